"""A worksheet as rows of cells."""

import zipfile
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from ..errors import InputError, require_memory
from .options import ReadOptions
from .result import Account
from .text import Row


def _check_size(path: Path) -> None:
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            require_memory(4 * sum(item.file_size for item in archive.infolist()), "the workbook")


def excel_rows(path: Path, options: ReadOptions, account: Account) -> Iterator[Row]:
    """Every row of the sheet named by `key`, or of the first that holds anything."""
    _check_size(path)
    with pd.ExcelFile(path) as book:
        sheets = [str(name) for name in book.sheet_names]
        if options.key is not None and options.key not in sheets:
            raise InputError(f"no sheet {options.key!r}; the sheets are {', '.join(sheets)}")
        for sheet in [options.key] if options.key else sheets:
            if book.engine == "openpyxl":  # one far-off cell makes pandas fill the whole rectangle
                page = book.book[sheet]
                height, width = page.max_row or 0, page.max_column or 0
                require_memory(32 * height * width, f"the {height} by {width} sheet {sheet!r}")
            frame = pd.read_excel(book, sheet, header=None, dtype=object, na_filter=False)
            if frame.size:
                break
    account.notes.append(f"Excel sheet {sheet!r}")
    if len(sheets) > 1 and options.key is None:
        account.warnings.append(f"the workbook has sheets {', '.join(sheets)}; pass --key to choose another")
    for line, cells in enumerate(frame.to_numpy()[options.skip_rows :], options.skip_rows + 1):
        yield line, [str(cell) for cell in cells]
