"""fit and generate."""

import json
import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from ..errors import BYTES_PER_LINE, InputError, one_line, require_memory, warn
from . import arguments as shared
from .reading import with_reading_flags


def _load_plugins(paths: list[Path] | None) -> None:
    from ..plugins.registry import REGISTRY

    with redirect_stdout(sys.stderr):
        REGISTRY.load(paths or [])
    for problem in REGISTRY.problems:
        warn(problem)


@with_reading_flags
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

    options = read_options(**reading)
    pair = shared.cluster_pair(clusters)
    if out and out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file, not a folder")
    if out and (out / "results.sqlite").exists():
        raise InputError(
            f"{out} holds a study's results, whose report would be overwritten; choose another folder"
        )
    chosen = shared.given(
        method=method, clusters=clusters, out=out, seed=seed or None, threads=threads, time_limit=time_limit
    )
    flags = [word for name, value in chosen.items() for word in (f"--{name.replace('_', '-')}", str(value))]
    flags += [word for path in plugins or [] for word in ("--plugins", str(path))]
    matrix = read_matrix(file, options, [*flags, "--json"] if as_json else flags)
    print(one_line(matrix.description()), file=sys.stderr if as_json else sys.stdout, flush=True)

    from ..fitting.diagnosis import diagnose
    from ..fitting.export import write_results
    from ..fitting.findings import Findings
    from ..fitting.fit import Request, fit_matrix

    _load_plugins(plugins)
    try:
        fitted = fit_matrix(matrix, Request(method, pair, (seed or 0) % 2**31, threads, time_limit))
    except KeyboardInterrupt:
        print(
            "\ninterrupted: there is no result. --time-limit stops a search early, and keeps one",
            file=sys.stderr,
        )
        raise Exit(130) from None
    finally:
        for warning in matrix.account.warnings:
            warn(warning)
    findings, diagnosis = Findings(fitted), diagnose(fitted)
    if out:
        from ..fitting.page import write_page

        write_results(out, file, fitted, diagnosis)
        write_page(out, file.name, findings, diagnosis)
    if as_json:
        print(json.dumps(fitted.as_json() | findings.as_json() | {"diagnosis": diagnosis}, allow_nan=False))
        return
    print(findings.text())
    print(f"Largest Gaps: {diagnosis['sentences'][-1]}")
    print(f"\nReport: {out / 'report.html'}" if out else "\nPass --out DIR for the labels and the pictures.")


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
    from ..fitting.export import write_labels, write_matrix
    from ..measuring import problem
    from ..plugins.blame import located
    from ..plugins.registry import REGISTRY
    from ..readers.result import MatrixFile
    from ..studies.sizes import expand

    try:
        ((n, d),) = expand([size])
    except ValueError:
        raise InputError(f"--size takes a positive N or NxD, got {size!r}") from None
    require_memory(n * d + BYTES_PER_LINE * (n + d), f"a {n:,} by {d:,} matrix")
    _load_plugins(plugins)
    plugin, _ = REGISTRY.resolve("dataset", dataset)
    paths = [out, *(out.with_name(f"{out.stem}.{axis}_labels.csv") for axis in ("row", "column"))]
    if not force and (taken := next((path for path in paths if path.exists()), None)):
        raise InputError(f"{taken} exists; pass --force to replace it")
    try:
        made = problem.generate(dataset, (n, d), epsilon, (seed or 0) % 2**31)
    except Exception as error:
        raise InputError(
            f"the dataset {plugin.name} failed: {located(error, (plugin.file, plugin.line))}"
        ) from None
    rows, columns = (
        [f"{letter}{i + 1}" for i in range(k)] for letter, k in zip("rc", made.X.shape, strict=True)
    )
    write_matrix(out, MatrixFile(made.X, rows, columns))
    print(f"{out}: {len(rows)} rows by {len(columns)} columns")
    for path, names, labels in zip(paths[1:], (rows, columns), (made.rows, made.columns), strict=True):
        if labels is not None:
            write_labels(path, names, labels)
            print(f"{path}: true labels")
