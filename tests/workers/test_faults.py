"""Real processes, failing in real ways."""

import os
import random
import resource
import signal
import subprocess
import time

import pandas as pd
import psutil
import pytest
from helpers import COMMAND, OUTCOME, TINY, alive, cli, plugin_file, records, run, wait_until

from bench_suite.errors import InputError
from bench_suite.store.connection import snapshot

FAULTS = {
    "raises": ("1 / 0", "error", "ZeroDivisionError"),
    "exits": ("sys.exit(3)", "error", "SystemExit"),
    "vanishes": ("os._exit(4)", "error", "status 4"),
    "segfaults": ("ctypes.string_at(0)", "error", "SIGSEGV"),
    "hogs": ("[np.ones(100_000_000), time.sleep(9)]", "error", "memory limit"),
    "stops": ("breakpoint()", "error", "--debug"),
    "short": ("([0], [0])", "error", "malformed labels"),
    "fractional": ("(np.full(40, 0.5), np.zeros(40))", "error", "malformed labels"),
    "writes": ("X.fill(0)", "error", "read-only"),
    "overwrites": ("ctypes.memset(X.ctypes.data, 0, X.size)", "error", "wrote into its input"),
    "native": ("ctypes.PyDLL(None).sleep(600)", "timeout", "time-out"),  # holds the interpreter's lock
    "parent": (
        "subprocess.run(['sh', '-c', f'echo $$ > {__file__}.pid; exec sleep 600'])",
        "timeout",
        "time-out",
    ),
}


def start(folder, *arguments):
    command = [*COMMAND, "run", *TINY, "--no-report", "--out", folder, *arguments]
    return psutil.Popen(list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


def stored(folder):
    try:
        return snapshot(folder).count()
    except InputError:
        return 0


def source_line(path, name):
    return next(k for k, line in enumerate(path.read_text().splitlines(), 1) if repr(name) in line)


def test_a_fault_costs_only_its_own_result(tmp_path):
    source = "\n".join(
        f"register_method({name!r})(lambda: Does(lambda X: {code}))" for name, (code, *_) in FAULTS.items()
    )
    plugin = plugin_file(tmp_path / "faults.py", source)
    healthy = "lg-s1,lg-s2,vem,marginal-mixture"
    limits = "--timeout", 3, "--memory-limit", 600, "--replicates", 1
    run(tmp_path / "out", "--plugins", plugin, "--methods", ",".join([healthy, *FAULTS]), *limits)
    found = records(tmp_path / "out").set_index("method", drop=False)
    for name, (_, status, message) in FAULTS.items():
        assert (name, found.loc[name, "status"]) == (name, status)
        assert message in found.loc[name, "message"]
    for name in ("raises", "segfaults"):
        assert f"(faults.py, line {source_line(plugin, name)})" in found.loc[name, "message"]
    assert "ZeroDivisionError" in found.loc["raises", "traceback"]
    assert not alive(int((tmp_path / "faults.py.pid").read_text()))
    run(tmp_path / "clean", "--methods", healthy, "--replicates", 1)
    pd.testing.assert_frame_equal(
        found.drop(list(FAULTS))[OUTCOME].reset_index(drop=True), records(tmp_path / "clean")[OUTCOME]
    )


def test_a_failing_dataset_is_recorded(tmp_path):
    source = "register_dataset('dies')(lambda: os._exit(1))\n"
    source += "register_dataset('wrong')(lambda: (np.eye(3) * 2, None, None))"
    run(
        tmp_path / "out",
        "--plugins",
        plugin_file(tmp_path / "p.py", source),
        "--methods",
        "lg-s2,vem",
        "--datasets",
        "dies,wrong,noise",
        "--replicates",
        1,
    )
    found = records(tmp_path / "out")
    assert list(found["status"]) == ["error", "error", "ok", "ok", "error", "error"]
    assert found.query("status == 'error'")["message"].str.startswith("the dataset failed").all()


@pytest.mark.parametrize("blow", [signal.SIGINT, signal.SIGKILL])
def test_stopping_leaves_no_process_and_a_busy_folder_is_refused(tmp_path, blow):
    source = """
        def hang(X):
            subprocess.Popen(["sleep", "600"])
            open(__file__ + ".started", "w").close()
            ctypes.PyDLL(None).sleep(600)

        register_method("hangs")(lambda: Does(hang))
    """
    process = start(
        tmp_path / "out", "--plugins", plugin_file(tmp_path / "p.py", source), "--methods", "hangs"
    )
    try:
        wait_until((tmp_path / "p.py.started").exists)
        if blow == signal.SIGINT:
            assert "in use" in run(tmp_path / "out", "--methods", "lg-s2", status=2).stderr
        family = process.children(recursive=True)
        assert len(family) >= 3
        process.send_signal(blow)
        assert process.wait(30) == (130 if blow == signal.SIGINT else -blow)
        wait_until(lambda: not any(alive(member.pid) for member in family), 10)
    finally:
        if process.poll() is None:
            process.kill()


def test_twenty_kills_lose_and_double_nothing(tmp_path):
    plugin = plugin_file(
        tmp_path / "p.py", "register_method('nap')(lambda: Does(lambda X: time.sleep(0.01)))"
    )
    flags = "--plugins", plugin, "--methods", "nap,lg-s1,lg-s2", "--replicates", 150
    rng, folder, before = random.Random(0), tmp_path / "out", 0
    for _ in range(20):
        process = start(folder, *flags)
        if rng.random() < 0.7:
            wait_until(lambda seen=before: stored(folder) > seen or process.poll() is not None)  # noqa: B023
            time.sleep(rng.uniform(0, 0.05))
        else:
            time.sleep(rng.uniform(0, 1.5))
        seen = stored(folder)
        if process.poll() is None:
            os.kill(process.pid, signal.SIGKILL)
        process.wait()
        before = stored(folder)
        assert before >= seen
    assert 0 < before < 450
    assert "partial" in cli("report", folder).stdout
    assert "partial" in (folder / "report.html").read_text()
    run(folder, *flags)
    run(tmp_path / "whole", *flags)
    pd.testing.assert_frame_equal(records(folder, "records")[OUTCOME], records(tmp_path / "whole")[OUTCOME])


def test_a_full_disk_stops_the_run_and_it_resumes(tmp_path):
    flags = "--methods", "lg-s1,lg-s2", "--replicates", 60

    def small_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (300_000, 300_000))

    assert "disk may be full" in run(tmp_path, *flags, status=2, preexec_fn=small_files).stderr
    kept = records(tmp_path)
    assert 0 < len(kept) < 120
    run(tmp_path, *flags)
    found = records(tmp_path, "records")
    assert len(found) == 120
    assert set(kept["seconds"]) <= set(found["seconds"])
