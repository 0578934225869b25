from dataclasses import replace

import pytest

from bench_suite.regression import pairing, rounds
from bench_suite.regression.match import Match
from bench_suite.regression.samples import sample_of


@pytest.fixture
def lasting_workers(monkeypatch):
    """Real workers that serve every round, under a new name in each, which saves starting them again."""
    monkeypatch.setattr(Match, "stop_workers", lambda self: None)
    monkeypatch.setattr(pairing, "sample_of", lambda fit: replace(sample_of(fit), process=fit.matrix))
    monkeypatch.setattr(rounds, "_LONGEST_DUEL", 0.1)
    monkeypatch.setattr(pairing, "_TURNS_SECONDS", 0.0)
