import pytest


@pytest.fixture(params=["csv", "arrow"])
def _each_splitter(request, monkeypatch):
    """Large lists are split by Arrow and small ones by the csv module. Both must give the same matrix."""
    if request.param == "arrow":
        monkeypatch.setattr("bench_suite.readers.formats.text._MIN_BULK_BYTES", 0)
