"""A user's file as a dataset."""

from pathlib import Path

import numpy as np

from ..plugins.fingerprint import digest, file_digest
from ..readers.files import read_matrix
from ..readers.labels import read_labels
from ..readers.result import MatrixFile
from .schema import FileEntry


def load_file(entry: FileEntry) -> tuple[MatrixFile, np.ndarray | None, np.ndarray | None]:
    """The matrix, and the known classes of its rows and of its columns."""
    matrix = read_matrix(Path(entry.path), entry)
    paths = (entry.row_labels, entry.column_labels)
    rows, columns = (
        read_labels(Path(path), matrix, axis) if path else None for axis, path in enumerate(paths)
    )
    return matrix, rows, columns


def file_code(entry: FileEntry) -> str:
    """A digest of the files' contents, and of how they are read."""
    hashes = [file_digest(Path(path)) for path in (entry.path, entry.row_labels, entry.column_labels) if path]
    settings = entry.model_dump(
        exclude={"path", "name", "row_labels", "column_labels"}, exclude_defaults=True
    )
    return digest(*hashes, bool(entry.row_labels), sorted(settings.items()))
