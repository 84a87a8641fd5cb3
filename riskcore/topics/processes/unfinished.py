"""Which rows of Sojourns are unfinished stays, and which only repeat a stay for a move that it did not make."""

import re

import numpy as np
import pandas as pd

from riskcore.base import vocabulary
from riskcore.base.arrays import Array
from riskcore.base.doubts import Doubt
from riskcore.base.errors import Problems, quoted
from riskcore.base.units import SECONDS
from riskcore.base.words import fold, plural
from riskcore.sheets.table import Table

NOTABLE_SHARE = 0.1  # of the time recorded in a state: if so much may be missing, that is worth a warning
_YES, _NO, _OPEN, _ENDED = (set(vocabulary.words(f"cells.{name}")) for name in ("yes", "no", "open_stay", "ended_stay"))
_NO_NEXT_STATE = re.compile(vocabulary.pattern("cells.patterns.no_next_state"))
_SAYS_UNFINISHED = re.compile(vocabulary.pattern("cells.patterns.says_unfinished"))
_SAYS_ENDED, _SAYS_GOES_ON = vocabulary.words("headers.stay_ended"), vocabulary.words("headers.stay_goes_on")
_NINES = [10**digits - 1 for digits in range(3, 13)]
_LIFETIME = 50  # years; a longer stay may only be the time until a date such as 9999-12-31
_FAR_BEYOND = 5  # times the longest of the other stays
_SEVERAL = 3  # unfinished stays of no length, from which they are taken for a habit of the records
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


def never_closed(cases: int, record: str) -> str:
    """The warning about cases whose last stay has no end. ``record`` is what their sheet calls a row."""
    return (
        f"{plural(cases, 'case')}, of which this is one, had no closing {record}, so the last stay counts for "
        "no time at all. If observation went on, the mean stays are too short, perhaps by far."
    )


def means_unfinished(state: str) -> bool:
    """Whether a next state is only a mark for a stay that had not ended."""
    return bool(_NO_NEXT_STATE.fullmatch(fold(state).strip("()[]")))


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
    if set(marks.values()) == {"0", "1"} and _does_one_mean_ended(table, name, problems):
        meanings = _MEANINGS["Status"]
    return np.array([cell is not None and meanings.get(marks[cell], False) for cell in cells])


def _does_one_mean_ended(table: Table, name: str, problems: Problems) -> bool:
    """Statisticians write 1 under “cens” for either kind of stay. So it is asked, unless an empty To tells."""
    header = table.headers[name]
    if fold(header) not in _EITHER_WAY:
        return False
    marks_without_a_move = {_plain(cell) for _, cell, to in table.rows(name, "To") if cell is not None and to is None}
    if marks_without_a_move == {"1"}:
        return False
    choices = {
        "unfinished": "1 marks a stay that had not ended",
        "ended": "1 marks a stay that ended, and 0 the others",
    }
    question = f"Does 1 under {quoted(header)} mark a stay that had not ended, or one that had?"
    likeliest = "ended" if marks_without_a_move == {"0"} else "unfinished"
    choices = {likeliest: choices[likeliest]} | choices
    doubt = Doubt(f"{table.sheet.name}: 1 under {header}", table.header_cell(name), question, choices, likeliest)
    return problems.ask(doubt) == "ended"


def warn_if_unfinished_have_no_length(
    table: Table, column: str, rows: Array, lengths: Array, problems: Problems
) -> None:
    """``rows`` are those of the unfinished stays in states that can be left. A length of 0 may only mean "unknown"."""
    empty = rows[lengths == 0]
    if len(empty) >= max(_SEVERAL, len(rows) / 2):
        problems.warn(
            table.cell(column, int(empty.min())),
            f"this unfinished stay is given no length ({plural(len(empty), 'such row')}), and so counts for no time. "
            f"If it was watched for some time, the means are too short, perhaps by far: give that under {column}.",
        )


def warn_if_remarks_say_unfinished(table: Table, target: Array, problems: Problems) -> None:
    """``target`` is negative for the stays that are known to be unfinished."""
    for header, cells in table.extras.items():
        marks = {cell for cell in set(cells) if isinstance(cell, str) and _SAYS_UNFINISHED.search(cell)}
        if not marks:
            continue
        rows = [row for row, cell in enumerate(cells) if cell in marks and target[row] >= 0]
        if rows:
            problems.warn(
                table.cell("To", rows[0]),
                f"the stay is taken as finished, though its {quoted(header)} says {quoted(cells[rows[0]])} "
                f"({plural(len(rows), 'such row')}). If it had not ended, leave To empty.",
            )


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


def warn_if_a_mark_is_a_state(table: Table, problems: Problems) -> None:
    """A mark such as a dash is a state once it is also a From, as in a row that only opens a case."""
    for mark in sorted(set(table["From"]) & set(table["To"]) - {None}):
        if means_unfinished(mark):
            problems.warn(
                table.cell("From", table["From"].index(mark)),
                f"{quoted(mark)} is a From, so it is read as a state, and a stay that ends in it as finished. If it "
                "means that there is no state, delete the rows that begin with it.",
            )


def warn_of_placeholders(table: Table, time: Array, problems: Problems) -> None:
    """Times far beyond all others that are all nines, or that last until a date such as 9999-12-31."""
    years = time * SECONDS[table.units["Time"]] / SECONDS["years"]
    is_suspect = np.isin(time, _NINES) | (years > _LIFETIME)
    others = time[~is_suspect & ~np.isnan(time)]
    if not len(others):
        return
    rows = np.flatnonzero(is_suspect & (time > _FAR_BEYOND * others.max()))
    if len(rows):
        problems.warn(
            table.cell("Time", int(rows[0])),
            f"this stay is far longer than all others ({plural(len(rows), 'such row')}), and is counted in full. If "
            "it only marks a stay that is still going on, the means are far too long: give how long it was watched, "
            "and leave To empty.",
        )


def _plain(cell: str) -> str:
    return fold(cell).removesuffix(".0").removesuffix(",0")


def moves_not_made(table: Table, origin: Array, target: Array, marked: Array, problems: Problems) -> Array:
    """By row: whether it only repeats another row's stay, in the layout with one row for each possible move.

    Such rows share their case, state and time, and differ in To. ``target`` is negative where a row names no move.
    """
    repeats = np.zeros(len(table), dtype=bool)
    if not (marked & (target >= 0)).any():
        return repeats
    named = any(table["Case"])
    columns = {name.lower(): table[name] for name in ("Case", "Time", "Count")}
    rows = pd.DataFrame({**columns, "origin": origin, "target": target, "made": ~marked})[target >= 0]
    keys = ["case", "origin", "time", "count"]
    rows["turn"] = rows.groupby([*keys, "target"], dropna=False).cumcount()  # a case may have two such stays
    rows["stay"] = rows.groupby([*keys, "turn"], dropna=False).ngroup()
    stays = rows.groupby("stay")
    rows["size"], rows["moves"] = stays.made.transform("size"), stays.made.transform("sum")

    # Stays in an ordinary list can be alike by chance, so the layout must hold for most of a state's rows;
    # and with no case to go by, for all of them.
    if named:
        fits_layout = rows["size"] > 1
        rows = rows[fits_layout.groupby(rows.origin).transform("mean") > 0.5]
    else:
        fits_layout = rows["size"] == rows.groupby("origin").target.transform("nunique")
        rows = rows[fits_layout.groupby(rows.origin).transform("mean") == 1]

    # A finished stay keeps the row of the move that it made. An unfinished one keeps its first row.
    repeats[rows.index[~rows.made & ((rows.moves > 0) | rows.stay.duplicated())]] = True
    if repeats.any() and not named:
        problems.warn(
            table.title,
            "each stay seems to have a row for every possible move, and is counted once. Add a Case column to be sure.",
        )
    twice = rows.index[rows.made & (rows.moves > 1)]
    if named and len(twice):
        problems.warn(
            table.cell("To", int(twice[0])), "one stay is marked as making two moves, and is counted as two stays."
        )
    return repeats
