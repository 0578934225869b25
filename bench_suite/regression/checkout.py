"""A version of a repository, built and ready to import, in a temporary folder."""

import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from subprocess import DEVNULL, PIPE, STDOUT

from ..errors import InputError
from .git import Commit, git, working_files

_SUBMODULE_MODE = "160000"  # how git marks a submodule in a tree


@dataclass(frozen=True)
class Tree:
    name: str
    folder: Path
    files: list[Path]  # those of the repository, relative to the folder, without what a build made
    notes: list[str]

    @property
    def is_suite(self) -> bool:
        return (self.folder / "bench_suite" / "__init__.py").is_file()


def _export(repository: Path, sha: str, target: Path, scratch: Path) -> list[str]:
    """Write a commit's files, and its submodules' at their own commits. Returns notes on those it lacks."""
    # A private index; unlike `git archive`, this also brings the files marked export-ignore.
    index, notes = Path(tempfile.mkdtemp(dir=scratch), "index"), []
    failure = f"cannot export commit {sha[:7]} of {repository}; git fetch there may bring it"
    whole = "-c", "core.sparseCheckout=false"
    git(repository, *whole, "read-tree", "--no-recurse-submodules", sha, failure=failure, index=index)
    git(repository, *whole, "checkout-index", "--all", f"--prefix={target}/", failure=failure, index=index)
    for entry in git(repository, "ls-tree", "-r", "-z", sha, failure=failure).split("\0"):
        if entry.startswith(_SUBMODULE_MODE):
            facts, _, path = entry.partition("\t")
            if (repository / path / ".git").exists():
                notes += _export(repository / path, facts.split()[2], target / path, scratch)
            else:
                notes.append(f"the submodule {path} is not checked out here, and is left out")
    return notes


def _copy(root: Path, target: Path) -> None:
    for file in working_files(root):
        (target / file).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy2(root / file, target / file, follow_symlinks=False)


def _build(command: str, tree: Tree) -> None:
    done = subprocess.run(command, shell=True, cwd=tree.folder, stdin=DEVNULL, stdout=PIPE, stderr=STDOUT)
    if done.returncode:
        output = done.stdout.decode(errors="replace")[-1500:].strip()
        raise InputError(f"the build of {tree.name} exited with {done.returncode}: {output}")


@contextmanager
def prepared(root: Path, commit: Commit | None, build: str | None) -> Iterator[Tree]:
    """A commit, or for None the working tree. That is copied if it is to be built, and else used in place."""
    if commit is None and not build:
        yield Tree("the working tree", root, working_files(root), [])
        return
    with tempfile.TemporaryDirectory(prefix="bench-suite-") as name:
        scratch, notes = Path(name).resolve(), []
        (folder := scratch / "tree").mkdir()
        if commit:
            notes = _export(root, commit.sha, folder, scratch)
        else:
            _copy(root, folder)
        files = [path.relative_to(folder) for path in folder.rglob("*") if path.is_file()]
        tree = Tree(commit.short if commit else "the working tree", folder, files, notes)
        if build:
            _build(build, tree)
        yield tree
