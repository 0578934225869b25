"""Join folders that were run separately."""

import json
from pathlib import Path

from ..errors import InputError
from .coordinator import check_compatible
from .store import FIELDS, Store, open_store


def _check_code(target: Store, source: Store) -> None:
    query = "SELECT DISTINCT kind, method, dataset, code FROM results WHERE status != 'skipped'"
    seen: dict[tuple[str, str, str], str] = {}
    for store in (target, source):
        for kind, method, dataset, code in store.db.execute(query):
            for what, name, part in zip(
                ("method", "dataset"), (method, dataset), code.split("-"), strict=True
            ):
                if seen.setdefault((kind, what, name), part) != part:
                    raise InputError(
                        f"{source.folder} ran the {what} {name} with other code, data or sweep sizes than "
                        "the folders before it; nothing was merged"
                    )


def _copy(target: Store, source: Store) -> int:
    known = {json.dumps([run["started"], run["plan"], run["provenance"]]): run["id"] for run in target.runs()}
    run_ids = {}
    for run in source.runs():
        check_compatible(target, run["plan"])
        same = known.get(json.dumps([run["started"], run["plan"], run["provenance"]]))
        run_ids[run["id"]] = same or target.add_run(run["plan"], run["provenance"], run["started"])
    _check_code(target, source)
    machines, added = source.machines(), 0
    for row in source.db.execute(f"SELECT {', '.join(FIELDS)} FROM results ORDER BY id"):
        record = dict(zip(FIELDS, row, strict=True))
        status = target.statuses(record["matrix"]).get(record["method"])
        if status is None or (status != "ok" and record["status"] == "ok"):
            target.add(record | {"run": run_ids[record["run"]], "machine": machines[record["machine"]]})
            added += 1
    return added


def merge(sources: list[Path], folder: Path) -> int:
    """Add the sources' current records to the folder, all or none. Returns how many were new.

    Where two hold the same fit, the first is kept, unless it failed and a later one succeeded.
    """
    for path in sources:
        with open_store(path):  # fail before the target is created
            pass
    added = 0
    with open_store(folder, write=True) as target, target.db:
        for path in sources:
            if path.resolve() != folder.resolve():
                with open_store(path) as source:
                    added += _copy(target, source)
    return added
