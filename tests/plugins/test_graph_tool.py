"""The script that runs graph-tool, under whichever Python has it."""

import json
import subprocess
from pathlib import Path

import pytest

from bench_suite.peers import versions

SCRIPT = Path(versions.__file__).with_name("fit_graph_tool.py")
SET_UP = f"""
import json, runpy
import numpy as np
from scipy import sparse
script = runpy.run_path({str(SCRIPT)!r})
matrix = sparse.coo_matrix(np.random.default_rng(0).poisson(np.kron([[5, 2], [1, 4]], np.ones((15, 12)))))
"""


def printed_by(code):
    try:
        python = versions.graph_tool()[0]
    except ImportError as error:
        pytest.skip(str(error))
    return json.loads(subprocess.check_output([python, "-I", "-c", SET_UP + code]))


@pytest.mark.skipif(not Path("/proc/self/statm").exists(), reason="needs Linux's count of resident pages")
@pytest.mark.parametrize("form", ["degree-corrected", "nested"])
def test_the_table_that_a_process_fills_once_is_not_charged_to_the_fit(form):
    """For these 2,000 edges it has over 100 MB, and its time is that of ten fits."""
    before, after = printed_by(f"""
def resident_pages():
    return int(open("/proc/self/statm").read().split()[1])

script["warm_up"](matrix, {form!r})
before = resident_pages()
script["fit"](matrix, {form!r}, 0)
print([before, resident_pages()])
""")
    assert after < 1.1 * before


def test_the_start_with_the_shortest_description_is_kept():
    lengths, kept = printed_by("""
one_start, lengths = script["one_start"], []

def numbered_start(*arguments):
    lengths.append(one_start(*arguments)[0])
    return lengths[-1], len(lengths) - 1

script["fit"].__globals__["one_start"] = numbered_start
noise = sparse.coo_matrix(np.random.default_rng(0).geometric(0.1, (12, 10)))
kept = script["fit"](noise, "degree-corrected", 0, starts=6, sweeps=2)
print(json.dumps([lengths, kept]))
""")
    assert len(lengths) == 6
    assert lengths[kept] == min(lengths) < max(lengths)
