"""Arrays and files as compressed text that a page can hold. assets/unpack.js reads them."""

import base64
import zlib
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from ..description.kinds import Kind
from ..drawing.arrangement import Arrangement

# With these limits a page stays under about 30 MB, and opens within a few seconds.
_MOST_CELLS = 5_000_000  # stored for the picture; a cell that is not a whole number counts as three
_MOST_FILE_BYTES = 8_000_000  # after compression
_QUICKEST = 1  # zlib's level
_BYTES_AT_ONCE = 1 << 22


def _text(compressed: bytes) -> str:
    return base64.b64encode(compressed).decode()


def packed_file(path: Path) -> str | None:
    """None if the file is too large for the page."""
    compressor, compressed = zlib.compressobj(_QUICKEST), bytearray()
    with path.open("rb") as file:
        while piece := file.read(_BYTES_AT_ONCE):
            compressed += compressor.compress(piece)
            if len(compressed) > _MOST_FILE_BYTES:
                return None
    return _text(bytes(compressed) + compressor.flush())


def _packed_array(values: np.ndarray, dtype: str) -> dict[str, str]:
    little_endian = values.astype(np.dtype(dtype).newbyteorder("<"), copy=False)
    return {"type": dtype, "text": _text(zlib.compress(little_endian.tobytes(), _QUICKEST))}


def _stores_zeros(kind: Kind) -> bool:
    """A zero is left out, unless it is an answer like any other, or is drawn as something else."""
    return bool(kind.answers or kind.standardisation)


def shown_rows(kind: Kind, side: Arrangement, labels: np.ndarray) -> np.ndarray:
    """The rows of the page's picture, in order: all, or in a large matrix an even sample of each cluster."""
    X = kind.matrix.X
    stored = X.size if sparse.issparse(X) or _stores_zeros(kind) else np.count_nonzero(X)
    step = int(stored * (3 if kind.matrix.cells == "real" else 1)) // _MOST_CELLS + 1
    starts = np.cumsum(np.bincount(labels)[side.clusters])[:-1]
    return np.concatenate([lines[::step] for lines in np.split(side.lines, starts)])


def packed_cells(kind: Kind, rows: np.ndarray) -> dict[str, Any]:
    """These rows in compressed sparse row form. Columns are given as steps, which compress far better."""
    X = kind.matrix.X[rows]
    if _stores_zeros(kind):
        n, d = X.shape
        values, columns, starts = X.ravel(), np.tile(np.arange(d), n), np.arange(n + 1) * d
    else:
        X = sparse.csr_array(X)
        values, columns, starts = X.data, X.indices, X.indptr
    with np.errstate(invalid="ignore", over="ignore"):
        value_type = "uint8" if (values.astype(np.uint8) == values).all() else "float32"
    if value_type == "float32" and np.nanmax(abs(values)) > 2**24:  # float32 would change a whole number
        value_type = "float64"
    # A step back to the start of the next row wraps round, and so does the sum that undoes it.
    steps = np.diff(columns, prepend=0)
    return {
        "starts": _packed_array(starts, "uint32"),
        "steps": _packed_array(steps, "uint16" if X.shape[1] <= 2**16 else "uint32"),
        "values": _packed_array(values, value_type),
    }
