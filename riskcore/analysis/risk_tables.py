"""Result tables of networks, F-N curves and measures."""

import numpy as np
import pandas as pd

from riskcore import progress
from riskcore.analysis.cascade_tables import input_band
from riskcore.analysis.core import Analysis
from riskcore.analysis.decisions import Decisions
from riskcore.analysis.networks import Networks
from riskcore.arrays import Array
from riskcore.curves import GRID
from riskcore.decision.criteria import Verdict, historical, judge
from riskcore.decision.measures import set_name
from riskcore.network.tradeoff import Surface


def nodes(found: Networks) -> pd.DataFrame:
    summaries = found.run.nodes
    rows = [
        (node.name, node.description, node.unit, each.mean, each.sd, *each.quantiles([0.05, 0.5, 0.95]), node.source)
        for node in found.network.nodes
        for each in [summaries[node.key]]
    ]
    return pd.DataFrame(rows, columns=["node", "description", "unit", "mean", "sd", "p5", "p50", "p95", "source"])


def outcomes(analysis: Analysis) -> pd.DataFrame:
    rows = [
        (name, *map(float, (each.expected.value, each.expected.low, each.expected.high)))
        for name, each in analysis.curves.items()
    ]
    return pd.DataFrame(rows, columns=["outcome", "expected_fatalities", "low", "high"])


def fn_curves(analysis: Analysis) -> pd.DataFrame:
    """Every curve goes as far as the longest, with an upper bound where no sample reached."""
    longest = max(analysis.curves.values(), key=lambda curve: len(curve.n))
    frames = []
    for name, curve in analysis.curves.items():
        at = np.union1d(curve.shown(), longest.shown())
        value, low, high = (each[at] for each in curve.padded(len(longest.n)))
        frames.append(
            pd.DataFrame(
                {
                    "outcome": name,
                    "n": GRID[at].astype(int),
                    "frequency": value,
                    "low": low,
                    "high": high,
                    **input_band(curve, at),
                }
            )
        )
    return pd.concat(frames, ignore_index=True)


def verdicts(analysis: Analysis) -> pd.DataFrame:
    rows = [
        {
            "outcome": name,
            "criterion": criterion.name,
            "region": verdict.region,
            "from_n": verdict.first_n,
            "to_n": verdict.last_n,
            "factor": verdict.factor,
            "at_n": verdict.at_n if verdict.factor else np.nan,
            "doubt": _doubt(verdict),
            "chance_intolerable": verdict.chance,
        }
        for criterion in analysis.study.judged_by
        for name, curve in analysis.curves.items()
        for verdict in [judge(curve, criterion)]
    ]
    return pd.DataFrame(rows)


def _doubt(verdict: Verdict) -> str:
    notes = [f"{verdict.best} to {verdict.worst}: {verdict.doubt}"] if verdict.straddles else []
    if verdict.criterion.intolerable is None and verdict.worst != "negligible":
        notes.append("the criterion has no upper line, so alarp means only “not negligible”")
    return "; ".join(notes)


def criteria(analysis: Analysis) -> pd.DataFrame:
    rows = [
        (each.name, kind, line.n, line.frequency, line.slope, line.start, each.standing)
        for each in analysis.study.judged_by
        for kind, line in (("intolerable", each.intolerable), ("negligible", each.negligible))
        if line
    ]
    return pd.DataFrame(rows, columns=["criterion", "kind", "n", "frequency", "slope", "from_n", "standing"])


def history(analysis: Analysis) -> pd.DataFrame:
    accidents, exposure = analysis.study.accidents, analysis.study.settings.exposure
    assert accidents is not None and exposure is not None
    deaths, counts = accidents.T
    n = np.union1d(deaths[(deaths > 0) & (counts > 0)], [1])
    found = historical(deaths, counts, exposure, n)
    return pd.DataFrame({"n": n.astype(int), "frequency": found.value, "low": found.low, "high": found.high})


def influence(found: Networks, n: float | None) -> pd.DataFrame:
    rows = [
        (
            node.name,
            node.description,
            each.axis.values[0],
            each.axis.values[-1],
            each.lowest,
            each.lowest_at,
            each.highest,
            each.highest_at,
        )
        for each in found.influence(n).swings
        for node in [found.network.by_key[each.axis.key]]
    ]
    return pd.DataFrame(
        rows, columns=["node", "description", "range_from", "range_to", "lowest", "lowest_at", "highest", "highest_at"]
    )


def surface(found: Surface) -> pd.DataFrame:
    meshed = np.meshgrid(*(axis.values for axis in found.axes), indexing="ij")
    inputs = {f"{axis.key} set to": values.ravel() for axis, values in zip(found.axes, meshed, strict=True)}
    risk, margin = found.risk.ravel(), found.margin.ravel()
    return pd.DataFrame(inputs | {"risk": risk, "low": np.fmax(risk - margin, 0), "high": risk + margin})


def _judgement(cut: float, low: float, high: float, cost: float, benefit: float, worth: float | None) -> str:
    if low == high == 0:
        return "no effect"
    if low <= 0 <= high:
        return "no clear effect"
    if cut < 0:
        return "adds risk"
    if worth is None:
        return "cuts the risk"
    if cost - benefit > worth * high:
        return "not worth its cost"
    if cost - benefit > worth * low:
        return "too close to call"
    return "worth its cost" if cost <= worth * cut else "worth it, with its savings"


def _after(found: Decisions, chosen: Array) -> dict[str, object]:
    """The worst verdict with these measures taken: its region, whose it is, and its chance if inputs are uncertain."""
    verdict = found.verdict(chosen)
    columns: dict[str, object] = {"region": verdict.region, "criterion": verdict.criterion.name}
    return columns | ({"chance_intolerable": verdict.chance} if found.curve(chosen).spread else {})


def measures(found: Decisions, regions: bool = True) -> pd.DataFrame:
    """Ranked by GCAF. A measure that does nothing, or adds risk, has none and comes last.

    ``regions`` adds where each measure leaves the curve, which takes a curve for each.
    """
    sets, rows = found.portfolios(), []
    for measure, at in zip(sets.measures, progress.track(sets.singles, "Judging each measure"), strict=True):
        cut, low, high = (float(each[at]) for each in (sets.reduction.value, sets.reduction.low, sets.reduction.high))
        per_unit = 1 / cut if low > 0 else np.nan
        row = {
            "measure": measure.name,
            "judgement": _judgement(cut, low, high, measure.cost, measure.benefit, found.worth),
        }
        numbers = {
            "gcaf": measure.cost * per_unit,
            "ncaf": (measure.cost - measure.benefit) * per_unit,
            "reduction": cut,
            "low": low,
            "high": high,
        }
        region = _after(found, sets.sets[at]) if regions and found.objective == "fatalities" else {}
        rows.append(
            {**row, **numbers, "risk": sets.risk.value[at], "cost": measure.cost, "benefit": measure.benefit, **region}
        )
    return pd.DataFrame(rows).sort_values(
        ["gcaf", "reduction"], ascending=[True, False], kind="stable", ignore_index=True
    )


def portfolios(found: Decisions, aim: str = "cost") -> pd.DataFrame:
    sets = found.portfolios(aim)
    front = sets.front(aim)
    columns = {"measures": [set_name(sets.measures, each) for each in sets.sets[front]], "risk": sets.risk.value[front]}
    totals = {name: sets.total(name)[front] for name in ("cost", "feasibility", "time")}
    return pd.DataFrame({**columns, **totals, "low": sets.risk.low[front], "high": sets.risk.high[front]})


def choices(found: Decisions) -> pd.DataFrame:
    sets, budget = found.portfolios(), found.study.settings.budget
    picks: dict[str, int | None] = {"recommended": found.recommended()}
    if found.worth is not None:
        picks["largest net gain"] = sets.best_value(found.worth)
    if budget is not None:
        picks["best within the budget"] = sets.best_within(budget)
    if found.objective == "fatalities":
        picks["cheapest that is not intolerable"] = found.cheapest_tolerable()
    rows = [
        (name, "no set achieves this", np.nan, np.nan)
        if at is None
        else (name, set_name(sets.measures, sets.sets[at]), sets.risk.value[at], sets.total("cost")[at])
        for name, at in picks.items()
    ]
    return pd.DataFrame(rows, columns=["choice", "measures", "risk", "cost"])
