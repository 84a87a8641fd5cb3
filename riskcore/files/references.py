"""The parts of an Excel formula that point to cells."""

import re
from dataclasses import dataclass
from string import ascii_uppercase

from riskcore.files.cells import MOST_COLUMNS, column_of, letters

LAST_ROW = 1_048_576
_CELL, _COLUMN, _ROW = r"\$?[A-Z]{1,3}\$?[0-9]+", r"\$?[A-Z]{1,3}", r"\$?[0-9]+"
_NAME = r"[^\W\d][\w.]*"
_QUOTED = "'(?:[^']|'')+'"
# Texts and numbers are matched too, so that nothing inside them is taken for a reference.
PART = re.compile(
    rf"""(?P<text>"(?:[^"]|"")*")
    |(?P<table>{_NAME})\[(?P<inside>(?:'.|[^\[\]']|\[(?:'.|[^\]'])*\])*)\]
    |(?:(?P<sheet>(?:{_QUOTED}|(?:\[[0-9]+\])?[\w.]+)(?::(?:{_QUOTED}|[\w.]+))?|\[[0-9]+\])!)?
     (?:(?P<area>{_CELL}(?::{_CELL})?|{_COLUMN}:{_COLUMN}|{_ROW}:{_ROW})(?![\w.(!])|(?P<name>{_NAME})(?P<call>\s*\()?)
    |[0-9.]+(?:[eE][+-]?[0-9]+)?""",
    re.VERBOSE,
)
_CORNER = re.compile(r"(\$?)([A-Z]*)(\$?)([0-9]*)")


@dataclass(frozen=True)
class Area:
    sheet: str  # folded
    rows: range  # from 1
    columns: range  # from 0


def on_sheet(title: str, area: str) -> str:
    return "'" + title.replace("'", "''") + f"'!{area}"


def area_of(text: str, sheet: str) -> Area:
    """The area of a reference such as $A$1:B2. ``sheet`` is as a formula writes it, with any quotation marks."""
    rows, columns = [], []
    for corner in text.replace("$", "").split(":"):
        digits, name = corner.lstrip(ascii_uppercase), corner.rstrip("0123456789")
        if digits:
            rows.append(int(digits))
        if name:
            columns.append(column_of(name))
    rows = rows or [1, LAST_ROW]  # whole columns, as in A:C
    columns = columns or [0, MOST_COLUMNS]  # whole rows, as in 2:5
    title = sheet[1:-1].replace("''", "'") if sheet.startswith("'") else sheet
    return Area(title.casefold(), range(min(rows), max(rows) + 1), range(min(columns), max(columns) + 1))


def shifted(formula: str, down: int, right: int) -> str:
    """The formula as it reads when copied so many rows down and columns to the right. It wraps round at the edges."""

    def corner(text: str) -> str:
        match = _CORNER.fullmatch(text)
        assert match is not None
        fixed_column, column, fixed_row, row = match.groups()
        if column and not fixed_column:
            column = letters((column_of(column) + right) % MOST_COLUMNS)
        if row and not (fixed_row or (fixed_column and not column)):
            row = str((int(row) - 1 + down) % LAST_ROW + 1)
        return f"{fixed_column}{column}{fixed_row}{row}"

    def part(match: re.Match[str]) -> str:
        area = match["area"]
        return match[0].removesuffix(area) + ":".join(map(corner, area.split(":"))) if area else match[0]

    return PART.sub(part, formula)
