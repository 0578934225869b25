"""Binomial mixtures on the row sums and on the column sums."""

from typing import Any, Self

from ..model.mixture import mixture_labels
from .base import CoClusterer, interruptible


class MarginalMixture(CoClusterer):
    """Fit a binomial mixture to the row sums and another to the column sums, each sized by BIC.

    Once the sums are known, finding the labels takes a time independent of n d. Like Largest Gaps, it
    cannot separate clusters whose means are equal. See `CoClusterer` for the attributes.

    Parameters
    ----------
    random_state : ignored
        The fit is deterministic. Accepted so that it can stand in for the other estimators.
    """

    def __init__(self, random_state: Any = None):
        self.random_state = random_state

    @interruptible
    def fit(self, X: Any, y: None = None) -> Self:
        """Co-cluster a binary matrix. NaN cells are left out of their lines' trials."""
        data = self._checked(X)
        rows, columns = map(mixture_labels, data.sums, data.observed)
        self._set_labels(data, rows, columns)
        self._note_columns(X)
        return self
