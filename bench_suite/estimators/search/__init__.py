"""Starts, moves, splits and merges, written once for every block model.

Axis 0 is the rows and axis 1 the columns, and a "line" is either.
"""
