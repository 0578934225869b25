"""How names, numbers and verdicts are worded, escaped and written to files."""
