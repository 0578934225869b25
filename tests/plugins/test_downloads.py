"""The real download path, against a server on loopback."""

import hashlib
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pandas as pd
import pytest
from helpers import SHARED, cli, needs_shared, records, run

import bench_suite as bs
from bench_suite.measuring.problem import generate
from bench_suite.plugins.download import Download

LABELLED = SHARED / "data/labelled"
CONTENT = b"0123456789" * 5000
FILE = Download("owner/name", "0" * 40, "data/file.bin", hashlib.sha256(CONTENT).hexdigest())


@pytest.fixture
def server(tmp_path, monkeypatch):
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            served.requests.append(self.path)
            body = CONTENT if self.path == "/file.bin" else (LABELLED / self.path[1:]).read_bytes()
            self.send_response(404 if served.fault == "absent" else 200)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write({"cut": body[:999], "wrong": body[::-1]}.get(served.fault, body))

        def log_message(self, *arguments):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as served:
        served.fault, served.requests = None, []
        monkeypatch.setenv("BENCH_SUITE_MIRROR", f"http://127.0.0.1:{served.server_port}")
        monkeypatch.setenv("BENCH_SUITE_DATA", str(tmp_path / "data"))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=served.serve_forever, daemon=True).start()
        yield served
        served.shutdown()


@pytest.mark.parametrize(
    ("fault", "cause"), [("cut", "cannot download"), ("wrong", "checksum"), ("absent", "404")]
)
def test_a_bad_download_leaves_nothing_and_the_next_succeeds(server, tmp_path, fault, cause):
    server.fault = fault
    with pytest.raises(
        OSError, match=f"{cause}.*Put data/file.bin of owner/name.* at {tmp_path}/data/file.bin"
    ):
        FILE.fetch()
    assert not list((tmp_path / "data").iterdir())
    server.fault = None
    assert FILE.fetch().read_bytes() == FILE.fetch().read_bytes() == CONTENT
    assert len(server.requests) == 2


def test_a_wrong_file_of_the_users_is_left_alone(server, tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data/file.bin").write_text("mine")
    with pytest.raises(OSError, match="wrong checksum"):
        FILE.fetch()
    assert (tmp_path / "data/file.bin").read_text() == "mine"


@needs_shared
def test_a_dataset_is_skipped_until_it_can_be_had(server, tmp_path):
    listing = cli("list").stdout
    assert "Ken Lang 1995" in listing
    assert not server.requests
    flags = tmp_path / "out", "--datasets", "cstr", "--methods", "k-means,split-merge-g,leiden"
    server.fault = "absent"
    assert f"at {tmp_path}/data/cstr.mat" in run(*flags).stderr
    assert set(records(tmp_path / "out")["status"]) == {"skipped"}
    assert "0 new" in run(*flags).stderr
    server.fault = None
    assert "6 new" in run(*flags).stderr
    assert bs.load(tmp_path / "out").table("row_ari").attrs["matrices"] == [1]  # its shuffles are one matrix


@needs_shared
def test_each_dataset_is_the_catalogues_matrix_in_a_new_order():
    for row in pd.read_csv(LABELLED / "catalogue.csv").itertuples():
        problem = generate(row.name, None, None, 1)
        found = "x".join(map(str, problem.X.shape)), problem.X.sum(), problem.n_clusters
        assert found == (row.shape, row.ones, (row.classes, row.classes))
    first, second = (generate("housevotes:missing=keep", None, None, seed) for seed in (1, 2))
    assert first.checksum != second.checksum
    assert np.isnan(first.X).sum() == 392
    assert [np.nansum(x.X[x.rows == 0]) for x in (first, second)] == [np.nansum(first.X[first.rows == 0])] * 2


@needs_shared
def test_the_leaderboard_keeps_leagues_apart_and_never_ranks_the_oracle(tmp_path):
    methods = ["k-means", "split-merge-g", "split-merge-dc", "lg-s2"]
    results = bs.run(
        "real", tmp_path, methods=methods, datasets=["housevotes", "senate109"], replicates=2, repeats=1
    )
    told, untold = (
        pd.read_csv(tmp_path / f"tables/leaderboard_told-{x}.csv") for x in ("the-clusters", "nothing")
    )
    assert set(told["method"]) == {"k-means†", "split-merge-g†"}
    mean = results.frame.query("method == 'split-merge-dc'")["row_ari"].mean()
    assert list(untold.iloc[0][["method", "ARI", "time-outs"]]) == ["split-merge-dc", f"{mean:.3f} (1.0)", 0]
    results = bs.run(methods=["oracle", "vem", "lg-s2"], sizes=40, replicates=1, repeats=1)
    assert "oracle" in results.table()
    assert "oracle" not in [*results.ranks().index, *" ".join(results.findings()).replace("†", " ").split()]
