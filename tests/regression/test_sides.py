"""Each side of `regress` runs its own code, or the comparison is refused."""

import json
import os
import platform
import shutil
import sys
from unittest import mock

import pytest
from helpers import ROOT, cli, commit, git, plugin_file

WORK = "def work(X):\n    sum(range({}))\n"
PLUGIN = "from fast import work\nregister_method('mine')(lambda: Does(work))"
# What setuptools writes for an editable install whose package is not at the root.
FINDER = """
import sys
from importlib.util import spec_from_file_location

class Editable:
    @staticmethod
    def find_spec(name, path=None, target=None):
        return spec_from_file_location(name, {!r}) if name == "fast" else None

sys.meta_path.append(Editable)
"""


@pytest.fixture
def repository(tmp_path, lasting_workers):
    (tmp_path / "site").mkdir()
    (tmp_path / "repo/python/fast").mkdir(parents=True)
    (tmp_path / "repo/python/fast/__init__.py").write_text(WORK.format(20_000))
    plugin_file(tmp_path / "repo/p.py", PLUGIN)
    return tmp_path / "repo"


def regress(repository, *flags, path="python", status=1):
    flags = "HEAD", "--plugins", "p.py", "--sizes", 20, "--budget", 4, "--tolerance", "50%", "--json", *flags
    with mock.patch.dict(os.environ, PYTHONPATH=os.pathsep.join([str(repository / path), str(ROOT)])):
        done = cli("regress", *flags, cwd=repository, status=status)
    return json.loads(done.stdout) if done.stdout else done.stderr


@pytest.mark.parametrize("install", [pytest.param("path", marks=pytest.mark.slow), "finder"])
def test_an_editable_package_is_redirected(repository, install):
    commit(repository)
    source = repository / "python/fast/__init__.py"
    source.write_text(WORK.format(200_000))
    (repository / "../site/sitecustomize.py").write_text(FINDER.format(str(source)))
    result = regress(repository, path="python" if install == "path" else "../site")
    assert result["rows"][0]["timing"] == ("together" if sys.platform == "linux" else "turns")
    assert result["imported"] == {side: ["p.py", "python/fast/__init__.py"] for side in ("old", "new")}


def test_an_installed_copy_is_refused(repository):
    commit(repository)
    shutil.copytree(repository / "python/fast", repository / "../site/fast")
    (repository / "python/fast/__init__.py").write_text(WORK.format(200_000))
    assert "the change would not be timed" in regress(repository, path="../site", status=2)


def test_a_path_into_the_working_tree_is_refused(repository):
    source = repository / "python/fast/__init__.py"
    plugin_file(
        repository / "p.py", PLUGIN.replace("from fast import work", f"exec(open({str(source)!r}).read())")
    )
    commit(repository)
    source.write_text(WORK.format(200_000))
    assert "which is the working tree's" in regress(repository, status=2)


def test_a_submodule_comes_at_its_own_commit(repository, tmp_path):
    shutil.move(repository / "python/fast", tmp_path / "library")
    commit(tmp_path / "library")
    commit(repository)
    git(repository, "submodule", "add", "-q", tmp_path / "library", "python/fast")
    commit(repository)
    (repository / "python/fast/__init__.py").write_text(WORK.format(200_000))
    assert regress(repository)["rows"][0]["verdict"] == "slower"


def test_a_build_product_needs_the_build_command(repository):
    package = repository / "python/fast"
    (repository / ".gitignore").write_text("built.py\n")
    (package / "__init__.py").write_text("from .built import work\n")
    for name in ("source.txt", "built.py"):
        (package / name).write_text(WORK.format(20_000))
    commit(repository)
    (package / "source.txt").write_text(WORK.format(200_000))  # the working tree's own product is now stale
    result = regress(repository, status=2)
    assert "No module named 'fast.built'" in result["errors"][0]
    assert result["headline"].startswith("1 of 1 rows could not be timed")
    assert regress(repository, "--build", "cp python/fast/source.txt python/fast/built.py")["regression"]
    assert (package / "built.py").read_text() == WORK.format(20_000)
    assert "exited with 3: oops" in regress(repository, "--build", "echo oops; exit 3", status=2)


@pytest.mark.parametrize(
    "wait",
    [
        "time.sleep(0.02)",
        pytest.param("subprocess.run(['sleep', '0.02'])", marks=pytest.mark.slow),
        pytest.param("ThreadPoolExecutor().submit(sum, range(10**6)).result()", marks=pytest.mark.slow),
    ],
)
def test_a_slowdown_outside_the_threads_cpu_time_is_caught(repository, wait):
    commit(repository)
    imports = "import subprocess, time\nfrom concurrent.futures import ThreadPoolExecutor\n"
    (repository / "python/fast/__init__.py").write_text(f"{imports}{WORK.format(20_000)}    {wait}\n")
    (row,) = regress(repository)["rows"]
    assert (row["timing"], row["verdict"]) == ("turns", "slower")


def test_a_side_that_crashes_shows_its_error_and_holds_nobody_up(repository):
    source = repository / "python/fast/__init__.py"
    source.write_text("import os\ndef work(X):\n    os._exit(7)\n")
    commit(repository)
    source.write_text(WORK.format(10))
    assert "exited with status 7" in regress(repository, status=2)["rows"][0]["remarks"][0]


LATE_LEAK = """
from pathlib import Path

with open({starts!r}, "a") as starts:
    starts.write(".")

def work(X):
    if len(Path({starts!r}).read_text()) > 2:
        Path({source!r}).read_text()
"""


@pytest.mark.slow
def test_a_leak_that_begins_in_a_later_round_is_refused(repository, monkeypatch):
    monkeypatch.undo()  # fresh workers in each round
    source = repository / "python/fast/__init__.py"
    source.write_text(LATE_LEAK.format(starts=str(repository.parent / "starts"), source=str(source)))
    commit(repository)
    source.write_text(source.read_text() + "# changed\n")
    assert "which is the working tree's" in regress(repository, "--budget", 60, status=2)


FAULTS = """
import resource

def work(X):
    for _ in range(3):
        before = resource.getrusage(resource.RUSAGE_SELF).ru_minflt
        blocks = [bytearray(4_000_000) for _ in range(8)]
        del blocks
    assert resource.getrusage(resource.RUSAGE_SELF).ru_minflt < before + 100
"""


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="it is glibc's allocator that adapts")
def test_both_sides_reuse_freed_memory_whatever_they_imported(repository):
    (repository / "python/fast/__init__.py").write_text(FAULTS)
    commit(repository)
    assert regress(repository, "--tolerance", "400%", status=0)["untimed"] == 0
