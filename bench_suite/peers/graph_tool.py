"""graph-tool, through whichever Python has it: distributions package it for their own interpreter."""

import os
import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ..plugins.command import Command
from . import WithoutEmptyLines

_SCRIPT = Path(__file__).with_name("fit_graph_tool.py")


@cache
def _installation() -> tuple[str, str]:
    """The interpreter, and graph-tool's version."""
    chosen = os.environ.get("BENCH_SUITE_GRAPH_TOOL_PYTHON")
    for name in dict.fromkeys([chosen] if chosen else [sys.executable, "python3", "/usr/bin/python3"]):
        if python := shutil.which(name):
            command = [python, "-I", "-c", "import graph_tool; print(graph_tool.__version__)"]
            result = subprocess.run(command, capture_output=True, text=True, timeout=60)
            if not result.returncode:
                return python, result.stdout.split()[0]
    raise ImportError(
        "needs graph-tool, as from apt install python3-graph-tool; BENCH_SUITE_GRAPH_TOOL_PYTHON names its "
        "Python"
    )


def graph_tool_version() -> str:
    return _installation()[1]


class GraphTool(WithoutEmptyLines):
    """`fit_seconds_` is measured inside the other interpreter, without start-up and transfer."""

    def __init__(self, random_state: int) -> None:
        self.command = Command([_installation()[0], "-I", _SCRIPT, "{mtx}", "{out}", random_state])
        self.fit_seconds_ = 0.0

    def _labels(self, core: Any) -> tuple[np.ndarray, np.ndarray]:
        fitted = self.command.fit(core)
        self.fit_seconds_ = fitted.fit_seconds_
        return fitted.row_labels_, fitted.column_labels_
