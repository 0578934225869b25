"""From a study to its tasks. A plan is plain data, and the store keeps it to tell what is missing."""

import hashlib
import random
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypedDict

from ..errors import BYTES_PER_LINE, InputError, require_memory
from ..studies.schema import FileEntry, Study
from .catalogue import Catalogue
from .fingerprint import digest
from .tasks import Task, derive_seed

_BYTES_PER_RECORD = 300


class Plan(TypedDict):
    study: dict[str, Any]
    methods: dict[str, dict[str, Any]]  # code, version, told, summary
    datasets: dict[str, dict[str, Any]]  # code, epsilons, shapes, file
    warnings: list[str]


def _file_code(entry: FileEntry) -> str:
    hashes = []
    for path in filter(None, (entry.path, entry.row_labels, entry.column_labels)):
        with Path(path).open("rb") as file:
            hashes.append(hashlib.file_digest(file, "sha256").hexdigest())
    settings = entry.model_dump(
        exclude={"path", "name", "row_labels", "column_labels"}, exclude_defaults=True
    )
    return digest(*hashes, bool(entry.row_labels), sorted(settings.items()))


def _dataset(study: Study, spec: str, catalogue: Catalogue, jobs: int) -> dict[str, Any]:
    entry = catalogue.dataset(spec)
    shapes: list = [None] if entry["fixed"] else study.shapes(spec)
    code = entry["code"]
    if not entry["fixed"]:
        n, d = max(n for n, _ in shapes), max(d for _, d in shapes)
        if study.kind == "fits":
            n, d = max(shapes, key=lambda shape: shape[0] * shape[1] + BYTES_PER_LINE * sum(shape))
        cells = 0 if study.kind == "clusters" else n * d
        what = f"a {n:,} by {d:,} matrix" + (f" in each of {jobs} jobs" if jobs > 1 else "")
        require_memory(jobs * (cells + BYTES_PER_LINE * (n + d)), what)
        if study.kind != "fits":  # one draw serves every size, so other sizes make it another draw
            code, shapes = digest(code, shapes), [(n, d)]
    epsilons = study.epsilons if "epsilon" in entry["parameters"] else [None]
    return {"code": code, "epsilons": epsilons, "shapes": shapes, "file": None}


def make_plan(study: Study, catalogue: Catalogue, jobs: int) -> Plan:
    """Resolve a study's names, and refuse it if it cannot run."""
    names = [n for name in study.methods for n in (catalogue.names("method") if name == "*" else [name])]
    methods = {}
    for name in names:
        entry = catalogue.usable("method", name)
        methods[name] = {key: entry[key] for key in ("version", "told", "summary")}
        methods[name]["code"] = digest(entry["code"], entry["version"])
    datasets = {spec: _dataset(study, spec, catalogue, jobs) for spec in study.datasets}
    warnings = []
    for file in study.files:
        from .problem import load_file

        if study.kind != "fits":
            raise InputError(f"a {study.kind} study draws its own matrices, and cannot use files")
        if file.label in datasets:
            raise InputError(f"two datasets are called {file.label!r}; give the file a name in a study file")
        warnings += [f"{file.label}: {warning}" for warning in load_file(file)[1]]
        datasets[file.label] = {
            "code": _file_code(file),
            "epsilons": [None],
            "shapes": [None],
            "file": file.model_dump(),
        }
    plan = Plan(study=study.model_dump(), methods=methods, datasets=datasets, warnings=warnings)
    records = planned_records([plan])
    require_memory(_BYTES_PER_RECORD * records, f"the report of {records:,} records")
    return plan


def record_code(plan: Plan, dataset: str, method: str) -> str:
    """Identifies the code behind a record."""
    return f"{plan['methods'][method]['code']}-{plan['datasets'][dataset]['code']}"


def cells(plan: Plan) -> list[tuple[str, float | None, Any]]:
    """Each (dataset, epsilon, shape)."""
    return [
        (name, epsilon, shape)
        for name, dataset in plan["datasets"].items()
        for epsilon in dataset["epsilons"]
        for shape in dataset["shapes"]
    ]


def cell_key(kind: str, dataset: str, epsilon: float | None, shape: Any) -> str:
    """A matrix's key, less its replicate."""
    size = f"{shape[0]}x{shape[1]}" if shape and kind == "fits" else ""
    return f"{kind}|{dataset}|{'' if epsilon is None else epsilon}|{size}|"


def tasks(plan: Plan) -> Iterator[Task]:
    """Every task, lazily. Matrices and methods come in shuffled order, so that drift favours none."""
    study = Study(**plan["study"])
    for replicate in range(study.replicates):
        order = cells(plan)
        random.Random(derive_seed(study.seed, replicate)).shuffle(order)
        for dataset, epsilon, shape in order:
            key = f"{cell_key(study.kind, dataset, epsilon, shape)}{replicate}"
            seed = derive_seed(study.seed, key)
            yield Task(
                kind=study.kind,
                key=key,
                dataset=dataset,
                file=plan["datasets"][dataset]["file"],
                epsilon=epsilon,
                shape=shape and (shape[0], shape[1]),
                sizes=study.sizes_of(dataset),
                replicate=replicate,
                seed=seed,
                methods=random.Random(seed).sample(list(plan["methods"]), len(plan["methods"])),
                repeats=study.repeats,
                budget=study.budget,
                timeout=study.timeout,
                memory_limit=study.memory_limit,
                measure_memory=study.measure_memory and replicate == 0,
                generation=replicate if study.fresh_processes else 0,
            )


def planned_records(plans: list[Plan]) -> int:
    """How many records the plans call for together."""
    replicates: dict[tuple[str, str], int] = {}
    for plan in plans:
        for cell in cells(plan):
            for method in plan["methods"]:
                key = cell_key(plan["study"]["kind"], *cell), method
                replicates[key] = max(replicates.get(key, 0), plan["study"]["replicates"])
    return sum(replicates.values())
