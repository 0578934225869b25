"""Finds and describes plugins. The built-in ones come through the same door as anyone's."""

import hashlib
import inspect
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from importlib.metadata import entry_points
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar

from .errors import InputError, describe

ENTRY_POINT_GROUP = "bench_suite.plugins"
METHOD_PARAMETERS = ("n_clusters", "true_model", "random_state")
DATASET_PARAMETERS = ("n", "d", "epsilon", "random_state")

Function = TypeVar("Function", bound=Callable[..., Any])


@dataclass
class Plugin:
    """A registered method or dataset."""

    kind: str
    name: str
    function: Callable[..., Any]
    file: str
    missing: bool = False
    requires: Callable[[], str] | None = None
    fixed: bool = False

    @cached_property
    def parameters(self) -> dict[str, inspect.Parameter]:
        named = inspect.signature(self.function).parameters
        return {name: p for name, p in named.items() if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)}

    @property
    def told(self) -> list[str]:
        """What a method learns of the truth."""
        return [name for name in METHOD_PARAMETERS[:2] if name in self.parameters]

    @cached_property
    def availability(self) -> tuple[str, str | None]:
        """The version of what it requires, and the reason it cannot run or None."""
        try:
            return str(self.requires() or "") if self.requires else "", None
        except Exception as error:
            return "unavailable", str(error) or describe(error)

    def call(self, **offered: Any) -> Any:
        """Call the function with the offered arguments that it names, and no others."""
        return self.function(**{name: value for name, value in offered.items() if name in self.parameters})


@dataclass
class Registry:
    """The plugins of this process, and what went wrong in loading them."""

    plugins: dict[tuple[str, str], Plugin] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)
    contested: dict[tuple[str, str], str] = field(default_factory=dict)
    loaded: set[Path] = field(default_factory=set)
    loading: bool = False

    def add(self, plugin: Plugin) -> None:
        key = plugin.kind, plugin.name
        first = self.plugins.setdefault(key, plugin)
        if first is plugin:
            return
        if first.file == plugin.file and first.function.__module__ != plugin.function.__module__:
            return  # one file, loaded as a plugin and imported by its neighbour
        message = f"duplicate {plugin.kind} name {plugin.name!r}: in {first.file} and in {plugin.file}"
        if not self.loading:
            raise ValueError(message)
        self.contested[key] = message
        self.problems.append(message)

    def get(self, kind: str, name: str) -> Plugin:
        if (kind, name) in self.contested:
            raise InputError(self.contested[kind, name])
        if (kind, name) not in self.plugins:
            raise unknown_plugin(kind, name, [n for k, n in self.plugins if k == kind])
        return self.plugins[kind, name]

    @contextmanager
    def _guard(self, source: object) -> Iterator[None]:
        """A source that fails is reported, and leaves none of its plugins behind."""
        before, self.loading = dict(self.plugins), True
        try:
            yield
        except (Exception, SystemExit) as error:
            self.plugins = before
            self.problems.append(f"{source} failed on import: {describe(error)}")
        finally:
            self.loading = False

    def load_file(self, path: Path) -> None:
        path = path.resolve()
        if path in self.loaded:
            return
        self.loaded.add(path)
        module = ModuleType(f"bench_suite_plugin_{hashlib.sha256(bytes(path)).hexdigest()[:12]}")
        module.__file__ = str(path)
        sys.modules[module.__name__] = module
        with self._guard(path):
            # Compiled afresh: cached bytecode misses an edit of equal size within the same second.
            exec(compile(path.read_bytes(), str(path), "exec"), module.__dict__)

    def load(
        self,
        paths: list[Path],
        announce: Callable[[str], bool] = lambda source: True,
        package: Path | None = None,
    ) -> None:
        """Load the built-in folders, entry points and `paths`. `announce` may veto each source."""
        for path in builtin_files(package):
            # Another revision's `package` brings its methods only: both sides need the same matrices.
            if not (package and path.parent.name == "datasets") and announce(str(path)):
                self.load_file(path)
        for point in entry_points(group=ENTRY_POINT_GROUP):
            source = f"entry point {point.name} ({point.value})"
            if announce(source):
                with self._guard(source):
                    point.load()
        for path in (file for given in paths for file in plugin_files(given)):
            if str(path.parent) not in sys.path:
                sys.path.append(str(path.parent))  # so that a plugin can import a module beside it
            if announce(str(path)):
                self.load_file(path)


REGISTRY = Registry()


def unknown_plugin(kind: str, name: str, known: list[str]) -> InputError:
    return InputError(f"unknown {kind} {name!r}; the {kind}s are {', '.join(known)}")


def plugin_files(path: Path) -> list[Path]:
    """The file itself, or a folder's Python files whose names start with neither _ nor a dot."""
    path = path.resolve()
    if path.is_dir():
        return sorted(file for file in path.glob("*.py") if not file.name.startswith(("_", ".")))
    if not path.is_file():
        raise InputError(f"no such plugin file or folder: {path}")
    return [path]


def builtin_files(package: Path | None = None) -> list[Path]:
    """The built-in plugins: inside the package when installed from a wheel, beside it in a checkout."""
    package = package or Path(__file__).parent
    root = package / "_plugins" if (package / "_plugins").is_dir() else package.parent
    return [file for folder in ("methods", "datasets") for file in plugin_files(root / folder)]


def _register(kind: str, name: str, **settings: Any) -> Callable[[Function], Function]:
    if not isinstance(name, str):
        raise ValueError(f'register_{kind} takes a name: write @register_{kind}("my-{kind}")')
    banned = "," if kind == "method" else ",:"
    if not name or name != name.strip() or name == "*" or re.search(rf"[{banned}\x00-\x1f]", name):
        raise ValueError(f"{name!r} cannot name a {kind}: no outer spaces, control characters or {banned!r}")
    file = sys._getframe(2).f_code.co_filename

    def decorate(function: Function) -> Function:
        plugin = Plugin(kind, name, function, file, **settings)
        required = [key for key, p in plugin.parameters.items() if p.default is p.empty]
        if kind == "method" and (unknown := [key for key in required if key not in METHOD_PARAMETERS]):
            raise ValueError(f"method {name!r} needs {unknown}, but can only be told {METHOD_PARAMETERS}")
        REGISTRY.add(plugin)
        return function

    return decorate


def register_method(
    name: str, *, missing: bool = False, requires: Callable[[], str] | None = None
) -> Callable[[Function], Function]:
    """Register a function that returns an unfitted object with fit(X), row_labels_ and column_labels_.

    The function is told only the parameters it names: n_clusters, true_model, random_state.

    Parameters
    ----------
    name : str
    missing : bool
        Whether the method handles NaN cells. If not, it is skipped on matrices that have them.
    requires : function, optional
        Returns the version of an outside program, or raises an error that says how to get it.
    """
    return _register("method", name, missing=missing, requires=requires)


def register_dataset(name: str, *, fixed: bool = False) -> Callable[[Function], Function]:
    """Register a function that returns an `LBM` to sample, or a tuple (X, row labels, column labels).

    The function is told only the parameters it names: n, d, epsilon, random_state. Any others are
    options, set as in ``name:option=value``. Either labelling may be None; a fourth item, (g, m), is
    then what methods that need the numbers of clusters are told.

    Parameters
    ----------
    name : str
    fixed : bool
        The matrix has a shape of its own, and a study's sizes do not apply.
    """
    return _register("dataset", name, fixed=fixed)
