"""A revision's files in a temporary folder, without touching the user's checkout or its index."""

import os
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..errors import InputError


def _git(folder: Path, *arguments: str, failure: str, index: Path | None = None) -> str:
    environment = os.environ | ({"GIT_INDEX_FILE": str(index)} if index else {})
    try:
        result = subprocess.run(
            ["git", *arguments], cwd=folder, env=environment, capture_output=True, text=True
        )
    except FileNotFoundError:
        raise InputError("regress needs git on the PATH") from None
    if result.returncode:
        raise InputError(f"{failure} ({result.stderr.strip()})" if result.stderr else failure)
    return result.stdout.strip()


def repository_root(folder: Path) -> Path:
    return Path(
        _git(folder, "rev-parse", "--show-toplevel", failure=f"{folder} is not in a git repository")
    ).resolve()


@contextmanager
def exported(root: Path, revision: str) -> Iterator[Path]:
    arguments = "rev-parse", "--verify", "--quiet", "--end-of-options", f"{revision}^{{commit}}"
    commit = _git(root, *arguments, failure=f"{root} has no revision {revision!r}")
    with tempfile.TemporaryDirectory(prefix="bench-suite-") as name:
        # A private index; unlike `git archive`, this also brings the files marked export-ignore.
        tree, index = Path(name).resolve() / "tree", Path(name) / "index"
        tree.mkdir()
        _git(root, "read-tree", commit, failure=f"cannot read {revision}", index=index)
        _git(
            root,
            "checkout-index",
            "--all",
            f"--prefix={tree}/",
            failure=f"cannot export {revision}",
            index=index,
        )
        yield tree
