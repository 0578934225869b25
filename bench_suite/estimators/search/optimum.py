"""The whole of `SplitMerge`'s fit, without scikit-learn."""

import math
import time
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from ...model.counts import numbered_by_mean
from ...model.data import Data
from ...model.families import DEFAULT_PRIOR, Prior, families_for, set_up
from ...model.lbm import check_clusters, check_count, generator
from ..kernels.threads import checking, unwrapped_interrupts
from .clock import Clock, OutOfTime
from .hierarchy import linkage
from .local import Wanted
from .maximise import maximise_icl
from .model import BlockModel
from .moves import plug_in_probabilities, probabilities
from .partition import Partition
from .state import Search

_GRACE_SECONDS = 0.25  # after a stop, for the exact probabilities and linkages; then quick ones serve


class AxisResult(NamedTuple):
    labels: np.ndarray
    probabilities: np.ndarray
    linkage: np.ndarray


class Optimum(NamedTuple):
    """Clusters are numbered by increasing mean. `SplitMerge` describes the parts."""

    rows: AxisResult
    columns: AxisResult
    block_means: np.ndarray
    model: str
    icl: float
    ran_out: bool
    interrupted: bool


def check_wanted(n_clusters: Any, shape: tuple[int, int]) -> Wanted:
    if n_clusters is None:
        return None, None
    pair = [n_clusters] * 2 if np.ndim(n_clusters) == 0 else list(n_clusters)
    g, m = check_clusters([1 if count is None else count for count in pair], shape)
    return None if pair[0] is None else g, None if pair[1] is None else m


def check_time_limit(time_limit: Any) -> float:
    if time_limit is None:
        return math.inf
    if not (isinstance(time_limit, Real) and float(time_limit) > 0):
        raise ValueError(f"time_limit must be a positive number of seconds or None, got {time_limit!r}")
    return float(time_limit)


def _axis_result(best: Partition, axis: int, labels: np.ndarray, wanted: Wanted, clock: Clock) -> AxisResult:
    numbers = np.empty(best.shape[axis], np.intp)
    numbers[best.labels[axis]] = labels
    try:
        with checking(clock.check):
            table, tree = probabilities(best, axis, wanted[axis] or 1), linkage(best, axis, numbers)
    except OutOfTime:
        table, tree = plug_in_probabilities(best, axis), linkage(best, axis, numbers, greedy=False)
    return AxisResult(labels, table.take(numbers.argsort(), axis=1), tree)


@unwrapped_interrupts()
def find_optimum(
    data: Data,
    n_clusters: Any = None,
    *,
    model: str | None = None,
    prior: Prior = DEFAULT_PRIOR,
    patience: int = 60,
    time_limit: float | None = None,
    verbose: bool = False,
    random_state: Any = None,
) -> Optimum:
    """The arguments are `SplitMerge`'s."""
    seconds, patience = check_time_limit(time_limit), check_count("patience", patience)
    wanted, rng = check_wanted(n_clusters, data.shape), generator(random_state)
    names = list(families_for(data)) if model == "auto" else [model]
    models = [BlockModel(set_up(name, data, prior)) for name in names]
    clock, found = Clock(verbose), []
    for turn, block_model in enumerate(models, 1):
        clock.allow(seconds * turn / len(models))
        found.append(maximise_icl(Search(block_model, wanted, rng, clock), patience))
        clock.report()
        if clock.interrupted:
            break
    icls = [partition.whole_icl() for partition in found]
    best = found[icls.index(max(icls))]
    if clock.ran_out or clock.interrupted:
        clock.deadline = time.monotonic() + _GRACE_SECONDS
    *labels, block_means = numbered_by_mean(*best.labels, *best.sums_and_observed())
    rows, columns = (_axis_result(best, axis, labels[axis], wanted, clock) for axis in (0, 1))
    name = best.model.family.name
    return Optimum(rows, columns, block_means, name, max(icls), clock.ran_out, clock.interrupted)
