"""A DataFrame, from Parquet or R, or made of an array."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ..base.options import ReadOptions
from ..base.result import MatrixFile
from ..base.table import Coded, Row, Source, spelt

_ROWS_AT_ONCE = 1000


def _spelt(cell: Any) -> str:
    return "NA" if cell is None or cell is pd.NA or cell is pd.NaT else spelt(cell)


class Frame(Source):
    """Its `index` names the rows from outside the table, and so is not counted among the columns."""

    def __init__(self, frame: pd.DataFrame, index: list[str] | None, header: bool = True) -> None:
        self.frame, self.index, self.header = frame, index, header
        self.row_names = False if index or not header else None

    def rows(self) -> Iterator[Row]:
        if self.header:
            yield 0, list(map(spelt, self.frame.columns))
        for top in range(0, len(self.frame), _ROWS_AT_ONCE):
            band = self.frame.iloc[top : top + _ROWS_AT_ONCE].to_numpy(object).tolist()
            for line, cells in enumerate(band, top + 1):
                yield line, list(map(_spelt, cells))

    def columns(self, positions: list[int], first: int, width: int, comments: bool) -> list[Coded]:
        body = self.frame.iloc[max(first - 1, 0) :]
        coded = (pd.factorize(body.iloc[:, k], use_na_sentinel=False) for k in positions)
        return [Coded(codes, list(map(_spelt, words.tolist()))) for codes, words in coded]


def from_frame(frame: pd.DataFrame, index: list[str] | None, options: ReadOptions) -> Source | MatrixFile:
    """A frame of nothing but zeros and ones needs no reading cell by cell."""
    plain = not (options.needs_table or options.row_names)
    if plain and all(map(pd.api.types.is_numeric_dtype, frame.dtypes)):
        X = frame.to_numpy(dtype=np.float64, na_value=np.nan)
        if ((X == 0) | (X == 1) | np.isnan(X)).all():
            return MatrixFile(X, index, list(map(spelt, frame.columns)))
    return Frame(frame, index)
