from itertools import combinations_with_replacement, product

import numpy as np
import pytest
from scipy import stats

from bench_suite.reporting.analysis import statistics
from bench_suite.reporting.analysis.statistics import fewest_units, holm, signed_rank_test, wilson


def by_enumeration(leads):
    """The share of all the ways of signing the ranks that are as lopsided as the observed one."""
    leads = [lead for lead in leads if lead]
    ranks = [
        sum(abs(x) < abs(lead) for x in leads) + (sum(abs(x) == abs(lead) for x in leads) + 1) / 2
        for lead in leads
    ]
    sums = np.array(list(product([1, -1], repeat=len(leads)))) @ ranks
    return np.mean(abs(sums) >= abs(np.sign(leads) @ ranks))


def test_wilcoxon_is_exact_on_every_small_sample_with_ties_and_zeros():
    for size in range(8):
        for leads in combinations_with_replacement([-np.inf, -2, -1, 0, 1, 2], size):
            assert signed_rank_test(np.array(leads)) == pytest.approx(by_enumeration(leads)), leads


def test_wilcoxon_is_exact_on_larger_samples():
    rng = np.random.default_rng(0)
    for _ in range(30):
        leads = rng.integers(-3, 6, 13)
        assert signed_rank_test(leads) == pytest.approx(by_enumeration(leads))
    untied = rng.normal(0.4, 1, 45)
    assert signed_rank_test(untied) == pytest.approx(stats.wilcoxon(untied, method="exact").pvalue)
    all_tied = np.repeat([1.0, -1.0], [230, 170])  # which makes it the sign test
    assert signed_rank_test(all_tied) == pytest.approx(stats.binomtest(230, 400).pvalue)


def test_ties_that_the_table_of_untied_ranks_calls_significant():
    assert signed_rank_test(np.array([-1, 1, 1, 2, 2, 2, 2])) == 0.0625  # the table gives 0.047


def test_the_bound_for_many_ranks_is_cautious_and_still_finds_a_lead(monkeypatch):
    rng = np.random.default_rng(0)
    samples = [rng.normal(shift, 1, 520).round(places) for shift in (0, 0.1, 0.3) for places in (1, 9)]
    monkeypatch.setattr(statistics, "MOST_EXACT_RANKS", 0)
    bounds = np.array(list(map(signed_rank_test, samples)))
    monkeypatch.setattr(statistics, "MOST_EXACT_RANKS", 520)
    assert (bounds >= list(map(signed_rank_test, samples))).all()
    assert bounds[-1] < 0.001


@pytest.mark.parametrize("methods", [2, 4, 11])
def test_the_fewest_units_are_those_of_the_smallest_clean_sweep_that_passes(methods):
    pairs, needed = methods * (methods - 1) / 2, fewest_units(methods * (methods - 1) // 2, 0.025)
    assert pairs * signed_rank_test(np.ones(needed)) <= 0.025 < pairs * signed_rank_test(np.ones(needed - 1))


def test_holm():
    assert list(holm([0.04, 0.01, 0.03])) == pytest.approx([0.06, 0.03, 0.06])


@pytest.mark.parametrize(("successes", "trials"), [(0, 10), (3, 7), (100, 100)])
def test_wilson(successes, trials):
    expected = stats.binomtest(successes, trials).proportion_ci(method="wilson")
    assert wilson(successes, trials) == pytest.approx(tuple(expected), abs=1e-12)
