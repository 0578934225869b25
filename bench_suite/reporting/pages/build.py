"""A folder's report, rebuilt from its store."""

import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from ...errors import InputError
from ...plugins.measures import Measure
from ...store import queries
from ...store.grouping import check_by, values_of
from ...store.schema import FILE_NAME
from ...store.view import View
from ..analysis.selection import cases_of, groups, leading_measures
from ..analysis.verdicts import Verdict, leading_verdicts
from ..figures import curves
from ..figures.figure import Canvas, Figure
from ..figures.pareto import accuracy_against_time, leaderboard_figure
from ..figures.rank_diagram import rank_diagram
from ..paper.sweep_data import Sweeps, load_sweeps
from ..paper.sweep_tables import save_cells
from ..tables import export, troubles
from ..tables.agreement import agreement_tables
from ..tables.leaderboard import CLASSES, leaderboard_tables
from ..tables.measures import differences_table, means_table
from ..tables.ranks import dataset_ranks_table, ranks_table, wins_tables
from ..tables.table import Table, csv_text
from ..text.findings import findings
from ..text.output import file_name, slug, stem, write
from . import narrative
from . import paper_sections as paper
from .page import Page, Section

Item = Table | Figure
By = Sequence[str] | None


def _figures(name: str, canvas: Canvas | None) -> list[Item]:
    return [Figure(name, canvas.caption, canvas)] if canvas else []


def _tables(view: View, measures: Iterable[Measure], by: By, differences: bool = False) -> list[Item]:
    make = differences_table if differences else means_table
    found = (
        make(view, measure, group, machine)
        for measure in measures
        for group in groups(view, measure, by)
        for machine in view.machine_kinds(measure)
    )
    return [table for table in found if table]


def _curves(view: View, measure: Measure, by: By) -> list[Item]:
    found: list[Item] = []
    for along in (name for name in curves.axes_of(view, measure) if not by or name in by):
        pool = []
        if by:
            pool = [x for x in values_of(view, cases_of(view, measure)) if x not in (*by, "dataset")]
        elif view.is_paper:  # it has too many cases for a panel each, and its own tables pool the epsilons
            if along == "epsilon":
                continue
            pool = ["epsilon"]
        name = f"{'time' if measure.timed else stem(measure)}_against_{slug(along)}"
        found += _figures(name, curves.curve(view, measure, along, pool))
    return found


def _diagram(view: View, verdict: Verdict, title: str = "") -> list[Item]:
    name = file_name(f"{stem(verdict.sample.measure)}_ranks", title, verdict.machine)
    return _figures(name, rank_diagram(view, verdict))


def _comparisons(view: View, leading: list[Measure], by: By) -> Section:
    section = Section("Comparisons")
    for verdicts in leading_verdicts(view):
        main = verdicts.main
        if main.order:
            section.items.append(ranks_table(view, verdicts))
            section.folded += wins_tables(view, main)
            if main.sample.cases > 1 or not main.too_few:
                (section.folded if main.too_few else section.items).extend(_diagram(view, main))
        if verdicts.across and any(len(own.order) > 1 for own in verdicts.datasets):
            section.items.append(dataset_ranks_table(view, verdicts))
            # Where the datasets are few, their own verdicts are all that there is to draw.
            for own in verdicts.datasets:
                if main.too_few and not own.too_few and len(own.order) > 1:
                    section.items += _diagram(view, own, own.dataset or "")
    section.folded += _tables(view, leading, by, differences=True)
    return section


def _fit_sections(view: View, by: By) -> list[Section]:
    leading = leading_measures(view)
    seconds, memory = view.measures["seconds"], view.measures["peak_bytes"]
    scores = [measure for measure in leading if not measure.timed]
    shares = [measure for measure in view.measures.values() if measure.share]
    # The parameter error is infinite wherever (g, m) is wrong, which leaves few means to show.
    rest = [
        x
        for x in view.measures.values()
        if x not in (*leading, *shares, seconds, memory) and x.name != "d_inf"
    ]
    accuracy = Section("Accuracy", _figures("accuracy_against_time", accuracy_against_time(view)))
    for measure in scores:
        accuracy.items += [*_curves(view, measure, by), *_tables(view, [measure], by)]
    accuracy.folded = [*_tables(view, [*shares, *rest], by), *agreement_tables(view)]
    time = Section("Time", [*_curves(view, seconds, by), *_tables(view, [seconds, memory], by)])
    return [accuracy, time, _comparisons(view, leading, by)]


def _leaderboard(view: View) -> Section:
    tables = leaderboard_tables(view)
    if not tables:
        return Section("Leaderboard")
    figures = (leaderboard_figure(view, machine) for machine in view.machine_kinds(view.measures["seconds"]))
    return Section("Leaderboard", [*tables, *filter(None, figures)], [CLASSES])


def _page(view: View, sweeps: Sweeps, by: By) -> Page:
    found = queries.troubles(view)
    failures = troubles.troubles_table(found)
    sections = [
        _leaderboard(view),
        *_fit_sections(view, by),
        *paper.sweep_sections(view, sweeps),
        *(paper.paper_sections(view) if view.is_paper else []),
        Section("Failures", [failures] if failures else [], listings=troubles.tracebacks(found)),
        Section("Method and provenance", [*narrative.provenance(view)], narrative.method(view)),
    ]
    title = ", ".join({plan.study.name: None for plan in view.plans})
    return Page(f"bench-suite: {title}", narrative.cautions(view), findings(view), sections)


def _listed(folder: Path) -> set[Path]:
    """The tables and figures that the folder's index links to."""
    index = folder / "index.md"
    text = index.read_text("utf-8") if index.exists() else ""
    return {folder / link for link in re.findall(r"\]\(((?:tables|figures)/[\w-]+\.\w+)\)", text)}


def build_report(view: View, folder: Path, by: By = None) -> Page:
    """Write results.csv, summary.csv, tables/, figures/, index.md and report.html."""
    check_by(view, by or ())
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, not a folder")
    if (folder / FILE_NAME).exists() and folder.resolve() != view.store.folder.resolve():
        raise InputError(
            f"{folder} holds other results, whose report would be overwritten; choose another folder"
        )
    if folder.exists() and not os.access(folder, os.W_OK):
        raise InputError(f"{folder} is read-only: write the report elsewhere with --out DIR")
    write(folder / "results.csv", csv_text(queries.record_rows(view)))
    sweeps = load_sweeps(view)
    page, before = _page(view, sweeps, by), _listed(folder)
    for kind, own in sweeps.items():
        save_cells(own, kind, folder / "tables")
    tables = [item for item in page.items if isinstance(item, Table)]
    write(folder / "summary.csv", csv_text(export.summary_rows(tables)))
    for item in page.items:
        item.save(folder / ("tables" if isinstance(item, Table) else "figures"))
    page.render("page.html", folder / "report.html")
    page.render("index.md", folder / "index.md")
    for outdated in before - _listed(folder):  # ours alone: a user's own files are never listed
        outdated.unlink(missing_ok=True)
    return page
