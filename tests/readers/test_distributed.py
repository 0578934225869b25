"""Files in the shapes that public data comes in: read rightly, or refused with the command that works."""

import json
import shlex

import numpy as np
import pytest
from helpers import FIXTURES, cli, records
from reading import keywords, read_or_follow
from scipy import sparse

import bench_suite as bs
from bench_suite.metrics import ari

FOLDER = FIXTURES / "distributed"
EXPECTED = json.loads((FOLDER / "expected.json").read_text())


def is_right(found, expected):
    X = sparse.csr_array(found.X).toarray()
    names = all(
        expected.get(key, value) == value
        for key, value in (("row_names", found.row_names), ("column_names", found.column_names))
    )
    cells = X.tolist() == expected.get("matrix", X.tolist())
    return names and cells and (list(X.shape), np.nansum(X)) == (expected["shape"], expected["ones"])


@pytest.mark.parametrize("name", EXPECTED)
@pytest.mark.usefixtures("_each_splitter")
def test_each_case(name):
    expected = EXPECTED[name]
    found = read_or_follow(FOLDER / name, **keywords(shlex.split(expected.get("flags", ""))))
    assert found is not None
    assert is_right(found, expected), (found, sparse.csr_array(found.X).toarray())


CAUSES = {
    "rollcall_long.csv": "long table",
    "traits_with_count_and_class.csv": "'type' looks like classes",
    "web_with_effort_column.csv": "'Num. sampled' looks like sampling effort",
}


@pytest.mark.parametrize("options", [{}, {"binarize": 0}])
@pytest.mark.parametrize("name", EXPECTED)
def test_no_wrong_matrix_comes_in_silence(name, options):
    found = read_or_follow(FOLDER / name, **options)
    if found is not None and not is_right(found, EXPECTED[name]):
        assert CAUSES[name] in " ".join(found.account.warnings)


def test_the_offered_command_is_whole_and_quoted(tmp_path):
    path = tmp_path / "it's a $file; really.csv"
    path.write_text((FOLDER / "traits_with_count_and_class.csv").read_text().replace("parts", '"a,b"'))
    likeliest = cli("fit", path, "--clusters", 3, "--json", status=2).stderr.splitlines()[1]
    assert likeliest.startswith("try: bench-suite fit ")
    result = json.loads(cli(*shlex.split(likeliest)[2:]).stdout)
    assert (result["shape"], result["n_row_clusters"], len(result["classes"]["table"])) == ([6, 5], 3, 3)


def test_two_clean_blocks():
    result = json.loads(cli("fit", FOLDER / "two_clean_blocks.csv", "--clusters", "2,2", "--json").stdout)
    expected = EXPECTED["two_clean_blocks.csv"]
    assert [ari(result[f"{axis}_labels"], expected[f"{axis}_partition"]) for axis in ("row", "column")] == [
        1,
        1,
    ]


def test_the_flags_work_alike_in_runs_and_study_files(tmp_path):
    path = FOLDER / "traits_with_count_and_class.csv"
    (tmp_path / "s.toml").write_text(
        f'methods = ["lg-s2"]\n[[files]]\npath = "{path}"\ndrop = [5]\nclasses = "type"\n'
    )
    bs.run(tmp_path / "s.toml", tmp_path / "a", report=False, debug=True)
    flags = "--drop", "parts", "--classes", 8
    cli(
        "run", "--file", path, *flags, "--methods", "lg-s2", "--out", tmp_path / "b", "--no-report", "--debug"
    )
    for row in (records(tmp_path / name).iloc[0] for name in "ab"):
        assert (row["n"], row["d"], row["g_true"]) == (6, 5, 3)
    entry = {"path": FOLDER / "cells", "binarize": 0, "transpose": True}
    assert bs.run(files=entry, methods="lg-s2", debug=True).frame["n"][0] == 5
