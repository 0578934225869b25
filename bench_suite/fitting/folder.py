"""The folder of `fit --out`: which files make a result, and how one result takes another's place."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from scipy import sparse

from ..errors import InputError, warn
from ..model.matrix import Matrix
from ..readers.base.result import AXES
from .export import label_rows, write_labels, write_matrix
from .findings import Findings
from .fit import INTERRUPTED
from .ownership import MANIFEST, is_ours, write_manifest
from .replacement import Replacement, replacement
from .workbook import Rows, write_workbook

_MOST_TEXT_CELLS = 50_000_000  # 100 MB as CSV
_MOST_SHEET_ROWS = 100_000  # a longer workbook is slow to open

_FIGURES = [
    f"figures/{name}.{suffix}"
    for name in ("reordered", "row_marginals", "column_marginals")
    for suffix in ("png", "pdf")
]
_ALWAYS = ["row_labels.csv", "column_labels.csv", "parameters.json", "report.html", *_FIGURES]
_SOMETIMES = ["labels.xlsx", "reordered.csv", "reordered.npy", "reordered.npz", "interrupted.txt"]


def _matrix_name(X: Matrix) -> str:
    n, d = X.shape
    if n * d <= _MOST_TEXT_CELLS:
        return "reordered.csv"
    return "reordered.npz" if sparse.issparse(X) else "reordered.npy"


def _names_for(X: Matrix) -> list[str]:
    """The files that a fit of X may write."""
    workbook = ["labels.xlsx"] if max(X.shape) <= _MOST_SHEET_ROWS else []
    return [*_ALWAYS, *workbook, _matrix_name(X), "interrupted.txt"]


class ResultFolder:
    """A folder that is known to take the result for `source`, the file that is being fitted."""

    def __init__(self, files: Replacement, source: Path) -> None:
        self.path, self._files, self._source = files.folder, files, source

    def check(self, X: Matrix) -> tuple[list[str], list[str]]:
        """Refuse to overwrite what is not ours. Returns the files to replace, and namesakes that stay."""
        ours, others, needed = [], [], _names_for(X)
        for name in (*_ALWAYS, *_SOMETIMES):
            path = self.path / name
            if not os.path.lexists(path):
                continue
            is_input = path.exists() and self._source.exists() and path.samefile(self._source)
            if not is_input and is_ours(self.path, name):
                ours.append(name)
            elif name not in needed:
                others.append(name)
            elif is_input:
                raise InputError(
                    f"--out {self.path} would overwrite the input {self._source}; choose another folder"
                )
            else:
                raise InputError(
                    f"--out {self.path} would overwrite {path}, which is not a file of an earlier fit or "
                    "has been changed since; move it away, or choose another folder"
                )
        return ours, others

    def save(self, findings: Findings, diagnosis: dict[str, Any]) -> None:
        try:
            _write_result(self._files.new, self._source.name, findings, diagnosis)
            write_manifest(self._files.new, self._files.written())
            ours, others = self.check(findings.fitted.matrix.X)  # again, since a fit can take hours
            self._files.commit([*ours, MANIFEST] if (self.path / MANIFEST).exists() else ours)
        except KeyboardInterrupt:
            raise KeyboardInterrupt(f"the result was not saved, and {self.path} is as it was") from None
        except OSError as error:
            raise InputError(
                f"cannot write the result: {error.strerror or error}. {self.path} is as it was"
            ) from None
        for name in others:
            warn(f"{self.path / name} is no part of this result, and was left as it is")


@contextmanager
def result_folder(path: Path, source: Path, X: Matrix) -> Iterator[ResultFolder]:
    """Entering raises whatever can be known, before the fit, to stand in the way of saving it."""
    if (path / "results.sqlite").exists():
        raise InputError(
            f"{path} holds a study's results, whose report would be overwritten; choose another folder"
        )
    figures = path / "figures"
    if os.path.lexists(figures) and not (figures.is_dir() and os.access(figures, os.W_OK)):
        raise InputError(f"{figures} is not a folder that can be written; move it away, or choose another")
    with replacement(path, "fit") as files:
        folder = ResultFolder(files, source)
        folder.check(X)
        yield folder


def _write_json(path: Path, entries: dict[str, Any]) -> None:
    """A line for each key. With `indent`, json is many times slower, and gives each block mean a line."""
    lines = [f" {json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items()]
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


def _write_result(folder: Path, title: str, findings: Findings, diagnosis: dict[str, Any]) -> None:
    from .page import write_page  # Matplotlib is slow to import, and a refusal should come at once

    fitted, matrix = findings.fitted, findings.fitted.matrix
    sheets: dict[str, Rows] = {}
    for axis, what in enumerate(AXES):
        write_labels(folder / f"{what}_labels.csv", matrix.names(axis), fitted.labels[axis])
        sheets[f"{what}s"] = label_rows(matrix.names(axis), fitted.labels[axis])
    if fitted.interrupted:
        sheets["interrupted"] = [[INTERRUPTED]]
        (folder / "interrupted.txt").write_text(INTERRUPTED + "\n")
    if "labels.xlsx" in _names_for(matrix.X):
        write_workbook(folder / "labels.xlsx", sheets)
    _write_json(folder / "parameters.json", fitted.parameters() | {"diagnosis": diagnosis})
    order = [labels.argsort(kind="stable") for labels in fitted.labels]
    write_matrix(folder / _matrix_name(matrix.X), matrix, order)
    write_page(folder, title, findings, diagnosis)
