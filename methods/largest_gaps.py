"""Largest Gaps under each of the paper's thresholds, and the two sequels that the paper proposes."""

from __future__ import annotations

import bench_suite as bs  # an estimator, and scikit-learn with it, loads when first used
from bench_suite import register_method
from bench_suite.errors import UnsuitableError

_BOUNDED = ("binary", "counts", "real")


def _checked(bounds: list[float] | None, cells: str) -> list[float] | None:
    if bounds is None and cells != "binary":
        raise UnsuitableError("unless cells are binary, Largest Gaps needs their bounds, as in bounds=[0,5]")
    return bounds


@register_method("lg-s1", missing=True, cells=_BOUNDED)
def oracle(
    true_model: bs.LBM, refine: bool = False, bounds: list[float] | None = None, cells: str = "binary"
) -> bs.LargestGaps:
    """Largest Gaps at the oracle thresholds, half of each true delta."""
    return bs.LargestGaps(
        (true_model.delta_pi / 2, true_model.delta_rho / 2), bounds=_checked(bounds, cells), refine=refine
    )


@register_method("lg-s2", missing=True, cells=_BOUNDED)
def faster(
    threshold: str | float = "S2",
    refine: bool = False,
    bounds: list[float] | None = None,
    cells: str = "binary",
) -> bs.LargestGaps:
    """Largest Gaps at sqrt(2 ln n / d)."""
    return bs.LargestGaps(threshold, bounds=_checked(bounds, cells), refine=refine)


@register_method("lg-s3", missing=True, cells=_BOUNDED)
def middle(
    threshold: str | float = "S3",
    refine: bool = False,
    bounds: list[float] | None = None,
    cells: str = "binary",
) -> bs.LargestGaps:
    """Largest Gaps at 2 sqrt(2 ln n / d)."""
    return bs.LargestGaps(threshold, bounds=_checked(bounds, cells), refine=refine)


@register_method("lg-s4", missing=True, cells=_BOUNDED)
def slower(
    threshold: str | float = "S4",
    refine: bool = False,
    bounds: list[float] | None = None,
    cells: str = "binary",
) -> bs.LargestGaps:
    """Largest Gaps at (ln n / d) ^ (1/4)."""
    return bs.LargestGaps(threshold, bounds=_checked(bounds, cells), refine=refine)


@register_method("lg-refined", missing=True, cells=_BOUNDED)
def refined(
    threshold: str | float = "S2", bounds: list[float] | None = None, cells: str = "binary"
) -> bs.LargestGaps:
    """Largest Gaps at S2, then again at half of each estimated delta."""
    return bs.LargestGaps(threshold, bounds=_checked(bounds, cells), refine=True)


@register_method("marginal-mixture", missing=True)
def marginal_mixture() -> bs.MarginalMixture:
    """Binomial mixtures on the row and column sums, sized by BIC."""
    return bs.MarginalMixture()
