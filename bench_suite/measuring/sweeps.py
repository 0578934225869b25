"""Largest Gaps at thousands of sizes from one draw. Each result is an array in the order of the shapes."""

from collections import defaultdict
from functools import lru_cache
from typing import Any

import numpy as np

from ..metrics import d_infinity
from ..model.counts import block_counts, means
from ..model.gaps import (
    labels_from_sums,
    prefix_gaps,
    threshold_pair,
    threshold_value,
    threshold_values,
    widest_gap,
)
from ..model.lbm import LBM, sample_row_sums
from ..plugins.plugin import Plugin
from ..studies.sizes import Shape, expand
from ..studies.tasks import derive_seed
from .problem import copy_model


def threshold_of(plugin: Plugin, options: dict[str, Any], model: LBM, seed: int) -> Any:
    """The threshold of a method that is plain Largest Gaps, and None for any other."""
    from ..estimators.largest_gaps import LargestGaps  # slow to import

    if plugin.availability[1] or "binary" not in plugin.cells:
        return None
    told = {"n_clusters": model.n_clusters, "n_row_clusters": model.n_clusters[0]}
    estimator = plugin.call(
        **options, **told, **plugin.kind_argument("binary"), true_model=copy_model(model), random_state=seed
    )
    is_plain = type(estimator) is LargestGaps and not estimator.refine and estimator.bounds is None
    return threshold_pair(estimator.threshold) if is_plain else None


@lru_cache(maxsize=4)
def _by_width(sizes: tuple) -> tuple[int, dict[int, tuple[np.ndarray, np.ndarray]]]:
    """The number of shapes and, for each d, the positions and values of its n."""
    shapes = expand(sizes, cross=True)
    grouped = defaultdict(list)
    for position, (n, d) in enumerate(shapes):
        grouped[d].append((position, n))
    return len(shapes), {d: (np.array(pairs)[:, 0], np.array(pairs)[:, 1]) for d, pairs in grouped.items()}


def row_cluster_counts(model: LBM, sizes: list, thresholds: list, seed: int) -> list[np.ndarray]:
    """The estimate of g under each threshold. For each d, the first n rows of one draw serve every n."""
    count, widths = _by_width(tuple(sizes))
    results = [np.empty(count, np.int32) for _ in thresholds]
    for d, (positions, lengths) in widths.items():
        sums = sample_row_sums(model, int(lengths.max()), d, np.random.default_rng([seed, d]))
        gaps = prefix_gaps(sums, lengths)
        for result, threshold in zip(results, thresholds, strict=True):
            limits = np.broadcast_to(widest_gap(threshold_value(threshold[0], lengths, d), d), lengths.shape)
            result[positions] = 1 + np.count_nonzero(gaps > limits.astype(np.int32)[:, None], axis=1)
    return results


def _corner_sums(X: np.ndarray, ends: list[int]) -> dict[int, np.ndarray]:
    """The column sums of X[:end], for each end."""
    sums, total, top = {}, np.zeros(X.shape[1], np.int64), 0
    for end in sorted(set(ends)):
        total = total + X[top:end].sum(axis=0, dtype=np.int32)
        sums[end], top = total, end
    return sums


def parameter_errors(model: LBM, sizes: list, thresholds: list, seed: int) -> list[np.ndarray]:
    """d-infinity under each threshold. The top-left corners of one matrix serve every shape."""
    shapes: list[Shape] = expand(sizes)
    heights, widths = [n for n, _ in shapes], [d for _, d in shapes]
    X, z, w = model.sample(max(heights), max(widths), derive_seed(seed, "sample"))
    column_sums, row_sums = _corner_sums(X, heights), _corner_sums(X.T, widths)
    results = [np.full(len(shapes), np.inf) for _ in thresholds]
    for position, (n, d) in enumerate(shapes):
        known: dict[bytes, float] = {}  # thresholds that succeed mostly agree
        for result, threshold in zip(results, thresholds, strict=True):
            row_threshold, column_threshold = threshold_values(threshold, n, d)
            rows = labels_from_sums(row_sums[d][:n], row_threshold, d)
            columns = labels_from_sums(column_sums[n][:d], column_threshold, n)
            if (rows.max() + 1, columns.max() + 1) != model.n_clusters:
                continue
            key = rows.tobytes() + columns.tobytes()
            if key not in known:
                alpha = means(*block_counts(X[:n, :d], None, rows, columns))
                fitted = LBM(np.bincount(rows) / n, np.bincount(columns) / d, alpha)
                known[key] = d_infinity(model, z[:n], w[:d], fitted, rows, columns)
            result[position] = known[key]
    return results


SWEEPS = {"clusters": row_cluster_counts, "parameters": parameter_errors}
