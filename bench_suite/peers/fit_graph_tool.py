"""Usage: python fit_graph_tool.py MATRIX.mtx ANSWER SEED, under a Python that has graph-tool."""

import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io


def fit(rows: np.ndarray, columns: np.ndarray, n: int, d: int, seed: int) -> Any:
    """Each vertex's block in the degree-corrected model of the bipartite graph."""
    import graph_tool
    from graph_tool.inference import minimize_blockmodel_dl

    graph_tool.seed_rng(seed + 1)  # 0 would mean no seed
    np.random.seed(seed)
    graph = graph_tool.Graph(directed=False)
    graph.add_vertex(n + d)
    graph.add_edge_list(np.column_stack([rows, n + columns]))
    side = graph.new_vertex_property("int", vals=np.arange(n + d) >= n)
    state = minimize_blockmodel_dl(graph, state_args={"deg_corr": True, "pclabel": side})
    return state.get_blocks().a.copy()


if __name__ == "__main__":
    matrix = scipy.io.mmread(sys.argv[1])
    height, width = matrix.shape
    fit(np.arange(6) % 3, np.arange(6) // 3, 3, 2, 0)  # a warm-up, so that imports are not timed
    start = time.perf_counter()
    blocks = fit(matrix.row, matrix.col, height, width, int(sys.argv[3]))
    lines = blocks[:height], blocks[height:], [time.perf_counter() - start]
    Path(sys.argv[2]).write_text("\n".join(" ".join(map(str, line)) for line in lines))
