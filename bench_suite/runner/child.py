"""The worker process that a `Sandbox` starts. It imports nothing heavy until its warden is in place."""

import faulthandler
import gc
import inspect
import math
import mmap
import os
import shutil
import signal
import sys
import time
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

# With a time-out, what is allowed on top of it for the steps that are not fits: imports, data, scores.
SETUP_ALLOWANCE = 60.0


def _start_warden(folder: str, connection: int) -> None:
    """Fork a process that ends this process group once the supervisor is gone, however it went.

    A thread could not do this: native code that holds the interpreter's lock would keep it waiting.
    """
    if os.fork() == 0:
        os.close(connection)
        os.read(0, 1)
        shutil.rmtree(folder, ignore_errors=True)
        os.killpg(0, signal.SIGKILL)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)


def _enter_tree(tree: Path) -> Path | None:
    """From here on, plugins import another revision's code. Returns its package if it is bench-suite.

    The harness is already imported and stays as it is, so both revisions are timed by the same clock.
    """
    from .. import registry

    sys.dont_write_bytecode = True
    sys.path[:0] = [str(tree), str(tree / "src")]
    if not (tree / "bench_suite" / "__init__.py").is_file():
        return None
    for name in [name for name in sys.modules if name.split(".")[0] == "bench_suite"]:
        del sys.modules[name]
    package = __import__("bench_suite")
    vars(package).update(register_method=registry.register_method, register_dataset=registry.register_dataset)
    return tree / "bench_suite"


def _plugin_paths(setup: dict[str, Any], folder: Path) -> list[Path]:
    """The plugin paths, first writing out any that were sent from another machine."""
    if "shipped" not in setup:
        return [Path(path) for path in setup["plugins"]]
    for path, source in setup["shipped"].items():
        target = folder / "plugins" / path.lstrip("/")
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_bytes(source)
    return [folder / "plugins" / path.lstrip("/") for path in setup["plugins"]]


def main() -> None:
    descriptor, folder = int(sys.argv[1]), sys.argv[2]
    _start_warden(folder, descriptor)
    faulthandler.enable()
    gc.disable()  # until the imports are done
    connection = Connection(descriptor)
    try:
        _serve(connection, connection.recv(), Path(folder))
    except (EOFError, ConnectionError):
        os._exit(0)


def _serve(connection: Connection, setup: dict[str, Any], folder: Path) -> None:
    from ..registry import REGISTRY, builtin_files
    from .fingerprint import fingerprint
    from .provenance import describe_machine
    from .work import Worker

    with open(folder / "deadline", "r+b") as file:
        deadline = memoryview(mmap.mmap(file.fileno(), 8)).cast("d")
    slack = math.inf

    def watch(seconds: float | None) -> None:
        deadline[0] = time.monotonic() + (seconds or slack)  # type: ignore[call-overload]

    def announce(source: str) -> bool:
        connection.send(("loading", source))
        return source not in setup.get("banned", ())

    def describe(kind: str, name: str) -> dict[str, Any]:
        plugin = REGISTRY.plugins[kind, name]
        code, modules = fingerprint(plugin)
        version, unavailable = plugin.availability
        return {
            "code": code,
            "modules": list(map(str, modules)),
            "version": version,
            "unavailable": unavailable,
        }

    package = None
    if setup.get("tree"):
        for path in builtin_files():  # the same matrices for both revisions
            if path.parent.name == "datasets":
                REGISTRY.load_file(path)
        package = _enter_tree(Path(setup["tree"]))
    REGISTRY.load(_plugin_paths(setup, folder), announce, package)
    refusals = {
        name: "the method's code in this worker is not the code that the run began with"
        for name, code in setup.get("expected", {}).items()
        if ("method", name) in REGISTRY.plugins and fingerprint(REGISTRY.plugins["method", name])[0] != code
    }
    worker = Worker(setup["threads"], watch, refusals)
    listing = [
        {
            "kind": plugin.kind,
            "name": plugin.name,
            "file": plugin.file,
            "summary": (inspect.getdoc(plugin.function) or "").partition("\n")[0],
            "parameters": {name: p.default is p.empty for name, p in plugin.parameters.items()},
            "told": plugin.told,
            "fixed": plugin.fixed,
            "contested": REGISTRY.contested.get(key),
        }
        for key, plugin in REGISTRY.plugins.items()
    ]
    gc.freeze()
    gc.enable()
    machine = describe_machine(setup["threads"])
    files = [
        vars(module).get("__file__") for module in list(sys.modules.values()) if inspect.ismodule(module)
    ]
    imported = [file for file in files if file and file.endswith(".py") and not file.startswith(sys.prefix)]
    hello = {"machine": machine, "plugins": listing, "problems": REGISTRY.problems, "modules": imported}
    connection.send(("ready", hello))
    while True:
        request, body = connection.recv()
        if request == "describe":
            connection.send(("described", describe(*body)))
            continue
        slack = (body["timeout"] or math.inf) + SETUP_ALLOWANCE
        watch(None)
        for event in worker.run(body):
            connection.send(event)
