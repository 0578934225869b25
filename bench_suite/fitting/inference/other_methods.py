"""Fit a method that the user names, which may be a plugin of their own."""

import sys
import time
import warnings
from contextlib import redirect_stdout
from typing import Any

from ...errors import InputError
from ...measuring.problem import Problem
from ...measuring.scoring import checked_labels, with_shortfall
from ...measuring.timing import make_estimator, why_not
from ...model.data import Data
from ...model.dispersion import damped
from ...model.families import families_for, set_up
from ...model.matrix import Matrix
from ...plugins.blame import located
from ...plugins.plugin import Plugin
from ...plugins.registry import REGISTRY
from .fitted import Level
from .request import LONG_CELLS, Outcome, Request


def _options(request: Request, plugin: Plugin, given: dict[str, Any], X: Any) -> dict[str, Any]:
    options: dict[str, Any] = {}
    if "verbose" in plugin.options:
        options["verbose"] = X.size >= LONG_CELLS
    if request.clusters and not {"n_clusters", "n_row_clusters"} & set(plugin.told):
        if "row_clusters" not in plugin.options:
            raise InputError(
                f"{plugin.name} chooses its own numbers of clusters; drop --clusters, or --method"
            )
        options["row_clusters"], options["column_clusters"] = request.clusters
    elif request.clusters and request.clusters[1] and "n_clusters" not in plugin.told:
        raise InputError(
            f"{plugin.name} takes only the number of row clusters: pass --clusters {request.clusters[0]}"
        )
    if request.time_limit:
        if "time_limit" not in plugin.options:
            raise InputError(f"{plugin.name} cannot be given a time limit; the default method can")
        options["time_limit"] = request.time_limit
    return options | given


def _fit_until_interrupted(estimator: Any, problem: Problem) -> bool:
    """Whether Ctrl-C stopped the fit. It is raised again if the estimator has no partition to show."""
    try:
        estimator.fit(problem.view())
    except KeyboardInterrupt as interrupt:
        try:
            checked_labels(estimator, problem.X.shape)
        except ValueError:
            raise interrupt from None
        return True
    return False


def run_method(setting: str, X: Matrix, data: Data, request: Request) -> Outcome:
    """`data` is X, checked."""
    if not REGISTRY.loaded:
        REGISTRY.load([])
    plugin, given = REGISTRY.resolve("method", setting)
    problem = Problem(X.copy(), n_clusters=request.clusters, cells=data.cells)  # it becomes read-only
    if reason := why_not(plugin, problem):
        raise InputError(f"{plugin.name} cannot run: {reason}")
    options = _options(request, plugin, given, problem.X)
    try:
        with redirect_stdout(sys.stderr):
            estimator = make_estimator(plugin, options, problem, request.seed)
            with warnings.catch_warnings(record=True) as caught:
                start = time.perf_counter()
                interrupted = _fit_until_interrupted(estimator, problem)
                seconds = time.perf_counter() - start
        labels = checked_labels(estimator, problem.X.shape)
    except KeyboardInterrupt:
        raise KeyboardInterrupt(f"{plugin.name} had no partition yet, so there is no result") from None
    except (Exception, SystemExit) as error:
        raise InputError(f"{plugin.name} failed: {located(error, (plugin.file, plugin.line))}") from None
    said = [*(str(item.message) for item in caught), with_shortfall("", plugin, problem, *labels)]
    name = getattr(estimator, "model_", None)
    name = name if isinstance(name, str) and name in families_for(data) else None
    is_damped = data.cells == "counts" and getattr(estimator, "damped_", False)
    family = set_up(name, damped(data) if is_damped else data)
    level = Level.of(family, labels)
    return Outcome(
        family, name, [level], level, seconds, interrupted, warnings=list(dict.fromkeys(filter(None, said)))
    )
