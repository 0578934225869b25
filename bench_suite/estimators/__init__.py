"""The algorithms, as scikit-learn estimators. They know nothing of benchmarks."""
