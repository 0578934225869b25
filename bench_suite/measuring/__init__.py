"""Inside a worker: build a matrix, time a fit, score it."""
