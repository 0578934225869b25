from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy import stats
from simulated import simulate

from bench_suite.errors import InputError
from bench_suite.reporting.analysis.standings import by_matrix
from bench_suite.reporting.analysis.statistics import holm
from bench_suite.reporting.analysis.verdicts import leading_verdicts
from bench_suite.reporting.tables.ranks import ranks_table

NOBODY = "no method is shown to be ahead"


def study(seed, methods=4, epsilons=(0.1, 0.2, 0.3), replicates=8, gain=0.0, fixed=False, datasets=1):
    """Noisy methods, which sometimes fail, and of which the first is better by `gain`."""
    rng, fits = np.random.default_rng(seed), []
    for dataset, case, replicate in np.ndindex(datasets, len(epsilons), replicates):
        level = rng.uniform(0, 1 - epsilons[case])
        for k in range(methods):
            score = None if rng.random() < 0.02 else level + rng.normal(gain * (k == 0), 0.05)
            fits.append((f"m{k}", epsilons[case], 10, replicate, score, rng.lognormal(0, 0.5), f"d{dataset}"))
    return simulate(fits, fixed=fixed)


def fits_of(scores, dataset="data"):
    """From each method's scores on the matrices of one dataset."""
    return [(name, 0.1, 10, k, x, 1, dataset) for name, own in scores.items() for k, x in enumerate(own)]


def rank_rows(results):
    view = results._view()
    verdicts = leading_verdicts(view)[0]
    return ranks_table(view, verdicts, verdicts.main).rows


def answers(results, measure="cari"):
    """The verdict on a against b, on each dataset and across them."""
    rows = results.verdicts(measure).query("method == 'a' and reference == 'b'")
    return dict(zip(rows["dataset"].fillna("across"), rows["verdict"], strict=True))


def test_equal_methods_are_set_apart_in_at_most_one_study_in_twenty():
    """A sample of studies can only fail to refute this. The next two tests show it exactly."""
    studies = [study(k, 2 + k % 5, replicates=3 + k % 12) for k in range(100)]
    named = sum(any(NOBODY not in line for line in results.findings()) for results in studies)
    assert stats.binomtest(named, len(studies), 0.05, alternative="greater").pvalue > 0.05


def test_a_verdict_errs_no_more_often_than_its_part_allows():
    """Between equal methods, every way of swapping their scores on the matrices is as likely."""
    scores = np.array([[0.5] * 10, [0.6, 0.6, 0.6, 0.7, 0.7, 0.7, 0.7, 0.9, 1, 0.5]]).T
    verdict = leading_verdicts(simulate(fits_of({"a": scores[:, 0], "b": scores[:, 1]}))._view())[0].main
    errors = []
    for swapped in product([False, True], repeat=len(scores)):
        sample = replace(verdict.sample, values=np.where(np.c_[list(swapped)], scores[:, ::-1], scores))
        errors.append(replace(verdict, standings=by_matrix(sample)).differ("a", "b"))
    assert verdict.alpha / 2 < np.mean(errors) <= verdict.alpha


@pytest.mark.parametrize(("datasets", "replicates"), [(1, 12), (3, 12), (7, 1), (7, 12), (9, 10), (9, 12)])
def test_the_parts_of_a_reports_verdicts_add_up_to_five_percent(datasets, replicates):
    view = study(0, 2, [0.1], replicates, datasets=datasets)._view()
    parts = [x.alpha for verdicts in leading_verdicts(view) for x in verdicts.every if not x.too_few]
    assert 0.025 - 1e-12 < sum(parts) < 0.05 + 1e-12


@pytest.mark.parametrize("datasets", [(8, 1, 1), (9, 9, 2), (12, 12, 12)])
def test_with_several_kinds_of_cell_the_parts_still_add_up_to_at_most_five_percent(datasets):
    cells = {
        f"{kind}{k}": kind
        for kind, n in zip(("binary", "counts", "real"), datasets, strict=True)
        for k in range(n)
    }
    fits = [
        (name, 0.1, 10, 0, "skipped" if (name, kind) == ("c", "real") else 0.5, 1, dataset)
        for dataset, kind in cells.items()
        for name in "abc"
    ]
    view = simulate(fits, traits={name: {"cells": kind} for name, kind in cells.items()})._view()
    parts = [x.alpha for verdicts in leading_verdicts(view) for x in verdicts.every if not x.too_few]
    assert sum(parts) == pytest.approx(0.05)


def test_mine_is_corrected_for_its_baselines_and_not_for_the_pairs_among_them():
    scores = np.random.default_rng(0).random((14, 8)) + np.linspace(1.2, 0, 8)
    fits = fits_of({f"m{k}": own for k, own in enumerate(scores.T)})
    found = simulate(fits, traits={"m0": {"own": True}}).differences("cari", reference="m0")
    raw = [stats.wilcoxon(scores[:, 0], own).pvalue for own in scores.T[1:]]
    # Time is the report's second measure, and the baselines' pairs are the verdict's second set.
    assert list(found["p_value"]) == pytest.approx(np.minimum(2 * 2 * holm(raw), 1))
    assert list(found["verdict"] == "behind") == list(found["p_value"] <= 0.05) != [False] * 7
    assert simulate(fits).differences("cari", reference="m0")["p_value"].min() > found["p_value"].min()


def test_a_real_winner_is_named():
    assert sum("m0 is ahead of every other" in study(k, gain=0.2).findings()[0] for k in range(20)) >= 17


def test_the_direction_is_the_tests_and_not_the_mean_ranks():
    usual, rare = {"a": 0.6, "b": 0.98, "c": 0.5, "d": 0.4}, {"a": 0.98, "b": 0.9, "c": 0.96, "d": 0.94}
    results = simulate(
        [(x, 0.1, 10 + k, 0, (usual if k < 21 else rare)[x], 1) for x in "abcd" for k in range(30)]
    )
    assert rank_rows(results)[:2] == [["b", "1.90", "a, c, d"], ["a", "1.70", "c, d"]]
    assert results.findings()[0] == "CARI (30 matrices): on data, b is ahead of every other."
    assert list(results.ranks().index) == ["b", "a", "c", "d"]
    assert [line[0] for line in results.overview().splitlines()[3:7]] == ["b", "a", "c", "d"]
    assert "b is ahead of a. The mean ranks hide that" in results.rank_diagram().caption


def test_a_clean_sweep_of_two_datasets_is_a_verdict_on_each_and_too_few_across_them():
    scores = {"a": [0.9] * 24, "b": [0.1] * 24}
    results = simulate(fits_of(scores, "x") + fits_of(scores, "y"))
    too_few = "too few datasets to tell (2 methods need at least 7)"
    assert rank_rows(results) == [
        ["a", "1.00", too_few, "b"],
        ["b", "2.00", too_few, "not shown to be ahead"],
    ]
    assert results.findings()[0] == (
        f"CARI (48 matrices): across 2 datasets, there are {too_few}. "
        "On each of x (24 matrices) and y (24 matrices), a is ahead of b."
    )
    assert too_few in results.ranks().attrs["caption"]
    assert results.ranks(dataset="x").loc["a", "b"] < 0.05 < results.ranks().loc["a", "b"]
    with pytest.raises(InputError, match="one of x, y, not 'z'"):
        results.ranks(dataset="z")


def test_a_method_that_loses_a_whole_dataset_is_not_praised_without_a_word_of_it():
    fits = fits_of({"a": [0] * 20, "b": [0.3] * 20}, "hard")
    for k in range(12):
        fits += fits_of({"a": [0.9] * 3, "b": [0.5] * 3}, f"easy{k}")
    finding = simulate(fits).findings()[0]
    assert "across 13 datasets, a is ahead of b, despite losing on hard." in finding
    assert "On hard (20 matrices), b is ahead of a." in finding


def test_many_matrices_of_one_dataset_are_not_many_datasets():
    fits = fits_of({"a": [0.9] * 100, "b": [0.1] * 100}, "large")
    for k in range(10):
        fits += fits_of({"a": [0.5], "b": [0.5 + (-1) ** k / 10]}, f"small{k}")
    found = answers(simulate(fits))
    assert [found[x] for x in ("across", "large", "small0")] == [
        "not told apart",
        "ahead",
        "too few matrices to tell",
    ]


def test_seeds_of_one_matrix_are_not_more_matrices():
    finding = study(0, gain=0.3, replicates=30, fixed=True).findings()[0]
    assert finding.startswith(f"CARI (3 matrices, 90 seeds): {NOBODY}. On d0, there are too few matrices")


def test_a_binary_form_has_its_own_verdict_but_is_no_new_evidence(tmp_path, unrendered):
    fits = fits_of({"a": [0.9] * 9, "b": [0.1] * 9}) + fits_of(
        {"a": [0.3] * 9, "b": [0.4] * 9}, "data:binarize=presence"
    )
    traits = {
        "data": {"cells": "counts"},
        "data:binarize=presence": {"drawn_as": "data", "binarize": "presence"},
    }
    results = simulate(fits, traits=traits)
    assert answers(results) == {"data (counts)": "ahead", "data (presence)": "behind"}
    assert results.table("cari", by="n").attrs["matrices"] == [9]
    assert (
        "data (presence)"
        in (results.report(tmp_path).parent / "tables/cari_ranks_by_dataset.csv").read_text()
    )


def test_a_row_is_tested_as_strictly_as_a_whole_dataset():
    cases = [("whole", 0.1), ("halves", 0.1), ("halves", 0.2)]
    fits = [
        (x, e, 10, k, score, 1, name)
        for x, score in (("a", 0.9), ("b", 0.1))
        for name, e in cases
        for k in range(9)
    ]
    assert list(simulate(fits).differences()["p_value"]) == pytest.approx([2 * 2 * 2 / 2**9] * 3)


def test_a_datasets_only_matrix_is_judged_by_its_seeds():
    results = simulate(fits_of({"a": [0.9] * 9, "b": [0.1] * 9}), fixed=True)
    assert answers(results) == {"data": "ahead"}
    assert "on data (9 seeds of 1 matrix)" in results.ranks().attrs["caption"]


def test_a_study_too_small_for_any_finding_says_what_would_do():
    def finding(matrices):
        return simulate(fits_of({f"m{k}": [k / 9] * matrices for k in range(4)})).findings()[0]

    assert finding(8).endswith("there are too few matrices to tell (4 methods need at least 9).")
    assert finding(9).endswith("m3 is ahead of every other.")


@pytest.mark.parametrize(
    "scores",
    [[0] * 3 + [0.501] * 37, [1] * 99 + [0.499] * 101],
    ids=["many small wins and larger losses", "large wins and more losses"],
)
def test_wins_and_means_must_agree(scores):
    results = simulate(fits_of({"a": scores, "b": [0.5] * len(scores)}))
    assert stats.wilcoxon(np.array(scores) - 0.5).pvalue < 0.001
    assert NOBODY in results.findings()[0]
    assert results.ranks().loc["a", "b"] == 1


def test_times_from_separate_runs_need_a_wider_margin():
    slow, quick = ([(name, 0.1, 10, k, 1, time) for k in range(20)] for name, time in (("a", 1.5), ("b", 1)))
    assert "b is ahead of a" in simulate(slow + quick).findings()[1]
    assert NOBODY in simulate(slow, quick).findings()[1]
    assert "b is ahead of a" in simulate(slow + quick[1:], quick[:1]).findings()[1]  # a resumed run


def test_a_microsecond_is_no_lead():
    fits = [(name, 0.1, 10, k, 1, time) for k in range(20) for name, time in (("a", 4e-6), ("b", 5e-6))]
    assert answers(simulate(fits), "seconds") == {"data": "not told apart"}


def test_a_time_out_that_two_methods_share_does_not_hide_which_is_quicker():
    fits = [
        (name, 0.1, 10, 0, "timeout" if k == 0 else 1, seconds, f"d{k}")
        for name, seconds in (("a", 1), ("b", 5))
        for k in range(10)
    ]
    assert answers(simulate(fits), "seconds")["across"] == "ahead"


def test_a_quicker_method_that_fails_more_often_is_not_ahead_in_time():
    fits = [("a", 0.1, 10, k, 1 if k else None, 1) for k in range(30)]
    fits += [("b", 0.1, 10, k, 1, 5) for k in range(30)]
    assert answers(simulate(fits), "seconds") == {"data": "not told apart"}


@pytest.mark.parametrize("unit", ["matrices", "datasets"])
def test_ranks_and_tests_agree_with_scipy(unit):
    scores = np.random.default_rng(0).random((12, 3)) + np.array([0.8, 0, 0.3])
    results = simulate(
        [
            (f"m{k}", case / 20, 10, 0, x, 1, f"d{case}" if unit == "datasets" else "data")
            for (case, k), x in np.ndenumerate(scores)
        ]
    )
    table = results.ranks("cari").sort_index()
    assert list(table["mean rank"]) == pytest.approx(stats.rankdata(-scores, axis=1).mean(axis=0))
    raw = [stats.wilcoxon(scores[:, a], scores[:, b]).pvalue for a, b in ((0, 1), (0, 2), (1, 2))]
    found = [table.loc["m0", "m1"], table.loc["m0", "m2"], table.loc["m1", "m2"]]
    assert found == pytest.approx(np.minimum(2 * holm(raw), 1))  # time is the report's second measure
    (pair,) = results.differences("cari", by="n", methods=["m1", "m0"]).itertuples()
    expected = stats.ttest_rel(scores[:, 0], scores[:, 1]).confidence_interval()
    assert (pair.low, pair.high) == pytest.approx(tuple(expected))
    assert (pair.wins, pair.ties) == (np.sum(scores[:, 0] > scores[:, 1]), 0)
