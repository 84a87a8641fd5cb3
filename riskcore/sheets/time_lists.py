"""Cells that list several times, and may have been meant otherwise."""

import re

from riskcore.base.errors import Problems, quoted
from riskcore.files.cells import Cell
from riskcore.sheets.table import Table
from riskcore.sheets.values import looks_numeric, split_list


def warn_of_doubtful_lists(table: Table, name: str, raw: list[Cell], problems: Problems) -> None:
    """For a column that has been read, in which a list is a tuple. ``raw`` are its cells as typed."""
    _warn_of_commas_of_both_kinds(table, name, raw, problems)
    for row, (cell, times) in enumerate(zip(raw, table[name], strict=True)):
        if isinstance(times, tuple) and (doubt := _doubt_about_units(str(cell))):
            problems.warn(table.cell(name, row), f"in {quoted(cell)}, {doubt}")
            return


def _doubt_about_units(text: str) -> str:
    parts = split_list(text)
    with_units = [part for part in parts if not looks_numeric(part)]
    if with_units == parts[-1:]:
        return "only the last time takes that unit, and the others the header's. If it holds for all, give it to each."
    units = {re.sub(r"[\d\W]", "", part) for part in with_units}
    if len(units) == len(parts) and ";" not in text:
        return "the commas separate several times. If it is one time, write it with no comma."
    return ""


def _warn_of_commas_of_both_kinds(table: Table, name: str, raw: list[Cell], problems: Problems) -> None:
    """Where some cells list times as 10,20,30, one such as 40,30 may be a list too."""
    is_list_by_row = {
        row: isinstance(table[name][row], tuple)
        for row, cell in enumerate(raw)
        if isinstance(cell, str) and re.fullmatch("[0-9]+(,[0-9]+)+", cell)
    }
    single = [row for row, is_list in is_list_by_row.items() if not is_list]
    if single and any(is_list_by_row.values()):
        problems.warn(
            table.cell(name, single[0]),
            f"{quoted(raw[single[0]])} is read as one time, though commas separate times in other cells. "
            "If it is a list, put ; between its times.",
        )
