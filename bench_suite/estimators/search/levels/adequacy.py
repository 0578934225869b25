"""Whether a block model describes the matrix, so that its optimum is the answer."""

import math

import numpy as np

from ....model.matrix import dense
from ..merging import greedy_path, on_one_axis
from ..partition import Partition
from ..splitting import relative_activities
from .ladder import descend
from .main_groups import Judge

# The dependence is 1 where the model is true, give or take 0.05. The real matrices tried had 1.15 or more.
_INDEPENDENT = 1.12
# Rows that are in the wrong cluster leave some dependence under a true model too. Up to the first amount, or
# with so few columns any amount, it is forgiven if the clusters are sharp: if the cheapest merge of two row
# clusters costs the last number of times what their parameters do.
_FORGIVABLE, _FEW_COLUMNS = 1.6, 50
_SHARP = 2.5
# An optimum of this many row clusters may be cutting up a continuum. It is, unless its silhouette has this
# share of the best that half as many clusters or fewer have.
_MANY_CLUSTERS, _SHARE_OF_SILHOUETTE = 7, 0.95
_SAMPLED_ROWS, _SAMPLED_COLUMNS = 1000, 200
_SPARSE = 0.3  # at a lower density the fullest lines are sampled, since the others have few ones in common


def _sampled_lines(partition: Partition, axis: int, count: int) -> np.ndarray:
    sums = partition.model.planes.sums[axis][:, 0]
    if partition.model.density < _SPARSE:
        return np.sort(np.argsort(-sums, kind="stable")[:count])
    return np.unique(np.linspace(0, len(sums) - 1, count).astype(int))


def dependence(partition: Partition) -> float:
    """How strongly columns go together beyond what the blocks explain, as a multiple of what chance gives.

    Under a block model, cells are independent given the labels. The squared sum of the products of two
    columns' residuals is then, on average, the sum of those products' squares. This is the ratio of the two.
    """
    family, (row_labels, column_labels) = partition.model.family, partition.labels
    rows, columns = (
        _sampled_lines(partition, 0, _SAMPLED_ROWS),
        _sampled_lines(partition, 1, _SAMPLED_COLUMNS),
    )
    statistics, crossing = partition.statistics(), np.ix_(row_labels[rows], column_labels[columns])
    activities = np.outer(relative_activities(partition, 0)[rows], relative_activities(partition, 1)[columns])
    residuals = np.zeros(activities.shape)
    for plane in partition.model.like_planes:  # these weights turn categories' planes back into their codes
        expected = (statistics[plane] / np.maximum(statistics[-1], 1))[crossing] * activities
        residuals += (plane + 1) * (dense(family.planes[plane][rows][:, columns]) - expected)
    if family.data.missing is not None:
        residuals[dense(family.data.missing[rows][:, columns]) > 0] = 0
    residuals /= np.linalg.norm(residuals, axis=0) + 1e-6
    squares, other = residuals**2, ~np.eye(len(columns), dtype=bool)
    found, by_chance = ((residuals.T @ residuals) ** 2)[other].sum(), (squares.T @ squares)[other].sum()
    return float(found / by_chance) if by_chance > 1e-9 else 1.0


def is_sharp(partition: Partition) -> bool:
    """Whether even the two closest row clusters are plainly distinct. BIC charges ln(n d) / 2 a parameter."""
    g, m = partition.shape
    if g == 1:
        return False
    loss = -greedy_path(partition, on_one_axis(partition, 0, g - 1), every_pair=True).totals[-1]
    return bool(loss > _SHARP * m / 2 * math.log(partition.model.planes.size))


def _is_forgivable(partition: Partition, left: float) -> bool:
    return left < _FORGIVABLE or partition.model.shape[1] <= _FEW_COLUMNS


def may_become_adequate(fine: Partition) -> bool:
    return _is_forgivable(fine, dependence(fine))


def is_adequate(partition: Partition) -> bool:
    left = dependence(partition)
    return left < _INDEPENDENT or (_is_forgivable(partition, left) and is_sharp(partition))


def cuts_a_continuum(optimum: Partition) -> bool:
    """Whether its many close clusters are mere grades, say of activity or of a mixture of topics."""
    g = optimum.shape[0]
    if g < _MANY_CLUSTERS or is_sharp(optimum):
        return False
    judge = Judge(optimum)
    coarser = max(judge.silhouette(level) for level in descend(optimum) if 1 < level.shape[0] <= g // 2)
    return judge.silhouette(optimum) < _SHARE_OF_SILHOUETTE * coarser
