"""Run a study, or what results/STUDY lacks of it, and keep its page here: python reports/refresh.py STUDY"""

import re
import shutil
import sys
from pathlib import Path

import bench_suite

KEPT = ("figures/*.png", "tables/claims.csv", "tables/parameter_error.csv", "summary.csv", "study*.toml")
DOWNLOAD = r",? ?\[[\w ]+\]\((?:tables/[^)]+|numbers/[^)]+|figures/[^)]+\.pdf)\)"


def keep(report: Path, target: Path) -> None:
    """Copy a report's page, the figures that it shows, its claims and its numbers."""
    page = re.sub(DOWNLOAD, "", (report / "index.md").read_text("utf-8"))
    shutil.rmtree(target, ignore_errors=True)
    for path in (path for pattern in KEPT for path in report.glob(pattern)):
        copy = target / path.relative_to(report)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(path, copy)
    (target / "index.md").write_text(re.sub(r"\n{3,}", "\n\n", page), "utf-8")


if __name__ == "__main__":
    if len(sys.argv) != 2 or not re.fullmatch(r"[\w-]+", study := sys.argv[1]):
        sys.exit(__doc__)
    bench_suite.run(study, folder := Path("results", study), jobs=1)
    keep(folder, Path(__file__).with_name(study))
