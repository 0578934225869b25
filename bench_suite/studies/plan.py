"""A study with its names resolved. A plan is plain data, and the store keeps it to tell what is missing."""

from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel

from .schema import FileEntry, Study
from .sizes import Shape
from .tasks import Case


class Entry(BaseModel):
    """A plugin with its options."""

    plugin: str
    options: dict[str, Any] = {}  # as given
    defaults: dict[str, Any] = {}
    label: str | None = None
    code: str = ""  # a digest of its code and data, which a draft lacks

    @property
    def values(self) -> dict[str, Any]:
        return self.defaults | self.options


class Setting(Entry):
    """A method with its options."""

    version: str = ""
    told: list[str] = []
    summary: str = ""
    ranked: bool = True


class Dataset(Entry):
    """A dataset with its options. It has a case at each epsilon and shape; None means that it takes none."""

    epsilons: list[float | None] = [None]
    shapes: list[Shape | None] = [None]
    sizes: list[int | str] = []  # of a sweep, whose one shape is the largest
    file: FileEntry | None = None
    shuffled: bool = False
    credit: str = ""
    unavailable: str | None = None


class Metric(BaseModel):
    """A user's metric."""

    label: str | None = None
    higher_is_better: bool = True
    worst: float | None = None
    code: str = ""


class Plan(BaseModel):
    study: Study
    methods: dict[str, Setting]
    datasets: dict[str, Dataset]
    metrics: dict[str, Metric] = {}
    warnings: list[str] = []

    def cases(self) -> Iterator[Case]:
        for name, dataset in self.datasets.items():
            for epsilon in dataset.epsilons:
                for shape in dataset.shapes:
                    yield Case(self.study.kind, name, epsilon, shape)

    def code(self, dataset: str, method: str) -> str:
        """Identifies the code behind a record."""
        return f"{self.methods[method].code}-{self.datasets[dataset].code}"


def planned_records(plans: list[Plan]) -> int:
    """How many records the plans call for together."""
    replicates: dict[tuple[str, str], int] = {}
    for plan in plans:
        for case in plan.cases():
            for method in plan.methods:
                key = case.key(0), method
                replicates[key] = max(replicates.get(key, 0), plan.study.replicates)
    return sum(replicates.values())
