"""What the benchmark scripts share. Import it first: it sets one BLAS thread before NumPy loads."""

import os
import statistics
import sys
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path
from typing import Any

for _name in ("OMP", "OPENBLAS", "MKL"):
    os.environ[f"{_name}_NUM_THREADS"] = "1"
for _name in ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE"):
    os.environ.pop(_name, None)


def seconds(*calls: Callable[[], Any], repeats: int = 9) -> list[float]:
    """The median time of each call, after a warm-up, taken in turns so that drift cancels."""
    times: list[list[float]] = [[] for _ in calls]
    for _ in range(repeats + 1):
        for call, own in zip(calls, times, strict=True):
            start = time.perf_counter()
            call()
            own.append(time.perf_counter() - start)
    return [statistics.median(own[1:]) for own in times]


def peak_bytes(call: Callable[[], Any]) -> int:
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def plugin(kind: str, name: str) -> Any:
    from bench_suite.plugins.registry import REGISTRY

    REGISTRY.load([])
    return REGISTRY.get(kind, name)


def show(what: str, measured: str, met: bool | None = None) -> None:
    print(f"{what}: {measured}{'' if met is None else ' [met]' if met else ' [MISSED]'}", flush=True)


def main(*sections: Callable[[], None]) -> None:
    """Run the sections named on the command line, or all of them."""
    import numpy  # noqa: F401

    from bench_suite.measuring.machine import describe_machine

    known = {section.__name__: section for section in sections}
    if unknown := set(sys.argv[1:]) - set(known):
        sys.exit(f"unknown section {', '.join(unknown)}; the sections are {', '.join(known)}")
    print({key: value for key, value in describe_machine(1).items() if key != "host"})
    for name in sys.argv[1:] or known:
        known[name]()


def shared_folder() -> Path:
    """Real matrices and reference values, which are not part of the project."""
    folder = Path(os.environ.get("SHARED", "../shared"))
    if not folder.is_dir():
        sys.exit(f"this section needs the folder {folder}; SHARED names another")
    return folder
