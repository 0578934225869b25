"""How the clusters of one axis agree with its known classes."""

from typing import Any

import numpy as np

from ...metrics import accuracy, ari, nmi, purity
from ...readers.labels import is_known
from ...reporting.tables.table import Table
from ..inference.fitted import Fitted
from .kinds import percent

_MOST_SHOWN = 24


def agreement(fitted: Fitted, axis: int) -> dict[str, Any] | None:
    """Over the lines whose class is known. `table` has a row for each cluster."""
    classes = (fitted.matrix.classes, fitted.matrix.column_classes)[axis] or []
    known = [line for line, name in enumerate(classes) if is_known(name)]
    if not known:
        return None
    names, codes = np.unique([classes[line] for line in known], return_inverse=True)
    labels = fitted.labels[axis][known]
    table = np.zeros((fitted.n_clusters[axis], len(names)), int)
    np.add.at(table, (labels, codes), 1)
    scores = {measure.__name__: measure(codes, labels) for measure in (ari, nmi, accuracy, purity)}
    return scores | {"n": len(known), "names": names.tolist(), "table": table.tolist()}


def sentence(found: dict[str, Any], what: str) -> str:
    return (
        f"Against the {len(found['names'])} known classes of {found['n']} {what}s: ARI {found['ari']:.2f}, "
        f"NMI {found['nmi']:.2f}, matched accuracy {percent(found['accuracy'])}, "
        f"purity {percent(found['purity'])}."
    )


def table(found: dict[str, Any], what: str) -> Table:
    counts = np.array(found["table"])
    shown = np.sort((-counts.sum(axis=0)).argsort(kind="stable")[:_MOST_SHOWN])
    rows = [[str(label), *map(str, row[shown])] for label, row in enumerate(counts)]
    note = f"Only the {_MOST_SHOWN} largest classes are shown." if counts.shape[1] > _MOST_SHOWN else ""
    header = ["cluster", *(found["names"][k] for k in shown)]
    return Table(f"{what}_classes", f"The {what}s of each cluster, by known class.", header, rows, note)
