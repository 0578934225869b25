from math import exp, log

import numpy as np
import pytest
from helpers import design

from bench_suite import LBM
from bench_suite.theory import is_identifiable, log_bound, log_bound_terms, smallest_size

CHECKERBOARD = LBM([0.5, 0.5], [0.5, 0.5], [[0.8, 0.2], [0.2, 0.8]])


def test_terms_are_the_published_ones():
    n, d, t = 60, 90, 0.03
    expected = {
        "row_gaps": 2 * n * exp(-d / 2 * 0.05**2),
        "empty_row_cluster": 5 * 0.8**n,
        "column_gaps": 2 * d * exp(-n / 2 * 0.04**2),
        "empty_column_cluster": 4 * 0.75**d,
        "block_means": 40 * (1 - 0.05 * (1 - exp(-2 * t**2))) ** (n * d),
        "row_proportions": 10 * exp(-2 * n * t**2),
        "column_proportions": 8 * exp(-2 * d * t**2),
    }
    terms = log_bound_terms(design(), n, d, (0.15, 0.04), t)
    assert {name: exp(value) for name, value in terms.items()} == pytest.approx(expected)
    assert log_bound(design(), n, d, (0.15, 0.04), t) == pytest.approx(log(sum(expected.values())))


def test_no_underflow():
    assert log_bound(design(), 1e7, 1e7) == pytest.approx(log(2e7) - 1e7 / 2 * 0.08**2)


@pytest.mark.parametrize("threshold", [None, "S3", 0.05])
def test_smallest_size_is_the_first_that_suffices(threshold):
    size = smallest_size(design(), 0.01, threshold)
    sizes = np.arange(2, size + 1)
    assert list(sizes[log_bound(design(), sizes, sizes, threshold) <= log(0.01)]) == [size]


def test_no_guarantee():
    assert is_identifiable(design())
    assert not is_identifiable(CHECKERBOARD)
    assert smallest_size(CHECKERBOARD) is None
    assert smallest_size(design(), threshold="S2") is None
    assert log_bound(design(), 1000, 1000, 0.5) == np.inf
