"""Imports run one way."""

import ast
import subprocess
import sys

import pytest
from helpers import ROOT

PACKAGE = ROOT / "bench_suite"
MATHEMATICS = {"model", "estimators", "metrics", "theory"}
BELOW_STUDIES = MATHEMATICS | {"errors", "readers", "plugins"}
MAY_IMPORT = {
    "errors": set(),
    "model": set(),
    "estimators": {"model", "metrics"},
    "metrics": {"model"},
    "theory": {"model"},
    "readers": {"model", "errors"},
    "peers": MATHEMATICS | {"errors", "plugins"},
    "plugins": {"model", "metrics", "errors"},
    "studies": BELOW_STUDIES,
    "store": BELOW_STUDIES | {"studies"},
    "measuring": BELOW_STUDIES | {"studies", "store"},
    "workers": BELOW_STUDIES | {"studies", "store", "measuring"},
    "reporting": {"model", "metrics", "errors", "plugins", "studies", "store"},
    "fitting": BELOW_STUDIES | {"measuring", "reporting"},
    "regression": BELOW_STUDIES | {"studies", "store", "measuring", "workers", "reporting"},
    "api": BELOW_STUDIES | {"studies", "store", "workers", "reporting"},
}
PARTS = {path.stem for path in PACKAGE.iterdir() if path.suffix in ("", ".py") and path.name[0] not in "_."}


def imported_by(file):
    for node in ast.walk(ast.parse(file.read_text())):
        if isinstance(node, ast.ImportFrom) and node.level == len(file.relative_to(PACKAGE).parts):
            yield from [node.module.split(".")[0]] if node.module else [x.name for x in node.names]
        elif isinstance(node, ast.Import | ast.ImportFrom):
            assert "bench_suite" not in ast.unparse(node), f"{file} must import its neighbours relatively"


@pytest.mark.parametrize("part", sorted(PARTS - {"cli"}))
def test_direction_of_imports(part):
    files = [*PACKAGE.glob(f"{part}.py"), *PACKAGE.glob(f"{part}/**/*.py")]
    assert {name for file in files for name in imported_by(file)} & PARTS <= MAY_IMPORT[part] | {part}


def test_help_imports_no_heavy_library():
    code = "import sys, bench_suite.cli; print(*{name.split('.')[0] for name in sys.modules})"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numpy", "scipy", "pandas", "sklearn", "matplotlib", "numba"} & set(loaded)
