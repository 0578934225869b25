"""From the text of a cell, or a number in an array, to a value of the matrix."""
