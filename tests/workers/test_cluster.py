import json
import os
import socket
import subprocess
import sys

import pandas as pd
import pytest
from helpers import LIGHT, OUTCOME, plugin_file, records, run, wait_until

pytest.importorskip("distributed")


@pytest.fixture
def scheduler(tmp_path):
    """The address of a real scheduler with two workers, all on loopback."""

    def dask(*arguments):
        command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
        return subprocess.Popen(
            [*command, "--dashboard-address", "127.0.0.1:0"],
            cwd=tmp_path,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"MALLOC_TRIM_THRESHOLD_": "65536"},
        )

    file = tmp_path / "scheduler.json"
    processes = [dask("scheduler", "--port", "0", "--scheduler-file", str(file))]
    try:
        wait_until(lambda: file.exists() and file.read_text().strip().endswith("}"))
        address = json.loads(file.read_text())["address"]
        processes += [dask("worker", address, "--nthreads", "2", "--no-nanny") for _ in range(2)]
        yield address
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_dask_matches_a_local_run_though_a_worker_is_killed(scheduler, tmp_path):
    folder = tmp_path / "plugins"
    folder.mkdir()
    (folder / "_beside.py").write_text("NAP = 0.05\n")
    source = f"""
        import psutil
        from _beside import NAP
        calls = []

        def kill_the_dask_worker_once(X):
            calls.append(time.sleep(NAP))
            parent, mark = psutil.Process().parent(), {str(tmp_path / "killed")!r}
            if len(calls) == 3 and "dask" in parent.cmdline() and not os.path.exists(mark):
                open(mark, "x").close()
                assert {str(folder)!r} != os.path.dirname(__file__)  # it runs from a copy that was sent
                parent.kill()
                time.sleep(60)

        register_method("mine")(lambda: Does(kill_the_dask_worker_once))
    """
    plugin_file(folder / "p.py", source)
    flags = *LIGHT, "--plugins", folder, "--methods", "mine,halves,guess", "--replicates", 10
    run(tmp_path / "local", *flags)
    run(tmp_path / "dask", *flags, "--scheduler", scheduler)
    assert (tmp_path / "killed").exists()
    found = records(tmp_path / "dask", "records")
    pd.testing.assert_frame_equal(found[OUTCOME], records(tmp_path / "local")[OUTCOME])
    assert (found.groupby("matrix")["process"].nunique() == 1).all()


@pytest.mark.slow
def test_a_time_out_holds_on_dask(scheduler, tmp_path):
    plugin = plugin_file(
        tmp_path / "p.py", 'register_method("hangs")(lambda: Does(lambda X: time.sleep(600)))'
    )
    flags = "--plugins", plugin, "--methods", "hangs,lg-s2", "--replicates", 1, "--timeout", 1
    run(tmp_path / "slow", *flags, "--scheduler", scheduler)
    assert list(records(tmp_path / "slow")["status"]) == ["timeout", "ok"]


@pytest.mark.slow
def test_a_scripts_plugins_run_on_dask_in_a_clean_environment(scheduler, tmp_path):
    (tmp_path / "program").mkdir()
    (tmp_path / "program/beside.py").write_text("GROUPS = 3\n")
    source = f"""
        import beside

        def split(X):
            assert "MALLOC_TRIM_THRESHOLD_" not in os.environ  # Dask's nanny sets it, as does the fixture
            return np.arange(40) % beside.GROUPS, np.zeros(40)

        register_method("mine")(lambda: Does(split))
        bs.register_metric("groups")(lambda rows: len(set(rows)))
        results = bs.run(methods="mine", datasets="noise", sizes=40, scheduler={scheduler!r})
        print(results.frame["groups"].tolist(), results.frame["message"].tolist())
    """
    script = plugin_file(tmp_path / "program/script.py", source)
    printed = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=120)
    assert printed.stdout.startswith("[3.0, 3.0, 3.0]"), printed


def test_an_unreachable_scheduler_is_an_error(tmp_path):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))  # ours, and not listening
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        assert (
            "cannot reach"
            in run(tmp_path / "out", "--scheduler", address, "--methods", "lg-s2", status=2).stderr
        )
