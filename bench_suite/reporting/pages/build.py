"""A folder's report, rebuilt from its store."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

from ...errors import InputError
from ...store import queries
from ...store.grouping import check_by
from ...store.schema import FILE_NAME
from ...store.view import View
from ..paper.sweep_data import Sweeps, load_sweeps
from ..paper.sweep_tables import save_cells
from ..tables import export, troubles
from ..tables.table import Table, csv_text
from ..text.findings import findings
from ..text.output import write
from . import narrative
from . import paper_sections as paper
from .page import Page, Section
from .rerun import save_study
from .sections import Choices, fit_sections, openings

_FILTERS = {"dataset": "Dataset", "kind": "Kind of cell", "measure": "Measure", "told": "Methods"}
_LARGEST_EMBEDDED = 2_000_000  # characters of a file that the page carries as a download


def _page(view: View, sweeps: Sweeps, choices: Choices) -> Page:
    found = queries.troubles(view)
    failures = troubles.troubles_table(found)
    sections = [
        *fit_sections(view, choices),
        *paper.sweep_sections(view, sweeps),
        *(paper.paper_sections(view) if view.is_paper else []),
        Section("Failures", [failures] if failures else [], listings=troubles.tracebacks(found)),
        Section("Method and provenance", [*narrative.provenance(view)], narrative.method(view)),
    ]
    title = ", ".join({plan.study.name: None for plan in view.plans})
    return Page(f"bench-suite: {title}", narrative.cautions(view), findings(view), sections, openings(view))


def _filters(page: Page) -> dict[str, tuple[str, list[str]]]:
    """Each filter's label, and the values that something on the page has."""
    every = [item.tags for item in page.items]
    every += [tags for x in page.items if isinstance(x, Table) for tags in (*x.row_tags, *x.column_tags)]
    values = {name: list({x: None for tags in every for x in tags.get(name, [])}) for name in _FILTERS}
    values["dataset"].sort(key=str.casefold)
    return {name: (label, values[name]) for name, label in _FILTERS.items()}


def _listed(folder: Path) -> set[Path]:
    """The tables and figures that the folder's index links to."""
    index = folder / "index.md"
    text = index.read_text("utf-8") if index.exists() else ""
    return {folder / link for link in re.findall(r"\]\(((?:tables|numbers|figures)/[\w-]+\.\w+)\)", text)}


def _check(view: View, folder: Path) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, not a folder")
    if (folder / FILE_NAME).exists() and folder.resolve() != view.store.folder.resolve():
        raise InputError(
            f"{folder} holds other results, whose report would be overwritten; choose another folder"
        )
    if folder.exists() and not os.access(folder, os.W_OK):
        raise InputError(f"{folder} is read-only: write the report elsewhere with --out DIR")


def build_report(view: View, folder: Path, by: Sequence[str] | None = None, spread: str = "") -> Page:
    """Write results.csv, summary.csv, the study file, tables/, numbers/, figures/ and the page."""
    check_by(view, by or ())
    _check(view, folder)
    write(folder / "results.csv", records := csv_text(queries.record_rows(view)))
    study_files, sweeps = save_study(view, folder), load_sweeps(view)
    page, before = _page(view, sweeps, Choices(by, spread)), _listed(folder)
    for kind, own in sweeps.items():
        save_cells(own, kind, folder / "tables")
    tables = [item for item in page.items if isinstance(item, Table) and item.numbers]
    for table in tables:
        write(folder / "numbers" / f"{table.name}.csv", table.numeric_csv)
    numbers = [row | {"table": table.name} for table in tables for row in table.numbers]
    write(folder / "summary.csv", summary := csv_text(export.summary_rows(numbers)))
    for item in page.items:
        item.save(folder / ("tables" if isinstance(item, Table) else "figures"))
    files = {"summary.csv": summary, "results.csv": records, **study_files}
    page.render(
        "study.html",
        folder / "report.html",
        filters=_filters(page),
        files={name: text for name, text in files.items() if len(text) <= _LARGEST_EMBEDDED},
        too_large=[name for name, text in files.items() if len(text) > _LARGEST_EMBEDDED],
        commands="\n".join([*study_files.values()][-1].splitlines()[2:]),
    )
    page.render("index.md", folder / "index.md")
    for outdated in before - _listed(folder):  # ours alone: a user's own files are never listed
        outdated.unlink(missing_ok=True)
    return page
