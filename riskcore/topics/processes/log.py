"""The time-stamped reports of a Log as stays.

A stay runs from the first report of a state to the first report of another. A case's last stay is censored. It has
lasted until its last report or, if it has only the one, until observation ended, where the user says when that was.

A *moment* is a time on the log's own clock: microseconds if the log has dates, and otherwise its numbers as written.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime, timedelta

import numpy as np
import pandas as pd

from riskcore.base.arrays import Array
from riskcore.base.errors import Problems
from riskcore.base.units import SECONDS, convert
from riskcore.base.words import duration, fold, plural
from riskcore.sheets.cell_reader import NO_END
from riskcore.sheets.table import Table
from riskcore.topics.processes import timing
from riskcore.topics.processes.inspections import in_even_months, sign_in_header, sign_of_polling
from riskcore.topics.processes.log_habits import (
    warn_if_cut_from_a_window,
    warn_if_date_is_stuck,
    warn_if_ends_lie_ahead,
    warn_if_state_may_be_the_old_one,
    warn_if_times_may_be_ends,
    warn_if_times_may_be_lengths,
    warn_if_unfinished_have_no_length,
)
from riskcore.topics.processes.states import NONE, Stays
from riskcore.topics.processes.unfinished import NOTABLE_SHARE, never_closed

_NO_REAL_DATE = np.datetime64("2099-01-01", "us").astype(np.int64)  # databases write 2099, 2999 or 9999 for no end
_NINES = [10**digits - 1 for digits in range(2, 13)]  # the same, where times are numbers
_EXCELS_LAST_DAY = 2_958_465  # 9999-12-31, in a column that has lost its format
_FAR_BEYOND = 10  # times the span of all other moments
_MAY_BE_REAL = 999  # up to here, nines mean no end only if they are far beyond the other Ends too
_UNTIL = "setting “observed until”"
_SETTING = "Setting “observed until”"


@dataclass(frozen=True)
class LoggedStays:
    stays: Stays
    first_states: Array  # of each case
    unclosed: int  # the cases that lack a closing report, where that matters


@dataclass(frozen=True)
class _Reports:
    """The rows of a log, sorted by case and then by time. Each array has an entry for each report."""

    case: Array
    moment: Array
    state: Array
    row: Array  # in the table

    @property
    def is_first(self) -> Array:
        return np.append(True, self.case[1:] != self.case[:-1])

    @property
    def is_last(self) -> Array:
        return np.roll(self.is_first, -1)

    @property
    def changes(self) -> Array:
        """Which reports begin a stay."""
        return np.asarray(self.is_first | (self.state != np.roll(self.state, 1)))

    @property
    def is_duplicate(self) -> Array:
        """Which reports repeat the one before at the same moment, and so show no more of its stay."""
        return np.asarray(~self.changes & (self.moment == np.roll(self.moment, 1)))

    def __getitem__(self, kept: Array) -> "_Reports":
        return _Reports(self.case[kept], self.moment[kept], self.state[kept], self.row[kept])


def _is_dated(log: Table) -> bool:
    return isinstance(log["Time"][0], datetime)


def _moments(log: Table, column: str, unit: str) -> tuple[Array, float]:
    """The column as moments, and how many of those make one ``unit``. An empty End is its row's Time."""
    cells = [start if cell is None else cell for start, cell in zip(log["Time"], log[column], strict=True)]
    if _is_dated(log):
        return pd.DatetimeIndex(cells).as_unit("us").asi8.copy(), 1e6 * SECONDS[unit]
    if column == "End":
        cells = [_NINES[-1] if cell == NO_END else cell for cell in cells]
    return np.array(cells, dtype=float), convert(1, unit, log.units["Time"])


def _ends_match(log: Table, problems: Problems) -> bool:
    """Whether every End is written as the starts are. If not, that is a fault."""
    is_dated = _is_dated(log)
    for row, end in log.rows("End"):
        if end in (None, NO_END):
            continue
        if isinstance(end, datetime) != is_dated or (not is_dated and log.units["End"] != log.units["Time"]):
            problems.add(log.cell("End", row), "End must have the form and the unit of the start.")
            return False
    return True


def _end_of_observation(log: Table, until: str, latest: float, problems: Problems) -> float:
    """The setting as one of the log's moments. ``latest`` is the last of those, and stands in for a faulty setting."""
    if _is_dated(log) and re.fullmatch("[12][0-9]{3}", until):
        until = f"{until}-12-31"
    is_date = bool(re.match("[0-9]{4}-", until))
    if _is_dated(log) and not is_date:
        problems.add(_SETTING, "the Log has dates, so give a date here too.")
        return latest
    if is_date and not _is_dated(log):
        problems.add(_SETTING, f"the Log's times are numbers, so give a number of {log.units['Time']} here too.")
        return latest
    if not is_date:
        return float(until)
    end = datetime.fromisoformat(until)
    if end.year == NO_END.year:
        problems.add(
            _SETTING, "give the real date on which observation ended. Unfinished stays are counted until then."
        )
        return latest
    if "T" not in until:  # a date alone includes the whole of that day
        end += timedelta(days=1)
    soon = date.today() + timedelta(days=2)  # the end of tomorrow, for any time zone
    if pd.Timestamp(int(latest), unit="us").date() <= soon < end.date():  # a log that runs into the future is a plan
        problems.warn(_SETTING, "it lies in the future, and unfinished stays are counted until then. Check it.")
    if "Time" in log.zoned and not end.tzinfo:
        problems.warn(
            _SETTING,
            "the Log's times have offsets and this has none, so it is taken as UTC. If it is local time, each "
            "unfinished stay is off by the offset: write that too, as in 2024-01-31 18:00+02:00.",
        )
    return float(pd.DatetimeIndex([end]).as_unit("us").asi8[0])


def _are_codes_for_no_end(starts: Array, ends: Array) -> Array:
    """Which Ends are a number such as 9999, at over twice the latest start."""
    is_nines = np.isin(ends, [*_NINES, _EXCELS_LAST_DAY]) & (ends > 2 * starts.max())
    is_far = ends > 2 * ends[~is_nines].max(initial=0)
    return np.asarray(is_nines & (is_far | (ends > _MAY_BE_REAL)))


def _close_open_ends(log: Table, times: Mapping[str, Array], until: str | None, problems: Problems) -> float:
    """Replace the moments that mean "still going on" by the end of observation, and return that end.

    Such a moment is a date like 9999-12-31, or an End after observation ended. ``times`` has the moments by column,
    and is changed in place.
    """
    is_dated = _is_dated(log)
    is_open = {name: (moments >= _NO_REAL_DATE) & is_dated for name, moments in times.items()}
    if "End" in times and not is_dated:
        is_open["End"] = _are_codes_for_no_end(times["Time"], times["End"])
    real = np.concatenate([moments[~is_open[name]] for name, moments in times.items()])
    if not len(real):
        return float(times["Time"].max())

    end = _end_of_observation(log, until, real.max(), problems) if until else real.max()
    if len(late := np.flatnonzero((times["Time"] > end) & ~is_open["Time"])):
        where = log.cell("Time", int(late[0]))
        problems.add(_SETTING, f"the report in {where} is later than this. Correct it, or delete the later rows.")
        end = real.max()

    for name, moments in times.items():
        is_open[name] |= moments > end
        moments[is_open[name]] = end
    if is_dated and "End" in times:
        warn_if_ends_lie_ahead(log, times["Time"], times["End"], problems)
    elif "End" in times and not until:
        _warn_of_a_far_end(log, times["Time"], times["End"], problems)
    _warn_of_open_ends(log, is_open, until, problems)
    return float(end)


def _warn_of_a_far_end(log: Table, starts: Array, ends: Array, problems: Problems) -> None:
    """Any large number, such as 1000000, may stand for no end. Where times are numbers, nothing can prove that."""
    is_latest = ends == ends.max()
    others = np.append(starts, ends[~is_latest])
    is_far = ends.max() - others.max() > _FAR_BEYOND * np.ptp(others) > 0
    if is_far or (ends.max() in _NINES and is_latest.sum() > 1):
        problems.warn(
            log.cell("End", int(is_latest.argmax())),
            f"this End is beyond all other times ({plural(int(is_latest.sum()), 'such row')}), and the stay is "
            f"counted until then. If it only marks an unfinished stay, the means are far too long: give the {_UNTIL}.",
        )


def _warn_of_open_ends(log: Table, is_open: Mapping[str, Array], until: str | None, problems: Problems) -> None:
    column = next((name for name in is_open if is_open[name].any()), None)
    if column is None:
        return
    lasted = "observation ended" if until else f"the log's last entry. If observation went on, give the {_UNTIL}"
    problems.warn(
        log.cell(column, int(is_open[column].argmax())),
        f"this is taken to mark a stay that is still going on "
        f"({plural(int(is_open[column].sum()), 'such row')}). It is unfinished, and lasts until {lasted}.",
    )


def _with_marks(log: Table, reports: _Reports, problems: Problems) -> _Reports:
    """A mark such as "censored" in place of a state closes the stay before it. A new case begins after it."""
    is_mark = reports.state == NONE
    if not is_mark.any():
        return reports
    follows_mark = np.roll(is_mark, 1) & ~reports.is_first
    begins_case = reports.is_first | follows_mark
    case = np.cumsum(begins_case)
    state = np.where(is_mark, np.roll(reports.state, 1), reports.state)  # a mark becomes a repeat of the state before
    kept = ~(is_mark & begins_case)  # one with no stay before it closes nothing
    if not kept.any():
        problems.add(log.title, "no row names a state. Check the column State.")
        return reports
    return _Reports(case, reports.moment, state, reports.row)[kept]


def _with_ends(log: Table, reports: _Reports, ends: Array, per_unit: float, unit: str, problems: Problems) -> _Reports:
    """With one more report at each End that no row follows at once. A new case begins after it."""
    moment, order, goes_on = reports.moment, reports.row, ~reports.is_last
    end = ends[order]
    is_given = np.array([each is not None for each in log["End"]])[order]
    if (end[goes_on] == np.roll(end, -1)[goes_on]).all():  # one End for the whole case: when its observation ended
        is_given &= ~goes_on
        end = np.where(goes_on, moment, end)

    gap = np.roll(moment, -1) - end  # until the next report
    slack = 1e6 if _is_dated(log) else 1e-9 * np.abs(end)  # a second, or rounding error
    for at in np.flatnonzero((end < moment) | (goes_on & (gap < -slack))).tolist():
        if end[at] < moment[at]:
            fault = "is before its start"
        else:
            fault = f"is after the start in row {log.label(order[at + 1])}"
        problems.add(log.cell("End", int(order[at])), f"this End {fault}. Correct one of them.")
    breaks = goes_on & is_given & (gap > slack)
    if breaks.any():
        problems.warn(
            log.cell("End", int(order[breaks.argmax()])),
            f"no row follows this stay at once ({plural(int(breaks.sum()), 'such gap')}, the shortest of "
            f"{duration(float(gap[breaks].min() / per_unit), unit)}). Each stay before a gap is taken as unfinished.",
        )

    _warn_if_last_stays_may_have_ended(log, reports, end, is_given, problems)

    # A report that closes its case is doubled, and the copy is moved to its End.
    closes = breaks | ~goes_on
    rows = np.repeat(np.arange(len(moment)), 1 + (closes & is_given))
    is_added = np.append(False, rows[1:] == rows[:-1])
    case = np.cumsum(closes) - closes
    return _Reports(case[rows], np.where(is_added, end[rows], moment[rows]), reports.state[rows], order[rows])


def _warn_if_last_stays_may_have_ended(
    log: Table, reports: _Reports, end: Array, is_given: Array, problems: Problems
) -> None:
    """An End that comes before the log's own may be when the stay really ended, as when a ship left port."""
    is_open = reports.is_last & is_given & np.isin(reports.state, _states_that_are_left(reports))
    is_early = is_open & (end < end.max())
    if is_early.sum() >= max(1, is_open.sum() / 2):
        cases = plural(int(is_early.sum()), "such case")
        problems.warn(
            log.cell("End", int(reports.row[is_early].min())),
            f"no row follows this stay, so it is taken as unfinished at its End ({cases}). "
            "If it really ended then, the means are too long: add a row with what came next, such as Departed.",
        )


def _states_that_are_left(reports: _Reports) -> Array:
    return np.asarray(reports.state[~reports.is_last & np.roll(reports.changes, -1)])


def _unclosed(reports: _Reports) -> Array:
    """Which reports begin their case's last stay, in a state that can be left, and are followed by nothing."""
    return np.asarray(reports.is_last & reports.changes & np.isin(reports.state, _states_that_are_left(reports)))


def _warn_if_closed_before_the_end(log: Table, reports: _Reports, end_of_all: float, problems: Problems) -> None:
    """A last report that repeats a state closes its case, although it may only be a note on the way."""
    closes = reports.is_last & ~reports.changes & np.isin(reports.state, _states_that_are_left(reports))
    ignored = (end_of_all - reports.moment[closes]).sum()
    recorded = (reports.moment[reports.is_last] - reports.moment[reports.is_first]).sum()
    if ignored > NOTABLE_SHARE * recorded:
        problems.warn(
            log.cell("Time", int(reports.row[closes].min())),
            f"this last report repeats its state, and so is taken as the end of its case's observation "
            f"({plural(int(closes.sum()), 'such case')}). If they were watched for longer, the means are too short: "
            f"delete those reports, since the {_UNTIL} does not lengthen such stays.",
        )


def _lack_matters(stays: Stays, missing: Array) -> bool:
    """Whether the log itself shows that much time may be lacking. ``missing`` is that of each stay, until its end."""
    state, time = stays.origin, stays.time
    longest = np.zeros(state.max() + 1)
    np.maximum.at(longest, state, time)
    has_outlasted_all = (missing > 0) & (missing >= longest[state])  # and so perhaps by far
    return bool(
        has_outlasted_all.any() or (np.bincount(state, missing) > NOTABLE_SHARE * np.bincount(state, time)).any()
    )


def _in_order_of_time(case: Array, moment: Array) -> Array:
    """The rows by case and then by time. Rows of one moment keep their order, or reverse it in a log that runs back."""
    rows = np.arange(len(case))
    by_case = np.argsort(case, kind="stable")
    steps = np.diff(moment[by_case])[np.diff(case[by_case]) == 0]
    is_newest_first = (steps < 0).any() and not (steps > 0).any()
    return np.lexsort((-rows if is_newest_first else rows, moment, case))


def read_log(log: Table, state: Array, unit: str, until: str | None, problems: Problems) -> LoggedStays:
    """The stays of a log.

    Parameters
    ----------
    state
        The number of each row's state; NONE for a mark such as "censored".
    unit
        The unit in which to give the stays' lengths.
    until
        The setting "observed until", if it is given.
    """
    folded = {name: fold(name) for name in set(log["Case"])}
    case = pd.factorize(np.array([folded[name] for name in log["Case"]], dtype=object))[0]
    moment, per_unit = _moments(log, "Time", unit)
    times = {"Time": moment}
    if log.is_filled("End") and _ends_match(log, problems):
        times["End"] = _moments(log, "End", unit)[0]
    end_of_all = _close_open_ends(log, times, until, problems)
    if _is_dated(log):
        warn_if_date_is_stuck(log, case, moment, problems)
    elif "End" not in times:
        warn_if_times_may_be_lengths(log, case, moment, problems)

    reports = _Reports(case, moment, state, np.arange(len(log)))[_in_order_of_time(case, moment)]
    if "End" not in times:
        reports = reports[~reports.is_duplicate]
    first_states = reports.state[reports.is_first & (reports.state != NONE)]
    if "End" not in times:
        _warn_if_closed_before_the_end(log, reports, end_of_all, problems)
    reports = _with_marks(log, reports, problems)
    if "End" in times:
        reports = _with_ends(log, reports, times["End"], per_unit, unit, problems)
    _check_habits(log, reports, per_unit, unit, problems)

    begun = reports[reports.changes]
    end = np.roll(begun.moment, -1)
    end[begun.is_last] = reports.moment[reports.is_last]
    time = (end - begun.moment) / per_unit
    next_state = np.where(begun.is_last, NONE, np.roll(begun.state, -1))
    stays, is_unclosed = Stays(begun.state, next_state, time), _unclosed(reports)[reports.changes]
    if not problems.count:
        last_rows = reports.row[np.roll(reports.changes, -1)]
        column = "End" if "End" in times else "Time"
        warn_if_unfinished_have_no_length(log, column, last_rows[~is_unclosed], stays[~is_unclosed], problems)
    missing = is_unclosed * (end_of_all - begun.moment) / per_unit  # if each case was observed to the end
    if until or problems.count or not is_unclosed.any():
        return LoggedStays(Stays(begun.state, next_state, time + missing), first_states, unclosed=0)
    rows = begun.row[is_unclosed]
    problems.warn(
        log.cell("Time", int(rows.min())),
        f"{never_closed(len(rows), 'report')} Give the {_UNTIL}, or end each case with a row that repeats its state.",
    )
    return LoggedStays(stays, first_states, unclosed=len(rows) if _lack_matters(stays, missing) else 0)


def _check_habits(log: Table, reports: _Reports, per_unit: float, unit: str, problems: Problems) -> None:
    """Warn of ties and of a log that was cut from a longer one, and ask whether it is one of inspections."""
    warn_if_state_may_be_the_old_one(log, problems)
    warn_if_times_may_be_ends(log, problems)
    later, changes, moment = ~reports.is_first, reports.changes, reports.moment
    if len(ties := np.flatnonzero(later & changes & (moment == np.roll(moment, 1)))):
        problems.warn(
            log.cell("Time", int(reports.row[ties[0]])),
            f"a case is in two states at one time ({len(ties)} such rows). The order of the rows decides; "
            "from the bottom up, if every case has its newest row first.",
        )
    even = in_even_months(moment) if _is_dated(log) else moment
    gaps = np.diff(even)[later[1:]] / per_unit
    sign = sign_of_polling(gaps, reports.state[:-1][later[1:]], ~changes[later], reports.is_last[later], unit)
    timing.ask(log, sign or sign_in_header(log), problems)
    warn_if_cut_from_a_window(log, moment[~later], reports.state[~later], int(changes.sum()), problems)
