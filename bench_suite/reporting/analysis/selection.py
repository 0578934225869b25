"""What a report shows: which measures lead it, and which cases share a table."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...plugins.measures import Measure
from ...store.grouping import Layout, arrange, families, values_of
from ...store.view import View

_PREFERRED = ("cari", "row_ari", "column_ari", "icl")


def cases_of(view: View, measure: Measure) -> list[int]:
    return [int(case) for case in np.flatnonzero(view.applies(measure))]


def accuracy_of(view: View, case: int) -> Measure | None:
    """The best measure of accuracy that a case's truth allows."""
    return next((view.measures[x] for x in _PREFERRED if view.applies(view.measures[x])[case]), None)


def leading_measures(view: View) -> list[Measure]:
    """Each case's measure of accuracy, the users' own metrics, and time."""
    used = {measure.name for case in range(len(view.cases)) if (measure := accuracy_of(view, case))}
    names = [*(x for x in _PREFERRED if x in used), *(x for x, item in view.measures.items() if item.code)]
    return [view.measures[name] for name in (*names, "seconds") if cases_of(view, view.measures[name])]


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
    found = [Group("", arrange(view, surveyed), survey=True)] if surveyed else []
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
