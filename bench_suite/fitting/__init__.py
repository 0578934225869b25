"""One user's matrix. `result.fit` is the entrance, and `result.Coclustering` what it returns.

A fit passes through inference/, description/, drawing/, page/ and saving/. Each may import only those
before it.
"""
