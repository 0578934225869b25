"""The search for the partition of highest ICL: its stages in order, and what each may spend."""

from . import effort, stages
from .partition import Partition
from .state import Search

PATIENCE = 60  # changes in a row that may fail, unless the user says otherwise

# Shares of the patience. Told its numbers of clusters, a search has much less left to find.
_SHAKING_WHEN_TOLD, _SHAKING_WHEN_TOLD_AND_SMALL = 1 / 10, 1 / 2
_WANDERING, _SHAKING_AFTER_WANDERING = 1 / 4, 1 / 2  # a turn of wandering cuts every cluster, and costs more
_ANNEALING, _COOLING = 1 / 2, 2 / 3  # cycles and sweeps, for each failure that the shaking is allowed
_COSTLY_STARTS = 10_000_000  # cells, beyond which a search that is handed a partition makes no other start


def _search_told(search: Search, patience: int) -> None:
    stages.start_told(search)
    share = _SHAKING_WHEN_TOLD_AND_SMALL if search.model.planes.is_small else _SHAKING_WHEN_TOLD
    stages.shake(search, int(share * effort.allowed_failures(search.best, patience)))


def _search_free(search: Search, patience: int) -> None:
    is_started = search.clock.best is not None and search.model.planes.size > _COSTLY_STARTS
    starts_agree = not is_started and stages.start_free(search)
    stages.grow(search, starts_agree)
    if is_weak := effort.is_weak(search.best):
        stages.wander(search, int(_WANDERING * patience))
    allowed = effort.allowed_failures(search.best, patience)
    if allowed and not is_weak and search.best.n_blocks > effort.BLOCKS_TO_ANNEAL:
        stages.anneal(search, int(_ANNEALING * allowed))
    stages.shake(search, int(_SHAKING_AFTER_WANDERING * allowed) if is_weak else allowed)
    if allowed and (is_weak or search.best.n_blocks > effort.FEW_BLOCKS):
        stages.cool(search, int(_COOLING * allowed))


def run_stages(search: Search, patience: int) -> Partition:
    """The search may have been offered a partition already, with the numbers that are wanted."""
    (_search_told if any(search.local.wanted) else _search_free)(search, patience)
    stages.finish(search)
    return search.best


def maximise_icl(search: Search, patience: int) -> Partition:
    """The best partition found. If the time runs out or Ctrl-C is pressed, the clock says so."""
    return search.clock.run(lambda: run_stages(search, patience)) or search.best_when_stopped()
