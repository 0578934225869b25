"""Prove that each side ran its own version of the repository, or refuse."""

import filecmp
import sys
from pathlib import Path

from ..errors import InputError
from ..workers.redirect import Usage, within
from .checkout import Tree

_HARNESS = Path(__file__).parents[1]


def _differ(first: Path, second: Path) -> bool:
    return not (first.is_file() and second.is_file() and filecmp.cmp(first, second, shallow=False))


def changed_files(old: Tree, new: Tree) -> set[Path]:
    return {file for file in {*old.files, *new.files} if _differ(old.folder / file, new.folder / file)}


def _check_leaks(root: Path, tree: Tree, usage: Usage, matrices: set[str]) -> None:
    """A side that is a copy must not reach into the working tree."""
    leaks = []
    for name, file in usage.modules.items():
        is_harness = name.split(".")[0] == "bench_suite" and not tree.is_suite
        if within(file, root) and not is_harness:
            leaks.append(file)
    for file in (usage.executed | usage.opened) - matrices:
        relative = within(file, root)
        if relative is None or Path(file).is_relative_to(_HARNESS) or not Path(file).is_file():
            continue
        counts = file in usage.executed or (tree.folder / relative).exists()  # untracked data serves both
        if counts and _differ(root / relative, tree.folder / relative):
            leaks.append(file)
    if leaks:
        raise InputError(
            f"the side of {tree.name} used {min(leaks)}, which is the working tree's. Import it by name, or "
            "find it relative to __file__, so that each side gets its own"
        )


def _check_shadows(tree: Tree, usage: Usage, changed: set[Path]) -> None:
    """A changed module must not come from an installed copy, which would be the same on both sides."""
    suspects = {file.name for file in changed}
    for name, file in usage.modules.items():
        parts = name.split(".")
        is_standard = parts[0] in sys.stdlib_module_names
        if Path(file).name not in suspects or is_standard or within(file, tree.folder):
            continue
        depth = len(parts) + 1 if Path(file).stem == "__init__" else len(parts)
        tail = Path(file).parts[-depth:]  # the module's path from its import root
        for twin in (path for path in changed if path.parts[-len(tail) :] == tail):
            home = tree.folder.joinpath(*twin.parts[: -len(tail)])
            if (tree.folder / twin).exists() and not (home / "__init__.py").exists():
                raise InputError(
                    f"{twin} has changed, but {name} was imported from {file}, so the change would not be "
                    "timed. Install the repository with pip install -e, or put its folder on PYTHONPATH"
                )


def proven_files(root: Path, tree: Tree, usage: Usage, changed: set[Path], matrices: set[str]) -> set[Path]:
    """The files of its own tree that a side used. `matrices` are data files, which both sides share."""
    if tree.folder != root:
        _check_leaks(root, tree, usage, matrices)
    _check_shadows(tree, usage, changed)
    used = (within(file, tree.folder) for file in (*usage.modules.values(), *usage.executed))
    return {file for file in used if file and (tree.folder / file).is_file()}
