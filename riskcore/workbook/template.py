"""The blank workbook, with instructions and drop-down lists."""

from typing import Any

from riskcore.settings import FORMAT_VERSION, rules
from riskcore.workbook.cells import letters
from riskcore.workbook.sheets import GUIDE, SHEETS, Column, Sheet
from riskcore.workbook.table import Table
from riskcore.workbook.writer import Book

_ROWS = 2000
_INTRODUCTION = (
    "Fill in the sheets for the question that you have, and leave the others empty.",
    "How often do accidents occur once they can set each other off?  Events and Links.",
    "How do accidents develop over time?  Sojourns, Transitions or Log.",
    "Is the risk to life tolerable?  Nodes and Outcomes, or Fatalities in Events.",
    "Which measures are worth their cost?  Measures, as well.",
    "To use another unit, change it in the header: Intensity (per month), Probability (%), Time (h).",
    "The sample workbooks show each sheet filled in.",
)


def template() -> bytes:
    book = Book()
    _guide(book)
    for sheet in SHEETS.values():
        if sheet.name == "Settings":
            _settings(book)
            continue
        page = book.table(sheet.name, [Table(sheet, "").heading(column) for column in sheet.columns], [])
        for at, column in enumerate(sheet.columns):
            text = book.style(num_format="@") if sheet.name in ("Nodes", "Outcomes", "Evidence") else None
            page.set_column(at, at, 28 if column.kind in ("name", "text", "formula") else 20, text)
            page.data_validation(
                1, at, _ROWS, at, {"input_title": column.name, "input_message": column.meaning} | _offer(column)
            )
    return book.close()


def _offer(column: Column) -> dict[str, Any]:
    if column.choices:
        return {"validate": "list", "source": list(column.choices)}
    if column.names_in:  # other text is allowed: Process / Event, or states without a States sheet
        listing = SHEETS[column.names_in]
        letter = letters(next(at for at, each in enumerate(listing.columns) if each.required))
        return {"validate": "list", "source": f"={listing.name}!${letter}$2:${letter}${_ROWS + 1}", "show_error": False}
    return {"validate": "any"}


def _guide(book: Book) -> None:
    page = book.sheet(GUIDE)
    page.hide_gridlines(2)
    for at, width in enumerate((14, 18, 10, 70)):
        page.set_column(at, at, width)
    page.write_string(0, 0, "A riskcore study", book.style(bold=True, font_size=16))
    for row, line in enumerate(_INTRODUCTION, start=2):
        page.write_string(row, 0, line)
    row = len(_INTRODUCTION) + 3
    for sheet in SHEETS.values():
        row = _describe(book, page, sheet, row) + 1


def _describe(book: Book, page: Any, sheet: Sheet, row: int) -> int:
    page.write_row(row, 0, [sheet.name, sheet.purpose, "", ""], book.style(bold=True, bg_color="#DCEBF2"))
    for below, column in enumerate(sheet.columns, start=row + 1):
        page.write_row(below, 1, [column.name, "needed" if column.required else "optional", column.meaning])
    return row + len(sheet.columns) + 1


def _settings(book: Book) -> None:
    rows = [
        ("format version", FORMAT_VERSION, "Leave as it is"),
        *((name, None, rule.meaning) for name, rule in rules().items()),
    ]
    page = book.table("Settings", ["Setting", "Value", "Note"], rows)
    page.set_column(1, 1, 24)
    for row, rule in enumerate(rules().values(), start=2):
        if rule.choices:
            page.data_validation(row, 1, row, 1, {"validate": "list", "source": list(rule.choices)})
