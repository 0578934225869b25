"""What a user asks of a fit, and what a method gives back."""

from dataclasses import dataclass, field

from ...model.families import Family
from ...model.one_hot import OneHot
from .fitted import Level

LONG_CELLS = 20_000  # a fit with fewer stored cells is over before it needs to report its progress


@dataclass(frozen=True)
class Request:
    method: str | None = None  # by default, multiscale
    clusters: tuple[int, int | None] | None = None
    seed: int = 0
    threads: int | None = None
    time_limit: float | None = None
    finest: bool = False


@dataclass
class Outcome:
    """See `Fitted`."""

    family: Family
    model_name: str | None
    levels: list[Level]
    level: Level
    seconds: float
    interrupted: bool
    reason: str = ""
    one_hot: OneHot | None = None
    warnings: list[str] = field(default_factory=list)
