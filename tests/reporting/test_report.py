import re
import shutil
import sqlite3
import subprocess
from contextlib import closing

import pandas as pd
import pytest
from helpers import FIXTURES, TINY, cli, plugin_file
from scipy.stats import binomtest

from bench_suite.reporting import claims, escape, fit_figures
from bench_suite.reporting.build import build_report
from bench_suite.reporting.fit_figures import pareto_front
from bench_suite.reporting.output import replacing
from bench_suite.reporting.results import Results
from bench_suite.reporting.table import wilson
from bench_suite.runner.store import open_store

ODD = "=<b>50%_&$x^{$|é中"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    source = f"""
        register_method({ODD!r})(lambda: Does())
        register_method("flaky")(lambda random_state: Does(lambda X: [1 / (random_state % 2)]))
    """
    plugin = plugin_file(folder / "p.py", source)
    flags = "--sizes", "40,300", "--epsilons", "0.05,0.2", "--replicates", 4, "--plugins", plugin
    printed = cli(
        "run", *TINY, *flags, "--methods", f"lg-s1,lg-s2,vbayes,flaky,{ODD}", "--out", folder
    ).stdout
    assert "Time of a fit in ms" in printed
    return folder


def test_tables_summarise_the_records(folder):
    rows = pd.read_csv(folder / "results.csv").query("n == 300")
    times, g = (
        pd.read_csv(folder / f"tables/{name}_balanced.csv", index_col="n") for name in ("times", "g_accuracy")
    )
    mean, sd = map(float, re.findall(r"[\d.]+", times.loc[300, "lg-s2"]))
    expected = 1e3 * rows.query("method == 'lg-s2'")["seconds"]
    assert (mean, sd) == pytest.approx((expected.mean(), expected.std()), abs=0.006 * mean)
    failed = (rows["status"] == "error").sum()
    assert 0 < failed < 8
    assert times.loc[300, "flaky"].endswith(f"; {failed} of 8 failed")
    assert g.loc[300, "vbayes†"] == "told"
    right = rows.query("method == 'lg-s1'").eval("g_hat == g_true").mean()
    assert g.loc[300, "lg-s1†"].startswith(f"{right:.2f} [")


def test_the_page_is_self_contained_and_names_stay_text(folder):
    page = (folder / "report.html").read_text()
    assert "<b>" not in page
    assert "&lt;b&gt;50%" in page
    assert all(target.startswith(("data:", "#")) for target in re.findall(r'(?:src|href)="([^"]*)', page))
    assert "<b>" not in (folder / "index.md").read_text()
    assert f"'{ODD}" in set(pd.read_csv(folder / "results.csv")["method"])


def test_report_rebuilds_from_the_store_alone(folder, tmp_path):
    shutil.copy(folder / "results.sqlite", tmp_path)
    cli("report", tmp_path)
    for path in [folder / "results.csv", *folder.glob("tables/*"), *folder.glob("figures/*.png")]:
        assert (tmp_path / path.relative_to(folder)).read_bytes() == path.read_bytes()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles(folder, tmp_path):
    body = "".join(f"{path.read_text()}\\clearpage\n" for path in folder.glob("tables/*.tex"))
    (tmp_path / "all.tex").write_text(
        f"\\documentclass{{article}}\\usepackage{{booktabs}}\\begin{{document}}\n{body}\\end{{document}}"
    )
    result = subprocess.run(
        ["pdflatex", "-halt-on-error", "all.tex"], cwd=tmp_path, capture_output=True, stdin=subprocess.DEVNULL
    )
    assert result.returncode == 0, result.stdout[-1500:]


def test_the_paper_in_small(tmp_path):
    flags = (
        "--sizes",
        "60,400",
        "--epsilons",
        0.05,
        "--datasets",
        "balanced",
        "--replicates",
        3,
        "--methods",
        "lg-s1,lg-s2,lg-s3,lg-s4,vem",
    )
    cli("run", "paper", *flags, "--out", tmp_path)
    cells = pd.read_csv(tmp_path / "tables/cluster_recovery.csv").set_index(["method", "n", "d"])
    assert len(cells) == 16
    assert (
        cells.loc[("lg-s1", 400, 400), "success_rate"],
        cells.loc[("lg-s4", 400, 400), "success_rate"],
    ) == (1, 0)
    verdicts = pd.read_csv(tmp_path / "tables/claims.csv", index_col="claim")["verdict"]
    assert verdicts["The oracle S1 is the best threshold"] == "holds"
    assert verdicts["V-Bayes with ICL finds g more often than LG"] == "not tested"
    assert (tmp_path / "figures/parameter_error_balanced.pdf").exists()
    assert "0 new" in cli("run", "paper", *flags, "--out", tmp_path, "--no-report").stderr


@pytest.mark.parametrize("kept", ["0", "kind = 'clusters'", "kind = 'parameters'", "method = 'vem'"])
def test_any_part_of_a_store_gives_a_report(tmp_path, kept):
    shutil.copy(FIXTURES / "format1/results.sqlite", tmp_path)
    with closing(sqlite3.connect(tmp_path / "results.sqlite")) as db, db:
        db.execute(f"DELETE FROM records WHERE NOT ({kept})")
        db.execute("UPDATE records SET status = 'error', seconds = NULL, cari = NULL WHERE kind = 'fits'")
    assert "partial" in build_report(tmp_path).cautions[0]


def test_box_plots_have_logarithmic_time(folder, monkeypatch):
    monkeypatch.setattr(fit_figures, "Figure", lambda name, caption, canvas: canvas)
    with open_store(folder) as store:
        canvases = fit_figures.box_plots(Results(store))
    assert [axis.get_yscale() for canvas in canvases for axis in canvas.axes] == ["log", "linear"] * 3


def test_claims_can_fail():
    recovery = pd.DataFrame(
        {"method": ["lg-s2", "lg-s3"] * 2, "n": [1, 1, 2, 2], "d": 5, "right": [0, 0.2, 0.3, 0.9]}
    )
    assert not claims._is_best(recovery, ("lg-s2", "lg-s3"))[0]
    assert not claims._trend(recovery, "n", rises=False)[0]
    assert claims._trend(recovery, "d", rises=True) is None


@pytest.mark.parametrize(("successes", "trials"), [(0, 10), (3, 7), (100, 100)])
def test_wilson(successes, trials):
    assert wilson(successes, trials) == pytest.approx(
        tuple(binomtest(successes, trials).proportion_ci(method="wilson")), abs=1e-12
    )


def test_pareto_front():
    points = pd.DataFrame({"seconds": [1, 2, 3, 4], "accuracy": [0.5, 0.4, 0.9, 0.9]})
    assert list(pareto_front(points).index) == [0, 2]


def test_spreadsheet_escaping():
    assert [escape.spreadsheet(x) for x in ("-2+3", "@a", "-12.5 (0.3)", -1, "007")] == [
        "'-2+3",
        "'@a",
        "-12.5 (0.3)",
        -1,
        "007",
    ]


def test_a_failed_write_keeps_the_old_file(tmp_path):
    path = tmp_path / "table.csv"
    path.write_text("old")
    with pytest.raises(ZeroDivisionError), replacing(path) as temporary:
        temporary.write_text("new") / 0
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
