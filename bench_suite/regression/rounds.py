"""Measure one version against another in rounds of fresh processes, until every row is settled."""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from itertools import groupby

from tqdm import tqdm

from ..studies.plan import Plan
from ..studies.tasks import FitTask, fit_tasks
from .checkout import Tree, prepared
from .comparison import Comparison, Row, RowKey, compare
from .git import resolve
from .match import Match, Workload
from .pairing import in_turns, on_both, together
from .rule import ALPHA
from .samples import Side, case_label
from .tolerances import Tolerances

# Verdicts are taken after these rounds, and once more if time runs out; each look pays a share of alpha.
_LOOKS = (3, 4, 6, 9, 14, 22, 35)
LOOK_ALPHA = ALPHA / (len(_LOOKS) + 1)
# A round's duels share about as long as its workers take to start, so the rows left open get longer ones.
_ROUND_SECONDS, _SHORTEST_DUEL, _LONGEST_DUEL = 3.0, 0.12, 0.4

# Given the samples so far, the rows that need no more.
Settled = Callable[[list[Side]], list[Row]]


def _rounds(plan: Plan) -> Iterator[list[tuple[RowKey, FitTask]]]:
    """Each round takes the next replicate, a setting at a time."""
    for _, tasks in groupby(fit_tasks(plan), key=lambda task: task.draw.replicate):
        yield [
            ((name, case_label(task.draw.case)), task.only([name])) for task in tasks for name in task.items
        ]


def _sample(
    match: Match, key: RowKey, task: FitTask, turn: int, seconds: float, by_turns: set[RowKey]
) -> None:
    possible = hasattr(os, "sched_setaffinity") and match.workload.study.threads == 1
    samples = together(match.sandboxes, task, turn, seconds) if possible and key not in by_turns else None
    if samples is None:
        if key not in by_turns:  # for good, and its earlier samples may have missed something too
            by_turns.add(key)
            for side in match.sides:
                side.samples = [
                    x for x in side.samples if (x.method, x.case) != key or x.timing != "together"
                ]
        samples = in_turns(match.sandboxes, task, turn)
    for side, sample in zip(match.sides, samples, strict=True):
        side.samples.append(sample)


def _play(match: Match, plan: Plan, settled: Settled) -> str:
    """Fill the match's sides. The first round always finishes. Returns a note on how it went."""
    deadline = time.monotonic() + 0.85 * match.workload.budget  # the rest is for setting up, and the last fit
    closed: set[RowKey] = set()
    by_turns: set[RowKey] = set()
    with tqdm(desc="rounds", unit=" round", disable=None, leave=False) as bar:
        for number, tasks in enumerate(_rounds(plan), 1):
            on_both(lambda side: match.sandboxes[side].start())
            open_rows = sum(key not in closed for key, _ in tasks)
            seconds = min(max(_ROUND_SECONDS / open_rows, _SHORTEST_DUEL), _LONGEST_DUEL)
            for position, (key, task) in enumerate(tasks):
                if key not in closed and (number == 1 or time.monotonic() < deadline):
                    _sample(match, key, task, number + position, seconds, by_turns)
            match.prove()
            bar.update()
            if number in _LOOKS:
                closed |= {(row.method, row.case) for row in settled(match.sides)}
            if all(key in closed for key, _ in tasks):
                break
            if time.monotonic() > deadline:
                return f"{number} round(s) of fresh processes; the time budget ran out"
            for sandbox in match.sandboxes:
                sandbox.stop()
    return f"{number} round(s) of fresh processes"


def measure(workload: Workload, old: Tree, new: Tree, tolerances: Tolerances, settled: Settled) -> list[Side]:
    """The samples of the two sides."""
    with ExitStack() as stack:
        match = Match(workload, old, new, _LOOKS[-1], stack)
        if match.plan is None:
            match.prove()
        else:
            tolerances.check([*match.plan.methods, *(x.method for side in match.sides for x in side.samples)])
            match.sides[1].notes.append(_play(match, match.plan, settled))
        match.sides[1].notes.append(match.account())
        return match.sides


def regress(workload: Workload, revision: str, tolerances: Tolerances) -> Comparison:
    """A revision against the working tree."""

    def judge(sides: list[Side]) -> Comparison:
        return compare(sides[0], sides[1], tolerances, drift=0, alpha=LOOK_ALPHA)

    def settled(sides: list[Side]) -> list[Row]:
        return [row for row in judge(sides).rows if not row.undecided]

    root, build = workload.root, workload.build
    with prepared(root, resolve(root, revision), build) as old, prepared(root, None, build) as new:
        comparison = judge(measure(workload, old, new, tolerances, settled))
    if not build and (comparison.errors or any(row.untimed for row in comparison.rows)):
        comparison.notes.append("if a side needs generated files or an extension, pass --build COMMAND")
    return comparison
