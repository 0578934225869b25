"""The page of a fit: one HTML file that holds its data, its style and its scripts."""
