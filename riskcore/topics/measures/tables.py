"""Result tables of measures."""

import numpy as np
import pandas as pd

from riskcore.base import progress
from riskcore.base.arrays import Array
from riskcore.models.decision.measures import set_name
from riskcore.models.decision.recommendation import by_net_gain
from riskcore.topics.measures.advice import Advice
from riskcore.topics.measures.results import MeasureResults, Measures
from riskcore.views.labels import Labels

TOO_CLOSE = "too close to call"
_PROBABLE = 0.8  # a chance of paying, or of not paying, that is no longer a close call

LABELS = Labels(
    {
        "risk": "Risk ({risk})",
        "reduction": "Reduction ({risk})",
        "mean_reduction": "Mean reduction over the inputs",
        "avoided": "Priced harm avoided ({money} a year)",
        "net_gain": "Net gain ({money} a year)",
        "chance_worth": "Chance that it pays",
        "value": "Worth ({money} a year)",
        "cost": "Cost ({money} a year)",
        "benefit": "Benefit ({money} a year)",
        "capital_cost": "Capital cost ({money})",
        "lifetime": "Lifetime (years)",
        "gcaf": "GCAF ({money})",
        "ncaf": "NCAF ({money})",
        "time": "Time ({time})",
        "region": "Region after",
        "criterion": "By the criterion",
        "chance_intolerable": "Chance of being intolerable",
    },
    lambda study: {"risk": study.of(MeasureResults).unit, "time": study.of(MeasureResults).time_unit},
)


def _close_call(advice: Advice, at: int) -> str:
    """For a net gain whose interval reaches 0. That of records is doubt about the inputs, which has a chance to it."""
    if advice.rests_on_records:
        chance = advice.chances_worth([at])[0]
        if chance.low >= _PROBABLE:
            return "probably worth its cost"
        if chance.high <= 1 - _PROBABLE:
            return "probably not worth its cost"
    return TOO_CLOSE


def judgement(advice: Advice, at: int) -> str:
    """A few words on one set."""
    judged, valuation, gain = advice.judged, advice.valuation, advice.gain[at]
    cut, avoided = judged.reduction[at], judged.removed(valuation.priced)[at]
    if all(each.low == each.high == 0 for each in (cut, avoided)):
        return "cuts only harm that has no price" if judged.reductions.value[at].any() else "no effect"
    if all(each.low <= 0 <= each.high for each in (cut, avoided)):
        return "no clear effect"
    if cut.high < 0:
        return "adds risk, but saves more" if gain.low > 0 and valuation.is_known else "adds risk"
    if not valuation.is_known:
        return "cuts the risk"
    if gain.high < 0:
        return "not worth its cost"
    if gain.low <= 1e-11 * judged.total("cost")[at]:
        return _close_call(advice, at)
    return "worth its cost" if gain.value >= judged.total("benefit")[at] else "worth it, with its savings"


def _after(results: MeasureResults, chosen: Array) -> dict[str, object]:
    """The worst verdict with these measures taken: its region, whose it is, and its chance if inputs are uncertain."""
    verdict = results.verdict(chosen)
    columns: dict[str, object] = {"region": verdict.region, "criterion": verdict.criterion.name}
    return columns | ({"chance_intolerable": verdict.chance} if results.curve(chosen, rough=True).spread else {})


def appraised(advice: Advice) -> pd.DataFrame:
    """Each measure at the stated inputs, ranked by GCAF, and with its number as the index.

    One that does not clearly cut the risk has no GCAF, and comes last.
    """
    judged, valuation, singles = advice.judged, advice.valuation, advice.judged.singles
    cut, avoided = judged.reduction[singles], judged.removed(valuation.priced).value[singles]
    cost, benefit = judged.total("cost")[singles], judged.total("benefit")[singles]
    per_unit = 1 / np.where(cut.low > 0, cut.value, np.nan)
    columns = {
        "measure": [measure.name for measure in judged.measures],
        "judgement": [judgement(advice, at) for at in singles],
        "net_gain": advice.gain.value[singles] if valuation.is_known else np.nan,
        "gcaf": cost * per_unit,
        "ncaf": (cost - benefit - (0 if valuation.risk_is_money else avoided)) * per_unit,
        "reduction": cut.value,
        "low": cut.low,
        "high": cut.high,
        "risk": judged.risk.value[singles],
        "avoided": avoided,
        "cost": cost,
        "benefit": benefit,
    }
    return pd.DataFrame(columns).sort_values(["gcaf", "reduction"], ascending=[True, False], kind="stable")


def measures(advice: Advice) -> pd.DataFrame:
    """With the doubt about the inputs, and where each measure leaves the F-N curve, which takes a curve for each."""
    results, judged, singles = advice.results, advice.judged, advice.judged.singles
    more = pd.DataFrame({"mean_reduction": np.nan, "chance_worth": np.nan}, index=range(len(singles)))
    if advice.is_uncertain:
        more["mean_reduction"] = advice.mean_reductions(singles)
        more["chance_worth"] = advice.chances_worth(singles).value if advice.valuation.is_known else np.nan
    if results.study.model(Measures).has_capital:
        more["capital_cost"] = [measure.capital for measure in judged.measures]
        more["lifetime"] = [measure.lifetime or np.nan for measure in judged.measures]
        more["discount_rate"] = results.study.settings.discount_rate
    if results.has_curve:
        each = progress.track(singles, "Judging each measure")
        more = more.join(pd.DataFrame([_after(results, judged.sets[at]) for at in each]))
    frame = appraised(advice).join(more).reset_index(drop=True)
    first = ["measure", "judgement", "net_gain", "cost", "reduction", "avoided", "gcaf", "ncaf"]
    return frame[[*first, *frame.columns.drop(first)]]


def measure_harms(advice: Advice) -> pd.DataFrame:
    """``value`` is as in the net gain, so harm to people is at the yardstick times the disproportion."""
    judged, metrics, singles = advice.judged, advice.results.metrics, advice.judged.singles
    frames = []
    for kind in metrics.kinds:
        cut, worth = judged.removed(metrics.amount(kind))[singles], advice.results.worth(judged, kind)[singles]
        names = {"measure": [measure.name for measure in judged.measures], "harm": kind.name}
        figures = {"reduction": cut.value, "low": cut.low, "high": cut.high, "unit": metrics.unit(kind)}
        frames.append(pd.DataFrame(names | figures | {"value": worth if kind.is_valued else np.nan}))
    return pd.concat(frames).sort_index(kind="stable", ignore_index=True)


def portfolios(results: MeasureResults, aim: str = "cost") -> pd.DataFrame:
    sets = results.portfolios(aim)
    front = sets.front(aim)
    columns = {"measures": [set_name(sets.measures, each) for each in sets.sets[front]], "risk": sets.risk.value[front]}
    totals = {name: sets.total(name)[front] for name in ("cost", "feasibility", "time")}
    gain = sets.net_gain(results.valuation).value[front] if results.valuation.is_known else np.nan
    return pd.DataFrame(
        {**columns, **totals, "low": sets.risk.low[front], "high": sets.risk.high[front], "net_gain": gain}
    )


def choices(advice: Advice) -> pd.DataFrame:
    judged = advice.judged
    picks: dict[str, int | None] = {"recommended": advice.recommended}
    if advice.without_unlikely is not None:
        picks["best without the unlikely measures"] = advice.without_unlikely
    if advice.valuation.is_known:
        picks["largest net gain"] = int(by_net_gain(judged, advice.valuation)[0])
    if advice.budget is not None:
        picks["best within the budget"] = int(advice.preference[0])
    if advice.results.has_curve:
        picks["cheapest that is not intolerable"] = advice.cheapest_tolerable
    gain = advice.gain.value if advice.valuation.is_known else np.full(len(judged.sets), np.nan)
    figures = np.array([judged.risk.value, judged.total("cost"), gain, judged.total("feasibility")])
    rows = [
        (name, "no set achieves this", *[np.nan] * len(figures))
        if at is None
        else (name, set_name(judged.measures, judged.sets[at]), *figures[:, at])
        for name, at in picks.items()
    ]
    return pd.DataFrame(rows, columns=["choice", "measures", "risk", "cost", "net_gain", "feasibility"])
