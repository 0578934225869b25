"""Where the truth is unknown, how far the methods agree with each other."""

from itertools import combinations_with_replacement

from ...metrics import cari
from ...store.grouping import families
from ...store.queries import partitions
from ...store.view import View
from ..analysis.selection import accuracy_of
from ..text import naming, wording
from ..text.output import file_name
from ..text.tags import tags_of
from .table import Table


def agreement_tables(view: View) -> list[Table]:
    """For the first matrix of each dataset that all its methods share."""
    tables, labels = [], naming.labels(view)
    unknown = [case for case, known in enumerate(view.applies(view.measures["cari"])) if not known]
    for dataset, cases in families(view, unknown).items():
        measure = accuracy_of(view, cases[0])
        if not measure or not len(draws := view.sample(measure, cases).draws):
            continue
        draw = draws[0]
        found = partitions(view, draw)
        names, at = (
            [name for name in view.fitted if name in found and view.settings[name].ranked],
            view.coordinates(view.grid.case[draw]),
        )
        if len(names) < 2:
            continue
        values = {(a, b): cari(*found[a], *found[b]) for a, b in combinations_with_replacement(names, 2)}
        values = {(a, b): values.get((a, b), values.get((b, a), 1.0)) for a in names for b in names}
        of_methods = [tags_of(view, setting=name) for name in names]
        where = {"measure": "agreement", "at": at, "matrices": 1}
        tables.append(
            Table(
                file_name("agreement", dataset),
                f"{wording.place(view, at)}. Agreement (CARI) between the methods' partitions of 1 matrix.",
                ["method", *(labels[name] for name in names)],
                [[labels[a], *(f"{values[a, b]:.2f}" for b in names)] for a in names],
                numbers=[where | {"method": a, "reference": b, "mean": x} for (a, b), x in values.items()],
                tags=tags_of(view, cases) | {"measure": []},
                row_tags=of_methods,
                column_tags=[{}, *of_methods],
            )
        )
    return tables
