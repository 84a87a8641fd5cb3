"""A column headed Number or N may hold counts, or may only number the rows."""

from riskcore.base import vocabulary
from riskcore.base.doubts import Doubt
from riskcore.base.errors import Problems, quoted
from riskcore.base.words import fold
from riskcore.files.cells import Cell
from riskcore.sheets.description import UNUSED
from riskcore.sheets.table import Table

_HEADERS = vocabulary.words("headers.may_number_rows")
_FEWEST = 4  # different numbers; fewer may well run 1, 2, 3 by chance
_LABELS, _COUNTS = "labels", "counts"


def ask_if_rows_are_numbered(table: Table, name: str, raw: list[Cell], problems: Problems) -> None:
    """For a column of counts, whose cells as typed are ``raw``. If it only labels the rows, it is set aside.

    It is asked where the numbers leave few gaps, and either all differ or never fall.
    """
    header, numbers = table.headers[name], [each for each in table[name] if each is not None]
    distinct = set(numbers)
    if fold(header) not in _HEADERS or len(distinct) < _FEWEST or max(distinct) - min(distinct) >= 2 * len(distinct):
        return
    do_all_differ = len(distinct) == len(table)
    if not do_all_differ and numbers != sorted(numbers):
        return

    choices = {_COUNTS: "each number says how many times its row counts"}
    is_needed = table.sheet.column(name).required
    labels = {_LABELS: "the numbers only label the rows or the cases, and are not used"}
    choices = labels | choices if do_all_differ and not is_needed else choices | labels
    question = f"Are the numbers under {quoted(header)} counts, or do they only label the rows?"
    doubt = Doubt(f"{table.sheet.name}: {header}", table.header_cell(name), question, choices, next(iter(choices)))
    if problems.ask(doubt) == _LABELS:
        kept_as = f"{UNUSED} {header}"
        table.extras[kept_as], table.extra_places[kept_as] = raw, table.places.pop(name)
        del table.columns[name], table.headers[name]
    else:
        table.telling_headers[name] = header  # so that it can still be asked about
