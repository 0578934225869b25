"""The whole of `Multiscale`'s fit, without scikit-learn."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ....model.counts import by_mean, groups
from ....model.data import Data
from ....model.families import Family, set_up
from ....model.lbm import generator
from ....model.one_hot import OneHot
from ...kernels.moves import MoveRule
from ...kernels.threads import unwrapped_interrupts
from ..clock import Clock
from ..merging import merge_best, merge_to
from ..model import BlockModel, load_twins
from ..moves import QUICK, sweep_axis
from ..optimum import best_partition, check_time_limit, check_wanted
from ..partition import Partition
from ..state import force_numbers
from .descent import Descent, Level, level_of
from .finest import Chooser, Finest

_MOST_COLUMN_CLUSTERS = 256  # from which the original columns of a one-hot matrix start
_IS_FINEST = "This is the finest level, as was asked: the partition of highest ICL."
_WAS_STOPPED = "The search was stopped early, and this is the best partition that it had."


@dataclass
class Levels:
    """`levels` has one for each number of row clusters, the finest first; ``levels[chosen]`` is the answer.

    `family` is set up on the modelled cells: damped counts, say, or categories as `one_hot` codes them.
    """

    data: Data
    family: Family
    one_hot: OneHot | None
    levels: list[Level]
    chosen: int
    reason: str
    n_column_clusters: int | None  # if a number was asked for
    ran_out: bool
    interrupted: bool

    def original_columns(self, level: Level) -> np.ndarray:
        """A label for each column of `data`.

        After one-hot coding, columns that share their categories are clustered anew, to suit the rows. Others
        go with their commonest category.
        """
        if self.one_hot is None:
            return level.columns
        data, g, m = self.data, level.n_row_clusters, self.n_column_clusters
        if not self.one_hot.shares_categories:
            frequencies = self.family.data.sums[1]
            commonest = [own[frequencies[own].argmax()] for _, own in groups(np.array(self.one_hot.origins))]
            return by_mean(force_numbers(level.columns[commonest], m), data.sums[1], data.observed[1])
        rank_by_mean = data.sums[1].argsort().argsort()
        columns = rank_by_mean * min(data.shape[1], max(_MOST_COLUMN_CLUSTERS, m or 0)) // data.shape[1]
        partition, gain = Partition.of(BlockModel(set_up(None, data)), (level.rows, columns)), 1.0
        while gain:
            partition = merge_to(partition, (g, m)) if m else merge_best(partition, (g, 1))
            partition, gain = sweep_axis(
                partition, 1, MoveRule(*QUICK, temperature=0.0, seed=0, min_clusters=m or 1)
            )
        return by_mean(partition.labels[1], data.sums[1], data.observed[1])


@unwrapped_interrupts()
def find_levels(
    data: Data,
    n_row_clusters: int | None = None,
    *,
    n_column_clusters: int | None = None,
    finest: bool = False,
    time_limit: float | None = None,
    verbose: bool = False,
    random_state: Any = None,
) -> Levels:
    """The arguments are `Multiscale`'s."""
    wanted, rng = check_wanted((n_row_clusters, n_column_clusters), data.shape), generator(random_state)
    if finest and any(wanted):
        raise ValueError(
            "the finest level has its own numbers of clusters: ask for it or for numbers, not both"
        )
    seconds = check_time_limit(time_limit)
    load_twins(data)
    clock = Clock(verbose, seconds)
    chooser, descent = Chooser(wanted, rng, clock), Descent(data, wanted, rng, clock)

    def descend() -> None:
        descent.run(Finest(descent.answer, is_optimum=True) if descent.answer else chooser.finest(data))

    if finest:
        descent.answer = best_partition(data, wanted, rng, clock)
    if not clock.is_stopped():
        clock.run(descend)
    answer, reason = descent.answer or chooser.best_when_stopped(), _IS_FINEST if finest else descent.reason
    if clock.is_stopped():
        rows, columns = map(force_numbers, answer.labels, wanted)
        answer, reason = Partition.of(answer.model, (rows, columns)) if any(wanted) else answer, _WAS_STOPPED
    descent.levels[answer.shape[0]] = level_of(answer, data, merge_columns=False)
    counts, family = sorted(descent.levels, reverse=True), answer.model.family
    return Levels(
        data,
        family,
        chooser.one_hot if family.data.cells != data.cells else None,
        [descent.levels[g] for g in counts],
        counts.index(answer.shape[0]),
        reason,
        wanted[1],
        clock.ran_out,
        clock.interrupted,
    )
