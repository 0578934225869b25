"""Starting partitions: from the lines' means, and from whole lines."""

import numpy as np

from ..model.counts import compact, means
from .cells import Cells, one_hot
from .em import Labels

_POWER_STEPS = 3
_LLOYD_STEPS = 3


def from_means(cells: Cells, n_clusters: tuple[int, int], rng: np.random.Generator) -> Labels:
    """Cut each axis into equal shares by mean."""
    labels = []
    for margin, count in zip(cells.margins, n_clusters, strict=True):
        values = means(*margin)
        ranks = np.lexsort((rng.random(len(values)), values)).argsort()
        labels.append(compact(ranks * count // len(values)))
    return labels[0], labels[1]


def embed(cells: Cells, rank: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Coordinates of the rows and the columns on the centred matrix's leading singular directions.

    This is subspace iteration. scikit-learn's randomized_svd would need the centred matrix itself,
    which is dense, and has no place for missing cells; here they count as the overall mean.
    """

    def project(axis: int, basis: np.ndarray) -> np.ndarray:
        ones, seen = cells.tally(axis, basis)
        return ones - cells.density * seen

    def whiten(points: np.ndarray) -> np.ndarray:
        values, vectors = np.linalg.eigh(points @ points.T)
        return (vectors / np.sqrt(np.maximum(values, 1e-9 * values[-1] + 1e-12))).T @ points

    columns = rng.standard_normal((min(rank, *cells.shape), cells.shape[1]))
    for _ in range(_POWER_STEPS):
        rows = project(0, whiten(columns))
        columns = project(1, whiten(rows))
    return _denoised(rows), _denoised(columns)


def _denoised(points: np.ndarray) -> np.ndarray:
    """Shrink each principal direction by the weakest, which stands for the noise."""
    values, vectors = np.linalg.eigh(points @ points.T)
    keep = 1 - 0.9 * max(values[0], 0) / np.maximum(values, max(values[0], 1e-12))
    return (vectors * keep).T @ points


def _k_means(points: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """k-means++ seeding and a few Lloyd steps; a library call's checks would cost more than this."""
    norms = (points**2).sum(axis=0)
    distances = np.full(len(norms), np.inf)
    seeds = [int(rng.integers(len(norms)))]
    for draw in rng.random(count - 1):
        to_last = norms + norms[seeds[-1]] - 2 * points[:, seeds[-1]] @ points
        distances = np.minimum(distances, np.maximum(to_last, 0))
        cumulative = distances.cumsum()
        seeds.append(int(cumulative.searchsorted(draw * cumulative[-1])))
    centres = points[:, seeds].T
    for _ in range(_LLOYD_STEPS):
        labels = compact((centres @ points - 0.5 * (centres**2).sum(axis=1, keepdims=True)).argmax(axis=0))
        members = one_hot(labels)
        centres = members @ points.T / members.sum(axis=1, keepdims=True)
    return labels


def from_lines(
    embedding: tuple[np.ndarray, np.ndarray], n_clusters: tuple[int, int], rng: np.random.Generator
) -> Labels:
    """Cluster each axis's embedding. Unlike the means, it tells apart clusters whose delta is 0."""
    return _k_means(embedding[0], n_clusters[0], rng), _k_means(embedding[1], n_clusters[1], rng)
