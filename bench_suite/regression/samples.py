"""One side of a comparison, from a results folder or a pytest-benchmark file."""

import json
import math
import statistics
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..errors import InputError, describe
from ..runner.plan import planned_records
from ..runner.store import FILE_NAME, open_store
from ..runner.tasks import Record

_FIELDS = [
    "method",
    "matrix",
    "n",
    "d",
    "status",
    "message",
    "times",
    "cari",
    "row_ari",
    "icl",
    "checksum",
    "process",
]
_VOLATILE = ("hz_actual", "flags")


@dataclass(frozen=True)
class Sample:
    """One method on one matrix in one process."""

    method: str
    size: str
    matrix: str
    process: str
    times: list[float]
    status: str = "ok"
    message: str = ""
    score: float | None = None
    checksum: int | None = None
    level: float | None = None  # a better estimate of the time than the median

    @property
    def seconds(self) -> float:
        return max(self.level or statistics.median(self.times), 1e-12)

    @property
    def spread(self) -> float:
        """A robust relative standard deviation of the repeats."""
        seconds = self.seconds
        return 1.4826 * statistics.median(abs(time - seconds) for time in self.times) / seconds


@dataclass
class Side:
    kind: str
    samples: list[Sample] = field(default_factory=list)
    environment: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def sample_of(record: Record) -> Sample:
    """The score is CARI; failing that the rows' ARI; failing that the ICL for each cell."""
    n, d = record["n"], record["d"]
    per_cell = record.get("icl") and record["icl"] / (n * d)
    score = next((x for x in (record.get("cari"), record.get("row_ari"), per_cell) if x is not None), None)
    return Sample(
        record["method"],
        f"{n}x{d}" if n else "",
        record["matrix"],
        record["process"],
        record.get("times") or [],
        record["status"],
        record["message"],
        score,
        record.get("checksum"),
    )


def _from_folder(folder: Path) -> Side:
    side = Side("results folder")
    with open_store(folder) as store:
        for row in store.db.execute(
            f"SELECT {', '.join(_FIELDS)} FROM results WHERE kind = 'fits' ORDER BY n, d"
        ):
            record = dict(zip(_FIELDS, row, strict=True))
            side.samples.append(sample_of(record | {"times": json.loads(record["times"] or "[]")}))
        runs = store.runs()
        used = {row[0] for row in store.db.execute("SELECT DISTINCT run FROM results")}
        facts = list(store.machines().values())
        for run in (run for run in runs if run["id"] in used):
            peers = {
                name: entry["version"] for name, entry in run["plan"]["methods"].items() if entry["version"]
            }
            facts.append({"jobs": run["provenance"]["jobs"], "seed": run["plan"]["study"]["seed"], **peers})
        for key in {key: None for fact in facts for key in fact}:
            side.environment[key] = " and ".join(sorted({str(fact[key]) for fact in facts if key in fact}))
        if store.count() < planned_records([run["plan"] for run in runs]):
            side.notes.append(f"{folder} is a partial run")
    return side


def _flatten(facts: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in facts.items():
        if not key.startswith(_VOLATILE):
            flat |= _flatten(value, f"{prefix}{key} ") if isinstance(value, dict) else {prefix + key: value}
    return flat


def _from_json(path: Path) -> Side:
    side = Side("pytest-benchmark file")
    try:
        data = json.loads(path.read_bytes())
        for entry in data["benchmarks"]:
            name, summary = str(entry.get("fullname") or entry["name"]), entry["stats"]
            # A file saved without its raw data still has the quartiles.
            times = summary.get("data") or [
                summary.get(key, summary["median"]) for key in ("q1", "median", "q3")
            ]
            if not all(math.isfinite(time) and time >= 0 for time in times):
                raise ValueError(f"{name} has a time that is negative or not finite")
            side.samples.append(Sample(name, "", name, str(path), times))
        side.environment = _flatten(data.get("machine_info", {}))
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(f"{path} is not a pytest-benchmark JSON file ({describe(error)})") from None
    return side


def load_side(path: Path) -> Side:
    if not path.exists():
        raise InputError(f"no such folder or file: {path}")
    if path.name == FILE_NAME:
        return _from_folder(path.parent)
    return _from_folder(path) if path.is_dir() else _from_json(path)
