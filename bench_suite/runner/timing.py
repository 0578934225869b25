"""Time one method on one matrix."""

import gc
import math
import random
import statistics
import time
import tracemalloc
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from ..registry import Plugin
from .problem import Problem, copy_model
from .scoring import checked_labels, score
from .tasks import Task, derive_seed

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


def why_not(plugin: Plugin, problem: Problem) -> str | None:
    """The reason a method cannot run on a matrix, if there is one."""
    if unavailable := plugin.availability[1]:
        return f"unavailable: {unavailable}"
    if "true_model" in plugin.told and problem.model is None:
        return "it must be told the true model, which this matrix does not have"
    if "n_clusters" in plugin.told and problem.n_clusters is None:
        return "it must be told the numbers of clusters: pass --clusters G,M"
    if problem.missing is not None and not plugin.missing:
        return "it cannot handle missing cells; --missing zero fills them with 0"
    return None


def make_estimator(plugin: Plugin, problem: Problem, seed: int) -> Any:
    """A fresh estimator. The global generators are seeded too, for methods that use them."""
    random.seed(seed)
    np.random.seed(seed)
    model = copy_model(problem.model) if "true_model" in plugin.told else None
    return plugin.call(n_clusters=problem.n_clusters, true_model=model, random_state=seed)


class _Trial:
    def __init__(self, plugin: Plugin, problem: Problem, task: Task, watch: Watch) -> None:
        self.plugin, self.problem, self.task, self.watch = plugin, problem, task, watch
        self.seed = derive_seed(task["seed"], plugin.name)

    def fit(self) -> tuple[Any, float, float]:
        """The fitted estimator, its time, and the wall time, which differs for outside programs."""
        estimator, X = make_estimator(self.plugin, self.problem, self.seed), self.problem.view()
        self.watch(self.task["timeout"])
        start = time.perf_counter()
        estimator.fit(X)
        wall = time.perf_counter() - start
        self.watch(None)
        if wall > (self.task["timeout"] or math.inf):
            raise FitTimeoutError
        seconds = float(getattr(estimator, "fit_seconds_", wall))
        if not 0 <= seconds <= wall:
            raise ValueError(f"fit_seconds_ is {seconds}, but the fit took {wall:.6f} s")
        return estimator, seconds, wall

    def peak_bytes(self) -> int:
        estimator, X = make_estimator(self.plugin, self.problem, self.seed), self.problem.view()
        self.watch(self.task["timeout"] and _TRACING_SLOWDOWN * self.task["timeout"])
        tracemalloc.start()
        try:
            estimator.fit(X)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()
            self.watch(None)


def measure(plugin: Plugin, problem: Problem, task: Task, watch: Watch) -> dict[str, Any]:
    """The fields of a successful record.

    The first fit gives the labels and warms up. It counts as a timing only where a second would add
    nothing: when it outlasts the budget, or when an outside program has timed itself.
    """
    trial = _Trial(plugin, problem, task, watch)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("default")
        estimator, seconds, wall = trial.fit()
        rows, columns = checked_labels(estimator, problem.X.shape)
        own_clock = hasattr(estimator, "fit_seconds_")
        slow = wall > max(task["budget"], 0 if plugin.name in _warm else _COLD_SECONDS)
        times, spent = ([seconds], wall) if slow or own_clock else ([], 0.0)
        if plugin.name not in _warm:
            _warm.add(plugin.name)
            gc.collect(1)
            gc.freeze()  # a collection during a fit then skips whatever the method has imported
        while len(times) < task["repeats"] and spent < task["budget"]:
            _, seconds, wall = trial.fit()
            times.append(seconds)
            spent += wall
        peak = None
        if task["measure_memory"] and (own_clock or wall < _LONGEST_TRACED):
            peak = getattr(estimator, "peak_bytes_", None) if own_clock else trial.peak_bytes()
    notes = dict.fromkeys(f"{item.category.__name__}: {item.message}" for item in caught)
    return {
        "message": "; ".join(notes)[:500],
        "seconds": statistics.median(times),
        "times": times,
        "clock": "own" if own_clock else "wall",
        "peak_bytes": None if peak is None else int(peak),
        **score(problem, rows, columns),
    }
