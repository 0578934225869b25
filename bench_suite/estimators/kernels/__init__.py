"""The compiled loops, and nothing else. Importing them compiles them, or loads them from the cache.

A "line" is a row or a column. Arrays over clusters are padded with zeros to a whole number of `lanes`. A
kernel that ends in ``start, stop`` works on those lines alone, so that threads can share it.
"""

from ..kernel_cache import loading

with loading():
    from . import assign, cuts, gaps, merges, moves, pool, sweeps, tally

__all__ = ["assign", "cuts", "gaps", "merges", "moves", "pool", "sweeps", "tally"]
