"""Where the compiled kernels are kept. This module does not import Numba.

Numba's own cache misses an edit to a function in another file. Here a folder's name is a digest of all the
kernels' source, so a stale kernel is never found, and equal copies of the package share one folder.
"""

import hashlib
import os
import platform
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib import metadata
from pathlib import Path

from filelock import FileLock

_SOURCES = sorted(Path(__file__).with_name("kernels").glob("*.py"))


def _digest() -> str:
    facts = [sys.version, platform.machine(), *map(metadata.version, ("numba", "llvmlite"))]
    facts += sorted(f"{name}={value}" for name, value in os.environ.items() if name.startswith("NUMBA_"))
    facts = [fact for fact in facts if not fact.startswith("NUMBA_NUM_THREADS")]
    with suppress(OSError):  # a home folder may serve unlike processors
        lines = Path("/proc/cpuinfo").read_text().partition("\n\n")[0].splitlines()
        facts += [line for line in lines if line.startswith(("model name", "flags", "Features"))]
    return hashlib.sha256(
        b"\0".join([*map(os.fsencode, facts), *map(Path.read_bytes, _SOURCES)])
    ).hexdigest()[:20]


def _homes() -> Iterator[Path]:
    if chosen := os.environ.get("BENCH_SUITE_CACHE"):
        yield Path(chosen)
    with suppress(RuntimeError):  # there may be no home folder
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "bench-suite")
    if os.name == "posix":
        shared = Path(f"/tmp/bench-suite-{os.getuid()}")  # not TMPDIR: each worker has its own
        with suppress(OSError):
            shared.mkdir(mode=0o700, exist_ok=True)
            status = shared.lstat()
            if status.st_uid == os.getuid() and not status.st_mode & 0o077:  # what is loaded from it is run
                yield shared


@cache
def folder() -> Path | None:
    """None if nowhere can be written; each process then compiles for itself."""
    name = _digest()
    for home in _homes():
        path = home.absolute() / "kernels" / name
        with suppress(OSError):
            path.mkdir(parents=True, exist_ok=True)
            if os.access(path, os.W_OK):
                return path
    return None


def _announce() -> None:
    print(
        "compiling the kernels of bench-suite; this happens once, and takes 20 to 40 seconds",
        file=sys.stderr,
        flush=True,
    )


@contextmanager
def loading() -> Iterator[None]:
    """Around the import of the kernels. One process compiles them, while any others wait."""
    if (path := folder()) is None:
        _announce()
    elif not (path / "complete").exists():
        with FileLock(path / "lock"):
            if not (path / "complete").exists():
                _announce()
                for source in _SOURCES:  # Numba keeps its cache beside these
                    (path / source.name).write_bytes(source.read_bytes())
                yield
                (path / "complete").touch()
                return
    yield


def prepare() -> None:
    """Compile now if need be, in another process, so that this one keeps none of the compiler's memory."""
    if (path := folder()) is not None and not (path / "complete").exists():
        code = "import sys; sys.path.insert(0, sys.argv[1]); import bench_suite.estimators.kernels"
        subprocess.run([sys.executable, "-B", "-P", "-c", code, str(Path(__file__).parents[2])], check=False)
