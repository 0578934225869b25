"""A Parquet table as a matrix."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet

from .arrays import require_shape
from .grid import read_grid
from .layout import has_row_names
from .options import ReadOptions
from .result import Account, MatrixFile


def read_parquet(path: Path, options: ReadOptions, account: Account) -> MatrixFile:
    """Row names come from the stored index, or else from a first column that looks like names."""
    with pyarrow.parquet.ParquetFile(path) as file:
        n, d = file.metadata.num_rows, file.metadata.num_columns
        require_shape((n, d), 20 * n * d)
        frame = file.read().to_pandas()
    account.notes.append("Parquet")
    names = None if isinstance(frame.index, pd.RangeIndex) else [str(name) for name in frame.index]
    if names is None and frame.shape[1] > 1:
        column = [str(cell) for cell in frame.iloc[:, 0]]
        named = options.row_names
        if named is None:
            named = has_row_names(column, str(frame.columns[0]), options.binarize is not None, account)
        if named:
            names, frame = column, frame.iloc[:, 1:]
    columns = [str(name) for name in frame.columns]
    if all(pd.api.types.is_numeric_dtype(dtype) for dtype in frame.dtypes):
        return MatrixFile(frame.to_numpy(dtype=np.float64, na_value=np.nan), names, columns)
    cells = frame.astype(object).where(frame.notna(), "NA").to_numpy()
    rows = [
        ["name", *columns],
        *([names[i] if names else str(i + 1), *map(str, row)] for i, row in enumerate(cells)),
    ]
    layout = options.model_copy(update={"header": True, "row_names": True, "format": "text"})
    result = read_grid(enumerate(rows), layout, account)
    result.row_names = names
    return result
