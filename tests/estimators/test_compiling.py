"""The kernels compile once, are never stale, and index safely."""

import os
import shutil
import subprocess
import sys

from helpers import ROOT, TINY, records

from bench_suite.estimators import kernel_cache


def test_the_kernels_pass_their_tests_with_bounds_checking():
    environment = {name: value for name, value in os.environ.items() if not name.startswith("PYTEST")}
    command = [
        sys.executable,
        "-m",
        "pytest",
        "-qx",
        "-p",
        "no:cacheprovider",
        "tests/estimators/test_kernels.py",
    ]
    settings = {
        "cwd": ROOT,
        "env": environment | {"NUMBA_BOUNDSCHECK": "1"},
        "capture_output": True,
        "text": True,
    }
    done = subprocess.run(command, **settings)
    assert done.returncode == 0, done.stdout[-3000:]
    stray = "import numpy as np; from bench_suite.estimators.kernels import pool;"
    stray += "pool.sum_by_label(np.ones((1, 9)), np.zeros(1, int), 1)"  # its second load ends out of bounds
    assert "IndexError" in subprocess.run([sys.executable, "-c", stray], **settings).stderr


def test_an_edited_kernel_compiles_once_outside_the_time_out_and_makes_records_stale(tmp_path):
    for name in ("bench_suite", "methods", "datasets"):
        shutil.copytree(ROOT / name, tmp_path / name, ignore=shutil.ignore_patterns("__pycache__"))

    def start(out, **variables):
        flags = [*TINY, "--methods", "lg-s2:threshold=0.001", "--timeout", "5", "--no-report", "--out", out]
        command = [sys.executable, "-B", "-m", "bench_suite", "run", *flags]
        return subprocess.Popen(
            command, cwd=tmp_path, env=os.environ | variables, stderr=subprocess.PIPE, text=True
        )

    kernel_cache.prepare()
    assert "compiling" not in start("a").communicate()[1]  # an equal copy shares the cache
    assert records(tmp_path / "a")["g_hat"].min() > 1
    with (tmp_path / "bench_suite/estimators/kernels/lanes.py").open("a") as file:
        file.write("\nEDITED = True\n")  # no kernel is defined in this file
    source = tmp_path / "bench_suite/estimators/kernels/gaps.py"
    source.write_text(source.read_text().replace("cut(sums, row_gap)", "cut(sums, 999)"))
    together = [start(out, BENCH_SUITE_CACHE=str(tmp_path / "cache")) for out in "ab"]
    messages = [process.communicate()[1] for process in together]
    assert "".join(messages).count("compiling") == 1
    assert "2 stale records" in messages[0]
    assert [set(records(tmp_path / out)["g_hat"]) for out in "ab"] == [{1}, {1}]
    assert not list((tmp_path / "bench_suite").rglob("*.nb?"))  # so a read-only install is no obstacle


def test_a_cache_that_cannot_be_written_gives_way(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("BENCH_SUITE_CACHE", str(tmp_path / "file"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "second"))
    assert kernel_cache.folder.__wrapped__().is_relative_to(tmp_path / "second")


def test_the_coordinator_does_not_import_numba():
    code = "import sys, bench_suite as bs; bs.run(methods='vem', datasets='noise', sizes=20).table();"
    assert (
        subprocess.check_output([sys.executable, "-c", code + "print('numba' in sys.modules)"]) == b"False\n"
    )
