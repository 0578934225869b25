"""Every failure, skip and warning, counted by its message."""

from dataclasses import dataclass

from ..store.view import View
from .table import Table

_MOST_ROWS = 50


@dataclass(frozen=True)
class Trouble:
    plugin: str
    status: str
    count: int
    message: str
    traceback: str | None


def troubles(view: View) -> list[Trouble]:
    """Failures first, and the commonest first."""
    fits = view.store.db.execute(
        "SELECT method, replace(status, 'ok', 'warning'), count(*), message, max(traceback) FROM results "
        "WHERE status != 'ok' OR message != '' GROUP BY method, status, message"
    )
    found = [Trouble(*row) for row in fits if row[0] in view.chosen]
    scores = view.store.db.execute(
        "SELECT metric, count(*), current_scores.message FROM current_scores JOIN results ON id = record "
        "WHERE current_scores.message IS NOT NULL GROUP BY 1, 3"
    )
    for metric, count, text in scores:
        message, _, traceback = text.partition("\n")
        found.append(Trouble(f"metric {metric}", "error", count, message, traceback))
    return sorted(found, key=lambda x: (x.status == "warning", x.status == "skipped", -x.count))


def troubles_table(found: list[Trouble]) -> Table | None:
    rows = [[x.plugin, x.status, str(x.count), x.message] for x in found[:_MOST_ROWS]]
    caption = "Failures, skips and warnings" + (
        f": the first {_MOST_ROWS}." if len(found) > len(rows) else "."
    )
    header = ["method", "status", "records", "message"]
    return Table("failures", caption, header, rows, prose=True) if rows else None


def tracebacks(found: list[Trouble]) -> list[tuple[str, str]]:
    return [
        (f"Traceback of {x.plugin}: {x.message[:120]}", x.traceback)
        for x in found[:_MOST_ROWS]
        if x.traceback
    ]
