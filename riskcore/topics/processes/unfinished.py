"""Which rows of Sojourns are unfinished stays, and which only repeat a stay for a move that it did not make."""

import re

import numpy as np
import pandas as pd

from riskcore.base import vocabulary
from riskcore.base.arrays import Array
from riskcore.base.errors import Problems, quoted
from riskcore.base.units import SECONDS
from riskcore.base.words import fold, plural
from riskcore.sheets.table import Table

NOTABLE_SHARE = 0.1  # of the time recorded in a state: if so much may be missing, that is worth a warning
_NO_NEXT_STATE = re.compile(vocabulary.pattern("cells.patterns.no_next_state"))
_SAYS_UNFINISHED = re.compile(vocabulary.pattern("cells.patterns.says_unfinished"))
_NINES = [10**digits - 1 for digits in range(3, 13)]
_LIFETIME = 50  # years; a longer stay may only be the time until a date such as 9999-12-31
_FAR_BEYOND = 5  # times the longest of the other stays


def never_closed(cases: int, record: str) -> str:
    """The warning about cases whose last stay has no end. ``record`` is what their sheet calls a row."""
    which = "this case" if cases == 1 else f"{cases:,} cases, of which this is one,"
    return (
        f"{which} had no closing {record}, so the last stay counts for "
        "no time at all. If observation went on, the mean stays are too short, perhaps by far."
    )


def means_unfinished(state: str) -> bool:
    """Whether a next state is only a mark for a stay that had not ended."""
    return bool(_NO_NEXT_STATE.fullmatch(fold(state).strip("()[]")))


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


def warn_if_a_mark_is_a_state(table: Table, problems: Problems) -> None:
    """A mark such as a dash is a state once it is also a From, as in a row that only opens a case."""
    for mark in sorted(set(table["From"]) & set(table["To"]) - {None}):
        if means_unfinished(mark):
            problems.warn(
                table.cell("From", table["From"].index(mark)),
                f"{quoted(mark)} is a From, so it is read as a state, and a stay that ends in it as finished. If it "
                "means that there is no state, delete the rows that begin with it.",
            )


def warn_of_placeholders(table: Table, time: Array, is_unfinished: Array, problems: Problems) -> None:
    """Times far beyond all others that are all nines, or that last until a date such as 9999-12-31.

    For an unfinished stay, nines are suspect as soon as no other time is longer.
    """
    years = time * SECONDS[table.units["Time"]] / SECONDS["years"]
    is_suspect = np.isin(time, _NINES) | (years > _LIFETIME)
    others = time[~is_suspect & ~np.isnan(time)]
    if not len(others):
        return
    how_far = np.where(is_unfinished & np.isin(time, _NINES), 1, _FAR_BEYOND)
    rows = np.flatnonzero(is_suspect & (time > how_far * others.max()))
    if len(rows):
        problems.warn(
            table.cell("Time", int(rows[0])),
            f"this stay is longer than all others ({plural(len(rows), 'such row')}), and is counted in full. If "
            "it only marks a stay that is still going on, the means are too long: give how long it was watched, "
            "and leave To empty.",
        )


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
