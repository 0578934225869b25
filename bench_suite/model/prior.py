"""The Dirichlet(a) and Beta(b, b) priors, and the exact ICL that they integrate to."""

from dataclasses import dataclass
from math import inf, lgamma
from numbers import Real

import numpy as np
from scipy.special import gammaln


@dataclass(frozen=True)
class Prior:
    """The ICL of Keribin, Brault, Celeux and Govaert, in terms that vanish for an empty cluster."""

    a: float
    b: float

    def __post_init__(self) -> None:
        for name, value in (("a", self.a), ("b", self.b)):
            if not isinstance(value, Real) or not 0 < float(value) < inf:
                raise ValueError(f"{name} must be a positive number, got {value!r}")

    def blocks(self, ones: np.ndarray, seen: np.ndarray) -> np.ndarray:
        """The term of each block."""
        b = self.b
        constant = lgamma(2 * b) - 2 * lgamma(b)
        return gammaln(ones + b) + gammaln(seen - ones + b) - (gammaln(seen + 2 * b) - constant)

    def clusters(self, sizes: np.ndarray) -> np.ndarray:
        """The term of each cluster."""
        return gammaln(sizes + self.a) - lgamma(self.a)

    def axis(self, n_clusters: int, n_items: int) -> float:
        """The term of an axis."""
        return lgamma(n_clusters * self.a) - lgamma(n_items + n_clusters * self.a)

    def labels(self, sizes: np.ndarray) -> float:
        """Log-probability of one axis's partition."""
        return float(self.clusters(sizes).sum()) + self.axis(int(np.count_nonzero(sizes)), int(sizes.sum()))

    def icl(self, ones: np.ndarray, seen: np.ndarray, sizes: np.ndarray, other_sizes: np.ndarray) -> float:
        """The whole criterion."""
        return float(self.blocks(ones, seen).sum()) + self.labels(sizes) + self.labels(other_sizes)
