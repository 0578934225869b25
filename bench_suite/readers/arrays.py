"""A matrix of numbers: choosing it among several, and applying the options to it."""

import math

import numpy as np
from scipy import sparse

from ..errors import InputError
from ..model.matrix import Matrix, row_chunks
from .columns import find
from .options import ReadOptions
from .result import Account, MatrixFile, listed
from .tokens import MISSING, ZERO, Meaning, as_values, spelt


def choose(shapes: dict[str, tuple[int, ...]], key: str | None, account: Account) -> str:
    """The array named by `key`; or the only matrix; or one that is far larger than the others."""
    if key is None:
        matrices = [name for name, shape in shapes.items() if len(shape) == 2]
        matrices = [name for name in matrices if min(shapes[name]) > 1] or matrices
        matrices.sort(key=lambda name: -math.prod(shapes[name]))
        if not matrices or (
            matrices[1:] and math.prod(shapes[matrices[0]]) < 10 * math.prod(shapes[matrices[1]])
        ):
            raise InputError(
                f"it holds {len(matrices)} matrices among ({listed(list(shapes), 20)}); pass --key to name "
                "one"
            )
        key, *others = matrices
        if others:
            account.warnings.append(
                f"the largest matrix, {key!r}, was read; --key chooses among {listed(others)}"
            )
    if key not in shapes:
        raise InputError(f"no array {key!r}; it holds {listed(list(shapes), 20)}")
    account.notes.append(f"array {key!r}")
    return key


def _recoded(X: Matrix, options: ReadOptions) -> Matrix:
    """Under --binarize, or --ones and --zeros. NaN stays NaN."""
    meaning = Meaning(
        options.model_copy(update={"zeros": [*options.zeros, "0"]}) if options.ones == ["any"] else options
    )
    if sparse.issparse(X):
        if meaning("0") != ZERO:
            raise InputError(
                "the absent cells of a sparse matrix are 0, and must stay so: --binarize must be at least 0, "
                "and --zeros must include 0"
            )
        return sparse.csr_array(
            (_recoded(X.data[None], options)[0] if X.nnz else X.data, X.indices, X.indptr), shape=X.shape
        )
    codes = np.empty(X.shape, np.uint8)
    for band, chunk in row_chunks(X):
        if options.binarize is not None:
            codes[band] = np.where(np.isnan(chunk), MISSING, chunk > options.binarize)
        else:
            numbers, places = np.unique(chunk.astype(float), return_inverse=True)
            codes[band] = meaning.of(map(spelt, numbers.tolist()))[places].reshape(chunk.shape)
            codes[band][np.isnan(chunk)] = MISSING
    return as_values(codes)


def apply_options(result: MatrixFile, options: ReadOptions) -> None:
    """What a table's reader does cell by cell."""
    if options.drop:
        width = result.X.shape[1]
        dropped = {k for reference in options.drop for k in find(reference, result.column_names, width)}
        if not (kept := [k for k in range(width) if k not in dropped]):
            raise InputError("--drop leaves no column")
        result.account.notes.append(f"dropped {listed([result.name(1, k) for k in sorted(dropped)])}")
        result.X, result.column_names = result.X[:, kept], [result.name(1, k) for k in kept]
    if options.binarize is not None or options.ones or options.zeros:
        result.X = _recoded(result.X, options)


def checked(X: Matrix) -> Matrix:
    """SciPy trusts a sparse matrix's indices, and a damaged file's could crash it."""
    if hasattr(X, "check_format"):
        X.check_format(full_check=True)
    return X
