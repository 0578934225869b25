"""The exact ICL of the degree-corrected model, in which a cell is Poisson(u_i v_j theta[k, l]).

Within a cluster, u is uniform among the vectors that sum to its size, and so is v. theta is exponential with
the matrix's share of ones as its mean, and the proportions are Dirichlet(1).
"""

import numpy as np
from scipy.special import gammaln, xlogy

MODELS = ("bernoulli", "degree-corrected")


def require_complete(complete: bool) -> None:
    if not complete:
        raise ValueError(
            "the degree-corrected model cannot handle missing cells (NaN): use the Bernoulli model, or fill "
            "them"
        )


def _axis(sizes: np.ndarray, totals: np.ndarray, sums: np.ndarray) -> float:
    clusters = gammaln(sizes + 1) + gammaln(sizes) - gammaln(sizes + totals) + totals * np.log(sizes)
    return float(
        gammaln(len(sizes)) - gammaln(len(sums) + len(sizes)) + clusters.sum() + gammaln(sums + 1).sum()
    )


def exact_icl(
    ones: np.ndarray, heights: np.ndarray, widths: np.ndarray, row_sums: np.ndarray, column_sums: np.ndarray
) -> float:
    """A log-probability of the matrix and the labels, which compares with the Bernoulli model's."""
    count = float(ones.sum())
    density = count / (len(row_sums) * len(column_sums))
    blocks = gammaln(ones + 1) - (ones + 1) * np.log1p(density * np.outer(heights, widths))
    axes = _axis(heights, ones.sum(axis=1), row_sums) + _axis(widths, ones.sum(axis=0), column_sums)
    return float(blocks.sum() + xlogy(count, density)) + axes
