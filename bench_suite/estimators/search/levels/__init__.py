"""The search behind `Multiscale`: a fine partition, its merges, and the choice of a level among them.

docs/levels.md explains the rules.
"""
