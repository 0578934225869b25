"""The decision rule on seeded synthetic timings."""

import numpy as np
import pytest

from bench_suite.errors import InputError
from bench_suite.regression.comparison import compare
from bench_suite.regression.render import headline
from bench_suite.regression.samples import Sample, Side
from bench_suite.regression.tolerances import Tolerances


def side(rng, methods=6, processes=8, matrices=8, repeats=5, noise=0.04, slowed=1.0, score=1.0):
    samples = []
    for method in range(methods):
        effects = rng.normal(0, noise, processes)
        for matrix in range(matrices):
            level = (1 + matrix) * np.exp(effects[matrix % processes]) * (slowed if method == 0 else 1)
            times = list(level * np.exp(rng.normal(0, 0.02, repeats)))
            samples.append(Sample(f"m{method}", "", str(matrix), str(matrix % processes), times, score=score))
    return Side("test", samples)


def share(test, trials=60, slowed=1.0, tolerances=Tolerances(), **settings):  # noqa: B008
    rng = np.random.default_rng(0)
    return np.mean(
        [
            test(compare(side(rng, **settings), side(rng, slowed=slowed, **settings), tolerances, 0))
            for _ in range(trials)
        ]
    )


def first_is(verdict):
    return lambda comparison: comparison.rows[0].time.verdict == verdict


@pytest.mark.parametrize(
    "settings", [{"methods": 30}, {"noise": 0.25}, {"processes": 1, "repeats": 200, "noise": 0.05}]
)
def test_false_alarms_are_rare_across_the_table(settings):
    assert share(lambda comparison: comparison.regression, **settings) <= 0.05


def test_real_changes_are_found():
    assert share(first_is("slower"), slowed=1.2, noise=0.03) >= 0.95
    assert share(first_is("faster"), slowed=0.7) >= 0.95
    assert share(first_is("unchanged"), noise=0.02) >= 0.95


def test_a_noisy_slowdown_is_never_called_unchanged():
    assert share(first_is("unchanged"), slowed=1.2, noise=0.3) == 0
    assert share(lambda comparison: bool(comparison.rows[0].time.advice), slowed=1.2, noise=0.3) > 0.8


def test_repeats_in_one_process_are_not_evidence():
    widths = []
    for repeats in (5, 2000):
        rng = np.random.default_rng(0)
        time = compare(*(side(rng, 1, 1, 1, repeats) for _ in "ab"), Tolerances(), 0).rows[0].time
        widths.append(time.high / time.low)
    assert widths[1] == pytest.approx(widths[0], rel=0.02)


def test_tolerance_for_one_method():
    assert share(first_is("unchanged"), slowed=1.2, tolerances=Tolerances(by_method={"m0": 0.5})) == 1
    with pytest.raises(InputError, match="typo"):
        share(bool, tolerances=Tolerances(by_method={"typo": 0.5}))


def test_faster_but_wrong_failing_or_gone_is_a_regression():
    rng = np.random.default_rng(0)
    old = side(rng, 2)
    assert (
        "lost accuracy"
        in compare(old, side(rng, 2, slowed=0.5, score=0.9), Tolerances(), 0).rows[0].problems[0]
    )
    assert "gone" in compare(old, side(rng, 1), Tolerances(), 0).rows[1].problems[0]
    new = side(rng, 2)
    new.samples[0] = Sample("m0", "", "0", "0", [], "timeout")
    assert "now fails on 1 of 8" in compare(old, new, Tolerances(), 0).rows[0].problems[0]


def test_undecided_rows_are_not_a_pass():
    rng = np.random.default_rng(0)
    comparison = compare(side(rng, noise=0.1), side(rng, noise=0.1), Tolerances(), 0)
    assert "of 6 rows are undecided" in headline(comparison)
    assert "no regression" not in headline(comparison).lower()
    assert (comparison.status(), comparison.status(strict=True)) == (0, 1)


@pytest.mark.parametrize(
    ("old", "new", "status"),
    [
        ("error", "ok", 2),
        ("error", "error", 2),
        ("skipped", "ok", 2),
        ("ok", "untimed", 2),
        ("ok", "skipped", 1),
        ("skipped", "skipped", 0),
        (None, "ok", 0),
    ],
)
def test_a_row_that_was_not_timed(old, new, status):
    sides = [side(np.random.default_rng(0), 1) for _ in "ab"]
    for own, state in zip(sides, (old, new), strict=True):
        if state:
            own.samples.append(Sample("x", "", "0", "0", [1.0], state, "the reason"))
    comparison = compare(*sides, Tolerances(), 0)
    assert comparison.status() == status
    assert ("No regression" in headline(comparison)) == (status == 0)
    assert status == 0 or "the reason" in " ".join(comparison.rows[1].remarks + comparison.rows[1].problems)


def test_tolerances_by_pytest_id_and_by_method():
    tolerances = Tolerances(0.1, {"TestA::test_b": 0.2, "test_b[x::y]": 0.3, "vem": 0.4, "t.py::test_c": 0.5})
    names = "t.py::TestA::test_b[1]", "t.py::TestA::test_b[x::y]", "vem:n_init=2", "t.py::test_c", "vem-icl"
    assert list(map(tolerances.of, names)) == [0.2, 0.3, 0.4, 0.5, 0.1]
    tolerances.check(names)


def test_a_method_lost_to_a_broken_plugin_shows_the_error():
    rng = np.random.default_rng(0)
    old, new = side(rng, methods=2), side(rng, methods=1)
    new.problems.append("p.py failed on import: SyntaxError")
    lost = compare(old, new, Tolerances(), 0).rows[1]
    assert lost.problems == ["gone from the new run, where p.py failed on import: SyntaxError"]
