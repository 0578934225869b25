"""What to run: the schema of study files, and the built-in studies."""
