"""The plugins of this process. The built-in ones come through the same door as anyone's."""

import hashlib
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from importlib.metadata import entry_points
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar

from ..errors import InputError
from . import options
from .blame import located
from .plugin import Key, Plugin

ENTRY_POINT_GROUP = "bench_suite.plugins"
Entry = TypeVar("Entry")


@dataclass
class Registry:
    """The plugins, and what went wrong in loading them."""

    plugins: dict[Key, Plugin] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)
    contested: dict[Key, str] = field(default_factory=dict)
    loaded: set[Path] = field(default_factory=set)
    loading: bool = False

    def add(self, plugin: Plugin) -> None:
        first = self.plugins.setdefault(plugin.key, plugin)
        if first is plugin:
            return
        if first.live and plugin.live and first.module == plugin.module:
            self.plugins[plugin.key] = plugin  # a notebook's cell was run again
            return
        if Path(first.file).resolve() == Path(plugin.file).resolve() and (
            first.module != plugin.module or plugin.live
        ):
            return  # one file, both loaded as a plugin and imported
        message = f"duplicate {plugin.kind} name {plugin.name!r}: in {first.file} and in {plugin.file}"
        if not self.loading:
            raise ValueError(message)
        self.contested[plugin.key] = message
        self.problems.append(message)

    def names(self, kind: str) -> list[str]:
        return [name for plugin_kind, name in self.plugins if plugin_kind == kind]

    def get(self, kind: str, name: str) -> Plugin:
        return look_up((kind, name), self.plugins, self.contested)

    def resolve(self, kind: str, spec: str) -> tuple[Plugin, dict[str, Any]]:
        """The plugin of ``name:option=value``, and the arguments that its options stand for."""
        name, given = options.parse(spec, self.names(kind))
        plugin = self.get(kind, name)
        return plugin, plugin.arguments(options.checked(kind, name, given, plugin.options))

    @contextmanager
    def guard(self, source: object) -> Iterator[None]:
        """A source that fails is reported, and leaves none of its plugins behind."""
        before, self.loading = dict(self.plugins), True
        try:
            yield
        except (Exception, SystemExit) as error:
            self.plugins = before
            self.problems.append(f"{source} failed on import: {located(error)}")
        finally:
            self.loading = False

    @contextmanager
    def borrowed(self) -> Iterator[None]:
        """Whatever is registered inside the block is forgotten after it."""
        before = dict(self.plugins), list(self.problems), dict(self.contested), set(self.loaded)
        try:
            yield
        finally:
            self.plugins, self.problems, self.contested, self.loaded = before

    def load_file(self, path: Path) -> None:
        path = path.resolve()
        if path in self.loaded:
            return
        self.loaded.add(path)
        module = ModuleType(f"bench_suite_plugin_{hashlib.sha256(bytes(path)).hexdigest()[:12]}")
        module.__file__ = str(path)
        sys.modules[module.__name__] = module
        with self.guard(path):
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
                with self.guard(source):
                    point.load()
        for path in (file for given in paths for file in plugin_files(given)):
            if str(path.parent) not in sys.path:
                sys.path.append(str(path.parent))  # so that a plugin can import a module beside it
            if announce(str(path)):
                self.load_file(path)


REGISTRY = Registry()


def look_up(key: Key, entries: dict[Key, Entry], contested: dict[Key, str]) -> Entry:
    """A plugin or its description, provided that its name means one thing."""
    if key in contested:
        raise InputError(contested[key])
    if key not in entries:
        known = ", ".join(name for kind, name in entries if kind == key[0])
        raise InputError(f"unknown {key[0]} {key[1]!r}; the {key[0]}s are {known}")
    return entries[key]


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
    package = package or Path(__file__).parents[1]
    root = package / "_plugins" if (package / "_plugins").is_dir() else package.parent
    return [file for folder in ("methods", "datasets") for file in plugin_files(root / folder)]
