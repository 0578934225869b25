import sqlite3
import subprocess
import sys
import textwrap
import time
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest

from bench_suite.metrics import cari
from bench_suite.plugins.registry import REGISTRY
from bench_suite.reporting.build import build_report
from bench_suite.store.connection import snapshot
from bench_suite.store.view import View

ROOT = Path(__file__).parents[1]
FIXTURES = ROOT / "tests/fixtures"
SHARED = ROOT.parent / "shared"
COMMAND = [sys.executable, "-m", "bench_suite"]
TINY = [
    "--datasets",
    "balanced",
    "--sizes",
    "40",
    "--epsilons",
    "0.1",
    "--replicates",
    "2",
    "--repeats",
    "1",
    "--jobs",
    "1",
]
OUTCOME = ["matrix", "method", "status", "row_labels", "column_labels"]

needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="../shared is not beside the checkout")

REGISTRY.load([])
METHODS = {name: plugin for (kind, name), plugin in REGISTRY.plugins.items() if kind == "method"}
DATASETS = {name: plugin for (kind, name), plugin in REGISTRY.plugins.items() if kind == "dataset"}

PRELUDE = """
import ctypes, os, subprocess, sys, time
import numpy as np
from bench_suite import LBM, register_dataset, register_method
import bench_suite as bs

class Does:
    def __init__(self, action=lambda X: None):
        self.action = action

    def fit(self, X):
        labels = self.action(X)
        halves = [(X.mean(axis=k) > X.mean()).astype(int) for k in (1, 0)]
        self.row_labels_, self.column_labels_ = labels if isinstance(labels, tuple) else halves
"""


def design(name="balanced", epsilon=0.1):
    return DATASETS[name].call(epsilon=epsilon)


def agreement(fit, rows, columns):
    return cari(rows, columns, fit.row_labels_, fit.column_labels_)


def plugin_file(path, source):
    path.write_text(PRELUDE + textwrap.dedent(source))
    return path


def cli(*arguments, status=0, **settings):
    result = subprocess.run(
        [*COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=240, **settings
    )
    assert result.returncode == status, result.stdout + result.stderr
    assert "Traceback" not in result.stderr, result.stderr
    return result


def run(folder, *arguments, **settings):
    """A tiny study without its report; later flags win."""
    return cli("run", *TINY, "--out", folder, "--no-report", *arguments, **settings)


def records(folder, table="results"):
    store = snapshot(folder)
    return pd.read_sql(f"SELECT * FROM {table} ORDER BY matrix, method, id", store.db)


def edit(folder, statement):
    with closing(sqlite3.connect(folder / "results.sqlite")) as db, db:
        db.execute(statement)


def report(folder, by=None):
    return build_report(View(snapshot(folder)), folder, by)


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.02)


def alive(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def hide(X, share, seed=0):
    return np.where(np.random.default_rng([seed, 1]).random(X.shape) < share, np.nan, X)


def git(folder, *arguments):
    settings = "-c", "user.name=test", "-c", "user.email=test@example.com", "-c", "protocol.file.allow=always"
    return subprocess.check_output(["git", *settings, *map(str, arguments)], cwd=folder, text=True)


def commit(folder, subject="Start"):
    for arguments in (("init", "-q"), ("add", "."), ("commit", "--allow-empty", "-qm", subject)):
        git(folder, *arguments)
