"""Stores filled with chosen numbers, for tests of what is made of them."""

import sqlite3
from pathlib import Path

from bench_suite.reporting.results import Results
from bench_suite.store.database import Run, Store
from bench_suite.store.migrations import upgrade
from bench_suite.store.records import Facts, Score, new_record
from bench_suite.studies.plan import Case, Dataset, Plan, Setting
from bench_suite.studies.schema import Study
from bench_suite.studies.tasks import Draw, derive_seed


def simulate(*runs, fixed=False, told=(), leaderboard=False):
    """Each run is a list of (method, epsilon, n, replicate, cari, seconds), with a dataset last if need be.

    A cari of None is an error, and one of "timeout" or "skipped" is that status. `told` names the methods
    that are told the clusters. For a `leaderboard`, the cari is the rows' ARI too.
    """
    store = Store(sqlite3.connect(":memory:"), Path("simulated"))
    upgrade(store.db, 0)
    for fits in runs:
        fits = [(*fit, "data")[:7] for fit in fits]
        methods = {
            name: Setting(plugin=name, code="a", told=["n_clusters"] if name in told else [])
            for name in dict.fromkeys(fit[0] for fit in fits)
        }
        datasets = {x: Dataset(plugin=x, code="b", shapes=[]) for x in dict.fromkeys(fit[6] for fit in fits)}
        plan = Plan(study=Study(leaderboard=leaderboard), methods=methods, datasets=datasets)
        run = store.add_run(Run("", plan, "0.2.0", None, 1, False))
        for method, epsilon, n, replicate, cari, seconds, dataset in fits:
            draw = Draw(Case("fits", dataset, epsilon, (n, n)), replicate, 0)
            facts = Facts(n, n, 2, 2, 1 if fixed else derive_seed(draw.key))
            if cari in (None, "timeout", "skipped"):
                record = new_record(draw, method, facts, cari or "error", "it broke")
            else:
                scores = dict.fromkeys(["cari", "row_ari"] if leaderboard else ["cari"], Score(cari))
                record = new_record(draw, method, facts, seconds=seconds, scores=scores)
            record.machine = {"host": "here"}
            store.add(record, run, "a-b")
    return Results(store, None)
