"""Sheets that Excel draws itself, so that they can be restyled and pasted into slides."""

import math
from typing import Any

from riskcore.files.writer import Book
from riskcore.views import theme
from riskcore.views.native import Bars, ColouredGrid, Lines, Native

_GRID = {"visible": True, "line": {"color": "#E3E7EB"}}


def draw(book: Book, name: str, title: str, native: Native) -> None:
    """A chart's figures stand to the right of it."""
    sheet = book.sheet(name)
    sheet.hide_gridlines(2)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    if isinstance(native, ColouredGrid):
        _grid(book, sheet, title, native)
        return
    sheet.set_column_pixels(0, 0, 840)
    sheet.set_column(1, 30, 16)
    chart = _bars(book, sheet, native) if isinstance(native, Bars) else _lines(book, sheet, native)
    chart.set_title({"name": title, "name_font": {"size": 13}})
    chart.set_legend({"position": "bottom"})
    chart.set_size({"width": 820, "height": 500})
    sheet.insert_chart(0, 0, chart, {"x_offset": 8, "y_offset": 8})


def _lines_taken(text: str) -> int:
    """In a cell of a matrix, which holds some 24 letters on a line."""
    return sum(math.ceil(len(line) / 24) for line in text.splitlines())


def _grid(book: Book, sheet: Any, title: str, grid: ColouredGrid) -> None:
    plain = {"text_wrap": True, "align": "center", "valign": "vcenter", "border": 2, "border_color": "white"}
    head = book.style(**plain, bold=True, bg_color="#EEF4F7")
    sheet.write_string(0, 0, title, book.style(bold=True, font_size=14))
    sheet.set_column(0, len(grid.columns), 27)
    for row, (label, cells) in enumerate(zip(grid.rows, grid.cells, strict=True), start=1):
        sheet.set_row(row, max(40, *(8 + 15 * _lines_taken(text) for text, _ in cells)))
        sheet.write_string(row, 0, label, head)
        for column, (text, shade) in enumerate(cells, start=1):
            sheet.write_string(row, column, text, book.style(**plain, bg_color=shade))
    sheet.set_row(len(grid.rows) + 1, 50)
    for column, label in enumerate([grid.corner, *grid.columns]):
        sheet.write_string(len(grid.rows) + 1, column, label, head)


def _column(book: Book, sheet: Any, column: int, header: str, cells: list[Any]) -> list[Any]:
    """Returns the cells' range."""
    sheet.write_string(0, column, header, book.style(bold=True, text_wrap=True))
    for row, cell in enumerate(cells, start=1):
        book.write(sheet, row, column, cell, rounded=True)
    return [sheet.name, 1, column, max(len(cells), 1), column]


def _bars(book: Book, sheet: Any, bars: Bars) -> Any:
    chart, names = book.chart("bar"), _column(book, sheet, 1, "", list(bars.names))
    sheet.set_column(1, 1, 34)
    for column, ((name, values), shade) in enumerate(zip(bars.series.items(), bars.shades, strict=True), 2):
        cells = _column(book, sheet, column, name, list(values))
        chart.add_series(
            {"name": [sheet.name, 0, column], "categories": names, "values": cells, "fill": {"color": shade}, "gap": 60}
        )
    chart.set_y_axis({"reverse": True})
    chart.set_x_axis({"name": bars.unit, "major_gridlines": _GRID, "num_format": "General", "label_position": "high"})
    return chart


def _lines(book: Book, sheet: Any, lines: Lines) -> Any:
    chart = book.chart("scatter", "straight")
    for at, (name, points) in enumerate({**lines.curves, **lines.limit_points}.items()):
        x = _column(book, sheet, 1 + 2 * at, lines.across, [each[0] for each in points])
        y = _column(book, sheet, 2 + 2 * at, name, [each[1] for each in points])
        style = {"color": theme.colour(at), "width": 2.25}
        if limit := lines.limits_by_name.get(name):
            style = {
                "color": theme.GREEN if limit.is_negligible else theme.RED,
                "width": 1.25,
                "dash_type": "dash",
            }
        chart.add_series({"name": [sheet.name, 0, 2 + 2 * at], "categories": x, "values": y, "line": style})
    shared = {"log_base": 10, "major_gridlines": _GRID, "label_position": "low", "crossing": "min"}
    chart.set_x_axis({"name": lines.across, "min": 1, "num_format": "#,##0", **shared})
    chart.set_y_axis({"name": lines.up, "num_format": "0E+00", **shared})
    return chart
