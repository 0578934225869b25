"""A file's matrix, and an account of how it was understood."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...errors import BYTES_PER_LINE, InputError, require_memory
from ...model.matrix import Matrix

AXES = ("row", "column")


@dataclass
class Account:
    """`notes` say what was understood; `warnings`, what was a guess or deserves a look."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


@dataclass
class MatrixFile:
    """X is uint8, or float32 with NaN where cells are missing. Names are None where the file has none."""

    X: Matrix
    row_names: list[str] | None = None
    column_names: list[str] | None = None
    classes: list[str] | None = None  # of the rows
    column_classes: list[str] | None = None
    coded: bool = False  # its values are already 0, 1 and NaN
    n_missing: int = 0
    account: Account = field(default_factory=Account)

    def name(self, axis: int, index: int) -> str:
        """A line's name, or its number from 1."""
        names = (self.row_names, self.column_names)[axis]
        return names[index] if names else str(index + 1)

    def description(self) -> str:
        n, d = self.X.shape
        return f"Read {n} rows by {d} columns: {'; '.join(self.account.notes)}."

    def names(self, axis: int) -> list[str]:
        return [self.name(axis, index) for index in range(self.X.shape[axis])]


class Refusal(InputError):
    """`fix` has the options that would probably read the file."""

    def __init__(self, message: str, **fix: Any) -> None:
        super().__init__(message)
        self.fix = fix


def listed(names: Sequence[str], most: int = 6) -> str:
    shown = ", ".join(repr(name[:40]) for name in names[:most])
    return shown + (f" and {len(names) - most} more" if len(names) > most else "")


def require_shape(shape: Collection[int], data_bytes: float = 0) -> None:
    """Refuse a declared shape that cannot be fitted, before any of it is read."""
    size = " by ".join(f"{int(side):,}" for side in shape)
    require_memory(BYTES_PER_LINE * sum(map(int, shape)) + data_bytes, f"the declared {size} matrix")


def index_type(count: int) -> type:
    """For a sparse matrix's pointers. If they are wide, SciPy widens all its indices too."""
    return np.int32 if count < 2**31 - 1 else np.int64
