"""Let a worker's plugins import another checkout's code, while the harness that times them stays ours."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType

from ..plugins import register
from ..plugins.registry import REGISTRY, builtin_files

_harness: dict[str, ModuleType] = {}


def enter(tree: Path) -> Path | None:
    """Returns the tree's package if it is bench-suite."""
    for path in builtin_files():  # the same matrices for both revisions
        if path.parent.name == "datasets":
            REGISTRY.load_file(path)
    sys.dont_write_bytecode = True
    sys.path[:0] = [str(tree), str(tree / "src")]
    if not (tree / "bench_suite" / "__init__.py").is_file():
        return None
    for name in [name for name in sys.modules if name.split(".")[0] == "bench_suite"]:
        _harness[name] = sys.modules.pop(name)
    package = __import__("bench_suite")
    for name in ("register_method", "register_dataset", "register_metric"):
        setattr(package, name, getattr(register, name))
    return tree / "bench_suite"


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
