"""Benchmarks and fast inference for the binary Latent Block Model.

The names in ``__all__``, ``bench_suite.metrics`` and ``bench_suite.theory`` are the public interface.
They load on first use, so that the command starts without importing scikit-learn.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from .estimators.icl_search import ICLSearch
    from .estimators.largest_gaps import LargestGaps
    from .estimators.marginal_mixture import MarginalMixture
    from .estimators.split_merge import SplitMerge
    from .estimators.variational import VariationalEM
    from .model.lbm import LBM
    from .registry import register_dataset, register_method

__all__ = [
    "LBM",
    "ICLSearch",
    "LargestGaps",
    "MarginalMixture",
    "SplitMerge",
    "VariationalEM",
    "register_dataset",
    "register_method",
]

_HOMES = {
    "LBM": ".model.lbm",
    "ICLSearch": ".estimators.icl_search",
    "LargestGaps": ".estimators.largest_gaps",
    "MarginalMixture": ".estimators.marginal_mixture",
    "SplitMerge": ".estimators.split_merge",
    "VariationalEM": ".estimators.variational",
    "register_dataset": ".registry",
    "register_method": ".registry",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
