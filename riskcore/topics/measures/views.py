"""The views of measures, and what a user can choose about them."""

from itertools import compress

import numpy as np
import pandas as pd

from riskcore.base.arrays import Array
from riskcore.base.words import large
from riskcore.models.cascade.model import CascadeModel
from riskcore.models.decision.measures import AIMS, rivals
from riskcore.topics.harms.options import ANY_HARM
from riskcore.topics.measures import charts, findings, reasons, request, tables
from riskcore.topics.measures.advice import Advice
from riskcore.topics.measures.results import MeasureResults, Measures
from riskcore.topics.networks.results import has_outcomes
from riskcore.topics.tolerability.results import can_kill
from riskcore.views.exceedance import fn_lines
from riskcore.views.native import Native
from riskcore.views.options import OneOf, Question, SomeOf
from riskcore.views.theme import Chart
from riskcore.views.to_native import converted
from riskcore.views.view import Need, UnavailableError, View, never

MEASURES = Need(
    "a Measures sheet, beside Events, Incidents, Outcomes or a Register whose classes have values",
    lambda study: study.has(Measures) and (study.has(CascadeModel) or has_outcomes(study)),
)
GOALS = Need(
    "a Measures sheet, and deaths in Events, Incidents or Outcomes",
    lambda study: study.has(Measures) and can_kill(study),
)


BY_HARM = Need(f"{MEASURES.words}, and some harm", lambda study: MEASURES.met(study) and ANY_HARM.met(study))


def _results(ask: Question) -> MeasureResults:
    return ask.of(MeasureResults)


def _names(ask: Question) -> list[str]:
    return [measure.name for measure in _results(ask).measures] if MEASURES.met(ask.study) else []


def _levers(ask: Question) -> dict[str, str]:
    return {name: name for name in _results(ask).levers()}


TAKEN = SomeOf(
    "measures",
    "Selected set",
    lambda ask: tuple(compress(_names(ask), ask.of(Advice).recommended_set)) if _names(ask) else (),
    _names,
    is_subject=True,
)
AIM = OneOf("aim", "Weigh the risk against", lambda _: "cost", lambda _: {aim: aim for aim in AIMS}, width=200)
LEVER = OneOf("input", "Input", lambda ask: next(iter(_levers(ask)), ""), _levers, is_subject=True, width=460)


def taken(ask: Question) -> Array:
    names = _names(ask)
    chosen = np.isin(names, ask[TAKEN])
    for first, second in rivals(_results(ask).measures):
        if chosen[first] and chosen[second]:
            raise UnavailableError(
                f"{names[first]} and {names[second]} replace the same target, so they exclude each other."
            )
    return chosen


def _lever(ask: Question) -> str:
    if not ask[LEVER]:
        raise UnavailableError("The risk depends on no input that could be moved.")
    return ask[LEVER]


def _goal(ask: Question) -> pd.DataFrame:
    """The factor is empty if none will do, or if there is no limit to get under."""
    results = _results(ask)
    has_limit = any(criterion.intolerable for criterion in results.criteria.binding)
    factor = results.goal(results.levers()[_lever(ask)]) if has_limit else None
    row = _lever(ask), np.nan if factor is None else factor, findings.goal(results, _lever(ask))
    return pd.DataFrame([row], columns=["input", "factor", "finding"])


def _cost_against_gain(ask: Question) -> Chart:
    advice = ask.of(Advice)
    if not advice.valuation.is_known:
        raise UnavailableError("No harm has a weight or a price, so what a measure buys is no sum of money.")
    return charts.cost_against_gain(advice, tables.appraised(advice), tables.measure_harms(advice))


def _before_and_after(ask: Question) -> Native | None:
    results, chosen = _results(ask), taken(ask)
    if not results.has_curve:
        return converted(charts.before_after(results, chosen))
    return fn_lines(
        {"After": results.curve(chosen), "Before": results.curve(np.zeros_like(chosen))}, results.criteria.binding
    )


_OFF_THE_LINE = "This chart leaves out the money that a set saves, so the recommended one may lie off the line."


def _avoids_money_too(ask: Question) -> bool:
    valuation = _results(ask).valuation
    return bool(valuation.priced.terms) and not valuation.risk_is_money


def _gain_note(ask: Question) -> str:
    text = (
        "Each measure by itself: its cost in grey, and under it what it buys. Measures overlap, so gains do not add up."
    )
    if price := _results(ask).valuation.risk_price:
        text += f" An equivalent fatality counts as {large(price, 4)} {ask.study.currency}."
    return text


VIEWS = (
    View(
        "measure_harms",
        "What each measure costs, and what it buys",
        BY_HARM,
        sentence=lambda ask: findings.best_measure(ask.of(Advice)),
        note=_gain_note,
        chart=_cost_against_gain,
        for_papers=lambda ask: request.cost_and_worth(ask.of(Advice)),
        table=lambda ask: tables.measure_harms(ask.of(Advice)),
        labels=tables.LABELS.but(reduction="Less a year"),
        in_report="chart",
    ),
    View(
        "measures",
        "Measures, one at a time",
        MEASURES,
        sentence=lambda ask: findings.most_cost_effective(ask.of(Advice)),
        note="GCAF is the cost of each equivalent fatality averted (or unit of risk removed), and counts no money. "
        "NCAF first takes the Benefit and the priced harm avoided off the cost. A measure that is free or does not "
        "cut the risk is only in the table.",
        chart=lambda ask: charts.value_for_money(_results(ask), tables.appraised(ask.of(Advice))),
        for_papers=lambda _: None,  # its table says more than bars could
        table=lambda ask: tables.measures(ask.of(Advice)),
        labels=tables.LABELS.but(risk="Risk after ({risk})"),
        printed="measure judgement net_gain chance_worth gcaf ncaf reduction avoided cost region criterion",
        in_report="both",
    ),
    View(
        "choices",
        "Sets to choose from",
        MEASURES,
        sentence=lambda ask: reasons.way_out(ask.of(Advice)) if can_kill(ask.study) else "",
        table=lambda ask: tables.choices(ask.of(Advice)),
        labels=tables.LABELS,
        in_report="table",
    ),
    View(
        "portfolios",
        "Sets of measures on the Pareto front",
        MEASURES,
        options=(AIM, TAKEN),
        note=lambda ask: _OFF_THE_LINE if _avoids_money_too(ask) else "",
        chart=lambda ask: charts.pareto(_results(ask), ask[AIM], taken(ask)),
        for_papers=lambda _: None,  # its table names the sets, which dots on paper cannot
        table=lambda ask: tables.portfolios(_results(ask), ask[AIM]),
        labels=tables.LABELS.but(low="Risk, 95% low", high="Risk, 95% high"),
        in_report="chart",
    ),
    View(
        "before_after",
        "Before and after a set of measures",
        MEASURES,
        options=(TAKEN,),
        sentence=lambda ask: findings.of_set(_results(ask), taken(ask)),
        chart=lambda ask: charts.before_after(_results(ask), taken(ask)),
        for_papers=_before_and_after,
        in_report="chart",
    ),
    View(
        "goal",
        "Goal seek",
        GOALS,
        options=(LEVER,),
        sentence=lambda ask: findings.goal(_results(ask), _lever(ask)),
        omitted="finding",
        table=_goal,
        in_run=never,
    ),
)
