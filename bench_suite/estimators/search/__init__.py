"""Starts, moves, splits and merges, written once for every family. docs/search.md explains them in order.

Axis 0 is the rows and axis 1 the columns, and a "line" is either. A partition has g row clusters and m column
clusters. Nothing here imports scikit-learn, which is slow to load.
"""
