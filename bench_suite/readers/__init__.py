"""Users' matrix files. `files.read_matrix` is the one entrance."""
