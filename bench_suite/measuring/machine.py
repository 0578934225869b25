"""Where and with what a measurement was made."""

import json
import os
import platform
import subprocess
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from typing import Any

from ..store.machines import Machine


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _output(command: list[str], folder: Path | None = None) -> str:
    return subprocess.check_output(command, cwd=folder, stderr=subprocess.DEVNULL, errors="replace").strip()


def _cpu() -> str:
    with suppress(OSError, KeyError):
        lines = Path("/proc/cpuinfo").read_text().split("\n\n")[0].splitlines()
        info = {key.strip(): value.strip() for key, _, value in (line.partition(":") for line in lines)}
        return f"{info['model name']} (family {info['cpu family']}, model {info['model']})"
    with suppress(OSError, subprocess.SubprocessError):
        return _output(["sysctl", "-n", "machdep.cpu.brand_string"])
    return platform.processor() or platform.machine()


def describe_machine(threads: int) -> Machine:
    """This process's hardware and libraries. NumPy must have been imported."""
    from threadpoolctl import threadpool_info

    pools = [pool for pool in threadpool_info() if pool["user_api"] == "blas"]
    # Only NumPy's: which others are loaded depends on the plugins.
    pool: Any = next((pool for pool in pools if "numpy" in pool["filepath"]), pools[0] if pools else {})
    return {
        "host": platform.node(),
        "cpu": _cpu(),
        "cores": os.cpu_count(),
        "system": f"{platform.system()} {platform.machine()}",
        "blas": " ".join(
            str(pool.get(key) or "") for key in ("internal_api", "version", "architecture")
        ).strip(),
        "threads": threads,
        "python": platform.python_version(),
        **{name: metadata.version(name) for name in ("numpy", "scipy", "scikit-learn")},
    }


def suite_commit() -> str | None:
    """The commit of bench-suite, where that is known."""
    root = Path(__file__).parents[2]
    with suppress(OSError, subprocess.SubprocessError, metadata.PackageNotFoundError, KeyError):
        if (root / ".git").exists():
            return _output(["git", "describe", "--always", "--dirty", "--abbrev=12", "--exclude=*"], root)
        origin = metadata.distribution("bench-suite").read_text("direct_url.json")
        return json.loads(origin or "{}")["vcs_info"]["commit_id"]
    return None
