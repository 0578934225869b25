"""Plan tasks, execute them, time the fits and store the records."""
