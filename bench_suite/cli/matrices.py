"""fit and generate."""

import json
import sys
from contextlib import nullcontext, redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

from ..errors import BYTES_PER_LINE, INTERRUPTED_STATUS, InputError, one_line, require_memory, warn
from ..fitting.garbage import garbage_collection, skip_collection_at_exit
from . import arguments as shared
from .reading import with_reading_flags

if TYPE_CHECKING:
    from ..fitting.findings import Findings


def _load_plugins(paths: list[Path] | None) -> None:
    from ..plugins.registry import REGISTRY

    with redirect_stdout(sys.stderr):
        REGISTRY.load(paths or [])
    for problem in REGISTRY.problems:
        warn(problem)


@with_reading_flags
@garbage_collection(False)
def fit(
    file: Annotated[Path, Argument(metavar="FILE", help="A matrix of zeros and ones.")],
    method: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="NAME or NAME:OPTION=VALUE; by default split-merge:model=auto.",
        ),
    ] = None,
    clusters: shared.Clusters = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Write labels, parameters and pictures here.")
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print one JSON object.")] = False,
    seed: shared.Seed = 0,
    threads: Annotated[int | None, Option(min=1, help="By default a large fit uses every core.")] = None,
    time_limit: Annotated[
        float | None, Option(min=0.001, metavar="SECONDS", help="Then return the best partition so far.")
    ] = None,
    plugins: shared.Plugins = None,
    *,
    reading: dict[str, Any],
) -> None:
    """Co-cluster a matrix file, and describe its clusters."""
    from ..api import read_options
    from ..readers.files import read_matrix

    skip_collection_at_exit()
    options = read_options(**reading)
    pair = shared.cluster_pair(clusters)
    chosen = shared.given(
        method=method, clusters=clusters, out=out, seed=seed or None, threads=threads, time_limit=time_limit
    )
    flags = [word for name, value in chosen.items() for word in (f"--{name.replace('_', '-')}", str(value))]
    flags += [word for path in plugins or [] for word in ("--plugins", str(path))]
    matrix = read_matrix(file, options, [*flags, "--json"] if as_json else flags)
    print(one_line(matrix.description()), file=sys.stderr if as_json else sys.stdout, flush=True)

    from ..fitting.diagnosis import diagnose
    from ..fitting.findings import Findings
    from ..fitting.fit import Request, fit_matrix
    from ..fitting.folder import result_folder

    with result_folder(out, file, matrix.X) if out else nullcontext() as folder:
        if method or plugins:
            _load_plugins(plugins)
        try:
            fitted = fit_matrix(matrix, Request(method, pair, (seed or 0) % 2**31, threads, time_limit))
        finally:
            for warning in matrix.account.warnings:
                warn(warning)
        findings, diagnosis = Findings(fitted), diagnose(fitted)
        try:
            if folder:
                folder.save(findings, diagnosis)
        finally:  # a result that cannot be saved is still shown
            _print_findings(findings, diagnosis, as_json)
    if not as_json:
        print(
            f"\nReport: {out / 'report.html'}" if out else "\nPass --out DIR for the labels and the pictures."
        )
    if fitted.interrupted:
        raise Exit(INTERRUPTED_STATUS)


def _print_findings(findings: "Findings", diagnosis: dict[str, Any], as_json: bool) -> None:
    if as_json:
        result = findings.fitted.as_json() | findings.as_json() | {"diagnosis": diagnosis}
        print(json.dumps(result, allow_nan=False))
    else:
        print(findings.text())
        print(f"Largest Gaps: {diagnosis['sentences'][-1]}")


def generate(
    dataset: Annotated[str, Argument(metavar="[DATASET]", help="NAME or NAME:OPTION=VALUE.")] = "balanced",
    out: Annotated[Path, Option(metavar="FILE", help="A .csv, .tsv, .npy, .npz or .mtx file.")] = Path(
        "matrix.csv"
    ),
    size: Annotated[str, Option(metavar="N|NxD", help="The matrix's shape.")] = "200",
    epsilon: Annotated[
        float, Option(min=0, max=1, help="The noise level, for datasets that have one.")
    ] = 0.1,
    seed: shared.Seed = 0,
    force: Annotated[bool, Option("--force", help="Replace existing files.")] = False,
    plugins: shared.Plugins = None,
) -> None:
    """Write a simulated matrix, with its true labels in files beside it."""
    from ..fitting.generated import generated_files, save_generated
    from ..measuring import problem
    from ..plugins.blame import located
    from ..plugins.registry import REGISTRY
    from ..studies.sizes import expand

    try:
        ((n, d),) = expand([size])
    except ValueError:
        raise InputError(f"--size takes a positive N or NxD, got {size!r}") from None
    require_memory(n * d + BYTES_PER_LINE * (n + d), f"a {n:,} by {d:,} matrix")
    _load_plugins(plugins)
    plugin, _ = REGISTRY.resolve("dataset", dataset)
    with generated_files(out, force) as files:
        try:
            made = problem.generate(dataset, (n, d), epsilon, (seed or 0) % 2**31)
        except Exception as error:
            raise InputError(
                f"the dataset {plugin.name} failed: {located(error, (plugin.file, plugin.line))}"
            ) from None
        label_files = save_generated(files, out, made.X, [made.rows, made.columns])
    print(f"{out}: {made.X.shape[0]} rows by {made.X.shape[1]} columns")
    for path in label_files:
        print(f"{path}: true labels")
