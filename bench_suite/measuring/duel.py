"""One side of a duel: two workers fit the same matrix at once, on one core, and count CPU time.

The scheduler slices them finely, so both meet the same disturbances.
"""

import mmap
import os
import resource
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from ..studies.tasks import DuelTask, Stage
from .scoring import checked_labels
from .timing import Measured, Trial, freeze_imports

# CPU time accounts for a fit if waiting and other threads add less than this share of it.
_NEGLIGIBLE = 0.01


@dataclass(frozen=True)
class _Clocks:
    wall: float
    thread: float
    process: float
    queued: float  # ready to run, while the core was someone else's
    yields: int  # times that the thread gave up the core, as in sleep, input or a lock

    @classmethod
    def now(cls) -> "_Clocks":
        try:
            queued = int(Path("/proc/thread-self/schedstat").read_text().split()[1]) / 1e9
        except (OSError, IndexError, ValueError):
            queued = 0
        yields = resource.getrusage(resource.RUSAGE_THREAD).ru_nvcsw
        return cls(time.monotonic(), time.thread_time(), time.process_time(), queued, yields)


def _is_all_cpu(before: _Clocks, after: _Clocks, fitting: float) -> bool:
    own = after.thread - before.thread
    unexplained = after.wall - before.wall - own - (after.queued - before.queued)
    waited = after.yields > before.yields and unexplained > _NEGLIGIBLE * fitting
    return not waited and after.process - before.process - own <= _NEGLIGIBLE * fitting


@contextmanager
def _pinned(core: int) -> Iterator[None]:
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {core})
    try:
        yield
    finally:
        os.sched_setaffinity(0, allowed)


def _race(trial: Trial, task: DuelTask) -> tuple[list[float], list[float], bool]:
    """The CPU time of each fit, the moment when it ended, and whether CPU time accounts for them."""
    times: list[float] = []
    ends: list[float] = []
    before = _Clocks.now()
    while not ends or ends[-1] < before.wall + task.seconds:
        estimator, X = trial.make(), trial.problem.view()
        trial.watch(trial.limits.timeout and 3 * trial.limits.timeout)  # it has only part of a core
        start = time.thread_time()
        estimator.fit(X)
        times.append(time.thread_time() - start)
        ends.append(time.monotonic())
    return times, ends, _is_all_cpu(before, _Clocks.now(), sum(times))


def duel(trial: Trial, setting: str, task: DuelTask) -> Measured:
    """The result's clock is ``cpu`` if its times can be trusted."""
    ours, theirs = task.side, 1 - task.side
    with warnings.catch_warnings(), open(task.meeting, "r+b") as file, mmap.mmap(file.fileno(), 2) as stages:
        warnings.simplefilter("ignore")
        estimator, seconds, _ = trial.fit()
        labels = checked_labels(estimator, trial.problem.X.shape)
        if hasattr(estimator, "fit_seconds_"):
            return Measured(*labels, "own", [seconds])
        freeze_imports(setting)
        stages[ours] = Stage.READY
        while stages[theirs] < Stage.READY:
            time.sleep(0.0005)
        with _pinned(task.core):
            times, ends, all_cpu = _race(trial, task)
            stages[ours] = Stage.DONE
            trial.watch(trial.limits.timeout and 4 * trial.limits.timeout)
            while stages[theirs] < Stage.DONE:
                pass  # busy, so that the other side is still sharing its core
    return Measured(*labels, "cpu" if all_cpu else "wall", times, ends=ends)
