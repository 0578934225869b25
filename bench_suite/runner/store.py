"""results.sqlite, format 1. docs/formats.md describes it. Records are added, and never deleted."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from ..errors import InputError
from .provenance import Machine
from .tasks import Record

FORMAT = 1
FILE_NAME = "results.sqlite"
_APPLICATION_ID = 0x4C424D53  # "LBMS"

FIELDS = {
    **dict.fromkeys(("kind", "matrix", "method", "dataset", "status", "message", "code"), "TEXT NOT NULL"),
    **dict.fromkeys(("run", "machine", "replicate"), "INTEGER NOT NULL"),
    **dict.fromkeys(("n", "d", "g_true", "m_true", "g_hat", "m_hat", "peak_bytes", "checksum"), "INTEGER"),
    **dict.fromkeys(("epsilon", "seconds", "row_ari", "column_ari", "cari", "coclustering_error"), "REAL"),
    **dict.fromkeys(("d_inf", "icl"), "REAL"),
    **dict.fromkeys(("process", "clock", "times", "details"), "TEXT"),
    **dict.fromkeys(("row_labels", "column_labels", "curve"), "BLOB"),
}

_SCHEMA = f"""
BEGIN;
CREATE TABLE runs (
    id INTEGER PRIMARY KEY, started TEXT NOT NULL, plan TEXT NOT NULL, provenance TEXT NOT NULL
);
CREATE TABLE machines (id INTEGER PRIMARY KEY, description TEXT NOT NULL UNIQUE);
CREATE TABLE records (
    id INTEGER PRIMARY KEY,
    state TEXT NOT NULL DEFAULT 'current',
    {", ".join(f"{name} {kind}" for name, kind in FIELDS.items())}
);
CREATE UNIQUE INDEX one_result ON records (matrix, method, code) WHERE state != 'replaced';
CREATE VIEW results AS SELECT * FROM records WHERE state = 'current';
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {FORMAT};
COMMIT;
"""
_INSERT = f"INSERT INTO records ({', '.join(FIELDS)}) VALUES ({', '.join('?' * len(FIELDS))})"


class Store:
    """An open store. Use `open_store`."""

    def __init__(self, connection: sqlite3.Connection, folder: Path) -> None:
        self.db, self.folder = connection, folder
        self._machine_ids: dict[str, int] = {}

    def runs(self) -> list[dict[str, Any]]:
        """Each run's id, start, plan and provenance, oldest first."""
        rows = self.db.execute("SELECT id, started, plan, provenance FROM runs ORDER BY id")
        return [
            {"id": i, "started": t, "plan": json.loads(a), "provenance": json.loads(b)} for i, t, a, b in rows
        ]

    def machines(self) -> dict[int, Machine]:
        """The machines that made the current records."""
        query = "SELECT id, description FROM machines WHERE id IN (SELECT machine FROM results) ORDER BY id"
        return {key: json.loads(text) for key, text in self.db.execute(query)}

    def count(self, where: str = "1", *arguments: Any) -> int:
        return self.db.execute(f"SELECT count(*) FROM results WHERE {where}", arguments).fetchone()[0]

    def statuses(self, matrix: str) -> dict[str, str]:
        """The status of each method that has a current record on a matrix."""
        # SQLite uses the partial index only if its condition is spelt out.
        query = "SELECT method, status FROM results WHERE matrix = ? AND state != 'replaced'"
        return dict(self.db.execute(query, (matrix,)))

    def add_run(self, plan: Any, provenance: dict[str, Any], started: str | None = None) -> int:
        started = started or datetime.now(UTC).isoformat(timespec="seconds")
        query = "INSERT INTO runs (started, plan, provenance) VALUES (?, ?, ?)"
        return self.db.execute(query, (started, json.dumps(plan), json.dumps(provenance))).lastrowid or 0

    def _machine_id(self, machine: Machine) -> int:
        text = json.dumps(machine)
        if text not in self._machine_ids:
            self.db.execute("INSERT OR IGNORE INTO machines (description) VALUES (?)", (text,))
            query = "SELECT id FROM machines WHERE description = ?"
            self._machine_ids[text] = self.db.execute(query, (text,)).fetchone()[0]
        return self._machine_ids[text]

    def add(self, record: Record) -> None:
        """Add a record, in the caller's transaction. An earlier attempt is kept, marked as replaced."""
        row = record | {"machine": self._machine_id(record["machine"])}
        if isinstance(row.get("times"), list):
            row["times"] = json.dumps(row["times"])
        self.db.execute(
            "UPDATE records SET state = 'replaced' "
            "WHERE matrix = ? AND method = ? AND state != 'replaced' AND (code = ? OR state = 'current')",
            (row["matrix"], row["method"], row["code"]),
        )
        self.db.execute(_INSERT, [row.get(name) for name in FIELDS])

    def select_code(self, kind: str, column: str, name: str, code: str) -> int:
        """Set aside one method's or dataset's records from other code. Returns how many."""
        pattern = f"{code}-%" if column == "method" else f"%-{code}"
        query = f"UPDATE records SET state = 'stale' WHERE state = 'current' AND kind = ? AND {column} = ? "
        return self.db.execute(query + "AND code NOT LIKE ?", (kind, name, pattern)).rowcount

    def revive(self, kind: str, dataset: str, method: str, code: str) -> None:
        """Bring back stale records whose code is in use again."""
        query = "UPDATE records SET state = 'current' WHERE state = 'stale' AND kind = ? AND dataset = ? "
        self.db.execute(query + "AND method = ? AND code = ?", (kind, dataset, method, code))


def _check(db: sqlite3.Connection, path: Path, write: bool) -> None:
    application, version = (
        db.execute(f"PRAGMA {x}").fetchone()[0] for x in ("application_id", "user_version")
    )
    if not version and not db.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]:
        if not write:
            raise InputError(f"{path} holds no results")
        db.executescript(_SCHEMA)
    elif application != _APPLICATION_ID:
        raise InputError(f"{path} is not a bench-suite store")
    elif version > FORMAT:
        raise InputError(
            f"{path} has the newer format {version}, and this release reads {FORMAT}: upgrade bench-suite"
        )
    elif (verdict := db.execute("PRAGMA quick_check(1)").fetchone()[0]) != "ok":
        raise sqlite3.DatabaseError(verdict)


@contextmanager
def _lock(folder: Path) -> Iterator[None]:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, not a folder")
    folder.mkdir(parents=True, exist_ok=True)
    try:
        held = FileLock(folder / ".lock").acquire(blocking=False)
    except Timeout:
        raise InputError(f"{folder} is in use by another run; wait for it, or choose another --out") from None
    with held:
        yield


@contextmanager
def _connect(folder: Path, write: bool) -> Iterator[Store]:
    path, db = folder / FILE_NAME, None
    try:
        db = sqlite3.connect(path, timeout=10)
        _check(db, path, write)
        if write:  # a commit then survives the death of this process without waiting for the disk
            db.execute("PRAGMA journal_mode = WAL")
            db.execute("PRAGMA synchronous = NORMAL")
        else:
            db.execute("BEGIN")  # one view of a store that a run may be adding to
        yield Store(db, folder)
    except sqlite3.DatabaseError as error:
        name = getattr(error, "sqlite_errorname", "")
        if name.startswith(
            ("SQLITE_FULL", "SQLITE_IOERR", "SQLITE_CANTOPEN", "SQLITE_READONLY", "SQLITE_BUSY")
        ):
            raise InputError(
                f"cannot use {path} ({error}): the disk may be full or read-only. Finished records are safe; "
                "run the same command again to resume"
            ) from None
        raise InputError(
            f"{path} is damaged ({error}) and was left as it is; restore it, or use another folder"
        ) from None
    finally:
        if db is not None:
            with suppress(sqlite3.Error):
                db.rollback()
                if write and db.execute("PRAGMA user_version").fetchone()[0] == FORMAT:
                    db.execute("PRAGMA busy_timeout = 0")
                    db.execute("PRAGMA journal_mode = DELETE")  # leaves one file, readable anywhere
            db.close()


@contextmanager
def open_store(folder: Path, write: bool = False) -> Iterator[Store]:
    """Open a folder's store. A writer creates it if need be, and keeps other writers out."""
    if write:
        with _lock(folder), _connect(folder, write=True) as store:
            yield store
        return
    if not (folder / FILE_NAME).is_file():
        raise InputError(f"{folder} is not a results folder: it has no {FILE_NAME}")
    with _connect(folder, write=False) as store:
        yield store
