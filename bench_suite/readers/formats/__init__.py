"""One file for each format. A reader returns a table of cells, or a matrix of numbers."""
