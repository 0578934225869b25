"""Histories of a real repository, whose method says its own time, so that the machine's load is no matter."""

import pytest
from helpers import cli, commit, git, plugin_file

from bench_suite.regression.comparison import Row
from bench_suite.regression.git import Commit
from bench_suite.regression.rule import Estimate
from bench_suite.regression.steps import Point, find_steps, next_to_bisect
from bench_suite.regression.tolerances import Tolerances

SOURCE = """
    class Nap(Does):
        fit_seconds_ = {seconds}

    register_method("nap")(lambda: Nap(lambda X: {labels}))
"""
FLAGS = "--plugins", "p.py", "--sizes", 40, "--budget", 1, "--tolerance", "100%"


def add(folder, subject, seconds=1e-7, labels=None):
    plugin_file(folder / "p.py", SOURCE.format(seconds=seconds, labels=labels))
    git(folder, "init", "-q")
    (folder / ".gitignore").write_text("results\n")
    commit(folder, subject)


def test_bisect_finds_a_slowdown_among_sixteen_commits(tmp_path):
    for number in range(17):
        add(tmp_path, f"Change {number}", "1 / 0" if number == 8 else 1e-7 if number < 11 else 4e-7)
    done = cli("history", "HEAD~16..HEAD", "--bisect", *FLAGS, cwd=tmp_path)
    assert "1 step(s)" in done.stdout
    assert " Change 11  nap " in done.stdout
    assert "Change 8: does not run: p.py failed on import: ZeroDivisionError" in done.stdout
    assert done.stderr.count("measuring") <= 6


def test_only_new_commits_are_measured_and_accuracy_has_steps(tmp_path):
    add(tmp_path, "First")
    add(tmp_path, "<b>Second</b>")
    assert "No step" in cli("history", "HEAD~1..", *FLAGS, cwd=tmp_path).stdout
    add(tmp_path, "Give up", labels="([0] * 40, [0] * 40)")
    done = cli("history", "HEAD~1..HEAD", *FLAGS, cwd=tmp_path)
    assert "1 new commit(s)" in done.stderr
    assert "less accurate" in done.stdout
    page = (tmp_path / "results/history/history.html").read_text()
    assert "&lt;b&gt;Second" in page
    assert "data:image/png" in page
    assert "OLD..NEW" in cli("history", "HEAD", *FLAGS, cwd=tmp_path, status=2).stderr
    assert "not an ancestor" in cli("history", "HEAD..HEAD~1", *FLAGS, cwd=tmp_path, status=2).stderr


def points(*ratios):
    """None is a commit that was not measured."""
    key = "m", "case"
    rows = [x and {key: Row(*key, time=Estimate(x, x / 1.01, x * 1.01, ""))} for x in ratios]
    return [Point(Commit(str(k), ""), bool(row), rows=row or {}) for k, row in enumerate(rows)]


@pytest.mark.parametrize(
    ("ratios", "expected", "following"),
    [
        ((1, 1.02, 1.3, 1.31, 1), [(1, 2, "slower"), (3, 4, "faster")], None),
        ((1, 1.06, 1.12, 1.19), [(0, 3, "slower")], None),
        ((1, None, None, None, 1.3), [(0, 4, "slower")], 2),
        ((1, None, 1.04), [], None),
    ],
)
def test_steps(ratios, expected, following):
    steps = find_steps(points(*ratios), Tolerances())
    assert [(step.before, step.after, step.verdict) for step in steps] == expected
    assert next_to_bisect(points(*ratios), steps) == following
