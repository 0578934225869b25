"""A store's contents, in the shape that tables and figures need."""

import csv
from pathlib import Path

import numpy as np
import pandas as pd

from ..runner.plan import planned_records
from ..runner.provenance import Machine, differences
from ..runner.store import Store
from . import escape
from .output import replacing

PAPER_DESIGNS = ("balanced", "arithmetic")

_EXPORTED = (
    "method, dataset, epsilon, n, d, replicate, status, message, seconds, g_true, m_true, g_hat, m_hat, "
    "row_ari, column_ari, cari, d_inf, coclustering_error, icl, peak_bytes, times, clock, process"
)
_NUMBERS = [
    "epsilon",
    "n",
    "d",
    "seconds",
    "g_true",
    "m_true",
    "g_hat",
    "m_hat",
    "row_ari",
    "cari",
    "coclustering_error",
    "icl",
    "peak_bytes",
    "machine",
]
_NAMES = ("method", "dataset", "status")


def export_csv(store: Store, path: Path) -> None:
    """results.csv: a row for each method and matrix, streamed."""
    rows = store.db.execute(
        f"SELECT {_EXPORTED}, machine, json_extract(description, '$.host') AS host FROM results "
        "JOIN machines ON machines.id = machine WHERE kind = 'fits' "
        "ORDER BY dataset, epsilon, n, d, replicate, method"
    )
    with replacing(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(column[0] for column in rows.description)
        writer.writerows(map(escape.spreadsheet, row) for row in rows)


def _load_fits(store: Store) -> pd.DataFrame:
    """Straight into arrays, so that a record costs about a hundred bytes."""
    codes: dict[str, dict[str, int]] = {name: {} for name in _NAMES}
    values = np.empty((store.count("kind = 'fits'"), len(_NAMES) + len(_NUMBERS)))
    query = f"SELECT {', '.join((*_NAMES, *_NUMBERS))} FROM results WHERE kind = 'fits'"
    for target, row in zip(values, store.db.execute(query), strict=True):
        coded = [table.setdefault(cell, len(table)) for table, cell in zip(codes.values(), row, strict=False)]
        target[:] = (*coded, *row[len(_NAMES) :])
    frame = pd.DataFrame(values[:, len(_NAMES) :], columns=_NUMBERS, copy=False)
    for position, (name, table) in enumerate(codes.items()):
        frame[name] = pd.Categorical.from_codes(values[:, position].astype(int), list(table))
    return frame


class Results:
    """Current records only. In `fits`, `machine` numbers the kinds of machine from 1."""

    def __init__(self, store: Store) -> None:
        self.store = store
        self.runs = store.runs()
        plans = [run["plan"] for run in self.runs]
        self.methods = {name: entry for plan in plans for name, entry in plan["methods"].items()}
        self.datasets = list({name: None for plan in plans for name in plan["datasets"]})
        self.title = ", ".join({plan["study"]["name"]: None for plan in plans})
        self.done, self.planned = store.count(), planned_records(plans)
        self.own_clock = {
            row[0] for row in store.db.execute("SELECT DISTINCT method FROM results WHERE clock = 'own'")
        }
        self.labels = {name: name + "†" * bool(entry["told"]) for name, entry in self.methods.items()}
        self.machines: list[list[Machine]] = []
        kinds = {}
        for key, machine in store.machines().items():
            alike = next((group for group in self.machines if not differences(group[0], machine)), None)
            if alike is None:
                self.machines.append(alike := [])
            alike.append(machine)
            kinds[key] = self.machines.index(alike) + 1
        self.fits = _load_fits(store)
        self.fits["machine"] = self.fits["machine"].map(kinds)

    def methods_in(self, frame: pd.DataFrame) -> list[str]:
        present = set(frame["method"].unique())
        return [name for name in self.methods if name in present]

    def by_dataset(self, timed: bool = False) -> list[tuple[str, str, np.ndarray]]:
        """Name, title and row mask of each dataset. `timed` keeps unlike machines apart."""
        groups = []
        for dataset in self.datasets:
            mask = (self.fits["dataset"] == dataset).to_numpy()
            if timed and len(self.machines) > 1:
                for kind in range(1, len(self.machines) + 1):
                    groups.append(
                        (
                            dataset,
                            f"{dataset} on machine {kind}",
                            mask & (self.fits["machine"] == kind).to_numpy(),
                        )
                    )
            else:
                groups.append((dataset, dataset, mask))
        return [group for group in groups if group[2].any()]

    @property
    def is_survey(self) -> bool:
        """Many datasets at one size each, which read best side by side."""
        sizes = self.fits.groupby("dataset", observed=True)[["n", "d"]].nunique()
        return len(sizes) > 2 and bool((sizes <= 1).all(axis=None))

    @property
    def company(self) -> str:
        """Whether other jobs ran beside the timed fits."""
        query = "SELECT DISTINCT run FROM results WHERE kind = 'fits'"
        timed = {row[0] for row in self.store.db.execute(query)}
        runs = [run["provenance"] for run in self.runs if run["id"] in timed]
        if any(run["dask"] for run in runs):
            return "Fits ran on Dask workers, one to a worker; other workers may have shared a machine."
        jobs = max((run["jobs"] for run in runs), default=1)
        if jobs == 1:
            return "No other job of the study ran beside the timed fits."
        return f"Timed with up to {jobs} jobs running side by side."
