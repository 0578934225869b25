"""Tables of one measure: each setting's mean, and its paired difference from the first setting."""

import math
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

import numpy as np

from ...plugins.measures import Measure
from ...store.grouping import Layout, Row
from ...store.queries import fits_on_clock
from ...store.view import View
from ..analysis.lines import Line, lines_of, summary_of
from ..analysis.selection import Group
from ..analysis.standings import by_matrix
from ..analysis.statistics import Summary, summarise
from ..text import wording
from ..text.findings import TIME_TIES
from ..text.output import file_name, stem
from .table import Numbers, Table


def _where(layout: Layout, line: Line, setting: str, machine: int | None) -> Numbers:
    sample = line.sample
    return {
        "measure": sample.measure.name,
        "method": setting,
        "at": layout.fixed | line.row.at,
        "pooled": " ".join(layout.pooled),
        "machine": machine,
        "matrices": sample.matrices,
        "fits": len(sample.draws),
        "left_out": sample.left_out,
        "failed": sample.failures(setting),
    }


def mean_numbers(layout: Layout, line: Line, setting: str, machine: int | None) -> Numbers:
    return _where(layout, line, setting, machine) | asdict(summary_of(line.sample, setting))


def difference_numbers(
    layout: Layout, line: Line, setting: str, reference: str, machine: int | None
) -> Numbers:
    sample = line.sample
    ours, theirs = sample.of(setting), sample.of(reference)
    with np.errstate(invalid="ignore"):
        summary = summarise(np.where(ours == theirs, 0, ours - theirs))
    counts = by_matrix(sample).tally(setting, reference)._asdict()
    own = {"measure": f"{sample.measure.name} difference", "reference": reference}
    return _where(layout, line, setting, machine) | own | asdict(summary) | counts


def _notes(view: View, measure: Measure, group: Group, lines: list[Line]) -> str:
    settings = {name: None for line in lines for name in line.row.columns.values()}
    notes = [wording.told_note(view, settings)]
    if group.survey:
        entries = (view.datasets[view.cases[case].dataset] for case in group.layout.cases)
        if chosen := [wording.place(view, {"dataset": x.plugin} | x.values) for x in entries if x.values]:
            notes.append(f"Options: {'; '.join(chosen)}.")
    if any(line.sample.failures(name) for line in lines for name in line.sample.settings):
        notes.append(wording.failure_rule(measure))
    if any(line.sample.left_out for line in lines):
        notes.append("A matrix is left out where only some of the methods beside each other ran it.")
    if measure.timed:
        notes.append(wording.company(view))
        if own := [name for name in fits_on_clock(view, "own") if name in settings]:
            notes.append(f"Timed inside their own process: {', '.join(own)}.")
    if view.done < view.planned:
        notes.append("The run is partial.")
    return wording.sentences(*notes)


def _shape(view: View, row: Row) -> str:
    shapes = sorted(set(filter(None, map(view.actual_shape, row.cases))))
    return ", ".join(f"{n}x{d}" for n, d in shapes)


def _body(
    view: View, group: Group, lines: list[Line], columns: list[str], cell: Callable[[Line, str], str]
) -> dict[str, Any]:
    """The header and rows of a table, and how many of its columns name a row."""
    labels, along = wording.labels(view, columns), group.layout.along
    if group.survey:
        names = [
            wording.value_text(view, "dataset", view.coordinates(x.row.cases[0])["dataset"]) for x in lines
        ]
        rows = [[labels[name], *(cell(line, name) for line in lines)] for name in columns]
        rows.append(["shape", *(_shape(view, line.row) for line in lines)])
        if "epsilon" in along:
            values = (line.row.at["epsilon"] for line in lines)
            rows.append(["epsilon", *("" if x is None else f"{x:g}" for x in values)])
        rows.append(["matrices", *(line.sample.extent for line in lines)])
        return {"header": ["method", *names], "rows": rows}
    header = [*along, *labels.values(), "matrices"]
    rows = [
        [
            *(wording.value_text(view, name, line.row.at[name]) for name in along),
            *(cell(line, name) for name in columns),
            line.sample.extent,
        ]
        for line in lines
    ]
    if any(
        view.cases[k].shape and view.actual_shape(k) not in (None, view.cases[k].shape)
        for k in group.layout.cases
    ):
        header.append("shape")
        rows = [[*row, _shape(view, line.row)] for row, line in zip(rows, lines, strict=True)]
    return {"header": header, "rows": rows, "keys": len(along)}


def means_table(
    view: View, measure: Measure, group: Group, machine: int | None, spread: str = ""
) -> Table | None:
    """`spread` is as in `wording.estimate`: by default the interval, or in the paper's tables the sd."""
    layout, lines = group.layout, lines_of(view, measure, group.layout, machine)
    if not any(line.sample.settings for line in lines):
        return None
    spread = spread or ("sd" if group.as_in_paper else "interval")
    what = {"sd": "mean (sd)", "interval": "mean [95% interval]", "nothing": "mean"}[spread]
    if measure.share and spread != "nothing":
        what = "with its 95% Wilson interval"
    return Table(
        file_name(stem(measure), group.title, machine),
        wording.sentences(wording.heading(view, layout, machine), f"{measure.label}, {what}."),
        **_body(
            view,
            group,
            lines,
            layout.columns,
            lambda x, name: wording.cell(x.sample, x.row.columns.get(name), spread),
        ),
        note=_notes(view, measure, group, lines),
        numbers=[
            mean_numbers(layout, line, name, machine)
            for line in lines
            for name in line.row.columns.values()
            if name in line.sample.settings
        ],
    )


def differences_table(view: View, measure: Measure, group: Group, machine: int | None) -> Table | None:
    layout, lines = group.layout, lines_of(view, measure, group.layout, machine)
    present = [
        x for x in layout.columns if any(line.row.columns.get(x) in line.sample.settings for line in lines)
    ]
    if len(present) < 2:
        return None
    first, numbers = present[0], []

    def cell(line: Line, column: str) -> str:
        setting, reference = line.row.columns.get(column), line.row.columns.get(first)
        if setting is None or wording.why_empty(line.sample, setting):
            return wording.cell(line.sample, setting)
        if reference is None or wording.why_empty(line.sample, reference):
            return "nothing to pair"
        numbers.append(found := difference_numbers(layout, line, setting, reference, machine))
        summary = Summary(found["mean"], found["sd"], found["low"], found["high"])
        counts = f"{found['wins']}/{found['ties']}/{found['losses']}"
        return (
            counts
            if math.isnan(summary.mean)
            else f"{wording.estimate(summary, measure, sign='+')}; {counts}"
        )

    body = _body(view, group, lines, [x for x in layout.columns if x != first], cell)
    caption = (
        f"{measure.label}: each method minus {wording.labels(view, layout.columns)[first]} on the same "
        "matrices, mean [95% interval]; then its wins/ties/losses."
    )
    notes = [
        "The intervals are not corrected for their number, so they are no verdict on who is ahead.",
        TIME_TIES if measure.timed else "",
    ]
    return Table(
        file_name(f"{stem(measure)}_differences", group.title, machine),
        wording.sentences(wording.heading(view, layout, machine), caption),
        **body,
        note=wording.sentences(_notes(view, measure, group, lines), *notes),
        numbers=numbers,
    )
