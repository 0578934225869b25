"""How the kernels reach a family: by the addresses of its twin's functions, so that they compile only once.

The ICL is a sum of terms for blocks, clusters and axes, and the term of an empty block or cluster is 0.
"""

import math
from functools import cache
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np
from numba import from_dtype, types

from ...model.families import Family
from .declare import Table, Vector, compiled, helper, inlined, numba_type
from .functions import log_gamma_of_number
from .lanes import intrinsic

_TABLE, _VECTOR, _FLOAT = numba_type(Table), numba_type(Vector), types.float64
# Each function's result, and its arguments after `prior`; see families/__init__.py.
_SIGNATURES = {
    "block_terms": (types.none, _TABLE, _VECTOR),
    "block_slopes": (types.none, _TABLE, _TABLE),
    "activity_term": (_FLOAT, _FLOAT, _FLOAT),
    "activity_slopes": (types.UniTuple(_FLOAT, 2), _FLOAT, _FLOAT),
}
_ABSENT = 0
_FOLDER = "families"


class Twin(NamedTuple):
    """A family as the kernels see it. The last four are the addresses of its functions."""

    hyperparameters: Vector
    concentration: float
    log_gamma_of_concentration: float
    block_terms: int
    block_slopes: int
    activity_term: int
    activity_slopes: int


@cache
def compiled_functions(family: type[Family]) -> dict[str, Any]:
    module = import_module(f"{__package__}.{_FOLDER}.{family.__module__.rpartition('.')[2]}")
    prior = from_dtype(np.dtype([(field, float) for field in family.Hyperparameters._fields]))
    functions = {}
    for name, (result, *arguments) in _SIGNATURES.items():
        if name.startswith("block") or hasattr(module, name):
            dispatcher = compiled(getattr(module, name), result(prior, *arguments), _nrt=False)
            (functions[name],) = dispatcher.overloads.values()
    return functions


@cache
def _addresses(family: type[Family]) -> list[int]:
    found = {
        name: function.library.get_pointer_to_function(function.fndesc.llvm_func_name)
        for name, function in compiled_functions(family).items()
    }
    return [found.get(name, _ABSENT) for name in _SIGNATURES]


def twin_of(family: type[Family], hyperparameters: Any, concentration: float) -> Twin:
    log_gamma = math.lgamma(concentration) if concentration else math.inf
    return Twin(np.array(hyperparameters, float), float(concentration), log_gamma, *_addresses(family))


def _caller(name: str) -> Any:
    """An intrinsic that calls the function at an address, with the hyperparameters as its `prior`."""
    result, *arguments = _SIGNATURES[name]

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address, hyperparameters, *given = values
        kinds = [types.CPointer(_FLOAT), *arguments]  # a record is passed as a pointer to its first field
        prior = context.make_array(_VECTOR)(context, builder, hyperparameters).data
        function = builder.inttoptr(address, context.call_conv.get_function_type(result, kinds).as_pointer())
        status, value = context.call_conv.call_function(builder, function, result, kinds, [prior, *given])
        with builder.if_then(status.is_error, likely=False):
            context.call_conv.return_status_propagate(builder, status)
        return value

    def call(typing: Any, address: Any, hyperparameters: Any, first: Any, second: Any) -> Any:
        return result(types.int64, _VECTOR, *arguments), lower

    return intrinsic(call)


_call_block_terms, _call_block_slopes, _call_activity_term, _call_activity_slopes = map(_caller, _SIGNATURES)


@inlined
def block_terms(twin: Twin, blocks: Table, terms: Vector) -> None:
    _call_block_terms(twin.block_terms, twin.hyperparameters, blocks, terms)


@inlined
def block_slopes(twin: Twin, blocks: Table, slopes: Table) -> None:
    _call_block_slopes(twin.block_slopes, twin.hyperparameters, blocks, slopes)


@inlined
def cluster_term(twin: Twin, size: float, total: float) -> float:
    """`total` is the cluster's sum of the first plane."""
    if size == 0:
        return 0.0
    term = log_gamma_of_number(size + twin.concentration) - twin.log_gamma_of_concentration
    if twin.activity_term != _ABSENT:
        term += _call_activity_term(twin.activity_term, twin.hyperparameters, size, total)
    return term


@inlined
def cluster_slopes(twin: Twin, size: float, total: float) -> tuple[float, float]:
    """What one more line, and one more unit of its total, add to a cluster's term."""
    of_line, of_total = 0.0, 0.0
    if twin.activity_slopes != _ABSENT:
        of_line, of_total = _call_activity_slopes(twin.activity_slopes, twin.hyperparameters, size, total)
    return math.log(max(size + twin.concentration, 1e-300)) + of_line, of_total


@helper
def axis_term(concentration: float, clusters: float, lines: float) -> float:
    return math.lgamma(clusters * concentration) - math.lgamma(lines + clusters * concentration)
