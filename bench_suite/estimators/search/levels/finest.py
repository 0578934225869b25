"""The choice of a family, and the finest partition under it from which the levels descend."""

from typing import NamedTuple

import numpy as np

from ....model.data import Data
from ....model.families import set_up
from ....model.one_hot import OneHot, one_hot_for
from ..clock import Clock
from ..local import Wanted
from ..maximise import PATIENCE, search_from
from ..model import BlockModel
from ..overdispersion import on_a_suitable_scale
from ..partition import Partition
from ..state import Search
from .adequacy import is_adequate, may_become_adequate, may_mimic_activities
from .ladder import fine_partition

_DENSE = 0.15  # in sparser binary matrices, lines' numbers of ones mostly say how active they are
# Bernoulli's model only mimics activities if they remove all but one in this many of its blocks.
_TIMES_AS_MANY = 4


class Finest(NamedTuple):
    partition: Partition
    is_optimum: bool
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

    def _optimum(self, model: BlockModel, start: Partition | None = None) -> Partition:
        return search_from(self._begin(model, (None, None)), start, PATIENCE)

    def _under(self, name: str | None, data: Data) -> Finest:
        """The optimum, if this model describes the matrix; and otherwise a fine partition."""
        search = self._begin(BlockModel(set_up(name, data)), self.wanted)
        search.offer(fine := fine_partition(search))
        if may_become_adequate(fine):
            start = self._begin(fine.model, (None, None)).local.improve(fine)
            if is_adequate(start) and is_adequate(optimum := self._optimum(fine.model, start)):
                return Finest(optimum, is_optimum=True)
        return Finest(fine, is_optimum=False)

    def _binary(self, data: Data) -> Finest:
        """Where both models describe the matrix, the ICL decides, unless one only mimics activities."""
        names = ["degree-corrected", "bernoulli"] if data.mean < _DENSE else ["bernoulli", "degree-corrected"]
        found = self._under(names[0], data)
        if not found.is_optimum or (data.mean >= _DENSE and not may_mimic_activities(found.partition)):
            return found
        other = self._optimum(BlockModel(set_up(names[1], data)))
        if not is_adequate(other):
            return found
        optima = dict(zip(names, (found.partition, other), strict=True))
        plain, corrected = optima["bernoulli"], optima["degree-corrected"]
        if may_mimic_activities(plain) and plain.n_blocks >= _TIMES_AS_MANY * corrected.n_blocks:
            return Finest(corrected, is_optimum=True)
        return Finest(max(plain, corrected, key=Partition.whole_icl), is_optimum=True)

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
