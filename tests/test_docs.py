import re
import subprocess
import sys

import pandas as pd
import pytest
from helpers import ROOT

from bench_suite.studies.schema import Study, load_study

PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)


@pytest.mark.parametrize(
    "code", blocks("methods.md", "python") + blocks("python.md", "python"), ids=lambda code: "example"
)
def test_python_examples_run(code, capsys):
    exec(code, {})
    assert capsys.readouterr().out


@pytest.mark.parametrize("page", ["studies.md", "files.md"])
def test_study_examples_load(page, tmp_path):
    (tmp_path / "study.toml").write_text(blocks(page, "toml")[0])
    assert len(load_study(str(tmp_path / "study.toml"))) == 1


def test_the_tutorial_runs_in_under_thirty_lines(tmp_path):
    code = "".join(blocks("tutorial.md", "python"))
    assert len(code.splitlines()) < 30
    (tmp_path / "tutorial.py").write_text(code)
    subprocess.run([sys.executable, "tutorial.py"], cwd=tmp_path, check=True)
    table = (tmp_path / "cari.tex").read_text()
    assert all(word in table for word in ("density", "svd:rank=2", "svd:rank=3", "vbayes", "matrices"))
    assert all((tmp_path / name).read_bytes().startswith(b"%PDF") for name in ("curve.pdf", "ranks.pdf"))
    assert pd.read_csv(tmp_path / "results/svd/results.csv")["largest"].between(0.3, 1).all()


def test_every_study_key_is_documented():
    page = (ROOT / "docs/studies.md").read_text()
    assert [key for key in Study.model_fields if f"`{key}`" not in page] == []


def test_links_lead_somewhere():
    links = [(page, link) for page in PAGES for link in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text())]
    assert [link for page, link in links if not (page.parent / link).exists()] == []
