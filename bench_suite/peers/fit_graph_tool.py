"""Usage: python fit_graph_tool.py MATRIX.mtx ANSWER FORM SEED, under a Python that has graph-tool.

FORM is degree-corrected, bernoulli or nested.
"""

import sys
import time
from pathlib import Path
from typing import Any

import graph_tool.all as gt  # in version 2.98, importing graph_tool.inference alone is not enough
import numpy as np
import scipy.io
from scipy import sparse


def fit(matrix: Any, form: str, seed: int) -> np.ndarray:
    """The block of each row and then of each column, in the graph where a cell counts the edges."""
    gt.seed_rng(seed + 1)  # 0 would mean no seed
    np.random.seed(seed)
    n, d = matrix.shape
    graph = gt.Graph(directed=False)
    graph.add_vertex(n + d)
    counts = graph.new_edge_property("int")
    graph.add_edge_list(
        np.column_stack([matrix.row, n + matrix.col, matrix.data]).astype(int), eprops=[counts]
    )
    model = {"pclabel": graph.new_vertex_property("int", vals=np.arange(n + d) >= n)}  # keeps the sides apart
    if matrix.data.max() > 1:
        model["eweight"] = counts
    if form == "nested":
        state = gt.minimize_nested_blockmodel_dl(graph, state_args=model).get_levels()[0]
    elif form == "bernoulli":
        search = {"entropy_args": {"dense": True, "multigraph": False}}
        state = gt.minimize_blockmodel_dl(
            graph, state_args=model | {"deg_corr": False}, multilevel_mcmc_args=search
        )
    else:
        state = gt.minimize_blockmodel_dl(graph, state_args=model | {"deg_corr": True})
    return state.get_blocks().a.copy()


if __name__ == "__main__":
    path, answer, form, seed = sys.argv[1:]
    matrix = sparse.coo_matrix(scipy.io.mmread(path))
    fit(sparse.coo_matrix(np.ones((3, 2))), form, 0)  # a warm-up, so that imports are not timed
    start = time.perf_counter()
    blocks = fit(matrix, form, int(seed))
    lines = blocks[: matrix.shape[0]], blocks[matrix.shape[0] :], [time.perf_counter() - start]
    Path(answer).write_text("\n".join(" ".join(map(str, line)) for line in lines))
