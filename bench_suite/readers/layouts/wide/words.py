"""A code for each cell of a wide table. A table of few spellings costs a byte a cell."""

from array import array
from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from ...base.table import Coded, clean, spelt

# Measurements are nearly all distinct. Past this many, their text is not kept.
_MOST_DECIMALS = 1 << 12
_BITS = bytes.maketrans(b"01", b"\0\1")


def _bits(cells: list[str]) -> bytes | None:
    """The codes of a row of bare 0s and 1s, which needs no look-up for each."""
    if not cells or len(cells[0]) != 1:
        return None
    joined = ",".join(cells)
    if len(joined) != 2 * len(cells) - 1:
        return None
    digits = joined[::2].encode(errors="replace")  # at this length, if these are digits then so is every cell
    return None if digits.translate(None, b"01") else digits.translate(_BITS)


class Words(dict[str, int]):
    """A cell's code is its place in `spellings`. A measurement's is negative: -1 stands for `numbers[0]`.

    So a table of the spellings' values, followed by `numbers` in reverse, can be indexed by any code.
    """

    def __init__(self) -> None:
        super().__init__({"0": 0, "1": 1})
        self.spellings = ["0", "1"]
        self.numbers = array("d")
        self._n_decimals = 0

    def __missing__(self, cell: str) -> int:
        if "." in cell or "," in cell:
            with suppress(ValueError):
                number = float(cell.replace(",", ".").replace("_", "?"))  # Python reads 1_0 as ten
                if self._n_decimals > _MOST_DECIMALS:
                    self.numbers.append(number)
                    return -len(self.numbers)
                self._n_decimals += 1
        self[cell] = len(self.spellings)
        self.spellings.append(clean(cell))
        return self[cell]

    def _of_numbers(self, numbers: np.ndarray) -> np.ndarray:
        first = len(self.numbers) + 1
        self.numbers.frombytes(numbers.astype(float).tobytes())
        return -np.arange(first, first + len(numbers), dtype=np.int32)

    def of_column(self, column: Coded | np.ndarray) -> np.ndarray:
        if isinstance(column, np.ndarray):
            return self._of_numbers(column)
        return self.narrow_codes(column.words)[column.codes]

    def narrow_codes(self, cells: list[str]) -> np.ndarray:
        codes = [self[cell] for cell in cells]
        return np.array(codes, np.uint8 if self.fit_bytes else np.int32)

    @property
    def fit_bytes(self) -> bool:
        return len(self.spellings) <= 256 and not self.numbers

    def spelling(self, code: int) -> str:
        return self.spellings[code] if code >= 0 else spelt(self.numbers[-1 - code])

    def of_row(self, cells: list[str]) -> Iterable[int]:
        """The codes, perhaps packed as bytes: one for each while they fit, and otherwise four."""
        if self._n_decimals > _MOST_DECIMALS and "_" not in "".join(cells):
            with suppress(ValueError):  # some cell is no number
                return self._of_numbers(np.fromiter(map(float, cells), float)).tobytes()
        if self.fit_bytes:
            if bits := _bits(cells):
                return bits
            with suppress(ValueError):  # this row has one spelling too many
                return bytes(map(self.__getitem__, cells))
        return list(map(self.__getitem__, cells))
