"""compare and regress."""

import math
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from ..errors import InputError
from . import arguments as shared

if TYPE_CHECKING:
    from ..regression.comparison import Comparison, Tolerances


class Style(StrEnum):
    text = "text"
    markdown = "markdown"
    json = "json"


Tolerance = Annotated[
    list[str] | None,
    Option(
        metavar="[METHOD=]T", help="A change of time that does not matter, as 0.1 or 10%; may be repeated."
    ),
]
Accuracy = Annotated[
    float, Option("--accuracy-tolerance", min=0, help="A fall of mean CARI that does not matter.")
]
Format = Annotated[Style, Option("--format", help="How to print the verdicts.")]
Json = Annotated[bool, Option("--json", help="The same as --format json.")]


def _tolerances(texts: list[str] | None, accuracy: float) -> "Tolerances":
    from ..regression.comparison import Tolerances

    values = {}
    for text in texts or []:
        method, _, amount = text.rpartition("=")
        try:
            value = float(amount.removesuffix("%"))
        except ValueError:
            value = math.nan
        # A bare 10 is far more likely to mean 10% than to mean 1000%.
        if not 0 < value < (math.inf if amount.endswith("%") else 5):
            raise InputError(
                f"--tolerance takes a share below 5 or a percentage, as 0.1 or 10%; got {text!r}"
            )
        values[method] = value / 100 if amount.endswith("%") else value
    return Tolerances(values.pop("", Tolerances.overall), values, accuracy)


def _finish(comparison: "Comparison", style: Style, as_json: bool) -> None:
    from ..regression.render import render

    print(render(comparison, "json" if as_json else style))
    raise Exit(int(comparison.regression))


def compare(
    old: Annotated[Path, Argument(metavar="OLD", help="A results folder or a pytest-benchmark JSON file.")],
    new: Annotated[Path, Argument(metavar="NEW", help="Another of the same kind.")],
    tolerance: Tolerance = None,
    accuracy: Accuracy = 0.01,
    drift: Annotated[float, Option(min=0, help="Assumed sd of the machine's speed between the runs.")] = 0.03,
    style: Format = Style.text,
    as_json: Json = False,
) -> None:
    """Compare two saved runs. Exits with 1 on a regression."""
    from ..regression import comparison, samples

    sides = samples.load_side(old), samples.load_side(new)
    _finish(comparison.compare(*sides, _tolerances(tolerance, accuracy), drift), style, as_json)


def regress(
    revision: Annotated[str, Argument(metavar="REVISION", help="A git revision, such as HEAD or main.")],
    study: Annotated[str, Option(metavar="NAME", help="A built-in study or a TOML file.")] = "speed",
    methods: shared.Methods = None,
    datasets: shared.Datasets = None,
    sizes: shared.Sizes = None,
    epsilons: shared.Epsilons = None,
    seed: shared.Seed = None,
    plugins: shared.Plugins = None,
    budget: Annotated[
        float, Option(min=1, metavar="SECONDS", help="The time for the whole comparison.")
    ] = 120,
    tolerance: Tolerance = None,
    accuracy: Accuracy = 0.01,
    style: Format = Style.text,
    as_json: Json = False,
) -> None:
    """Measure a git revision against the working tree. Exits with 1 on a regression."""
    from ..regression import checkout, interleave
    from ..studies.schema import builtin_studies, load_study

    parts = load_study(
        study, shared.study_flags(methods, datasets, sizes, epsilons, plugins) | {"seed": seed}
    )
    if len(parts) != 1 or parts[0].kind != "fits":
        raise InputError(f"regress needs a single study of timed fits, which {study} is not")
    root, choose = checkout.repository_root(Path.cwd()), methods is None and study in builtin_studies()
    tolerances = _tolerances(tolerance, accuracy)
    _finish(interleave.regress(root, revision, parts[0], tolerances, budget, choose)[0], style, as_json)
