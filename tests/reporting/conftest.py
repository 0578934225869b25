import pytest

from bench_suite.reporting.figures.figure import Canvas


@pytest.fixture
def unrendered(monkeypatch):
    """Figures are drawn but their files stay empty, which saves most of a report's time."""
    monkeypatch.setattr(Canvas, "savefig", lambda *arguments, **settings: None)
    monkeypatch.setattr(Canvas, "get_layout_engine", lambda canvas: None)
