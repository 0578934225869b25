"""The search for the partition of highest ICL: its stages in order, and what each may spend."""

from ..kernels.threads import checking, unwrapped_interrupts
from . import effort, stages
from .clock import OutOfTime
from .partition import Partition
from .state import Search

# Shares of the patience. Told its numbers of clusters, a search has much less left to find.
_SHAKING_WHEN_TOLD, _SHAKING_WHEN_TOLD_AND_SMALL = 1 / 10, 1 / 2
_WANDERING, _SHAKING_AFTER_WANDERING = 1 / 4, 1 / 2  # a turn of wandering cuts every cluster, and costs more
_ANNEALING, _COOLING = 1 / 2, 2 / 3  # each then takes about as long as the shaking


def _search_told(search: Search, patience: int) -> None:
    stages.start_told(search)
    share = _SHAKING_WHEN_TOLD_AND_SMALL if search.model.planes.is_small else _SHAKING_WHEN_TOLD
    stages.shake(search, int(share * effort.allowed_failures(search.best, patience)))


def _search_free(search: Search, patience: int) -> None:
    starts_agree = stages.start_free(search)
    stages.grow(search, starts_agree)
    if is_weak := effort.is_weak(search.best):
        stages.wander(search, int(_WANDERING * patience))
    allowed = effort.allowed_failures(search.best, patience)
    if allowed and not is_weak and search.best.n_blocks > effort.BLOCKS_TO_ANNEAL:
        stages.anneal(search, int(_ANNEALING * allowed))
    stages.shake(search, int(_SHAKING_AFTER_WANDERING * allowed) if is_weak else allowed)
    if allowed and (is_weak or search.best.n_blocks > effort.FEW_BLOCKS):
        stages.cool(search, int(_COOLING * allowed))


def maximise_icl(search: Search, patience: int) -> Partition:
    """The best partition found. If the time runs out or Ctrl-C is pressed, the clock says so."""
    try:
        with unwrapped_interrupts(), checking(search.clock.check):
            (_search_told if any(search.local.wanted) else _search_free)(search, patience)
            stages.finish(search)
            return search.best
    except OutOfTime:
        pass
    except KeyboardInterrupt:
        search.clock.interrupted = True
    return search.best_when_stopped()
