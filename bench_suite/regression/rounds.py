"""Measure one version against another in rounds of fresh processes, until every row is settled."""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from itertools import groupby

from tqdm import tqdm

from ..measuring.duel import can_duel
from ..studies.plan import Plan
from ..studies.tasks import FitTask, fit_tasks
from .checkout import Tree, prepared
from .comparison import Comparison, Row, compare
from .git import resolve
from .match import Match, Workload
from .pairing import in_turns, on_both, together
from .rule import ALPHA, ENOUGH_PROCESSES
from .samples import RowKey, Side, case_label
from .tolerances import Tolerances

# Verdicts are taken after these rounds, and once more if time runs out; each look pays a share of alpha.
_LOOKS = (3, 4, 6, 9, 14, 22, 35)
LOOK_ALPHA = ALPHA / (len(_LOOKS) + 1)
# A round's duels share about as long as its workers take to start, so the rows left open get longer ones.
_ROUND_SECONDS, _SHORTEST_DUEL, _LONGEST_DUEL = 3.0, 0.12, 0.4
_ROUNDS_SHARE = 0.85  # of the budget; the rest is for setting up, and for the last fit
# Too few rounds could catch nothing, so the first do not heed the budget. A suspected regression gets more.
_FEWEST_ROUNDS, _FEWEST_FOR_SUSPECTS = ENOUGH_PROCESSES, 6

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
    possible = can_duel() and match.workload.study.threads == 1
    samples = together(match.sandboxes, task, turn, seconds) if possible and key not in by_turns else None
    if samples is None:
        if key not in by_turns:  # for good, and its earlier samples may have missed something too
            by_turns.add(key)
            for side in match.sides:
                side.samples = [x for x in side.samples if x.key != key or x.timing != "together"]
        samples = in_turns(match.sandboxes, task, turn)
    for side, sample in zip(match.sides, samples, strict=True):
        side.samples.append(sample)


def _has_fewer(sides: list[Side], key: RowKey, rounds: int) -> bool:
    """Whether a row has fewer samples than that, and has not failed."""
    old, new = ([x for x in side.samples if x.key == key] for side in sides)
    return len(new) < rounds and all(sample.status == "ok" for sample in old + new)


def judge_sides(sides: list[Side], tolerances: Tolerances) -> Comparison:
    return compare(sides[0], sides[1], tolerances, drift=0, alpha=LOOK_ALPHA)


def _suspects(sides: list[Side], tolerances: Tolerances) -> set[RowKey]:
    """The rows that look like regressions, but may be chance."""
    return {
        row.key
        for row in judge_sides(sides, tolerances).rows
        if row.time
        and row.undecided
        and (row.score_in_doubt or row.time.ratio > 1 + tolerances.of(row.method))
    }


def _play(match: Match, plan: Plan, tolerances: Tolerances, settled: Settled) -> str:
    """Fill the match's sides. Returns a note on how it went."""
    deadline = time.monotonic() + _ROUNDS_SHARE * match.workload.budget
    closed: set[RowKey] = set()
    suspects: set[RowKey] = set()
    by_turns: set[RowKey] = set()

    def is_due(key: RowKey) -> bool:
        fewest = _FEWEST_FOR_SUSPECTS if key in suspects else _FEWEST_ROUNDS
        return key not in closed and (time.monotonic() < deadline or _has_fewer(match.sides, key, fewest))

    with tqdm(desc="rounds", unit=" round", disable=None, leave=False) as bar:
        for number, tasks in enumerate(_rounds(plan), 1):
            on_both(lambda side: match.sandboxes[side].start())
            open_rows = sum(key not in closed for key, _ in tasks)
            seconds = min(max(_ROUND_SECONDS / open_rows, _SHORTEST_DUEL), _LONGEST_DUEL)
            for position, (key, task) in enumerate(tasks):
                if is_due(key):
                    _sample(match, key, task, number + position, seconds, by_turns)
            match.prove()
            bar.update()
            if number in _LOOKS:
                closed |= {row.key for row in settled(match.sides)}
            suspects = _suspects(match.sides, tolerances)
            if all(key in closed for key, _ in tasks):
                break
            if not any(is_due(key) for key, _ in tasks):
                return f"{number} round(s) of fresh processes; the time budget ran out"
            match.stop_workers()
    return f"{number} round(s) of fresh processes"


def measure(workload: Workload, old: Tree, new: Tree, tolerances: Tolerances, settled: Settled) -> list[Side]:
    """The samples of the two sides."""
    with ExitStack() as stack:
        match = Match(workload, old, new, _LOOKS[-1], stack)
        if match.plan is None:
            match.prove()
        else:
            one_sided = [sample.method for side in match.sides for sample in side.samples]
            tolerances.check([*match.plan.methods, *one_sided])
            match.sides[1].notes.append(_play(match, match.plan, tolerances, settled))
        match.sides[1].notes.append(match.account())
        return match.sides


def regress(workload: Workload, revision: str, tolerances: Tolerances) -> Comparison:
    """A revision against the working tree."""

    def settled(sides: list[Side]) -> list[Row]:
        return [row for row in judge_sides(sides, tolerances).rows if not row.undecided]

    root, build = workload.root, workload.build
    with prepared(root, resolve(root, revision), build) as old, prepared(root, None, build) as new:
        comparison = judge_sides(measure(workload, old, new, tolerances, settled), tolerances)
    if not build and (comparison.errors or any(row.untimed for row in comparison.rows)):
        comparison.notes.append("if a side needs generated files or an extension, pass --build COMMAND")
    return comparison
