"""Going on without the cells or rows that cannot be read. They stay in the study, set aside, and its results say so."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from riskcore.base.doubts import Doubt
from riskcore.base.errors import Problems, quoted
from riskcore.base.words import listed, plural
from riskcore.files.cells import Cell, Grid, letters
from riskcore.sheets.description import ANSWERS, COLUMNS, LEFT_OUT, SETTINGS, UNUSED
from riskcore.sheets.table import Table

CELLS, ROWS, COLUMN, STOP = "leave out the cells", "leave out the rows", "leave out the column", "stop"
_MARK = "Left out of "  # and the sheet's name; it heads the first column of the rows that are set aside


@dataclass(frozen=True)
class Omission:
    table: Table
    column: str  # at fault; empty if whole rows are
    numbers: frozenset[int]  # of the rows
    answer: str


def _faulty_rows(table: Table, problems: Problems) -> dict[str, set[int]]:
    """By column. A cell that a setting or an answer would make readable is not at fault."""
    names = {letters(place): name for name, place in table.places.items()} | {"": ""}
    rows: dict[str, set[int]] = {}
    asked_about = {doubt.where for doubt in problems.doubts.values() if not (doubt.answer or doubt.meanwhile)}
    for fault in problems.by_cause.values():
        where, message = fault.first[0]
        if (
            fault.title == table.title
            and fault.column in names
            and "setting “" not in message
            and where not in asked_about
        ):
            rows.setdefault(names[fault.column], set()).update(int(row) for row in fault.rows if row.isdecimal())
    own = set(table.numbers) if rows else set()
    return {name: numbers & own for name, numbers in rows.items() if numbers & own}


def _choices(table: Table, name: str, count: int) -> dict[str, str]:
    """Whichever loses least comes first. An empty cell in a needed column would be a value, such as a rate of 0."""
    rows = {}
    if count < len(table):
        rows[ROWS] = "Leave out that row" if count == 1 else f"Leave out those {count:,} rows"
    column = table.sheet.column(name) if name else None
    if not column or not column.may_be_empty or (column.required and column.kind != "cell"):
        return rows
    cells = {CELLS: "Keep the rows, and take those cells as empty"}
    whole = {} if column.required else {COLUMN: "Leave out the whole column"}
    readable = sum(cell is not None and cell == cell for cell in table[name])  # a refused number is NaN
    is_mostly_wrong = count > readable
    return whole | cells | rows if is_mostly_wrong else cells | rows | whole


def _is_unread(table: Table, name: str, numbers: set[int]) -> bool:
    """Whether these cells have no value, and do not just conflict with others."""
    cells = (cell for number, cell in zip(table.numbers, table[name], strict=True) if number in numbers)
    return all(cell is None or cell != cell for cell in cells)


def omissions(tables: Iterable[Table], problems: Problems) -> Iterator[Omission]:
    """Ask what to do about each column that has faults, and give what the user has chosen to leave out."""
    for table in tables:
        if table.sheet in (SETTINGS, COLUMNS, ANSWERS) or table.at.index is not None or table.at.moved:
            continue
        for name, numbers in _faulty_rows(table, problems).items():
            if name and name not in table.columns:  # one part of a summed harm, which can only be corrected
                continue
            if not (choices := _choices(table, name, len(numbers))):
                continue
            what = f"{plural(len(numbers), 'cell')} of {quoted(table.headers[name])}" if name else "those rows"
            doubt = Doubt(
                f"{table.sheet.name}: faults in {name or 'whole rows'}",
                table.title,
                f"Should riskcore go on without {what}? The results will say what is left out.",
                choices | {STOP: "No, I will correct the file"},
                may_be_guessed=table.sheet.name == "Incidents"
                and bool(table.sheet.mapped)
                and _is_unread(table, name, numbers),
                is_a_way_out=True,
            )
            if (answer := problems.offer(doubt)) in choices:
                yield Omission(table, name, frozenset(numbers), answer)


def without(grids: Sequence[Grid], omitted: Sequence[Omission]) -> list[Grid]:
    """Cells move to a column of their own at the right, and rows to a sheet of their own."""
    changed = list(grids)
    for each in sorted(omitted, key=lambda each: each.answer == ROWS):
        at = [(grid.file, grid.title) for grid in changed].index((each.table.file, each.table.title))
        if each.answer == ROWS:
            changed[at], aside = _without_rows(changed[at], each)
            changed.append(aside)
        else:
            changed[at] = _without_cells(changed[at], each)
    return changed


def _without_cells(grid: Grid, omission: Omission) -> Grid:
    table, width = omission.table, max(map(len, grid.rows))
    place, numbers = table.places[omission.column], omission.numbers if omission.answer == CELLS else set(table.numbers)
    rows: list[list[Cell]] = []
    for number, row in zip(grid.numbers, grid.rows, strict=True):
        padding = [""] * (width - len(row))
        if number == table.header_number:
            row = [*row, *padding, f"{LEFT_OUT} {omission.column}"]
        elif number in numbers and place < len(row):
            row = [*row[:place], "", *row[place + 1 :], *padding, str(row[place])]
        rows.append(row)
    return replace(grid, rows=rows)


def _without_rows(grid: Grid, omission: Omission) -> tuple[Grid, Grid]:
    table = omission.table
    kept, aside = replace(grid, numbers=[], rows=[]), Grid(f"{UNUSED} Left out")
    for number, row in zip(grid.numbers, grid.rows, strict=True):
        if number == table.header_number:
            aside.append(1, [f"{_MARK}{table.sheet.name}", *row])
        if number in omission.numbers:
            aside.append(len(aside.rows) + 1, [f"for its {table.headers.get(omission.column, 'fault')}", *row])
        else:
            kept.append(number, row)
    return kept, aside


def left_out_of(grid: Grid) -> str:
    """The sheet whose rows this grid holds, if they were set aside; else empty."""
    first = grid.rows[0][0] if grid.rows and grid.title.startswith(UNUSED) else ""
    return first.removeprefix(_MARK) if isinstance(first, str) and first.startswith(_MARK) else ""


def what_is_left_out(tables: Iterable[Table], unused: Iterable[Grid]) -> str:
    """A sentence, or nothing. It goes by the marks alone, so it also holds for a study that was saved."""
    rows: dict[str, int] = {}
    for sheet, grid in ((left_out_of(grid), grid) for grid in unused if left_out_of(grid)):
        rows[sheet] = rows.get(sheet, 0) + len(grid.rows) - 1
    parts = [f"{plural(count, 'row')} of {sheet}" for sheet, count in rows.items() if count]
    for table in tables:
        for header, cells in table.extras.items():
            if header.startswith(LEFT_OUT) and (count := sum(cell not in ("", None) for cell in cells)):
                column = quoted(header.removeprefix(LEFT_OUT).strip())
                parts.append(f"{plural(count, 'cell')} of {column} in {table.sheet.name}")
    return f"The results leave out what could not be read: {listed(parts)}." if parts else ""
