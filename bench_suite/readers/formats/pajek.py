"""Pajek's two-mode networks, whose first mode is the rows."""

import re
from pathlib import Path

import numpy as np
from scipy import sparse

from ...errors import InputError
from ..base.options import ReadOptions
from ..base.result import Account, MatrixFile, require_shape
from ..bytes.encoding import whole_text


def _links(section: str, lines: list[list[str]], n: int) -> list[tuple[int, int, float]]:
    """Both ends, counted from 1 over all the vertices, and the weight."""
    if section == "matrix":
        return [
            (i, n + j, float(x)) for i, row in enumerate(lines, 1) for j, x in enumerate(row, 1) if float(x)
        ]
    if section.endswith("list"):
        return [(int(row[0]), int(other), 1) for row in lines for other in row[1:]]
    return [
        (int(row[0]), int(row[1]), float(row[2]) if row[2:] and not row[2].isalpha() else 1) for row in lines
    ]


def read(path: Path, options: ReadOptions, account: Account) -> MatrixFile:
    text = re.sub(r"(?m)^[^\S\n]*%.*$", "", whole_text(path, options.encoding, account))
    sections = []
    for part in re.split(r"(?m)^[ \t]*\*", text)[1:]:
        head, *lines = (re.findall(r'"[^"]*"|\S+', line) for line in part.splitlines() if line.strip())
        sections.append((head[0].lower(), head[1:], lines))
    _, sizes, vertices = next((section for section in sections if section[0] == "vertices"), ("", [], []))
    if len(sizes) != 2:
        raise InputError("it is not a two-mode network, which begins with *Vertices TOTAL FIRST_MODE")
    total, n = map(int, sizes)
    require_shape((n, total - n))
    names = {int(row[0]): row[1].strip('"') for row in vertices if len(row) > 1}
    kinds = ("edges", "arcs", "edgeslist", "arcslist", "matrix")
    found = [link for name, _, lines in sections if name in kinds for link in _links(name, lines, n)]
    links = np.reshape(found, (-1, 3))
    rows, columns = links[:, :2].min(axis=1).astype(int), links[:, :2].max(axis=1).astype(int)
    if ((rows > n) | (columns <= n)).any():
        raise InputError("it has a link within one mode")
    places, first = np.unique(np.c_[rows - 1, columns - n - 1], axis=0, return_index=True)
    account.notes.append("a two-mode Pajek network")
    labels = [names.get(k, str(k)) for k in range(1, total + 1)]
    X = sparse.csr_array((links[first, 2], tuple(places.T)), shape=(n, total - n))
    return MatrixFile(X, labels[:n], labels[n:])
