"""One life of a worker process, which can be killed with everything that it started."""

import math
import mmap
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
import uuid
from contextlib import suppress
from multiprocessing import Pipe
from pathlib import Path
from typing import Any

import psutil

from ..plugins.blame import crash_site
from .setup import Setup

_POLL_SECONDS = 0.05
_THREAD_VARIABLES = (
    *(f"{name}_NUM_THREADS" for name in ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMEXPR", "NUMBA")),
    "VECLIB_MAXIMUM_THREADS",
)
# These change how fast memory comes. Dask's nanny sets one of them, which nearly doubles some fits.
_ALLOCATOR_VARIABLES = ("MALLOC_", "GLIBC_TUNABLES", "PYTHONMALLOC")
_BOOTSTRAP = (
    "import sys; sys.argv[3] in sys.path or sys.path.insert(0, sys.argv[3]);"
    "from bench_suite.workers.child import main; main()"
)


def _environment(threads: int, folder: str) -> dict[str, str]:
    """The same conditions for a fit, whoever starts the worker."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith(_ALLOCATOR_VARIABLES)}
    return kept | dict.fromkeys(_THREAD_VARIABLES, str(threads)) | {"PYTHONHASHSEED": "0", "TMPDIR": folder}


class WorkerLostError(Exception):
    """The worker died or was killed. `status` is that of the record it cost."""

    def __init__(self, status: str, message: str) -> None:
        super().__init__(message)
        self.status = status


class Process:
    def __init__(self, setup: Setup) -> None:
        self.name = uuid.uuid4().hex[:12]
        self.folder = tempfile.mkdtemp(prefix="bench-suite-")
        # The worker writes its deadline here, so that timed fits need wake nobody.
        with open(Path(self.folder, "deadline"), "w+b") as file:
            file.write(bytes(8))
            file.flush()
            self.deadline: Any = memoryview(mmap.mmap(file.fileno(), 8)).cast("d")
        self.connection, theirs = Pipe()
        arguments = [str(theirs.fileno()), self.folder, str(Path(__file__).parents[2])]
        with theirs:
            self.popen = subprocess.Popen(
                [sys.executable, "-P", "-c", _BOOTSTRAP, *arguments],
                stdin=subprocess.PIPE,  # its closing tells the warden that we are gone
                stdout=2,
                pass_fds=[theirs.fileno()],
                start_new_session=True,
                env=_environment(setup.threads, self.folder),
            )
        self.send(setup)

    def send(self, message: object, seconds: float = math.inf) -> None:
        self.deadline[0] = time.monotonic() + seconds
        with suppress(OSError):  # `receive` will find out why
            self.connection.send(message)

    def _family(self) -> list[psutil.Process]:
        with suppress(psutil.Error):
            leader = psutil.Process(self.popen.pid)
            return [leader, *leader.children(recursive=True)]
        return []

    def _check_memory(self, limit: float | None) -> None:
        if not limit:
            return
        total = 0
        for member in self._family():
            with suppress(psutil.Error):
                total += member.memory_info().rss
        if total > limit * 1e6:
            raise WorkerLostError("error", f"stopped at the memory limit of {limit:g} MB")

    def receive(self, memory_limit: float | None = None) -> Any:
        with suppress(EOFError, OSError):
            while not self.connection.poll(_POLL_SECONDS / 5 if memory_limit else _POLL_SECONDS):
                if self.popen.poll() is not None and not self.connection.poll():
                    raise EOFError
                if time.monotonic() > self.deadline[0] and not self.connection.poll():
                    raise WorkerLostError("timeout", "stopped at the time-out")
                self._check_memory(memory_limit)
            self._check_memory(memory_limit)  # what a method leaves behind must not fall on the next
            return self.connection.recv()
        with suppress(subprocess.TimeoutExpired):
            self.popen.wait(1)
        code = self.popen.returncode
        if code is not None and code < 0:
            site = ""
            with suppress(OSError):
                site = crash_site(Path(self.folder, "crash").read_text(errors="replace"))
            raise WorkerLostError("error", f"the process was killed by {signal.Signals(-code).name}{site}")
        raise WorkerLostError("error", f"the process exited with status {code}")

    def kill(self) -> None:
        for member in self._family() if self.popen.returncode is None else []:  # some may have left the group
            with suppress(psutil.Error):
                member.kill()
        with suppress(OSError):
            os.killpg(self.popen.pid, signal.SIGKILL)
        self.popen.wait()
        if self.popen.stdin:
            self.popen.stdin.close()
        shutil.rmtree(self.folder, ignore_errors=True)
