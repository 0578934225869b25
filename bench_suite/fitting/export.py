"""Write matrices and labels for other programs, and the files of `fit --out`."""

import csv
import json
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
from scipy import sparse

from ..errors import InputError, one_line
from ..readers.result import MatrixFile
from ..reporting import escape
from ..reporting.output import replacing, write
from ..reporting.table import csv_text
from .fit import Fitted

MATRIX_SUFFIXES = (".csv", ".tsv", ".npy", ".npz", ".mtx")
_MOST_TEXT_CELLS = 50_000_000
_MOST_SHEET_ROWS = 100_000


def _write_text(path: Path, matrix: MatrixFile, order: list[np.ndarray], delimiter: str) -> None:
    words = np.array(["0", "1", "NA"], dtype=object)
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, delimiter=delimiter, lineterminator="\n")
        writer.writerow(["name", *(escape.spreadsheet(matrix.name(1, index)) for index in order[1])])
        for index in order[0]:
            row = matrix.X[[index]].toarray()[0] if sparse.issparse(matrix.X) else matrix.X[index]
            cells = words[np.nan_to_num(row[order[1]], nan=2).astype(int)]
            writer.writerow([escape.spreadsheet(matrix.name(0, index)), *cells])


def write_matrix(path: Path, matrix: MatrixFile, order: list[np.ndarray] | None = None) -> None:
    """Write in the format that the suffix names, with the lines in the given order."""
    suffix, X = path.suffix.lower(), matrix.X
    if suffix not in MATRIX_SUFFIXES:
        raise InputError(f"cannot write {path}: its name must end in one of {', '.join(MATRIX_SUFFIXES)}")
    with replacing(path) as temporary:
        if suffix in (".csv", ".tsv"):
            _write_text(
                temporary, matrix, order or [np.arange(k) for k in X.shape], "," if suffix == ".csv" else "\t"
            )
            return
        X = X[order[0]][:, order[1]] if order else X
        with temporary.open("wb") as file:
            if suffix == ".npy":
                np.save(file, X.toarray() if sparse.issparse(X) else X)
            elif suffix == ".npz":
                sparse.save_npz(file, sparse.csr_array(X))
            else:
                scipy.io.mmwrite(
                    file,
                    sparse.coo_array(X),
                    field="real" if X.dtype.kind == "f" else "integer",
                    symmetry="general",
                )


def write_labels(path: Path, names: list[str], labels: np.ndarray) -> None:
    write(path, csv_text([("name", "label"), *zip(names, labels.tolist(), strict=True)]))


def _write_workbook(path: Path, fitted: Fitted) -> None:
    """Typed cells: a spreadsheet that opens a CSV file would turn the name 007 into 7."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    book = Workbook(write_only=True)
    for axis, title in enumerate(("rows", "columns")):
        sheet = book.create_sheet(title)
        sheet.append(["name", "label"])
        for name, label in zip(fitted.matrix.names(axis), fitted.labels[axis].tolist(), strict=True):
            cell = WriteOnlyCell(sheet, one_line(name))
            cell.data_type = "s"
            sheet.append([cell, label])
    with replacing(path) as temporary:
        book.save(temporary)


def write_results(folder: Path, source: Path, fitted: Fitted, diagnosis: dict[str, Any]) -> None:
    """Labels, parameters and the reordered matrix."""
    matrix = fitted.matrix
    n, d = matrix.X.shape
    suffix = "csv" if n * d <= _MOST_TEXT_CELLS else "npz" if sparse.issparse(matrix.X) else "npy"
    if source.resolve().parent == folder.resolve() and source.stem in (
        "reordered",
        "row_labels",
        "column_labels",
        "labels",
    ):
        raise InputError(f"--out {folder} could overwrite the input {source}; choose another folder")
    for axis, what in enumerate(("row", "column")):
        write_labels(folder / f"{what}_labels.csv", matrix.names(axis), fitted.labels[axis])
    if max(n, d) <= _MOST_SHEET_ROWS:
        _write_workbook(folder / "labels.xlsx", fitted)
    write(folder / "parameters.json", json.dumps(fitted.parameters() | {"diagnosis": diagnosis}, indent=1))
    write_matrix(folder / f"reordered.{suffix}", matrix, [x.argsort(kind="stable") for x in fitted.labels])
