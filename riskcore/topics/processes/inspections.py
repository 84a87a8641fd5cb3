"""Signs that the states were seen only at inspections.

The model needs the time of each change. If the state was only noted at inspections (panel data), short stays are missed
and the rest are stretched. Nothing here corrects that. These heuristics of our own only look for signs of it, so that
the user can be asked. Their thresholds are rules of thumb.
"""

import numpy as np
import pandas as pd

from riskcore.base import vocabulary
from riskcore.base.arrays import Array
from riskcore.base.errors import quoted
from riskcore.base.units import SECONDS
from riskcore.base.words import duration, fold
from riskcore.models.semimarkov.rounding import rounding_step
from riskcore.sheets.table import Table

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
