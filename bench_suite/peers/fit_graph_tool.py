"""Usage: python fit_graph_tool.py MATRIX.mtx ANSWER FORM SEED STARTS SWEEPS, under a Python with graph-tool.

FORM is degree-corrected, bernoulli or nested. Each start is refined by SWEEPS merge-split sweeps, and the
one with the shortest description is kept.
"""

import sys
import time
from pathlib import Path
from typing import Any

import graph_tool.all as gt  # in version 2.98, importing graph_tool.inference alone is not enough
import numpy as np
import scipy.io
from scipy import sparse


def as_graph(matrix: Any) -> tuple[Any, dict[str, Any]]:
    """The graph in which a cell counts the edges between its row and its column, and what a model is told."""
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
    return graph, model


def one_start(graph: Any, model: dict[str, Any], form: str, sweeps: int) -> tuple[float, np.ndarray]:
    """The description length, and the block of each row and then of each column."""
    entropy = {"dense": True, "multigraph": False} if form == "bernoulli" else {}
    if form == "nested":
        state = gt.minimize_nested_blockmodel_dl(graph, state_args=model)
    else:
        state = gt.minimize_blockmodel_dl(
            graph,
            state_args=model | {"deg_corr": form == "degree-corrected"},
            multilevel_mcmc_args={"entropy_args": entropy},
        )
    if sweeps:
        state.multiflip_mcmc_sweep(beta=np.inf, niter=sweeps, entropy_args=entropy)
    lowest = state.get_levels()[0] if form == "nested" else state
    return state.entropy(**entropy), lowest.get_blocks().a.copy()


def fit(matrix: Any, form: str, seed: int, starts: int = 1, sweeps: int = 0) -> np.ndarray:
    gt.seed_rng(seed + 1)  # 0 would mean no seed
    np.random.seed(seed)
    graph, model = as_graph(matrix)
    found = [one_start(graph, model, form, sweeps) for _ in range(starts)]
    return min(found, key=lambda start: start[0])[1]


def warm_up(matrix: Any, form: str) -> None:
    """Do what a process does only once, so that it is not timed.

    That is its imports and, for degree correction, a table that grows with the number of edges. The table
    takes seconds, far longer than a small fit, so the toy graph has as many edges as the real one.
    """
    edges = 1 if form == "bernoulli" else matrix.sum() + sum(matrix.shape)
    fit(sparse.coo_matrix([[edges, 1], [1, 1], [1, 1]]), form, seed=0)


if __name__ == "__main__":
    path, answer, form, seed, starts, sweeps = sys.argv[1:]
    matrix = sparse.coo_matrix(scipy.io.mmread(path))
    warm_up(matrix, form)
    start = time.perf_counter()
    blocks = fit(matrix, form, int(seed), int(starts), int(sweeps))
    lines = blocks[: matrix.shape[0]], blocks[matrix.shape[0] :], [time.perf_counter() - start]
    Path(answer).write_text("\n".join(" ".join(map(str, line)) for line in lines))
