"""The decorators of compiled functions, and the types of their arguments."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, Any, get_args

import numpy as np
from numba import njit, types

from ..kernel_cache import folder


def _array(dtype: Any, dimensions: int, readonly: bool = False) -> Any:
    return types.Array(dtype, dimensions, "C", readonly=readonly)


Vector = Annotated[np.ndarray, _array(types.float64, 1)]
Table = Annotated[np.ndarray, _array(types.float64, 2)]
Integers = Annotated[np.ndarray, _array(types.int64, 1)]
IntegerTable = Annotated[np.ndarray, _array(types.int64, 2)]
Indices = Annotated[np.ndarray, _array(types.uint32, 1, readonly=True)]
Counts = Annotated[np.ndarray, _array(types.uint32, 2)]
Bytes = Annotated[np.ndarray, _array(types.uint8, 2)]
Input = Annotated[np.ndarray, _array(types.uint8, 2, readonly=True)]
TablePair = Annotated[tuple[np.ndarray, np.ndarray], types.UniTuple(_array(types.float64, 2), 2)]
IntegerPair = Annotated[tuple[np.ndarray, np.ndarray], types.UniTuple(_array(types.int64, 1), 2)]
IntegerTablePair = Annotated[tuple[np.ndarray, np.ndarray], types.UniTuple(_array(types.int64, 2), 2)]
VectorPair = Annotated[tuple[np.ndarray, np.ndarray], types.UniTuple(_array(types.float64, 1), 2)]

_SCALARS = {int: types.int64, float: types.float64, bool: types.boolean}
_compile: Callable[..., Any] = partial(njit, error_model="numpy", no_cfunc_wrapper=True)


def kernel(function: Callable[..., Any]) -> Any:
    """Compile now, for the annotated types and no others: nothing is ever compiled inside a fit."""
    hints = [hint for name, hint in function.__annotations__.items() if name != "return"]
    signature = tuple(_SCALARS[hint] if isinstance(hint, type) else get_args(hint)[1] for hint in hints)
    if home := folder():
        copy = home / Path(function.__code__.co_filename).name
        function.__code__ = function.__code__.replace(co_filename=str(copy))
    return _compile([signature], nogil=True, cache=home is not None)(function)


def helper(function: Callable[..., Any]) -> Any:
    """Called by kernels alone. It may not allocate, and so it pays for no counts of references."""
    return _compile(_nrt=False, no_cpython_wrapper=True)(function)


def inlined(function: Callable[..., Any]) -> Any:
    """A helper whose work is shorter than a call."""
    return _compile(_nrt=False, no_cpython_wrapper=True, forceinline=True)(function)
