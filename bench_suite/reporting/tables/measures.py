"""Tables of one measure: each setting's mean, and its paired difference from the first setting."""

import math
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

import numpy as np

from ...plugins.measures import Measure
from ...store.grid import State
from ...store.grouping import Layout, Row
from ...store.queries import fits_on_clock
from ...store.view import View
from ..analysis.lines import Line, lines_of, summary_of
from ..analysis.selection import Group
from ..analysis.standings import by_matrix
from ..analysis.statistics import Summary, summarise
from ..analysis.verdicts import Verdict, verdict_on_row
from ..text import naming, wording
from ..text.findings import TIME_TIES
from ..text.output import file_name, stem
from ..text.tags import Tags, tags_of
from .cell import Cell
from .export import Numbers
from .marks import legend, marks
from .table import Table

SPREADS = {"interval": "mean [95% interval]", "sd": "mean (sd)", "none": "mean"}


def _where(layout: Layout, line: Line, setting: str, machine: int | None) -> Numbers:
    sample = line.sample
    return {
        "measure": sample.measure.name,
        "method": setting,
        "at": layout.fixed | line.row.at,
        "pooled": " ".join(layout.pooled),
        "machine": machine,
        "matrices": sample.matrices,
        "fits": len(sample.of(setting)),
        "left_out": sample.left_out,
        "failed": sample.failures(setting),
        "timed_out": sample.count(setting, State.TIMEOUT),
    }


def mean_numbers(layout: Layout, line: Line, setting: str, machine: int | None) -> Numbers:
    return _where(layout, line, setting, machine) | asdict(summary_of(line.sample, setting))


def difference_numbers(
    layout: Layout, line: Line, setting: str, reference: str, machine: int | None
) -> Numbers:
    sample = line.sample
    pair = [sample.settings.index(name) for name in (setting, reference)]
    ours, theirs = sample.values[:, pair].T
    with np.errstate(invalid="ignore"):
        summary = summarise(np.where(ours == theirs, 0, ours - theirs))
    if sample.repeated[:, pair].any():  # one of them has fewer seeds, whose spread the interval would miss
        summary = Summary(summary.mean)
    counts = by_matrix(sample).tally(setting, reference)._asdict()
    own = {"measure": f"{sample.measure.name} difference", "reference": reference}
    return _where(layout, line, setting, machine) | own | asdict(summary) | counts


def _notes(view: View, measure: Measure, group: Group, lines: list[Line]) -> list[str]:
    settings = {name: None for line in lines for name in line.row.columns.values()}
    notes = [naming.note(view, settings), wording.skip_note(view, group.layout.cases, settings)]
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
    return notes


def _shape(view: View, row: Row) -> str:
    shapes = sorted(set(filter(None, map(view.actual_shape, row.cases))))
    return ", ".join(f"{n}x{d}" for n, d in shapes)


def _body(
    view: View, group: Group, lines: list[Line], columns: list[str], cell: Callable[[Line, str], str]
) -> dict[str, Any]:
    """The fields of a `Table` that hold its cells, and say what they are about."""
    labels, along = naming.labels(view, columns), group.layout.along
    settings = {column: name for line in lines for column, name in line.row.columns.items()}
    of_methods = [tags_of(view, setting=settings[column]) for column in columns]
    of_lines = [tags_of(view, line.row.cases) for line in lines]
    tags = tags_of(view, (), lines[0].sample.measure)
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
        layout = {"footer": len(rows) - len(columns), "row_tags": of_methods, "column_tags": [{}, *of_lines]}
        return {"header": ["method", *names], "rows": rows, "tags": tags} | layout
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
    column_tags: list[Tags] = (
        [{}] * len(along) + of_methods + [{}] * (len(header) - len(along) - len(columns))
    )
    layout = {"keys": len(along), "row_tags": of_lines, "column_tags": column_tags}
    return {"header": header, "rows": rows, "tags": tags} | layout


def usual_spread(lines: list[Line]) -> str:
    """The seeds of one matrix are no sample of matrices, and an interval from a few of them says little."""
    return "sd" if all(line.sample.matrices <= 1 for line in lines) else "interval"


def marked_cells(view: View, line: Line, machine: int | None, spread: str) -> tuple[dict[str, Cell], Verdict]:
    """The cell of each setting in a row, and the verdict behind their marks."""
    sample, settings = line.sample, line.row.columns.values()
    verdict = verdict_on_row(view, sample, list(settings), machine)
    means = {name: summary_of(sample, name).mean for name in settings}
    marked = marks(verdict, {name: x if sample.measure.higher_is_better else -x for name, x in means.items()})
    return {x: Cell(wording.cell(sample, x, spread), means[x], marked.get(x, "")) for x in settings}, verdict


def means_table(
    view: View, measure: Measure, group: Group, machine: int | None, spread: str = ""
) -> Table | None:
    """`spread` is one of SPREADS. By default the paper's tables have the sd, as the paper does."""
    layout, lines = group.layout, lines_of(view, measure, group.layout, machine)
    if not any(line.sample.settings for line in lines):
        return None
    spread = spread or ("sd" if group.as_in_paper else usual_spread(lines))
    what = "with its 95% Wilson interval" if measure.share and spread != "none" else SPREADS[spread]
    cells, verdicts = {}, {}
    for line in lines:
        at = {"dataset": view.coordinates(line.row.cases[0])["dataset"]} if group.survey else line.row.at
        cells[id(line)], verdicts[wording.place(view, at)] = marked_cells(view, line, machine, spread)
    return Table(
        file_name(stem(measure), group.title, machine),
        wording.sentences(wording.heading(view, layout, machine), f"{measure.label}, {what}."),
        **_body(
            view,
            group,
            lines,
            layout.columns,
            lambda x, column: cells[id(x)].get(x.row.columns.get(column, ""), "not run"),
        ),
        note=wording.sentences(*_notes(view, measure, group, lines)),
        legend=legend(verdicts, "of a column" if group.survey else "of a row"),
        numbers=[
            mean_numbers(layout, line, name, machine) | {"mark": cell.mark}
            for line in lines
            for name, cell in cells[id(line)].items()
            if name in line.sample.settings
        ],
    )


def side_by_side_table(
    view: View, measures: list[Measure], layout: Layout, machine: int | None, spread: str = ""
) -> Table:
    """A column for each measure, and a group of rows for each row of the layout."""
    kinds = [machine if measure.timed else None for measure in measures]
    columns = [lines_of(view, x, layout, kind) for x, kind in zip(measures, kinds, strict=True)]
    spread, labels = spread or usual_spread(columns[0]), naming.labels(view, layout.columns)
    rows: list[list[str]] = []
    titles, verdicts = {}, {}
    for lines in zip(*columns, strict=True):
        row, cells = lines[0].row, []
        for line, kind in zip(lines, kinds, strict=True):
            own, verdict = marked_cells(view, line, kind, spread)
            verdicts[f"{line.sample.measure.label} at {wording.place(view, row.at)}"] = verdict
            cells.append(own)
        extents = dict.fromkeys(line.sample.phrase for line in lines if len(line.sample.draws))
        titles[len(rows)] = f"{wording.place(view, row.at)} ({' or '.join(extents) or 'no shared matrix'})"
        rows += [[labels[column], *(own[name] for own in cells)] for column, name in row.columns.items()]
    notes = (_notes(view, x, Group("", layout), lines) for x, lines in zip(measures, columns, strict=True))
    return Table(
        file_name("_".join(map(stem, measures)), "", machine),
        wording.sentences(wording.heading(view, layout, machine), f"Each measure's {SPREADS[spread]}."),
        ["method", *(measure.label for measure in measures)],
        rows,
        wording.sentences(*dict.fromkeys(sentence for note in notes for sentence in note)),
        titles=titles,
        legend=legend(verdicts, "of a group"),
    )


def differences_table(
    view: View, measure: Measure, group: Group, machine: int | None, spread: str = ""
) -> Table | None:
    layout, lines = group.layout, lines_of(view, measure, group.layout, machine)
    spread = spread or usual_spread(lines)
    present = [
        x for x in layout.columns if any(line.row.columns.get(x) in line.sample.settings for line in lines)
    ]
    if len(present) < 2:
        return None
    first, numbers = present[0], []

    def cell(line: Line, column: str) -> str:
        setting, reference = line.row.columns.get(column), line.row.columns.get(first)
        if setting is None or line.sample.why_empty(setting):
            return wording.cell(line.sample, setting)
        if reference is None or line.sample.why_empty(reference):
            return "nothing to pair"
        numbers.append(found := difference_numbers(layout, line, setting, reference, machine))
        summary = Summary(found["mean"], found["sd"], found["low"], found["high"])
        counts = f"{found['wins']}/{found['ties']}/{found['losses']}"
        if math.isnan(summary.mean):
            return counts
        return Cell(f"{wording.estimate(summary, measure, spread, '+')}; {counts}", summary.mean)

    body = _body(view, group, lines, [x for x in layout.columns if x != first], cell)
    caption = (
        f"{measure.label}: each method minus {naming.labels(view, layout.columns)[first]} on the same "
        f"matrices, {SPREADS[spread]}; then its wins/ties/losses."
    )
    notes = [
        "Nothing here is corrected for the number of comparisons, so it is no verdict on who is ahead.",
        TIME_TIES if measure.timed else "",
    ]
    return Table(
        file_name(f"{stem(measure)}_differences", group.title, machine),
        wording.sentences(wording.heading(view, layout, machine), caption),
        **body,
        note=wording.sentences(*_notes(view, measure, group, lines), *notes),
        numbers=numbers,
    )
