"""The choice of a family, and the finest partition under it from which the levels descend."""

from typing import NamedTuple

import numpy as np

from ....model.data import Data
from ....model.families import set_up
from ....model.one_hot import OneHot, one_hot_for
from ..clock import Clock
from ..local import Wanted
from ..maximise import PATIENCE, run_stages
from ..model import BlockModel
from ..overdispersion import on_a_suitable_scale
from ..partition import Partition
from ..state import Search
from .adequacy import cuts_a_continuum, is_adequate, may_become_adequate
from .ladder import fine_partition

_DENSE = 0.15  # in sparser binary matrices, lines' numbers of ones mostly say how active they are
# In a matrix with more non-zero cells, the optimum is sought only if merges remove this share of the fine
# row clusters. Otherwise it has too many clusters to read, and would take many times as long to find.
_MANY_NONZEROS, _SHARE_MERGED = 1_000_000, 0.25


class Finest(NamedTuple):
    partition: Partition
    is_optimum: bool
    is_graded: bool = False  # the optimum left only noise, but by cutting up a continuum
    one_hot: OneHot | None = None


class Chooser:
    """It remembers the search in hand, in case the time runs out or Ctrl-C is pressed."""

    def __init__(self, wanted: Wanted, rng: np.random.Generator, clock: Clock) -> None:
        self.wanted, self.rng, self.clock = wanted, rng, clock
        self.search: Search | None = None
        self.one_hot: OneHot | None = None

    def _begin(self, model: BlockModel, wanted: Wanted) -> Search:
        self.search = Search(model, wanted, self.rng, self.clock)
        return self.search

    def _under(self, name: str | None, data: Data) -> Finest:
        """The optimum if its blocks describe the matrix, and otherwise a fine partition.

        The tests come cheapest first, and real data mostly fails the first.
        """
        search = self._begin(BlockModel(set_up(name, data)), self.wanted)
        search.offer(fine := fine_partition(search))
        if not may_become_adequate(fine):
            return Finest(fine, is_optimum=False)
        search = self._begin(fine.model, (None, None))
        search.offer(fine)
        search.offer(start := search.local.improve(fine))
        has_few_merges = start.shape[0] > (1 - _SHARE_MERGED) * fine.shape[0]
        if (has_few_merges and data.n_nonzero > _MANY_NONZEROS) or not is_adequate(start):
            return Finest(fine, is_optimum=False)
        if cuts_a_continuum(start) or cuts_a_continuum(optimum := run_stages(search, PATIENCE)):
            return Finest(fine, is_optimum=False, is_graded=True)
        return Finest(optimum, is_optimum=True) if is_adequate(optimum) else Finest(fine, is_optimum=False)

    def _binary(self, data: Data) -> Finest:
        """The density suggests a model. The other is tried too if blocks leave only noise under that one."""
        if data.mean >= _DENSE:
            plain = self._under("bernoulli", data)
            return self._under("degree-corrected", data) if plain.is_graded else plain
        corrected = self._under("degree-corrected", data)
        if corrected.is_optimum and (plain := self._under("bernoulli", data)).is_optimum:
            return max(plain, corrected, key=lambda found: found.partition.whole_icl())
        return corrected

    def _categorical(self, data: Data) -> Finest:
        one_hot = one_hot_for(data)
        if one_hot.shares_categories and (found := self._under(None, data)).is_optimum:
            return found
        self.one_hot, coded = one_hot, one_hot.apply(data)
        search = self._begin(BlockModel(set_up(None, coded)), self.wanted)
        return Finest(fine_partition(search), is_optimum=False, one_hot=one_hot)

    def best_when_stopped(self) -> Partition:
        if self.search is None:  # stopped while the matrix was being prepared
            raise KeyboardInterrupt
        return self.search.best_when_stopped()

    def finest(self, data: Data) -> Finest:
        if data.cells == "binary":
            return self._binary(data)
        if data.cells == "categorical":
            return self._categorical(data)
        return on_a_suitable_scale(
            data, "auto", lambda modelled: self._under(None, modelled), lambda found: found.partition
        )
