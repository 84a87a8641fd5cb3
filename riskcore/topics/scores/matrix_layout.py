"""Finding the port's own matrix on a sheet. A grid of bands is turned into rows."""

import re
from collections.abc import Sequence
from dataclasses import replace

from riskcore.base.errors import Problems
from riskcore.files.cells import Addresses, Cell, Grid
from riskcore.files.references import LAST_ROW
from riskcore.models.scores import band_level
from riskcore.sheets.description import Sheet
from riskcore.sheets.headers import find_header
from riskcore.sheets.values import as_text
from riskcore.topics.scores.headers import heading_of
from riskcore.topics.scores.labels import is_like_a_score, label_of, ladder_for

UNLABELLED = "Likelihood (the rows)"  # the header given to a grid that does not say which side is which
_FEWEST, _MOST_ROWS = 2, 120  # classes on a side; rows of a sheet that is a matrix


def band_name(cell: Cell) -> str:
    """Without the score that a grid often has beside it, as in "15 High" or "High (15)"."""
    text = as_text(cell)
    bare = re.sub(r"^[0-9]+\s*[-–:(]?\s*(?=[^\W\d])|\s*\([0-9]+\)$|\s*[-–:]\s*[0-9]+$", "", text)
    bare = bare.removesuffix(")") if "(" not in bare else bare
    stem = bare.rstrip("0123456789 ")
    return stem if band_level(stem) is not None else bare  # H12 is H, but Level 2 is no Level


def matrix_in(sheet: Sheet, grid: Grid, _: Sequence[Grid], __: Problems) -> tuple[Sheet, Grid] | None:
    """The Matrix's tailor. A sheet of that name that holds numbers is a matrix of links, and is left alone."""
    if len(grid.rows) > _MOST_ROWS:
        return None
    at, header = find_header(grid, sheet)
    is_named = bool(re.search("(?i)matri|bands|heat ?map", grid.title))
    if not header.missing and (
        is_named or sheet.mapped or sum(cell != "" for cell in grid.rows[at]) == len(sheet.columns)
    ):
        return sheet, grid
    rows = _as_rows(grid) if is_named else None
    return (sheet, rows) if rows else None


def _is_word(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(re.search(r"[^\W\d]", cell))


def _block(grid: Grid, labels: int) -> tuple[list[int], list[int]]:
    """The rows and the columns of the bands, if the row with this index has the labels of their columns."""
    row = grid.rows[labels]
    filled = [column for column, cell in enumerate(row) if cell != "" and column and not _axis(cell)]
    columns = [column for at, column in enumerate(filled) if column - at == filled[0]] if filled else []

    def is_of_bands(at: int) -> bool:
        cells = grid.rows[at]
        return len(cells) > columns[-1] and cells[columns[0] - 1] != "" and all(_is_word(cells[c]) for c in columns)

    for step in (1, -1) if len(columns) >= _FEWEST else ():  # the labels stand above the bands, or under them
        rows: list[int] = []
        while 0 <= (at := labels + step * (len(rows) + 1)) < len(grid.rows) and is_of_bands(at):
            rows.append(at)
        if len(rows) >= _FEWEST:
            return sorted(rows), columns
    return [], []


def _axis(cell: Cell) -> list[str]:
    """The sides that a label such as "Likelihood \\ Severity" names, in its order."""
    parts = re.split(r"[\\/|]| vs?\.? ", str(cell))
    headings = (heading_of(part.strip(" →↓↑>")) for part in parts if len(part) > 3 or len(parts) > 1)
    return [each.role for each in headings if each and each.role in ("Likelihood", "Severity")]


def _row_axis(grid: Grid, rows: list[int], columns: list[int], labels: int) -> str:
    """The side that the rows are, as the grid's labels say; empty if they do not."""
    other = {"Likelihood": "Severity", "Severity": "Likelihood"}
    near = range(max(min(labels, rows[0]) - 1, 0), min(max(labels, rows[-1]) + 2, len(grid.rows)))
    named = [(column, axes[0]) for at in near for column, cell in enumerate(grid.rows[at]) if (axes := _axis(cell))]
    across = [other[axis] for column, axis in named if columns[0] <= column <= columns[-1]]
    beside = [axis for column, axis in named if column < columns[0]]
    # The names of the classes may stand beside their numbers.
    words = {label_of(as_text(grid.rows[at][columns[0] - 2])) for at in rows if columns[0] > 1}
    fitting = [
        role for role, scale in (("Likelihood", "frequency"), ("Severity", "severity")) if ladder_for(words, scale)
    ]
    return next(iter([*across, *beside, *(fitting if len(fitting) == 1 else ())]), "")


def _without_lone_labels(grid: Grid) -> Grid:
    """A row that only says "Likelihood ↓", under the labels of the columns, is put in the corner instead."""
    for at, row in enumerate(grid.rows[1:], start=1):
        if (
            row.count("") == len(row) - 1
            and _axis(row[0])
            and len(grid.rows[at - 1]) > _FEWEST
            and at + 1 < len(grid.rows)
        ):
            rows = [*grid.rows[: at - 1], [row[0], *grid.rows[at - 1][1:]], *grid.rows[at + 1 :]]
            return replace(grid, rows=rows, numbers=[*grid.numbers[:at], *grid.numbers[at + 1 :]])
    return grid


def _as_rows(grid: Grid) -> Grid | None:
    """Of the rows that could hold the labels, the one with the largest block of bands and no label repeated."""
    grid = _without_lone_labels(grid)
    blocks = {at: _block(grid, at) for at in range(len(grid.rows))}

    def fit(at: int) -> tuple[int, int]:
        rows, columns = blocks[at]
        labels = [as_text(grid.rows[at][column]) for column in columns]
        return len(rows) * len(columns) * (len(set(labels)) == len(labels)), sum(map(is_like_a_score, labels))

    labels = max(blocks, key=fit)
    rows, columns = blocks[labels]
    if not fit(labels)[0]:
        return None
    headers: list[Cell] = {
        "Likelihood": ["Likelihood", "Severity", "Band"],
        "Severity": ["Severity", "Likelihood", "Band"],
        "": [UNLABELLED, "Severity", "Band"],
    }[_row_axis(grid, rows, columns, labels)][:]
    listed = Grid(grid.title, [LAST_ROW], [headers], file=grid.file)
    origins = {}
    for number, (at, column) in enumerate(((at, column) for at in rows for column in columns), LAST_ROW + 1):
        row = grid.rows[at]
        listed.append(number, [row[columns[0] - 1], grid.rows[labels][column], row[column]])
        origins[number] = grid.at.label(grid.numbers[at]), grid.at.cell(grid.numbers[at], column)
    return replace(listed, labels=Addresses(grid.title, origins=origins))
