"""A registered function, and its description as plain data."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from ..errors import describe
from .options import Option, is_number, is_plain, plain

TRUTHS = ("n_clusters", "n_row_clusters", "true_model")
# What each kind of plugin may ask for. Any other parameter of a method or dataset is an option.
OFFERED = {
    "method": (*TRUTHS, "random_state"),
    "dataset": ("n", "d", "epsilon", "random_state"),
    "metric": ("X", "rows", "columns", "true_rows", "true_columns", "true_model"),
}

Key = tuple[str, str]  # kind and name


@dataclass(frozen=True)
class Traits:
    """What a registration says beside the name."""

    label: str | None = None
    missing: bool = False
    ranked: bool = True
    fixed: bool = False
    shuffle: bool = False
    credit: str = ""
    higher_is_better: bool = True
    worst: float | None = None


@dataclass(frozen=True)
class Source:
    """What a plugin is made of: texts that change when its code does, and the modules that it uses."""

    parts: tuple[str, ...]
    imports: frozenset[str]


@dataclass(frozen=True)
class Description:
    """A plugin as the coordinator knows it, without importing it."""

    kind: str
    name: str
    file: str
    summary: str
    asks: list[str]
    options: dict[str, Option]
    traits: Traits
    live: bool = False

    @property
    def told(self) -> list[str]:
        return [name for name in TRUTHS if name in self.asks]


@dataclass(frozen=True)
class Version:
    """The rest of a description, which is slow to find."""

    code: str
    files: list[str] = field(default_factory=list)  # the local files that went into the digest
    requirement: str = ""  # the version of an outside program
    unavailable: str | None = None


def _option(parameter: inspect.Parameter) -> Option:
    annotation = getattr(parameter.annotation, "__name__", str(parameter.annotation))
    if parameter.default is parameter.empty:
        return Option(required=True, annotation=annotation)
    default = plain(parameter.default)
    return Option(default if is_plain(default) else f"<{type(default).__name__}>", annotation=annotation)


@dataclass
class Plugin:
    """A method, dataset or metric. It is `live` if a script or notebook registered it, and no loader."""

    kind: str
    name: str
    function: Callable[..., Any]
    file: str
    line: int = 0
    module: str = ""
    traits: Traits = field(default_factory=Traits)
    requires: Callable[[], str] | None = None
    depends: tuple[str, ...] = ()
    live: bool = False
    source: Source | None = None  # of a live plugin that was sent here, since no file holds its code
    code: str = ""  # stands for the digest of its code, where its matrix is pinned by other means

    @property
    def key(self) -> Key:
        return self.kind, self.name

    @cached_property
    def parameters(self) -> dict[str, inspect.Parameter]:
        named = inspect.signature(self.function).parameters
        return {name: p for name, p in named.items() if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)}

    @cached_property
    def asks(self) -> list[str]:
        return [name for name in OFFERED[self.kind] if name in self.parameters]

    @cached_property
    def options(self) -> dict[str, Option]:
        return {name: _option(p) for name, p in self.parameters.items() if name not in self.asks}

    @property
    def told(self) -> list[str]:
        """What a method learns of the truth."""
        return [name for name in TRUTHS if name in self.asks]

    @cached_property
    def availability(self) -> tuple[str, str | None]:
        """The version of what it requires, and the reason it cannot run or None."""
        try:
            return str(self.requires() or "") if self.requires else "", None
        except Exception as error:
            return "unavailable", str(error) or describe(error)

    def describe(self) -> Description:
        summary = (inspect.getdoc(self.function) or "").partition("\n")[0]
        return Description(
            self.kind, self.name, self.file, summary, self.asks, self.options, self.traits, self.live
        )

    def call(self, **offered: Any) -> Any:
        """Call the function with the offered arguments that it names, and no others."""
        return self.function(**{name: value for name, value in offered.items() if name in self.parameters})

    def arguments(self, options: dict[str, Any]) -> dict[str, Any]:
        """Checked options as the function expects them: a float where it has one by default."""
        arguments = dict(options)
        for key, value in options.items():
            option = self.options[key]
            if is_number(value) and (isinstance(option.default, float) or option.annotation == "float"):
                arguments[key] = float(value)
        return arguments
