"""What to run: study files, the built-in studies, and their cases, plans and tasks."""
