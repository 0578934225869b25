"""Measure a git revision against the working tree, turn and turn about, in fresh processes."""

import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from statistics import median

from tqdm import tqdm

from ..errors import InputError
from ..plugins.options import name_in
from ..store.records import Record
from ..studies.plan import Plan
from ..studies.planning import make_plan
from ..studies.schema import Study
from ..studies.tasks import FitTask as Task
from ..studies.tasks import fit_tasks
from ..workers.catalogue import Catalogue
from ..workers.sandbox import Sandbox
from ..workers.setup import Setup
from .checkout import exported
from .comparison import Comparison, Tolerances, compare
from .rule import ALPHA
from .samples import Sample, Side, sample_of

# Verdicts are taken after these rounds, and once more if time runs out; each look pays a share of alpha.
_LOOKS = (4, 6, 9, 14, 22, 35)
_ALPHA = ALPHA / (len(_LOOKS) + 1)
# In a round, the two sides alternate on a matrix in turns of this length, for this long.
_TURN_SECONDS, _CELL_SECONDS = 0.002, 0.3


def _alternate(sandboxes: list[Sandbox], task: Task, first: int) -> list[Sample]:
    """One sample for each side, from turns in the order A B B A A B and so on.

    The two samples' times stand in the median ratio of neighbouring turns. Each side's own median
    would jump about whenever the machine changes pace half-way through.
    """
    turns: list[list[Sample]] = [[], []]
    order, start = [first, 1 - first], time.monotonic()
    while not turns[0] or time.monotonic() < start + _CELL_SECONDS:
        for side in order:
            turns[side] += [sample_of(x) for x in sandboxes[side].run(task) if isinstance(x, Record)]
        if any(own[-1].status != "ok" for own in turns):
            return [own[-1] for own in turns]
        order.reverse()
    base = median(turn.seconds for turn in turns[0])
    ratio = median(new.seconds / old.seconds for old, new in zip(*turns, strict=True))
    return [
        replace(own[0], times=[t for turn in own for t in turn.times], level=level)
        for own, level in zip(turns, (base, base * ratio), strict=True)
    ]


def _rounds(plan: Plan) -> Iterator[list[Task]]:
    """Each round takes the next replicate, a method at a time."""
    for _, group in groupby(fit_tasks(plan), key=lambda task: task.draw.replicate):
        yield [task.only([method]) for task in group for method in task.items]


def _key(task: Task) -> tuple:
    return task.items[0], task.draw.case.dataset, task.draw.case.shape


def _warm_up(sandboxes: list[Sandbox], task: Task) -> None:
    threads = ThreadPoolExecutor(len(sandboxes))
    try:
        list(threads.map(lambda sandbox: list(sandbox.run(task)), sandboxes))
    finally:
        threads.shutdown(wait=False)  # on Ctrl-C, closing the sandboxes is what ends them


def _sample(
    sandboxes: list[Sandbox], plan: Plan, sides: list[Side], tolerances: Tolerances, deadline: float
) -> Comparison:
    settled: set[tuple[str, str]] = set()
    cells: dict[tuple, tuple[str, str]] = {}
    with tqdm(desc="rounds", unit=" round", disable=None, leave=False) as bar:
        for number, round_tasks in enumerate(_rounds(plan), 1):
            # Both sides start, and import what an open row's method needs, at the same time.
            opening = next(task for task in round_tasks if cells.get(_key(task)) not in settled)
            _warm_up(sandboxes, opening)
            for sandbox in sandboxes:  # the cores of a shared machine do not all run at one pace
                sandbox.pin(number)
            for position, task in enumerate(round_tasks):
                if cells.get(_key(task)) in settled:
                    continue
                if number > 1 and time.monotonic() > deadline:
                    break
                for side, sample in zip(
                    sides, _alternate(sandboxes, task, (number + position) % 2), strict=True
                ):
                    side.samples.append(sample)
                    cells[_key(task)] = sample.method, sample.size
            bar.update()
            out_of_time = time.monotonic() > deadline
            if number in _LOOKS or out_of_time:
                comparison = compare(sides[0], sides[1], tolerances, drift=0, alpha=_ALPHA)
                for row in comparison.rows:
                    if row.time is None or row.time.verdict != "inconclusive":
                        settled.add((row.method, row.size))
                if out_of_time or set(cells.values()) <= settled:
                    break
            for sandbox in sandboxes:
                sandbox.stop()
    comparison.notes.append(
        f"{number} round(s) of fresh processes" + "; the time budget ran out" * out_of_time
    )
    return comparison


def _in_tree(paths: list[str], root: Path, tree: Path) -> list[str]:
    """The same plugin paths in another tree. Those outside the repository serve both sides."""
    moved = (
        tree / Path(path).relative_to(root) if Path(path).is_relative_to(root) else Path(path)
        for path in paths
    )
    return [str(path) for path in moved if path.exists()]


def regress(
    root: Path, revision: str, study: Study, tolerances: Tolerances, budget: float, choose_methods: bool
) -> tuple[Comparison, list[Side]]:
    """The verdicts, and the samples behind them.

    With `choose_methods`, a repository of plugins is measured on its own methods and not the study's.
    """
    deadline = time.monotonic() + 0.9 * budget  # the rest is for the fit under way
    is_suite = (root / "bench_suite" / "__init__.py").is_file()
    if not is_suite and not any(Path(path).is_relative_to(root) for path in study.plugins):
        raise InputError(f"nothing of {root} would be measured: name its plugins with --plugins PATH")
    with ExitStack() as stack:
        tree = stack.enter_context(exported(root, revision))
        if is_suite and not (tree / "bench_suite" / "__init__.py").is_file():
            raise InputError(f"revision {revision} has no bench_suite package")
        old = stack.enter_context(
            closing(
                Catalogue(Sandbox(Setup(_in_tree(study.plugins, root, tree), study.threads, tree=str(tree))))
            )
        )
        new = stack.enter_context(
            closing(Catalogue(Sandbox(Setup(study.plugins, study.threads, tree=str(root)))))
        )
        names = study.methods
        if choose_methods:
            names = [*names * is_suite, *old.user_methods(), *new.user_methods()]
        known = [catalogue.names("method") for catalogue in (old, new)]
        names = list({n: None for name in names for n in (known[0] + known[1] if name == "*" else [name])})
        sides = [Side("revision", notes=list(catalogue.problems)) for catalogue in (old, new)]
        for name in names:
            name = name_in(name, known[0] + known[1])
            if name not in known[0] + known[1]:
                new.description("method", name)  # raises, with the list of methods
            for side, here, there in zip(sides, known, known[::-1], strict=True):
                if name in here and name not in there:  # enough for `compare` to report it
                    side.samples.append(Sample(name, "", "", "", []))
        shared = [name for name in names if all(name_in(name, own) in own for own in known)]
        if not shared:
            causes = "".join(f"; {problem}" for problem in (*old.problems, *new.problems))
            raise InputError(f"{revision} and the working tree have no method in common{causes}")
        tolerances.check(set(names))
        settings = {"methods": shared, "replicates": _LOOKS[-1], "budget": _TURN_SECONDS, "repeats": 1000}
        settings |= {"timeout": study.timeout or budget, "fresh_processes": False, "measure_memory": False}
        plan = make_plan(study.model_copy(update=settings), new, jobs=2)
        return _sample([old.host, new.host], plan, sides, tolerances, deadline), sides
