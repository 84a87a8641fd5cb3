"""The answers, each as a sentence."""

from dataclasses import dataclass

import numpy as np

from riskcore.analysis import cascade_tables, risk_tables, verdicts
from riskcore.analysis.core import Analysis
from riskcore.analysis.tables import headline
from riskcore.cascade.risks import at_least
from riskcore.curves import Curve
from riskcore.decision.measures import set_name
from riskcore.semimarkov.cautions import extrapolated, outlasting
from riskcore.semimarkov.identification import ENOUGH_TIMES, Identification
from riskcore.words import chance, duration, how_often, large, listed, number, percent, plural, years


@dataclass(frozen=True)
class Finding:
    topic: str
    text: str
    page: str


def _grade_name(analysis: Analysis, grade: int) -> str:
    model = analysis.cascades.model
    name = model.events[model.event_of[grade]]
    return (
        f"{name} of strength {model.strength[grade]}{' or more' if model.has_stronger[grade] else ''}"
        if model.strength[grade] > 1
        else name
    )


def frequency(analysis: Analysis, grade: int) -> str:
    found, horizon = analysis.cascades, analysis.study.settings.horizon
    total, name = found.reach.intensity.value[grade], _grade_name(analysis, grade)
    if not total:
        return f"{name} never occurs."
    caused = 1 - found.model.primary[grade] / total
    origin = (
        "always by itself"
        if caused < 1e-12
        else "always set off by other events"
        if caused == 1
        else f"{percent(caused)} of them set off by other events"
    )
    return (
        f"{name} is expected {how_often(total)}, {origin}. "
        f"The chance of at least one in {years(horizon)} is {chance(float(at_least(1, total * horizon)))}."
    )


def largest_risks(analysis: Analysis) -> str:
    found = analysis.cascades
    names = [
        f"{found.model.events[event]} ({how_often(found.totals[event])})"
        for event in found.leading(3)
        if found.totals[event]
    ]
    return (
        f"The most frequent {'events are' if len(names) > 1 else 'event is'} {listed(names)}."
        if names
        else "No event ever occurs."
    )


def origins(analysis: Analysis, grade: int) -> str:
    causes, name = cascade_tables.ranked_causes(analysis.cascades, grade), _grade_name(analysis, grade)
    if causes.empty:
        return (
            f"{name} never occurs, so it has no root causes: it has no intensity of its own, "
            "and nothing that occurs leads to it."
        )
    parts = [
        f"{percent(row.probability)} {'occur by themselves' if row.cause == row.event else f'start with {row.cause}'}"
        for row in causes.head(3).itertuples()
    ]
    return f"{name} is expected {how_often(analysis.cascades.reach.intensity.value[grade])}. Of these, {listed(parts)}."


def published_difference(analysis: Analysis) -> str:
    rows = cascade_tables.comparison(analysis.cascades).dropna()
    if rows.empty or rows.difference.abs().max() < 1e-6:
        return (
            "Here the published recursion agrees with the model: no loop or shared link makes it count a cascade twice."
        )
    worst = rows.loc[rows.difference.abs().idxmax()]
    reason = "it walks loops again and treats paths that share a link as independent"
    if worst.difference < 0:
        reason = "it only approximates how paths overlap, and stops at its last step"
    direction = "high" if worst.difference > 0 else "low"
    return (
        f"The published recursion gives {number(worst.published, 4)} a year for {worst.event} where the model gives "
        f"{number(worst.model, 4)}, {percent(abs(worst.difference))} too {direction}, because {reason}."
    )


def loss(analysis: Analysis) -> str:
    return (
        f"The expected loss is {large(float(analysis.cascades.expected_loss.value))} {analysis.study.currency} a year."
    )


def support(analysis: Analysis) -> str:
    found, level = analysis.processes.identified, analysis.study.settings.significance
    tested = [
        each
        for each in found
        if len(each.transition.times) >= ENOUGH_TIMES and not all(fit.reason for fit in each.fits.values())
    ]
    if not tested:
        most = max(len(each.transition.times) for each in found)
        return (
            "The records are too few, or too much alike, to support a distribution for any transition. "
            f"The fullest has {plural(most, 'time')}."
        )
    fitted = sum(each.recommended(level) is not None for each in tested)
    rest = (
        f" The other {len(found) - len(tested)} had too little data for a sound test."
        if len(tested) < len(found)
        else ""
    )
    return (
        f"Of {plural(len(tested), 'transition')} with enough records, "
        f"{fitted} can be described by one of the ten families.{rest}"
    )


def time_shares(analysis: Analysis) -> str:
    process, limit = analysis.processes.process, analysis.processes.prediction.long_run.limit
    if np.isnan(limit).any():
        return "These records do not determine where the time goes in the long run; the warnings say what is missing."
    top = [state for state in np.argsort(-limit)[:3] if limit[state] > 0]
    parts = listed(
        [f"{percent(limit[state])} in “{process.descriptions[state] or process.states[state]}”" for state in top]
    )
    text = f"Cases end {parts}." if process.final[top].all() else f"In the long run, time is spent {parts}."
    if watched := [state for state in top if state in process.watched_final]:
        name, time = process.descriptions[watched[0]] or process.states[watched[0]], process.watched_final[watched[0]]
        text += f" That takes “{name}” as final, on {duration(time, process.unit)} of watching it."
    if states := extrapolated(analysis.processes.prediction):
        beyond = percent(process.survivals[states[0]].beyond)
        name = process.descriptions[states[0]] or process.states[states[0]]
        text += f" That rests on an assumption about the {beyond} of stays in “{name}” that outlast the records."
    return text


def stay(analysis: Analysis, state: int) -> str:
    found = analysis.processes
    process, prediction = found.process, found.prediction
    mean, deviation = (duration(each[state], process.unit) for each in (prediction.means, prediction.deviations))
    text = f"A stay in “{process.label(state)}” lasts {mean} on average, with a standard deviation of {deviation}."
    if unfinished := int(process.unfinished[state]):
        text += f" Of its {process.counts[state].sum() + unfinished:,.0f} stays, {unfinished:,} had not ended."
    return f"{text} {outlasting(prediction, state) or 'None of that rests on time beyond the records.'}"


def fit_of(found: Identification, level: float) -> str:
    count, best = len(found.transition.times), found.ranked(level)[0]
    if best.reason:
        return f"With {plural(count, 'recorded time')} there is no test, because {best.reason}. That is not a pass."
    if count < ENOUGH_TIMES:
        return f"With only {count} times the test is weak: it would pass almost any family, so none is recommended."
    if not found.recommended(level):
        return f"None of the ten families describes these {count:,} times. The observed times are the safer choice."
    p_value = f"p = {number(best.p_value, 2)}" + (
        "" if np.isnan(best.bootstrap_p) else f", bootstrap p = {number(best.bootstrap_p, 2)}"
    )
    return f"Recommended for these {count:,} times: {best.family} ({p_value})."


def passage(analysis: Analysis, origin: int, target: int) -> str:
    process = analysis.processes.process
    ever, mean = (float(each[origin]) for each in analysis.processes.first_passage(target))
    route = f"From {process.label(origin)}, the state {process.label(target)} is"
    if not ever:
        return f"{route} never reached."
    certainty = "for certain" if ever > 1 - 1e-9 else f"in {chance(ever)} of cases"
    return (
        f"{route} reached {'again ' * (origin == target)}{certainty}, after {duration(mean, process.unit)} on average."
    )


def deaths(curve: Curve) -> str:
    expected = float(curve.expected.value)
    if not expected:
        return "No sample had a death." if curve.beyond else "At the stated inputs, no accident causes a death."
    return f"Expected deaths: {number(expected)} a year" + (
        f", or one in {large(1 / expected, 2)} years." if expected < 0.5 else "."
    )


def driver(analysis: Analysis, n: float | None = None) -> str:
    found = analysis.networks.influence(n)
    if not found.swings or not found.swings[0].highest > found.swings[0].lowest:
        return "No unconditional input moves this risk."
    top = found.swings[0]
    node = analysis.networks.network.by_key[top.axis.key]
    measure = "expected deaths" if n is None else f"the frequency of {n:,.0f} or more deaths"
    return (
        f"“{node.title}” has the most influence{' (it is assumed)' if node.assumed else ''}: "
        f"over its range it moves {measure} "
        f"from {number(top.lowest, 2)} to {number(top.highest, 2)} a year."
    )


def best_measure(analysis: Analysis) -> str:
    best, decisions = risk_tables.measures(analysis.decisions, regions=False).iloc[0], analysis.decisions
    if np.isnan(best.gcaf):
        return "No measure clearly cuts the risk."
    each = {"fatalities": "death averted", "loss": f"{analysis.study.currency} of loss avoided"}.get(
        decisions.objective, "event avoided"
    )
    return (
        f"The most cost-effective measure is {best.measure}, "
        f"at {large(best.gcaf)} {analysis.study.currency} for each {each}: {best.judgement}."
    )


def recommendation(analysis: Analysis) -> str:
    decisions, study = analysis.decisions, analysis.study
    sets, at = decisions.portfolios(), decisions.recommended()
    if not sets.sets[at].any():
        text = (
            "No measure that cuts the risk fits the budget."
            if study.settings.budget is not None
            else "No measure is worth its cost."
        )
    else:
        lead = "Take" if study.settings.budget is None else "Within the budget, take"
        text = (
            f"{lead} {set_name(sets.measures, sets.sets[at])}: "
            f"for {large(sets.total('cost')[at])} {study.currency} a year, "
            f"the risk falls from {large(sets.baseline)} to {large(sets.risk.value[at])} ({decisions.unit})."
        )
    if decisions.objective != "fatalities":
        return text
    text += " " + verdicts.after_measures(decisions.curve(sets.sets[at]), study, bool(sets.sets[at].any()))
    if not study.has_criterion:
        return text
    if decisions.verdict(sets.sets[at]).region == "intolerable":
        return f"{text} {way_out(analysis)}"
    if study.settings.budget is None and decisions.worth and at != sets.best_value(decisions.worth):
        text += " The yardstick alone would call for less, but that would leave the risk intolerable."
    return text


def _forbidden(analysis: Analysis) -> str:
    """The region that measures must take the curve out of, in words; empty if there is none."""
    study = analysis.study
    names = [criterion.name for criterion in study.binding if criterion.intolerable]
    if not study.has_criterion:
        return "every preset's intolerable region"
    return f"the intolerable region of {listed(names)}" if names else ""


_NO_LIMIT = "The criterion has no upper line, so there is no limit to get under. Add one to Criteria."


def way_out(analysis: Analysis) -> str:
    if not (region := _forbidden(analysis)):
        return _NO_LIMIT
    sets, at = analysis.decisions.portfolios(), analysis.decisions.cheapest_tolerable()
    if at is None:
        searched = "" if sets.exhaustive else "that was searched "
        return f"No set of these measures {searched}takes the curve out of {region}."
    if not sets.sets[at].any():
        return f"The curve is outside {region} without any measure."
    cost = f"{large(sets.total('cost')[at])} {analysis.study.currency} a year"
    return (
        f"The cheapest set that takes the curve out of {region} is {set_name(sets.measures, sets.sets[at])}, at {cost}."
    )


def goal(analysis: Analysis, lever: str) -> str:
    if not (region := _forbidden(analysis)):
        return _NO_LIMIT
    kind, target = analysis.decisions.levers()[lever]
    factor = analysis.decisions.goal(kind, target)
    if factor is None:
        return f"No change to {lever} alone takes the curve out of {region}."
    if factor == 1:
        return f"The curve is already outside {region}."
    if factor == 0:
        return f"Only removing {lever} altogether takes the curve out of {region}."
    if isinstance(target, str):
        now = analysis.networks.given(()).run.nodes[target].mean
    else:
        model = analysis.cascades.model
        now = float((model.intensity if kind == "event" else model.probability)[list(target)].sum())
    return (
        f"{lever} must be multiplied by {number(factor)}, "
        f"which takes its mean from {number(now)} to {number(now * factor)}. The curve then just meets the limit."
    )


def findings(analysis: Analysis) -> list[Finding]:
    """The overview, with what matters most first."""
    found = []
    if analysis.has("deaths"):
        found.append(
            Finding(
                "Risk to life",
                f"{verdicts.summary(analysis.whole_risk, analysis.study)} {deaths(analysis.whole_risk)}",
                "fn_curves",
            )
        )
    if analysis.has("measures"):
        found.append(Finding("What to do", f"{recommendation(analysis)} {best_measure(analysis)}", "measures"))
    if analysis.has("cascades"):
        text = largest_risks(analysis) + (f" {loss(analysis)}" if analysis.has("losses") else "")
        found.append(Finding("Largest risks", text, "cascade_risks"))
        found.append(Finding("Root causes", origins(analysis, headline(analysis)), "root_causes"))
    if analysis.has("outcomes"):
        found.append(Finding("What drives it", driver(analysis), "trade_off"))
    elif analysis.has("network"):
        found.append(
            Finding(
                "The network",
                f"It has {plural(len(analysis.networks.network.nodes), 'node')} and no outcomes, "
                "so it gives distributions but no F-N curve.",
                "model",
            )
        )
    if analysis.has("process"):
        found.append(Finding("Where the time goes", time_shares(analysis), "prediction"))
        found.append(Finding("What the records support", support(analysis), "fit"))
    return found
