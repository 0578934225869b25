"""What a report shows: which measures lead it, and which cases share a table."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...plugins.measures import HELD_OUT, Measure
from ...store.grouping import Layout, arrange, families, kinds_of_cell, values_of
from ...store.view import View

# Known classes judge best, then hidden cells, and last the ICL of the matrix's kind of cell.
_PREFERRED = ("cari", "row_ari", "column_ari", HELD_OUT, "icl", "icl_counts", "icl_real", "icl_categorical")


def cases_of(view: View, measure: Measure) -> list[int]:
    return [int(case) for case in np.flatnonzero(view.applies(measure))]


def _is_judged_by_rows(view: View) -> bool:
    """A leaderboard has one measure, so column classes count only if every case with row classes has them."""
    if not view.is_leaderboard:
        return False
    with_rows, with_both = (view.applies(view.measures[name]) for name in ("row_ari", "cari"))
    return bool((with_rows & ~with_both).any())


def accuracy_of(view: View, case: int) -> Measure | None:
    """The best measure of accuracy that a case's truth allows."""
    passed_over = "cari" if _is_judged_by_rows(view) else None
    known = (view.measures[name] for name in _PREFERRED if name in view.measures and name != passed_over)
    return next((measure for measure in known if view.applies(measure)[case]), None)


def leading_measures(view: View) -> list[Measure]:
    """Each case's measure of accuracy, the users' own metrics, and time."""
    used = {measure.name for case in range(len(view.cases)) if (measure := accuracy_of(view, case))}
    names = [*(x for x in _PREFERRED if x in used), *(x for x, item in view.measures.items() if item.code)]
    return [
        view.measures[name]
        for name in dict.fromkeys((*names, "seconds"))
        if cases_of(view, view.measures[name])
    ]


@dataclass(frozen=True)
class Group:
    """The cases of one table. A survey has many datasets of one case each, and reads best transposed."""

    title: str
    layout: Layout
    survey: bool = False
    as_in_paper: bool = False


def groups(view: View, measure: Measure, by: Sequence[str] | None) -> list[Group]:
    cases = cases_of(view, measure)
    if by and "dataset" in by:
        return [Group("", arrange(view, cases, by))] if cases else []
    everything = families(view, range(len(view.cases)))
    alone = [name for name, own in everything.items() if len(own) == 1 and not by]
    surveyed = (
        [case for name in alone for case in everything[name] if case in cases] if len(alone) > 2 else []
    )
    is_mixed = len(kinds_of_cell(view, range(len(view.cases)))) > 1
    found = [
        Group(f"{kind}-cells" if is_mixed else "", arrange(view, own), survey=True)
        for kind, own in kinds_of_cell(view, surveyed).items()
    ]
    paper = {name for plan in view.plans if plan.study.paper for name in plan.datasets}
    for name, own in families(view, [case for case in cases if case not in surveyed]).items():
        if by is None and name in paper:  # its tables pool the epsilons, and nothing else
            rest = [x for x, values in values_of(view, own).items() if len(values) > 1 or x == "n"]
            found.append(
                Group(name, arrange(view, own, [x for x in rest if x != "epsilon"]), as_in_paper=True)
            )
        else:
            found.append(Group(name, arrange(view, own, by or _default_rows(view, own))))
    return found


def _default_rows(view: View, cases: list[int]) -> list[str] | None:
    """A table of one case still has a row, which its size names."""
    return [x for x in values_of(view, cases) if x in ("n", "d")] if len(cases) == 1 else None
