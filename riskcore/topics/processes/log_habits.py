"""Ways of keeping a log that bias its stays, and the warnings about them.

The model needs the time of each change. If the state was only noted at inspections (panel data), short stays are missed
and the rest are stretched. Nothing here corrects that. These heuristics of our own only look for signs of it, so that
the user can be asked. Their thresholds are rules of thumb.
"""

import numpy as np
import pandas as pd

from riskcore.base import vocabulary
from riskcore.base.arrays import Array
from riskcore.base.errors import Problems, quoted
from riskcore.base.units import SECONDS
from riskcore.base.words import duration, fold, plural
from riskcore.models.semimarkov.rounding import rounding_step
from riskcore.sheets.headers import header_name, spellings
from riskcore.sheets.table import Table
from riskcore.topics.processes.states import NONE, Stays
from riskcore.topics.processes.unfinished import never_closed

_MOST_STEPS = 8.5  # beyond so many inspections, their irregularity blurs the multiples
_FEWEST_GAPS = 8  # between reports; fewer show no pattern
_FEWEST_MULTIPLES = 4  # different ones, before a time is taken as a step; a timetable has fewer
_FEWEST_FOR_A_FLOOR = 30  # stays
_FEWEST_AT_A_FLOOR = 8  # of the stays in long states; fewer may well lack a still shorter one by chance
_LOOKED_AT = 10_000  # stays
_SHORTEST_INSPECTION_STEP = 5  # days; in Sojourns, a shorter step is taken as rounding
_RAYLEIGH = 12  # phases that are spread evenly gather so closely once in e^12 times

# How each sign is told, up to the words that all share. The time between inspections goes in the braces.
_REGULAR = "the state seems to be noted every {}, not when it changes. Stays"
_REPEATS = (
    "many reports only repeat the state, as inspections do, and they are about {} apart. If a change was "
    "noted only at the next report, stays"
)
_ROUGH_MULTIPLES = (
    "the stays last about {} or a multiple of it, as if only the changes that inspections found were kept. If so, stays"
)
_FOLLOW_UPS = (
    "each case has one later report, after about {} whether its state has changed or not. If that was an "
    "inspection and not the time of the change, stays"
)
_FLOOR = (
    "many stays last about {} and none far less, whatever the state, as if they were timed by inspections. If so, stays"
)
_MULTIPLES = "many stays last just {}, and all a multiple of it. If the state was noted only so often, stays"
_SEVERAL = 3  # unfinished stays of no length, from which they are taken for a habit of the records
_NEXT_TO_NONE = 0.03  # of the mean finished stay in the same state
_OUT_OF_ORDER = 0.2  # the share of a log's steps that go against the others, beyond a few late entries


def in_even_months(moments: Array) -> Array:
    """Dates that nearly all fall on one day of the month, or on its last, as if all months were equally long.

    They are in microseconds. Any others are returned as they are.
    """
    dates = pd.DatetimeIndex(moments[:: 1 + len(moments) // 1000].astype("datetime64[us]"))
    on_one_day = max(np.bincount(dates.day).max(), dates.is_month_end.sum()) >= 0.95 * len(dates)
    if not on_one_day or len(set(dates.date)) < 3:
        return moments
    return moments.astype("datetime64[us]").astype("datetime64[M]").astype(np.int64) * 1e6 * SECONDS["months"]


def _exact_step(gaps: Array) -> float:
    """A time that many gaps last, and that all are a multiple of; 0 if there is none."""
    step = rounding_step(gaps) if len(gaps) >= _FEWEST_GAPS else 0.0
    if not step:
        return 0.0
    multiples = np.round(gaps / step)
    return step if (multiples == 1).mean() >= 0.25 and len(np.unique(multiples)) >= _FEWEST_MULTIPLES else 0.0


def _rough_step(gaps: Array) -> float:
    """A time whose multiples the gaps gather around, by Rayleigh's test of their phases; 0 if there is none."""
    gaps = gaps[:: 1 + len(gaps) // 2000]
    shortest = float(np.quantile(gaps, 0.02))
    if not shortest:
        return 0.0
    best = (0.0, 0.0)  # how closely the gaps gather, and around which step
    for step in shortest * np.linspace(1, 1.6, 61):
        near = gaps[gaps < _MOST_STEPS * step] / step
        # The mean resultant length: 1 if all are whole multiples, and near 0 by chance.
        gathering = abs(np.exp(2j * np.pi * near).sum()) / max(len(near), 1)
        if (
            len(np.unique(near.round())) >= _FEWEST_MULTIPLES
            and gathering >= 0.6
            and len(near) * gathering**2 >= _RAYLEIGH
        ):
            best = max(best, (gathering, float(step)))
    return best[1]


def _common_floor(times: Array, states: Array) -> float:
    """A time that many stays just reach and none falls far below, in a short state and a long one alike; or 0.

    Timed stays of such different lengths have no common least value. Stays between inspections have the gap.
    """
    least = float(np.quantile(times, 0.05)) if len(times) >= _FEWEST_FOR_A_FLOOR else 0.0
    if not least or times.min() < least / 3:
        return 0.0
    is_short = times < 2 * least
    count, short = np.bincount(states), np.bincount(states, is_short)
    reaches_it = short >= np.maximum(2, 0.05 * count)
    means = (np.bincount(states, times) / count.clip(1))[reaches_it]
    is_common = len(means) > 1 and means.max() > max(1.5 * means.min(), 3 * least)
    is_common = is_common and short[reaches_it][means > 3 * least].sum() >= _FEWEST_AT_A_FLOOR
    return float(np.median(times[is_short])) if is_common and is_short.mean() >= 0.25 else 0.0


def _are_single_follow_ups(gaps: Array, unchanged: Array, is_last: Array) -> bool:
    """Whether each case was looked at once more, after a time that has nothing to do with its change.

    If changes were timed, some would come soon, and they would come sooner than the ends of unfinished stays.
    """
    changed, same = gaps[~unchanged], gaps[unchanged]
    if not is_last.all() or min(len(changed), len(same)) < 5:
        return False
    return bool(changed.min() > 0.25 * np.median(gaps) and np.median(changed) > 0.8 * np.median(same))


def sign_of_polling(gaps: Array, states: Array, unchanged: Array, is_last: Array, unit: str) -> str:
    """What speaks for inspections in a Log, as a sentence; empty if nothing does.

    ``gaps`` are between a case's reports, in these ``states``, and ``unchanged`` says which end in the same state.
    ``is_last`` marks each case's last gap. A report that repeats the state there may only close the case.
    """
    usual = float(np.median(gaps)) if len(gaps) >= _FEWEST_GAPS else 0.0
    if not usual:
        return ""
    is_usual = np.abs(gaps - usual) <= 0.1 * usual
    if unchanged.mean() >= 0.1 and is_usual.mean() >= 0.6:
        # Changes may be timed between routine reports. But if failures are found at tests, only the repairs are.
        if 4 * is_usual[~unchanged].sum() < (~unchanged).sum():
            return ""
        return _sign(_REGULAR, usual, unit)
    if step := _exact_step(gaps):
        return _sign(_MULTIPLES, step, unit)
    repeats = unchanged[~is_last]
    if repeats.sum() >= 5 and repeats.mean() >= 0.1:
        return _sign(_REPEATS, usual, unit)
    unclosing = gaps[~(unchanged & is_last)]
    if len(unclosing) and (step := _rough_step(unclosing)):
        return _sign(_ROUGH_MULTIPLES, step, unit)
    if step := _common_floor(gaps[~unchanged], states[~unchanged]):
        return _sign(_FLOOR, step, unit)
    if _are_single_follow_ups(gaps, unchanged, is_last):
        return _sign(_FOLLOW_UPS, usual, unit)
    return ""


def sign_in_header(log: Table) -> str:
    """The same from a header such as “Inspection date”."""
    header = log.headers["Time"]
    if set(fold(header).replace("_", " ").split()).isdisjoint(vocabulary.words("headers.inspection")):
        return ""
    return (
        f"its times are headed {quoted(header)}. If a change was noted only at the next inspection, short stays are "
        "missed or stretched, so the means are too long and the counts too low."
    )


def sign_of_inspected_stays(times: Array, states: Array, unit: str) -> str:
    """The same for the finished stays in Sojourns. Times rounded to a day or less have a floor too, and pass."""
    times, states = (each[:_LOOKED_AT] for each in (times, states))
    for step, seems in ((_exact_step(times), _MULTIPLES), (_common_floor(times, states), _FLOOR)):
        if step * SECONDS[unit] >= _SHORTEST_INSPECTION_STEP * SECONDS["days"]:
            return _sign(seems, step, unit)
    return ""


def _sign(seems: str, step: float, unit: str) -> str:
    every = duration(step, unit)
    return (
        f"{seems.format(every)} shorter than that are missed or stretched to {every}, and the stays around a missed "
        "one are joined, so the means are too long, the counts too low and the chances of the next state biased. "
        "Shares of time suffer less, unless a failure lies hidden until it is found."
    )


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
