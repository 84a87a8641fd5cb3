"""The recommendation in sentences: what to take, the reason in money, and what would change the advice.

``recommendation`` puts the four parts together: ``decision``, ``tolerability``, ``cautions`` and ``robustness``.
Throughout, ``at`` is a set's place in ``Advice.judged``. A function whose sentence does not apply returns "".
"""

from itertools import compress

import numpy as np

from riskcore.base.arrays import Estimate
from riskcore.base.words import chance_from_draws, joined, large, listed, percent, sure_digits
from riskcore.models.decision.measures import set_name
from riskcore.models.decision.portfolio import unlikely
from riskcore.topics.harms.words import yardstick_words
from riskcore.topics.measures.advice import Advice
from riskcore.topics.measures.evidence import Evidence
from riskcore.topics.measures.fractions import Fractions
from riskcore.topics.measures.results import MeasureResults, Measures
from riskcore.topics.measures.switching import change_of_costs, switching, too_close
from riskcore.topics.sources import expected, sampling_error
from riskcore.topics.tolerability.findings import after_measures
from riskcore.topics.tolerability.individuals import region_words

_NOTABLE_CHANCE = 0.05  # of paying, from which a measure that is not recommended is mentioned
_NEARLY_CERTAIN = 0.99  # a chance of paying that leaves no doubt to put down to few records
_SMALL_CUT = 10  # a cut of less than so many sampling errors of the risk is given by itself, not as before and after
_NO_ROOM = 1.001  # a budget that is at most this multiple of the cost is used up
_LEFT_OPEN_BY_SAMPLING = "The sampling error leaves it open whether that pays. Raise the setting “samples”."
NO_LIMIT = "The criterion has no upper line, so there is no limit to get under. Add one to Criteria."


def _name(advice: Advice, at: int) -> str:
    chosen = advice.judged.sets[at]
    return set_name(advice.judged.measures, chosen) if chosen.any() else "no measure"


def _money(advice: Advice, amount: float) -> str:
    return f"{large(amount)} {advice.study.currency}"


def _net(advice: Advice, at: int) -> str:
    gain = advice.gain[at]
    kind = "gain" if gain.value >= 0 else "cost"
    return f"a net {kind} of {_size(advice, gain)} {advice.study.currency} a year"


def _size(advice: Advice, figure: Estimate, times: float = 1.0) -> str:
    """A figure without its sign, and with only the digits that its sampling error leaves it."""
    size, error = abs(float(figure.value)) * times, sampling_error(advice.study, figure)
    about = "about " if sure_digits(size, error) == 1 else ""
    return f"{about}{large(size, error=error)}"


def _change_of_risk(advice: Advice, at: int) -> str:
    """How a set changes the risk: "from 0.5 to 0.2", or "of 0.5 by 0.001".

    A small change is known better than the risk itself, and would be lost in the rounding of before and after.
    """
    judged, unit = advice.judged, advice.results.unit
    before, after, cut = judged.risk[judged.empty], judged.risk[at], judged.reduction[at]
    if advice.results.metrics.weighted and sampling_error(advice.study, before):
        # Today's risk is known from another sample too. The other findings give that one, and so must this.
        today = expected(advice.study, advice.valuation.risk)
        before, after = today, after.times(float(today.value / before.value))
    if abs(cut.value) < _SMALL_CUT * sampling_error(advice.study, before) * before.value:
        return f"of {_size(advice, before)} ({unit}) by {_size(advice, cut)}"
    return f"from {_size(advice, before)} to {_size(advice, after)} ({unit})"


def _effects(advice: Advice, at: int) -> list[str]:
    """What a set brings, as clauses whose sums of money add up to its net gain and its cost."""
    clauses = [_effect_on_risk(advice, at), _effect_on_priced_harm(advice, at)]
    benefit = advice.judged.total("benefit")[at]
    if benefit:
        clauses.append(f"saves {large(benefit)} besides")
    return [clause for clause in clauses if clause]


def _effect_on_risk(advice: Advice, at: int) -> str:
    valuation, reduction = advice.valuation, advice.judged.reduction[at]
    if not reduction.value or valuation.risk_is_money:  # a risk in money is told as priced harm
        return ""
    changes, is_worth = ("cuts", "is worth") if reduction.value > 0 else ("raises", "costs")
    clause = f"{changes} the risk {_change_of_risk(advice, at)}"
    if valuation.risk_price:
        clause += f", which {is_worth} {_size(advice, reduction, valuation.risk_price)}"
    return clause


def _effect_on_priced_harm(advice: Advice, at: int) -> str:
    judged, metrics = advice.judged, advice.results.metrics
    avoided = judged.removed(advice.valuation.priced)[at]
    if not avoided.value:
        return ""
    harms = [kind.words for kind in metrics.kinds if judged.removed(metrics.price(kind)).value[at]]
    verb = "avoids" if avoided.value > 0 else "adds"
    return f"{verb} {_size(advice, avoided)} in {listed(harms, 3)}"


def reason(advice: Advice, at: int) -> str:
    """One sentence with a set's cost, what it buys, and its net gain."""
    subject = "it" if advice.judged.sizes[at] == 1 else "the set"
    *first, last = _effects(advice, at) or ["changes no harm that has a weight or a price"]
    effects = f"{', '.join(first)}, and {last}" if first else last
    net = f": {_net(advice, at)}" if advice.valuation.is_known else ""
    return f"For {_money(advice, advice.judged.total('cost')[at])} a year {subject} {effects}{net}."


def unconverted_yardstick(advice: Advice) -> str:
    if not advice.needs_a_yardstick:
        return ""
    usual, money = large(advice.study.settings.yardstick), advice.study.currency
    return (
        f"The usual worth of saving a life, {usual} US dollars, stands here as {usual} {money}, which may be far "
        "too little or too much."
    )


def decision(advice: Advice) -> str:
    """What to take, and why; but first, what must be settled before that can be trusted."""
    yardstick = f"First set the yardstick in {advice.study.currency}." if advice.needs_a_yardstick else ""
    first = joined(advice.study.of(Fractions).caution(), yardstick)
    return joined(first, meanwhile(advice)) if first else choice(advice)


def meanwhile(advice: Advice) -> str:
    """What follows a sentence on what must be settled first."""
    return joined(unconverted_yardstick(advice), "Until then the advice is this:", choice(advice))


def choice(advice: Advice) -> str:
    """What to take, and why."""
    at = advice.recommended
    if not advice.recommended_set.any():
        return _why_no_measure(advice)
    name = _name(advice, at)
    if advice.budget is not None:
        take = f"Within the budget, take {name}."
    elif not advice.valuation.is_known and at == advice.preference[0]:
        take = f"Take {name}, which cuts the most for its cost."
    else:
        take = f"Take {name}."
    return f"{take} {reason(advice, at)}"


def _why_no_measure(advice: Advice) -> str:
    if advice.budget is not None:
        return "No measure that cuts the risk fits the budget."
    if not advice.valuation.is_known:
        return "No measure clearly cuts the risk."
    if advice.recommended != advice.preference[0]:  # some set would pay, but a limit rules it out
        return "Take no measure."
    gain, cost = advice.gain.value, advice.judged.total("cost")
    nearest = max(advice.judged.singles, key=lambda at: gain[at] / max(cost[at], 1e-300))
    buys_nothing = gain[nearest] + cost[nearest] <= 0
    if buys_nothing:
        return "No measure is worth its cost."
    might_pay = sampling_error(advice.study, advice.gain[nearest]) > 1  # the error is larger than the net cost
    clearly = "clearly " if might_pay else ""
    return f"No measure is {clearly}worth its cost. The nearest is {_name(advice, nearest)}. {reason(advice, nearest)}"


def _overruled_by_limit(advice: Advice) -> str:
    """A sentence on the set that would have been preferred, if it did not leave a risk intolerable."""
    first = int(advice.preference[0])
    if first == advice.recommended:
        return ""
    if advice.budget is not None:
        return f"{_name(advice, first)} would cut more within the budget, but would leave a risk intolerable."
    return f"By money alone the best would be {_name(advice, first)}, but that would leave a risk intolerable."


def individuals(advice: Advice) -> str:
    """A sentence on the groups whose individual risk is intolerable, with the recommendation or without."""
    parts = []
    for group in advice.results.groups:
        risks = advice.individual_risks(group)
        before, after = group.region(risks[advice.judged.empty]), group.region(risks[advice.recommended])
        if "intolerable" in (before, after):
            when = "still" if before == after else "then"
            parts.append(f"{when} {region_words(after)} for {group.name}")
    return f"Individual risk is {listed(parts)}." if parts else ""


def tolerability(advice: Advice) -> str:
    """Where the recommendation leaves the risk to life."""
    results, chosen = advice.results, advice.recommended_set
    if not results.has_curve:
        return ""
    sentences = [after_measures(results.curve(chosen, rough=True), results.criteria, bool(chosen.any()))]
    sentences += [individuals(advice), _overruled_by_limit(advice)]
    if results.criteria.are_set and results.verdict(chosen).region == "intolerable":
        sentences.append(way_out(advice))
    return joined(*sentences)


def forbidden_region(results: MeasureResults) -> str:
    """The region that measures must take the curve out of, in words; empty if there is none."""
    names = [criterion.name for criterion in results.criteria.binding if criterion.intolerable]
    if not results.criteria.are_set:
        return "every preset's intolerable region"
    return f"the intolerable region of {listed(names)}" if names else ""


def way_out(advice: Advice) -> str:
    """A sentence on the cheapest set that makes the risk tolerable, or on why there is none."""
    region = forbidden_region(advice.results)
    if not region:
        return NO_LIMIT
    judged, at = advice.judged, advice.cheapest_tolerable
    aim = f"takes the curve out of {region}"
    if advice.results.groups:
        aim += ", with every group within its limit"
    if at is None:
        searched = "" if judged.exhaustive else "that was searched "
        return f"No set of these measures {searched}{aim}."
    if not judged.sets[at].any():
        return f"The curve is outside {region} without any measure."
    comma = "," if advice.results.groups else ""
    cost = _money(advice, judged.total("cost")[at])
    return f"The cheapest set that {aim}{comma} is {_name(advice, at)}, at {cost} a year."


def _unvalued_harms(advice: Advice) -> str:
    """Sentences on the harms that could not count in the choice, since they have no weight and no price."""
    judged, metrics = advice.judged, advice.results.metrics
    if not metrics.unvalued:
        return ""
    if not advice.valuation.is_known:
        others = [kind.words for kind in metrics.unvalued if kind not in advice.valuation.risk.kinds]
        rest = f", and it left out {listed(others)}" if others else ""
        return f"No harm has a weight or a price, so the choice cannot say whether that is worth its cost{rest}."
    changes = []
    for kind in metrics.unvalued:
        metric = metrics.amount(kind)
        cut = judged.removed(metric).value[advice.recommended]
        if cut:
            direction = "less" if cut > 0 else "more"
            changes.append(f"{large(abs(cut))} {metric.unit} a year {direction}")
    besides = f" It would also mean {listed(changes)}." if changes else ""
    names = listed([kind.words for kind in metrics.unvalued])
    return f"The decision left out {names}, for want of a weight or a price.{besides}"


def _feasibility(advice: Advice) -> str:
    """Sentences on recommended measures that probably cannot be put in place, and on the best set without them."""
    fallback = advice.without_unlikely
    if fallback is None:
        return ""
    judged = advice.judged
    doubtful = compress(judged.measures, unlikely(judged.measures) & advice.recommended_set)
    doubts = listed([f"{each.name} has a Feasibility of only {percent(each.feasibility)}" for each in doubtful])
    best = _name(advice, fallback)
    if advice.valuation.is_known and judged.sets[fallback].any():
        best += f", at {_net(advice, fallback)}"
    breaks_a_limit = advice.kept_limits.first(np.array([fallback])) is None
    if breaks_a_limit:
        best += ", though that leaves a risk intolerable"
    return f"But {doubts}. Without such measures, the best is {best}."


def _within_budget(advice: Advice) -> str:
    """Sentences on the room left in the budget, and on any set that would gain more.

    A budget buys the lowest risk, whatever that is worth, so the best set in money may be another.
    """
    assert advice.budget is not None
    judged, at, sentences = advice.judged, advice.recommended, []
    cost = judged.total("cost")[at]
    if cost:
        room = advice.budget / cost
        change = change_of_costs(room) if room > _NO_ROOM else "rose at all"
        sentences.append(f"It would no longer fit if its cost {change}.")
    other = advice.best_gain_within_budget if advice.valuation.is_known else None
    if other is not None and advice.gain.value[other] > advice.gain.value[at]:
        better = f"take {_name(advice, other)}, at {_net(advice, other)}" if judged.sets[other].any() else "do nothing"
        sentences.append(f"A budget buys the lowest risk, but in money it would be better to {better}.")
    if advice.valuation.risk_price:
        sentences.append(f"The yardstick is {yardstick_words(advice.study)}.")
    return " ".join(sentences)


def _likeliest_to_pay(advice: Advice) -> str:
    """Where nothing is recommended at the stated inputs, some measure may still pay over the uncertain ones."""
    singles = advice.judged.singles
    chances = np.nan_to_num(advice.chances_worth(singles).value)
    if chances.max() < _NOTABLE_CHANCE:
        return ""
    name = _name(advice, singles[int(chances.argmax())])
    return f"That is at the stated inputs. Over the uncertain ones, the chance that {name} pays is {chances.max():.0%}."


def _chance_of_paying(advice: Advice) -> str:
    """A sentence on whether the recommendation pays, given the sampling error and the uncertain inputs."""
    at = advice.recommended
    if not advice.valuation.is_known:
        return ""
    if not advice.judged.sets[at].any():
        return _likeliest_to_pay(advice) if advice.is_uncertain else ""
    if advice.gain.low[at] < 0 < advice.gain.high[at] and not advice.rests_on_records:
        return _LEFT_OPEN_BY_SAMPLING
    if not advice.is_uncertain:
        return ""
    found = advice.chances_worth([at])[0]
    chance = float(found.value)
    if np.isnan(chance):
        return "The cascades are too tangled to give the chance, over the uncertain inputs, that this pays."
    words = chance_from_draws(chance, float(found.low), float(found.high))
    if advice.rests_on_records and chance < _NEARLY_CERTAIN:
        return f"Given how few incidents it rests on, the chance that it pays is {words}."
    return f"Over the uncertain inputs, the chance that it pays is {words}."


def _unsettled_by_records(advice: Advice) -> str:
    doubts = advice.study.of(Evidence).doubts
    names = list(dict.fromkeys(doubt.measure.name for doubt in doubts if doubt.is_grave))
    if names:
        return f"The records do not settle what {listed(names, 3)} would buy; see the warnings before you decide."
    return ""


def _on_one_incident(advice: Advice) -> str:
    """Sentences on the recommended measures whose worth hangs on a single incident."""
    evidence = advice.study.of(Evidence)
    return joined(*map(evidence.on_one_incident, np.flatnonzero(advice.recommended_set).tolist()))


def cautions(advice: Advice) -> str:
    """What the decision leaves out, or may not be able to do. It belongs right beside the decision."""
    return joined(
        _feasibility(advice),
        _unvalued_harms(advice),
        _unsettled_by_records(advice),
        _on_one_incident(advice),
    )


def robustness(advice: Advice) -> str:
    """How sure the advice is, and what it rests on."""
    chance = _chance_of_paying(advice)
    sentences = [chance]
    if chance != _LEFT_OPEN_BY_SAMPLING and (advice.budget is not None or advice.valuation.is_known):
        sentences.append(too_close(advice))
    if advice.budget is not None:
        sentences.append(_within_budget(advice))
    elif advice.valuation.is_known:
        sentences.append(switching(advice))
    if advice.study.model(Measures).has_capital:
        rate = 100 * advice.study.settings.discount_rate
        sentences.append(f"Purchases are spread over their lifetimes at a discount rate of {rate:g}%.")
    return joined(*sentences)


def recommendation(advice: Advice) -> str:
    return joined(decision(advice), tolerability(advice), cautions(advice), robustness(advice))
