"""The compiled loops, their cache and their threads. Importing a module loads its kernels, or compiles them.

A "line" is a row or a column. Arrays over clusters are padded with zeros to a whole number of `lanes`. A
kernel that ends in ``start, stop`` works on those lines alone, so that threads can share it.
"""
