"""The Sojourns sheet as stays."""

import numpy as np
import pandas as pd

from riskcore.base.arrays import Array
from riskcore.base.errors import Problems
from riskcore.base.words import plural
from riskcore.sheets.table import Table
from riskcore.topics.processes import timing
from riskcore.topics.processes.inspections import sign_of_inspected_stays
from riskcore.topics.processes.log_habits import (
    warn_if_pieces_of_stays,
    warn_if_unfinished_have_no_length,
    warn_of_unclosed_cases,
)
from riskcore.topics.processes.marks import marked_unfinished, warn_if_a_column_says_which_ended
from riskcore.topics.processes.moments import cases_of, stay_lengths
from riskcore.topics.processes.states import NONE, Stays
from riskcore.topics.processes.unfinished import (
    moves_not_made,
    warn_if_a_mark_is_a_state,
    warn_if_remarks_say_unfinished,
    warn_of_placeholders,
)
from riskcore.views.topic import Draft

_SEVERAL = 3  # stays of one length, from which that length is suspected of being a mean


def spread_lists(table: Table, problems: Problems) -> None:
    """Each time in a list becomes a row. Beside a list, Count is its length, as in the paper's appendix."""
    if tuple not in set(map(type, table["Time"])):
        return
    lists = [each if isinstance(each, tuple) else (each,) for each in table["Time"]]
    counts = list(table["Count"])
    for row, times in enumerate(lists):
        if len(times) > 1:
            if counts[row] not in (None, len(times)):
                problems.add(
                    table.cell("Count", row),
                    f"Count is {counts[row]:g}, but Time lists {len(times)} times. Make them agree.",
                )
            counts[row] = None
    if "Count" in table.columns:
        table.columns["Count"] = counts
    table.keep([row for row, times in enumerate(lists) for _ in times])
    table.columns["Time"] = [each for times in lists for each in times]


def read_sojourns(table: Table, origin: Array, target: Array, draft: Draft) -> Stays:
    """The stays, given each row's From and To as the numbers of states. A row gives as many as its Count says."""
    problems = draft.problems
    if (origin == target).any() and any(table["Case"]):
        warn_if_pieces_of_stays(table, np.array(cases_of(table)), origin, target, problems)
    target = np.where(target == origin, NONE, target)  # a stay that "ends" in its own state is censored
    marked = marked_unfinished(table, problems)
    repeats = np.array([1 if count is None else count for count in table["Count"]], dtype=int)
    repeats[moves_not_made(table, origin, target, marked, problems)] = 0
    target = np.where(marked, NONE, target)

    time = stay_lengths(table, origin, target, repeats > 0, draft)
    for row in np.flatnonzero(np.isnan(time) & (target != NONE)).tolist():
        problems.add(
            table.cell("Time", row), "Time is empty. Fill it in, or give this transition's count in Transitions."
        )
    _warn_if_means(table, origin, target, repeats, problems)
    warn_if_remarks_say_unfinished(table, target, problems)
    warn_if_a_column_says_which_ended(table, target, problems)
    warn_if_a_mark_is_a_state(table, problems)
    if not problems.count:
        warn_of_placeholders(table, time, target == NONE, problems)
        rows = np.flatnonzero(repeats > 0)
        counted = Stays(origin, target, time)[rows]
        warn_if_unfinished_have_no_length(table, "Time", rows, counted, problems)
        are_moments = not np.array_equal(time, np.array(table["Time"], dtype=float), equal_nan=True)
        if are_moments or any(table["Case"]):
            cases = pd.factorize(np.array(cases_of(table), dtype=object))[0]
            warn_of_unclosed_cases(table, rows, cases[rows], counted, are_moments, problems)
        _ask_about_timing(table, origin, time, repeats * (target != NONE), are_moments, draft)
    return Stays(np.repeat(origin, repeats), np.repeat(target, repeats), np.repeat(time, repeats))


def _ask_about_timing(
    table: Table, origin: Array, time: Array, finished: Array, are_moments: bool, draft: Draft
) -> None:
    """``finished`` is the number of finished stays that each row stands for."""
    sign = sign_of_inspected_stays(np.repeat(time, finished), np.repeat(origin, finished), table.units["Time"])
    may_be_moments = not are_moments and not draft.contents.settings.sojourn_times
    timing.ask(table, sign, draft.problems, may_be_moments)


def _warn_if_means(table: Table, origin: Array, target: Array, repeats: Array, problems: Problems) -> None:
    """A transition that has just one time, with a Count of several, is likelier to be given by its mean."""
    if repeats.max() < _SEVERAL:
        return
    pairs = origin * (target.max() + 2) + target - NONE  # one number for each pair of From and To
    is_alone = np.bincount(pairs)[pairs] == 1
    if len(rows := np.flatnonzero(is_alone & (repeats >= _SEVERAL) & (target != NONE))):
        problems.warn(
            table.cell("Time", int(rows[0])),
            f"all {repeats[rows[0]]} stays of this transition are given this one length "
            f"({plural(len(rows), 'such row')}), so the intervals may be too narrow. "
            "If it is their mean, give it as Mean time in a Transitions sheet.",
        )
