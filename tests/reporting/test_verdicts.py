import numpy as np
import pytest
from scipy import stats
from simulated import simulate

from bench_suite.reporting.statistics import holm, sign_test, signed_rank_test
from bench_suite.reporting.verdicts import Ranking


def study(seed, methods=4, epsilons=(0.1, 0.2, 0.3), replicates=8, gain=0.0, fixed=False):
    """Noisy methods, which sometimes fail, and of which the first is better by `gain`."""
    rng, fits = np.random.default_rng(seed), []
    for epsilon in epsilons:
        for replicate in range(replicates):
            level = rng.uniform(0, 1 - epsilon)
            for k in range(methods):
                score = None if rng.random() < 0.02 else level + rng.normal(gain * (k == 0), 0.05)
                fits.append((f"m{k}", epsilon, 10, replicate, score, rng.lognormal(0, 0.5)))
    return simulate(fits, fixed=fixed)


def test_equal_methods_are_set_apart_in_at_most_one_study_in_twenty():
    named = [
        any(
            "no method is shown to be ahead" not in line
            for line in study(k, 2 + k % 5, replicates=3 + k % 12).findings()
        )
        for k in range(400)
    ]
    assert np.mean(named) <= 0.05


def test_a_real_winner_is_named():
    assert sum("m0 beats every other" in study(seed, gain=0.2).findings()[0] for seed in range(20)) >= 17


def test_seeds_of_one_matrix_are_not_more_matrices():
    finding = study(0, gain=0.3, replicates=30, fixed=True).findings()[0]
    assert finding.startswith("CARI (3 matrices, 90 seeds): no method is shown to be ahead;")


def test_a_study_too_small_for_any_finding_says_what_would_do():
    def finding(matrices):
        return simulate(
            [(f"m{k}", 0.1, 10, x, k / 9, 1) for k in range(4) for x in range(matrices)]
        ).findings()[0]

    assert finding(8).endswith("no method is shown to be ahead; to part 4 methods takes at least 9 matrices.")
    assert finding(9).endswith("m3 beats every other.")


def test_many_small_wins_do_not_outweigh_large_losses():
    fits = [("a", 0.1, 10, k, 0.901 if k > 2 else 0, 1) for k in range(40)]
    fits += [("b", 0.1, 10, k, 0.9, 1) for k in range(40)]
    assert "no method" in simulate(fits).findings()[0]


def test_times_from_separate_runs_need_a_wider_margin():
    slow, quick = (
        [(name, 0.1, 10, k, 1, seconds) for k in range(20)] for name, seconds in (("a", 1.5), ("b", 1))
    )
    assert "b beats a" in simulate(slow + quick).findings()[1]
    assert "no method" in simulate(slow, quick).findings()[1]


def test_ranks_and_tests_agree_with_scipy():
    scores = np.random.default_rng(0).random((12, 3)) + np.array([0.8, 0, 0.1])
    results = simulate([(f"m{k}", case / 20, 10, 0, x, 1) for (case, k), x in np.ndenumerate(scores)])
    table = results.ranks("cari").sort_index()
    assert list(table["mean rank"]) == pytest.approx(stats.rankdata(-scores, axis=1).mean(axis=0))
    raw = [stats.wilcoxon(scores[:, a], scores[:, b]).pvalue for a, b in ((0, 1), (0, 2), (1, 2))]
    assert [table.loc["m0", "m1"], table.loc["m0", "m2"], table.loc["m1", "m2"]] == pytest.approx(holm(raw))
    (pair,) = results.differences("cari", by="n", methods=["m1", "m0"]).itertuples()
    expected = stats.ttest_rel(scores[:, 0], scores[:, 1]).confidence_interval()
    assert (pair.low, pair.high) == pytest.approx(tuple(expected))
    assert (pair.wins, pair.ties) == (np.sum(scores[:, 0] > scores[:, 1]), 0)


def test_the_tests_on_known_cases():
    assert list(holm([0.04, 0.01, 0.03])) == pytest.approx([0.06, 0.03, 0.06])
    assert sign_test(np.array([1] * 9 + [-1, 0])) == pytest.approx(stats.binomtest(9, 10).pvalue)
    assert signed_rank_test(np.full(5, np.inf)) == pytest.approx(2 / 32)
    assert signed_rank_test(np.zeros(9)) == sign_test(np.zeros(9)) == 1


def test_a_bar_never_joins_methods_that_differ():
    p_values = {frozenset(pair): 0.01 for pair in ("ac", "ad", "bd", "cd")}
    assert Ranking(None, 9, {"a": 1, "b": 2, "c": 3, "d": 4}, p_values).cliques() == [["a", "b"], ["b", "c"]]
