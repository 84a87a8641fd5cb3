"""Defined names and references to Excel tables, written out as the cells or the formulas that they stand for."""

import re
from collections import ChainMap
from collections.abc import Mapping, Sequence
from itertools import pairwise

from riskcore.base.limits import limit
from riskcore.files.cells import Grid, letters
from riskcore.files.references import PART, Area, area_of, shifted

_DEEPEST_NAME = 8
_BROKEN = "#REF!"
_ITEM = re.compile(r"\[((?:'.|[^\]'])*)\]")
_NESTED = r"\[(?:'.|[^\[\]']|\[(?:'.|[^\[\]'])*\])*\]"
# Text, a sheet's name, another file's number and a named table's items are passed over.
_BRACKETS = re.compile(rf"\"[^\"]*\"|'[^']*'!|\[[0-9]+\](?=[\w!])|\w{_NESTED}|(?P<bare>{_NESTED})")


def written_out(text: str, grid: Grid, row: int, column: int, grids: Mapping[str, Grid]) -> str:
    """For a formula in this cell of the grid. ``grids`` are all the file's sheets, by folded title."""

    def part(match: re.Match[str]) -> str:
        if match["table"]:
            return _of_table(match["table"].casefold(), match["inside"], grid.names, row)
        if match["name"] and not match["call"]:
            names, name = _names_in(match["sheet"], grid, grids), match["name"].casefold()
            if meant := names.get(name):
                if f"{name}[]" not in names:  # but for a table's, a name's references without $ count from A1
                    meant = shifted(meant, row - 1, column)
                return meant if (whole := PART.fullmatch(meant)) and whole["area"] else f"({meant})"
        return match[0]

    text = _with_own_table(text, grid, row, column) if "[" in text else text
    for _ in range(_DEEPEST_NAME if any(each.names for each in grids.values()) else 0):
        before, text = text, PART.sub(part, text)
        if text == before or len(text) > 10 * limit("formula_characters"):
            break
    return _with_ranges_joined(text) if ":" in text else text


def _with_own_table(text: str, grid: Grid, row: int, column: int) -> str:
    """Inside a table, a formula may leave the table's name out, as a row of totals does in ``SUM([Crew])``."""

    def holds_the_cell(reference: str) -> bool:
        sheet, _, cells = reference.rpartition("!")
        area = area_of(cells, sheet)
        return area.sheet == grid.title.casefold() and row in area.rows and column in area.columns

    own = next((name[:-2] for name in grid.names if name.endswith("[]") and holds_the_cell(grid.names[name])), "")
    return _BRACKETS.sub(lambda match: own + match[0] if match["bare"] else match[0], text) if own else text


def _with_ranges_joined(text: str) -> str:
    """A colon between two references, as in ``first:last``, stands for the least area that holds both."""
    for left, right in pairwise(PART.finditer(text)):
        if left["area"] and right["area"] and text[left.end() : right.start()].strip() == ":":
            a, b = (area_of(each["area"], each["sheet"] or "") for each in (left, right))
            rows = [end for each in (a, b) for end in (each.rows[0], each.rows[-1])]
            columns = [end for each in (a, b) for end in (each.columns[0], each.columns[-1])]
            area = left[0].removesuffix(left["area"]) + _as_text(rows, columns) if b.sheet in ("", a.sheet) else _BROKEN
            return _with_ranges_joined(text[: left.start()] + area + text[right.end() :])
    return text


def _as_text(rows: Sequence[int], columns: Sequence[int]) -> str:
    """The least area that holds them all."""
    return f"{letters(min(columns))}{min(rows)}:{letters(max(columns))}{max(rows)}"


def _names_in(sheet: str | None, own: Grid, grids: Mapping[str, Grid]) -> Mapping[str, str]:
    """The names that hold after ``sheet!``. Excel writes [0] for the workbook itself, and [1] for another."""
    if not sheet:
        return own.names
    if sheet == "[0]":
        return own.names.maps[-1] if isinstance(own.names, ChainMap) else own.names
    other = grids.get(area_of("A1", sheet).sheet)
    return other.names if other else {}


def _of_table(table: str, inside: str, names: Mapping[str, str], row: int) -> str:
    """``inside`` is a column, or items in brackets, as in ``[#Totals],[Crew]:[Guests]``. A ' escapes the next sign."""
    text = inside.strip()
    items = _ITEM.findall(text) if text.startswith(("[", "@[")) else [text.removeprefix("@")]
    items = [item.strip() for item in items if item]
    parts = {item.casefold() for item in items if item.startswith("#")} | ({"#this row"} if text[:1] == "@" else set())
    headers = [" ".join(re.sub("'(.)", r"\1", item).casefold().split()) for item in items if not item.startswith("#")]
    keys = [table, f"{table}[]", *(f"{table}[{header}]" for header in headers)]
    if not all(key in names for key in keys):
        return _BROKEN
    sheet = names[table].rpartition("!")[0]
    body, whole, *columns = (area_of(names[key].rpartition("!")[2], "") for key in keys)
    rows = [end for part in parts or {"#data"} for end in _rows(part, body, whole, row)]
    places = [end for each in columns or [body] for end in (each.columns[0], each.columns[-1])]
    if not rows:
        return _BROKEN
    return f"{sheet}!{_as_text(rows, places)}"


def _rows(part: str, body: Area, whole: Area, row: int) -> tuple[int, ...]:
    """The first and the last row of a part of a table; none if it has no such part."""
    rows = {
        "#all": whole.rows,
        "#data": body.rows,
        "#headers": range(whole.rows.start, body.rows.start),
        "#totals": range(body.rows.stop, whole.rows.stop),
        "#this row": range(row, row + 1),
    }.get(part)
    return (rows[0], rows[-1]) if rows else ()
