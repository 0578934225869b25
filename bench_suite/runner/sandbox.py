"""A worker process that can be killed, with everything it started, at no cost to its supervisor.

Process pools kill a task's own process only, and time a whole task. Here a time-out must cover one fit
and reach an R child, a crash must cost one method, and the same code must run inside a Dask worker.
"""

import math
import mmap
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
import uuid
from collections.abc import Iterator
from contextlib import suppress
from multiprocessing import Pipe
from pathlib import Path
from typing import Any

import psutil

from ..errors import InputError
from .tasks import Record, Task, new_record

_POLL_SECONDS = 0.05
_IMPORT_SECONDS = 120.0
_THREAD_VARIABLES = ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMEXPR")
_BOOTSTRAP = (
    "import sys; sys.argv[3] in sys.path or sys.path.insert(0, sys.argv[3]);"
    "from bench_suite.runner.child import main; main()"
)


class WorkerLostError(Exception):
    """The worker died or was killed. `status` is that of the record it cost."""

    def __init__(self, status: str, message: str) -> None:
        super().__init__(message)
        self.status = status


class _Process:
    """One life of a worker."""

    def __init__(self, setup: dict[str, Any]) -> None:
        self.name = uuid.uuid4().hex[:12]
        self.folder = tempfile.mkdtemp(prefix="bench-suite-")
        # The worker writes its deadline here, so that timed fits need wake nobody.
        with open(Path(self.folder, "deadline"), "w+b") as file:
            file.write(bytes(8))
            file.flush()
            self.deadline: Any = memoryview(mmap.mmap(file.fileno(), 8)).cast("d")
        self.connection, theirs = Pipe()
        threads = str(setup["threads"])
        limits = {f"{name}_NUM_THREADS": threads for name in _THREAD_VARIABLES}
        arguments = [str(theirs.fileno()), self.folder, str(Path(__file__).parents[2])]
        with theirs:
            self.popen = subprocess.Popen(
                [sys.executable, "-P", "-c", _BOOTSTRAP, *arguments],
                stdin=subprocess.PIPE,  # its closing tells the warden that we are gone
                stdout=2,
                pass_fds=[theirs.fileno()],
                start_new_session=True,
                env=os.environ | limits | {"VECLIB_MAXIMUM_THREADS": threads, "TMPDIR": self.folder},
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

    def receive(self, memory_limit: float | None = None) -> tuple[str, Any]:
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
            raise WorkerLostError("error", f"the process was killed by {signal.Signals(-code).name}")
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


class Sandbox:
    """Runs tasks in a worker process, and replaces the worker when it is lost.

    `setup` has `threads` and `plugins`, and perhaps `shipped`, `expected` and `tree`; see child.py.
    """

    def __init__(self, setup: dict[str, Any]) -> None:
        if os.name != "posix":
            raise InputError("workers need Linux or macOS; on Windows, use WSL")
        self.setup = {**setup, "banned": dict(setup.get("banned", {}))}
        self.hello: dict[str, Any] = {}
        self._process: _Process | None = None
        self._generation: int | None = None
        self._lock = threading.Lock()
        self._closed = False

    def start(self) -> _Process:
        """Make sure a worker is ready. A plugin file that takes it down on import is banned."""
        while (process := self._process) is None:
            with self._lock:
                if self._closed:
                    raise InterruptedError("the run was stopped")
                process = self._process = _Process(self.setup)
            source = None
            try:
                while (message := process.receive())[0] == "loading":
                    source = message[1]
                    process.deadline[0] = time.monotonic() + _IMPORT_SECONDS
                self.hello = message[1]
            except WorkerLostError as error:
                self.stop()
                if source is None or source in self.setup["banned"]:
                    raise InputError(f"a worker could not start: {error}") from None
                self.setup["banned"][source] = f"{source} failed on import: {error}"
        return process

    def describe(self, kind: str, name: str) -> dict[str, Any]:
        """A plugin's code digest, local modules and availability."""
        process = self.start()
        process.send(("describe", (kind, name)), _IMPORT_SECONDS)
        try:
            return process.receive()[1]
        except WorkerLostError as error:
            self.stop()
            raise InputError(f"the {kind} {name!r} failed when asked what it requires: {error}") from None

    def run(self, task: Task) -> Iterator[Record]:
        """One record for each of the task's methods, whatever they do."""
        if self._generation not in (None, task["generation"]):
            self.stop()
        self._generation = task["generation"]
        waiting = list(task["methods"])
        while waiting:
            process, facts = self.start(), None
            origin = {"machine": self.hello["machine"], "process": process.name}
            process.send(("run", {**task, "methods": waiting}))
            try:
                while waiting:
                    event, body = process.receive(task["memory_limit"])
                    if event == "built":
                        facts = body
                    else:
                        waiting = waiting[1:]
                        yield body | origin
            except WorkerLostError as error:
                self.stop()
                if self._closed:
                    raise InterruptedError("the run was stopped") from None
                if facts is not None and task["kind"] != "fits" and len(waiting) > 1:
                    for method in waiting:  # a sweep runs its methods together: find the culprit
                        yield from self.run({**task, "methods": [method]})
                    return
                lost = len(waiting) if facts is None else 1
                message = f"the dataset failed: {error}" if facts is None else str(error)
                for method in waiting[:lost]:
                    yield new_record(task, method, error.status, message, **(facts or {}), **origin)
                waiting = waiting[lost:]

    def pin(self, turn: int) -> None:
        """Keep a running one-thread worker on one core, chosen by `turn`, where the system allows."""
        if self._process and self.setup["threads"] == 1 and hasattr(os, "sched_setaffinity"):
            cores = sorted(os.sched_getaffinity(0))
            with suppress(OSError):
                os.sched_setaffinity(self._process.popen.pid, {cores[turn % len(cores)]})

    def stop(self) -> None:
        """Kill the worker; the next task starts another."""
        with self._lock:
            process, self._process = self._process, None
            if process:
                process.kill()

    def close(self) -> None:
        """Kill the worker for good. Any thread may call this."""
        self._closed = True
        self.stop()
