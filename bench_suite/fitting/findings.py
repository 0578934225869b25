"""What a fit found, in words and tables, for the terminal, the page and JSON."""

import textwrap
from typing import Any

import numpy as np

from ..errors import one_line
from ..readers.base.result import AXES
from ..reporting.tables.table import Table
from . import classes
from .clusters import MOST_CLUSTERS, SURE, Doubt, Mark, describe
from .fit import Fitted

_TERMINAL_CLUSTERS = 10
_PAGE_DOUBTS = 50
_WIDTH = 110


def percent(share: float) -> str:
    """Two digits, so that the shares of a sparse matrix do not all read 0%."""
    return (
        f"{share:.0%}"
        if share >= 0.1
        else np.format_float_positional(100 * share, 2, fractional=False, trim="-") + "%"
    )


class Findings:
    def __init__(self, fitted: Fitted) -> None:
        self.fitted, self.name = fitted, fitted.matrix.name
        self.axes = describe(fitted)
        self.agreements = {
            what: found for axis, what in enumerate(AXES) if (found := classes.agreement(fitted, axis))
        }

    def _names(self, axis: int, lines: list[int]) -> str:
        return ", ".join(self.name(axis, line) for line in lines)

    def _marks(self, axis: int, marks: list[Mark]) -> str:
        return ", ".join(
            f"{self.name(1 - axis, mark.line)} ({percent(mark.inside)} vs {percent(mark.outside)})"
            for mark in marks
        )

    def _doubt(self, axis: int, doubt: Doubt) -> str:
        return f"{self.name(axis, doubt.line)} ({doubt.label} or {doubt.rival})"

    def doubt_sentence(self, axis: int) -> str:
        doubts, what = self.axes[axis].doubts, AXES[axis]
        if not doubts:
            return f"No {what} is in doubt."
        worst = ", ".join(self._doubt(axis, doubt) for doubt in doubts[:4])
        total = len(self.fitted.labels[axis])
        return f"In doubt (under {SURE:.0%} sure): {len(doubts)} of {total} {what}s, most of all {worst}."

    def class_sentences(self) -> list[str]:
        return [classes.sentence(found, what) for what, found in self.agreements.items()]

    def block_table(self) -> Table:
        sizes = [np.bincount(labels) for labels in self.fitted.labels]
        means = self.fitted.model.block_means
        digits = 2 if means.max() >= 0.1 else 4
        header = ["cluster", *(f"{k} ({size})" for k, size in enumerate(sizes[1]))]
        rows = [[f"{k} ({size})", *(f"{x:.{digits}f}" for x in means[k])] for k, size in enumerate(sizes[0])]
        return Table(
            "block_means", "Share of ones in each block. Cluster sizes are in brackets.", header, rows
        )

    def cluster_table(self, axis: int) -> Table:
        rows = [
            [
                str(found.label),
                str(found.size),
                self._names(axis, found.typical),
                self._marks(axis, found.marks),
            ]
            for found in self.axes[axis].clusters
        ]
        header = ["cluster", "size", "most typical", "set apart by"]
        note = "In brackets: the share of ones inside the cluster, and outside it."
        return Table(f"{AXES[axis]}_clusters", f"The {AXES[axis]} clusters.", header, rows, note, prose=True)

    def doubt_table(self, axis: int) -> Table:
        rows = [
            [
                self.name(axis, x.line),
                str(x.label),
                f"{x.probability:.2f}",
                str(x.rival),
                f"{x.rival_probability:.2f}",
            ]
            for x in self.axes[axis].doubts[:_PAGE_DOUBTS]
        ]
        header = ["name", "cluster", "probability", "next best", "probability"]
        return Table(f"{AXES[axis]}_doubts", f"The {len(rows)} {AXES[axis]}(s) most in doubt.", header, rows)

    def _axis_text(self, axis: int) -> str:
        clusters = self.axes[axis].clusters
        shown = sorted(clusters, key=lambda found: -found.size)[:_TERMINAL_CLUSTERS]
        lines = [f"{AXES[axis].title()} clusters, with the share of ones inside vs outside:"]
        if len(shown) < len(clusters):
            lines = [f"The {len(shown)} largest {lines[0].lower()}"]
        for found in sorted(shown, key=lambda found: found.label):
            lines.append(
                f"{found.label:>3}: {found.size} {AXES[axis]}(s), such as "
                f"{self._names(axis, found.typical[:4])}"
            )
            if found.marks:
                lines.append(f"     set apart by {self._marks(axis, found.marks[:3])}")
        lines.append(self.doubt_sentence(axis))
        wrap = textwrap.TextWrapper(_WIDTH, subsequent_indent=" " * 7, break_on_hyphens=False)
        return "".join(wrap.fill(one_line(line)) + "\n" for line in lines)

    def text(self) -> str:
        parts = [self.fitted.summary() + "\n"]
        parts += [self._axis_text(axis) for axis in range(len(self.axes))]
        if not self.axes:
            parts.append(f"More than {MOST_CLUSTERS} clusters are not described one by one.\n")
        if max(self.fitted.model.n_clusters) <= 14 and (blocks := self.block_table()).width <= _WIDTH + 10:
            parts.append(blocks.text())
        for what, found in self.agreements.items():
            table = classes.table(found, what)
            small = table.width <= _WIDTH and len(table.rows) <= 14
            parts.append((table.text() if small else "") + classes.sentence(found, what) + "\n")
        return "\n".join(parts)

    def as_json(self) -> dict[str, Any]:
        result: dict[str, Any] = {
            "classes": self.agreements.get("row"),
            "column_classes": self.agreements.get("column"),
        }
        for axis, described in enumerate(self.axes):
            result[f"{AXES[axis]}_clusters"] = [
                {
                    "label": found.label,
                    "size": found.size,
                    "typical": [self.name(axis, line) for line in found.typical],
                    "set_apart_by": [
                        {
                            "name": self.name(1 - axis, mark.line),
                            "inside": mark.inside,
                            "outside": mark.outside,
                        }
                        for mark in found.marks
                    ],
                }
                for found in described.clusters
            ]
            result[f"{AXES[axis]}s_in_doubt"] = [
                {
                    "name": self.name(axis, x.line),
                    "label": x.label,
                    "probability": x.probability,
                    "next_best": x.rival,
                }
                for x in described.doubts
            ]
        return result
