"""How much searching a partition deserves, from its size and from how sharp it is."""

from .moves import lines_in_doubt
from .partition import Partition

FEW_BLOCKS = 150  # up to here one cluster is a good part of the whole, and clusters change one at a time
BLOCKS_TO_ANNEAL = 50  # with fewer, changes of single clusters reach as far as annealing does

_MANY_BLOCKS = 8000  # beyond this, each change costs so much that fewer are tried
_TINY_CELLS = 2500  # up to here, changes cost next to nothing, and all are tried
_ONE_BLOCK_DIVISOR = 6  # a matrix in which no structure was found gets this many times fewer changes
_DOUBTFUL_LINES = 4  # with fewer lines in doubt, a partition is sharp, and gets fewer in proportion
_LARGE_CLUSTER = 200  # lines; the starts seldom miss larger clusters, so those get fewer in proportion
_SPARSE = 0.08  # with a lower density, a line holds so little that it cannot find its cluster alone
_WEAK_DOUBT = 0.01  # structure is weak where this share of the lines is in doubt
_GROWTH = 1.02  # a round of cuts has succeeded if it leaves this many times as many clusters
_COSTLY_GROWTH_GAIN = 9e-4  # and, with many blocks, if it also gains this share of the ICL
# A gain under this share of the ICL is kept, but does not renew the patience. Small matrices can afford less.
_PROGRESS, _PROGRESS_IF_SMALL = 3e-4, 1e-5


def has_grown(before: Partition, after: Partition) -> bool:
    if before.n_blocks > _MANY_BLOCKS and after.icl - before.icl < _COSTLY_GROWTH_GAIN * abs(before.icl):
        return False
    return sum(after.shape) > _GROWTH * sum(before.shape)


def is_progress(found: Partition, last_progress: float) -> bool:
    share = _PROGRESS_IF_SMALL if found.model.planes.is_small else _PROGRESS
    return found.icl - last_progress > share * abs(last_progress)


def is_weak(partition: Partition) -> bool:
    """Whether the matrix is sparse, and the few clusters found in it are blurred."""
    planes = partition.model.planes
    if planes.size <= _TINY_CELLS or partition.n_blocks > FEW_BLOCKS or partition.model.density >= _SPARSE:
        return False
    return partition.n_blocks == 1 or lines_in_doubt(partition) > _WEAK_DOUBT * sum(planes.shape)


def allowed_failures(partition: Partition, patience: int) -> int:
    """How many random changes in a row may fail: `patience` at most."""
    if partition.model.planes.size <= _TINY_CELLS:
        return patience
    if partition.n_blocks == 1:
        return patience // _ONE_BLOCK_DIVISOR
    if partition.n_blocks > FEW_BLOCKS:
        return int(patience * min(1, _MANY_BLOCKS / partition.n_blocks))
    blur = min(1, lines_in_doubt(partition) / _DOUBTFUL_LINES)
    cluster_size = sum(partition.model.shape) / sum(partition.shape)
    return int(patience * blur * min(1, _LARGE_CLUSTER / cluster_size))
