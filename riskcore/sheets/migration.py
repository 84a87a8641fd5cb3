"""Workbooks of earlier formats. Their extra columns and sheets may hold anything, under names that have a meaning now.

A migration marks such extras as unused. They are then kept, and saved again, but never read.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from riskcore.files.cells import Cell, Grid
from riskcore.sheets.description import COLUMNS, GUIDE, UNUSED, Sheet
from riskcore.sheets.headers import find_header, match_header
from riskcore.sheets.recognise import has_other_layout, likeliest, untailored

Marked = tuple[Grid, list[str]]  # a grid, and the names of what is marked in it


def migrated(grids: Sequence[Grid], file: str, mark: Callable[[Grid], Marked]) -> tuple[list[Grid], list[str]]:
    """The grids with those of the old workbook's ``file`` marked; and the names of all that is marked."""
    marked = [
        mark(grid) if grid.file == file and grid.rows and not _is_set_aside(grid) else (grid, []) for grid in grids
    ]
    return [grid for grid, _ in marked], [name for _, names in marked for name in names]


def without_opt_ins(grid: Grid, sheets: Mapping[str, Sheet], version: int, explained: set[Cell]) -> Marked:
    """Mark the extras that would now change the results. A Columns sheet has ``explained`` some headers."""
    known = untailored(sheets.values())  # the others are never looked for in an earlier format
    sheet = next((each for each in known if each.name == grid.title), None) or likeliest(grid, known)
    if sheet is None:
        return grid, []
    at, header = find_header(grid, sheet)
    if sheet.added_in > version and (sheet.is_opt_in or (header.missing and not explained)):
        return _whole(grid)
    places = [
        place
        for place, cell in enumerate(grid.rows[at])
        for column in map(sheet.column, match_header(sheet, [cell]).columns)
        if column.is_opt_in and column.added_in > version and (grid.title in sheets or cell not in explained)
    ]
    return _columns(grid, at, places)


def explained_headers(grids: Sequence[Grid]) -> set[Cell]:
    return {cell for grid in grids if grid.title == COLUMNS.name for row in grid.rows for cell in row}


def as_first_read(grid: Grid, sheets: Mapping[str, Sheet]) -> Marked:
    """Mark all that was an extra in format 1."""
    first = {name: sheet for name, sheet in sheets.items() if sheet.added_in == 1}
    if grid.title not in first:
        return (grid, []) if grid.title not in sheets and _is_known(grid, first) else _whole(grid)
    sheet = first[grid.title]
    at, header = find_header(grid, replace(sheet, columns=tuple(each for each in sheet.columns if not each.added)))
    extras = [place for place, cell in enumerate(grid.rows[at]) if cell != "" and place not in header.columns.values()]
    return _columns(grid, at, extras)


def _is_set_aside(grid: Grid) -> bool:
    return grid.title.startswith(UNUSED) or grid.title == GUIDE


def _whole(grid: Grid) -> Marked:
    return replace(grid, title=f"{UNUSED} {grid.title}"), [grid.title]


def _columns(grid: Grid, header: int, places: Sequence[int]) -> Marked:
    if not places:
        return grid, []
    heads = grid.rows[header]
    row: list[Cell] = [f"{UNUSED} {cell}" if place in places else cell for place, cell in enumerate(heads)]
    names = [f"{grid.title}, column “{heads[place]}”" for place in places]
    return replace(grid, rows=[*grid.rows[:header], row, *grid.rows[header + 1 :]]), names


def _is_known(grid: Grid, sheets: Mapping[str, Sheet]) -> bool:
    """Whether format 1 read it too: as a matrix, or by columns that were all there then."""
    headers = (find_header(grid, sheet)[1] for sheet in sheets.values())
    return any(has_other_layout(grid, sheet) for sheet in sheets.values()) or any(
        not header.missing and not header.by_proxy for header in headers
    )
