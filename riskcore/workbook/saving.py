"""A study as plain sheets again, to edit or to save."""

from collections.abc import Mapping
from dataclasses import replace

from riskcore.errors import Problems
from riskcore.settings import FORMAT_VERSION
from riskcore.study import Study
from riskcore.workbook.cells import Cell, Grid
from riskcore.workbook.reader import read_grids
from riskcore.workbook.sheets import SHEETS, UNUSED
from riskcore.workbook.table import Table
from riskcore.workbook.writer import Book

Rows = list[list[Cell]]  # the header first; None for an empty cell


def plain_sheets(study: Study, only: str = "") -> dict[str, Rows]:
    """In the standard layout and units. A matrix becomes Links; titles and notes around a table are not kept."""
    sheets = {
        name: _rows(study.source.tables[name])
        for name in SHEETS
        if name in study.source.tables and name != "Families" and only in ("", name)
    }
    if study.process and study.families:
        states = study.process.states
        sheets["Families"] = [
            ["From", "To", "Family"],
            *([states[a], states[b], family] for (a, b), family in study.families.items()),
        ]
    settings = {"format version": FORMAT_VERSION} | study.settings.changed()
    sheets["Settings"] = [
        ["Setting", "Value"],
        *([name, value if isinstance(value, str) else float(value)] for name, value in settings.items()),
    ]
    return sheets


def _rows(table: Table) -> Rows:
    columns = table.sheet.columns  # all of them, so that a cell has the same address in the editor and in a message
    cells = [*(table[column.name] for column in columns), *table.extras.values()]
    return [[*map(table.heading, columns), *table.extras], *map(list, zip(*cells, strict=True))]


def with_sheets(study: Study, changed: Mapping[str, Rows]) -> Study:
    """The study with some sheets replaced, through the same checks as an upload."""
    grids = []
    for name, rows in (plain_sheets(study) | dict(changed)).items():
        grids.append(grid := Grid(name))
        for number, row in enumerate(rows, start=1):
            grid.append(number, ["" if cell is None else cell for cell in row])
    edited = read_grids(grids, study.source.digests, {}, Problems())
    return replace(edited, source=replace(edited.source, unused=study.source.unused, edited=True))


def saved(study: Study) -> bytes:
    book = Book()
    for name, rows in plain_sheets(study).items():
        book.table(name, rows[0], rows[1:])
    for grid in study.source.unused:
        sheet = book.sheet(f"{UNUSED} {grid.title.removeprefix(UNUSED).strip()}")
        for number, row in zip(grid.numbers, grid.rows, strict=True):
            for column, cell in enumerate(row):
                book.write(sheet, number - 1, column, cell)
    return book.close()
