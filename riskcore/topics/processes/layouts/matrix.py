"""Transitions as a matrix, with a row for each state that is left and a column for each next state."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from riskcore.base.errors import Problems, quoted
from riskcore.base.words import fold
from riskcore.files.cells import Cell, Grid
from riskcore.sheets.description import Sheet
from riskcore.sheets.headers import find_header
from riskcore.sheets.notes import is_summary
from riskcore.sheets.sums import is_a_total, is_sum, number_in
from riskcore.sheets.values import as_text, looks_numeric, read_number
from riskcore.topics.processes.layouts.listing import (
    BLANKS,
    HEADER_WITHIN,
    Entry,
    as_list,
    rows_below,
    warn_of_skipped_row,
)

_LABELS_WITHIN = 4  # columns from the left
_ROWS_LOOKED_AT = 600  # for the labels of the rows
_NO_TRANSITION = (*BLANKS, "x", "X", "0", 0.0)
_FROM_TO = re.compile(r"from\b.*\bto\b", re.IGNORECASE)
_TO_FROM = re.compile(r"to\b.*\bfrom\b", re.IGNORECASE)
_HEADS_TIMES = re.compile(r"(mean|average|total)\b.*\b(time|stay|duration)", re.IGNORECASE)


@dataclass(frozen=True)
class _Matrix:
    """Where a matrix lies in a grid."""

    grid: Grid
    header: int  # the index of the row that labels the columns
    side: int  # the column that labels the rows
    rows: list[tuple[int, list[Cell]]]  # each with its number
    columns: list[int]  # those of states

    @property
    def heads(self) -> list[Cell]:
        return self.grid.rows[self.header]

    @property
    def corner(self) -> str:
        r"""What the matrix says of its axes, such as "From \ To"."""
        return f"{as_text(self.heads[self.side])} {self.grid.axis_above(self.header)}"

    def head_cell(self, column: int) -> str:
        return self.grid.at.cell(self.grid.numbers[self.header], column)

    def filled_columns(self, row: list[Cell]) -> list[int]:
        return [at for at in self.columns if at < len(row) and row[at] not in _NO_TRANSITION]


def from_a_matrix(grid: Grid, sheet: Sheet, is_titled: bool, problems: Problems) -> Grid | None:
    """The matrix as a list of From, To and Count; or of Probability, if any cell is a fraction."""
    header = find_header(grid, sheet)[1]
    if not header.missing or header.columns.keys() >= {"From", "To", "Mean time"}:  # a list, if only a faulty one
        return None
    matrix = _find_matrix(grid)
    if matrix is None:
        return None
    says_from_to = bool(_FROM_TO.match(matrix.corner))
    if is_titled or says_from_to:
        matrix = _without_margins(matrix, problems)

    cells = [row[at] for _, row in matrix.rows for at in matrix.filled_columns(row)]
    value = _name_of_values(matrix.corner, cells)
    # A matrix of links between events looks much the same, but holds probabilities, or only ones.
    holds_counts = value == "Count" and not all(cell in (1, "1") for cell in cells)
    if not (is_titled or (says_from_to and holds_counts)):
        return None

    _check_header(matrix, problems)
    return as_list(grid, matrix.header, ["From", "To", value], _entries(matrix, problems), problems)


def _find_matrix(grid: Grid) -> _Matrix | None:
    for header, heads in enumerate(grid.rows[:HEADER_WITHIN]):
        for side in range(min(len(heads), _LABELS_WITHIN)):
            if _is_corner(grid, header, side):
                columns = [at for at in _headed_columns(heads, side) if not _heads_a_summary(heads[at])]
                return _Matrix(grid, header, side, rows_below(grid, header), columns)
    return None


def _is_corner(grid: Grid, header: int, side: int) -> bool:
    """Whether labels run to the right of this cell and below it, with no repeats, and half of the fewer are in both."""
    across = [fold(as_text(cell)) for cell in grid.rows[header][side + 1 :] if cell != ""]
    below = grid.rows[header + 1 : header + _ROWS_LOOKED_AT]
    down = [fold(as_text(row[side])) for row in below if len(row) > side + 1 and row[side] != ""]
    has_repeats = len(set(across)) < len(across) or len(set(down)) < len(down)
    if len(across) < 2 or not down or has_repeats:
        return False
    return len(set(across) & set(down)) >= min(len(across), len(down)) / 2


def _headed_columns(heads: list[Cell], side: int) -> list[int]:
    return [at for at in range(side + 1, len(heads)) if heads[at] != ""]


def _heads_a_summary(head: Cell) -> bool:
    """Whether a column beside the matrix holds totals or times, and so is no state."""
    return is_summary(as_text(head)) or bool(_HEADS_TIMES.match(as_text(head)))


def _without_margins(matrix: _Matrix, problems: Problems) -> _Matrix:
    """Without a last column or row that holds the sums of the others, under a name such as Departures."""
    grid = matrix.grid
    values: dict[int, list[float]] = {}  # by the number of the row
    for number, _ in matrix.rows:
        line = [number_in(grid.get(number, at)) for at in matrix.columns]
        if any(line) and not is_summary(str(grid.get(number, matrix.side))):
            values[number] = line

    if _ends_with_sums(list(values.values())):
        last = matrix.columns[-1]
        # In a row of probabilities, a last one of 0.5 is the sum of the others without being their total.
        is_likely = not all(line[-1] == 0.5 for line in values.values())
        if is_a_total(as_text(matrix.heads[last]), matrix.head_cell(last), "column", is_likely, problems):
            matrix = replace(matrix, columns=matrix.columns[:-1])

    if _ends_with_sums(list(zip(*values.values(), strict=True))):
        last = max(values)
        if is_a_total(as_text(grid.get(last, matrix.side)), grid.at.row(last), "row", True, problems):
            matrix = replace(matrix, rows=[(number, row) for number, row in matrix.rows if number != last])
    return matrix


def _ends_with_sums(lines: Sequence[Sequence[float]]) -> bool:
    """Whether the last number of each line is the sum of the others, and some line has several to add."""
    adds_up = all(math.isclose(sum(line[:-1]), line[-1], rel_tol=1e-9) for line in lines)
    return len(lines) > 1 and adds_up and any(is_sum(line[-1], line[:-1]) for line in lines)


def _name_of_values(corner: str, cells: list[Cell]) -> str:
    if "%" in corner:
        return "Probability (%)"
    return "Probability" if any(map(_is_fraction, cells)) else "Count"


def _is_fraction(cell: Cell) -> bool:
    try:
        number = cell if isinstance(cell, float) else read_number(as_text(cell), ".,")
    except ValueError:
        return False
    return number % 1 != 0


def _check_header(matrix: _Matrix, problems: Problems) -> None:
    if _TO_FROM.match(matrix.corner):
        problems.add(
            matrix.head_cell(matrix.side),
            "the rows must be the states that are left. Transpose the matrix, or write From \\ To.",
        )
    for at in _headed_columns(matrix.heads, matrix.side):
        if _heads_a_summary(matrix.heads[at]):
            problems.warn(
                matrix.head_cell(at), f"the column {quoted(matrix.heads[at])} is taken as a summary, and not used."
            )


def _entries(matrix: _Matrix, problems: Problems) -> list[Entry]:
    """One for each transition. Rows that are notes or summaries are left out with a warning."""
    states = {fold(as_text(matrix.heads[at])) for at in matrix.columns}
    entries: list[Entry] = []
    for number, row in matrix.rows:
        label = row[matrix.side] if matrix.side < len(row) else ""
        is_note = fold(as_text(label)) not in states and not any(map(looks_numeric, row[matrix.side + 1 :]))
        if is_note or is_summary(as_text(label)):
            warn_of_skipped_row(matrix.grid, number, next(cell for cell in row if cell != ""), problems)
        else:
            entries += [Entry(number, at, [label, matrix.heads[at], row[at]]) for at in matrix.filled_columns(row)]
    return entries
