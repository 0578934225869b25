"""A store's current fits as arrays, with a row for each draw and a column for each setting."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ..studies.plan import Case
from .database import Store
from .records import DATASET_FAILED

_NUMBERS = ("seconds", "peak_bytes", "g_true", "m_true", "g_hat", "m_hat", "machine", "run")


class State(IntEnum):
    """What became of a setting on a draw, under one measure. From ERROR on, it made an attempt."""

    NOT_RUN = 0
    NO_MATRIX = 1
    SKIPPED = 2
    NOT_SCORED = 3
    NOT_MEASURED = 4
    ERROR = 5
    TIMEOUT = 6
    OK = 7


_STATES = {"ok": State.OK, "error": State.ERROR, "timeout": State.TIMEOUT, "skipped": State.SKIPPED}


@dataclass(frozen=True)
class Column:
    """One measure's values, which are NaN unless the state is OK."""

    values: np.ndarray
    states: np.ndarray


class Grid:
    """A draw is a matrix's key and checksum: a dataset that ignores its seed shares no draw across runs."""

    def __init__(self, store: Store, settings: list[str]) -> None:
        self.store = store
        columns = {name: position for position, name in enumerate(settings)}
        cases: dict[Case, int] = {}
        draws: dict[tuple[str, int | None], int] = {}
        about = []
        self.skips: dict[
            tuple[str, str, str], None
        ] = {}  # a setting, a dataset, and why it was skipped there
        table = np.empty((store.count("kind = 'fits'"), 4 + len(_NUMBERS)))
        rows = store.db.execute(
            f"SELECT id, matrix, checksum, replicate, n, d, method, status, message, {', '.join(_NUMBERS)} "
            "FROM results WHERE kind = 'fits' ORDER BY id"
        )
        for target, row in zip(table, rows, strict=True):
            key, matrix, checksum, replicate, n, d, method, status, message, *numbers = row
            if (matrix, checksum) not in draws:
                draws[matrix, checksum] = len(draws)
                case = cases.setdefault(Case.of(matrix), len(cases))
                about.append((case, replicate, -1 if checksum is None else checksum, n or 0, d or 0))
            no_matrix = status != "ok" and message.startswith(DATASET_FAILED)
            state = State.NO_MATRIX if no_matrix else _STATES[status]
            if state == State.SKIPPED:
                self.skips[method, Case.of(matrix).dataset, message] = None
            target[:] = key, draws[matrix, checksum], columns[method], state, *numbers
        self.cases = list(cases)
        self.keys = [matrix for matrix, _ in draws]
        self.case, self.replicate, self.checksum, self.n, self.d = np.array(about, np.int64).reshape(-1, 5).T
        self.shape = len(draws), len(settings)
        self._ids, self._rows, self._columns = table[:, :3].T.astype(np.intp)
        self.states = self._spread(table[:, 3].astype(np.int8), State.NOT_RUN)
        self.fields = {name: self._spread(table[:, 4 + k], np.nan) for k, name in enumerate(_NUMBERS)}

    def _spread(self, values: np.ndarray, empty: float) -> np.ndarray:
        grid = np.full(self.shape, empty, values.dtype)
        grid[self._rows, self._columns] = values
        return grid

    def read(self, values: np.ndarray) -> Column:
        """A measure that comes from the records' own fields."""
        ok = self.states == State.OK
        states = np.where(ok & np.isnan(values), State.NOT_MEASURED, self.states).astype(np.int8)
        return Column(np.where(ok, values, np.nan), states)

    def scores(self, metric: str) -> Column:
        rows = self.store.db.execute(
            "SELECT record, value, current_scores.message IS NOT NULL FROM results "
            "JOIN current_scores ON record = id WHERE metric = ? AND kind = 'fits' AND status = 'ok'",
            (metric,),
        )
        found = np.fromiter(rows, [("record", np.intp), ("value", float), ("failed", bool)])
        at = self._ids.searchsorted(found["record"])
        cells = self._rows[at], self._columns[at]
        values = np.full(self.shape, np.nan)
        values[cells] = found["value"]
        states = np.where(self.states == State.OK, State.NOT_SCORED, self.states).astype(np.int8)
        outcomes = [found["failed"], np.isnan(found["value"])]
        states[cells] = np.select(outcomes, [State.ERROR, State.NOT_MEASURED], State.OK)
        return Column(values, states)
