"""Ways of keeping a log or a list of stays that bias the stays, and the warnings about them."""

import numpy as np

from riskcore.base import vocabulary
from riskcore.base.arrays import Array
from riskcore.base.errors import Problems, quoted
from riskcore.base.units import SECONDS
from riskcore.base.words import fold, plural
from riskcore.sheets.headers import header_name, spellings
from riskcore.sheets.table import Table
from riskcore.topics.processes.states import NONE, Stays
from riskcore.topics.processes.unfinished import never_closed

_SEVERAL = 3  # unfinished stays of no length, from which they are taken for a habit of the records
_NEXT_TO_NONE = 0.03  # of the mean finished stay in the same state
_OUT_OF_ORDER = 0.2  # the share of a log's steps that go against the others, beyond a few late entries


def warn_if_unfinished_have_no_length(table: Table, column: str, rows: Array, stays: Stays, problems: Problems) -> None:
    """A length of 0 may only mean "unknown", and one of minutes may only be an entry that confirms the last change.

    ``stays`` lacks those with no closing report, and ``rows`` has the row that gives the end of each.
    """
    state, time, is_finished = stays.origin, stays.time, stays.target != NONE
    if is_finished.all():
        return
    ended = np.bincount(state, is_finished)
    usual = np.bincount(state, np.where(is_finished, time, 0)) / ended.clip(1)
    is_open = ~is_finished & (ended[state] > 0)
    empty = rows[is_open & (time <= _NEXT_TO_NONE * usual[state])]
    if len(empty) >= max(_SEVERAL, is_open.sum() / 2):
        problems.warn(
            table.cell(column, int(empty.min())),
            f"this unfinished stay is given no length, or next to none ({plural(len(empty), 'such row')}). If it was "
            f"watched for longer, the means are too short, perhaps by far: give that under {column}.",
        )


def warn_of_unclosed_cases(
    table: Table, rows: Array, cases: Array, stays: Stays, are_moments: bool, problems: Problems
) -> None:
    """In Sojourns, a case with no unfinished stay and no move to a final state was left in a stay that has no row."""
    goes_on = np.isin(stays.target, stays.origin[stays.target != NONE])
    unclosed = np.setdiff1d(cases, cases[~goes_on])
    if len(unclosed):
        time = "the moment at which its observation ended" if are_moments else "how long its last stay was watched"
        problems.warn(
            table.cell("To", int(rows[cases == unclosed[0]][-1])),
            f"{never_closed(len(unclosed), 'row')} End each case with a row that has {time}, and no To.",
        )


def warn_if_pieces_of_stays(table: Table, cases: Array, origin: Array, target: Array, problems: Problems) -> None:
    """Of Sojourns in which a case's row from a state to itself is followed by another from that state."""
    goes_on = (cases[1:] == cases[:-1]) & (cases[1:] != "") & (origin == target)[:-1] & (origin[1:] == origin[:-1])
    if goes_on.sum() >= max(5, 0.1 * len(origin)):
        problems.warn(
            table.cell("To", int(goes_on.argmax())),
            f"the case stays in its state, and goes on in the next row ({plural(int(goes_on.sum()), 'such row')}), as "
            "between inspections. Each row is read as a stay of its own, and a change as timed exactly, so the means "
            "may be far too long. Give the time of each change in a Log, if you can.",
        )


def warn_if_cut_from_a_window(log: Table, firsts: Array, states: Array, stays: int, problems: Problems) -> None:
    """``firsts`` and ``states`` are of each case's first report. A clock started for each case would show one state."""
    together = len(firsts) >= 3 and (firsts == firsts.min()).mean() >= 0.8
    if together and len(firsts) >= 0.05 * stays and (len(set(states)) > 1 or firsts.min() != 0):
        problems.warn(
            log.title,
            f"its cases begin at one moment, and their first stays, {len(firsts):,} of the {stays:,}, are taken to "
            "begin then. If they were already under way, regular stays come out too short and fit no family: give each "
            "case's first row the time at which that stay began, or leave out its rows before its first change.",
        )


def warn_if_date_is_stuck(log: Table, case: Array, moment: Array, problems: Problems) -> None:
    """``moment`` is in microseconds, in the order of the rows."""
    day, steps = int(1e6 * SECONDS["days"]), np.diff(moment)
    same_case = np.diff(case) == 0
    stuck = np.flatnonzero(same_case & (np.diff(moment // day) == 0) & (steps < -day / 2))
    if len(stuck) and (steps[same_case] > 0).mean() >= 0.5:
        problems.warn(
            log.cell("Time", int(stuck[0]) + 1),
            "the clock goes back by over 12 hours here, on the same date. The rows are sorted by time; "
            "if this one is after midnight, correct its date.",
        )


def warn_if_ends_lie_ahead(log: Table, starts: Array, ends: Array, problems: Problems) -> None:
    """Both are in microseconds, in the order of the rows. A log whose stays also begin in the future is a plan."""
    tomorrow = (np.datetime64("today") + 2).astype("datetime64[us]").astype(np.int64)  # at its end, for any time zone
    if starts.max() < tomorrow and len(ahead := np.flatnonzero(ends > tomorrow)):
        problems.warn(
            log.cell("End", int(ahead[0])),
            f"this End lies in the future ({plural(len(ahead), 'such row')}), and the stay is counted until then. "
            "If it only marks an unfinished stay, the means are too long: give the setting “observed until”.",
        )


def warn_if_state_may_be_the_old_one(log: Table, problems: Problems) -> None:
    """A log of changes often has two columns of states, and its State is then the one that was left."""
    for header in log.extras:
        if fold(header) in vocabulary.words("headers.new_state"):
            problems.warn(
                log.header_cell("State"),
                f"this is taken as the state that begins at each time, though there is a column {quoted(header)}. "
                "If it is the state that ended, every stay is given to the wrong state: delete it, and head that other "
                "column State.",
            )


def warn_if_times_may_be_ends(log: Table, problems: Problems) -> None:
    header = log.headers["Time"]
    if header_name(header) in {"end", *spellings("headers.end"), *spellings("headers.end_day")}:
        problems.warn(
            log.header_cell("Time"),
            f"{quoted(header)} is taken as the time at which each row's state began. If it is when that state ended, "
            "every stay is given to the wrong state: add a column Start, with the time in the case's row before.",
        )


def warn_if_times_may_be_lengths(log: Table, case: Array, moment: Array, problems: Problems) -> None:
    """A case's rows come in the order of time, or its reverse. Numbers that go up and down may be no moments at all."""
    rows = np.argsort(case, kind="stable")
    is_same_case = np.diff(case[rows]) == 0
    steps = np.diff(moment[rows]) * is_same_case
    if min((steps > 0).sum(), (steps < 0).sum()) >= max(2, _OUT_OF_ORDER * is_same_case.sum()):
        problems.warn(
            log.cell("Time", int(rows[1:][steps < 0][0])),
            "the times of a case go up and down, so its rows are sorted by them. If Time is how long each stay lasted, "
            "all the results are wrong: give the stays in a sheet Sojourns, with From, To and Time.",
        )
