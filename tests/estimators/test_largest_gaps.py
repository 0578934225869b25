import tracemalloc
from fractions import Fraction
from math import log, sqrt

import numpy as np
import pandas as pd
import pytest
from helpers import FIXTURES, agreement, design, hide
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import sparse

from bench_suite import LargestGaps
from bench_suite.estimators.kernels import scan

NAMED = {
    "S2": lambda n, d: sqrt(2 * log(n) / d) * (1 + 1e-10),
    "S3": lambda n, d: 2 * sqrt(2 * log(n) / d),
    "S4": lambda n, d: (log(n) / d) ** 0.25,
}
matrices = arrays(np.uint8, st.tuples(st.integers(1, 14), st.integers(1, 20)), elements=st.integers(0, 1))
thresholds = st.sampled_from([*NAMED, 0, 0.05, 0.1, 0.15, 0.25, 0.3, 2])


def slow_labels(X, threshold):
    n, d = X.shape
    threshold = NAMED[threshold](n, d) if threshold in NAMED else Fraction(str(threshold))
    means = [Fraction(int(np.nansum(row)), int(np.isfinite(row).sum())) for row in X]
    order = sorted(range(n), key=means.__getitem__)
    labels = [0] * n
    for below, above in zip(order, order[1:], strict=False):  # noqa: RUF007
        labels[above] = labels[below] + (means[above] - means[below] > threshold)
    return np.array(labels)


def check_against_slow(X, threshold, forms):
    z, w = slow_labels(X, threshold), slow_labels(X.T, threshold)
    alpha = [[np.nanmean(X[z == k][:, w == j]) for j in range(w.max() + 1)] for k in range(z.max() + 1)]
    for form in forms:
        fit = LargestGaps(threshold).fit(form(X))
        assert np.array_equal(fit.row_labels_, z)
        assert np.array_equal(fit.column_labels_, w)
        np.testing.assert_allclose(fit.block_means_, alpha)
        np.testing.assert_allclose(fit.row_proportions_, np.bincount(z) / len(z))
        np.testing.assert_allclose(fit.column_proportions_, np.bincount(w) / len(w))


@given(matrices, thresholds)
def test_equals_a_plain_transcription(X, threshold):
    check_against_slow(X, threshold, (np.asarray, np.asfortranarray, sparse.csr_array, np.float32))


@pytest.mark.parametrize("shape", [(700, 2048), (1400, 8200), (9000, 37)])
@pytest.mark.parametrize("epsilon", [0, 0.1])
def test_chunked_paths(shape, epsilon, monkeypatch):
    monkeypatch.setattr(scan, "_DIRECT_BYTES", 1 << 20)
    monkeypatch.setattr(scan, "_THREADED_CELLS", 1 << 21)
    check_against_slow(design(epsilon=epsilon).sample(*shape, 0)[0], 0.05, (np.asarray, np.asfortranarray))


def test_threshold_near_zero():
    check_against_slow(design().sample(150, 400, 0)[0], 0, (np.asarray,))


def test_missing_cells_use_observed_means():
    check_against_slow(hide(design().sample(60, 500, 0)[0], 0.3), 0.06, (np.asarray, sparse.csr_array))


@given(matrices, thresholds, thresholds)
def test_transposition(X, first, second):
    fit, other = LargestGaps((first, second)).fit(X), LargestGaps((second, first)).fit(X.T.copy())
    assert np.array_equal(fit.row_labels_, other.column_labels_)
    assert np.array_equal(fit.block_means_, other.block_means_.T)


@pytest.mark.parametrize("threshold", [0.3, 0.1 + 0.2, 0.7 - 0.4])
def test_a_tie_does_not_cut(threshold):
    assert LargestGaps(threshold).fit([[0] * 10, [1] * 3 + [0] * 7]).n_row_clusters_ == 1


@pytest.mark.parametrize("row", pd.read_csv(FIXTURES / "reference/lg_success_rates.csv").to_dict("records"))
def test_success_rates(row):
    model, trials = design(row["design"], row["epsilon"]), 150
    estimators = [LargestGaps(t) for t in ((model.delta_pi / 2, model.delta_rho / 2), *NAMED)]
    draws = (model.sample(row["n"], row["d"], seed)[0] for seed in range(trials))
    rates = np.mean([[e.fit(X).n_row_clusters_ == 5 for e in estimators] for X in draws], axis=0)
    expected = np.array([row[f"lg-s{k}"] for k in range(1, 5)])
    assert (abs(rates - expected) <= 4 * np.sqrt(expected * (1 - expected) / trials) + 0.01).all()


def test_memory_mapped_input_is_not_copied(tmp_path):
    X, z, w = design().sample(5000, 5000, 0)
    np.save(tmp_path / "X.npy", X)
    fit = LargestGaps()
    tracemalloc.start()
    fit.fit(np.load(tmp_path / "X.npy", mmap_mode="r"))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < X.nbytes / 10
    assert agreement(fit, z, w) == 1


def test_second_pass_uses_half_the_estimated_deltas():
    X = design(epsilon=0.05).sample(900, 900, 0)[0]
    first = LargestGaps().fit(X)
    delta = np.diff(first.block_means_ @ first.column_proportions_).min()
    assert LargestGaps(refine=True).fit(X).thresholds_[0] == pytest.approx(delta / 2)


@pytest.mark.parametrize("threshold", ["S1", -0.1, np.nan, (0.1,), None])
def test_bad_threshold(threshold):
    with pytest.raises(ValueError, match="threshold"):
        LargestGaps(threshold).fit(np.eye(3))
