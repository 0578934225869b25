"""What the formats that hold named arrays share."""

import math

from ...errors import InputError
from ...model.matrix import Matrix
from ..base.result import Account, listed

_DOMINANCE = 10  # a matrix this many times larger than the next is the data, and the others describe it


def choose(shapes: dict[str, tuple[int, ...]], key: str | None, account: Account) -> str:
    """The array named by `key`; or the only matrix; or one that is far larger than the others."""
    known = listed(list(shapes), most=20)
    if key is None:
        sizes = {name: math.prod(shape) for name, shape in shapes.items() if len(shape) == 2}
        matrices = [name for name in sizes if min(shapes[name]) > 1] or list(sizes)
        matrices.sort(key=lambda name: -sizes[name])
        if not matrices or (len(matrices) > 1 and sizes[matrices[0]] < _DOMINANCE * sizes[matrices[1]]):
            raise InputError(f"it holds {len(matrices)} matrices among ({known}); pass --key to name one")
        key, *others = matrices
        if others:
            account.warnings.append(
                f"the largest matrix, {key!r}, was read; --key chooses among {listed(others)}"
            )
    if key not in shapes:
        raise InputError(f"no array {key!r}; it holds {known}")
    account.notes.append(f"array {key!r}")
    return key


def checked(X: Matrix) -> Matrix:
    """SciPy trusts a sparse matrix's indices, and a damaged file's could crash it."""
    if hasattr(X, "check_format"):
        X.check_format(full_check=True)
    return X
