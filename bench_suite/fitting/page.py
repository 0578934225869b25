"""The page of `fit --out`, and its figures."""

from pathlib import Path
from typing import Any

import numpy as np

from ..errors import one_line
from ..reporting.pages.page import Page, Section
from . import classes
from .arrangement import arrange
from .findings import Findings
from .marginals import marginals
from .picture import Shading, reordered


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


def _to_three_digits(shares: np.ndarray) -> np.ndarray:
    """The page shows no more, and may hold a million of them."""
    scale = 10 ** (2 - np.floor(np.log10(np.where(shares > 0, shares, 1))))
    return (shares * scale).round() / scale


def write_page(folder: Path, title: str, findings: Findings, diagnosis: dict[str, Any]) -> None:
    fitted, matrix = findings.fitted, findings.fitted.matrix
    sides = [arrange(fitted, axis) for axis in (0, 1)]
    shading = Shading.of(matrix.X, [side.strips for side in sides], [side.strip_edges for side in sides])
    picture, box = reordered(fitted, sides, shading)
    panels = list(marginals(fitted, sides, shading))
    for figure in (picture, *panels):
        figure.save(folder / "figures")
    explorer = {
        "shares": _to_three_digits(fitted.model.block_means).tolist(),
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
