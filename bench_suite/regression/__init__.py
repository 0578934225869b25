"""From two sets of timings to a verdict."""
