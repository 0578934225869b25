"""From the names and grids that a study asks for to its settings and cases, each under one name."""

import math
from collections.abc import Mapping
from itertools import product
from typing import Any

from ..errors import InputError
from ..plugins import options
from ..plugins.plugin import Description
from .plan import Entry
from .schema import Study
from .sizes import expand

_LARGEST_GRID = 10_000


def _can_vary(description: Description) -> list[str]:
    names = list(description.options)
    if description.kind == "dataset":
        if "epsilon" in description.asks:
            names.append("epsilon")
        if not description.traits.fixed:
            names += ["n", "d"]
    return names


def grids_of(description: Description, vary: dict[str, list[Any]]) -> dict[str, list[Any]]:
    """The values of each varied option of one plugin. ``mine.steps`` takes precedence over ``steps``."""
    grids = {}
    for option in _can_vary(description):
        if values := vary.get(f"{description.name}.{option}", vary.get(option)):
            grids[option] = values
    return grids


def check_vary(vary: dict[str, list[Any]], descriptions: list[Description]) -> None:
    """Refuse a grid that would vary nothing."""
    offered = {(item.name, option): None for item in descriptions for option in _can_vary(item)}
    for key in vary:
        if not any(key in (option, f"{name}.{option}") for name, option in offered):
            known = ", ".join({option: None for _, option in offered}) or "none"
            raise InputError(
                f"cannot vary {key}: nothing in this study has that option; its options: {known}"
            )


def variants(
    description: Description, given: dict[str, Any], vary: dict[str, list[Any]]
) -> list[dict[str, Any]]:
    """The checked options at each point of a plugin's grid."""
    grids = {key: values for key, values in grids_of(description, vary).items() if key in description.options}
    if math.prod(map(len, grids.values())) > _LARGEST_GRID:
        raise InputError(f"the grid of {description.name} passes the limit of {_LARGEST_GRID:,} points")
    points = (given | dict(zip(grids, values, strict=True)) for values in product(*grids.values()))
    return [options.checked(description.kind, description.name, x, description.options) for x in points]


def name_of(description: Description, chosen: dict[str, Any], known: Mapping[str, Entry], asked: str) -> str:
    """The canonical spelling, unless the same thing is already `known` under another.

    A case's matrices derive from its name, so a folder keeps the name under which it first met a case.
    """

    def complete(given: dict[str, Any]) -> str:
        values = {key: option.default for key, option in description.options.items()} | given
        unknown = options.Option()
        return options.spell(
            "", {key: options.unified(x, description.options.get(key, unknown)) for key, x in values.items()}
        )

    wanted = complete(chosen)
    same = [
        name
        for name, entry in known.items()
        if entry.plugin == description.name and complete(entry.options) == wanted
    ]
    canonical = options.spell(description.name, chosen)
    return next((name for name in (asked, canonical) if name in same), same[0] if same else canonical)


def epsilons_of(description: Description, pinned: Any, study: Study) -> list[float | None]:
    """The noise levels of a dataset. `pinned` is its own, from ``name:epsilon=value``."""
    if "epsilon" not in description.asks:
        return [None]
    values = grids_of(description, study.vary).get("epsilon") or (
        study.epsilons if pinned is None else [pinned]
    )
    if wrong := [x for x in values if not (options.is_number(x) and 0 <= x <= 1)]:
        raise InputError(f"epsilon must lie between 0 and 1, got {wrong[0]!r}")
    return list(dict.fromkeys(map(float, values)))


def _sides(name: str, values: list[Any]) -> list[int]:
    try:
        shapes = expand(values)
    except ValueError as error:
        raise InputError(f"cannot vary {name}: {error}") from None
    if any(n != d for n, d in shapes):
        raise InputError(f"cannot vary {name}: it takes single numbers; give shapes as sizes")
    return [n for n, _ in shapes]


def sizes_of(description: Description, chosen: dict[str, Any], study: Study) -> list[int | str]:
    """The sizes of a dataset. Varying n alone keeps matrices square; varying d crosses it with n."""
    sizes = study.sizes
    for spec in sorted(study.dataset_sizes, key=len):  # the most particular comes last
        name, given = options.parse(spec)
        if name == description.name and all(key in chosen and chosen[key] == x for key, x in given.items()):
            sizes = study.dataset_sizes[spec]
    grids = grids_of(description, study.vary)
    if "n" in grids:
        sizes = list(_sides("n", grids["n"]))
    if "d" in grids:
        heights = sorted({n for n, _ in expand(sizes)})
        sizes = [f"{n}x{d}" for n in heights for d in _sides("d", grids["d"])]
    return sizes
