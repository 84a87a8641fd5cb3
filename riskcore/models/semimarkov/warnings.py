"""What a reader should know about the records before trusting the predictions."""

import math
from collections.abc import Iterable, Iterator

import numpy as np
from scipy import special

from riskcore.base.arrays import Array
from riskcore.base.words import duration, listed, percent, plural
from riskcore.models.semimarkov.chain import period_of, reachable_from
from riskcore.models.semimarkov.distributions import EmpiricalWithTail
from riskcore.models.semimarkov.families import Normal
from riskcore.models.semimarkov.identification import ENOUGH_TIMES
from riskcore.models.semimarkov.misfits import MUCH_BEYOND, SHORTEST_IF_CUT_OFF, misfits
from riskcore.models.semimarkov.model import Process
from riskcore.models.semimarkov.prediction import Prediction
from riskcore.models.semimarkov.survival import Survival
from riskcore.models.semimarkov.transient import has_instant_loop

_MOST_TOLD = 5  # states that get a warning of their own, of each kind

# Rules of thumb for what is worth a warning.
_CLEARLY_SHORT = 0.1  # the share by which one mean is below another
_HEAVY, _MANY_STAYS = 0.1, 4  # a stay is heavy with this share of the probability or the mean, if it counts for so many
_FEW = 5  # departures from a state, or arrivals that lack one
_VERY_SKEWED = 2.5  # the mean of a transition's times over their median; 1.44 at a constant rate
_LEAST_CHANCE = 0.01  # of what was recorded, under a constant rate, for that rate to be credible
_MANY_ZEROS = 0.3  # the share of a transition's times
_BELOW_ZERO = 0.001  # the share of a normal fit


def warnings(prediction: Prediction) -> list[str]:
    checks = (
        _of_misfits,
        _of_censoring,
        _of_rival_means,
        _of_rising_means,
        _of_shared_tails,
        _of_thin_tails,
        _of_counts,
        _of_zero_times,
        _of_small_samples,
        _of_skewed_times,
        _of_unusable_times,
        _of_structure,
    )
    return [warning for check in checks for warning in check(prediction)]


def _named(prediction: Prediction, states: Iterable[int]) -> str:
    return listed([prediction.process.states[state] for state in states])


def outlasting(prediction: Prediction, state: int) -> str:
    """How much of a state's mean rests on the stays that outlast the records; empty if none do."""
    process = prediction.process
    survival = process.survivals.get(state)
    if not survival or not survival.beyond:
        return ""
    fitted = [each in prediction.chosen for each in process.leaving[state]]
    assumed, allowed = "go on ending at the rate seen so far", "the intervals do not allow for it"
    if all(fitted):
        assumed = "follow the chosen fits"
        # With several ways out, the chance of each gets too narrow an interval.
        how_far = "for most of" if len(fitted) > 1 else "for"
        allowed = f"the intervals allow {how_far} the doubt about those fits, but not for a wrong family"
    elif any(fitted):
        assumed = f"follow the chosen fits, or where there is none to {assumed}"
    mean, restricted = prediction.means[state], survival.restricted_mean
    lead = (
        f"{percent(survival.beyond)} of stays in “{process.label(state)}” outlast the longest on record, "
        f"{duration(survival.longest, process.unit)}, and are assumed to {assumed}."
    )
    if mean < SHORTEST_IF_CUT_OFF * restricted:  # ``misfits`` tells of that
        return lead
    if not all(fitted) and _has_slowed(survival):
        lead += " The older stays ended far more slowly than that; if their times are right, the mean is too short."
    if len(fitted) > 1:
        lead += " Where they go next is assumed too, so the chances of the next state may be off by up to that share."
    return (
        f"{lead} Of the mean stay of {duration(mean, process.unit)}, "
        f"the records support {duration(restricted, process.unit)}; "
        f"{percent(max(1 - restricted / mean, 0))} rests on that assumption, and {allowed}."
    )


def _has_slowed(survival: Survival) -> bool:
    ended, expected = survival.late_endings
    return bool(ended < expected / 2 and special.pdtr(ended, expected) < _LEAST_CHANCE)


def _of_misfits(prediction: Prediction) -> Iterator[str]:
    yield from (each.warning(prediction.process) for each in misfits(prediction)[:_MOST_TOLD])


def _of_shared_tails(prediction: Prediction) -> Iterator[str]:
    """A few stays that outlast the records may hardly touch a state's mean, and still decide that of a transition."""
    process, told_of = prediction.process, extrapolated(prediction)
    for state, survival in process.survivals.items():
        leaving = process.leaving[state]
        if len(leaving) == 1 or not survival.beyond or not process.is_recorded(state):
            continue
        # Where the state's own mean has a warning, this adds to it only if a transition's is raised far more.
        notable = survival.restricted_mean / prediction.means[state] / 2 if state in told_of else 1 - _CLEARLY_SHORT
        raised = []
        for each, sojourn in zip(leaving, prediction.sojourns[process.transitions_from(state)], strict=True):
            if isinstance(sojourn, EmpiricalWithTail):
                within, mean = sojourn.within.moments()[0], sojourn.moments()[0]
                if within < notable * mean:
                    change = f"from {duration(within, process.unit)} to {duration(mean, process.unit)}"
                    raised.append(f"{process.arrow(each)} {change}")
        if raised:
            yield (
                f"{percent(survival.beyond)} of stays in “{process.label(state)}” outlast the records, and which way "
                f"they end is assumed. That raises the mean of {listed(raised, 3)}."
            )


def extrapolated(prediction: Prediction) -> list[int]:
    """The states in which the assumption about long stays matters, the worst first."""
    shares = {
        state: max(survival.beyond, 1 - survival.restricted_mean / prediction.means[state])
        for state, survival in prediction.process.survivals.items()
        if survival.beyond
    }
    return sorted((state for state, share in shares.items() if share > MUCH_BEYOND), key=lambda state: -shares[state])


def _of_rival_means(prediction: Prediction) -> Iterator[str]:
    """A handbook's mean time to failure is as if nothing else could end the stay. A Mean time is not."""
    process = prediction.process
    for state, leaving in enumerate(process.leaving):
        given = [each for each in leaving if not len(each.times) and each.mean > 0]
        longest = max(given, key=lambda each: each.mean, default=None)
        if longest and len(leaving) > 1:
            yield (
                f"The Mean time of {process.arrow(longest)} is taken as the mean of just those stays that ended that "
                f"way. If it is a mean time between failures, give every way out of {process.label(state)} the mean "
                "of all its stays, and let the counts say how often each is taken."
            )
            return


def _of_rising_means(prediction: Prediction) -> Iterator[str]:
    """Given means that rise along every route may be counted from the start of the accident."""
    process = prediction.process
    pairs = [(each, later) for each in process.transitions for later in process.leaving[each.target]]
    if pairs and all(not len(later.times) and later.mean > each.mean for each, later in pairs):
        yield (
            "The mean times rise from each state to the next, and each is taken as the length of one stay. If they are "
            "counted from the start of the case, give the differences between them."
        )


def _of_censoring(prediction: Prediction) -> Iterator[str]:
    process = prediction.process
    if unfinished := int(process.unfinished.sum()):
        used = sum(len(times) for state, times in process.censored_times.items() if process.is_timed(state))
        left_out = (
            f" {unfinished - used} of them cannot be used, for want of their own length or of a time for every way out "
            "of their state; long stays are the likeliest to be unfinished, so the means may be too short."
        )
        yield (
            f"Unfinished stays, with no next state or the same one again: {unfinished}. Each counts as lasting at "
            "least as long as it was watched, which is right if the watch did not end because of how the stay went."
            + (left_out if used < unfinished else "")
        )
    elif not process.final.any() and any(len(each.times) for each in process.transitions):
        yield (
            "No stay is unfinished, although no state is final, so some were going on when the records ended. Leaving "
            "them out makes the means too short: add each with the time that it was watched, and no next state."
        )
    given = [
        each
        for each in process.transitions
        if not len(each.times) and each.mean > 0 and len(process.censored_times.get(each.origin, ()))
    ]
    if given:
        yield (
            f"The Mean time of {listed([process.arrow(each) for each in given], 3)} is not lengthened in full by the "
            "unfinished stays, and at a constant rate not at all. If it is the mean of the finished stays alone, it "
            "is too short, perhaps by far: give all the time in that state, divided by the number of stays that ended, "
            "and choose the constant rate."
        )
    states = extrapolated(prediction)
    yield from (outlasting(prediction, state) for state in states[:_MOST_TOLD])
    if len(states) > _MOST_TOLD:
        yield f"Stays also outlast the records in {_named(prediction, states[_MOST_TOLD:])}."


def _of_thin_tails(prediction: Prediction) -> Iterator[str]:
    """The estimator passes each censored stay on to the longer ones. If those are few, they decide the mean."""
    process, told = prediction.process, 0
    for state, survival in process.survivals.items():
        counts_for_many = survival.masses > _MANY_STAYS * survival.weights / survival.weights.sum()
        decides_the_mean = survival.masses * survival.times > _HEAVY * survival.restricted_mean
        is_heavy = counts_for_many & ((survival.masses > _HEAVY) | decides_the_mean)
        if not is_heavy.any() or told == _MOST_TOLD or not process.is_recorded(state):
            continue
        told += 1
        shortest, share = float(survival.times[is_heavy].min()), float(survival.masses[is_heavy].sum())
        lead = (
            f"Many stays in “{process.label(state)}” were unfinished before {duration(shortest, process.unit)}, so "
            f"{percent(share)} of all are known only by {plural(int(is_heavy.sum()), 'longer stay')}."
        )
        mean = duration(prediction.means[state], process.unit)
        if all(each in prediction.chosen for each in process.leaving[state]):
            yield f"{lead} The mean stay of {mean} therefore rests largely on the chosen fits."
        else:
            at_constant_rate = duration(survival.exposure_per_exit, process.unit)
            yield (
                f"{lead} The mean stay of {mean} may be far off; at a constant rate it would be {at_constant_rate}. "
                "Choose a family for its ways out."
            )


def _departures(process: Process) -> Array:
    """The number counted from each state; 0 where the probabilities are an expert's."""
    departures = process.observed_counts.sum(axis=1)
    departures[list(process.expert_states)] = 0
    return np.asarray(departures)


def _of_counts(prediction: Prediction) -> Iterator[str]:
    process = prediction.process
    arrivals, departures = process.observed_counts.sum(axis=0), _departures(process)
    missing = arrivals - departures - process.unfinished
    if experts := sorted(process.expert_states):
        missing[experts] = 0
        yield (
            f"The chances of the next state are given, not counted, in {_named(prediction, experts)}. "
            "The intervals allow for no doubt about those chances."
        )
    lost = np.flatnonzero(~process.final & (missing >= _FEW) & (missing >= arrivals / 3))
    for state in lost[np.argsort(-missing[lost])][:_MOST_TOLD]:
        yield (
            f"State {process.label(state)} has {arrivals[state]:.0f} arrivals but only {departures[state]:.0f} "
            "departures. Many records end there, and the predictions assume that those went on like the rest."
        )
    if len(thin := np.flatnonzero((departures > 0) & (departures < _FEW))):
        yield (
            f"{plural(len(thin), 'state')} had fewer than {_FEW} departures ({_named(prediction, thin)}). "
            "The intervals cannot show what was never observed, so they are too narrow there."
        )


def _of_zero_times(prediction: Prediction) -> Iterator[str]:
    process = prediction.process
    if zeros := sum(int((each.times == 0).sum()) for each in process.transitions):
        yield (
            f"Sojourn times of zero: {zeros}. In fits to rounded times they stand for less than half a step; "
            "otherwise they rule out the Weibull, gamma and lognormal families."
        )
    coarse = [
        each
        for each in process.transitions
        if len(each.times) and each not in prediction.chosen and (each.times == 0).mean() > _MANY_ZEROS
    ]
    if coarse:
        yield (
            f"So many times of {listed([process.arrow(each) for each in coarse])} are zero that, if they are rounded, "
            "their mean and the state's share of time are too small, and their intervals too narrow. Record finer "
            "times; or use a fitted family there, if some times differ."
        )


def _of_small_samples(prediction: Prediction) -> Iterator[str]:
    departures = _departures(prediction.process)
    if len(few := np.flatnonzero((departures >= _FEW) & (departures < ENOUGH_TIMES))):
        yield (
            f"With under {ENOUGH_TIMES} departures from {_named(prediction, few)}, a way out or a long stay that comes "
            "one time in ten may not have been seen yet. The intervals cannot allow for that."
        )


def _of_skewed_times(prediction: Prediction) -> Iterator[str]:
    process = prediction.process
    skewed = [
        each
        for each in process.transitions
        if len(each.times) >= _FEW and each.mean > _VERY_SKEWED * np.median(each.times) > 0
    ]
    if skewed:
        yield (
            f"The mean time of {listed([process.arrow(each) for each in skewed], 3)} is over {_VERY_SKEWED} times its "
            "median, so it rests on a few very long stays. Still longer ones may not have been seen yet; the true "
            "mean then lies above its interval more often than one time in forty."
        )


def _of_unusable_times(prediction: Prediction) -> Iterator[str]:
    """Transitions with no time, and fits that give times below zero."""
    process = prediction.process
    if untimed := [process.arrow(each) for each in process.transitions if math.isnan(each.mean)]:
        yield f"No time is known for {listed(untimed)}. Results that depend on those times are left empty."
    for transition, density in prediction.chosen.items():
        below = float(density.cdf(np.zeros(()))) if isinstance(density, Normal) else 0.0
        if below > _BELOW_ZERO:
            yield (
                f"The normal fit of {process.arrow(transition)} puts {below:.1%} of its times below zero; "
                "they count as zero."
            )


def _of_structure(prediction: Prediction) -> Iterator[str]:
    process = prediction.process
    entered = process.counts.any(axis=0) | (process.initial_counts > 0)
    if len(final := np.flatnonzero(process.final & entered)):
        yield (
            f"Never left, and so taken as final: {_named(prediction, final)}. If such a name only marks a stay that "
            "is not over, empty those cells, or the stays come out too short."
        )
    for state, time in list(process.time_in_final.items())[:_MOST_TOLD]:
        yield (
            f"Nothing left {process.label(state)} in the {duration(time, process.unit)} for which it was watched. "
            "If it can be left, the long run is quite different: add a way out in Transitions, with a mean time."
        )
    reachable = entered | ~process.final
    if process.initial is not None:
        reachable = reachable_from(process.probabilities, np.flatnonzero(process.initial))
    if not reachable.all():
        yield f"Cannot be reached, and so of probability zero: {_named(prediction, np.flatnonzero(~reachable))}."
    endings = [members for members in prediction.classes if reachable[members].any()]
    if len(endings) > 1:
        remedy = "Give Initial count in States to get it." if process.initial is None else "It uses the initial counts."
        yield f"The process can end in {len(endings)} separate ways, so its limit depends on where it starts. {remedy}"
    for members in endings:
        period = period_of(process.probabilities[np.ix_(members, members)]) if len(members) > 1 else 1
        if period > 1:
            yield (
                f"States {_named(prediction, members)} recur in a cycle of {period} transitions. "
                "The embedded and limit probabilities are their long-run shares of transitions and of time."
            )
    if has_instant_loop(prediction):
        yield "Some states follow each other for ever with times of zero, so shares of time are undefined there."
