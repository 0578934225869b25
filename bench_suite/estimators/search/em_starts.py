"""Starts for methods that are told (g, m): too many clusters, merged down by ICL after a few EM steps."""

from collections.abc import Iterator

import numpy as np

from ...model.data import Data
from ...model.families import Prior, set_up
from .em import Estimate, Fit, posterior_mode, run_em
from .merging import merge_to
from .model import BlockModel
from .partition import Partition
from .splitting import by_cells, by_outlier, by_profile, split_axis, split_both
from .starts import at_random, embed, from_embedding, from_means

_MIN_EXTRA_CLUSTERS = 3  # a start has half as many again as were asked for, and at least this many more
_EXTRA_RANK = 4  # directions of the embedding, beyond those that the blocks can have
_REFINING_STEPS, _REFINING_TOLERANCE = 4, 1e-5  # enough for the merges to see which clusters are alike
_TRIAL_STEPS, _TRIAL_TOLERANCE = 10, 1e-6  # enough to rank the starts


def set_up_em(data: Data, prior: Prior) -> tuple[BlockModel, Estimate]:
    """The model by whose ICL the starts are merged, which has the default prior; and EM's own estimate."""
    estimate = posterior_mode(set_up(None, data, prior, for_em=True))
    return BlockModel(set_up(None, data, for_em=True)), estimate


def _refined(start: Partition, estimate: Estimate) -> Partition:
    return run_em(start, estimate, _REFINING_STEPS, _REFINING_TOLERANCE).partition


def fine_starts(
    model: BlockModel, n_clusters: tuple[int, int], estimate: Estimate, rng: np.random.Generator
) -> Iterator[Partition]:
    """Endless starts with more clusters than asked: the second from means, the others from whole lines."""
    g, m = (count + max(_MIN_EXTRA_CLUSTERS, count // 2) if count > 1 else 1 for count in n_clusters)
    embedding = embed(model, min(n_clusters) + _EXTRA_RANK, rng)
    yield _refined(from_embedding(model, embedding, (g, m), rng), estimate)
    yield _refined(from_means(model, (g, m), rng), estimate)
    while True:
        yield _refined(from_embedding(model, embedding, (g, m), rng), estimate)


def resized(partition: Partition, n_clusters: tuple[int, int], rng: np.random.Generator) -> Partition:
    """Merge to (g, m) clusters. An axis with too few first has its largest clusters cut."""
    for axis, wanted in enumerate(n_clusters):
        while len(sizes := partition.sizes[axis]) < wanted:
            partition = split_axis(partition, axis, by_profile, rng, only=int(sizes.argmax()))
            if partition.shape[axis] == len(sizes):  # the largest cluster's lines look alike
                partition = split_axis(partition, axis, by_cells, rng)
            if partition.shape[axis] == len(sizes):
                break
    return merge_to(partition, n_clusters)


def _same_labels(first: Partition, second: Partition) -> bool:
    """Up to their numbering."""
    if first.shape != second.shape:
        return False
    pairs = zip(first.labels, second.labels, first.shape, strict=True)
    return all(np.count_nonzero(np.bincount(a * count + b)) == count for a, b, count in pairs)


def _best_start(
    model: BlockModel, n_clusters: tuple[int, int], estimate: Estimate, n_init: int, rng: np.random.Generator
) -> Partition:
    """The start with the highest free energy after a short run.

    Of every four, two are fresh, and two cut the clusters of the best so far.
    """
    fresh = fine_starts(model, n_clusters, estimate, rng)
    best: tuple[Fit, Partition] | None = None
    for turn in range(n_init):
        if best is None or turn % 4 < 2:
            fine = next(fresh)
        else:
            fine = _refined(
                split_both(best[0].partition, by_outlier if turn % 2 else by_cells, rng), estimate
            )
        start = resized(fine, n_clusters, rng)
        fit = run_em(start, estimate, _TRIAL_STEPS, _TRIAL_TOLERANCE)
        if turn == 1 and best and _same_labels(fit.partition, best[0].partition):
            break
        if best is None or fit.trace[-1] > best[0].trace[-1]:
            best = fit, start
    assert best is not None
    return best[1]


def starts_for(
    model: BlockModel,
    n_clusters: tuple[int, int],
    estimate: Estimate,
    init: str,
    n_init: int,
    rng: np.random.Generator,
) -> list[Partition]:
    """The starts from which to make whole runs."""
    if init == "random":
        return [at_random(model, n_clusters, rng) for _ in range(n_init)]
    if init == "search":
        return [_best_start(model, n_clusters, estimate, n_init, rng)]
    raise ValueError(f'init must be "search" or "random", got {init!r}')
