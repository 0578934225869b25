"""What the records show, in numbers: which cases share a table, intervals, ranks and verdicts."""
