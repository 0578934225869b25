"""The page of `fit --out`, and its figures."""

from pathlib import Path
from typing import Any

import numpy as np

from ..errors import one_line
from ..reporting.page import Page, Section
from . import classes
from .arrangement import arrange
from .findings import Findings
from .marginals import marginals
from .picture import reordered


def _sections(findings: Findings) -> list[Section]:
    axes = range(len(findings.axes))
    return [
        Section(
            "Clusters",
            [findings.cluster_table(axis) for axis in axes],
            folded=[findings.block_table()] if findings.axes else [],
        ),
        Section(
            "Lines in doubt",
            paragraphs=[findings.doubt_sentence(axis) for axis in axes],
            folded=[findings.doubt_table(axis) for axis in axes if findings.axes[axis].doubts],
        ),
        Section("Known classes", [classes.table(found, what) for what, found in findings.agreements.items()]),
    ]


def write_page(folder: Path, title: str, findings: Findings, diagnosis: dict[str, Any]) -> None:
    fitted, matrix = findings.fitted, findings.fitted.matrix
    sides = [arrange(fitted, axis) for axis in (0, 1)]
    (picture, box), panels = reordered(fitted, sides), marginals(fitted, sides)
    for figure in (picture, *panels):
        figure.save(folder / "figures")
    explorer = {
        "shares": [[float(f"{x:.3g}") for x in row] for row in fitted.model.block_means.tolist()],
        "axes": [
            {
                "names": matrix.names(axis),
                "labels": fitted.labels[axis].tolist(),
                "sizes": np.bincount(fitted.labels[axis]).tolist(),
                "order": side.clusters.tolist(),
                "edges": side.edges.tolist(),
            }
            for axis, side in enumerate(sides)
        ],
    }
    sections = [*_sections(findings), Section("Largest Gaps", [*panels], diagnosis["sentences"])]
    lead = [fitted.summary(), *findings.class_sentences(), matrix.description()]
    Page(one_line(title), matrix.account.warnings, lead, sections).render(
        "fit.html", folder / "report.html", picture=picture, box=box, explorer=explorer
    )
