"""Walk down the levels, keep each, and choose one as the answer."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ....model.counts import by_mean
from ....model.data import Data
from ..clock import Clock
from ..local import LocalSearch, Wanted
from ..maximise import PATIENCE, run_stages
from ..merging import greedy_path, labels_after, on_one_axis
from ..partition import Partition
from ..state import Search
from .finest import Finest
from .ladder import descend, fine_partition
from .main_groups import Judge

_RESTARTS, _TOO_MANY_TO_RESTART = 2, 5_000_000  # non-zero cells; beyond them, one descent takes seconds

_WAS_ASKED = "This level has the number of row clusters that was asked for."
_IS_OPTIMUM = (
    "The blocks of the {} model leave nothing but noise, so the partition of highest ICL is the answer."
)
_IS_MAIN = (
    "The matrix has more structure than blocks can hold, so this is the level that best combines explaining "
    "it with groups that stand apart."
)


class Level(NamedTuple):
    """Labels of the modelled rows and columns, numbered by increasing mean, and their ICL."""

    rows: np.ndarray
    columns: np.ndarray
    icl: float

    @property
    def n_row_clusters(self) -> int:
        return int(self.rows.max()) + 1


def level_of(partition: Partition, data: Data, merge_columns: bool) -> Level:
    """The columns may be merged for as long as the ICL rises, which needs no reading of the matrix."""
    (rows, columns), icl = partition.labels, partition.whole_icl()
    if merge_columns:
        path = greedy_path(partition, on_one_axis(partition, 1, 1))
        best = int(path.totals.argmax())
        columns, icl = labels_after(partition, path.merges[:best]).get(1, columns), icl + path.totals[best]
    by_columns = data if len(columns) == data.shape[1] else partition.model.family.data
    rows = by_mean(rows, data.sums[0], data.observed[0]).astype(np.int32)
    return Level(
        rows, by_mean(columns, by_columns.sums[1], by_columns.observed[1]).astype(np.int32), float(icl)
    )


class Descent:
    """The levels so far, by their numbers of row clusters; the answer so far; and the reason for it."""

    def __init__(self, data: Data, wanted: Wanted, rng: np.random.Generator, clock: Clock) -> None:
        self.data, self.wanted, self.rng, self.clock = data, wanted, rng, clock
        self.levels: dict[int, Level] = {}
        self.answer: Partition | None = None
        self.reason = ""

    def _rule(self, finest: Finest) -> tuple[Callable[[Partition], float], str]:
        """A level's merit, and the reason for choosing the level that has most."""
        top = finest.partition
        if wanted := self.wanted[0]:
            return lambda level: -abs(level.shape[0] - wanted), _WAS_ASKED
        if not finest.is_optimum:
            judge = Judge(top)
            return lambda level: judge.merit(level) if level.shape[0] > 1 else -np.inf, _IS_MAIN
        return lambda level: level.shape[0], _IS_OPTIMUM.format(top.model.family.name)

    def _descend(self, finest: Finest) -> Partition:
        top = self.answer = finest.partition
        (merit_of, self.reason), best_merit, self.levels = self._rule(finest), -np.inf, {}
        is_main = not finest.is_optimum and not self.wanted[0]
        for partition in descend(top):
            g, is_optimum = partition.shape[0], finest.is_optimum and partition is top
            self.levels[g] = level_of(partition, self.data, merge_columns=not is_optimum)
            # The main groups are never finer than the ICL supports, whatever their merit.
            is_overfitted = is_main and g > 1 and self.levels[g].icl > self.levels[self.answer.shape[0]].icl
            if (merit := merit_of(partition)) > best_merit or is_overfitted:
                self.answer, best_merit = partition, merit
        numbers = self.wanted[0] or self.answer.shape[0], None if finest.one_hot else self.wanted[1]
        if finest.is_optimum and numbers in (top.shape, (top.shape[0], None)):
            return top
        self.answer = LocalSearch(numbers, self.rng).improve(self.answer)
        if finest.is_optimum:  # then the best partition with these numbers is worth a search of its own
            search = Search(top.model, numbers, self.rng, self.clock)
            search.offer(self.answer)
            self.answer = run_stages(search, PATIENCE)
        return self.answer

    def run(self, finest: Finest) -> None:
        """Told g, the ICL can judge between answers, so the best of several descents is kept."""
        best, model = self._descend(finest), finest.partition.model
        if finest.is_optimum or not self.wanted[0] or model.family.data.n_nonzero > _TOO_MANY_TO_RESTART:
            return
        for _ in range(_RESTARTS):
            fine = fine_partition(Search(model, self.wanted, self.rng, self.clock))
            other = Descent(self.data, self.wanted, self.rng, self.clock)
            if (answer := other._descend(finest._replace(partition=fine))).icl > best.icl:
                best, self.answer, self.levels = answer, answer, other.levels
