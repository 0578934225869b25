"""Let a worker's plugins import another checkout's code, while the harness that times them stays ours."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from types import ModuleType

from ..plugins import register
from ..plugins.registry import REGISTRY, builtin_files
from .redirect import Usage, redirect, watch_usage

_harness: dict[str, ModuleType] = {}
_ours: set[str] = set()  # the modules of the built-in datasets
_usage: list[Usage] = []


def _settle_allocator() -> None:
    """glibc keeps more freed memory once a large block has been freed, and a fit then meets no page faults.

    Left to what each side happens to import, that can set identical code 3% apart.
    """
    bytes(30_000_000)


def enter(checkout: Path, tree: Path) -> Path | None:
    """Returns the tree's package if it is bench-suite."""
    _settle_allocator()
    # The harness imports this late, when the name might mean the tree's.
    import_module("..studies.files", __package__)
    for path in builtin_files():  # the same matrices for both revisions
        if path.parent.name == "datasets":
            REGISTRY.load_file(path)
    _ours.update(name for name in sys.modules if name.startswith("bench_suite_plugin_"))
    sys.dont_write_bytecode = True
    if tree != checkout:
        redirect(checkout, tree)
    _usage.append(watch_usage())
    sys.path[:0] = [str(tree), str(tree / "src")]
    if not (tree / "bench_suite" / "__init__.py").is_file():
        return None
    for name in [name for name in sys.modules if name.split(".")[0] == "bench_suite"]:
        _harness[name] = sys.modules.pop(name)
    package = __import__("bench_suite")
    for name in ("register_method", "register_dataset", "register_metric"):
        setattr(package, name, getattr(register, name))
    return tree / "bench_suite"


def usage() -> Usage:
    """What the plugins have used since `enter`."""
    (found,) = _usage
    for name, module in list(sys.modules.items()):
        file = vars(module).get("__file__") if isinstance(module, ModuleType) else None
        if isinstance(file, str) and name not in _ours:
            found.modules[name] = os.path.abspath(file)
    return found


@contextmanager
def harness() -> Iterator[None]:
    """Our own modules under their names again, which is where pickle looks for a message's class."""
    theirs = {name: sys.modules[name] for name in _harness if name in sys.modules}
    sys.modules.update(_harness)
    try:
        yield
    finally:
        for name in _harness:
            del sys.modules[name]
        sys.modules.update(theirs)
