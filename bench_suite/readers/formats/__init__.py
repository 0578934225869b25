"""A file for each format, whose `read` returns a table of text or a matrix of numbers."""
