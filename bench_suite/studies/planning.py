"""Make a study's plan, and refuse the study if it cannot run."""

from typing import Any, Protocol

from ..errors import BYTES_PER_LINE, InputError, require_memory
from ..plugins import options
from ..plugins.fingerprint import digest
from ..plugins.plugin import Description, Version
from . import cases
from .plan import Dataset, Metric, Plan, Setting, planned_records
from .schema import Study
from .sizes import Shape, expand

_BYTES_PER_RECORD = 600


class Plugins(Protocol):
    """What planning needs to know of the plugins."""

    def names(self, kind: str) -> list[str]: ...

    def description(self, kind: str, name: str) -> Description: ...

    def version(self, kind: str, name: str) -> Version: ...


def _requests(kind: str, specs: list[str], plugins: Plugins) -> list[tuple[str, Description, dict[str, Any]]]:
    names, requests = plugins.names(kind), []
    for spec in (spec for given in specs for spec in (names if given == "*" else [given])):
        name, given = options.parse(spec, names)
        requests.append((spec, plugins.description(kind, name), given))
    return requests


def _entry(description: Description, chosen: dict[str, Any]) -> dict[str, Any]:
    known = description.options
    return {
        "plugin": description.name,
        "options": chosen,
        "defaults": {key: options.unified(x.default, x) for key, x in known.items() if not x.required},
        "label": description.traits.label,
    }


def _settings(study: Study, plugins: Plugins, known: dict[str, Setting]) -> dict[str, Setting]:
    settings: dict[str, Setting] = {}
    for spec, description, given in _requests("method", study.methods, plugins):
        version = plugins.version("method", description.name)
        for chosen in cases.variants(description, given, study.vary):
            name = cases.name_of(description, chosen, known | settings, spec)
            settings[name] = Setting(
                **_entry(description, options.parse(name, [description.name])[1]),
                code=digest(version.code, version.requirement),
                version=version.requirement,
                told=description.told,
                summary=description.summary,
                ranked=description.traits.ranked,
            )
    return settings


def _shapes(study: Study, sizes: list[int | str], jobs: int) -> tuple[list[Shape], Shape]:
    """The shapes, and the largest matrix that they need."""
    shapes = expand(sizes, cross=study.kind == "clusters")
    n, d = max(n for n, _ in shapes), max(d for _, d in shapes)
    if study.kind == "fits":
        n, d = max(shapes, key=lambda shape: shape[0] * shape[1] + BYTES_PER_LINE * sum(shape))
    cells = 0 if study.kind == "clusters" else n * d
    what = f"a {n:,} by {d:,} matrix" + (f" in each of {jobs} jobs" if jobs > 1 else "")
    require_memory(jobs * (cells + BYTES_PER_LINE * (n + d)), what)
    return shapes, (n, d)


def _datasets(study: Study, plugins: Plugins, known: dict[str, Dataset], jobs: int) -> dict[str, Dataset]:
    datasets: dict[str, Dataset] = {}
    for spec, description, given in _requests("dataset", study.datasets, plugins):
        version = plugins.version("dataset", description.name)
        pinned = given.pop("epsilon", None) if "epsilon" in description.asks else None
        epsilons = cases.epsilons_of(description, pinned, study)
        for chosen in cases.variants(description, given, study.vary):
            name = cases.name_of(description, chosen, known | datasets, spec)
            dataset = Dataset(
                **_entry(description, options.parse(name)[1]),
                code=version.code,
                shuffled=description.traits.shuffle,
                credit=description.traits.credit,
                unavailable=version.unavailable,
                epsilons=list(
                    dict.fromkeys([*(datasets[name].epsilons if name in datasets else []), *epsilons])
                ),
            )
            if not description.traits.fixed:
                sizes = cases.sizes_of(description, chosen, study)
                shapes, largest = _shapes(study, sizes, jobs)
                dataset.shapes = list(shapes)
                if study.kind != "fits":  # one draw serves every size, so other sizes make it another draw
                    dataset.code, dataset.shapes, dataset.sizes = (
                        digest(dataset.code, shapes),
                        [largest],
                        sizes,
                    )
            datasets[name] = dataset
    return datasets


def _add_files(plan: Plan) -> None:
    for file in plan.study.files:
        from .files import file_code, load_file  # the readers are slow to import

        if plan.study.kind != "fits":
            raise InputError(f"a {plan.study.kind} study draws its own matrices, and cannot use files")
        if file.label in plan.datasets:
            raise InputError(f"two datasets are called {file.label!r}; give the file a name in a study file")
        plan.warnings += [f"{file.label}: {warning}" for warning in load_file(file)[0].account.warnings]
        plan.datasets[file.label] = Dataset(plugin=file.label, code=file_code(file), file=file)


def _metrics(plugins: Plugins) -> dict[str, Metric]:
    metrics = {}
    for name in plugins.names("metric"):
        traits = plugins.description("metric", name).traits
        code = plugins.version("metric", name).code
        metrics[name] = Metric(
            label=traits.label, higher_is_better=traits.higher_is_better, worst=traits.worst, code=code
        )
    return metrics


def make_plan(study: Study, plugins: Plugins, jobs: int, earlier: list[Plan] | None = None) -> Plan:
    """`earlier` are the plans of the folder that the run will add to."""
    alike = [plan for plan in earlier or [] if plan.study.kind == study.kind]
    known_settings = {name: setting for plan in alike for name, setting in plan.methods.items()}
    known_datasets = {name: x for plan in alike for name, x in plan.datasets.items() if not x.file}
    plan = Plan(
        study=study,
        methods=_settings(study, plugins, known_settings),
        datasets=_datasets(study, plugins, known_datasets, jobs),
        metrics=_metrics(plugins) if study.kind == "fits" else {},
    )
    _add_files(plan)
    plan.warnings += [
        f"{name} is skipped: {x.unavailable}" for name, x in plan.datasets.items() if x.unavailable
    ]
    records = planned_records([plan])
    require_memory(_BYTES_PER_RECORD * records, f"the report of {records:,} records")
    return plan
