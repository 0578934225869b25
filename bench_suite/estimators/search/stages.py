"""The stages of the search. Each offers what it finds to the `Search`, which keeps the best."""

import itertools

import numpy as np

from ..kernels.moves import MIN_GAIN
from . import effort
from .em import soft_steps
from .merging import follow, greedy_path, merge_to, on_one_axis
from .partition import Partition
from .perturbations import perturb
from .splitting import CUTS, by_cells, by_outlier, by_profile, split_axis, split_both
from .starts import from_embedding, from_means
from .state import START_CLUSTERS, Search

# Temperatures. At 1 labels are drawn from the model, which lets a poor start find weak structure.
_AFTER_FREE_START = 1, 1, 1, 0
_AFTER_SPLIT = 1, 1, 0.7, 0
_AFTER_SPLIT_OF_MANY = 0.5, 0.2
_AFTER_WANDERING = 0.5, 0.3, 0
_AFTER_TOLD_START, _AFTER_TOLD_SPLIT, _TWO_GREEDY_SWEEPS = (1, 1), (1, 0.5), (0, 0)

_FAR_DOWN = 5  # of the start's 8 clusters: if merges leave no more, it had clusters to spare
_MIN_TOLD_START, _TOLD_LLOYD_STEPS = 16, 8  # no growth follows a told start, so it is finer and more exact


def start_free(search: Search) -> bool:
    """Returns whether two starts that share nothing both merged far down, to the same partition."""
    size, icls = (START_CLUSTERS, START_CLUSTERS), []
    model, local, rng = search.model, search.local, search.rng
    for start in (from_embedding(model, search.embedding, size, rng), from_means(model, size, rng)):
        search.offer(found := local.improve(local.resample(start, _AFTER_FREE_START)))
        icls.append(found.icl)
    return abs(icls[0] - icls[1]) < MIN_GAIN and max(search.best.shape) <= _FAR_DOWN


def start_told(search: Search) -> None:
    """Twice the wanted clusters, and more still on a free axis, since a coarse one hides the other."""
    model, local, rng = search.model, search.local, search.rng
    count = max(_MIN_TOLD_START, 2 * max(local.min_clusters))
    starts = [from_embedding(model, search.embedding, (count, count), rng, _TOLD_LLOYD_STEPS)]
    if model.family.activities is None:  # otherwise a line's mean says nothing of its cluster
        starts.append(from_means(model, (count, count), rng))
    for start in starts:
        partition = local.sweep(local.resample(start, _AFTER_TOLD_START), _TWO_GREEDY_SWEEPS)
        for axis in (0, 1):
            if local.wanted[axis] is None:
                partition = split_axis(partition, axis, by_profile, rng)
                partition = local.sweep(
                    local.resample(partition, _AFTER_TOLD_SPLIT, axis), _TWO_GREEDY_SWEEPS
                )
        search.offer(local.improve(partition))


def grow(search: Search, starts_agree: bool) -> None:
    """Cut every cluster, and let the merges take back what does not pay, until no kind of cut adds one.

    After starts that agree, only a rare cluster can be missing, so one cut towards outliers may be the last.
    """
    turn, failures = (CUTS.index(by_outlier), len(CUTS) - 1) if starts_agree else (0, 0)
    while failures < len(CUTS):
        cut, before = CUTS[turn % len(CUTS)], search.best
        doubled = split_both(before, cut, search.rng)
        if before.n_blocks > effort.FEW_BLOCKS:  # small clusters die under fixed parameters
            doubled = search.local.sweep(doubled, _AFTER_SPLIT_OF_MANY)
        else:  # and so do rare ones, if labels are drawn
            doubled = search.local.resample(doubled, (0,) if cut is by_outlier else _AFTER_SPLIT)
        search.offer(search.local.improve(doubled))
        turn, failures = turn + 1, 0 if effort.has_grown(before, search.best) else failures + 1


_FRESH_EXTRA_CLUSTERS, _FRESH_EM_STEPS = 3, 6  # for a start that may see what the present partition does not
_WANDERING_EM_STEPS = 2  # soft labels keep a faint cut alive until the other axis has followed it
_WANDERING_PROGRESS = 1e-4  # the share of the ICL that renews the patience


def _crossed(search: Search, partition: Partition) -> Partition:
    """The partition cut by the clusters of a fresh one, and merged to twice its size."""
    g, m = partition.shape
    size = g + _FRESH_EXTRA_CLUSTERS, m + _FRESH_EXTRA_CLUSTERS
    start = from_embedding(search.model, search.embedding, size, search.rng)
    search.offer(fresh := search.local.improve(soft_steps(start, _FRESH_EM_STEPS)))
    rows, columns = (partition.labels[axis] * fresh.shape[axis] + fresh.labels[axis] for axis in (0, 1))
    return merge_to(Partition.of(search.model, (rows, columns)), (2 * g, 2 * m))


def wander(search: Search, patience: int) -> None:
    """For weak structure: cut every cluster again and again, and go on from the result even if worse."""
    current, failures = search.best, 0
    for cut in itertools.cycle((None, by_cells, by_profile, by_outlier)):
        if failures >= patience:
            break
        record = search.best.icl
        doubled = split_both(current, cut, search.rng) if cut else _crossed(search, current)
        if cut is not by_outlier:
            doubled = soft_steps(doubled, _WANDERING_EM_STEPS)
        search.offer(current := search.local.improve(search.local.sweep(doubled, _AFTER_WANDERING)))
        failures = 0 if search.best.icl - record > _WANDERING_PROGRESS * abs(record) else failures + 1


_LAST_ANNEALING_TEMPERATURE = 0.35  # it falls from 1; any colder, and a cycle changes little
_SHARE_CUT = 0.6  # of an axis's clusters in one cycle, so that the rest hold the other axis in place
_ANNEALING_MAX_LOSS = 100  # where the path of merges is given up
# At first a merge is made even if it loses this much a block, since moves win most of it back.
_FIRST_MERGE_BONUS = 0.25


def anneal(search: Search, cycles: int) -> None:
    """Cut one axis and merge the other, in turn, while the temperature falls.

    A cut of the rows often pays only once the columns have been cut to suit it, so it gets a cycle's grace.
    """
    partition, rng = search.best, search.rng
    for cycle in range(cycles):
        axis, time_left = cycle % 2, 1 - cycle / cycles
        temperature = _LAST_ANNEALING_TEMPERATURE + (1 - _LAST_ANNEALING_TEMPERATURE) * time_left
        chosen = rng.random(partition.shape[axis]) < _SHARE_CUT
        partition = split_axis(partition, axis, CUTS[cycle // 2 % len(CUTS)], rng, only=chosen)
        partition = search.local.sweep(partition, (temperature, temperature), first_axis=1 - axis)
        path = greedy_path(partition, on_one_axis(partition, 1 - axis, 1), _ANNEALING_MAX_LOSS)
        bonus = _FIRST_MERGE_BONUS * time_left * partition.shape[axis] * np.arange(len(path.totals))
        partition = follow(partition, path.merges[: (path.totals + bonus).argmax()])
    search.offer(search.local.improve(partition))


_MEAN_ACCEPTED_LOSS = 1.5  # going on from slightly worse partitions leads across valleys
_RETURN_TO_THE_TOP = 1.5  # failures; coming back to the very same top says more than ending lower does


def shake(search: Search, allowed_failures: int) -> None:
    """Iterated local search: a random change and a climb, until too many in a row have failed."""
    current, last_progress, failures = search.best, search.best.icl, 0.0
    while failures < allowed_failures:
        target = search.best.icl - _MEAN_ACCEPTED_LOSS * search.rng.exponential()
        found = search.local.improve(perturb(current, search.local, search.embedding), target)
        failures += _RETURN_TO_THE_TOP if abs(found.icl - search.best.icl) < MIN_GAIN else 1
        if found.icl > target:
            current = found
        if search.offer(found) and effort.is_progress(found, last_progress):
            last_progress, failures = found.icl, 0


_LAST_COOLING_TEMPERATURE = 0.05  # all but greedy


def cool(search: Search, steps: int) -> None:
    """Single moves under a slowly falling temperature, which settle the lines between many close clusters."""
    partition = search.best
    for temperature in np.linspace(1, _LAST_COOLING_TEMPERATURE, steps):
        partition = search.local.sweep(partition, (temperature,))
    search.offer(search.local.improve(partition))


def finish(search: Search) -> None:
    search.clock.best = search.local.finish(search.best)
