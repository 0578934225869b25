"""The decorators that make a function a plugin."""

import math
import re
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TypeVar

from .measures import RESERVED_NAMES
from .plugin import OFFERED, Plugin, Traits
from .registry import REGISTRY

Function = TypeVar("Function", bound=Callable[..., Any])
Files = str | Path | Iterable[str | Path]


def _check_name(kind: str, name: str) -> None:
    if not isinstance(name, str):
        raise ValueError(f'register_{kind} takes a name: write @register_{kind}("my-{kind}")')
    banned = "," if kind == "method" else ",:"
    if not name or name != name.strip() or name == "*" or re.search(rf"[{banned}\x00-\x1f]", name):
        raise ValueError(f"{name!r} cannot name a {kind}: no outer spaces, control characters or {banned!r}")


def _register(
    kind: str, name: str, traits: Traits, depends: Files, requires: Callable[[], str] | None = None
) -> Callable[[Function], Function]:
    _check_name(kind, name)
    if traits.label is not None and not (isinstance(traits.label, str) and traits.label.strip()):
        raise ValueError(f"the label of {kind} {name!r} must be text, got {traits.label!r}")
    caller = sys._getframe(2)
    file, line, module = caller.f_code.co_filename, caller.f_lineno, caller.f_globals.get("__name__", "")
    folder = Path(caller.f_globals.get("__file__") or "notebook").absolute().parent
    files = tuple(str(folder / path) for path in ([depends] if isinstance(depends, str | Path) else depends))

    def decorate(function: Function) -> Function:
        plugin = Plugin(
            kind, name, function, file, line, module, traits, requires, files, not REGISTRY.loading
        )
        unknown = [key for key, option in plugin.options.items() if option.required]
        if unknown and kind != "dataset":
            raise ValueError(
                f"{kind} {name!r} needs {unknown}, but can only be told {OFFERED[kind]}; "
                "other parameters need defaults"
            )
        REGISTRY.add(plugin)
        return function

    return decorate


def register_method(
    name: str,
    *,
    label: str | None = None,
    missing: bool = False,
    ranked: bool = True,
    requires: Callable[[], str] | None = None,
    depends: Files = (),
) -> Callable[[Function], Function]:
    """Register a function that returns an unfitted object with fit(X), row_labels_ and column_labels_.

    The function is told only the parameters it names: n_clusters, n_row_clusters, true_model,
    random_state. Any others need defaults, and are options, set as in ``name:option=value``.

    Parameters
    ----------
    name : str
    label : str, optional
        What tables and figures call it.
    missing : bool
        Whether the method handles NaN cells. If not, it is skipped on matrices that have them.
    ranked : bool
        False for a yardstick, which is tabled but takes no part in ranks and findings.
    requires : function, optional
        Returns the version of an outside program, or raises an error that says how to get it.
    depends : paths
        Files or folders, relative to the calling file, whose change makes its records stale.
    """
    return _register("method", name, Traits(label, missing=missing, ranked=ranked), depends, requires)


def register_dataset(
    name: str,
    *,
    label: str | None = None,
    fixed: bool = False,
    shuffle: bool = False,
    credit: str = "",
    requires: Callable[[], str] | None = None,
    depends: Files = (),
) -> Callable[[Function], Function]:
    """Register a function that returns an `LBM` to sample, or a tuple (X, row labels, column labels).

    The function is told only the parameters it names: n, d, epsilon, random_state. Any others are
    options, set as in ``name:option=value``. Either labelling may be None; a fourth item, (g, m), is
    then what methods that need the numbers of clusters are told.

    Parameters
    ----------
    name : str
    label, depends
        As for `register_method`.
    fixed : bool
        The matrix has a shape of its own, and a study's sizes do not apply.
    shuffle : bool
        The function always gives one matrix, whose lines each replicate is to get in another order.
    credit : str
        Its source and terms, for ``list`` and reports.
    requires : function, optional
        Called before a run, to fetch what is needed. If it raises, the dataset is skipped with that message.
    """
    return _register(
        "dataset", name, Traits(label, fixed=fixed, shuffle=shuffle, credit=credit), depends, requires
    )


def register_metric(
    name: str,
    *,
    label: str | None = None,
    higher_is_better: bool = True,
    worst: float | None = None,
    depends: Files = (),
) -> Callable[[Function], Function]:
    """Register a function that scores a fit with one number, or None where it does not apply.

    The function is told only the parameters it names: X, rows, columns, true_rows, true_columns,
    true_model. It is not called on a matrix that lacks a truth that it names.

    Parameters
    ----------
    name : str
        Also its column in results.csv.
    label, depends
        As for `register_method`.
    higher_is_better : bool
    worst : float, optional
        What a failed fit counts as. Without it, a method that failed has no mean.
    """
    if isinstance(name, str) and name in RESERVED_NAMES:
        raise ValueError(f"{name!r} cannot name a metric: results already have a column of that name")
    if worst is not None and not math.isfinite(worst):
        raise ValueError(f"worst must be a finite number or None, got {worst!r}")
    traits = Traits(label, higher_is_better=higher_is_better, worst=None if worst is None else float(worst))
    return _register("metric", name, traits, depends)
