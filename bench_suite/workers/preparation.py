"""Get each part of a study ready to run, or refuse it, before anything is written."""

import sys
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import InputError, warn
from ..measuring.machine import usable_cores
from ..plugins import options as spelling
from ..plugins.live import wrap
from ..plugins.measures import SCORES
from ..plugins.plugin import Description
from ..plugins.registry import REGISTRY
from ..store.machines import Machine
from ..studies.cases import check_vary
from ..studies.plan import Dataset, Plan
from ..studies.planning import make_plan
from ..studies.schema import Study
from .catalogue import Catalogue
from .executors import Executor, LocalExecutor
from .sandbox import Sandbox
from .setup import Setup

if TYPE_CHECKING:
    from .inline import Inline


@dataclass(frozen=True)
class RunOptions:
    """How to run, as opposed to what. `bench_suite.run` describes each."""

    jobs: int | None = None
    scheduler: str | None = None
    retry_failed: bool = False
    mix_machines: bool = False
    debug: bool = False
    redo: tuple[str, ...] = ()
    add_user_methods: bool = False


@dataclass
class Part:
    plan: Plan
    machine: Machine
    executor: "Executor | Inline"
    rebuildable: dict[str, Dataset]  # the folder's datasets whose code is still what made their matrices
    descriptions: list[Description]


def _catalogue(study: Study, debug: bool) -> "Catalogue[Sandbox | Inline]":
    setup = Setup(study.plugins, study.threads)
    if debug:
        from .inline import Inline  # it imports all that a worker does

        return Catalogue(Inline(setup))
    setup.parcels = [wrap(plugin) for plugin in REGISTRY.plugins.values() if plugin.live]
    if setup.parcels:
        setup.import_path = [str(Path(entry).absolute()) for entry in sys.path]
    return Catalogue(Sandbox(setup))


def _jobs(study: Study, options: RunOptions) -> int:
    if options.scheduler:
        return 0
    cores = usable_cores()
    jobs = 1 if options.debug else options.jobs or max(1, min(2, cores // study.threads))
    if jobs * study.threads > cores:
        warn(
            f"{jobs} job(s) of {study.threads} thread(s) exceed the {cores} core(s) here: "
            "fits will wait for each other, and their times will be too long"
        )
    return jobs


def _present_code(dataset: Dataset, catalogue: Catalogue) -> str | None:
    with suppress(InputError, OSError):
        if dataset.file:
            from ..studies.files import file_code  # the readers are slow to import

            return file_code(dataset.file)
        catalogue.description("dataset", dataset.plugin)
        version = catalogue.version("dataset", dataset.plugin)
        return None if version.unavailable else version.code
    return None


def _rebuildable(plan: Plan, earlier: list[Plan], catalogue: Catalogue) -> dict[str, Dataset]:
    if plan.study.kind != "fits":
        return {}
    known = {name: x for old in earlier if old.study.kind == "fits" for name, x in old.datasets.items()}
    others = {name: x for name, x in known.items() if name not in plan.datasets}
    own = {name: x for name, x in plan.datasets.items() if not x.unavailable}
    return {name: x for name, x in others.items() if _present_code(x, catalogue) == x.code} | own


def _executor(
    catalogue: "Catalogue[Sandbox | Inline]", options: RunOptions, jobs: int
) -> "Executor | Inline":
    if not isinstance(catalogue.host, Sandbox):
        return catalogue.host
    if options.scheduler is None:
        return LocalExecutor(catalogue.local_setup(), jobs, catalogue.host)
    from .cluster import DaskExecutor

    catalogue.close()
    return DaskExecutor(catalogue.remote_setup(), options.scheduler)


def _part(study: Study, options: RunOptions, earlier: list[Plan], stack: ExitStack) -> Part:
    catalogue = stack.enter_context(closing(_catalogue(study, options.debug)))
    for problem in catalogue.problems:
        warn(problem)
    if options.add_user_methods and study.kind == "fits":
        named = {spelling.name_in(spec, catalogue.names("method")) for spec in study.methods}
        joining = [name for name in catalogue.user_methods() if name not in named]
        study = study.model_copy(update={"methods": [*study.methods, *joining]})
    jobs = _jobs(study, options)
    plan = make_plan(study, catalogue, jobs, earlier)
    for message in plan.warnings:
        warn(message)
    descriptions = [catalogue.description("method", entry.plugin) for entry in plan.methods.values()]
    descriptions += [catalogue.description("dataset", x.plugin) for x in plan.datasets.values() if not x.file]
    rebuildable = _rebuildable(plan, earlier, catalogue)
    executor = stack.enter_context(closing(_executor(catalogue, options, jobs)))
    return Part(plan, catalogue.machine, executor, rebuildable, descriptions)


def redo_names(plans: list[Plan], asked: tuple[str, ...]) -> set[str]:
    """The names as the plans spell them. One that means nothing in the study is refused."""
    entries = {name: x for plan in plans for name, x in (*plan.methods.items(), *plan.datasets.items())}
    plugins = {entry.plugin: None for entry in entries.values()}
    metrics = [name for plan in plans for name in plan.metrics]
    names = set()
    for text in asked:
        if text in (*entries, *plugins, *metrics, *SCORES):
            names.add(text)
            continue
        plugin, given = spelling.parse(text, plugins)
        same = {name for name, x in entries.items() if x.plugin == plugin and x.values == x.values | given}
        if not same:
            raise InputError(f"cannot redo {text!r}: this study has {', '.join([*plugins, *metrics])}")
        names |= same
    return names


def prepare(studies: list[Study], options: RunOptions, earlier: list[Plan], stack: ExitStack) -> list[Part]:
    """`earlier` are the folder's plans. Closing `stack` stops every worker."""
    if options.debug and options.scheduler:
        raise InputError("--debug runs in this process, and cannot use --scheduler")
    parts: list[Part] = []
    for study in studies:
        parts.append(_part(study, options, [*earlier, *(part.plan for part in parts)], stack))
    vary = {key: values for study in studies for key, values in study.vary.items()}
    check_vary(vary, [description for part in parts for description in part.descriptions])
    return parts
