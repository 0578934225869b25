"""How far a fit's stabilities and imputed cells can be trusted. The figures are in docs/fitting.md.

Run ``python benchmarks/confidence.py [calibration] [classes] [imputation]``. The last two use public
matrices, which are downloaded on first use.
"""

from typing import Any

import common
import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.metrics import roc_auc_score

import bench_suite as bs
from bench_suite.measuring.problem import Problem, generate

# Each is hard enough that some rows are misplaced: (dataset, shape, epsilon).
GENERATED = [
    ("balanced", (400, 100), 0.3),
    ("arithmetic", (400, 200), 0.3),
    ("poisson", (400, 60), 0.35),
    ("gaussian", (400, 60), 0.35),
    ("categorical", (400, 60), 0.35),
]
SEEDS = 5
BANDS = [0, 0.5, 0.7, 0.9, 0.99, 1]
DOCUMENTS = ["classic3:cells=counts", "cstr:cells=counts", "reviews:cells=counts", "cora"]
TO_IMPUTE = [
    *("housevotes:missing=keep", "senate109:missing=keep", "avimedi"),
    *(f"{name}:cells=counts" for name in ("oaks", "mite", "zeisel")),
    *(f"{name}:cells=real" for name in ("wine27", "digits", "yale")),
    *(f"{name}:cells=categorical:missing=keep" for name in ("election2000", "soybean")),
    "genderroles:cells=categorical",
]
HIDDEN_SHARE = 0.1


def drawn(spec: str, shape: Any = None, epsilon: float | None = None, seed: int = 0) -> Problem:
    common.plugin("dataset", spec.split(":")[0])
    return generate(spec, shape, epsilon, seed)


def judged_rows(problem: Problem) -> pd.DataFrame:
    """The rows of a fit that is told g. A row is `right` if it is of its cluster's commonest class."""
    rows = bs.fit(problem.X, problem.n_row_clusters, problem.cells).rows.assign(truth=problem.rows)
    commonest = rows.groupby("cluster")["truth"].transform(lambda truth: truth.mode().iloc[0])
    return rows.assign(right=rows["truth"] == commonest)


def calibration() -> None:
    """Among rows of a given stability, the share that are right."""
    tables = {
        name: pd.concat([judged_rows(drawn(name, shape, epsilon, seed)) for seed in range(SEEDS)])
        for name, shape, epsilon in GENERATED
    }
    for name, rows in tables.items():
        print(f"{name}: mean stability {rows['stability'].mean():.3f}, right {rows['right'].mean():.3f}")
    rows = pd.concat(tables.values(), ignore_index=True)
    bands = rows.groupby(pd.cut(rows["stability"], BANDS, include_lowest=True), observed=True)
    print(
        bands.agg(rows=("right", "size"), stability=("stability", "mean"), right=("right", "mean")).round(3)
    )


def classes() -> None:
    """How well each measure picks out the documents that disagree with their class."""
    for spec in DOCUMENTS:
        rows = judged_rows(drawn(spec))
        wrong = rows[~rows["right"]]
        print(f"{spec}: {len(wrong)} of {len(rows)} disagree")
        for measure in ("probability", "stability"):
            print(
                f"  {measure}: AUC {roc_auc_score(rows['right'], rows[measure]):.3f}; "
                f"{(wrong[measure] > 0.99).sum()} of them over 99%; "
                f"{(wrong[measure] < 0.9).sum()} of them among the {(rows[measure] < 0.9).sum()} under 90%"
            )


def imputation() -> None:
    """The error on hidden cells, against filling each column with its mode or its mean."""
    for spec in TO_IMPUTE:
        problem = drawn(spec)
        truth = pd.DataFrame(problem.X.toarray() if sparse.issparse(problem.X) else problem.X, dtype=float)
        hidden = (np.random.default_rng(0).random(truth.shape) < HIDDEN_SHARE) & truth.notna().to_numpy()
        table = truth.mask(hidden)
        ours = bs.fit(table, cells=problem.cells).impute()
        if problem.cells in ("binary", "categorical"):
            what, guesses = "share wrong", (ours, table.fillna(table.mode().iloc[0]))
            errors = [(guess != truth).to_numpy()[hidden].mean() for guess in guesses]
        else:
            what, guesses = "root mean squared error, in column spreads", (ours, table.fillna(table.mean()))
            spreads = truth.std().replace(0, 1)
            errors = [
                np.sqrt((((guess - truth) / spreads).to_numpy()[hidden] ** 2).mean()) for guess in guesses
            ]
        print(f"{spec}: {what}: impute {errors[0]:.3f}, the column's own {errors[1]:.3f}", flush=True)


if __name__ == "__main__":
    common.main(calibration, classes, imputation)
