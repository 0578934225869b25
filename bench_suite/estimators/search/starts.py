"""Starting partitions: from the lines' means, and from whole lines."""

from collections.abc import Callable

import numpy as np

from ..cells import NO_ROWS, Cells
from ..kernels import assign, cuts, pool
from ..kernels.tally import blank, zeros
from ..threads import spread
from .models import BlockModel
from .moves import scoring_cost
from .partition import Labels
from .splitting import seed_from

_POWER_STEPS = 3
_LLOYD_STEPS = 3
_SEEDING_POINTS = 4000


def from_means(cells: Cells, n_clusters: tuple[int, int], rng: np.random.Generator) -> Labels:
    """Cut each axis into equal shares by mean."""
    labels = []
    for sums, seen, count in zip(cells.sums, cells.seen, n_clusters, strict=True):
        values = (sums + 1e-6 * (cells.density + 1e-3 * rng.random(len(sums)))) / (seen + 1e-6)
        labels.append(np.empty(len(sums), np.int64))
        labels[-1][values.argsort()] = np.arange(len(sums)) * count // len(sums)
    return labels[0], labels[1]


def at_random(cells: Cells, n_clusters: tuple[int, int], rng: np.random.Generator) -> Labels:
    """Equal shares of lines that are drawn at random."""
    return rng.permutation(cells.shape[0]) % n_clusters[0], rng.permutation(cells.shape[1]) % n_clusters[1]


def _rescaled(points: np.ndarray, rank: int, scale: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """Coordinates on the points' principal directions, each scaled by a function of all their variances."""
    cost = points.size * rank / 8
    gram = np.sum(spread(pool.sum_by_weight, len(points), cost, points, points, rank), axis=0)
    values, vectors = np.linalg.eigh(gram[:, :rank])
    matrix, out = zeros(rank, rank), blank(len(points), rank)
    matrix[:, :rank] = vectors * scale(values)
    spread(assign.combine, len(points), cost, points, matrix, out)
    return out


def _whitening(values: np.ndarray) -> np.ndarray:
    return 1 / np.sqrt(np.maximum(values, 1e-9 * values[-1] + 1e-12))


def _denoising(values: np.ndarray) -> np.ndarray:
    """Shrink each direction by the weakest, which stands for the noise."""
    return 1 - 0.9 * max(values[0], 0) / np.maximum(values, max(values[0], 1e-12))


def embed(
    cells: Cells,
    model: BlockModel,
    rank: int,
    rng: np.random.Generator,
) -> Labels:
    """Coordinates of the rows and the columns on the leading singular directions of the residual matrix.

    This is subspace iteration. scikit-learn's randomized_svd would need the centred matrix itself, which is
    dense, and has no place for missing cells; here they count as the overall mean. Where the model gives
    lines their own activity, each is scaled down by it, and only its direction is kept.
    """
    rank, activity = min(rank, *cells.shape), model.activity
    scales = activity and [1 / np.sqrt(1 + own)[:, None] for own in activity]

    def project(axis: int, points: np.ndarray) -> np.ndarray:
        basis = _rescaled(points, rank, _whitening)
        if activity and scales:
            basis *= scales[1 - axis]
            expected = cells.density * np.einsum("j,jk->k", activity[1 - axis], basis)
            return (cells.multiply(axis, basis).ones - activity[axis][:, None] * expected) * scales[axis]
        ones, holes = cells.multiply(axis, basis)
        ones -= cells.density * np.einsum("jk->k", basis)
        return ones if cells.complete else ones + cells.density * holes

    columns = zeros(cells.shape[1], rank)
    columns[:, :rank] = rng.random((cells.shape[1], rank)) - 0.5
    for _ in range(_POWER_STEPS):
        rows = project(0, columns)
        columns = project(1, rows)
    rows, columns = (_rescaled(points, rank, _denoising) for points in (rows, columns))
    for points in (rows, columns) if activity else ():
        points /= np.sqrt(np.einsum("ik,ik->i", points, points))[:, None] + 1e-300
    return rows, columns


def _k_means(points: np.ndarray, count: int, rng: np.random.Generator, steps: int) -> np.ndarray:
    """k-means++ seeding and a few Lloyd steps; a library call's checks would cost more than this."""
    sample = (
        points if len(points) <= _SEEDING_POINTS else points[rng.integers(len(points), size=_SEEDING_POINTS)]
    )
    centres, labels = sample[cuts.seeds(sample, count, seed_from(rng))], np.zeros(len(points), np.int64)
    for step in range(steps):
        if step:
            sizes = pool.compact(labels, len(centres))
            centres = pool.sum_by_label(points, labels, len(sizes)) / sizes[:, None]
        slopes = zeros(points.shape[1] + 1, len(centres))
        slopes[:-1, : len(centres)], slopes[-1] = centres.T, -1e300
        slopes[-1, : len(centres)] = -0.5 * np.einsum("kj,kj->k", centres, centres)
        spread(
            assign.choose, len(points), scoring_cost(points, slopes), points, NO_ROWS, slopes, 0.0, 0, labels
        )
    return labels


def from_lines(
    embedding: Labels, n_clusters: tuple[int, int], rng: np.random.Generator, steps: int = _LLOYD_STEPS
) -> Labels:
    """Cluster each axis's embedding. Unlike the means, it tells apart clusters whose delta is 0."""
    return _k_means(embedding[0], n_clusters[0], rng, steps), _k_means(
        embedding[1], n_clusters[1], rng, steps
    )
