"""Dates that Excel has half converted.

An Excel that writes the month first opens 03/04/2024 as 4 March, and leaves 13/04/2024 as text; and the other way
round. The column then has real dates only up to the 12th, each with its day and month exchanged.
"""

import re
from datetime import date, datetime
from typing import Any

from riskcore.base.doubts import Doubt
from riskcore.base.errors import Problems, quoted
from riskcore.files.cells import Cell
from riskcore.sheets.table import Table
from riskcore.sheets.values import date_orders

EXCHANGED, AS_STORED = "exchanged", "as stored"
_ENOUGH = 4  # dates, all of which fall on the first twelve days of a month by chance once in 40 times
_YEARS_END = re.compile(r"31\W12\W|12\W31\W")  # is often typed in by hand, so it shows nothing of the other dates


def _is_converted(cell: Cell) -> bool:
    return isinstance(cell, date) or (isinstance(cell, str) and cell[4:5] == "-" and cell[:4].isdecimal())


def _left_as_text(raw: list[Cell]) -> list[str]:
    """The texts that may be dates which Excel did not convert."""
    texts = [cell for cell in set(raw) if isinstance(cell, str) and not _is_converted(cell)]
    return [text for text in texts if len(text) >= len("13/04/24") and text[0].isdecimal()]


def _exchanged(day: datetime) -> datetime:
    return day.replace(month=day.day, day=day.month)


def restored(table: Table, name: str, raw: list[Cell], problems: Problems) -> list[Any]:
    """The column's dates, as they were written. ``raw`` are its cells before they were read."""
    dates, dated = table[name], _left_as_text(raw)
    if not dated or not all(date_orders([text]) for text in dated):
        return dates
    rows = [row for row, cell in enumerate(raw) if _is_converted(cell) and isinstance(dates[row], datetime)]
    changing = [row for row in rows if dates[row].day != dates[row].month]
    if not changing or any(dates[row].day > 12 for row in rows):
        return dates

    first = dates[changing[0]]
    exchanged = _exchanged(first)
    choices = {
        EXCHANGED: f"day and month were exchanged, and this date is {exchanged.day} {exchanged:%B %Y}",
        AS_STORED: f"the dates are right, and this one is {first.day} {first:%B %Y}",
    }
    question = (
        f"the dates up to the 12th of a month are real dates, and all later ones are text, "
        f"such as {quoted(min(dated))}. Excel does that when it expects the other order of day and month. "
        "Did it exchange them?"
    )
    is_likely = len({dates[row].date() for row in rows}) >= _ENOUGH and not all(map(_YEARS_END.match, dated))
    meanwhile = EXCHANGED if is_likely else AS_STORED
    doubt = Doubt(f"{table.sheet.name}: day and month", table.cell(name, changing[0]), question, choices, meanwhile)
    if problems.ask(doubt) != EXCHANGED:
        return dates
    dates = list(dates)
    for row in changing:
        dates[row] = _exchanged(dates[row])
    return dates
