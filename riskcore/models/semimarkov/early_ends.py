"""Warnings that the records allow for too few short stays, which shapes the results over time."""

import math

import numpy as np

from riskcore.base.words import duration, listed
from riskcore.models.semimarkov.identification import ENOUGH_TIMES
from riskcore.models.semimarkov.prediction import Prediction

_LATE = 0.1  # of the period; a stay that cannot end in this much of it shows in the period's totals
_VERY_FEW = 5  # different times, which say too little of the shortest stays whatever the period
_FEW_ENDS = 5  # within the period
_CREDIBLE = 0.01  # the least chance, at a constant rate, of a shortest time as long as that recorded


def of_means_alone(prediction: Prediction) -> list[str]:
    """A stay known only by its mean v, or by one recorded length, is taken as uniform on [v/2, 3v/2].

    The results over time begin well before the shortest mean, so the lack of early ends always shows in them.
    """
    process = prediction.process
    alone = (each for each in process.transitions if not each.varies and each not in prediction.chosen)
    late = sorted((each for each in alone if each.mean > 0), key=lambda each: -each.mean)
    if not late:
        return []
    is_beside_unfinished = any(len(process.censored_times.get(each.origin, ())) for each in late)
    and_more = " and, beside unfinished stays, the means too" if is_beside_unfinished else ", but not the long run"
    known = "one length" if any(len(each.times) for each in late) else "a mean time"
    return [
        f"Only {known} is given for {listed([process.arrow(each) for each in late], 3)}. Such a stay is assumed to "
        f"last from half that to one and a half times it, so {process.arrow(late[0])} cannot come in the first "
        f"{duration(late[0].mean / 2, process.unit)}. That shapes the results over time{and_more}. If it "
        "can come at any moment, as failures do, give the setting “distributions” as constant rate."
    ]


def of_no_early_end(prediction: Prediction, period: float) -> list[str]:
    """Observed times rule out any stay that is shorter than the shortest. So does a family with ends.

    There is a warning if they are few and the shortest is long; or if they are so few that they may be class means.
    """
    process = prediction.process
    late = []
    for each in process.transitions:
        family = prediction.chosen.get(each)
        if not each.varies or (family and not family.bounded) or not each.times.min():
            continue
        different = len(np.unique(each.times))
        if different < _VERY_FEW or (different < ENOUGH_TIMES and each.times.min() > _LATE * period):
            late.append(each)
    late.sort(key=lambda each: -each.times.min())
    if not late:
        return []
    shortest = duration(late[0].times.min(), process.unit)
    return [
        f"Few different times are recorded for {listed([process.arrow(each) for each in late], 3)}, and the "
        f"results allow for hardly any that is shorter: for {process.arrow(late[0])}, {shortest}. "
        "So the results over time may show little or none of what follows, though the long run holds. If it can come "
        "at any moment, as failures do, choose the family exponential."
    ]


def of_few_early_ends(prediction: Prediction, period: float) -> list[str]:
    """Many long stays can still be too few for a short period, since only those that end within it count there."""
    process = prediction.process
    for each in process.transitions:
        times = each.times
        if len(times) < ENOUGH_TIMES or each in prediction.chosen or not each.mean:
            continue
        early = int(np.count_nonzero(times <= period))
        may_come_at_any_moment = math.exp(-len(times) * times.min() / each.mean) > _CREDIBLE
        if early < _FEW_ENDS and may_come_at_any_moment:
            return [
                f"Of the {len(times):,} recorded times of {process.arrow(each)}, {early or 'none'} ended within the "
                f"period of {duration(period, process.unit)}. So the results over that period may show far too little "
                "or too much of what follows, though the long run holds. If it can come at any moment, as failures do, "
                "choose the family exponential."
            ]
    return []
