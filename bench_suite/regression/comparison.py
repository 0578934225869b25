"""Pair two sides' samples, and judge each method at each size."""

import math
import statistics
from collections import defaultdict
from dataclasses import dataclass, field

from ..errors import InputError
from ..store.machines import differences
from .rule import ALPHA, Estimate, Pair, estimate, lost_accuracy
from .samples import Sample, Side

Matched = list[tuple[Sample, Sample]]


@dataclass(frozen=True)
class Tolerances:
    """Relative changes of time that do not matter, and the fall of score that does not."""

    overall: float = 0.1
    by_method: dict[str, float] = field(default_factory=dict)
    accuracy: float = 0.01

    def of(self, method: str) -> float:
        """A pytest benchmark goes by its full name, or by the part after the last ::."""
        return self.by_method.get(method, self.by_method.get(method.rpartition("::")[2], self.overall))

    def check(self, methods: set[str]) -> None:
        if unknown := set(self.by_method) - methods - {name.rpartition("::")[2] for name in methods}:
            raise InputError(f"a tolerance is set for {', '.join(sorted(unknown))}, which was not measured")


@dataclass
class Row:
    method: str
    size: str
    pairs: int = 0
    old_seconds: float | None = None
    new_seconds: float | None = None
    time: Estimate | None = None
    score_change: float | None = None
    problems: list[str] = field(default_factory=list)

    @property
    def regression(self) -> bool:
        return bool(self.problems) or (self.time is not None and self.time.verdict == "slower")


@dataclass
class Comparison:
    rows: list[Row]
    differences: list[str]
    notes: list[str]

    @property
    def regression(self) -> bool:
        return any(row.regression for row in self.rows)


def _match(old: Side, new: Side, notes: list[str]) -> dict[tuple[str, str], Matched]:
    later = {(sample.method, sample.matrix): sample for sample in new.samples}
    methods = {sample.method for sample in new.samples}
    cells: dict[tuple[str, str], Matched] = defaultdict(list)
    unlike = absent = 0
    for before in old.samples:
        after = later.get((before.method, before.matrix))
        if after is None:
            absent += before.method in methods
        elif None not in (before.checksum, after.checksum) and before.checksum != after.checksum:
            unlike += 1
        else:
            cells[before.method, before.size].append((before, after))
    if not any(before.status == "ok" for matched in cells.values() for before, _ in matched):
        why = " (their matrices differ: use the same seed and datasets)" if unlike else ""
        raise InputError(f"the two runs have nothing in common to compare{why}")
    if unlike:
        notes.append(f"{unlike} pairs are left out because their matrices differ")
    if absent:
        notes.append(f"{absent} old records have no new counterpart")
    if added := sorted(methods - {sample.method for sample in old.samples}):
        notes.append(f"only in the new run: {', '.join(added)}")
    return cells


def _judge(key: tuple[str, str], matched: Matched, tolerances: Tolerances, alpha: float, drift: float) -> Row:
    row = Row(*key)
    if broken := [after for before, after in matched if before.status == "ok" and after.status != "ok"]:
        row.problems.append(
            f"now fails on {len(broken)} of {len(matched)} ({broken[0].status}: {broken[0].message[:80]})"
        )
    both = [(before, after) for before, after in matched if before.status == after.status == "ok"]
    if not both:
        return row
    row.pairs = len(both)
    row.old_seconds, row.new_seconds = (
        statistics.geometric_mean(x.seconds for x in side) for side in zip(*both, strict=True)
    )
    pairs = [
        Pair(math.log(b.seconds / a.seconds), a.process, b.process, math.hypot(a.spread, b.spread))
        for a, b in both
    ]
    row.time = estimate(pairs, tolerances.of(row.method), alpha, drift)
    changes = [b.score - a.score for a, b in both if a.score is not None and b.score is not None]
    row.score_change = statistics.fmean(changes) if changes else None
    if lost_accuracy(changes, tolerances.accuracy, alpha):
        row.problems.append(f"lost accuracy (score {row.score_change:+.3f})")
    return row


def compare(old: Side, new: Side, tolerances: Tolerances, drift: float, alpha: float = ALPHA) -> Comparison:
    """`alpha` is for the whole table, and is shared equally among its rows."""
    if old.kind != new.kind:
        raise InputError(f"cannot compare a {old.kind} with a {new.kind}")
    notes = [*old.notes, *new.notes]
    cells = _match(old, new, notes)
    tolerances.check({sample.method for sample in (*old.samples, *new.samples)})
    rows = [_judge(key, matched, tolerances, alpha / len(cells), drift) for key, matched in cells.items()]
    gone = {sample.method for sample in old.samples if sample.status == "ok"} - {
        s.method for s in new.samples
    }
    rows += [Row(method, "", problems=["gone from the new run"]) for method in gone]
    rows.sort(key=lambda row: row.method)
    return Comparison(rows, differences(old.environment, new.environment, ignore=()), notes)
