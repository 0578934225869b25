"""Questions put to git. None of them changes the user's checkout or its index."""

import os
import subprocess
from dataclasses import dataclass
from pathlib import Path

from ..errors import InputError

# A hook sets these for the outer repository, and they would mislead git inside a submodule.
_INHERITED = ("GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE")


@dataclass(frozen=True)
class Commit:
    sha: str
    subject: str

    @property
    def short(self) -> str:
        return self.sha[:7]

    def __str__(self) -> str:
        return f"{self.short} {self.subject}"


def git(folder: Path, *arguments: str, failure: str, index: Path | None = None) -> str:
    environment = {name: value for name, value in os.environ.items() if name not in _INHERITED}
    environment |= {"GIT_OPTIONAL_LOCKS": "0"} | ({"GIT_INDEX_FILE": str(index)} if index else {})
    try:
        result = subprocess.run(["git", *arguments], cwd=folder, env=environment, capture_output=True)
    except FileNotFoundError:
        raise InputError("this command needs git on the PATH") from None
    if result.returncode:
        reason = result.stderr.decode(errors="replace").strip()
        raise InputError(f"{failure} ({reason})" if reason else failure)
    return os.fsdecode(result.stdout).rstrip("\n")


def repository_root(folder: Path) -> Path:
    failure = f"{folder} is not in a git repository"
    return Path(git(folder, "rev-parse", "--show-toplevel", failure=failure)).resolve()


def _log(root: Path, *arguments: str) -> list[Commit]:
    options = "--no-show-signature", "-z", "--format=%H %s"
    text = git(root, "log", *options, *arguments, "--", failure="git log failed")
    text = text.encode(errors="replace").decode()
    return [Commit(*entry.split(" ", 1)) for entry in text.split("\0") if entry]


def resolve(root: Path, revision: str) -> Commit:
    arguments = "rev-parse", "--verify", "--quiet", "--end-of-options", f"{revision}^{{commit}}"
    return _log(root, "-1", git(root, *arguments, failure=f"{root} has no revision {revision!r}"))[0]


def commits_of(root: Path, span: str) -> list[Commit]:
    """OLD, and then the first-parent commits that lead from it to NEW."""
    first, dots, last = span.partition("..")
    if not dots or not first or last.startswith("."):
        raise InputError(f"give the commits as OLD..NEW, such as HEAD~10..HEAD; got {span!r}")
    old, new = resolve(root, first), resolve(root, last or "HEAD")
    failure = f"{first} is not an ancestor of {last or 'HEAD'}"
    git(root, "merge-base", "--is-ancestor", old.sha, new.sha, failure=failure)
    if old == new:
        raise InputError(f"{span} holds no commits")
    return [old, *_log(root, "--first-parent", "--reverse", f"{old.sha}..{new.sha}")]


def working_files(root: Path) -> list[Path]:
    """Every file that is tracked or could be, those of submodules included, relative to the root."""
    options = "-z", "--cached", "--others", "--exclude-standard"
    listing = git(root, "ls-files", *options, failure="git ls-files failed")
    files = []
    for name in dict.fromkeys(filter(None, listing.split("\0"))):
        if (root / name).is_symlink() or (root / name).is_file():
            files.append(Path(name))
        elif (root / name / ".git").exists():
            files += [name / inner for inner in working_files(root / name)]
    return files
