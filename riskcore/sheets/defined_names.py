"""Defined names and references to Excel tables, written out as the cells or the formulas that they stand for."""

import re
from collections import ChainMap
from collections.abc import Mapping, Sequence
from itertools import pairwise

from riskcore.base.limits import limit
from riskcore.files.cells import Grid, letters
from riskcore.files.references import PART, area_of, shifted

_DEEPEST_NAME = 8  # a name may stand for other names; the bound ends a loop of them
_MOST_GROWTH = 10  # times the longest formula allowed; beyond that, writing out stops
_BROKEN = "#REF!"
_ITEM = re.compile(r"\[((?:'.|[^\]'])*)\]")
_NESTED = r"\[(?:'.|[^\[\]']|\[(?:'.|[^\[\]'])*\])*\]"
# Text, a sheet's name, another file's number and a named table's items are passed over.
_BRACKETS = re.compile(rf"\"[^\"]*\"|'[^']*'!|\[[0-9]+\](?=[\w!])|\w{_NESTED}|(?P<bare>{_NESTED})")


def written_out(text: str, grid: Grid, row: int, column: int, grids: Mapping[str, Grid]) -> str:
    """A formula with plain references in place of its defined names and its references to tables.

    The formula stands in this row and column of ``grid``. ``grids`` are all the file's sheets, by folded title.
    """

    def write_out(part: re.Match[str]) -> str:
        if part["table"]:
            return _table_area(part["table"].casefold(), part["inside"], grid.names, row)
        if part["name"] and not part["call"]:
            names = _names_in(part["sheet"], grid, grids)
            return _definition(part["name"].casefold(), names, row, column) or part[0]
        return part[0]

    if "[" in text:
        text = _with_own_table(text, grid, row, column)
    if any(each.names for each in grids.values()):
        for _ in range(_DEEPEST_NAME):
            before = text
            text = PART.sub(write_out, before)
            if text == before or len(text) > _MOST_GROWTH * limit("formula_characters"):
                break
    return _with_ranges_joined(text) if ":" in text else text


def _definition(name: str, names: Mapping[str, str], row: int, column: int) -> str:
    """What a name stands for in this cell: a reference, or a formula in brackets. Empty if it is not defined."""
    definition = names.get(name)
    if not definition:
        return ""
    is_a_table = f"{name}[]" in names
    if not is_a_table:  # a name's references without $ are stored as seen from A1
        definition = shifted(definition, row - 1, column)
    single_part = PART.fullmatch(definition)
    if single_part and single_part["area"]:
        return definition
    return f"({definition})"


def _with_own_table(text: str, grid: Grid, row: int, column: int) -> str:
    """Inside a table, a formula may leave the table's name out, as a row of totals does in ``SUM([Crew])``."""
    table = _table_around(grid, row, column)
    if not table:
        return text
    return _BRACKETS.sub(lambda match: table + match[0] if match["bare"] else match[0], text)


def _table_around(grid: Grid, row: int, column: int) -> str:
    """The name of the Excel table that holds this cell. Empty if none does."""
    for name in grid.names:
        if name.endswith("[]"):
            sheet, _, cells = grid.names[name].rpartition("!")
            area = area_of(cells, sheet)
            if area.sheet == grid.title.casefold() and row in area.rows and column in area.columns:
                return name.removesuffix("[]")
    return ""


def _with_ranges_joined(text: str) -> str:
    """A colon between two references, as in ``first:last``, stands for the least area that holds both."""
    for left, right in pairwise(PART.finditer(text)):
        if left["area"] and right["area"] and text[left.end() : right.start()].strip() == ":":
            first = area_of(left["area"], left["sheet"] or "")
            last = area_of(right["area"], right["sheet"] or "")
            if last.sheet in ("", first.sheet):
                sheet = left[0].removesuffix(left["area"])
                area = sheet + _enclosing([first.rows, last.rows], [first.columns, last.columns])
            else:
                area = _BROKEN
            return _with_ranges_joined(text[: left.start()] + area + text[right.end() :])
    return text


def _enclosing(rows: Sequence[range], columns: Sequence[range]) -> str:
    """The smallest area that holds all these rows and columns, written as A1:B2."""
    top, bottom = min(each[0] for each in rows), max(each[-1] for each in rows)
    left, right = min(each[0] for each in columns), max(each[-1] for each in columns)
    return f"{letters(left)}{top}:{letters(right)}{bottom}"


def _names_in(sheet: str | None, own: Grid, grids: Mapping[str, Grid]) -> Mapping[str, str]:
    """The names that hold after ``sheet!``. Excel writes [0] for the workbook itself, and [1] for another."""
    if not sheet:
        return own.names
    if sheet == "[0]":
        return own.names.maps[-1] if isinstance(own.names, ChainMap) else own.names
    other = grids.get(area_of("A1", sheet).sheet)
    return other.names if other else {}


def _table_area(table: str, inside: str, names: Mapping[str, str], row: int) -> str:
    """The cells that ``table[inside]`` stands for, in a formula in this row.

    ``names`` has the table's body as ``table``, all of it as ``table[]``, and each column as ``table[header]``.
    """
    specifiers, headers = _table_items(inside)
    keys = [table, f"{table}[]"]
    for header in headers:  # two headers may differ only in their spaces
        exact = f"{table}[{header}]"
        keys.append(exact if exact in names else f"{table}[{' '.join(header.split())}]")
    if not all(key in names for key in keys):
        return _BROKEN
    body, whole, *columns = (area_of(names[key].rpartition("!")[2], "") for key in keys)
    rows_by_specifier = {
        "#all": whole.rows,
        "#data": body.rows,
        "#headers": range(whole.rows.start, body.rows.start),
        "#totals": range(body.rows.stop, whole.rows.stop),
        "#this row": range(row, row + 1),
    }
    rows = [rows_by_specifier[each] for each in specifiers if rows_by_specifier.get(each)]
    if not rows:  # such as the totals of a table that has none
        return _BROKEN
    sheet = names[table].rpartition("!")[0]
    return f"{sheet}!{_enclosing(rows, [each.columns for each in columns or [body]])}"


def _table_items(inside: str) -> tuple[set[str], list[str]]:
    """The row specifiers and the folded column headers in a reference to a table.

    ``inside`` is one column, or items in brackets, as in ``[#Totals],[Crew]:[Guests]``. A ' escapes the next sign.
    """
    bare = inside.strip()
    items = _ITEM.findall(bare) if bare.startswith(("[", "@[")) else [re.sub(r"^\s*@", "", inside)]
    specifiers = {"#this row"} if bare.startswith("@") else set()
    headers = []
    for item in filter(str.strip, items):
        if item.strip().startswith("#"):
            specifiers.add(item.strip().casefold())
        else:
            headers.append(re.sub("'(.)", r"\1", item).casefold())
    return specifiers or {"#data"}, headers
