"""The recommendation as a board is asked it, and as two studies' are compared."""

from collections.abc import Iterator
from itertools import compress

import numpy as np

from riskcore.base.words import joined, large, listed
from riskcore.files.cells import Rows
from riskcore.study import Study
from riskcore.topics.measures import reasons, tables
from riskcore.topics.measures.advice import Advice
from riskcore.topics.measures.fractions import Fractions
from riskcore.topics.tolerability.findings import ADOPT_A_CRITERION, NO_CRITERION
from riskcore.views import theme
from riskcore.views.native import Bars
from riskcore.views.topic import Request, Result


def _taken(advice: Advice) -> list[str]:
    return [each.name for each in compress(advice.judged.measures, advice.recommended_set)]


def _advice_on(advice: Advice, measure: int, judgement: str) -> str:
    """Whether to take the measure of this number. One that money alone would not choose says why it is taken."""
    if not advice.recommended_set[measure]:
        return "Leave"
    is_best_anyway = advice.judged.sets[advice.preference[0], measure]
    if not is_best_anyway:
        return "Take, to meet the limit"
    return "Take, on balance" if judgement == tables.TOO_CLOSE else "Take"


def _in_full(cost: float) -> float:
    """A cost that was given as a whole sum, as an int, which a printed table does not round."""
    return int(cost) if float(cost).is_integer() else cost


def _costs(advice: Advice) -> Rows:
    """The recommended measures come first. Each is judged by itself, so their gains do not add up to the set's."""
    money, taken = advice.study.currency, _taken(advice)
    is_advised = not _what_to_settle_first(advice)
    rows = tables.appraised(advice).sort_values("net_gain", ascending=False, kind="stable")
    headers = ["Measure", "Advice", "Judged by itself", f"To buy ({money})", f"Cost a year ({money})"]
    table: Rows = [[*headers, f"Net gain a year ({money})"]]
    for row in sorted(rows.itertuples(), key=lambda row: row.measure not in taken):
        words = _advice_on(advice, row.Index, row.judgement) if is_advised else None
        purchase = _in_full(advice.judged.measures[row.Index].capital) or None
        table.append([row.measure, words, row.judgement, purchase, _in_full(row.cost), row.net_gain])
    return table


def _what_to_settle_first(advice: Advice) -> str:
    """A board is not asked for money while the study cannot say what that money buys."""
    if caution := advice.study.of(Fractions).caution():
        return caution
    if advice.needs_a_yardstick:
        return f"Set the worth of saving a life in {advice.study.currency}, and then decide on the measures."
    if not advice.valuation.is_known and advice.budget is None:
        harms = listed([kind.words for kind in advice.results.metrics.unvalued]) or "the accidents"
        return f"Put a price on {harms}, or set a budget, and then decide on the measures."
    return ""


def _lacks_a_criterion(advice: Advice) -> bool:
    return advice.results.has_curve and not advice.results.criteria.are_set


def _what_is_left(advice: Advice) -> str:
    """The risk to life once the advice is followed. Criteria that nobody chose are no reason for a decision."""
    if _lacks_a_criterion(advice):
        return joined(NO_CRITERION, reasons.individuals(advice))
    return reasons.tolerability(advice)


def _next_step(advice: Advice) -> str:
    """What is left to decide about the risk to life, once the advice is followed."""
    if advice.leaves_a_risk_intolerable:
        if advice.budget is not None and advice.cheapest_tolerable is not None:
            cost = large(advice.judged.total("cost")[advice.cheapest_tolerable])
            needed = f"{cost} {advice.study.currency} a year"
            return f"Raise the budget to {needed}, which is the least that brings the risk to life within its limit."
        return "Have further measures drawn up, since the risk to life would still be intolerable."
    if _lacks_a_criterion(advice):
        return ADOPT_A_CRITERION
    return ""


def _need(advice: Advice) -> str:
    """A sentence for a recommendation that is made to meet a limit, and not for the money alone."""
    breaks_a_limit_today = advice.limits.first(np.array([advice.judged.empty])) is None
    return "As things stand, the risk to life is intolerable." if breaks_a_limit_today else ""


def _main_decision(advice: Advice) -> tuple[str, str, str]:
    """What is asked about the measures, why, and what it costs."""
    money, taken = advice.study.currency, _taken(advice)
    if first := _what_to_settle_first(advice):
        return first, reasons.meanwhile(advice), ""
    if not taken:
        return "Take none of the measures that were weighed.", reasons.choice(advice), ""
    cost = f"{large(advice.judged.total('cost')[advice.recommended])} {money} a year"
    decision, costs = f"Approve {listed(taken, 8)}, for {cost}.", f"The cost is {cost}."
    capital = sum(each.capital for each in compress(advice.judged.measures, advice.recommended_set))
    if capital:
        decision += f" That includes purchases of {large(capital)} {money}."
        costs += f" That includes purchases of {large(capital)} {money}, spread over their lifetimes."
    return decision, joined(_need(advice), reasons.reason(advice, advice.recommended)), costs


def request(study: Study) -> Request:
    """What the board is asked to approve, with the reasons, the cost, and how sure the advice is."""
    advice = study.of(Advice)
    decision, why, costs = _main_decision(advice)
    decisions = list(filter(None, (decision, _next_step(advice))))
    sureness = joined(reasons.cautions(advice), reasons.robustness(advice))
    return Request(decisions, joined(why, _what_is_left(advice)), costs, sureness, _costs(advice))


def results(study: Study) -> Iterator[Result]:
    advice = study.of(Advice)
    taken = " + ".join(sorted(_taken(advice), key=str.casefold)) or "no measure"
    cost = float(advice.judged.total("cost")[advice.recommended])
    yield Result("recommendation", "Recommendation", "measures", taken, words="The recommendation")
    yield Result("recommendation", "Recommendation", f"cost a year ({study.currency})", cost)


def cost_and_worth(advice: Advice) -> Bars:
    """For the papers: what each measure costs, beside what it buys."""
    rows = tables.appraised(advice).sort_values("net_gain", ascending=False, kind="stable").head(theme.MOST_BARS)
    if not advice.valuation.is_known:
        return Bars(f"Cut in the risk ({advice.results.unit})", list(rows.measure), {"Cut": list(rows.reduction)})
    series = {"What it costs": list(rows.cost), "What it buys": list(np.add(rows.net_gain, rows.cost))}
    return Bars(f"{advice.study.currency} a year", list(rows.measure), series, (theme.GREY, theme.BLUE))
