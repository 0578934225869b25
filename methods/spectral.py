"""The spectral baseline."""

from bench_suite import register_method
from bench_suite.estimators.spectral import Spectral


@register_method("spectral")
def spectral(n_clusters: tuple[int, int], random_state: int) -> Spectral:
    """scikit-learn's SpectralBiclustering, with the scale normalisation."""
    return Spectral(n_clusters, random_state=random_state)
