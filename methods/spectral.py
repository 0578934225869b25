"""The spectral baseline."""

from bench_suite import register_method


@register_method("spectral")
def spectral(n_clusters: tuple[int, int], random_state: int, method: str = "scale") -> object:
    """scikit-learn's SpectralBiclustering, with the scale normalisation."""
    from bench_suite.estimators.spectral import Spectral  # slow to import

    return Spectral(n_clusters, method, random_state=random_state)
