"""Columns of Sojourns that mark each stay as finished or unfinished, such as Censored and Status."""

import re

import numpy as np

from riskcore.base import vocabulary
from riskcore.base.arrays import Array
from riskcore.base.doubts import Doubt
from riskcore.base.errors import Problems, quoted
from riskcore.base.words import fold, plural
from riskcore.sheets.table import Table

_SAYS_ENDED, _SAYS_GOES_ON = vocabulary.words("headers.stay_ended"), vocabulary.words("headers.stay_goes_on")
_YES, _NO, _OPEN, _ENDED = (set(vocabulary.words(f"cells.{name}")) for name in ("yes", "no", "open_stay", "ended_stay"))
_EITHER_WAY = vocabulary.words("headers.censoring_either_way")
_MOST_UNKNOWN = 0.2  # the share of a column's marks that may be unknown before the whole column is left unused
_MEANINGS = {  # whether each mark means unfinished
    "Censored": dict.fromkeys(_YES | _OPEN, True) | dict.fromkeys(_NO | _ENDED | {"-"}, False),
    "Status": dict.fromkeys(_NO | _OPEN, True) | dict.fromkeys(_YES | _ENDED, False),
}
_REMEDIES = {
    "Censored": "Write yes for an unfinished stay, and no for a finished one.",
    "Status": "Write 0 for an unfinished stay, and 1 for a finished one.",
}


def marked_unfinished(table: Table, problems: Problems) -> Array:
    """Whether each row is marked as unfinished: in Censored, or in Status if Censored says nothing.

    A workbook saved before these columns had a meaning may use their names for anything, so they are never refused.
    """
    for name in _MEANINGS:
        marked = _read_marks(table, name, problems)
        if marked is not None:
            return marked
    return np.zeros(len(table), dtype=bool)


def _read_marks(table: Table, name: str, problems: Problems) -> Array | None:
    """Whether this column marks each row as unfinished. None if it is empty, or too many of its marks are unknown."""
    cells = table[name]
    marks = {cell: _plain(cell) for cell in set(cells) if cell is not None}
    if not marks:
        return None
    meanings = _MEANINGS[name]
    if name == "Status" and "0" in marks.values():  # other numbers then tell the ways out apart
        meanings = {mark: False for mark in marks.values() if mark.isdecimal()} | meanings
    legend = _legend(table.headers[name])
    meanings = meanings | legend
    unknown = [row for row, cell in enumerate(cells) if cell is not None and marks[cell] not in meanings]
    is_usable = len(unknown) < _MOST_UNKNOWN * (len(cells) - cells.count(None))
    if unknown:
        effect = "The column is not used"
        if is_usable:
            effect = f"Stays so marked are taken as finished ({plural(len(unknown), 'row')})"
        mark = quoted(cells[unknown[0]])
        problems.warn(table.cell(name, unknown[0]), f"{mark} is not understood. {effect}. {_REMEDIES[name]}")
    if not is_usable:
        return None
    if legend:
        table.telling_headers[name] = _with_legend(name, legend)
    elif set(marks.values()) == {"0", "1"} and _is_coded_either_way(table.headers[name]):
        one_means_ended = _does_one_mean_ended(table, name, problems)
        meanings = {"0": one_means_ended, "1": not one_means_ended}
        # The typed header keeps the question open in a saved workbook. One that was mapped would not be known again.
        table.telling_headers[name] = _with_legend(name, meanings) if table.sheet.mapped else table.headers[name]
    return np.array([cell is not None and meanings.get(marks[cell], False) for cell in cells])


def _legend(header: str) -> dict[str, bool]:
    """Whether each number means unfinished, as far as a header such as “Status (1 = censored)” says."""
    legend = {
        number: words in _OPEN
        for number, words in re.findall(r"\b([0-9]) ?[=:] ?([^\W\d]+(?:[ -][^\W\d]+)*)", fold(header))
        if words in _OPEN | _ENDED
    }
    for given, other in ("01", "10"):
        if given in legend and len(legend) == 1:
            legend[other] = not legend[given]
    return legend


def _with_legend(name: str, legend: dict[str, bool]) -> str:
    parts = (f"{number} = {'unfinished' if is_open else 'finished'}" for number, is_open in legend.items())
    return f"{name} ({', '.join(parts)})"


def _is_coded_either_way(header: str) -> bool:
    """Statisticians write 1 under “cens” for either kind of stay. A legend that is not understood may mean either."""
    return fold(header) in _EITHER_WAY or bool(re.search(r"\b[01] ?[=:] ?(?!yes|no\b)\w", fold(header)))


def _does_one_mean_ended(table: Table, name: str, problems: Problems) -> bool:
    """It is asked, unless the rows with 1 are those that have no To."""
    header = table.headers[name]
    marks_without_a_move = {_plain(cell) for _, cell, to in table.rows(name, "To") if cell is not None and to is None}
    if marks_without_a_move == {"1"}:
        return False
    choices = {
        "unfinished": "1 marks a stay that had not ended",
        "ended": "1 marks a stay that ended, and 0 the others",
    }
    question = f"Does 1 under {quoted(header)} mark a stay that had not ended, or one that had?"
    likeliest = "ended" if marks_without_a_move == {"0"} or name == "Status" else "unfinished"
    choices = {likeliest: choices[likeliest]} | choices
    doubt = Doubt(f"{table.sheet.name}: 1 under {header}", table.header_cell(name), question, choices, likeliest)
    return problems.ask(doubt) == "ended"


def warn_if_a_column_says_which_ended(table: Table, target: Array, problems: Problems) -> None:
    """A yes-or-no column such as Failed or Ongoing is how survival data often tells its stays apart."""
    for header, cells in table.extras.items():
        name = fold(header).rstrip("?")
        if name in _SAYS_ENDED:
            word, unfinished, better = "no", _NO, "Status"
        elif name in _SAYS_GOES_ON:
            word, unfinished, better = "yes", _YES, "Censored"
        else:
            continue
        marks = [_plain(str(cell)) for cell in cells]
        rows = [row for row, mark in enumerate(marks) if mark in unfinished and target[row] >= 0]
        if rows and set(marks) <= {*_YES, *_NO, ""}:
            problems.warn(
                table.cell("To", rows[0]),
                f"the stay is taken as finished, though its {quoted(header)} says {word} "
                f"({plural(len(rows), 'such row')}). If that marks a stay that had not ended, the means are too short: "
                f"head that column {better}.",
            )


def _plain(cell: str) -> str:
    return fold(cell).removesuffix(".0").removesuffix(",0")
