"""A self-contained page of sections."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..figures.figure import Figure
from ..tables.table import Table, templates
from ..text.output import write


@dataclass
class Section:
    title: str
    items: list[Table | Figure] = field(default_factory=list)
    paragraphs: list[str] = field(default_factory=list)
    folded: list[Table | Figure] = field(default_factory=list)  # shown on request
    listings: list[tuple[str, str]] = field(default_factory=list)  # a title and its text, in HTML alone


@dataclass
class Page:
    title: str
    cautions: list[str]
    findings: list[str]
    sections: list[Section]

    def __post_init__(self) -> None:
        self.sections = [part for part in self.sections if part.items or part.paragraphs or part.folded]

    @property
    def items(self) -> list[Table | Figure]:
        return [item for section in self.sections for item in (*section.items, *section.folded)]

    def render(self, template: str, path: Path, **more: Any) -> None:
        write(path, templates().get_template(template).render(page=self, **more))
