"""Each peer beside our default, on the matrices that it finished: python benchmarks/finished.py RESULTS"""

import sys

import numpy as np
import pandas as pd

import bench_suite

TOLD_NOTHING = [
    "leiden",
    "knn-leiden",
    "graph-tool",
    "graph-tool-bernoulli",
    "graph-tool-nested",
    "khiops",
    "greed",
    "blockmodels",
]
TOLD = [
    "lsa-k-means",
    "ward",
    "k-means",
    "nmf",
    "spectral-coclustering",
    "blockcluster",
    "blockcluster-starts",
]
OURS = dict.fromkeys(TOLD_NOTHING, "multiscale") | dict.fromkeys(TOLD, "multiscale-g")


def compare(fits: pd.DataFrame, peer: str, ours: str) -> dict[str, float]:
    """Seeds are averaged first, so that each matrix counts once."""
    both = fits[fits["method"].isin([peer, ours]) & (fits["status"] == "ok")]
    means = both.pivot_table(index="dataset", columns="method", values=["row_ari", "seconds"]).dropna()
    ari, seconds = means["row_ari"], means["seconds"]
    lead = (ari[peer] - ari[ours]).round(9)  # means of equal scores can differ in their last digits
    return {
        "matrices": len(means),
        "its ARI": ari[peer].mean(),
        "ours": ari[ours].mean(),
        "it wins": (lead > 0).sum(),
        "typical time ratio": np.exp(np.log(seconds[peer] / seconds[ours]).mean()),
        "total time ratio": seconds[peer].sum() / seconds[ours].sum(),
    }


if __name__ == "__main__":
    frame = bench_suite.load(sys.argv[1]).frame
    rows = {peer: compare(frame, peer, ours) for peer, ours in OURS.items()}
    print(pd.DataFrame(rows).T.round(3).to_string())
