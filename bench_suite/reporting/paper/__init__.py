"""What is the paper's alone: its claims, its published times, its box plots and its sweeps."""
