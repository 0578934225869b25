"""What every stage shares: the options, a table of text, and the result."""
