"""Make a study's plan, and refuse the study if it cannot run."""

from functools import cache
from typing import Any, Protocol

from ..errors import BYTES_PER_LINE, InputError, require_memory
from ..plugins import options
from ..plugins.fingerprint import digest
from ..plugins.plugin import Description, Version
from .cases import Names, Request, SizeTable, varied_sizes
from .extent import count_sizes, require_room
from .plan import Dataset, Metric, Plan, Setting
from .schema import Study
from .sizes import Shape, Size, expand


class Plugins(Protocol):
    """What planning needs to know of the plugins."""

    def names(self, kind: str) -> list[str]: ...

    def description(self, kind: str, name: str) -> Description: ...

    def version(self, kind: str, name: str) -> Version: ...


def _requests(kind: str, specs: list[str], study: Study, plugins: Plugins) -> list[Request]:
    names, requests = plugins.names(kind), []
    for written in specs:
        for spec in names if written == "*" else [written]:
            name, given = options.parse(spec, names)
            requests.append(Request.of(spec, plugins.description(kind, name), given, study))
    return requests


def _check_extent(study: Study, methods: list[Request], datasets: list[Request]) -> None:
    table = SizeTable(study)
    count = cache(lambda name, sizes: count_sizes(study, list(sizes), study.grids(name, ("n", "d"))))
    cases, sweep_shapes = len(study.files), 0
    for request in datasets:
        name, variants = request.description.name, request.count_variants()
        shapes = 1 if request.description.traits.fixed else count(name, table.sizes(name, request.given))
        if study.kind == "fits":
            cases += variants * len(request.epsilons) * shapes
        else:  # one record covers all the shapes
            cases += variants * len(request.epsilons)
            sweep_shapes += variants * shapes
    require_room(study, sum(request.count_variants() for request in methods), cases, sweep_shapes)


def _entry(description: Description, chosen: dict[str, Any]) -> dict[str, Any]:
    known = description.options
    return {
        "plugin": description.name,
        "options": chosen,
        "defaults": {key: options.unified(x.default, x) for key, x in known.items() if not x.required},
        "label": description.traits.label,
    }


def _settings(requests: list[Request], plugins: Plugins, earlier: dict[str, Setting]) -> dict[str, Setting]:
    names, settings = Names(requests, earlier), {}
    for request in requests:
        description = request.description
        version = plugins.version("method", description.name)
        for chosen in request.variants():
            name = names.of(request, chosen)
            settings[name] = Setting(
                **_entry(description, options.parse(name, [description.name])[1]),
                code=digest(version.code, version.requirement),
                version=version.requirement,
                told=description.told,
                summary=description.summary,
                ranked=description.traits.ranked,
            )
    return settings


def _shapes(
    study: Study, name: str, sizes: list[Size], jobs: int
) -> tuple[list[Size], list[Shape | None], Shape]:
    """A dataset's sizes once n and d are varied, their shapes, and the largest matrix that these need."""
    grids = study.grids(name, ("n", "d"))
    count = count_sizes(study, sizes, grids)
    if study.kind == "fits":
        require_room(study, 1, count)
    else:
        require_room(study, 1, 1, count)
    sizes = varied_sizes(sizes, grids)
    shapes = expand(sizes, cross=study.kind == "clusters")
    n, d = max(n for n, _ in shapes), max(d for _, d in shapes)
    if study.kind == "fits":
        n, d = max(shapes, key=lambda shape: shape[0] * shape[1] + BYTES_PER_LINE * sum(shape))
    cells = 0 if study.kind == "clusters" else n * d
    what = f"a {n:,} by {d:,} matrix" + (f" in each of {jobs} jobs" if jobs > 1 else "")
    require_memory(jobs * (cells + BYTES_PER_LINE * (n + d)), what)
    return sizes, list(shapes), (n, d)


def _datasets(
    study: Study, requests: list[Request], plugins: Plugins, earlier: dict[str, Dataset], jobs: int
) -> dict[str, Dataset]:
    names, table = Names(requests, earlier), SizeTable(study)
    shapes_of = cache(lambda name, sizes: _shapes(study, name, list(sizes), jobs))
    datasets: dict[str, Dataset] = {}
    for request in requests:
        description, epsilons = request.description, request.checked_epsilons()
        version = plugins.version("dataset", description.name)
        for chosen in request.variants():
            name = names.of(request, chosen)
            if name in datasets:  # asked for again, as in balanced:epsilon=0.1,balanced:epsilon=0.2
                datasets[name].epsilons += epsilons
                continue
            datasets[name] = dataset = Dataset(
                **_entry(description, options.parse(name)[1]),
                code=version.code,
                shuffled=description.traits.shuffle,
                credit=description.traits.credit,
                unavailable=version.unavailable,
                epsilons=epsilons,
            )
            if description.traits.fixed:
                continue
            sizes, shapes, largest = shapes_of(description.name, table.sizes(description.name, chosen))
            if study.kind == "fits":
                dataset.shapes = shapes
            else:  # one draw serves every size, so other sizes make it another draw
                dataset.code, dataset.shapes, dataset.sizes = digest(dataset.code, shapes), [largest], sizes
    for dataset in datasets.values():
        dataset.epsilons = list(dict.fromkeys(dataset.epsilons))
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
    methods = _requests("method", study.methods, study, plugins)
    datasets = _requests("dataset", study.datasets, study, plugins)
    _check_extent(study, methods, datasets)
    plan = Plan(
        study=study,
        methods=_settings(methods, plugins, known_settings),
        datasets=_datasets(study, datasets, plugins, known_datasets, jobs),
        metrics=_metrics(plugins) if study.kind == "fits" else {},
    )
    _add_files(plan)
    plan.warnings += [
        f"{name} is skipped: {x.unavailable}" for name, x in plan.datasets.items() if x.unavailable
    ]
    # `dataset_sizes` may give one point of a grid more sizes than were counted above.
    cases = sum(len(dataset.epsilons) * len(dataset.shapes) for dataset in plan.datasets.values())
    require_room(study, len(plan.methods), cases)
    return plan
