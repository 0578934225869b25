"""Usage: python fit_khiops.py MATRIX.mtx ANSWER, under a Python that has Khiops.

Khiops co-clusters the values of two variables. Here they are a cell's row and its column, and the cell is
the frequency of that pair.
"""

import os
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
from khiops import core

VARIABLES = {"row": "Categorical", "column": "Categorical", "count": "Numerical"}


def describe_table() -> Any:
    dictionary = core.Dictionary()
    dictionary.name = "cells"
    for name, kind in VARIABLES.items():
        dictionary.add_variable_from_spec(name=name, type=kind)
    domain = core.DictionaryDomain()
    domain.add_dictionary(dictionary)
    return domain


def labels_of(report: Any, variable: str, size: int) -> np.ndarray:
    labels = np.zeros(size, int)
    if report is not None:  # there is none if Khiops finds no structure
        for cluster, part in enumerate(report.get_dimension(variable).parts):
            labels[[int(member.value) for member in part.values]] = cluster
    return labels


if __name__ == "__main__":
    matrix, answer = scipy.io.mmread(sys.argv[1]), Path(sys.argv[2])
    table, result = answer.with_name("cells.tsv"), answer.with_name("result.khcj")
    cells = np.column_stack([matrix.row, matrix.col, matrix.data])
    np.savetxt(table, cells, fmt="%d", delimiter="\t", header="\t".join(VARIABLES), comments="")
    # Its programs lie beside this interpreter, whose environment nobody has activated.
    os.environ["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    os.environ["KHIOPS_PROC_NUMBER"] = os.environ.get("OMP_NUM_THREADS", "1").split(",")[0]
    core.get_khiops_version()  # a warm-up, so that finding the program is not timed
    start = time.perf_counter()
    core.train_coclustering(
        describe_table(),
        "cells",
        str(table),
        ["row", "column"],
        str(result),
        header_line=True,
        frequency_variable="count",
    )
    seconds = time.perf_counter() - start
    report = core.read_coclustering_results_file(str(result)).coclustering_report if result.exists() else None
    lines = labels_of(report, "row", matrix.shape[0]), labels_of(report, "column", matrix.shape[1]), [seconds]
    answer.write_text("\n".join(" ".join(map(str, line)) for line in lines))
