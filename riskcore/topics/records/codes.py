"""Numbers that an export writes for "not known", such as 99 or 999."""

import numpy as np

from riskcore.base.arrays import Array
from riskcore.base.doubts import Doubt
from riskcore.base.errors import Problems
from riskcore.base.words import large, plural
from riskcore.sheets.table import Table

UNKNOWN, AMOUNT = "not known", "an amount"
_CODES = [code for digits in range(2, 11) for code in (10**digits - 1, 10**digits - 2, (10**digits - 1) // 9 * 8)]
_NINE = 9  # is a code only in a column of one digit, and so must be repeated to be taken for one
_FAR_ALONE, _FAR_REPEATED = 5, 3  # a code must be over so many times the largest other value
_SURE = 999  # even once, such an amount is likelier a code than a disaster


def coded_unknown(table: Table, name: str, values: Array, problems: Problems) -> Array:
    """By row: whether its value in this column is such a code. Only one far above all the others can be."""
    is_like_one = np.isin(values, _CODES) | ((values == _NINE) & (np.count_nonzero(values == _NINE) > 2))
    is_code = np.zeros(len(values), dtype=bool)
    others = values[~is_like_one & ~np.isnan(values)]
    if not len(others):
        return is_code
    most = others.max(initial=0)
    for code in np.unique(values[is_like_one]).tolist():
        rows = np.flatnonzero(values == code)
        if code <= max(most, 1) * (_FAR_REPEATED if len(rows) > 2 else _FAR_ALONE):
            continue
        is_likely = len(rows) > 1 or (code >= _SURE and table.sheet.column(name).whole)
        choices = {UNKNOWN: f"{code:.0f} means that it is not known", AMOUNT: f"it really was {code:,.0f}"}
        subject = f"{name}: {code:.0f}"
        if is_likely and not problems.answer_to(subject) and problems.use_earlier_rules():
            is_likely = False  # earlier releases counted it
        doubt = Doubt(
            subject,
            table.cell(name, int(rows[0])),
            f"{name} is {code:.0f} in {plural(len(rows), 'row')}, and otherwise at most {large(most)}. "
            "Is that a code for “not known”?",
            choices,
            UNKNOWN if is_likely else AMOUNT,
        )
        is_code[rows] = problems.ask(doubt) == UNKNOWN
    return is_code
