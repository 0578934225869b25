"""What a worker does with a task: build the matrix, run each method, and yield a record for each."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from ..errors import describe
from ..model.lbm import LBM
from ..registry import REGISTRY
from .problem import Problem, build, call_dataset
from .sweeps import SWEEPS, threshold_of
from .tasks import Record, Task, derive_seed, new_record, pack
from .timing import FitTimeoutError, Watch, measure, why_not

# ("built", facts about the matrix) once the dataset has done its part, then ("record", a record).
Event = tuple[str, Any]


def _dataset_failed(task: Task, error: BaseException) -> Iterator[Event]:
    for method in task["methods"]:
        yield "record", new_record(task, method, "error", f"the dataset failed: {describe(error)}")


class Worker:
    """Runs tasks in this process. `refusals` are methods that it must not run, with the reason."""

    def __init__(self, threads: int, watch: Watch, refusals: dict[str, str]) -> None:
        self.threads, self.watch, self.refusals = threads, watch, refusals
        self.pools = ThreadpoolController()

    def run(self, task: Task) -> Iterator[Event]:
        return self._fits(task) if task["kind"] == "fits" else self._sweep(task)

    def _fits(self, task: Task) -> Iterator[Event]:
        problem = None
        for position, method in enumerate(task["methods"]):
            if problem is None:
                try:
                    problem = build(task)
                except (Exception, SystemExit) as error:
                    yield from _dataset_failed({**task, "methods": task["methods"][position:]}, error)
                    return
                (n, d), (g, m) = problem.X.shape, problem.found
                facts = {"n": n, "d": d, "g_true": g, "m_true": m, "checksum": problem.checksum}
                yield "built", facts
            record = self._fit(task, method, problem)
            if problem.current_checksum() != problem.checksum:
                record, problem = new_record(task, method, "error", "the method wrote into its input"), None
            yield "record", record | facts

    def _fit(self, task: Task, method: str, problem: Problem) -> Record:
        if method in self.refusals:
            return new_record(task, method, "error", self.refusals[method])
        try:
            plugin = REGISTRY.get("method", method)
            if reason := why_not(plugin, problem):
                return new_record(task, method, "skipped", reason)
            with self.pools.limit(limits=self.threads):  # also undoes what a method does to the limits
                return new_record(task, method, **measure(plugin, problem, task, self.watch))
        except FitTimeoutError:
            return new_record(task, method, "timeout", "ended after the time-out")
        except BaseException as error:  # Ctrl-C never reaches a worker, so even that is the plugin's doing
            return new_record(task, method, "error", describe(error))
        finally:
            self.watch(None)

    def _sweep(self, task: Task) -> Iterator[Event]:
        try:
            model = call_dataset(task["dataset"], task["shape"], task["epsilon"], task["seed"])
        except (Exception, SystemExit) as error:
            yield from _dataset_failed(task, error)
            return
        yield "built", {}
        records, thresholds = {}, {}
        for method in task["methods"]:
            try:
                plugin, seed = REGISTRY.get("method", method), derive_seed(task["seed"], method)
                if method in self.refusals:
                    records[method] = new_record(task, method, "error", self.refusals[method])
                elif isinstance(model, LBM) and (threshold := threshold_of(plugin, model, seed)):
                    thresholds[method] = threshold
                else:
                    reason = "a sweep needs plain Largest Gaps and a dataset that returns an LBM"
                    records[method] = new_record(task, method, "skipped", reason)
            except (Exception, SystemExit) as error:
                records[method] = new_record(task, method, "error", describe(error))
        if thresholds:
            curves = SWEEPS[task["kind"]](model, task["sizes"], list(thresholds.values()), task["seed"])
            parts = [x.tolist() for x in (model.row_proportions, model.column_proportions, model.block_means)]
            for (method, threshold), curve in zip(thresholds.items(), curves, strict=True):
                small = curve.astype(np.min_scalar_type(curve.max())) if curve.dtype.kind == "i" else curve
                details = json.dumps(
                    {"sizes": task["sizes"], "model": parts, "threshold": threshold}, default=float
                )
                g, m = model.n_clusters
                records[method] = new_record(
                    task, method, curve=pack(small), details=details, g_true=g, m_true=m
                )
        for method in task["methods"]:
            yield "record", records[method]
