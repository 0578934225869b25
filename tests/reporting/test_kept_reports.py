"""The reference runs in reports/."""

import re

import pytest
from helpers import ROOT

REPORTS = ROOT / "reports"


@pytest.mark.parametrize("page", sorted(REPORTS.rglob("index.md")), ids=lambda page: page.parent.name)
def test_a_page_has_no_dead_link_and_shows_each_of_its_figures(page):
    targets = {page.parent / link for link in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text("utf-8"))}
    assert [target for target in targets if not target.exists()] == []
    assert set(page.parent.glob("figures/*")) <= targets


def test_few_generated_files_are_kept():
    assert len([path for path in REPORTS.rglob("*.*") if path.suffix != ".pyc"]) <= 80
    assert (REPORTS / "paper/tables/claims.csv").exists()
