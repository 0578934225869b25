"""From the names and grids that a study asks for to its settings and cases, each under one name."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

from ..errors import InputError
from ..plugins import options
from ..plugins.measures import SCORES
from ..plugins.plugin import Description
from .plan import Entry, Plan
from .schema import Study
from .sizes import Size, expand

_LARGEST_GRID = 10_000
_A_NUMBER = options.Option(default=0)


def _can_vary(description: Description) -> list[str]:
    names = list(description.options)
    if description.kind == "dataset":
        if "epsilon" in description.asks:
            names.append("epsilon")
        if not description.traits.fixed:
            names += ["n", "d"]
    return names


def check_vary(
    vary: dict[str, list[Any]], descriptions: list[Description], files: Iterable[str] = ()
) -> None:
    """Refuse a grid that would vary nothing."""
    plugins = {(item.kind, item.name): item for item in descriptions}.values()
    offered = [(item.name, option) for item in plugins for option in _can_vary(item)]
    offered += [(name, "binarize") for name in files]
    known = dict.fromkeys(option for _, option in offered)
    keys = {*known, *(f"{name}.{option}" for name, option in offered)}
    for key in vary:
        if key not in keys:
            raise InputError(
                f"cannot vary {key}: nothing in this study has that option; "
                f"its options: {', '.join(known) or 'none'}"
            )


def redo_names(plans: list[Plan], asked: tuple[str, ...]) -> set[str]:
    """The names as the plans spell them. One that means nothing in the study is refused."""
    entries = {name: x for plan in plans for name, x in (*plan.methods.items(), *plan.datasets.items())}
    plugins = dict.fromkeys(entry.plugin for entry in entries.values())
    metrics = [name for plan in plans for name in plan.metrics]
    known, names = {*entries, *plugins, *metrics, *SCORES}, set()
    for text in asked:
        if text in known:
            names.add(text)
            continue
        plugin, given = options.parse(text, plugins)
        same = {
            name for name, x in entries.items() if x.plugin == plugin and given.items() <= x.values.items()
        }
        if not same:
            raise InputError(f"cannot redo {text!r}: this study has {', '.join([*plugins, *metrics])}")
        names |= same
    return names


@dataclass(frozen=True)
class Request:
    """One item of a study's methods or datasets."""

    spec: str  # as the study spells it
    description: Description
    given: dict[str, Any]  # the options in `spec`
    grids: dict[str, list[Any]]  # the values of each varied option, and of epsilon, n and d
    epsilons: list[Any]  # [None] if it takes none

    @classmethod
    def of(cls, spec: str, description: Description, given: dict[str, Any], study: Study) -> "Request":
        grids = study.grids(description.name, _can_vary(description))
        epsilons: list[Any] = [None]
        if "epsilon" in description.asks:
            pinned = given.pop("epsilon", None)
            epsilons = grids.get("epsilon", study.epsilons if pinned is None else [pinned])
        return cls(spec, description, given, grids, epsilons)

    @property
    def _option_grids(self) -> dict[str, list[Any]]:
        return {key: values for key, values in self.grids.items() if key in self.description.options}

    def count_variants(self) -> int:
        count = math.prod(map(len, self._option_grids.values()))
        if count > _LARGEST_GRID:
            raise InputError(
                f"the grid of {self.description.name} passes the limit of {_LARGEST_GRID:,} points"
            )
        return count

    def variants(self) -> Iterator[dict[str, Any]]:
        """The checked options at each point of the grid."""
        plugin, grids = self.description, self._option_grids
        for values in product(*grids.values()):
            point = self.given | dict(zip(grids, values, strict=True))
            yield options.checked(plugin.kind, plugin.name, point, plugin.options)

    def checked_epsilons(self) -> list[float | None]:
        if "epsilon" not in self.description.asks:
            return [None]
        for epsilon in self.epsilons:
            if not (options.is_number(epsilon) and 0 <= epsilon <= 1):
                raise InputError(f"epsilon must lie between 0 and 1, got {epsilon!r}")
        return list(map(float, self.epsilons))


def _meaning(description: Description, chosen: dict[str, Any]) -> str:
    """One text for all the ways to ask for the same thing: every option is spelt out, defaults included."""
    known = description.options
    values = {key: option.default for key, option in known.items()} | chosen
    unified = {key: options.unified(x, known.get(key, options.Option())) for key, x in values.items()}
    return options.spell(description.name, unified)


class Names:
    """Gives each setting, or each dataset with its options, one name.

    A case's matrices derive from its name, so a folder keeps the name under which it first met a case.
    """

    def __init__(self, requests: list[Request], earlier: Mapping[str, Entry]) -> None:
        plugins = {request.description.name: request.description for request in requests}
        self._by_meaning: dict[str, list[str]] = defaultdict(list)
        for name, entry in earlier.items():
            if entry.plugin in plugins:
                self._by_meaning[_meaning(plugins[entry.plugin], entry.options)].append(name)

    def of(self, request: Request, chosen: dict[str, Any]) -> str:
        """The canonical spelling, unless the same thing is already known under another."""
        canonical = options.spell(request.description.name, chosen)
        known = self._by_meaning[_meaning(request.description, chosen)]
        if not known:
            known.append(canonical)
        for preferred in (request.spec, canonical):
            if preferred in known:
                return preferred
        return known[0]


class SizeTable:
    """A study's `dataset_sizes`, indexed so that a look-up does not go through every entry."""

    def __init__(self, study: Study) -> None:
        self._default = tuple(study.sizes)
        self._option_names: dict[str, set[frozenset[str]]] = defaultdict(set)
        self._entries: dict[str, tuple[int, tuple[Size, ...]]] = {}
        # Where several entries fit a dataset, the one that is written at greatest length wins.
        for rank, spec in enumerate(sorted(study.dataset_sizes, key=len)):
            name, given = options.parse(spec)
            self._option_names[name].add(frozenset(given))
            self._entries[self._key(name, given)] = rank, tuple(study.dataset_sizes[spec])

    @staticmethod
    def _key(name: str, given: dict[str, Any]) -> str:
        return options.spell(name, {key: options.unified(x, _A_NUMBER) for key, x in given.items()})

    def sizes(self, name: str, chosen: dict[str, Any]) -> tuple[Size, ...]:
        fitting = [(-1, self._default)]
        for option_names in self._option_names[name]:
            if option_names <= chosen.keys():
                key = self._key(name, {option: chosen[option] for option in option_names})
                if key in self._entries:
                    fitting.append(self._entries[key])
        return max(fitting)[1]


def _sides(name: str, values: list[Any]) -> list[int]:
    try:
        shapes = expand(values)
    except ValueError as error:
        raise InputError(f"cannot vary {name}: {error}") from None
    if any(n != d for n, d in shapes):
        raise InputError(f"cannot vary {name}: it takes single numbers; give shapes as sizes")
    return [n for n, _ in shapes]


def varied_sizes(sizes: list[Size], grids: dict[str, list[Any]]) -> list[Size]:
    """Varying n alone keeps matrices square; varying d crosses it with n."""
    if "n" in grids:
        sizes = list(_sides("n", grids["n"]))
    if "d" in grids:
        heights, widths = sorted({n for n, _ in expand(sizes)}), _sides("d", grids["d"])
        sizes = [f"{n}x{d}" for n in heights for d in widths]
    return sizes
