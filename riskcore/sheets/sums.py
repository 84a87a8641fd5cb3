"""Totals that go by another name, such as "Whole port" or "Departures". Only their numbers give them away."""

import math
import re
from collections.abc import Callable, Sequence
from itertools import islice

from riskcore.base import vocabulary
from riskcore.base.doubts import Doubt
from riskcore.base.errors import Problems, quoted
from riskcore.base.words import fold
from riskcore.files.cells import Cell
from riskcore.sheets.description import NUMERIC
from riskcore.sheets.table import Table
from riskcore.sheets.values import as_text, read_number

TOTAL, DATA = "a total", "data"
_MANY_PARTS = 5  # so many hardly add up to a further row by chance
_ROUNDING = 0.002  # the relative error of a sum that is typed with three digits
_QUICK_CHECK = 50  # a total exceeds each of its parts, which is tried on so many rows before all are summed


def number_in(cell: Cell) -> float:
    """The cell's number, or 0 if it has none."""
    try:
        return cell if isinstance(cell, float) else read_number(str(cell), ".")
    except ValueError:
        return 0.0


def is_sum(total: float, parts: Sequence[float]) -> bool:
    """Whether the parts add up to the total, and at least two of them are not zero."""
    return len([part for part in parts if part]) > 1 and math.isclose(sum(parts), total, rel_tol=1e-9)


def is_a_total(label: str, where: str, what: str, is_likely: bool, problems: Problems) -> bool:
    """Ask about a row or a column that holds the sum of the others. ``what`` says which it is."""
    choices = {TOTAL: "it is a total, and is left out", DATA: "it is no total, and counts like the others"}
    question = f"{quoted(label)} holds the sum of the other {what}s. Is it their total?"
    return problems.ask(Doubt(f"Total: {label}", where, question, choices, TOTAL if is_likely else DATA)) == TOTAL


def unnamed_total(
    table: Table, data: Sequence[int], mentioned: Callable[[str], bool], problems: Problems
) -> dict[int, str]:
    """Find whether the last or the first row of data is the total of the others. The user is asked to confirm it.

    ``data`` are the indices of the rows that are no notes, and ``mentioned`` tells whether another sheet uses a name.
    The result holds that row, if there is one, with the reason for dropping it.
    """
    if len(data) <= 2:
        return {}
    for row, others in ((data[-1], data[:-1]), (data[0], data[1:])):
        label = _unique_label(table, row)
        if not label:
            continue
        summed = _summed_columns(table, row, others)
        if not summed or mentioned(label):
            continue
        if _lacks_a_name(table, row, others) or _names_the_whole(label):
            is_likely = True
        elif row == data[-1] and _sums_a_rate_or_count(table, summed):
            is_likely = len(summed) > 1 or _is_no_coincidence(table[summed[0]], row, others)
        else:
            continue
        if is_a_total(label, table.at.row(table.numbers[row]), "row", is_likely, problems):
            return {row: f"taken as a row of totals: {quoted(label)}"}
    return {}


def _name_columns(table: Table) -> list[list[Cell]]:
    """The columns that say what a row is about."""
    kinds = ("name", "date")
    return [cells for name, cells in table.columns.items() if table.sheet.column(name).kind in kinds and name != "To"]


def _lacks_a_name(table: Table, row: int, others: Sequence[int]) -> bool:
    """Whether the row leaves a name or a date empty that all the others fill in."""
    return any(cells[row] == "" and all(cells[each] != "" for each in others) for cells in _name_columns(table))


def _names_the_whole(label: str) -> bool:
    words = set(re.findall(r"\w+", fold(label)))
    return not words.isdisjoint(vocabulary.words("summaries.whole"))


def _first_text(table: Table, row: int) -> str:
    """The row's first text that is no number. Extra columns come after the known ones."""
    for cells in (*table.columns.values(), *table.extras.values()):
        cell = cells[row]
        if cell and isinstance(cell, str) and not number_in(cell):
            return cell
    return ""


def _unique_label(table: Table, row: int) -> str:
    """A text of the row that stands nowhere else in the known columns, preferably a name. Empty if there is none."""

    def uses(text: str) -> int:
        """0, 1, or 2 for more. In a long list, a common name is soon found twice."""
        found = (cell for cells in zip(*table.columns.values(), strict=True) for cell in cells if cell == text)
        return len(list(islice(found, 2)))

    first = _first_text(table, row)
    holding_first = [cells for cells in table.columns.values() if cells[row] == first]
    for cells in (*_name_columns(table), *holding_first):
        cell = cells[row]
        if isinstance(cell, str) and re.search(r"[^\W\d]", cell) and uses(cell) == 1:
            return cell
    return "" if uses(first) else first  # it may stand in an extra column


def _summed_columns(table: Table, row: int, others: Sequence[int]) -> list[str]:
    """The columns in which this row holds the sum of the others, exactly or rounded to three digits."""
    summed = []
    for name, cells in table.columns.items():
        if table.sheet.column(name).kind not in (*NUMERIC, "formula"):
            continue
        total = number_in(cells[row])
        if total > 0 and all(number_in(cells[each]) < total for each in others[:_QUICK_CHECK]):
            parts = [number_in(cells[each]) for each in others]
            if _is_rounded_sum(total, parts) or is_sum(total, parts):
                summed.append(name)
    return summed


def _is_rounded_sum(total: float, parts: Sequence[float]) -> bool:
    has_three_digits = _digits(total) == 3 and total % 1 != 0
    return has_three_digits and len(parts) >= _MANY_PARTS and math.isclose(sum(parts), total, rel_tol=_ROUNDING)


def _sums_a_rate_or_count(table: Table, summed: Sequence[str]) -> bool:
    """Whether a summed column holds rates or counts. Other sums prove little.

    One incident's deaths may well equal those of all the others, and one measure's cost likewise.
    """
    return any(table.sheet.column(name).kind == "rate" or name.endswith(("count", "Frequency")) for name in summed)


def _digits(value: float) -> int:
    """The number of significant digits."""
    return len(re.sub(r"\D", "", as_text(float(f"{value:.12g}")).partition("e")[0]).strip("0"))


def _is_no_coincidence(cells: Sequence[Cell], row: int, others: Sequence[int]) -> bool:
    """Whether the sum has too many parts, or too many digits, to be a coincidence."""
    parts = sum(bool(number_in(cells[each])) for each in others)
    return parts >= _MANY_PARTS or (parts > 2 and _digits(number_in(cells[row])) > 1)
