"""Time one setting on one matrix."""

import gc
import math
import random
import statistics
import time
import tracemalloc
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..plugins.binarize import WAYS
from ..plugins.plugin import Plugin
from ..studies.tasks import Limits
from .problem import Problem, copy_model
from .scoring import checked_labels

# Called with a number of seconds before a fit and with None after it: the supervisor's deadline.
Watch = Callable[[float | None], None]

# A process's first fit of a method is kept as a timing only if it is this slow.
_COLD_SECONDS = 5.0
# Tracing allocations slows Python code, so it gets a longer time-out, and slow fits go without it.
_TRACING_SLOWDOWN = 20
_LONGEST_TRACED = 10.0

_warm: set[str] = set()


class FitTimeoutError(Exception):
    """A fit ended by itself, but after the time-out."""


@dataclass
class Measured:
    rows: np.ndarray
    columns: np.ndarray
    clock: str
    times: list[float] | None = None
    peak_bytes: int | None = None
    message: str = ""
    ends: list[float] | None = None  # in a duel, the moment when each fit ended

    @property
    def seconds(self) -> float | None:
        return statistics.median(self.times) if self.times else None


def _wrong_kind(plugin: Plugin, cells: str, option: str | None) -> str:
    reason = f"these cells are {cells}, and it takes only these kinds: {', '.join(plugin.cells)}"
    if not option or "binary" not in plugin.cells:
        return reason
    return f"{reason}; {option} binarize={WAYS[cells][0]} gives it a binary form"


def why_not(plugin: Plugin, problem: Problem, option: str | None = None) -> str | None:
    """The reason a method cannot run on a matrix, if there is one. `option` says where binarize is set."""
    if unavailable := plugin.availability[1]:
        return f"unavailable: {unavailable}"
    if problem.cells not in plugin.cells:
        return _wrong_kind(plugin, problem.cells, option)
    if "true_model" in plugin.told and problem.model is None:
        return "it must be told the true model, which this matrix does not have"
    if "n_clusters" in plugin.told and problem.n_clusters is None:
        return "it must be told the numbers of clusters: pass --clusters G,M"
    if "n_row_clusters" in plugin.told and problem.n_row_clusters is None:
        return "it must be told the number of row clusters: pass --clusters"
    if problem.missing is not None and not plugin.traits.missing:
        return "it cannot handle missing cells; --missing zero fills them with 0"
    return None


def make_estimator(plugin: Plugin, options: dict[str, Any], problem: Problem, seed: int) -> Any:
    """A fresh estimator. The global generators are seeded too, for methods that use them."""
    random.seed(seed)
    np.random.seed(seed)
    estimator = plugin.call(
        **options,
        **plugin.kind_argument(problem.cells),
        n_clusters=problem.n_clusters,
        n_row_clusters=problem.n_row_clusters,
        true_model=copy_model(problem.model) if "true_model" in plugin.told else None,
        random_state=seed,
    )
    if not hasattr(estimator, "fit"):
        raise TypeError(f"a method must return an object with fit(X), not {type(estimator).__name__}")
    return estimator


def freeze_imports(setting: str) -> None:
    """After a setting's first fit: a collection during a later one then skips whatever it imported."""
    if setting not in _warm:
        _warm.add(setting)
        gc.collect(1)
        gc.freeze()


@dataclass
class Trial:
    """The fits of one setting on one matrix."""

    make: Callable[[], Any]
    problem: Problem
    limits: Limits
    watch: Watch

    def fit(self) -> tuple[Any, float, float]:
        """The fitted estimator, its time, and the wall time, which differs for outside programs."""
        estimator, X = self.make(), self.problem.view()
        self.watch(self.limits.timeout)
        start = time.perf_counter()
        estimator.fit(X)
        wall = time.perf_counter() - start
        self.watch(None)
        if wall > (self.limits.timeout or math.inf):
            raise FitTimeoutError
        seconds = float(getattr(estimator, "fit_seconds_", wall))
        if not 0 <= seconds <= wall:
            raise ValueError(f"fit_seconds_ is {seconds}, but the fit took {wall:.6f} s")
        return estimator, seconds, wall

    def _peak_bytes(self) -> int:
        estimator, X = self.make(), self.problem.view()
        self.watch(self.limits.timeout and _TRACING_SLOWDOWN * self.limits.timeout)
        tracemalloc.start()
        try:
            estimator.fit(X)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()
            self.watch(None)

    def untimed(self) -> Measured:
        """One fit, which may wait at a breakpoint."""
        estimator = self.make()
        estimator.fit(self.problem.view())
        return Measured(*checked_labels(estimator, self.problem.X.shape), clock="debug")

    def timed(self, setting: str) -> Measured:
        """The first fit gives the labels and warms up.

        It counts as a timing only where a second would add nothing: when it outlasts the budget, or when
        an outside program has timed itself.
        """
        limits = self.limits
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("default")
            estimator, seconds, wall = self.fit()
            rows, columns = checked_labels(estimator, self.problem.X.shape)
            own_clock = hasattr(estimator, "fit_seconds_")
            slow = wall > max(limits.budget, 0 if setting in _warm else _COLD_SECONDS)
            times, spent = ([seconds], wall) if slow or own_clock else ([], 0.0)
            freeze_imports(setting)
            while len(times) < limits.repeats and spent < limits.budget:
                _, seconds, wall = self.fit()
                times.append(seconds)
                spent += wall
            peak = None
            if limits.measure_memory and (own_clock or wall < _LONGEST_TRACED):
                peak = getattr(estimator, "peak_bytes_", None) if own_clock else self._peak_bytes()
        notes = dict.fromkeys(f"{item.category.__name__}: {item.message}" for item in caught)
        clock, message = "own" if own_clock else "wall", "; ".join(notes)[:500]
        return Measured(rows, columns, clock, times, None if peak is None else int(peak), message)
