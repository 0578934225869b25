"""Accuracy targets: python benchmarks/accuracy.py [designs generated noise mixture normalisations real]

`real` reads the folder named by SHARED (by default ../shared), which is not part of the project.
"""

from common import main, plugin, show  # isort: split

import os
import time
import warnings
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from bench_suite import LBM, LargestGaps, MarginalMixture, SplitMerge
from bench_suite.estimators.spectral import Spectral
from bench_suite.metrics import cari, icl
from bench_suite.readers.files import read_matrix
from bench_suite.readers.options import ReadOptions

DESIGNS = ("balanced", "arithmetic")


def _design(name: str, epsilon: float) -> LBM:
    return plugin("dataset", name).call(epsilon=epsilon)


def designs() -> None:
    cases = list(product(DESIGNS, (0.05, 0.1, 0.15, 0.2, 0.25, 0.3), (300, 500, 700, 900), range(5)))
    right = 0
    for seed, (name, epsilon, n, _) in enumerate(cases):
        X = _design(name, epsilon).sample(n, n, seed)[0]
        right += SplitMerge(random_state=seed).fit(X).block_means_.shape == (5, 4)
    show("split-merge finds (5, 4), n >= 300", f"{right} of {len(cases)}", right >= 0.98 * len(cases))


def _random_model(kind: int, rng: np.random.Generator) -> tuple[LBM, int, int]:
    """Plain, many clusters, sparse, rare clusters, equal marginals, faint, oblong, two-valued."""
    (n, d), (g, m) = rng.choice([60, 150, 300, 600], 2), rng.integers(1, 9, 2)
    n, d, g, m = {1: (600, 500, 20, 15), 2: (2 * n, 2 * d, g, m), 4: (n, d, g, g), 6: (2000, 30, g, m)}.get(
        kind, (n, d, g, m)
    )
    means = {
        2: rng.exponential(0.015, (g, m)),
        4: np.where(np.eye(g, m), rng.uniform(0.45, 0.8), 0.3),
        5: rng.uniform(0.35, 0.65, (g, m)),
        7: rng.choice([0.3, 0.6], (g, m)),
    }.get(kind, rng.uniform(0.05, 0.95, (g, m)))
    evenness = {3: 0.5, 4: 1e9, 7: 1}.get(kind, 5)
    return LBM(rng.dirichlet([evenness] * g), rng.dirichlet([evenness] * m), means), n, d


def generated() -> None:
    rng, trials, reached = np.random.default_rng(2), 160, 0
    for seed in range(trials):
        model, n, d = _random_model(seed % 8, rng)
        X, z, w = model.sample(n, d, seed)
        reached += SplitMerge(random_state=seed).fit(X).icl_ >= icl(X, z, w) - 1e-6
    show("split-merge reaches the true partition's ICL", f"{reached} of {trials}", reached >= 0.95 * trials)


def noise() -> None:
    cases = list(
        product(((30, 30), (100, 100), (300, 40), (500, 500), (2000, 20)), (0.01, 0.1, 0.5), range(4))
    )
    single = 0
    for seed, (shape, density, _) in enumerate(cases):
        X = np.random.default_rng(seed).random(shape) < density
        single += SplitMerge(random_state=seed).fit(X).block_means_.shape == (1, 1)
    show("split-merge finds (1, 1) on noise", f"{single} of {len(cases)}", single == len(cases))


def mixture() -> None:
    matrices = (_design("balanced", 0.2).sample(600, 600, seed)[0] for seed in range(200))
    ours, s2 = np.sum(
        [[e.fit(X).n_row_clusters_ == 5 for e in (MarginalMixture(), LargestGaps())] for X in matrices], 0
    )
    show("marginal-mixture finds g, epsilon 0.2, n = 600", f"{ours} of 200 (S2: {s2})", ours >= 180)


def normalisations() -> None:
    staircases = [
        (_design(*case[:2]), case[2]) for case in product(DESIGNS, (0.05, 0.2, 0.3), (100, 300), range(4))
    ]
    blocks = [
        (plugin("dataset", "random-blocks").call(random_state=k, g=2 + k % 9, m=2 + 3 * k % 10), 250)
        for k in range(48)
    ]
    for method, (title, models) in product(
        ("scale", "log", "bistochastic"), (("designs", staircases), ("random blocks", blocks))
    ):
        scores = []
        for seed, (model, n) in enumerate(models):
            X, z, w = model.sample(n, n, seed)
            fit = Spectral(model.n_clusters, method, random_state=seed).fit(X)
            scores.append(cari(z, w, fit.row_labels_, fit.column_labels_))
        show(f"spectral, {method}, {title}", f"mean CARI {np.mean(scores):.3f}")


def real() -> None:
    shared = Path(os.environ.get("SHARED", "../shared"))
    if not shared.is_dir():
        return show("real data", f"skipped: no folder {shared}")
    best = pd.read_csv(shared / "reference/peers_on_real_data.csv").groupby("data")["icl"].max()
    for path in [*(shared / "data" / f"{name}.csv" for name in best.index), shared / "data/cstr.mtx"]:
        X = read_matrix(path, ReadOptions(missing="zero")).X  # as the peers had it
        start = time.perf_counter()
        worst = min(SplitMerge(random_state=seed).fit(X).icl_ for seed in range(5))
        measured = f"lowest ICL of 5 seeds {worst:.1f}, {(time.perf_counter() - start) / 5:.2f} s a fit"
        peer = best.get(path.stem)
        show(path.stem, measured + (f"; best peer {peer:.1f}" if peer else ""), peer and worst >= peer - 1e-3)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main(designs, generated, noise, mixture, normalisations, real)
