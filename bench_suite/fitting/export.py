"""Write matrices and labels for other programs."""

import csv
from pathlib import Path

import numpy as np
from scipy import sparse

from ..readers.base.result import MatrixFile
from ..reporting.text import escape

MATRIX_SUFFIXES = (".csv", ".tsv", ".npy", ".npz", ".mtx")
_CELLS_AT_ONCE = 1 << 20


def _write_text(path: Path, matrix: MatrixFile, order: list[np.ndarray], delimiter: str) -> None:
    rows, columns = order
    words = np.array(["0", "1", "NA"], dtype=object)
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, delimiter=delimiter, lineterminator="\n")
        writer.writerow(["name", *(escape.spreadsheet(matrix.name(1, column)) for column in columns)])
        step = max(1, _CELLS_AT_ONCE // len(columns))
        for top in range(0, len(rows), step):
            band = rows[top : top + step]
            cells = matrix.X[band]
            cells = cells.toarray() if sparse.issparse(cells) else cells
            texts = words[np.nan_to_num(cells[:, columns], nan=2).astype(np.uint8)]
            for row, own in zip(band, texts.tolist(), strict=True):
                writer.writerow([escape.spreadsheet(matrix.name(0, row)), *own])


def write_matrix(path: Path, matrix: MatrixFile, order: list[np.ndarray] | None = None) -> None:
    """Write in the format that the suffix names, with the lines in the given order."""
    suffix, X = path.suffix.lower(), matrix.X
    if suffix in (".csv", ".tsv"):
        order = order or [np.arange(count) for count in X.shape]
        _write_text(path, matrix, order, "," if suffix == ".csv" else "\t")
        return
    X = X[order[0]][:, order[1]] if order else X
    with path.open("wb") as file:
        if suffix == ".npy":
            np.save(file, X.toarray() if sparse.issparse(X) else X)
        elif suffix == ".npz":
            sparse.save_npz(file, sparse.csr_array(X))
        else:
            from scipy.io import mmwrite

            field = "real" if X.dtype.kind == "f" else "integer"
            mmwrite(file, sparse.coo_array(X), field=field, symmetry="general")


def label_rows(names: list[str], labels: np.ndarray) -> list[tuple[str, str | int]]:
    return [("name", "label"), *zip(names, labels.tolist(), strict=True)]


def write_labels(path: Path, names: list[str], labels: np.ndarray) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        rows = label_rows(names, labels)
        csv.writer(file, lineterminator="\n").writerows(map(escape.spreadsheet, row) for row in rows)
