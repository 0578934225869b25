"""A public file that a dataset needs, fetched once and checked."""

import os
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from ..errors import describe
from .fingerprint import file_digest

_SILENT_SECONDS = 30


def data_folder() -> Path:
    if chosen := os.environ.get("BENCH_SUITE_DATA"):
        return Path(chosen).expanduser().absolute()
    cache = os.environ.get("BENCH_SUITE_CACHE")
    return Path(
        cache or Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "bench-suite"), "data"
    )


@dataclass(frozen=True)
class Download:
    """A file of a GitHub repository at one commit."""

    repository: str
    commit: str
    path: str
    sha256: str

    @property
    def name(self) -> str:
        return PurePosixPath(self.path).name

    @property
    def address(self) -> str:
        if mirror := os.environ.get("BENCH_SUITE_MIRROR"):
            return f"{mirror.rstrip('/')}/{self.name}"
        return f"https://raw.githubusercontent.com/{self.repository}/{self.commit}/{self.path}"

    def fetch(self) -> Path:
        """The checked file. A download that is cut short, or wrong, leaves nothing behind."""
        target = data_folder() / self.name
        advice = f"Put {self.path} of {self.repository}, commit {self.commit[:12]}, at {target}"
        if target.exists():
            if file_digest(target) != self.sha256:
                raise OSError(f"{target} has the wrong checksum, and was left as it is. {advice}")
            return target
        import pooch  # slow to import

        pooch.get_logger().setLevel("WARNING")
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            downloader = pooch.HTTPDownloader(progressbar=True, timeout=_SILENT_SECONDS)
            pooch.retrieve(
                self.address, f"sha256:{self.sha256}", self.name, target.parent, downloader=downloader
            )
        except (OSError, ValueError) as error:
            why = "its checksum is wrong" if "SHA256" in str(error) else describe(error)[:160]
            raise OSError(f"cannot download {self.address} ({why}). {advice}") from None
        return target

    def require(self) -> str:
        """For `register_dataset`."""
        self.fetch()
        return self.sha256[:12]
