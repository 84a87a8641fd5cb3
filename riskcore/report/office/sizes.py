"""The room that tables and figures take on a page, in centimetres."""

import math
from collections.abc import Sequence

from riskcore.report.exhibit import Figure
from riskcore.report.tables import Table
from riskcore.views.native import Bars, ColouredGrid
from riskcore.views.theme import Chart

TEXT_WIDTH = 16.6  # of A4, within its margins
_LETTER, _LINE, _PADDING = 0.15, 0.38, 0.36  # in a table
_LONGEST_LABEL = 56  # letters of a bar's name that fit on one line
_LONGEST_WORD, _LONGEST_CELL = 18, 60  # letters that a column makes room for


def column_shares(headers: Sequence[str], rows: Sequence[Sequence[str]]) -> list[float]:
    """Each column gets room for its longest word. What is left goes to those whose cells would take several lines."""
    least, wanted = [], []
    for header, *cells in zip(headers, *rows, strict=True):
        word = max((len(word) for text in (header, *cells) for word in text.split()), default=1)
        least.append(_PADDING + 1.12 * _LETTER * min(word, _LONGEST_WORD))
        longest = min(max(len(header) / 2, *map(len, cells)), _LONGEST_CELL)
        wanted.append(max(_PADDING + _LETTER * longest - least[-1], 0.05))
    spare = min(max(TEXT_WIDTH - sum(least), 0), sum(wanted))
    widths = [own + spare * more / sum(wanted) for own, more in zip(least, wanted, strict=True)]
    return [width / sum(widths) for width in widths]


def _rows_height(rows: Sequence[Sequence[str]], shares: Sequence[float]) -> float:
    def lines(text: str, share: float) -> int:
        return sum(math.ceil(_LETTER * len(line) / (share * TEXT_WIDTH - _PADDING)) for line in text.split("\n"))

    return sum(0.13 + _LINE * max(1, *map(lines, row, shares)) for row in rows)


def table_height(table: Table) -> float:
    return _rows_height([table.headers, *table.rows], column_shares(table.headers, table.rows))


def grid_shares(grid: ColouredGrid) -> list[float]:
    first = max(1 / (len(grid.columns) + 1), 0.3 if max(map(len, grid.rows)) > 24 else 0.17)
    return [first, *[(1 - first) / len(grid.columns)] * len(grid.columns)]


def figure_height(figure: Figure) -> float:
    """A picture's is the most that it may take."""
    if isinstance(figure, ColouredGrid):
        rows = [[label, *(text for text, _ in cells)] for label, cells in zip(figure.rows, figure.cells, strict=True)]
        return _rows_height([*rows, [figure.corner, *figure.columns]], grid_shares(figure))
    if isinstance(figure, Bars) and not figure.is_upright:
        bars_a_row = 1 if figure.is_stacked else len(figure.series)
        row, most = 0.16 + 0.26 * bars_a_row, 11.0
        if max(map(len, figure.names), default=0) > _LONGEST_LABEL:  # names of two lines, which would be skipped
            row, most = max(row, 0.8), 16.0
        return min(3.2 + len(figure.names) * row + 0.6 * (len(figure.series) > 1), most)
    return 13 if isinstance(figure, Chart) else 7.5
