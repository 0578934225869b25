"""The sections of a report that only the paper's studies, or its sweeps, have."""

from ...store.view import View
from ..paper import sweep_figures, sweep_tables
from ..paper.boxes import box_plots
from ..paper.claims import claims_table
from ..paper.consistency import consistency_figures
from ..paper.published import published_tables
from ..paper.sweep_data import Sweeps
from .page import Section


def sweep_sections(view: View, sweeps: Sweeps) -> list[Section]:
    clusters = sweep_tables.summary_tables(sweeps["clusters"], "clusters")
    parameters = sweep_tables.summary_tables(sweeps["parameters"], "parameters")
    return [
        Section("Finding g", [*sweep_figures.phase_diagrams(sweeps["clusters"], view), *clusters]),
        Section("The bound", [*sweep_tables.bound_tables(sweeps["clusters"])]),
        Section("Parameters", [*sweep_figures.parameter_figures(sweeps["parameters"], view), *parameters]),
    ]


def paper_sections(view: View) -> list[Section]:
    claims = claims_table(view)
    return [
        Section("Theorem 3", [*consistency_figures(view)]),
        Section(
            "Beside the paper",
            [*box_plots(view, pooled=True), *published_tables(view)],
            folded=[*box_plots(view, pooled=False)],
        ),
        Section("The paper's claims", [claims] if claims else []),
    ]
