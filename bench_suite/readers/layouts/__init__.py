"""From a table of text to rows and columns. A table is wide, long, or a list of baskets."""
