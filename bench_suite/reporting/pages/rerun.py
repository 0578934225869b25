"""The study files of a results folder, and the commands that run them again."""

import os
import shlex
from collections.abc import Iterator
from itertools import count
from pathlib import Path
from typing import Any

import tomlkit

from ...plugins.options import spell_value
from ...store.records import storable
from ...store.view import View
from ...studies.schema import Study
from ..text.output import write

# Files that begin otherwise are the user's own, and are never replaced.
_OURS = "# Written by bench-suite from results.sqlite. Copy this file to change it."
_FILE_KEYS = ("path", "row_labels", "column_labels")


def _relative(path: str, folder: Path) -> str:
    """As a study file reads paths, so that a project can be moved whole."""
    try:
        return Path(os.path.relpath(path, folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return path


def _holds_none(value: Any) -> bool:
    return value is None or (isinstance(value, list) and any(map(_holds_none, value)))


def _flags(study: Study) -> list[str]:
    """What the study file cannot say. TOML has no None, and a plugin's other methods would join the study."""
    flags = ["--methods", ",".join(study.methods)] if study.plugins else []
    for name, values in study.vary.items():
        if _holds_none(values):
            flags += ["--vary", f"{name}={','.join(map(spell_value, values))}"]
    return flags


def _toml(study: Study, folder: Path) -> str:
    keys: dict[str, Any] = {"format": study.format} | study.model_dump(exclude_defaults=True)
    keys |= {"seed": study.seed, "replicates": study.replicates}
    if "vary" in keys:
        keys["vary"] = {name: values for name, values in study.vary.items() if not _holds_none(values)}
    if study.plugins:
        keys["plugins"] = [_relative(path, folder) for path in study.plugins]
    if Path(study.published).is_absolute():
        keys["published"] = _relative(study.published, folder)
    for file in keys.get("files", []):
        file |= {key: _relative(file[key], folder) for key in _FILE_KEYS if key in file}
        if "clusters" in file:
            file["clusters"] = list(filter(None, file["clusters"]))
    return storable(f"{_OURS}\n{tomlkit.dumps(keys)}")


def _is_free(path: Path) -> bool:
    return not path.exists() or (path.is_file() and path.read_bytes().startswith(_OURS.encode()))


def _free_names(folder: Path, stem: str, suffix: str) -> Iterator[str]:
    names = (f"{stem}{f'-{k}' if k > 1 else ''}.{suffix}" for k in count(1))
    return (name for name in names if _is_free(folder / name))


def rerun_files(view: View, folder: Path) -> dict[str, str]:
    """By name: a study file for each distinct run, and last the file of commands."""
    studies = {(_toml(x.study, folder), *_flags(x.study)): x for x in view.plans}
    files, commands = {}, []
    for name, ((text, *flags), plan) in zip(
        _free_names(folder, "study", "toml"), studies.items(), strict=False
    ):
        files[name] = text
        commands.append(shlex.join(["bench-suite", "run", name, *flags, "--out", "rerun"]))
        if not plan.study.plugins and (own := [x for x, entry in plan.methods.items() if entry.own]):
            commands.append(
                f"# A program registered {', '.join(own)}: add --plugins with a file that does so."
            )
    lines = [_OURS, "# In this folder, these commands run the study again into the folder rerun.", *commands]
    return files | {next(_free_names(folder, "rerun", "txt")): storable("\n".join(lines) + "\n")}


def save_study(view: View, folder: Path) -> dict[str, str]:
    files = rerun_files(view, folder)
    for name, text in files.items():
        write(folder / name, text)
    return files
