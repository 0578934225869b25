"""Matrix Market, alone or as 10x Genomics writes it: in a folder, beside the names of its lines."""

import io
from pathlib import Path

import scipy.io

from ...errors import InputError
from ..base.options import ReadOptions
from ..base.result import Account, MatrixFile, require_shape
from ..bytes.compression import whole_bytes
from ..bytes.encoding import whole_text


def _beside(matrix: Path, *stems: str) -> Path | None:
    prefix = matrix.name.partition("matrix.mtx")[0]
    names = (f"{prefix}{stem}.tsv{suffix}" for stem in stems for suffix in ("", ".gz"))
    return next((path for name in names if (path := matrix.with_name(name)).is_file()), None)


def _names(path: Path, account: Account) -> list[str]:
    """The second field, a gene's symbol, if every line has its own; and otherwise the first."""
    fields = [line.split("\t") for line in whole_text(path, None, account).splitlines() if line.strip()]
    symbols = [cells[1] for cells in fields if len(cells) > 1]
    return symbols if len(set(symbols)) == len(fields) else [cells[0] for cells in fields]


def read(path: Path, options: ReadOptions, account: Account) -> MatrixFile:
    if path.is_dir():
        if len(found := sorted(path.glob("*matrix.mtx*"))) != 1:
            raise InputError(
                f"it is a folder, and has {len(found)} files called matrix.mtx, where 10x has one"
            )
        path = found[0]
    content = whole_bytes(path, growth=3) + b"\n"
    if b"\0" in content:
        raise InputError("it is damaged: it has zero bytes")
    n, d, entries, layout, *_ = scipy.io.mminfo(io.BytesIO(content))
    require_shape((n, d), 40 * entries if layout == "coordinate" else 10 * n * d)
    result = MatrixFile(scipy.io.mmread(io.BytesIO(content)))
    genes, cells = _beside(path, "features", "genes"), _beside(path, "barcodes")
    account.notes.append("10x, with genes as rows" if genes and cells else "Matrix Market")
    if genes and cells:
        result.row_names, result.column_names = _names(genes, account), _names(cells, account)
    return result
