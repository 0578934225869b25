"""Make a worker import a copy of a checkout in place of the checkout, and keep evidence of what it used."""

import os
import re
import sys
from collections.abc import Sequence
from dataclasses import dataclass, field
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import spec_from_file_location
from pathlib import Path
from typing import Any

from ..plugins.blame import is_installed


@dataclass
class Usage:
    modules: dict[str, str] = field(default_factory=dict)  # each imported module's file
    executed: set[str] = field(default_factory=set)  # shared libraries, programs and their arguments
    opened: set[str] = field(default_factory=set)

    def beyond(self, earlier: "Usage") -> "Usage":
        modules = dict(self.modules.items() - earlier.modules.items())
        return Usage(modules, self.executed - earlier.executed, self.opened - earlier.opened)


def within(path: str | Path, checkout: Path) -> Path | None:
    """The path relative to the checkout, unless it lies outside or in an environment kept there."""
    real = Path(os.path.realpath(path))
    if not real.is_relative_to(checkout) or is_installed(real.relative_to(checkout)):
        return None
    environment = Path(sys.prefix).resolve()
    if environment != checkout and environment.is_relative_to(checkout) and real.is_relative_to(environment):
        return None
    return real.relative_to(checkout)


class _Finder:
    """Asks the other finders, such as that of an editable install, and moves their answer into the copy."""

    def __init__(self, checkout: Path, copy: Path) -> None:
        self.checkout, self.copy = checkout, copy

    def moved(self, path: str) -> str:
        relative = within(path, self.checkout)
        return path if relative is None else str(self.copy / relative)

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: Any = None
    ) -> ModuleSpec | None:
        others = (finder for finder in sys.meta_path if finder is not self and hasattr(finder, "find_spec"))
        spec = next(filter(None, (finder.find_spec(name, path, target) for finder in others)), None)
        if spec is None:
            return None
        if not spec.has_location or spec.origin is None:
            places = list(spec.submodule_search_locations or ())
            if places != list(map(self.moved, places)):  # a namespace package
                spec.submodule_search_locations = list(map(self.moved, places))
            return spec
        file = Path(self.moved(spec.origin))
        if str(file) == spec.origin:
            return spec
        if file.is_file():
            return spec_from_file_location(name, file)
        folder = file.parents[1] if spec.submodule_search_locations else file.parent
        if other_form := PathFinder.find_spec(name, [str(folder)]):  # a package that was once one file
            return other_form
        raise ModuleNotFoundError(
            f"{file.relative_to(self.copy)} is in the working tree, but not in this revision", name=name
        )


def redirect(checkout: Path, copy: Path) -> None:
    """Imports, programs that inherit the environment, and relative paths all lead into the copy."""
    finder = _Finder(checkout, copy)
    sys.meta_path.insert(0, finder)
    sys.path[:] = map(finder.moved, sys.path)
    for name in ("PYTHONPATH", "PATH", "LD_LIBRARY_PATH"):
        if os.environ.get(name):
            os.environ[name] = os.pathsep.join(map(finder.moved, os.environ[name].split(os.pathsep)))
    os.makedirs(here := finder.moved(os.getcwd()), exist_ok=True)
    os.chdir(here)


def watch_usage() -> Usage:
    """From now on, note the files that this process opens or runs."""
    usage = Usage()

    def hear(event: str, arguments: tuple) -> None:
        if event == "open":
            paths, found = arguments[:1], usage.opened
        elif event == "ctypes.dlopen":
            paths, found = arguments[:1], usage.executed
        elif event == "subprocess.Popen":
            program, words = arguments[:2]
            if isinstance(words, str):  # Windows gives the command as one line
                words = [word.strip('"') for word in re.findall(r'"[^"]*"|\S+', words)]
            paths, found = (program, *words), usage.executed
        else:
            return
        for path in (path for path in paths if isinstance(path, str | os.PathLike)):
            found.add(os.path.abspath(path))

    sys.addaudithook(hear)
    return usage
