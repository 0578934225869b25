import tracemalloc

import numpy as np
import pytest
from helpers import design

from bench_suite import LBM
from bench_suite.model.lbm import sample_row_sums


def test_samples_follow_the_model_and_the_seed():
    model = design("arithmetic", 0.2)
    X, z, w = model.sample(1500, 1200, random_state=0)
    assert X.dtype == np.uint8
    means = [[X[z == k][:, w == j].mean() for j in range(4)] for k in range(5)]
    np.testing.assert_allclose(means, model.block_means, atol=0.015)
    np.testing.assert_allclose(np.bincount(z) / 1500, model.row_proportions, atol=0.04)
    assert np.array_equal(X, model.sample(1500, 1200, random_state=0)[0])
    assert not np.array_equal(X, model.sample(1500, 1200, random_state=1)[0])


def test_certain_blocks_are_exact_across_tiles():
    X, z, w = LBM([0.5, 0.5], [0.5, 0.5], np.eye(2)).sample(7, 70_000, 0)
    assert np.array_equal(X, z[:, None] == w)


def test_sampling_needs_little_more_than_its_result():
    tracemalloc.start()
    X = design().sample(3000, 3000, 0)[0]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.2 * X.nbytes


@pytest.mark.parametrize(("name", "deltas"), [("balanced", (0.25, 0.2)), ("arithmetic", (0.1, 0.15))])
def test_deltas(name, deltas):
    model = design(name, 0.15)
    assert (model.delta_pi, model.delta_rho) == pytest.approx(np.multiply(deltas, 0.7))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([0.5, 0.4], [1], [[0], [1]]), "sum to 1"),
        (([1], [1], [[1.5]]), "between 0 and 1"),
        (([1], [1], [[0, 1]]), "shape"),
    ],
)
def test_bad_parameters(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        LBM(*arguments)


def test_row_sums_share_their_columns():
    sums = sample_row_sums(LBM([1], [0.5, 0.5], [[0, 1]]), 50, 100, np.random.default_rng(0))
    assert len(set(sums)) == 1  # independent binomials would differ
