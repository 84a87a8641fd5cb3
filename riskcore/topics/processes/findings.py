"""What a process shows, what to distrust in it, and how it was computed, as sentences."""

from collections.abc import Iterator

import numpy as np

from riskcore.base.words import chance, duration, joined, listed, number, percent, plural
from riskcore.models.semimarkov.identification import ENOUGH_TIMES, Identification
from riskcore.models.semimarkov.misfits import misfits
from riskcore.models.semimarkov.model import Process
from riskcore.models.semimarkov.transient import Transient
from riskcore.models.semimarkov.warnings import extrapolated, outlasting
from riskcore.study import Study
from riskcore.topics.processes.results import ProcessResults
from riskcore.views.topic import Result

TOO_MANY_TRANSITIONS = (
    "The period holds too many transitions for the spread of total times. Shorten the setting “period”."
)


def support(results: ProcessResults) -> str:
    return joined(_how_many_fit(results), results.timing_caveat)


def _how_many_fit(results: ProcessResults) -> str:
    """For how many transitions some family fits."""
    identified, level = results.identified, results.settings.significance
    tested = [
        each
        for each in identified
        if len(each.transition.times) >= ENOUGH_TIMES and not all(fit.reason for fit in each.fits.values())
    ]
    if not tested:
        most = max(len(each.transition.times) for each in identified)
        return (
            "The records are too few, or too much alike, to support a distribution for any transition. "
            f"The fullest has {plural(most, 'time')}."
        )
    fitted = sum(each.recommended(level) is not None for each in tested)
    untested = len(identified) - len(tested)
    rest = f" The other {untested} could not be tested soundly." if untested else ""
    if len(tested) == 1:
        return f"{'A' if fitted else 'No'} standard distribution fits the one transition that has enough records.{rest}"
    if not fitted:
        return f"No standard distribution fits any of the {len(tested):,} transitions that have enough records.{rest}"
    how_many = "all" if fitted == len(tested) else f"{fitted:,} of the"
    return f"A standard distribution fits {how_many} {len(tested):,} transitions that have enough records.{rest}"


def _name(process: Process, state: int) -> str:
    return process.descriptions[state] or process.states[state]


def time_shares(results: ProcessResults) -> str:
    """The three states with the largest limit probabilities, and the assumptions on which those rest."""
    process, limit = results.process, results.prediction.long_run.limit
    if np.isnan(limit).any():
        return "These records do not determine where the time goes in the long run; the warnings say what is missing."
    top = [state for state in np.argsort(-limit)[:3] if limit[state] > 0]
    parts = listed([f"{percent(limit[state])} in “{_name(process, state)}”" for state in top])
    text = f"Cases end {parts}." if process.final[top].all() else f"In the long run, time is spent {parts}."
    if finals := [state for state in top if state in process.time_in_final]:
        time = duration(process.time_in_final[finals[0]], process.unit)
        text += f" That takes “{_name(process, finals[0])}” as final, on {time} of watching it."
    if states := extrapolated(results.prediction):
        beyond, name = percent(process.survivals[states[0]].beyond), _name(process, states[0])
        text += f" That rests on an assumption about the {beyond} of stays in “{name}” that outlast the records."
    for each in misfits(results.prediction)[:1]:
        text += f" But the chosen fits make the stays in “{_name(process, each.state)}” {each.fault} for the records."
    if process.unclosed:
        text += (
            f" But {plural(process.unclosed, 'case')} had no closing report, so the stays may be far longer than they "
            "seem. Give the setting “observed until”, which is on the page Prediction."
        )
    return joined(text, results.timing_caveat)


def times_used(results: ProcessResults) -> str:
    """Where the lengths of the stays come from."""
    chosen, transitions = results.prediction.chosen, results.process.transitions
    observed = sum(len(each.times) > 0 for each in transitions if each not in chosen)
    sources = {
        "the observed times": observed,
        "a chosen distribution": len(chosen),
        "the mean with an assumed spread": len(transitions) - observed - len(chosen),
    }
    if observed == len(transitions):
        return "Uses the observed times."
    parts = [f"{source} for {plural(count, 'transition')}" for source, count in sources.items() if count]
    return f"Uses {listed(parts)}."


def stay(results: ProcessResults, state: int) -> str:
    process, prediction = results.process, results.prediction
    mean, deviation = (duration(each[state], process.unit) for each in (prediction.means, prediction.deviations))
    text = f"A stay in “{process.label(state)}” lasts {mean} on average, with a standard deviation of {deviation}."
    if unfinished := int(process.unfinished[state]):
        text += f" Of its {process.counts[state].sum() + unfinished:,.0f} stays, {unfinished:,} had not ended."
    doubts = [outlasting(prediction, state)]
    doubts += [each.warning(prediction.process) for each in misfits(prediction) if each.state == state]
    if not process.is_recorded(state):
        doubts.append("Where only a mean time is given, the spread is assumed.")
    if process.unclosed and unfinished:
        doubts.append("Stays with no closing report count for no time, so the mean may be far too short.")
    return joined(text, joined(*doubts) or "None of that rests on time beyond the records.", results.timing_caveat)


def passage(results: ProcessResults, origin: int, target: int) -> str:
    process = results.process
    ever, mean = (float(each[origin]) for each in results.first_passage(target))
    route = f"From {process.label(origin)}, the state {process.label(target)} is"
    if not ever:
        return f"{route} never reached."
    certainty = "for certain" if ever > 1 - 1e-9 else f"in {chance(ever)} of cases"
    again = "again " if origin == target else ""
    return f"{route} reached {again}{certainty}, after {duration(mean, process.unit)} on average."


def fit_of(identified: Identification, level: float) -> str:
    count, best = len(identified.transition.times), identified.ranked(level)[0]
    if best.reason:
        return f"With {plural(count, 'recorded time')} there is no test, because {best.reason}. That is not a pass."
    if count < ENOUGH_TIMES:
        return f"With only {count} times the test is weak: it would pass almost any family, so none is recommended."
    if not identified.recommended(level):
        if any(fit.is_pulled_away(level) and fit.p_value > level for fit in identified.fits.values()):
            return (
                f"A family passes the test on these {count:,} times, but only with parameters that leave the "
                "unfinished stays unexplained. With those that explain them, it misses the finished times. "
                "The observed times are the safer choice."
            )
        return f"No family describes these {count:,} times. The observed times are the safer choice."
    p_value = f"p = {number(best.p_value, 2)}"
    if not np.isnan(best.bootstrap_p):
        p_value += f", bootstrap p = {number(best.bootstrap_p, 2)}"
    return f"Recommended for these {count:,} times: {best.family} ({p_value})."


def fit_warnings(study: Study) -> list[str]:
    transitions = study.model(Process).transitions
    few = sum(len(each.times) < ENOUGH_TIMES for each in transitions)
    note = (
        f"{few} of {plural(len(transitions), 'transition')} had fewer than {ENOUGH_TIMES} recorded times, "
        "so a test of them is weak or impossible."
    )
    return [note] if few else []


def transient_warnings(transient: Transient, unit: str) -> list[str]:
    if transient.averaged_from == np.inf:
        return []
    return [
        f"From {duration(transient.averaged_from, unit)} on, the probabilities over time change faster than they "
        "can be computed, and are only averages: at a given moment the true ones may be above or below them."
    ]


def run_warnings(study: Study) -> Iterator[str]:
    results = study.of(ProcessResults)
    if not results.runs_in_time:
        return
    if (start := results.usual_start) is not None:
        yield f"There are no initial counts, so results over time start from {results.start_name(start)}."
    yield from transient_warnings(results.transient(start), results.process.unit)
    if not results.totals(start).has_spread:
        yield TOO_MANY_TRANSITIONS


def methods(study: Study) -> Iterator[str]:
    yield (
        "The semi-Markov process follows Bogalecka and Kołowrocki, with their variance formula corrected. "
        f"Pearson's test is at the {study.settings.significance:g} level. "
        "Unfinished stays count through the Aalen-Johansen estimator, and in every fit and test. "
        "Intervals of the shares of time are from a Bayesian bootstrap of the records; where a family is fitted to "
        "unfinished stays, from that fit's posterior."
    )


def results(study: Study) -> Iterator[Result]:
    found = study.of(ProcessResults)
    for state, share in enumerate(found.prediction.long_run.limit.tolist()):
        yield Result("result", found.process.label(state), "share of time", share)
