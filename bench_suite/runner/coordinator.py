"""Run a study into a store, doing only what is missing and mixing nothing stale with it."""

import sys
from collections.abc import Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path

from tqdm import tqdm

from ..errors import InputError
from ..studies.schema import Study
from .catalogue import Catalogue
from .executors import Executor, LocalExecutor
from .plan import Plan, make_plan, record_code, tasks
from .provenance import Machine, describe_suite, differences, usable_cores
from .store import Store, open_store
from .tasks import Task


@dataclass(frozen=True)
class RunOptions:
    """How to run, as opposed to what."""

    jobs: int | None = None
    scheduler: str | None = None
    retry_failed: bool = False
    mix_machines: bool = False
    add_plugin_methods: bool = False


def warn(message: str) -> None:
    tqdm.write(f"warning: {message}", file=sys.stderr)


def check_compatible(store: Store, plan: Plan) -> None:
    """Refuse a plan whose records could not stand beside the store's."""
    study = plan["study"]
    for run in store.runs():
        old = run["plan"]["study"]
        for setting in ("seed", "threads"):
            if old["kind"] == study["kind"] and old[setting] != study[setting]:
                raise InputError(
                    f"{store.folder} holds results with {setting} {old[setting]}, not {study[setting]}, "
                    "and the two must not mix: use another folder"
                )


def _check_machine(store: Store, known: list[Machine], machine: Machine) -> None:
    if known and all(differences(old, machine) for old in known):
        raise InputError(
            f"{store.folder} holds results from another machine or other libraries "
            f"({'; '.join(differences(known[-1], machine))}). Choose another --out, or pass --mix-machines "
            "to go on with their times kept apart"
        )


def _set_aside_stale(store: Store, plan: Plan) -> None:
    kind = plan["study"]["kind"]
    for column, entries in (("method", plan["methods"]), ("dataset", plan["datasets"])):
        for name, entry in entries.items():
            if count := store.select_code(kind, column, name, entry["code"]):
                what = "code or sizes" if column == "dataset" and kind != "fits" else "code or data"
                warn(f"the {what} of {column} {name} changed: {count} stale records are set aside and redone")
    if store.db.execute("SELECT 1 FROM records WHERE state = 'stale' LIMIT 1").fetchone():
        for dataset in plan["datasets"]:
            for method in plan["methods"]:
                store.revive(kind, dataset, method, record_code(plan, dataset, method))


def _missing(store: Store, plan: Plan, retry_failed: bool) -> Iterator[Task]:
    again = (None, "error", "timeout") if retry_failed else (None,)
    for task in tasks(plan):
        statuses = store.statuses(task["key"])
        task["methods"] = [method for method in task["methods"] if statuses.get(method) in again]
        if task["methods"]:
            yield task


def _executor(catalogue: Catalogue, plan: Plan, options: RunOptions, jobs: int) -> Executor:
    setup = catalogue.sandbox.setup
    # A worker that starts later, or elsewhere, must not pass other code off as this.
    setup["expected"] = {name: catalogue.entry("method", name)["code"] for name in plan["methods"]}
    if options.scheduler is None:
        return LocalExecutor(setup, jobs, catalogue.sandbox)
    from .cluster import DaskExecutor

    shipped = {file: source for file, source in catalogue.shipment().items() if file not in setup["banned"]}
    catalogue.close()
    files = sorted(catalogue.user_files & set(shipped))
    return DaskExecutor({**setup, "plugins": files, "shipped": shipped}, options.scheduler)


def _execute(store: Store, plan: Plan, run: int, executor: Executor, options: RunOptions) -> int:
    total = sum(len(task["methods"]) for task in _missing(store, plan, options.retry_failed))
    known = [] if options.mix_machines else list(store.machines().values())
    interval = 0.2 if sys.stderr.isatty() else 10
    with tqdm(
        total=total, desc=plan["study"]["kind"], unit="fit", mininterval=interval, disable=not total
    ) as bar:
        for record in executor.run(_missing(store, plan, options.retry_failed)):
            if options.scheduler and known and all(differences(old, record["machine"]) for old in known):
                warn(
                    f"{record['machine']['host']} is unlike the earlier machines; their times are kept apart"
                )
                known.append(record["machine"])
            with store.db:
                store.add(
                    record | {"run": run, "code": record_code(plan, record["dataset"], record["method"])}
                )
            bar.update()
    return total


def run_study(parts: list[Study], folder: Path, options: RunOptions) -> int:
    """Run each part of a study into the folder. Returns the number of new records."""
    with ExitStack() as stack:
        prepared = []
        for study in parts:
            jobs = options.jobs or max(1, min(2, usable_cores() // study.threads))
            catalogue = stack.enter_context(closing(Catalogue(study.plugins, study.threads)))
            for problem in catalogue.problems:
                warn(problem)
            if options.add_plugin_methods and study.kind == "fits":
                study = study.model_copy(update={"methods": [*study.methods, *catalogue.user_methods()]})
            plan = make_plan(study, catalogue, 0 if options.scheduler else jobs)
            for message in plan["warnings"]:
                warn(message)
            prepared.append(
                (plan, catalogue, stack.enter_context(closing(_executor(catalogue, plan, options, jobs))))
            )

        store = stack.enter_context(open_store(folder, write=True))
        runs = []
        with store.db:  # every part is on record before any runs, so that a report can tell what is missing
            for plan, catalogue, executor in prepared:
                check_compatible(store, plan)
                if not options.mix_machines and not options.scheduler:
                    _check_machine(store, list(store.machines().values()), catalogue.machine)
                _set_aside_stale(store, plan)
                provenance = describe_suite() | {"jobs": executor.slots, "dask": bool(options.scheduler)}
                runs.append(store.add_run(plan, provenance))
        done = 0
        for run, (plan, _, executor) in zip(runs, prepared, strict=True):
            with closing(executor):
                done += _execute(store, plan, run, executor, options)
        return done
