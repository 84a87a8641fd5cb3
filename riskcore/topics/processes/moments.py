"""Sojourns whose Time is the moment of each change, as R's mvna has it, and not the length of each stay.

Moments that are read as lengths make every mean far too long, so the rows are searched for signs of them. A row
*follows on* if it leaves the state that its case's row before had entered. Moments rise wherever a row follows on.
Lengths do so only by chance. Strong evidence changes the reading, with a warning; weaker evidence asks or warns.

``rows`` is a frame of the counted rows, with the columns case, origin, target and time, and the table's row as index.
"""

import math
import re
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special

from riskcore.base import vocabulary
from riskcore.base.arrays import Array
from riskcore.base.errors import Problems, quoted
from riskcore.base.words import fold, plural
from riskcore.sheets.table import Table
from riskcore.topics.processes import timing
from riskcore.views.topic import Draft

_BY_CHANCE = 1e-3  # lengths that rise so steadily are rarer than this before they are taken as moments
_RETURNS_BY_CHANCE = 0.25  # at most: three lengths rise once in 3! times, four once in 4!, and so on
_LOOKED_AT = 10_000  # rows
_FAR_LONGER = 2  # a first stay is suspect if it is so many times as long as the later stays in its state
_WORTH_ASKING = 5  # pairs of rows that follow on and rise; fewer are too little evidence
_NEARLY_ALL, _MOST = 0.85, 0.7  # shares of pairs of rows; a real list has gaps, repeats and slips
_SAYS_LENGTH = re.compile(vocabulary.any_of(vocabulary.words("headers.length_of_stay")), re.IGNORECASE)
_MOSTLY_RISES = (
    "Time mostly rises from one stay to the next, but is taken as the length of each. If it is the moment of each "
    "change, the means are far too long:"
)
_QUESTION = (
    "in the order of Time, each case's rows follow on from each other, so Time may be the moment of each change "
    "and not the length of each stay. Give the setting “sojourn times” as moments or lengths."
)


def stay_lengths(table: Table, origin: Array, target: Array, counted: Array, draft: Draft) -> Array:
    """The length of each row's stay.

    ``counted`` marks the rows that are stays of their own, and ``target`` is negative where there is no next state.
    """
    time = np.array(table["Time"], dtype=float)
    meaning = _stated_meaning(table, draft)
    if meaning == timing.LENGTHS:
        return time

    rows = pd.DataFrame({"case": cases_of(table), "origin": origin, "target": target, "time": time})[counted]
    if rows.case.is_unique and _is_one_run(rows):  # the column only numbers the rows
        rows["case"] = ""
    is_unsorted = not (rows.time.is_monotonic_increasing or _is_one_run(rows))
    if meaning is None and not any(table["Case"]) and is_unsorted:
        _warn_if_cases_are_unnamed(table, rows, draft)
        return time

    pairs, is_reordered = _pairs_that_rise(rows), False
    if not pairs:
        by_time = rows.sort_values("time", kind="stable")
        pairs = _pairs_that_rise(by_time)
        if pairs:
            rows, is_reordered = by_time, True

    if meaning is None and pairs:
        meaning = _recognised(table, rows, pairs, is_reordered, draft)
    elif meaning is None:
        _doubt_if_most_rise(table, rows, draft)
        _warn_if_a_column_names_cases(table, rows, draft)
    if meaning == timing.MOMENTS:
        return _lengths_from_moments(table, rows, time, draft.problems)
    return time


def _stated_meaning(table: Table, draft: Draft) -> str | None:
    """Lengths or moments, if the user has said which, in Answers or in the setting."""
    setting, answer = draft.contents.settings.sojourn_times, timing.answered(table, draft.problems)
    if answer not in (timing.LENGTHS, timing.MOMENTS):
        return setting
    if setting not in (None, answer):
        fault = f"Answers says that it holds {answer}, and the setting “sojourn times” says {setting}. Keep one."
        draft.problems.add(table.header_cell("Time"), fault)
    return answer


def _lengths_from_moments(table: Table, rows: pd.DataFrame, time: Array, problems: Problems) -> Array:
    lengths = time.copy()
    lengths[rows.index] = rows.time - rows.groupby("case").time.shift().fillna(0)
    for row in np.flatnonzero(lengths < 0).tolist():
        problems.add(table.cell("Time", row), "this moment is before the case's last one. Sort its rows by time.")
    if not problems.count:
        rows = rows.assign(length=lengths[rows.index])
        _doubt_moments(table, rows, problems)
    return lengths


def _warn_if_cases_are_unnamed(table: Table, rows: pd.DataFrame, draft: Draft) -> None:
    """Without a Case, the moments of several cases cannot be turned into lengths. They can only be pointed out."""
    if _are_cases_stacked(rows) or _are_cases_stacked(rows[::-1]):  # an export often has the newest row first
        remedy = "add a column Case that names each ship or accident."
        draft.problems.warn(table.header_cell("Time"), f"{_MOSTLY_RISES} {remedy}")
    _warn_if_a_column_names_cases(table, rows, draft)


def _state_after(rows: pd.DataFrame) -> pd.Series:
    """The state in which each row leaves its case."""
    return rows.target.where(rows.target >= 0, rows.origin)


def _doubt_moments(table: Table, rows: pd.DataFrame, problems: Problems) -> None:
    """A length is the step from the case's last moment, or from 0. So no change may be missing, nor time before."""
    before = rows.groupby("case").shift()
    is_first = before.origin.isna()
    broken = rows.index[~is_first & (rows.origin != _state_after(before))]
    if len(broken):
        problems.warn(
            table.cell("From", int(broken[0])),
            f"this is not the state in which the row before left the case ({plural(len(broken), 'such row')}), so its "
            "length is wrong. Add any row that is missing, and name each ship or accident in a column Case.",
        )
    firsts, where = rows[is_first], table.cell("Time", int(rows.index[0]))
    later = rows[~is_first].groupby("origin").length
    usual, longest = (firsts.origin.map(each).dropna() for each in (later.mean(), later.max()))
    own = firsts.length[usual.index]
    if (firsts.length == 0).mean() > 0.5:
        problems.warn(
            where,
            "the first moment is 0, so Time may be when each stay began, and not when it ended. If so, each state has "
            "the next one's length: give the rows as a Log, with the columns Case, Time and State.",
        )
    elif (own > _FAR_LONGER * longest).any() or (len(own) >= _WORTH_ASKING and own.mean() > _FAR_LONGER * usual.mean()):
        problems.warn(
            where,
            "a case's first stay is counted from 0, and comes out far longer than later stays in that state. If the "
            "clock did not start with the case, the means are too long: give the rows as a Log.",
        )


def cases_of(table: Table) -> list[str]:
    """Each row's case. One that is named only in its first row holds for the empty cells under it."""
    folded = {case: fold(case or "") for case in set(table["Case"])}
    cases = [folded[case] for case in table["Case"]]
    named = list(filter(None, cases))
    if cases[0] and len(set(named)) == len(named) < len(cases):
        return [str(case) for case in pd.Series(cases).where(np.array(cases) != "").ffill()]
    return cases


def _is_one_run(rows: pd.DataFrame) -> bool:
    """Whether all rows follow on from each other at rising times, from the top down or from the bottom up."""
    as_one = rows.head(_LOOKED_AT).assign(case="")
    return max(_pairs_that_rise(as_one), _pairs_that_rise(as_one[::-1])) >= _WORTH_ASKING


def _warn_if_a_column_names_cases(table: Table, rows: pd.DataFrame, draft: Draft) -> None:
    """Without a Case, a column such as Pump may show that each pump's rows follow on in the order of Time."""
    if len(rows) > _LOOKED_AT or any(table["Case"]):
        return
    for header, cells in table.extras.items():
        by_time = rows.assign(case=[str(cells[row]) for row in rows.index]).sort_values("time", kind="stable")
        if _pairs_that_rise(by_time) >= _WORTH_ASKING:
            draft.problems.warn(
                table.header_cell("Time"),
                f"it is taken as the length of each stay. But the rows of each {quoted(header)} follow on from each "
                "other in its order. If it is the moment of each change, head that column “Case”.",
            )
            return


def _doubt_if_most_rise(table: Table, rows: pd.DataFrame, draft: Draft) -> None:
    """For rows that do not all follow on and rise. One missing or mistyped row must not hide that the others do."""
    before = rows.groupby("case").shift().dropna(subset="origin")
    later = rows.loc[before.index]
    rises, follows = later.time > before.time, later.origin == _state_after(before)
    if len(later) < _WORTH_ASKING or rises.mean() < _NEARLY_ALL or follows.mean() < _MOST:
        return
    if _SAYS_LENGTH.search(table.headers["Time"]):
        draft.contents.settings = replace(draft.contents.settings, sojourn_times="lengths")
        return
    # Of two lengths in one state, the later is the longer half of the time. Of two moments it always is.
    # So this is a sign test.
    steps = rows.groupby(["case", "origin"]).time.diff().dropna()
    steps = steps[steps != 0]
    if len(steps) and special.bdtrc((steps > 0).sum() - 1, len(steps), 0.5) < _BY_CHANCE:
        draft.problems.add_unless_saved(table.header_cell("Time"), _QUESTION.replace("each case's", "most of a case's"))
    else:
        draft.problems.warn(table.header_cell("Time"), f"{_MOSTLY_RISES} give the setting “sojourn times” as moments.")


def _are_cases_stacked(rows: pd.DataFrame) -> bool:
    """Whether the rows look like the moments of one case after another. Any of three signs is enough."""
    origin, target, time = (rows[name].to_numpy() for name in ("origin", "target", "time"))
    follows = np.append(False, origin[1:] == target[:-1])[:_LOOKED_AT]
    goes_on = follows & np.append(False, np.diff(time) > 0)[:_LOOKED_AT]
    rises, pairs = int(goes_on.sum()), int(follows.sum())
    nearly_all_rise = rises >= max(2 * _WORTH_ASKING, _NEARLY_ALL * pairs)

    # Lengths that go round k states must fall once a round. Their count of rises has a variance of about pairs / 12.
    at_most = pairs * (1 - 1 / max(len(set(origin.tolist())), 2))
    too_many_rise = pairs >= 2 * _WORTH_ASKING and rises > at_most - special.ndtri(_BY_CHANCE) * math.sqrt(pairs / 12)

    # A run of rising moments often returns to a state. A run of rising lengths seldom does (a binomial test).
    returns = pd.DataFrame({"run": np.cumsum(~goes_on), "origin": origin[:_LOOKED_AT]}).duplicated().sum()
    too_many_return = special.bdtrc(returns - 1, len(goes_on), _RETURNS_BY_CHANCE) < _BY_CHANCE
    if too_many_return:
        return True
    later = np.flatnonzero(follows)
    return bool((nearly_all_rise or too_many_rise) and rises > _most_rises_of_lengths(origin, time, later))


def _most_rises_of_lengths(origin: Array, time: Array, later: Array) -> float:
    """How many of the ``later`` rows could well be longer than the row before, if the times were shuffled lengths.

    A long state after a short one nearly always is. So each row's chance is taken from the times of its own state.
    """
    chances = np.zeros(len(later))
    for state in np.unique(origin[later]):
        own, is_in_state = np.sort(time[(origin == state) & ~np.isnan(time)]), origin[later] == state
        chances[is_in_state] = 1 - np.searchsorted(own, time[later[is_in_state] - 1], side="right") / max(len(own), 1)
    return float(chances.sum() + 2 * np.sqrt((chances * (1 - chances)).sum()))


def _pairs_that_rise(rows: pd.DataFrame) -> int:
    """How many rows follow on from their case's row before, at a later time; 0 unless all such rows do."""
    before = rows.groupby("case").shift().dropna(subset="origin")
    later = rows.loc[before.index]
    rises = later.time - before.time
    follow = len(later) and (later.origin == before.target).all() and (rises >= 0).all() and (rises > 0).mean() > 0.5
    return len(later) if follow else 0


def _recognised(table: Table, rows: pd.DataFrame, pairs: int, is_reordered: bool, draft: Draft) -> str:
    """Lengths or moments, for rows that all follow on and rise, in ``pairs`` pairs.

    If they do so only because they were sorted here, the rise proves nothing, and the user is asked.
    """
    where, problems = table.header_cell("Time"), draft.problems
    if _SAYS_LENGTH.search(table.headers["Time"]):  # a saved study has the plain header, and must not ask again
        draft.contents.settings = replace(draft.contents.settings, sojourn_times="lengths")
        return timing.LENGTHS
    # A later state may well take longer. But k lengths in one state are in rising order only once in k! times.
    visits = rows.drop_duplicates().groupby(["case", "origin"]).size()
    if not is_reordered and sum(math.lgamma(count + 1) for count in visits) > -math.log(_BY_CHANCE):
        problems.warn(
            where,
            "Time only rises within each case, so it is taken as the moment of each change, counted from the case's "
            "start at 0. If it is the length of each stay, give the setting “sojourn times” as lengths.",
        )
        return timing.MOMENTS
    if pairs >= _WORTH_ASKING:
        problems.add_unless_saved(where, _QUESTION)
    elif any(table["Case"]):
        problems.warn(where, f"{_QUESTION} It is taken as lengths.")
    return timing.LENGTHS
