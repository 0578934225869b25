"""A search for the co-partition of highest exact ICL, with no grid and no stated maximum."""

import math
import time
import warnings
from numbers import Real
from typing import Any, Self

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from ..model.degree_corrected import MODELS
from ..model.lbm import check_clusters, check_count, generator
from ..model.prior import Prior
from .base import CoClusterer, interruptible
from .cells import Cells
from .search import models
from .search.climb import Search
from .search.descent import Wanted
from .search.hierarchy import linkage
from .search.moves import memberships
from .search.partition import Partition
from .search.watch import OutOfTime, Watch
from .threads import checking

_GRACE_SECONDS = 0.25


def _wanted(n_clusters: Any, shape: tuple[int, int]) -> Wanted:
    if n_clusters is None:
        return None, None
    pair = [n_clusters] * 2 if np.ndim(n_clusters) == 0 else list(n_clusters)
    g, m = check_clusters([1 if count is None else count for count in pair], shape)
    return None if pair[0] is None else g, None if pair[1] is None else m


class SplitMerge(CoClusterer):
    """Find both partitions, and their numbers of clusters, by maximising the exact ICL.

    From a start on whole lines and one on their means, it repeatedly cuts every cluster in two, merges
    greedily and moves single lines. Where the result leaves lines in doubt, as on most real data, it goes on
    to annealing, and to random splits, deletions and restarts.

    Parameters
    ----------
    n_clusters : None, or (int or None, int or None)
        Fixes g, m or both. The result has exactly that many clusters. One number stands for both.
    model : "bernoulli", "degree-corrected" or "auto"
        The second gives each line an activity of its own, and cannot handle missing cells. The third fits
        both, where it can, and keeps the higher ICL.
    a, b : float
        The Dirichlet and Beta parameters of the Bernoulli model's ICL.
    patience : int
        The most random changes in a row that may fail before the search stops.
    time_limit : float or None
        After this many seconds, return the best partition so far, with a warning.
    verbose : bool
        Report the best partition so far on standard error, every two seconds.
    random_state : int, generator or None

    Attributes
    ----------
    model_ : str
        The model of the result.
    icl_ : float
        The ICL reached under that model.
    row_probabilities_, column_probabilities_ : arrays of shape (n, g) and (d, m)
        The probability of each cluster for each line, given the labels of all the others.
    row_linkage_, column_linkage_ : arrays of shape (g - 1, 4) and (m - 1, 4)
        Greedy merges of the clusters, as SciPy linkage matrices; a height is the ICL lost so far. For four
        groups of rows, take ``fcluster(row_linkage_, 4, "maxclust")[row_labels_]``.
        See `CoClusterer` for the others.
    """

    def __init__(
        self,
        n_clusters: Any = None,
        *,
        model: str = "bernoulli",
        a: float = 4,
        b: float = 1,
        patience: int = 60,
        time_limit: float | None = None,
        verbose: bool = False,
        random_state: Any = None,
    ):
        self.n_clusters = n_clusters
        self.model = model
        self.a = a
        self.b = b
        self.patience = patience
        self.time_limit = time_limit
        self.verbose = verbose
        self.random_state = random_state

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = self.model != "degree-corrected"
        return tags

    def _icl_settings(self) -> dict[str, Any]:
        return {"a": self.a, "b": self.b} if self.model_ == "bernoulli" else {"model": self.model_}

    def _check(self) -> tuple[Prior, int]:
        if self.model not in (*MODELS, "auto"):
            raise ValueError(f'model must be "bernoulli", "degree-corrected" or "auto", got {self.model!r}')
        if self.time_limit is not None and not (isinstance(self.time_limit, Real) and self.time_limit > 0):
            raise ValueError(
                f"time_limit must be a positive number of seconds or None, got {self.time_limit!r}"
            )
        return Prior(self.a, self.b), check_count("patience", self.patience)

    @interruptible
    def fit(self, X: Any, y: None = None) -> Self:
        """Co-cluster a binary matrix. NaN cells are left out of the likelihood."""
        prior, patience = self._check()
        watch = Watch(self.verbose)
        cells, rng = Cells(X), generator(self.random_state)
        wanted = _wanted(self.n_clusters, cells.shape)
        candidates = [] if self.model == "degree-corrected" else [models.bernoulli(prior)]
        if not candidates or (self.model == "auto" and cells.complete):
            candidates.append(models.degree_corrected(cells))
        found = []
        for turn, model in enumerate(candidates, 1):
            watch.allow((self.time_limit or math.inf) * turn / len(candidates))
            found.append(Search(cells, model, wanted, rng, watch).run(patience))
            watch.report()
            if watch.interrupted:
                break
        best = max(found, key=Partition.whole_icl)
        if watch.ran_out or watch.interrupted:
            watch.deadline = time.monotonic() + _GRACE_SECONDS
        try:
            with checking(watch.check):
                self._set_result(best, wanted, exact=True)
        except OutOfTime:
            self._set_result(best, wanted, exact=False)
        self._note_columns(X)
        if watch.interrupted:
            raise KeyboardInterrupt
        if watch.ran_out:
            message = f"the time limit of {self.time_limit:g} s ran out; this is the best partition so far"
            warnings.warn(message, ConvergenceWarning, stacklevel=3)
        return self

    def _set_result(self, best: Partition, wanted: Wanted, exact: bool) -> None:
        self._set_partition(*best.labels, *best.counts())
        self.model_, self.icl_ = best.model.name, best.whole_icl()
        probabilities, linkages = [], []
        for axis, published in enumerate((self.row_labels_, self.column_labels_)):
            numbers = np.empty(best.shape[axis], np.intp)
            numbers[best.labels[axis]] = published
            probabilities.append(
                memberships(best, axis, wanted[axis] or 1, exact).take(numbers.argsort(), axis=1)
            )
            linkages.append(linkage(best, axis, numbers, exact))
        self.row_probabilities_, self.column_probabilities_ = probabilities
        self.row_linkage_, self.column_linkage_ = linkages
