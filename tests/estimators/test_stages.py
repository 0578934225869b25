"""Each stage of the search earns its place, and the search can be stopped in any of them."""

import itertools
from types import SimpleNamespace

import numpy as np
import pytest
from helpers import agreement
from scipy.cluster.hierarchy import is_monotonic, is_valid_linkage
from scipy.special import expit
from sklearn.exceptions import ConvergenceWarning

from bench_suite import LBM, SplitMerge
from bench_suite.estimators.search import clock, optimum, stages
from bench_suite.estimators.search.starts import at_random
from bench_suite.estimators.search.state import force_numbers

LATER_STAGES = "grow", "wander", "anneal", "shake", "cool", "finish"


def smooth(n, d, rank=2):
    """No partition is true, so that there are many hills of nearly equal height."""
    rng = np.random.default_rng(0)
    return rng.random((n, d)) < expit(1.5 * rng.normal(size=(n, rank)) @ rng.normal(size=(rank, d)))


def weak():
    """Five faint topics among 16 words a row, whose frequencies differ widely."""
    rng = np.random.default_rng(1)
    rows, columns, frequencies = (
        rng.integers(5, size=900),
        rng.integers(7, size=1200),
        rng.lognormal(size=1200),
    )
    rates = frequencies * (1 + 4 * (rows[:, None] == columns))
    return rng.random(rates.shape) < rates * 16 / rates.sum(axis=1).mean()


def topics():
    """Documents of uneven length, each a mixture of a few among twelve topics."""
    rng = np.random.default_rng(0)
    rates = rng.dirichlet([0.2] * 12, 1200) @ rng.dirichlet([0.1] * 1000, 12)
    return rng.poisson(rates * rng.lognormal(4, 0.5, (1200, 1))) > 0


def many_clusters():
    means = np.random.default_rng(0).uniform(0.1, 0.9, (20, 18))
    return LBM(np.full(20, 1 / 20), np.full(18, 1 / 18), means).sample(400, 400, 0)


def skip(monkeypatch, *names):
    for name in names:
        monkeypatch.setattr(stages, name, lambda *arguments: None)


@pytest.mark.parametrize("n_clusters", [None, (4, None)])
def test_the_starts_alone_find_clusters_whose_means_are_equal(n_clusters, monkeypatch):
    skip(monkeypatch, *LATER_STAGES)
    X, rows, columns = LBM([0.25] * 4, [0.25] * 4, 0.05 + 0.15 * np.eye(4)).sample(1000, 1000, 0)
    assert agreement(SplitMerge(n_clusters, random_state=0).fit(X), rows, columns) > 0.99


def test_growth_alone_goes_beyond_the_clusters_of_the_starts(monkeypatch):
    skip(monkeypatch, *LATER_STAGES[1:])
    X, rows, columns = many_clusters()
    assert agreement(SplitMerge(random_state=0).fit(X), rows, columns) > 0.99


@pytest.mark.parametrize(
    ("stage", "matrix", "least"),
    [("anneal", topics, 100), ("shake", lambda: smooth(60, 40, 4), 0.5), ("cool", topics, 10)],
)
def test_a_stage_raises_the_icl_that_the_earlier_ones_reached(stage, matrix, least, monkeypatch):
    run, gains, X = getattr(stages, stage), [], matrix()

    def measured(search, *arguments):
        before = search.best.icl
        run(search, *arguments)
        gains.append(search.best.icl - before)

    monkeypatch.setattr(stages, stage, measured)
    for seed in range(2):
        SplitMerge(patience=30, random_state=seed).fit(X)
    assert sum(gains) > least


def test_the_finish_leaves_no_move_that_gains(monkeypatch):
    skip(monkeypatch, *LATER_STAGES[:-1])
    monkeypatch.setattr(
        stages, "start_free", lambda search: search.offer(at_random(search.model, (6, 6), search.rng))
    )
    fit = SplitMerge(random_state=0).fit(smooth(60, 40))
    assert np.array_equal(fit.row_probabilities_.argmax(axis=1), fit.row_labels_)
    assert np.array_equal(fit.column_probabilities_.argmax(axis=1), fit.column_labels_)


def test_wandering_finds_weak_structure_whatever_the_seed(monkeypatch):
    X = weak()
    fits = [SplitMerge(random_state=seed).fit(X) for seed in range(3)]
    assert {fit.n_row_clusters_ for fit in fits} == {5}
    assert np.ptp([fit.icl_ for fit in fits]) < 60
    skip(monkeypatch, "wander")
    assert SplitMerge(random_state=0).fit(X).icl_ < fits[0].icl_ - 100


def assert_whole(fit, X):
    assert fit.icl_ == pytest.approx(fit.score(X))
    assert fit.row_probabilities_.shape == (len(X), fit.n_row_clusters_)
    assert fit.column_probabilities_.sum(axis=1) == pytest.approx(1)
    for tree in (fit.row_linkage_, fit.column_linkage_):
        assert len(tree) == 0 or (is_valid_linkage(tree) and is_monotonic(tree))


@pytest.mark.parametrize("n_clusters", [None, (30, 25)])
@pytest.mark.parametrize("limit", [1, 5, 20, 45, 70])
def test_the_time_limit_is_heard_between_any_two_pieces_of_work(n_clusters, limit, monkeypatch):
    """Each look at this clock takes a second."""
    seconds, X = itertools.count(), smooth(400, 350, 3)
    for module in (clock, optimum):
        monkeypatch.setattr(module, "time", SimpleNamespace(monotonic=lambda: next(seconds)))
    with pytest.warns(ConvergenceWarning, match="time limit"):
        fit = SplitMerge(n_clusters, time_limit=limit, random_state=0).fit(X)
    assert next(seconds) < limit + 10
    assert n_clusters in (None, fit.block_means_.shape)
    assert_whole(fit, X)


@pytest.mark.parametrize("stage", ["start_free", *LATER_STAGES])
def test_ctrl_c_in_any_stage_leaves_the_best_partition_so_far(stage, monkeypatch):
    run, before, X = getattr(stages, stage), [], weak() if stage == "wander" else smooth(300, 200)

    def press():
        raise KeyboardInterrupt

    def interrupted(search, *arguments):
        before.append(search.best.whole_icl() if search.clock.best else -np.inf)
        with monkeypatch.context() as patch:
            patch.setattr(clock, "time", SimpleNamespace(monotonic=press))
            run(search, *arguments)

    monkeypatch.setattr(stages, stage, interrupted)
    fit = SplitMerge(patience=8, random_state=0)
    with pytest.raises(KeyboardInterrupt):
        fit.fit(X)
    assert fit.icl_ >= before[0] - 1e-6
    assert_whole(fit, X)


@pytest.mark.parametrize(
    ("wanted", "expected"), [(None, [0, 1, 1, 1, 2, 2]), (2, [1, 0, 0, 0, 1, 1]), (5, [0, 1, 3, 4, 2, 2])]
)
def test_forcing_a_number_of_clusters(wanted, expected):
    assert force_numbers(np.array([0, 2, 2, 2, 5, 5]), wanted).tolist() == expected
