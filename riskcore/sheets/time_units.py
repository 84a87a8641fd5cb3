"""The unit of a column of times whose header gives none."""

import re

from riskcore.base.doubts import Doubt
from riskcore.base.errors import Problems, quoted
from riskcore.base.units import SECONDS
from riskcore.sheets import values
from riskcore.sheets.description import Column
from riskcore.sheets.table import Table

_USUAL = "min"
_IN_WORDS = {"s": "seconds", "min": "minutes", "h": "hours"}


def subject_of(sheet: str, column: str) -> str:
    return f"{sheet}: unit of {column}"


def unit_without_a_header(table: Table, column: Column, problems: Problems) -> str:
    """Durations such as 1:30 are kept in hours. Plain numbers are minutes, until the user says otherwise."""
    has_plain_numbers = any(
        values.looks_numeric(cell) or (isinstance(cell, str) and re.fullmatch(r"[0-9.,;\s]+", cell))
        for cell in table[column.name]
    )
    if not has_plain_numbers or table.row_units:
        return "h"
    answer = problems.answer_to(subject_of(table.sheet.name, column.unit_from or column.name))
    return answer if answer in SECONDS else _USUAL


def ask_for_the_unit(table: Table, name: str, where: str, problems: Problems) -> None:
    """For a column of plain numbers. Its unit so far is that in ``table.units``."""
    unit = table.units[name]
    warning = f"no unit is given, so the times are taken as {unit}. Name it in the header, as in {name} (h)."
    if table.row_units or table.sheet.column(name).usual_unit:  # then no answer could change it
        problems.warn(where, warning)
        return
    choices = {each: _IN_WORDS.get(each, each) for each in dict.fromkeys([_USUAL, *SECONDS])}
    question = f"In which unit are the times under {quoted(table.headers[name])}?"
    problems.ask(Doubt(subject_of(table.sheet.name, name), where, question, choices, _USUAL), warning)
