"""Whether a peer is installed, and in which version. Each error says how to get it."""

import os
import shutil
import subprocess
import sys
from functools import cache
from importlib import metadata


def python_package(name: str) -> str:
    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:
        raise ImportError(f"needs the Python package {name}: pip install {name}") from None


@cache
def r_package(name: str) -> str:
    advice = f'install.packages("{name}") in R'
    if shutil.which("Rscript") is None:
        raise ImportError(f"needs R, with Rscript on the PATH, then {advice}")
    command = ["Rscript", "-e", f'cat("", format(packageVersion("{name}")))']
    result = subprocess.run(command, capture_output=True, text=True, timeout=60)
    if result.returncode or not result.stdout.split():
        raise ImportError(f"needs the R package {name}: {advice}")
    return result.stdout.split()[-1]


@cache
def other_python(module: str, advice: str) -> tuple[str, str]:
    """An interpreter that has the module, and the module's version. A variable can name the interpreter."""
    variable = f"BENCH_SUITE_{module.upper()}_PYTHON"
    chosen = os.environ.get(variable)
    for name in dict.fromkeys([chosen] if chosen else [sys.executable, "python3", "/usr/bin/python3"]):
        if python := shutil.which(name):
            command = [python, "-I", "-c", f"import {module}; print({module}.__version__)"]
            result = subprocess.run(command, capture_output=True, text=True, timeout=60)
            if not result.returncode:
                return python, result.stdout.split()[0]
    raise ImportError(f"needs {advice}; {variable} names its Python")


def graph_tool() -> tuple[str, str]:
    return other_python("graph_tool", "graph-tool, as from apt install python3-graph-tool")


def khiops() -> tuple[str, str]:
    return other_python("khiops", "Khiops, as from pip install khiops in an environment of its own")
