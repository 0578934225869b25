"""Our methods against the R peers on each generator, told nothing: python benchmarks/against_peers.py

All run on the first PEER_MATRICES matrices (2) of each generator, and agreement and speed are compared on
those. Ours then go on to MATRICES (40). It needs the three R packages, and takes about 20 minutes.
"""

from common import main, show  # isort: split

import os
import tempfile
from typing import Any

import pandas as pd

import bench_suite as bs

OURS = ["split-merge", "multiscale"]
PEERS = ["blockcluster-icl", "blockmodels", "greed"]
MATRICES, PEER_MATRICES = int(os.environ.get("MATRICES", 40)), int(os.environ.get("PEER_MATRICES", 2))
TIMEOUT = 180
# Moderate difficulty. The staircase has more clusters, and they are closer.
DESIGN = {
    "datasets": ["poisson", "overdispersed", "gaussian", "categorical", "bounded-staircase"],
    "sizes": [150],
    "epsilons": [0.3],
}


def _summary(fits: pd.DataFrame) -> str:
    finished = fits[fits["status"] == "ok"]
    text = f"the right (g, m) on {fits['right'].sum()} of {len(fits)}"
    if len(finished):
        text += f"; CARI {finished['cari'].mean():.3f}; {finished['seconds'].median():.3g} s"
    return text + "".join(f"; {status}" for status in fits["status"] if status != "ok")


def against_peers() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for methods, count in ((OURS + PEERS, PEER_MATRICES), (OURS, MATRICES)):
            settings: dict[str, Any] = {"methods": methods, "replicates": count, "timeout": TIMEOUT, **DESIGN}
            frame = bs.run(None, folder, jobs=1, report=False, **settings).frame
    frame["right"] = (frame["g_hat"] == frame["g_true"]) & (frame["m_hat"] == frame["m_true"])
    for dataset, fits in frame[frame["status"] != "skipped"].groupby("dataset"):
        for method in OURS:
            show(f"{dataset}, {method}, every matrix", _summary(fits[fits["method"] == method]))
        for method, own in fits[fits["replicate"] < PEER_MATRICES].groupby("method"):
            show(f"{dataset}, {method}, the shared matrices", _summary(own))


if __name__ == "__main__":
    main(against_peers)
