"""Everything in a results folder, rebuilt from its store."""

import re
from pathlib import Path

from ..runner.store import open_store
from . import fit_figures, fit_tables, narrative, sweep_figures, sweep_tables
from .claims import claims_table
from .page import Page, Section
from .results import Results, export_csv
from .sweep_data import Sweep, load_sweeps
from .table import Table


def _page(results: Results, clusters: list[Sweep], parameters: list[Sweep]) -> Page:
    tables = fit_tables.measure_tables(results)
    claims = claims_table(results, clusters, parameters)
    boxes = [] if results.is_survey else fit_figures.box_plots(results)
    sections = [
        Section("The paper's claims", [claims] if claims else []),
        Section(
            "Time",
            [
                *tables["times"],
                *([] if results.is_survey else fit_figures.time_against_size(results)),
                *boxes[::2],
                *fit_tables.published_tables(results),
                *tables["memory"],
            ],
            folded=[*boxes[1::2]],
        ),
        Section(
            "Accuracy",
            [
                *fit_figures.accuracy_against_time(results),
                *tables["cari"],
                *tables["g_accuracy"],
                *tables["m_accuracy"],
            ],
            folded=[
                *tables["icl"],
                *tables["row_ari"],
                *tables["error"],
                *fit_tables.agreement_tables(results),
            ],
        ),
        Section(
            "Finding g",
            [
                *sweep_figures.phase_diagrams(clusters, results),
                *sweep_tables.summary_tables(clusters, "clusters"),
            ],
        ),
        Section("The bound", [*sweep_tables.bound_tables(clusters)]),
        Section(
            "Parameters",
            [
                *sweep_figures.parameter_figures(parameters, results),
                *sweep_tables.summary_tables(parameters, "parameters"),
            ],
        ),
        Section("Failures", [*fit_tables.trouble_tables(results)]),
        Section("Method and provenance", [*narrative.provenance(results)], narrative.method(results)),
    ]
    title = f"bench-suite: {results.title}"
    return Page(title, narrative.cautions(results), narrative.findings(results, claims), sections)


def _listed(folder: Path) -> set[Path]:
    """The tables and figures that the folder's index links to."""
    index = folder / "index.md"
    links = (
        re.findall(r"\]\(((?:tables|figures)/[\w-]+\.\w+)\)", index.read_text("utf-8"))
        if index.exists()
        else []
    )
    return {folder / link for link in links}


def build_report(folder: Path) -> Page:
    """Write results.csv, tables/, figures/, index.md and report.html."""
    with open_store(folder) as store:
        export_csv(store, folder / "results.csv")
        results = Results(store)
        sweeps = {kind: load_sweeps(results, kind) for kind in ("clusters", "parameters")}
        page = _page(results, **sweeps)
    before = _listed(folder)
    for kind, group in sweeps.items():
        sweep_tables.save_cells(group, kind, folder / "tables")
    for item in page.items:
        item.save(folder / ("tables" if isinstance(item, Table) else "figures"))
    page.render("page.html", folder / "report.html")
    page.render("index.md", folder / "index.md")
    for outdated in before - _listed(folder):  # ours alone: a user's own files are never listed
        outdated.unlink(missing_ok=True)
    return page
