"""A workbook of text and numbers. Unlike a CSV file, it keeps a spreadsheet from turning 007 into 7.

The few parts that Office Open XML requires are written directly: openpyxl needs seconds for the labels of a
large matrix, which is longer than many a fit.
"""

import re
import zipfile
from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path

from ...errors import one_line

Rows = Iterable[Sequence[str | float]]

_LONGEST_TEXT = 32_767  # in a cell of Excel, counted in units of UTF-16
_PACKAGE = "http://schemas.openxmlformats.org/package/2006"
_RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_SPREADSHEET = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
_CONTENT = "application/vnd.openxmlformats-officedocument.spreadsheetml"
# Excel reads _x0041_ as the letter A, unless its first underscore is itself written that way.
_LIKE_AN_ESCAPE = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)")


def _cell(place: str, content: str | float) -> str:
    if not isinstance(content, str):
        return f'<c r="{place}"><v>{content}</v></c>'
    text = one_line(content).encode("utf-16-le")[: 2 * _LONGEST_TEXT].decode("utf-16-le", "ignore")
    text = _LIKE_AN_ESCAPE.sub("_x005F_", escape(text, quote=False))
    return f'<c r="{place}" t="inlineStr"><is><t xml:space="preserve">{text}</t></is></c>'


def _sheet(rows: Rows) -> str:
    lines = []
    for number, row in enumerate(rows, 1):
        cells = "".join(_cell(f"{'ABCD'[column]}{number}", content) for column, content in enumerate(row))
        lines.append(f'<row r="{number}">{cells}</row>')
    return f'<worksheet xmlns="{_SPREADSHEET}"><sheetData>{"".join(lines)}</sheetData></worksheet>'


def _relations(kind: str, targets: list[str]) -> str:
    links = "".join(
        f'<Relationship Id="rId{number}" Type="{_RELATIONS}/{kind}" Target="{target}"/>'
        for number, target in enumerate(targets, 1)
    )
    return f'<Relationships xmlns="{_PACKAGE}/relationships">{links}</Relationships>'


def write_workbook(path: Path, sheets: dict[str, Rows]) -> None:
    """Each sheet has a plain title, and at most four columns."""
    files = [f"worksheets/sheet{number}.xml" for number in range(1, len(sheets) + 1)]
    types = "".join(
        f'<Override PartName="/xl/{file}" ContentType="{_CONTENT}.worksheet+xml"/>' for file in files
    )
    tabs = "".join(
        f'<sheet name="{title}" sheetId="{k}" r:id="rId{k}"/>' for k, title in enumerate(sheets, 1)
    )
    parts = {
        "[Content_Types].xml": f'<Types xmlns="{_PACKAGE}/content-types">'
        '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        f'<Override PartName="/xl/workbook.xml" ContentType="{_CONTENT}.sheet.main+xml"/>{types}</Types>',
        "_rels/.rels": _relations("officeDocument", ["xl/workbook.xml"]),
        "xl/workbook.xml": f'<workbook xmlns="{_SPREADSHEET}" xmlns:r="{_RELATIONS}">'
        f"<sheets>{tabs}</sheets></workbook>",
        "xl/_rels/workbook.xml.rels": _relations("worksheet", files),
        **{f"xl/{file}": _sheet(rows) for file, rows in zip(files, sheets.values(), strict=True)},
    }
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, xml in parts.items():
            archive.writestr(name, f'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n{xml}')
