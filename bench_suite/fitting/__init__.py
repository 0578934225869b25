"""One user's matrix: fit it, diagnose it, draw it and write the results."""
