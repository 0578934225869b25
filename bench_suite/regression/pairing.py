"""One sample for each side, of one setting on one matrix: together on one core, or in turns."""

import json
import os
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from statistics import median
from typing import TypeVar

import numpy as np

from ..store.records import Record
from ..studies.tasks import DuelTask, FitTask, Stage
from ..workers.sandbox import Sandbox
from .samples import Sample, sample_of

Result = TypeVar("Result")

_WINDOW_SECONDS = 0.02  # several of the scheduler's slices
_FITS_IN_A_WINDOW = 4  # at least, on average
# In turns, the two sides alternate on a matrix in turns of this length, for this long.
_TURN_SECONDS, _TURNS_SECONDS = 0.002, 0.3
# A busy machine fits few turns into that time, and a median needs several: it gets longer, up to a limit.
_ENOUGH_TURNS, _LONGEST_TURNS_SECONDS = 6, 2.0


def on_both(work: Callable[[int], Result]) -> list[Result]:
    threads = ThreadPoolExecutor(2)
    try:
        return list(threads.map(work, (0, 1)))
    finally:
        threads.shutdown(wait=False)  # on Ctrl-C, closing the sandboxes is what ends them


def _record(sandbox: Sandbox, task: FitTask) -> Record:
    (record,) = sandbox.run(task)
    assert isinstance(record, Record)
    return record


def _summed_up(samples: list[Sample], base: float, ratio: float, timing: str) -> list[Sample]:
    """The two sides' samples with one time each: `base`, and `ratio` times that."""
    old, new = (replace(sample, timing=timing) for sample in samples)
    return [replace(old, times=[base], level=base), replace(new, times=[base * ratio], level=base * ratio)]


def _window_means(records: list[Record]) -> np.ndarray:
    """Each side's mean time in each stretch of the duel, as (2, windows). A hiccup spoils only one."""
    times = [np.maximum(record.times or [], 1e-9) for record in records]
    ends = [np.array(json.loads(record.details or "[]")) for record in records]
    start, stop = max(own[0] for own in ends), min(own[-1] for own in ends)
    count = int(min((stop - start) / _WINDOW_SECONDS, min(map(len, times)) / _FITS_IN_A_WINDOW))
    edges = np.linspace(start, stop, max(count, 1) + 1)[1:-1]
    windows = [edges.searchsorted(own) for own in ends]  # the window of each fit
    shared = np.intersect1d(windows[0], windows[1])
    return np.array([[times[side][windows[side] == k].mean() for k in shared] for side in (0, 1)])


def _duel(sandboxes: list[Sandbox], task: FitTask, turn: int, seconds: float) -> list[Record]:
    cores = sorted(os.sched_getaffinity(0))
    core = cores[turn % len(cores)]
    with tempfile.NamedTemporaryFile(prefix="bench-suite-") as meeting:
        meeting.truncate(2)

        def fight(side: int) -> Record:
            duel = DuelTask(**vars(task), meeting=meeting.name, side=side, core=core, seconds=seconds)
            try:
                return _record(sandboxes[side], duel)
            finally:  # a side that failed must not keep the other waiting
                os.pwrite(meeting.fileno(), bytes([Stage.DONE]), side)

        return on_both(fight)


def together(sandboxes: list[Sandbox], task: FitTask, turn: int, seconds: float) -> list[Sample] | None:
    """None if CPU time does not account for the fit on either side. `turn` chooses the core."""
    records = _duel(sandboxes, task, turn, seconds)
    if {record.clock for record in records} in ({"wall"}, {"wall", "cpu"}):
        # The machine can block any fit once, as for a page of memory. A method that waits does so again.
        records = _duel(sandboxes, task, turn, seconds)
    samples = list(map(sample_of, records))
    if any(record.status != "ok" for record in records):
        return samples
    if any(record.clock != "cpu" for record in records):
        return None
    old, new = _window_means(records)
    return _summed_up(samples, float(np.median(old)), float(np.exp(np.median(np.log(new / old)))), "together")


def in_turns(sandboxes: list[Sandbox], task: FitTask, turn: int) -> list[Sample]:
    """Turns in the order A B B A A B and so on. `turn` chooses who begins.

    The two times stand in the median ratio of neighbouring turns. Each side's own median would jump
    about whenever the machine changes pace half-way through.
    """
    task = replace(task, limits=replace(task.limits, repeats=1000, budget=_TURN_SECONDS))
    turns: list[list[Sample]] = [[], []]
    order, start = [turn % 2, 1 - turn % 2], time.monotonic()
    while True:
        for side in order:
            turns[side].append(sample_of(_record(sandboxes[side], task)))
        if any(own[-1].status != "ok" for own in turns):
            return [own[-1] for own in turns]
        allowed = _TURNS_SECONDS if len(turns[0]) >= _ENOUGH_TURNS else _LONGEST_TURNS_SECONDS
        if time.monotonic() > start + allowed:
            break
        order.reverse()
    ratio = median(new.seconds / old.seconds for old, new in zip(*turns, strict=True))
    return _summed_up([own[0] for own in turns], median(x.seconds for x in turns[0]), ratio, "turns")
