"""list, run, report and merge."""

import sys
from contextlib import closing
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from ..errors import InputError
from . import arguments as shared


def list_plugins(plugins: shared.Plugins = None) -> None:
    """List the methods, datasets and built-in studies."""
    from ..registry import DATASET_PARAMETERS
    from ..reporting.table import Table
    from ..runner.catalogue import Catalogue
    from ..studies.schema import builtin_studies

    methods, datasets = [], []
    with closing(Catalogue([str(path.resolve()) for path in plugins or []])) as catalogue:
        for problem in catalogue.problems:
            shared.warn(problem)
        for name in catalogue.names("method"):
            entry = catalogue.entry("method", name)
            about = f"unavailable: {entry['unavailable']}" if entry["unavailable"] else entry["summary"]
            methods.append([name, ", ".join(entry["told"]), about])
        for name in catalogue.names("dataset"):
            entry = catalogue.entries["dataset", name]
            options = [key for key in entry["parameters"] if key not in DATASET_PARAMETERS]
            datasets.append([name, ", ".join(options), entry["summary"]])
    studies = [list(item) for item in builtin_studies().items()]
    for header, rows in (
        (["method", "told"], methods),
        (["dataset", "options"], datasets),
        (["study"], studies),
    ):
        print(Table("", "", [*header, "description"], rows, prose=True).text())


def report(folder: Annotated[Path, Argument(metavar="DIR", help="A results folder.")]) -> None:
    """Rebuild a folder's tables, figures and report from its store."""
    from ..reporting.build import build_report
    from ..reporting.escape import terminal
    from ..reporting.table import Table

    page = build_report(folder)
    for item in page.items:
        if isinstance(item, Table) and item.in_terminal:
            print(item.text())
    print(*map(terminal, page.cautions), f"Report: {folder / 'report.html'}", sep="\n")


def run(
    study: Annotated[
        str | None, Argument(metavar="[STUDY]", help="A built-in study or a TOML file; by default quick.")
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="The results folder; by default results/STUDY.")
    ] = None,
    methods: shared.Methods = None,
    datasets: shared.Datasets = None,
    sizes: shared.Sizes = None,
    epsilons: shared.Epsilons = None,
    replicates: Annotated[int | None, Option(help="Matrices for each dataset, epsilon and size.")] = None,
    repeats: Annotated[int | None, Option(help="The most timed fits of one matrix.")] = None,
    budget: Annotated[
        float | None, Option(metavar="SECONDS", help="No more repeats after this long.")
    ] = None,
    seed: shared.Seed = None,
    jobs: Annotated[int | None, Option(min=1, help="Matrices worked on at once; by default 2.")] = None,
    threads: Annotated[int | None, Option(help="BLAS threads for each fit; by default 1.")] = None,
    timeout: Annotated[
        float | None, Option(metavar="SECONDS", help="Stop any one fit after this long.")
    ] = None,
    memory_limit: Annotated[
        float | None, Option(metavar="MB", help="Stop a worker that grows past this.")
    ] = None,
    plugins: shared.Plugins = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler.")] = None,
    retry_failed: Annotated[bool, Option("--retry-failed", help="Redo errors and time-outs.")] = False,
    mix_machines: Annotated[bool, Option("--mix-machines", help="Resume on an unlike machine.")] = False,
    make_report: Annotated[bool, Option("--report/--no-report", help="Write the report at the end.")] = True,
    file: Annotated[
        list[Path] | None, Option(metavar="PATH", help="A matrix file as a dataset; may be repeated.")
    ] = None,
    labels: Annotated[Path | None, Option(metavar="PATH", help="Known row classes of the file.")] = None,
    column_labels: Annotated[
        Path | None, Option(metavar="PATH", help="Known column classes of the file.")
    ] = None,
    clusters: shared.Clusters = None,
    binarize: shared.Binarize = None,
    missing: shared.Missing = None,
) -> None:
    """Run a study, or what is missing of it, and write its report."""
    from ..runner.coordinator import RunOptions, run_study
    from ..studies.schema import load_study

    flags = shared.study_flags(methods, datasets, sizes, epsilons, plugins)
    flags |= shared.given(replicates=replicates, repeats=repeats, budget=budget, seed=seed, threads=threads)
    flags |= shared.given(timeout=timeout, memory_limit=memory_limit)
    entry = shared.given(
        row_labels=labels and str(labels), column_labels=column_labels and str(column_labels)
    )
    if entry and len(file or []) != 1:
        raise InputError("--labels and --column-labels go with exactly one --file")
    entry |= shared.given(clusters=shared.cluster_pair(clusters), binarize=binarize, missing=missing)
    if entry and not file:
        raise InputError("--clusters, --binarize and --missing go with --file")
    if file:
        flags["files"] = [{"path": str(path), **entry} for path in file]
    study = study or ("files" if file else "quick")
    parts = load_study(study, flags)
    folder = out or Path("results", Path(study).stem)
    options = RunOptions(jobs, scheduler, retry_failed, mix_machines, bool(plugins) and methods is None)
    try:
        done = run_study(parts, folder, options)
        print(f"{done} new record(s) in {folder}", file=sys.stderr)
        if make_report:
            report(folder)
    except KeyboardInterrupt:
        print("\ninterrupted: finished records are kept, and the same command resumes", file=sys.stderr)
        raise Exit(130) from None


def merge(
    folders: Annotated[list[Path], Argument(metavar="DIR...", help="Results folders.")],
    out: Annotated[Path, Option(metavar="DIR", help="The folder that receives their records.")],
) -> None:
    """Join results folders that were run separately."""
    from ..runner.merge import merge as merge_folders

    print(f"{merge_folders(folders, out)} new record(s) in {out}", file=sys.stderr)
    report(out)
