"""Today's estimators against those of commit d616382, in one process.

python benchmarks/against_release.py [designs small medium large newsgroups interrupt]
"""

from common import main, plugin, seconds, shared_folder, show  # isort: split

import importlib.util
import io
import signal
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse
from threadpoolctl import threadpool_limits

import bench_suite as today
from bench_suite.estimators.threads import each
from bench_suite.metrics import icl

SCRATCH = tempfile.TemporaryDirectory()
Make = Callable[[Any, int], Any]  # from a package and a seed to an estimator


@cache
def _release() -> Any:
    archive = subprocess.check_output(
        ["git", "archive", "d616382", "bench_suite"], cwd=Path(__file__).parents[1]
    )
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(SCRATCH.name, filter="data")
    spec: Any = importlib.util.spec_from_file_location(
        "release", Path(SCRATCH.name, "bench_suite/__init__.py")
    )
    sys.modules["release"] = package = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(package)
    return package


def _timed(estimator: Any, X: Any) -> tuple[float, float]:
    """The seconds of one fit, and its ICL."""
    start = time.perf_counter()
    estimator.fit(X)
    return time.perf_counter() - start, icl(X, estimator.row_labels_, estimator.column_labels_)


def _search(package: Any, seed: int) -> Any:
    return package.SplitMerge(random_state=seed)


def _compare(title: str, make: Make, X: Any, target: float, seeds: int, repeats: int = 1) -> float:
    """Means over the seeds, in turns.

    Today's estimator gets `repeats` seeds for every one of the release's.
    """
    old, new = [], []
    for package in (_release(), today):
        make(package, 0).fit(_balanced(100, 100))
    for seed in range(seeds):
        old.append(_timed(make(_release(), seed), X))
        new += [_timed(make(today, repeats * seed + k), X) for k in range(repeats)]
    (before, old_icl), (after, new_icl) = np.mean(old, axis=0), np.mean(new, axis=0)
    show(
        title,
        f"{1e3 * before:.4g} and {1e3 * after:.4g} ms, {before / after:.1f} times",
        before / after >= target,
    )
    errors = (np.std([x[1] for x in fits]) / len(fits) ** 0.5 for fits in (old, new))
    measured = f"{old_icl:.2f} and {new_icl:.2f}; the difference's standard error is {np.hypot(*errors):.2f}"
    show("  mean ICL", measured, new_icl >= old_icl - 0.005)
    return before / after


def _balanced(n: int, d: int, epsilon: float = 0.1) -> np.ndarray:
    return plugin("dataset", "balanced").call(epsilon=epsilon).sample(n, d, 0)[0]


def _planted(ones: int) -> Any:
    """100,000 by 20,000, with 8 by 6 clusters."""
    rng = np.random.default_rng(0)
    rows, columns, means = (
        rng.integers(8, size=100_000),
        rng.integers(6, size=20_000),
        rng.exponential(size=(8, 6)),
    )
    i, j = (
        rng.integers(side, size=int(ones * means.max() / means.mean()), dtype=np.int32)
        for side in (100_000, 20_000)
    )
    kept = rng.random(len(i)) * means.max() < means[rows[i], columns[j]]
    return sparse.csr_array((np.ones(kept.sum(), bool), (i[kept], j[kept])), shape=(100_000, 20_000))


def designs() -> None:
    for n, target in ((100, 4), (900, 3)):
        old, new = seconds(
            *(partial(x.LargestGaps().fit, _balanced(n, n)) for x in (_release(), today)), repeats=999
        )
        show(
            f"LG, n = {n}",
            f"{1e3 * old:.3f} and {1e3 * new:.3f} ms, {old / new:.1f} times",
            old / new >= target,
        )
    for epsilon in (0.05, 0.2, 0.3):
        X, where = _balanced(900, 900, epsilon), f"n = 900, epsilon {epsilon}"
        _compare(
            f"vbayes, {where}", lambda x, seed: x.VariationalEM((5, 4), 4, 4, random_state=seed), X, 4, 20
        )
        _compare(
            f"vbayes-icl, {where}",
            lambda x, seed: x.ICLSearch(a=4, b=4, bayes=True, random_state=seed),
            X,
            5,
            5,
        )
        _compare(f"split-merge, {where}", _search, X, 5, 10)


def small() -> None:
    for path in sorted((shared_folder() / "data").glob("*.csv")):
        if ".labels" not in path.name:
            _compare(path.stem, _search, today.read_matrix(path).X, 10, seeds=20, repeats=5)


def medium() -> None:
    names = "cstr", "cora", "classic3", "webace", "dna"
    ratios = [
        _compare(name, _search, plugin("dataset", name).call()[0], 4, seeds=2, repeats=3) for name in names
    ]
    show(
        "geometric mean",
        f"{statistics.geometric_mean(ratios):.1f} times",
        statistics.geometric_mean(ratios) >= 8,
    )


def _two_threads(title: str, fit: Callable[[], Any], repeats: int, target: float | None = 1.6) -> None:
    def with_two() -> None:
        with threadpool_limits(2):
            fit()

    one, two = seconds(fit, with_two, repeats=repeats)
    show(
        f"  {title}, two threads",
        f"{one:.3g} and {two:.3g} s, {one / two:.2f} times",
        None if target is None else one / two >= target,
    )


def large() -> None:
    for d in (20_003, 20_000):
        X = _balanced(20_000, d)
        ours, floor = seconds(partial(today.LargestGaps().fit, X), X.max, repeats=21)
        show(
            f"LG, 20000 by {d}", f"{1e3 * ours:.0f} ms, {ours / floor:.2f} times X.max()", ours / floor <= 2.5
        )
    _two_threads("LG", partial(today.LargestGaps().fit, X), 21)
    _two_threads("X.max(), for the memory's limit", partial(each, np.max, np.array_split(X, 2)), 21, None)
    few = _planted(3_000_000)
    for title, matrix in (("dense 20000 by 20000", X), ("sparse, 3 million ones", few)):
        _compare(title, _search, matrix, 5, seeds=1, repeats=3)
        _two_threads("split-merge", partial(_search(today, 0).fit, matrix), 5)
    short, long = seconds(
        *(partial(_search(today, 0).fit, x) for x in (few, _planted(30_000_000))), repeats=1
    )
    show("  ten times the ones", f"{long / short:.1f} times the time", long / short <= 15)


def newsgroups() -> None:
    X = plugin("dataset", "ng20").call()[0]
    theirs = _timed(plugin("method", "spectral").call(n_clusters=(20, 20), random_state=0), X)[0]
    ours, value = _timed(_search(today, 0), X)
    show("ng20", f"{ours:.0f} s, {ours / theirs:.1f} times spectral's; ICL {value:.0f}", ours / theirs <= 25)
    with threadpool_limits(2):
        two, same = _timed(_search(today, 0), X)
    show(
        "  two threads",
        f"{two:.0f} s, {ours / two:.2f} times; the same ICL: {same == value}",
        ours / two >= 1.6,
    )


def _longest_deafness(estimator: Any, X: Any, limit: float) -> float:
    """The longest wait for a signal's handler, such as Ctrl-C's, in a fit's first `limit` seconds."""
    heard = [time.monotonic()]

    def hear(*_: Any) -> None:
        heard.append(time.monotonic())
        if heard[-1] > heard[0] + limit:
            signal.setitimer(signal.ITIMER_REAL, 0)
            raise KeyboardInterrupt

    signal.signal(signal.SIGALRM, hear)
    signal.setitimer(signal.ITIMER_REAL, 0.01, 0.01)
    with suppress(KeyboardInterrupt):
        estimator.fit(X)
    signal.setitimer(signal.ITIMER_REAL, 0)
    return float(np.diff([*heard, time.monotonic()]).max())


def interrupt() -> None:
    matrices = {
        "ng20": plugin("dataset", "ng20").call()[0],
        "dense 20000 by 20000": _balanced(20_000, 20_000),
        "sparse, 30 million ones": _planted(30_000_000),
    }
    for title, X in matrices.items():
        search = _longest_deafness(today.SplitMerge(model="auto", random_state=0), X, 30)
        em = _longest_deafness(today.VariationalEM((8, 8), random_state=0), X, 5)
        show(f"Ctrl-C, {title}", f"split-merge {search:.2f} s, vem {em:.2f} s", max(search, em) <= 2)


if __name__ == "__main__":
    main(designs, small, medium, large, newsgroups, interrupt)
