import os
import subprocess
import sys

import pytest
from helpers import ROOT, cli, records, run


@pytest.mark.parametrize("source", ["wheel", pytest.param("git", marks=pytest.mark.slow)])
def test_works_when_installed_elsewhere(source, tmp_path):
    def python(*arguments):
        subprocess.run([sys.executable, "-m", *map(str, arguments)], check=True, capture_output=True)

    if source == "wheel":
        python("build", "--no-isolation", "--outdir", tmp_path, ROOT)  # the wheel is built from the sdist
        requirement = next(tmp_path.glob("*.whl"))
    elif (ROOT / ".git").exists():
        requirement = f"git+{ROOT.as_uri()}"
    else:
        pytest.skip("not a git checkout")
    site = tmp_path / "site"
    python("pip", "install", "--no-deps", "--no-index", "--no-build-isolation", "--target", site, requirement)
    assert {path.name for path in site.iterdir() if path.suffix != ".dist-info"} == {"bench_suite", "bin"}
    settings = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}}
    where = subprocess.check_output(
        [sys.executable, "-c", "import bench_suite as b; print(b.__file__)"], **settings
    )
    assert where.decode().startswith(str(site))
    run("out", "--methods", "lg-s2,vem", **settings)
    assert list(records(tmp_path / "out")["status"]) == ["ok"] * 4
    assert "Time of a fit" in cli("report", "out", **settings).stdout
