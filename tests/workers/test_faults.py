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
from helpers import COMMAND, LIGHT, OUTCOME, TINY, alive, cli, plugin_file, records, run, wait_until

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


def start(folder, *arguments, env=None):
    command = [*COMMAND, "run", *TINY, "--no-report", "--out", folder, *arguments]
    return psutil.Popen(
        list(map(str, command)), env=env, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )


def stored(folder):
    try:
        return snapshot(folder).count()
    except InputError:
        return 0


def source_line(path, name):
    return next(k for k, line in enumerate(path.read_text().splitlines(), 1) if repr(name) in line)


# test_portability.py has a quick test of each of these.
REPEATED = ("hogs", "native", "parent")


@pytest.mark.parametrize(
    ("names", "healthy"),
    [
        ([name for name in FAULTS if name not in REPEATED], "halves,guess"),
        pytest.param(list(FAULTS), "lg-s1,lg-s2,vem,marginal-mixture", marks=pytest.mark.slow),
    ],
    ids=["some", "all"],
)
def test_a_fault_costs_only_its_own_result(tmp_path, names, healthy):
    faults = {name: FAULTS[name] for name in names}
    source = "\n".join(
        f"register_method({name!r})(lambda: Does(lambda X: {code}))" for name, (code, *_) in faults.items()
    )
    plugin = plugin_file(tmp_path / "faults.py", source)
    limits = "--timeout", 3, "--memory-limit", 600, "--replicates", 1
    run(tmp_path / "out", *LIGHT, "--plugins", plugin, "--methods", ",".join([healthy, *faults]), *limits)
    found = records(tmp_path / "out").set_index("method", drop=False)
    for name, (_, status, message) in faults.items():
        assert (name, found.loc[name, "status"]) == (name, status)
        assert message in found.loc[name, "message"]
    for name in ("raises", "segfaults"):
        assert f"(faults.py, line {source_line(plugin, name)})" in found.loc[name, "message"]
    assert "ZeroDivisionError" in found.loc["raises", "traceback"]
    if "parent" in faults:
        assert not alive(int((tmp_path / "faults.py.pid").read_text()))
    run(tmp_path / "clean", *LIGHT, "--methods", healthy, "--replicates", 1)
    pd.testing.assert_frame_equal(
        found.drop(names)[OUTCOME].reset_index(drop=True), records(tmp_path / "clean")[OUTCOME]
    )


def test_a_failing_dataset_is_recorded(tmp_path):
    source = "register_dataset('dies')(lambda: os._exit(1))\n"
    source += "register_dataset('wrong')(lambda: (np.eye(3) * 2, None, None))"
    run(
        tmp_path / "out",
        "--plugins",
        plugin_file(tmp_path / "p.py", source),
        *LIGHT,
        "--methods",
        "halves,guess",
        "--datasets",
        "dies,wrong,noise",
        "--replicates",
        1,
    )
    found = records(tmp_path / "out")
    assert list(found["status"]) == ["error", "error", "ok", "ok", "error", "error"]
    assert found.query("status == 'error'")["message"].str.startswith("the dataset failed").all()


@pytest.mark.parametrize(
    ("blow", "posix"),
    [
        (signal.SIGINT, True),
        (signal.SIGKILL, False),
        pytest.param(signal.SIGKILL, True, marks=pytest.mark.slow),
        pytest.param(signal.SIGINT, False, marks=pytest.mark.slow),
    ],
)
def test_stopping_leaves_no_process_and_a_busy_folder_is_refused(tmp_path, blow, posix, without_posix):
    source = """
        def hang(X):
            subprocess.Popen(["sleep", "600"])
            open(__file__ + ".started", "w").close()
            ctypes.PyDLL(None).sleep(600)

        register_method("hangs")(lambda: Does(hang))
    """
    flags = "--plugins", plugin_file(tmp_path / "p.py", source), "--methods", "hangs"
    (scratch := tmp_path / "scratch").mkdir()
    env = (os.environ if posix else without_posix) | {"TMPDIR": str(scratch)}
    process = start(tmp_path / "out", *flags, env=env)
    try:
        wait_until((tmp_path / "p.py.started").exists)
        if blow == signal.SIGINT:
            assert "in use" in run(tmp_path / "out", *flags, "--debug", status=2).stderr
        family = process.children(recursive=True)
        assert len(family) >= 3
        process.send_signal(blow)
        assert process.wait(30) == (130 if blow == signal.SIGINT else -blow)
        wait_until(lambda: not any(alive(member.pid) for member in family), 10)
        assert not list(scratch.iterdir())
    finally:
        if process.poll() is None:
            process.kill()


def test_a_program_does_not_outlive_a_worker_that_crashes(tmp_path):
    source = """
        def leave_a_program(X):
            open(__file__ + ".pid", "w").write(str(subprocess.Popen(["sleep", "600"]).pid))
            os.kill(os.getpid(), 40)  # a signal that has no name

        register_method("leaves")(lambda: Does(leave_a_program))
    """
    run(
        tmp_path,
        "--plugins",
        plugin_file(tmp_path / "p.py", source),
        "--methods",
        "leaves",
        "--replicates",
        1,
    )
    assert list(records(tmp_path)["message"]) == ["the process was killed by signal 40"]
    wait_until(lambda: not alive(int((tmp_path / "p.py.pid").read_text())), 10)


@pytest.mark.parametrize(("kills", "replicates"), [(1, 30), pytest.param(20, 150, marks=pytest.mark.slow)])
def test_kills_lose_and_double_nothing(tmp_path, kills, replicates):
    plugin = plugin_file(
        tmp_path / "p.py", "register_method('nap')(lambda: Does(lambda X: time.sleep(0.01)))"
    )
    flags = *LIGHT, "--plugins", plugin, "--methods", "nap,halves,guess", "--replicates", replicates
    rng, folder, before = random.Random(0), tmp_path / "out", 0
    for kill in range(kills):
        process = start(folder, *flags)
        if not kill or rng.random() < 0.7:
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
    assert 0 < before < 3 * replicates
    assert "partial" in cli("report", folder).stdout
    assert "partial" in (folder / "report.html").read_text()
    run(folder, *flags)
    run(tmp_path / "whole", *flags)
    pd.testing.assert_frame_equal(records(folder, "records")[OUTCOME], records(tmp_path / "whole")[OUTCOME])


def test_a_full_disk_stops_the_run_and_it_resumes(tmp_path):
    flags = *LIGHT, "--methods", "halves,guess", "--replicates", 60

    def small_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (300_000, 300_000))

    assert "disk may be full" in run(tmp_path, *flags, status=2, preexec_fn=small_files).stderr
    kept = records(tmp_path)
    assert 0 < len(kept) < 120
    run(tmp_path, *flags)
    found = records(tmp_path, "records")
    assert len(found) == 120
    assert set(kept["seconds"]) <= set(found["seconds"])
