"""Result tables of F-N curves and their verdicts."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from riskcore.models.curves import GRID, Curve
from riskcore.models.decision.criteria import Criterion, Verdict, historical, judge
from riskcore.study import Study
from riskcore.topics.tolerability.results import PastAccidents, RiskResults, curve_names, exposure
from riskcore.views.exceedance import BAND_HEADERS, curve_columns
from riskcore.views.labels import Labels

LABELS = Labels(
    {
        "expected_fatalities": "Expected deaths (per year)",
        "n": "N or more deaths",
        "from_n": "From N",
        "to_n": "To N",
        "at_n": "At N",
        "factor": "Times the line",
        "chance_intolerable": "Chance of being intolerable",
        "covers": "Share covered",
        **BAND_HEADERS,
    },
    unit="per year",
    cells=lambda study: {"outcome": curve_names(study), "region": {"alarp": "ALARP"}},
)


def outcomes(risk: RiskResults) -> pd.DataFrame:
    rows = [
        (name, *map(float, (each.expected.value, each.expected.low, each.expected.high)))
        for name, each in risk.curves.items()
    ]
    return pd.DataFrame(rows, columns=["outcome", "expected_fatalities", "low", "high"])


def fn_curves(risk: RiskResults) -> pd.DataFrame:
    """Every curve goes as far as the longest, with an upper bound where no sample reached."""
    longest = max(risk.curves.values(), key=lambda curve: len(curve.n))
    frames = []
    for name, curve in risk.curves.items():
        at = np.union1d(curve.shown(), longest.shown())
        frames.append(pd.DataFrame({"outcome": name, "n": GRID[at].astype(int), **curve_columns(curve, at)}))
    return pd.concat(frames, ignore_index=True)


def verdicts(risk: RiskResults) -> pd.DataFrame:
    rows = [
        _verdict_row(name, curve, criterion)
        for criterion in risk.criteria.judged_by
        for name, curve in risk.curves.items()
    ]
    return pd.DataFrame(rows)


def _verdict_row(name: str, curve: Curve, criterion: Criterion) -> dict[str, object]:
    verdict = judge(curve, criterion)
    return {
        "outcome": name,
        "criterion": criterion.name,
        "region": verdict.region,
        "from_n": verdict.first_n,
        "to_n": verdict.last_n,
        "factor": verdict.factor,
        "at_n": verdict.at_n if verdict.factor else np.nan,
        "doubt": _doubt(verdict, bool(curve.caveat)),
        "chance_intolerable": verdict.chance,
        "covers": verdict.covers,
    }


def _doubt(verdict: Verdict, is_recorded: bool) -> str:
    notes = [f"{verdict.best} to {verdict.worst}: {verdict.doubt}"] if verdict.straddles else []
    if verdict.criterion.intolerable is None and verdict.worst == "alarp":
        notes.append("the criterion has no upper line, so alarp means only “not negligible”")
    if verdict.judged_share < 1 and verdict.region != "intolerable" and verdict.judged_from > 1:
        notes.append(f"it says nothing of accidents with fewer than {verdict.judged_from:,.0f} deaths")
    if is_recorded and verdict.region != "intolerable":
        notes.append("it counts only accidents like those recorded")
    return "; ".join(notes)


def criteria(listed: Iterable[Criterion]) -> pd.DataFrame:
    rows = [
        (each.name, kind, line.n, line.frequency, line.slope, line.start, each.standing)
        for each in listed
        for kind, line in (("intolerable", each.intolerable), ("negligible", each.negligible))
        if line
    ]
    return pd.DataFrame(rows, columns=["criterion", "kind", "n", "frequency", "slope", "from_n", "standing"])


def history(study: Study) -> pd.DataFrame:
    past = study.model(PastAccidents)
    deaths, counts = past.deaths, past.counts
    n = np.union1d(deaths[(deaths > 0) & (counts > 0)], [1])
    frequency = historical(deaths, counts, exposure(study), n)
    return pd.DataFrame(
        {"n": n.astype(int), "frequency": frequency.value, "low": frequency.low, "high": frequency.high}
    )
