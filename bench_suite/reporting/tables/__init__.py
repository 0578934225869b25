"""Every table of a study, and the formats in which tables are saved."""
