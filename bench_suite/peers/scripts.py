"""graph-tool and Khiops, each through a script that runs under whichever Python has it."""

from pathlib import Path
from typing import Any

from ..model.lbm import check_count
from ..plugins.command import Command
from . import Adapter, Labels, versions

_REFINING_SWEEPS = (
    100  # of graph-tool's merges and splits; more take longer, and agree no better with classes
)


class Script(Adapter):
    """`fit_seconds_` is measured inside the other interpreter, without start-up and transfer."""

    def __init__(self, python: str, script: str, cells: str, *arguments: object) -> None:
        path = Path(__file__).with_name(script)
        self.cells, self.command = cells, Command([python, "-I", path, "{mtx}", "{out}", *arguments])
        self.fit_seconds_ = 0.0

    def _labels(self, core: Any) -> Labels:
        fitted = self.command.fit(core)
        self.fit_seconds_ = fitted.fit_seconds_
        return fitted.row_labels_, fitted.column_labels_


def graph_tool(form: str, cells: str, seed: int, starts: int, refine: bool) -> Script:
    effort = check_count("starts", starts), _REFINING_SWEEPS if refine else 0
    return Script(versions.graph_tool()[0], "fit_graph_tool.py", cells, form, seed, *effort)


def khiops(cells: str) -> Script:
    return Script(versions.khiops()[0], "fit_khiops.py", cells)
