"""A posterior over the numbers of clusters."""

from collections import Counter
from itertools import islice
from typing import Any, Self

from ..model.families import Prior
from ..model.lbm import check_count, generator
from .base import CoClusterer, interruptible
from .search.clock import Clock
from .search.merging import merge_to
from .search.optimum import best_partition
from .search.partition import Partition
from .search.posterior import chain


class CollapsedGibbs(CoClusterer):
    """The sampler of Wyse and Friel: parameters are integrated out, and g and m are drawn with the labels.

    It starts from a short search. The result is the best draw by ICL of those with the likeliest (g, m).

    Parameters
    ----------
    a, b, cells, damp, random_state
        As for `SplitMerge`. The model is the default one for the kind of cell.
    max_clusters : int
        The priors on g and m are Poisson(1), and end here.
    burn_in, n_samples : int
        Draws that are thrown away, and draws that are kept.

    Attributes
    ----------
    posterior_ : dict
        The share of the kept draws that have each (g, m), the likeliest first. Empty clusters do not count.
        See `CoClusterer` for the others.
    """

    def __init__(
        self,
        a: float = 4,
        b: float = 1,
        *,
        cells: str = "binary",
        damp: Any = "auto",
        max_clusters: int = 50,
        burn_in: int = 100,
        n_samples: int = 400,
        random_state: Any = None,
    ):
        self.a = a
        self.b = b
        self.cells = cells
        self.damp = damp
        self.max_clusters = max_clusters
        self.burn_in = burn_in
        self.n_samples = n_samples
        self.random_state = random_state

    def _icl_settings(self) -> dict[str, Any]:
        return {"a": self.a, "b": self.b}

    @interruptible
    def fit(self, X: Any, y: None = None) -> Self:
        """Co-cluster a matrix. NaN cells are left out of the likelihood."""
        most, burn_in, n_samples = (
            check_count(name, getattr(self, name)) for name in ("max_clusters", "burn_in", "n_samples")
        )
        data, rng, clock = self._checked(X), generator(self.random_state), Clock(verbose=False)
        start = best_partition(
            data, (None, None), rng, clock, None, Prior(self.a, self.b), self.damp, patience=1
        )
        if clock.interrupted:
            raise KeyboardInterrupt
        visits: Counter[tuple[int, int]] = Counter()
        best: dict[tuple[int, int], Partition] = {}
        for draw in islice(chain(merge_to(start, (most, most)), most, rng), burn_in, burn_in + n_samples):
            visits[draw.shape] += 1
            if draw.shape not in best or draw.icl > best[draw.shape].icl:
                best[draw.shape] = draw
        self.posterior_ = {shape: count / n_samples for shape, count in visits.most_common()}
        self._set_partition(data, best[next(iter(self.posterior_))])
        self._note_columns(X)
        return self
