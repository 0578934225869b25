"""Our search against the R peers on each generator: python benchmarks/against_peers.py

Our method runs on MATRICES matrices of each generator (40), and each peer on the first PEER_MATRICES (3).
Agreement and speed are compared on those alone. It needs the three R packages, and a quiet machine.
"""

from common import main, show  # isort: split

import os
import tempfile

import bench_suite as bs

OURS = "split-merge"
PEERS = ["blockcluster-icl", "blockmodels", "greed"]
MATRICES, PEER_MATRICES = int(os.environ.get("MATRICES", 40)), int(os.environ.get("PEER_MATRICES", 3))
# Moderate difficulty. The staircase has more clusters, and they are closer.
DESIGN = {
    "datasets": ["poisson", "overdispersed", "gaussian", "categorical", "bounded-staircase"],
    "sizes": [150],
    "epsilons": [0.3],
}


def against_peers() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for methods, count in (([OURS], MATRICES), (PEERS, PEER_MATRICES)):
            settings = {"methods": methods, "replicates": count, "repeats": 3, "timeout": 600, **DESIGN}
            frame = bs.run(None, folder, jobs=1, report=False, **settings).frame  # type: ignore[arg-type]
    frame["right"] = (frame["g_hat"] == frame["g_true"]) & (frame["m_hat"] == frame["m_true"])
    frame["cari"] = frame["cari"].fillna(0)  # a fit that failed
    for dataset, fits in frame[frame["status"] != "skipped"].groupby("dataset"):
        ours = fits[fits["method"] == OURS].set_index("replicate")
        show(f"{dataset}, {OURS}", f"the right (g, m) on {ours['right'].sum()} of {len(ours)}")
        for peer, theirs in fits[fits["method"] != OURS].set_index("replicate").groupby("method"):
            same = ours.loc[theirs.index]
            show(
                f"{dataset}, {peer}",
                f"CARI {theirs['cari'].mean():.3f} against our {same['cari'].mean():.3f}; "
                f"the right (g, m) on {theirs['right'].sum()} of {len(theirs)}; "
                f"{theirs['seconds'].median():.1f} s against {same['seconds'].median():.4f} s, "
                f"a median ratio of {(theirs['seconds'] / same['seconds']).median():.0f}",
            )


if __name__ == "__main__":
    main(against_peers)
