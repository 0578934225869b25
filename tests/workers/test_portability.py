"""The command with POSIX's names hidden, in its own process and in every process that it starts."""

import os
from pathlib import Path

import numpy as np
import pytest
from helpers import TINY, alive, cli_process, plugin_file, records

SOURCE = """
    assert not hasattr(os, "fork")

    def wait_for_a_program(X):
        program = subprocess.Popen(["sleep", "600"])
        open(__file__ + ".pid", "w").write(str(program.pid))
        ctypes.PyDLL(None).sleep(600)

    register_method("talks")(lambda: Does(lambda X: [print("to Python"), os.write(1, b"to the system")]))
    register_method("hangs")(lambda: Does(wait_for_a_program))
    register_method("crashes")(lambda: Does(lambda X: ctypes.string_at(0)))
    register_method("hogs")(lambda: Does(lambda X: [np.ones(50_000_000), time.sleep(600)]))
"""


@pytest.fixture
def hidden(tmp_path, without_posix):
    (tmp_path / "scratch").mkdir()
    plugin_file(tmp_path / "p.py", SOURCE)
    return {"cwd": tmp_path, "env": without_posix | {"TMPDIR": str(tmp_path / "scratch")}}


def test_a_study_with_a_time_out_a_crash_and_a_memory_limit(tmp_path, hidden):
    flags = "--plugins", "p.py", "--methods", "talks,hangs,crashes,hogs", "--replicates", 1
    limits = "--timeout", 3, "--memory-limit", 250
    done = cli_process("run", *TINY, *flags, *limits, "--out", "out", "--no-report", **hidden)
    assert done.stdout == "without POSIX\n"
    assert all(text in done.stderr for text in ("to Python", "to the system"))
    found = records(tmp_path / "out").set_index("method")
    assert dict(found["status"]) == {"talks": "ok", "hangs": "timeout", "crashes": "error", "hogs": "error"}
    assert "SIGSEGV (p.py, line" in found.loc["crashes", "message"]
    assert "memory limit" in found.loc["hogs", "message"]
    assert not alive(int(Path(tmp_path, "p.py.pid").read_text()))
    assert not os.listdir(tmp_path / "scratch")


def test_list(hidden):
    assert "crashes" in cli_process("list", "--plugins", "p.py", **hidden).stdout


def test_fit(tmp_path, hidden):
    np.save(tmp_path / "x.npy", np.kron(np.eye(2, dtype=np.uint8), np.ones((20, 20), np.uint8)))
    assert "2 row and 2 column" in cli_process("fit", "x.npy", **hidden).stdout


@pytest.mark.slow
def test_built_in_methods_in_two_jobs_with_a_report(tmp_path, hidden):
    cli_process("run", *TINY, "--methods", "lg-s2,split-merge", "--jobs", 2, "--out", "out", **hidden)
    assert list(records(tmp_path / "out")["status"]) == ["ok"] * 4
    assert (tmp_path / "out/report.html").is_file()
