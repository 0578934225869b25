"""Every failure, skip and warning, counted by its message."""

from ...store.queries import Trouble
from .table import Table

_MOST_ROWS = 50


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
