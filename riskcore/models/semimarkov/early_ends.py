"""Warnings that the records allow for too few short stays. That shapes the results over time, but not the long run."""

import math

import numpy as np

from riskcore.base.words import duration, listed
from riskcore.models.semimarkov.identification import ENOUGH_TIMES
from riskcore.models.semimarkov.prediction import Prediction

_LATE = 0.1  # of the period; a stay that cannot end in this much of it shows in the period's totals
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
    known = "one length" if any(len(each.times) for each in late) else "a mean time"
    return [
        f"Only {known} is given for {listed([process.arrow(each) for each in late], 3)}. Such a stay is assumed to "
        f"last from half that to one and a half times it, so {process.arrow(late[0])} cannot come in the first "
        f"{duration(late[0].mean / 2, process.unit)}. That shapes the results over time, but not the long run. If it "
        "can come at any moment, as failures do, give the setting “distributions” as constant rate."
    ]


def of_no_early_end(prediction: Prediction, period: float) -> list[str]:
    """Observed times rule out any stay that is shorter than the shortest. Warn if they are few, and it is long."""
    process = prediction.process
    varied = (each for each in process.transitions if each.varies and each not in prediction.chosen)
    few = [each for each in varied if len(each.times) < ENOUGH_TIMES]
    late = sorted((each for each in few if each.times.min() > _LATE * period), key=lambda each: -each.times.min())
    if not late:
        return []
    return [
        f"Few times are recorded for {listed([process.arrow(each) for each in late], 3)}, and the results allow for "
        f"hardly any that is shorter: for {process.arrow(late[0])}, {duration(late[0].times.min(), process.unit)}. "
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
