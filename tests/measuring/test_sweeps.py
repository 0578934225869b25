import numpy as np
import pandas as pd
import pytest
from helpers import FIXTURES, design

from bench_suite import LBM, LargestGaps
from bench_suite.measuring import sweeps
from bench_suite.metrics import d_infinity
from bench_suite.studies.sizes import expand
from bench_suite.studies.tasks import derive_seed


def thresholds(model):
    return [(model.delta_pi / 2, model.delta_rho / 2), *((name, name) for name in ("S2", "S3", "S4"))]


@pytest.mark.parametrize("row", pd.read_csv(FIXTURES / "reference/lg_success_rates.csv").to_dict("records"))
def test_row_sums_give_the_rates_of_full_matrices(row):
    model, trials = design(row["design"], row["epsilon"]), 1000
    sizes = [f"{row['n']}x{row['d']}"]
    rates = np.mean(
        [np.ravel(sweeps.row_cluster_counts(model, sizes, thresholds(model), s)) == 5 for s in range(trials)],
        0,
    )
    expected = np.array([row[f"lg-s{k}"] for k in range(1, 5)])
    error = np.sqrt(expected * (1 - expected) * (1 / trials + 1 / row["matrices"]))
    assert (abs(rates - expected) <= 4 * error + [0.01, 0.002, 0.002, 0.002]).all()


def test_every_prefix_agrees_with_the_estimator(monkeypatch):
    model, sizes = design(epsilon=0.05), [1, 2, 7, 40, 80, 400]
    X = model.sample(400, 400, 0)[0]
    monkeypatch.setattr(sweeps, "sample_row_sums", lambda model, n, d, rng: X[:n, :d].sum(axis=1, dtype=int))
    for found, threshold in zip(
        sweeps.row_cluster_counts(model, sizes, thresholds(model), 0), thresholds(model), strict=True
    ):
        assert list(found) == [
            LargestGaps(threshold).fit(X[:n, :d]).n_row_clusters_ for n, d in expand(sizes, cross=True)
        ]


def test_corners_agree_with_the_estimator():
    model, sizes = design(epsilon=0.05), [40, "300x500", 900]
    X, z, w = model.sample(900, 900, derive_seed(3, "sample"))
    curves = sweeps.parameter_errors(model, sizes, thresholds(model), 3)
    assert np.isfinite(curves).any()
    for curve, threshold in zip(curves, thresholds(model), strict=True):
        for found, (n, d) in zip(curve, expand(sizes), strict=True):
            fit = LargestGaps(threshold).fit(X[:n, :d])
            fitted = LBM(fit.row_proportions_, fit.column_proportions_, fit.block_means_)
            assert found == pytest.approx(
                d_infinity(model, z[:n], w[:d], fitted, fit.row_labels_, fit.column_labels_)
            )
