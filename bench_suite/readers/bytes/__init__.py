"""Before a file has cells: its compression, its encoding and its format."""
