"""Known classes of a file's rows or columns."""

from pathlib import Path

import numpy as np

from ..errors import InputError
from .options import ReadOptions
from .result import Account, MatrixFile
from .text import TextFile
from .tokens import clean


def read_labels(path: Path, matrix: MatrixFile, axis: int) -> np.ndarray:
    """Integer classes from text with a label a line, in the matrix's order, or with a name and a label."""
    if not path.is_file():
        raise InputError(f"no such file: {path}")
    try:
        rows = [
            [clean(cell) for cell in cells] for _, cells in TextFile(path, ReadOptions(), Account()).rows()
        ]
        labels = _align([cells for cells in rows if any(cells)], matrix, axis)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return np.unique(labels, return_inverse=True)[1]


def _align(rows: list[list[str]], matrix: MatrixFile, axis: int) -> list[str]:
    names, what = matrix.names(axis), ("row", "column")[axis]
    named = (matrix.row_names, matrix.column_names)[axis] is not None
    in_order = rows[len(rows) - len(names) :] if len(rows) - len(names) in (0, 1) else None
    paired = bool(rows) and all(len(cells) == 2 for cells in rows[1:] or rows)
    by_name = {cells[0]: cells[1] for cells in rows if len(cells) == 2} if paired else {}
    if in_order and paired and [cells[0] for cells in in_order] == names:
        labels = [cells[1] for cells in in_order]
    elif paired and all(name in by_name for name in names) and len(set(names)) == len(names):
        if len({tuple(cells) for cells in rows if len(cells) == 2}) > len(by_name):
            raise InputError("a name comes twice, with different labels")
        labels = [by_name[name] for name in names]
    elif paired and named:
        absent = next((name for name in names if name not in by_name), None)
        raise InputError(
            f"no label for {what} {absent!r}" if absent else f"repeated {what} names need the same order"
        )
    elif in_order:
        labels = [cells[-1] if paired else " ".join(cells) for cells in in_order]
    else:
        raise InputError(f"it has {len(rows)} lines, but the matrix has {len(names)} {what}s")
    if "" in labels:
        raise InputError(f"the label of {what} {names[labels.index('')]!r} is empty")
    return labels
