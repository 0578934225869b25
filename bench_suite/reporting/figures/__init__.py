"""Every figure of a study, and the look that they share."""
