"""What to do, what to distrust in that, and how it was computed, as sentences."""

from collections.abc import Iterator

import numpy as np

from riskcore.base.arrays import Array
from riskcore.base.words import large, number, percent
from riskcore.models.cascade.model import CascadeModel
from riskcore.models.decision.measures import aim
from riskcore.models.decision.pareto import EXHAUSTIVE_UP_TO
from riskcore.study import Study
from riskcore.topics.harms.words import yardstick_words
from riskcore.topics.measures import tables
from riskcore.topics.measures.advice import Advice
from riskcore.topics.measures.evidence import Evidence
from riskcore.topics.measures.fractions import Fractions
from riskcore.topics.measures.idle import idle_measures
from riskcore.topics.measures.reasons import NO_LIMIT, forbidden_region
from riskcore.topics.measures.results import Lever, MeasureResults
from riskcore.topics.networks.results import NetworkResults
from riskcore.topics.sources import sampling_error
from riskcore.topics.tolerability.findings import summary
from riskcore.views.topic import Headline


def best_measure(advice: Advice) -> str:
    """A sentence on the single measure with the largest net gain, or else on the most cost-effective one."""
    rows, money = tables.appraised(advice), advice.study.currency
    if advice.valuation.is_known:
        best = rows.loc[rows.net_gain.idxmax()]
        if best.net_gain <= 0:
            return "By itself, no measure is worth its cost."
        return f"By itself, {best.measure} gains the most: {large(best.net_gain)} {money} a year."
    return most_cost_effective(advice)


def most_cost_effective(advice: Advice) -> str:
    best = tables.appraised(advice).iloc[0]
    if np.isnan(best.gcaf):
        return "No measure clearly cuts the risk."
    return (
        f"The most cost-effective measure is {best.measure}, "
        f"at {large(best.gcaf)} {advice.study.currency} for each {advice.results.averted}: {best.judgement}."
    )


def goal(results: MeasureResults, lever: str) -> str:
    """A sentence on how far one input, the ``lever``, must move for the F-N curve to meet the limit."""
    region = forbidden_region(results)
    if not region:
        return NO_LIMIT
    kind, target, state = results.levers()[lever]
    factor = results.goal((kind, target, state))
    if factor is None:
        return f"No change to {lever} alone takes the curve out of {region}."
    if factor == 1:
        return f"The curve is already outside {region}."
    if factor == 0:
        return f"Only removing {lever} altogether takes the curve out of {region}."
    now = _present_value(results.study, (kind, target, state))
    quantity = "mean" if state is None else "chance"
    return (
        f"{lever} must be multiplied by {number(factor)}, which takes its {quantity} from {number(now)} to "
        f"{number(now * factor)}. The curve then just meets the limit."
    )


def _present_value(study: Study, lever: Lever) -> float:
    """A node's mean, a state's chance, an event's primary intensity or a link's probability."""
    kind, target, state = lever
    if isinstance(target, str):
        node = study.of(NetworkResults).given(()).run.nodes[target]
        if node.states and state is not None:
            return float(node.states.value[state])
        return node.mean
    model = study.model(CascadeModel)
    inputs = model.intensity if kind == "event" else model.probability
    return float(inputs[list(target)].sum())


def _counted_twice(results: MeasureResults) -> Iterator[str]:
    """Warnings about measures whose Benefit may be the very harm that the study already counts."""
    judged, money = results.portfolios(), results.study.currency
    avoided_by_measure = judged.removed(results.valuation.priced).value[judged.singles]
    for measure, avoided in zip(judged.measures, avoided_by_measure, strict=True):
        if measure.benefit and avoided > 0:
            yield (
                f"{measure.name} has a Benefit of {large(measure.benefit)} {money} a year, beside the "
                f"{large(avoided)} of the study's own harms that it avoids. If that is the same money, it counts "
                "twice: empty the Benefit."
            )


def warnings(study: Study) -> list[str]:
    results = study.of(MeasureResults)
    notes = [*idle_measures(results), *_counted_twice(results), *(doubt.words for doubt in study.of(Evidence).doubts)]
    if len(results.measures) > EXHAUSTIVE_UP_TO:
        notes.append(
            f"With over {EXHAUSTIVE_UP_TO} measures the sets are searched, not all tried, "
            "so the front and the choices are approximate."
        )
    if results.counts_an_event and not study.settings.event:
        notes.append(
            f"No accident of the study does any harm, so measures are judged by “{results.unit}”. "
            "The setting “event” chooses another."
        )
    if results.valuation.risk_price and study.currency != "USD" and "yardstick" not in study.settings.changed():
        notes.append(
            f"Costs are in {study.currency}, but the usual yardstick of 3 million is in US dollars. Set “yardstick”."
        )
    return notes


def of_set(results: MeasureResults, chosen: Array) -> str:
    """Sentences on one set's cost, the risk that it leaves, and the verdict on that."""
    cost, risk = large(aim(results.measures, chosen[None], "cost")[0]), large(results.risk(chosen)[0])
    text = f"For {cost} {results.study.currency} a year, the risk is {risk} ({results.unit})."
    return f"{text} {summary(results.curve(chosen), results.criteria, 'It')}" if results.has_curve else text


def headlines(study: Study) -> Iterator[Headline]:
    """The recommendation's net gain if it has one and some harm has a price, or else the risk that it removes.

    A bare figure has no room for a caution, so there is none while a measure's effect is in doubt.
    """
    advice = study.of(Advice)
    judged, at = advice.judged, advice.recommended
    if not judged.sets[at].any() or study.of(Fractions).measures:
        return
    cost = f"{large(judged.total('cost')[at], 2)} {study.currency} a year"
    if advice.valuation.priced.terms and advice.gain.value[at] > 0:
        gain = large(advice.gain.value[at], error=sampling_error(study, advice.gain[at]))
        yield Headline(f"Net gain of the advice, a year ({study.currency})", gain, 30)
    elif judged.baseline and judged.reduction.value[at] > 0:
        yield Headline(f"Risk removed for {cost}", percent(min(judged.reduction.value[at] / judged.baseline, 1)), 30)


def methods(study: Study) -> Iterator[str]:
    note = (
        "Each set of measures is evaluated as a set, with the baseline's random numbers. Its net gain is the worth of "
        "the harm that it prevents, plus any Benefit, less its cost. GCAF is cost over the reduction in risk; NCAF "
        "first takes the Benefit and the priced harm avoided off the cost."
    )
    if study.of(MeasureResults).valuation.risk_price:
        note += (
            f" The yardstick for each equivalent fatality is {yardstick_words(study)}, "
            f"and the factor of disproportion is {study.settings.disproportion:g}."
        )
    yield note
