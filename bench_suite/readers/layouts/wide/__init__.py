"""A wide table has a line for each row of the matrix. `reading.read_wide` is the entrance."""
