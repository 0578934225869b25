"""A Parquet table."""

from pathlib import Path

import pandas as pd
import pyarrow.parquet

from ...errors import require_memory
from ..base.options import ReadOptions
from ..base.result import Account, MatrixFile
from ..base.table import Source, spelt
from .frames import from_frame


def read(path: Path, options: ReadOptions, account: Account) -> Source | MatrixFile:
    """A stored index names the rows, unless it is of numbers and has no name: pandas left that over."""
    with pyarrow.parquet.ParquetFile(path) as file:
        n, d = file.metadata.num_rows, file.metadata.num_columns
        require_memory(20 * n * d, f"the declared {n:,} by {d:,} table")
        frame = file.read().to_pandas()
    account.notes.append("Parquet")
    if frame.index.nlevels > 1:
        return from_frame(frame.reset_index(), None, options)
    leftover = frame.index.name is None and pd.api.types.is_integer_dtype(frame.index)
    return from_frame(frame, None if leftover else list(map(spelt, frame.index.tolist())), options)
