"""From a fine partition down to one row cluster, with the columns kept fine."""

from collections.abc import Iterator

from ...kernels.moves import MoveRule
from ..merging import follow, greedy_path, on_one_axis
from ..moves import QUICK, sweep_axis
from ..partition import Partition
from ..splitting import by_profile, split_axis
from ..starts import embed, from_embedding
from ..state import Search

_FINE_CLUSTERS = 32  # of rows: more than people read, and still cheap
_ROWS_A_CLUSTER = 6  # a small matrix gets fewer, since a cluster of a few rows fits their noise
_BEYOND_WANTED = 1.2  # a fine partition has at least this many times the clusters that are wanted
_COLUMNS_A_ROW_CLUSTER = 2  # column clusters at the start; one split then doubles them
_RANK, _LLOYD_STEPS = 16, 4  # of the embedding and its k-means; a rough start will do, since sweeps follow
_SWEEPS_A_LEVEL = 3
_MANY_ROWS = 50_000  # beyond this, half the column clusters and one sweep a level keep time and memory down


def fine_partition(search: Search) -> Partition:
    """More clusters than anyone wants, fitted roughly. Its merges find the main groups all the same."""
    (n, d), local = search.model.shape, search.local
    wanted_g, wanted_m = (int(_BEYOND_WANTED * count) for count in local.min_clusters)
    g = min(n, max(min(_FINE_CLUSTERS, n // _ROWS_A_CLUSTER), wanted_g, 2))
    m = min(d, max(g if n > _MANY_ROWS else _COLUMNS_A_ROW_CLUSTER * g, wanted_m))
    embedding = embed(search.model, max(_RANK, min(wanted_g, _FINE_CLUSTERS)), search.rng)
    partition = local.sweep(from_embedding(search.model, embedding, (g, m), search.rng, _LLOYD_STEPS), (0,))
    return local.sweep(split_axis(partition, 1, by_profile, search.rng), (0, 0))


def _settled(partition: Partition) -> Partition:
    """After moves of rows alone, which need no new reading of the matrix."""
    rule = MoveRule(*QUICK, temperature=0.0, seed=0, min_clusters=partition.shape[0])
    for _ in range(1 if partition.model.shape[0] > _MANY_ROWS else _SWEEPS_A_LEVEL):
        partition, gain = sweep_axis(partition, 0, rule)
        if not gain:
            break
    return partition


def descend(partition: Partition) -> Iterator[Partition]:
    """The partition, then one for each smaller number of row clusters: merge two, and move rows."""
    yield partition
    while (g := partition.shape[0]) > 1:
        path = greedy_path(partition, on_one_axis(partition, 0, g - 1), every_pair=g <= 2 * _FINE_CLUSTERS)
        yield (partition := _settled(follow(partition, path.merges)))
