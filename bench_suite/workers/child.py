"""The worker process that a `Sandbox` starts. It imports nothing heavy until its warden is in place."""

import faulthandler
import gc
import math
import mmap
import os
import shutil
import signal
import sys
import time
from contextlib import suppress
from importlib import import_module
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

# With a time-out, what is allowed on top of it for the steps that are not fits: imports, data, scores.
SETUP_ALLOWANCE = 60.0


def _start_warden(folder: Path, connection: int) -> None:
    """Fork a process that ends this process group once the supervisor is gone, however it went.

    A thread could not do this: native code that holds the interpreter's lock would keep it waiting.
    """
    if os.fork() == 0:
        os.close(connection)
        os.read(0, 1)
        shutil.rmtree(folder, ignore_errors=True)
        os.killpg(0, signal.SIGKILL)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)


def _no_breakpoint(*arguments: Any, **settings: Any) -> None:
    raise RuntimeError("breakpoint() works only with --debug, or run(debug=True)")


def _compile_kernels() -> None:
    """Before any deadline is set.

    By name, since in a tree it is that revision's, if it has kernels at all.
    """
    with suppress(ModuleNotFoundError):
        import_module("bench_suite.estimators.kernel_cache").prepare()


def main() -> None:
    descriptor, folder = int(sys.argv[1]), Path(sys.argv[2])
    _start_warden(folder, descriptor)
    faulthandler.enable(os.open(folder / "crash", os.O_WRONLY | os.O_CREAT))
    sys.breakpointhook = _no_breakpoint
    gc.disable()  # until the imports are done
    try:
        _serve(Connection(descriptor), folder)
    except (EOFError, ConnectionError):
        os._exit(0)


def _serve(connection: Connection, folder: Path) -> None:
    from ..errors import InputError
    from ..measuring.work import Worker
    from ..plugins.fingerprint import version_of
    from ..plugins.registry import REGISTRY
    from . import tree
    from .setup import Setup, greeting, load_plugins, refusals

    setup: Setup = connection.recv()
    with open(folder / "deadline", "r+b") as file:
        deadline = memoryview(mmap.mmap(file.fileno(), 8)).cast("d")
    slack = math.inf

    def send(message: object) -> None:
        with tree.harness():
            connection.send(message)

    def watch(seconds: float | None) -> None:
        deadline[0] = time.monotonic() + (seconds or slack)  # type: ignore[call-overload]

    def announce(source: str) -> bool:
        send(source)
        return source not in setup.banned

    package = tree.enter(Path(setup.checkout), Path(setup.tree)) if setup.checkout and setup.tree else None
    if setup.will_fit:
        _compile_kernels()
    load_plugins(setup, folder, announce, package)
    worker = Worker(setup.threads, watch, refusals(setup.expected))
    gc.freeze()
    gc.enable()
    send(greeting(setup.threads))
    while True:
        with tree.harness():
            request = connection.recv()
        if request == "usage":
            send(tree.usage())
            continue
        if isinstance(request, tuple):  # a plugin's key
            try:
                send(version_of(REGISTRY.plugins[request]))
            except InputError as error:
                send(str(error))
            continue
        slack = (request.limits.timeout or math.inf) + SETUP_ALLOWANCE
        watch(None)
        for event in worker.run(request):
            send(event)
