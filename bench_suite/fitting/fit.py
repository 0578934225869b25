"""Fit one method to one matrix, in this process."""

import sys
import time
import warnings
from collections.abc import Sequence
from contextlib import redirect_stdout
from dataclasses import dataclass
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from ..errors import InputError
from ..estimators.search.optimum import find_optimum
from ..measuring.problem import Problem
from ..measuring.scoring import checked_labels, with_shortfall
from ..measuring.timing import make_estimator, why_not
from ..metrics import icl
from ..model.data import as_data
from ..model.families import families_for
from ..plugins.blame import located
from ..plugins.measures import fitted_model
from ..plugins.plugin import Plugin
from ..plugins.registry import REGISTRY
from ..readers.base.result import MatrixFile
from .garbage import garbage_collection

INTERRUPTED = "The fit was interrupted. This is its best partition so far, and not a finished result."

# Both count a sparse matrix's ones.
_THREADED_CELLS = 100_000  # below this, threads cost more than they save
_LONG_CELLS = 20_000  # below this, no fit lasts long enough to need a report of its progress


@dataclass
class Fitted:
    matrix: MatrixFile
    method: str
    labels: tuple[np.ndarray, np.ndarray]
    seconds: float
    block_model: str | None  # the method's own, if it says
    probabilities: Sequence[np.ndarray | None] = (None, None)  # of the rows and the columns, from the search
    linkages: Sequence[np.ndarray | None] = (None, None)
    interrupted: bool = False

    def __post_init__(self) -> None:
        X = self.matrix.X
        self.model = fitted_model(X, *self.labels)
        self.icls = {name: icl(X, *self.labels, model=name) for name in families_for(as_data(X))}

    def summary(self) -> str:
        g, m = self.model.n_clusters
        found = f"{g} row and {m} column cluster(s)"
        under = f" under the {self.block_model} model" if self.block_model else ""
        value = self.icls[self.block_model or "bernoulli"]
        if self.interrupted:
            return (
                f"{self.method} was interrupted after {self.seconds:.3g} s. Its best partition so far has "
                f"{found}{under}; ICL {value:.1f}."
            )
        return f"{self.method} found {found}{under} in {self.seconds:.3g} s; ICL {value:.1f}."

    def parameters(self) -> dict[str, Any]:
        g, m = self.model.n_clusters
        return {
            "method": self.method,
            "n_row_clusters": g,
            "n_column_clusters": m,
            "row_proportions": self.model.row_proportions.tolist(),
            "column_proportions": self.model.column_proportions.tolist(),
            "block_means": self.model.block_means.tolist(),
            "icl": self.icls["bernoulli"],
            "icl_dc": self.icls.get("degree-corrected"),
            "model": self.block_model,
            "interrupted": self.interrupted,
            "warnings": self.matrix.account.warnings,
        }

    def as_json(self) -> dict[str, Any]:
        return self.parameters() | {
            "shape": list(self.matrix.X.shape),
            "n_missing": self.matrix.n_missing,
            "seconds": self.seconds,
            "row_names": self.matrix.names(0),
            "column_names": self.matrix.names(1),
            "row_labels": self.labels[0].tolist(),
            "column_labels": self.labels[1].tolist(),
            "notes": self.matrix.account.notes,
        }


@dataclass(frozen=True)
class Request:
    """Without a method, it is the search under whichever model has the higher ICL."""

    method: str | None = None
    clusters: tuple[int, int | None] | None = None
    seed: int = 0
    threads: int | None = None
    time_limit: float | None = None


def _options(request: Request, plugin: Plugin, given: dict[str, Any], X: Any) -> dict[str, Any]:
    options: dict[str, Any] = {}
    if "verbose" in plugin.options:
        options["verbose"] = X.size >= _LONG_CELLS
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
            raise InputError(f"{plugin.name} cannot be given a time limit; split-merge can")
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


def _thread_limit(matrix: MatrixFile, request: Request) -> threadpool_limits:
    return threadpool_limits(request.threads or (1 if matrix.X.size < _THREADED_CELLS else None))


def _default_search(matrix: MatrixFile, request: Request) -> Fitted:
    """What SplitMerge(model="auto") does, without the second that importing scikit-learn takes."""
    start, is_long = time.perf_counter(), matrix.X.size >= _LONG_CELLS
    settings: dict[str, Any] = {
        "time_limit": request.time_limit,
        "verbose": is_long,
        "random_state": request.seed,
    }
    try:
        with garbage_collection(is_long), _thread_limit(matrix, request):
            found = find_optimum(as_data(matrix.X), request.clusters, model="auto", **settings)
    except ValueError as error:
        raise InputError(f"split-merge failed: {error}") from None
    seconds = time.perf_counter() - start
    if found.ran_out:
        matrix.account.warnings.append(
            f"the time limit of {request.time_limit:g} s ran out; this is the best partition so far"
        )
    labels, probabilities, linkages = zip(found.rows, found.columns, strict=True)
    return Fitted(
        matrix, "split-merge", labels, seconds, found.model, probabilities, linkages, found.interrupted
    )


def _named_method(matrix: MatrixFile, setting: str, request: Request) -> Fitted:
    plugin, given = REGISTRY.resolve("method", setting)
    problem = Problem(matrix.X, n_clusters=request.clusters)
    if reason := why_not(plugin, problem):
        raise InputError(f"{plugin.name} cannot run: {reason}")
    options = _options(request, plugin, given, problem.X)
    try:
        with redirect_stdout(sys.stderr), garbage_collection(True):
            estimator = make_estimator(plugin, options, problem, request.seed)
            with _thread_limit(matrix, request), warnings.catch_warnings(record=True) as caught:
                start = time.perf_counter()
                interrupted = _fit_until_interrupted(estimator, problem)
                seconds = time.perf_counter() - start
        labels = checked_labels(estimator, problem.X.shape)
    except KeyboardInterrupt:
        raise KeyboardInterrupt(f"{plugin.name} had no partition yet, so there is no result") from None
    except (Exception, SystemExit) as error:
        raise InputError(f"{plugin.name} failed: {located(error, (plugin.file, plugin.line))}") from None
    said = [*(str(item.message) for item in caught), with_shortfall("", plugin, problem, *labels)]
    matrix.account.warnings += dict.fromkeys(filter(None, said))
    chosen = getattr(estimator, "model_", None)
    is_ours = isinstance(chosen, str) and chosen in families_for(as_data(problem.X))
    fitted = Fitted(matrix, setting, labels, seconds, chosen if is_ours else None, interrupted=interrupted)
    if is_ours and hasattr(estimator, "row_linkage_"):
        fitted.probabilities = estimator.row_probabilities_, estimator.column_probabilities_
        fitted.linkages = estimator.row_linkage_, estimator.column_linkage_
    return fitted


def fit_matrix(matrix: MatrixFile, request: Request) -> Fitted:
    if request.method:
        fitted = _named_method(matrix, request.method, request)
    else:
        fitted = _default_search(matrix, request)
    if fitted.interrupted:
        print("\ninterrupted: keeping the best partition so far; Ctrl-C again drops it", file=sys.stderr)
        matrix.account.warnings.append(INTERRUPTED)
    return fitted
