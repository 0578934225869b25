"""The tables of results.sqlite, format 3. docs/formats.md describes them."""

FORMAT = 3
FILE_NAME = "results.sqlite"
APPLICATION_ID = 0x4C424D53  # "LBMS"

COLUMNS = {
    **dict.fromkeys(("kind", "matrix", "method", "dataset", "status", "message", "code"), "TEXT NOT NULL"),
    **dict.fromkeys(("run", "machine", "replicate"), "INTEGER NOT NULL"),
    **dict.fromkeys(("n", "d", "g_true", "m_true", "g_hat", "m_hat", "peak_bytes", "checksum"), "INTEGER"),
    **dict.fromkeys(("epsilon", "seconds"), "REAL"),
    **dict.fromkeys(("process", "clock", "times", "details", "traceback"), "TEXT"),
    **dict.fromkeys(("row_labels", "column_labels", "curve"), "BLOB"),
    "cells": "TEXT NOT NULL DEFAULT 'binary'",
    "digest": "TEXT",
}
SINCE_3 = ("cells", "digest")
# Format 1 had these scores as columns. The view keeps them, for queries written against it.
VIEW_SCORES = ("row_ari", "column_ari", "cari", "coclustering_error", "d_inf", "icl")

_SCORE = "(SELECT value FROM scores WHERE record = records.id AND metric = '{0}') AS {0}"

ORIGINS = (
    "CREATE TABLE runs (id INTEGER PRIMARY KEY, started TEXT NOT NULL, plan TEXT NOT NULL, "
    "provenance TEXT NOT NULL)",
    "CREATE TABLE machines (id INTEGER PRIMARY KEY, description TEXT NOT NULL UNIQUE)",
)
RESULTS = (
    "CREATE TABLE records (id INTEGER PRIMARY KEY, state TEXT NOT NULL DEFAULT 'current', "
    f"{', '.join(f'{name} {kind}' for name, kind in COLUMNS.items())})",
    "CREATE UNIQUE INDEX one_result ON records (matrix, method, code) WHERE state != 'replaced'",
    "CREATE TABLE metrics (name TEXT PRIMARY KEY, code TEXT NOT NULL, description TEXT NOT NULL)",
    "CREATE TABLE scores (record INTEGER NOT NULL, metric TEXT NOT NULL, code TEXT NOT NULL, value REAL, "
    "message TEXT, PRIMARY KEY (record, metric, code)) WITHOUT ROWID",
    "CREATE VIEW current_scores AS SELECT * FROM scores "
    "WHERE code = '' OR code = (SELECT code FROM metrics WHERE name = metric)",
    f"CREATE VIEW results AS SELECT *, {', '.join(map(_SCORE.format, VIEW_SCORES))} "
    "FROM records WHERE state = 'current'",
)
