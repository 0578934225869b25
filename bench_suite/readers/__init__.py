"""Users' matrix files. `files.read_matrix` is the one entrance.

A file passes through bytes/, formats/, layouts/ and values/. In imports the order is base, bytes, values,
formats, layouts, and then this folder's own modules: each may use only those before it.
"""
