"""A self-contained page of sections."""

import base64
import mimetypes
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from jinja2 import Environment, PackageLoader, StrictUndefined, select_autoescape

from ..tables import cell
from ..tables.table import Table
from ..text import escape
from ..text.output import write

if TYPE_CHECKING:
    from ..figures.figure import Figure


def _data_uri(content: str | bytes, name: str) -> str:
    """A file inside an address, so that the page needs no other."""
    media = mimetypes.types_map.get(Path(name).suffix, "text/plain")
    encoded = base64.b64encode(content.encode() if isinstance(content, str) else content)
    return f"data:{media};base64,{encoded.decode()}"


@cache
def templates() -> Environment:
    environment = Environment(
        loader=PackageLoader(__name__.rsplit(".", 2)[0]),
        autoescape=select_autoescape(["html"]),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters.update(markdown=escape.markdown, data_uri=_data_uri)
    environment.filters.update(parts=cell.parts, mark=cell.mark_of, sort_key=cell.sort_key)
    return environment


@dataclass
class Section:
    title: str
    items: list["Table | Figure"] = field(default_factory=list)
    paragraphs: list[str] = field(default_factory=list)
    folded: list["Table | Figure"] = field(default_factory=list)  # shown on request
    listings: list[tuple[str, str]] = field(default_factory=list)  # a title and its text, in HTML alone


@dataclass
class Opening:
    """A board with its picture. The page shows that of the kind of cell or the dataset that is chosen."""

    items: list["Table | Figure"]
    kind: str = ""
    dataset: str = ""


@dataclass
class Page:
    title: str
    cautions: list[str]
    findings: list[str]
    sections: list[Section]
    openings: list[Opening] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.sections = [part for part in self.sections if part.items or part.paragraphs or part.folded]

    @property
    def items(self) -> list["Table | Figure"]:
        """What is saved as files. The boards of single datasets are on the page alone."""
        boards = [item for opening in self.openings if not opening.dataset for item in opening.items]
        return boards + [item for section in self.sections for item in (*section.items, *section.folded)]

    def render(self, template: str, path: Path, **more: Any) -> None:
        write(path, templates().get_template(template).render(page=self, **more))
