"""A file's matrix, and an account of how it was understood."""

from dataclasses import dataclass, field

from ..errors import InputError
from ..model.matrix import Matrix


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
    binarized: bool = False  # the reader has applied any threshold itself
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


def not_binary(where: str, value: str, number: bool) -> InputError:
    """The refusal of a cell."""
    advice = (
        "To turn values above a threshold into 1, pass --binarize THRESHOLD (0 for presence and absence)"
        if number
        else "Cells may be 0/1, true/false, yes/no, y/n or missing (empty, NA, ?), and --binarize takes "
        "numbers. If the layout was misread, see --header, --row-names, --skip-rows and --delimiter"
    )
    return InputError(f"{where} holds {value}, which is not 0 or 1. {advice}")
