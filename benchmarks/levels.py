"""Accuracy, time and memory of Multiscale, beside Leiden: python benchmarks/levels.py [section...]"""

from common import main, plugin, show  # isort: split

import re
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from bench_suite.measuring.problem import Problem, generate
from bench_suite.metrics import ari

_TOPICS, _WORD_CLUSTERS, _ROWS_AT_ONCE = 10, 12, 2000


def _fit(method: str, problem: Problem, seed: int, **options: Any) -> tuple[float, float]:
    """The rows' ARI, and the processor's seconds."""
    told = {"cells": problem.cells, "n_row_clusters": problem.n_row_clusters, "random_state": seed}
    estimator, start = plugin("method", method).call(**told, **options), time.process_time()
    labels = estimator.fit(problem.X).row_labels_
    seconds = time.process_time() - start
    return ari(np.asarray(problem.rows), labels), seconds


def _draw(spec: str, size: int | None, seed: int) -> Problem:
    plugin("dataset", spec.partition(":")[0])
    return generate(spec, (size, size) if size else None, 0.3, seed)


def _warm_up(*methods: str) -> None:
    for dataset in ("balanced", "poisson", "categorical"):
        for method in methods:
            _fit(method, _draw(dataset, 60, 0), 0)


def designs() -> None:
    names = ["balanced", "arithmetic", "equal-marginals", "random-blocks", "many-clusters", "oblong"]
    sizes = dict.fromkeys([*names, "rare-clusters", "noise", "uneven-degrees"], 200) | {
        "sparse": 600,
        "heavy-tails": 600,
    }
    for name, size in sizes.items():
        problems = [_draw(name, size, seed) for seed in range(20)]
        ours, plain = (
            np.mean([_fit(method, x, 0)[0] for x in problems]) for method in ("multiscale", "split-merge")
        )
        show(f"{name}, n = {size}", f"mean row ARI {ours:.3f}; split-merge has {plain:.3f}")
    for name in names[:2]:
        fits = [
            plugin("method", "multiscale").call(random_state=0).fit(_draw(name, 300, seed).X)
            for seed in range(20)
        ]
        show(f"{name}, n = 300", f"(5, 4) on {sum(fit.block_means_.shape == (5, 4) for fit in fits)} of 20")


def _documents(n: int, d: int, length: int, mixing: float) -> Problem:
    """Counts of words, in documents and words of uneven activity.

    A document takes the share `mixing` of its words from a second topic. At 0, the block model is true.
    """
    rng = np.random.default_rng(0)
    rows, seconds, columns = (
        rng.integers(_TOPICS, size=n),
        rng.integers(_TOPICS, size=n),
        rng.integers(_WORD_CLUSTERS, size=d),
    )
    rates = rng.gamma(0.7, size=(_TOPICS, _WORD_CLUSTERS))[:, columns] * rng.lognormal(size=d)
    edges = (rates / rates.sum(axis=1, keepdims=True)).cumsum()  # topic k's words cover k to k + 1
    lengths, bands = rng.poisson(length * rng.lognormal(-0.125, 0.5, n)), []
    for top in range(0, n, _ROWS_AT_ONCE):
        documents = np.repeat(np.arange(top, min(n, top + _ROWS_AT_ONCE)), lengths[top : top + _ROWS_AT_ONCE])
        topics = np.where(rng.random(len(documents)) < mixing, seconds[documents], rows[documents])
        words = (edges.searchsorted(topics + rng.random(len(topics))) % d).astype(np.int32)
        places, shape = ((documents - top).astype(np.int32), words), (min(_ROWS_AT_ONCE, n - top), d)
        bands.append(sparse.csr_array((np.ones(len(words), np.int32), places), shape=shape))
    return Problem(sparse.vstack(bands, format="csr"), rows, cells="counts")


def _measure(method: str, n: int, length: int, mixing: float) -> tuple[float, float, float, int]:
    _warm_up(method)
    problem = _documents(n, 20_000, length, mixing)
    score, seconds = _fit(method, problem, 0, **({"verbose": True} if n > 500_000 else {}))
    # Linux's own record of the peak. The one that `resource` gives is inherited from the parent.
    (kilobytes,) = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    return score, seconds, int(kilobytes) * 1024 / 1e9, problem.X.nnz


def _large(runs: list[tuple[str, int, int]]) -> None:
    """Each fit has a process of its own, whose peak memory includes the matrix and the libraries."""
    for mixing in (0, 0.3):
        for method, n, length in runs:
            with ProcessPoolExecutor(1, get_context("spawn")) as pool:
                score, seconds, gigabytes, nonzeros = pool.submit(
                    _measure, method, n, length, mixing
                ).result()
            what = f"{method}, {n} rows, {nonzeros / 1e6:.0f} million non-zeros, mixing {mixing}"
            show(what, f"{seconds:.1f} s, {gigabytes:.2f} GB, row ARI {score:.3f}")


def large() -> None:
    _large([("multiscale", 200_000, 102), ("leiden", 200_000, 102)])


def huge() -> None:
    _large([("multiscale", 200_000, 102), ("multiscale", 1_000_000, 207)])


if __name__ == "__main__":
    main(designs, large, huge)
