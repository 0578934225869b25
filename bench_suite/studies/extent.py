"""Refuse a study that is too large by multiplying the lengths of its lists, before any is enumerated."""

from collections.abc import Iterable
from contextlib import suppress
from typing import TYPE_CHECKING

from ..errors import require_memory
from ..plugins.options import name_in
from .sizes import Size, count_shapes

if TYPE_CHECKING:
    from .schema import Study

# What a report holds in memory for each record, and what a sweep holds for each of its shapes.
_BYTES_PER_RECORD = 600
_BYTES_PER_SHAPE = 200


def count_sizes(study: "Study", dataset: str, sizes: Iterable[Size]) -> int:
    """The number of shapes of a dataset that has these sizes, once n and d are varied."""
    grids = study.grids(dataset, ("n", "d"))
    heights = grids.get("n", sizes)
    with suppress(ValueError):  # a grid that does not hold sizes is refused when it is used
        if "d" in grids:
            return count_shapes(heights) * count_shapes(grids["d"])
        return count_shapes(heights, cross=study.kind == "clusters")
    return 1


def bytes_per_cell(kinds: tuple[str, ...]) -> int:
    """What a generated matrix takes. Numbers are drawn as 8 bytes each, and then copied."""
    return 1 if kinds == ("binary",) else 16


def require_room(study: "Study", settings: int, cases: int, sweep_shapes: int = 0) -> None:
    """Refuse a study whose results could not be reported on this machine."""
    records = settings * cases * study.replicates
    require_memory(
        _BYTES_PER_RECORD * records,
        f"a study of {records:,} records ({settings:,} setting(s) on {cases:,} case(s), "
        f"with {study.replicates:,} replicate(s))",
    )
    require_memory(_BYTES_PER_SHAPE * sweep_shapes, f"a sweep over {sweep_shapes:,} shapes")


def check_as_written(study: "Study") -> None:
    """The check that needs no plugin, and so does not wait for a worker to start.

    It counts no options, and supposes only that some dataset takes the sizes and epsilons that are listed.
    """
    cases, shapes = len(study.datasets) + len(study.files), 0
    for name in set(map(name_in, study.datasets)):
        epsilons = len(study.grids(name, ["epsilon"]).get("epsilon", study.epsilons))
        own_shapes = count_sizes(study, name, study.dataset_sizes.get(name, study.sizes))
        if study.kind == "fits":
            cases = max(cases, epsilons * own_shapes)
        else:
            cases, shapes = max(cases, epsilons), max(shapes, own_shapes)
    require_room(study, len(study.methods), cases, shapes)
