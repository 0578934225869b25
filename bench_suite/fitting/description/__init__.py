"""What a fit found, in numbers, words and tables."""
