"""Result tables of the semi-Markov analysis."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from riskcore.base import progress
from riskcore.base.arrays import Array, clopper_pearson
from riskcore.base.words import duration, number
from riskcore.models.semimarkov.chisquare import Fit
from riskcore.models.semimarkov.families import FAMILIES
from riskcore.models.semimarkov.identification import ENOUGH_TIMES, Identification
from riskcore.models.semimarkov.model import Process
from riskcore.models.semimarkov.survival import Survival
from riskcore.study import Study
from riskcore.topics.processes.results import ProcessResults
from riskcore.views.labels import Labels

MOST_LISTED = 2000  # transitions; beyond that, those that cannot be tested are left out of the table of fits
_MOST_CURVE_POINTS = 200
_ENDS_OF_95 = [0.025, 0.975]


def _units(study: Study) -> dict[str, str]:
    results = study.of(ProcessResults)
    return {"time": results.process.unit, "period": duration(results.period, results.process.unit)}


LABELS = Labels(
    {
        "time": "Time ({time})",
        "mean_time": "Mean time ({time})",
        "sd_time": "Deviation ({time})",
        "start": "Start ({time})",
        "end": "End ({time})",
        "initial": "Initial probability",
        "embedded": "Share of transitions",
        "mean_sojourn": "Mean stay ({time})",
        "sd_sojourn": "Deviation ({time})",
        "limit": "Share of time",
        "limit_low": "Share, 95% low",
        "limit_high": "Share, 95% high",
        "total_time": "Time in {period} ({time})",
        "total_time_low": "Time, 95% low ({time})",
        "total_time_high": "Time, 95% high ({time})",
        "unfinished": "Unfinished stays",
        "beyond_records": "Share that outlasts the records",
        "restricted_mean": "Mean within the records ({time})",
        "seen_probability": "Share seen to go there",
        "still_there": "Share still in the state",
        "averaged": "Only an average",
        "times": "Times recorded",
        "used": "Predictions use",
        "statistic": "χ²",
        "dof": "Degrees of freedom",
        "critical": "Critical value",
        "p_value": "p-value",
        "bootstrap_p": "Bootstrap p-value",
    },
    _units,
)


def _states(process: Process, states: Array) -> pd.Categorical:
    return pd.Categorical.from_codes(states, process.states)


def _described(process: Process) -> dict[str, object]:
    return {"state": process.states} | ({"description": process.descriptions} if any(process.descriptions) else {})


def transitions(results: ProcessResults) -> pd.DataFrame:
    process, prediction = results.process, results.prediction
    pairs = process.origins, process.targets
    probability = prediction.probabilities[pairs]
    low, high = _probability_intervals(results, probability)
    incidence = process.probabilities[pairs]
    for state, survival in process.survivals.items():
        incidence[process.transitions_from(state)] = survival.incidence
    is_experts = np.isin(process.origins, list(process.expert_states))
    low[is_experts] = high[is_experts] = incidence[is_experts] = np.nan
    means, variances = prediction.conditional_moments
    return pd.DataFrame(
        {
            "from": _states(process, process.origins),
            "to": _states(process, process.targets),
            "count": process.observed_counts[pairs].astype(int),
            "probability": probability,
            "probability_low": low,
            "probability_high": high,
            "mean_time": means,
            "sd_time": np.sqrt(variances),
            "seen_probability": incidence,
        }
    )


def _probability_intervals(results: ProcessResults, probability: Array) -> tuple[Array, Array]:
    """The 95% interval of each transition's probability.

    It is Clopper and Pearson's, from the state's departures or, with censored stays, its effective sample size. If
    such a state has a fitted family, it is from the posterior instead, widened if need be to hold the estimate.
    """
    process = results.process
    sizes = process.counts.sum(axis=1)[process.origins]
    for state, survival in process.survivals.items():
        sizes[process.transitions_from(state)] = survival.effective_size
    interval = clopper_pearson(probability * sizes, sizes)
    low, high = interval.low, interval.high
    for at, drawn in results.fit_draws().probabilities.items():
        least, most = np.quantile(drawn, _ENDS_OF_95)
        low[at], high[at] = min(least, probability[at]), max(most, probability[at])
    return low, high


def states(results: ProcessResults) -> pd.DataFrame:
    process, prediction = results.process, results.prediction
    initial = initial_low = initial_high = np.full(process.size, np.nan)
    if process.initial is not None:
        interval = clopper_pearson(process.initial_counts, process.initial_counts.sum())
        initial, initial_low, initial_high = process.initial, interval.low, interval.high

    limit = prediction.long_run.limit
    low, high = np.quantile(results.limit_draws(), _ENDS_OF_95, axis=0)
    low, high = np.minimum(low, limit), np.maximum(high, limit)

    beyond, restricted = np.where(process.final, np.nan, 0), results.observed.means.copy()
    for state, survival in process.survivals.items():
        beyond[state], restricted[state] = survival.beyond, survival.restricted_mean

    columns = {
        "initial": initial,
        "initial_low": initial_low,
        "initial_high": initial_high,
        "embedded": prediction.long_run.embedded,
        "mean_sojourn": prediction.means,
        "sd_sojourn": prediction.deviations,
        "limit": limit,
        "limit_low": low,
        "limit_high": high,
        "total_time": limit * results.period,
        "total_time_low": low * results.period,
        "total_time_high": high * results.period,
        "unfinished": process.unfinished,
        "beyond_records": beyond,
        "restricted_mean": restricted,
    }
    return pd.DataFrame(_described(process) | columns)


def survival(results: ProcessResults, only: int | None = None) -> pd.DataFrame:
    """The share of stays still in each state, at its recorded times or 200 of them."""
    frames = []
    states = range(results.process.size) if only is None else [only]
    for state in states:
        if stays := results.survival(state):
            frames.append(_survival_curve(results.process.states[state], stays))
    if not frames:
        return pd.DataFrame(columns=["state", "time", "still_there", "low", "high"])
    return pd.concat(frames, ignore_index=True)


def _survival_curve(name: str, stays: Survival) -> pd.DataFrame:
    recorded = stays.table.times
    shown = np.linspace(0, len(recorded) - 1, min(len(recorded), _MOST_CURVE_POINTS)).round().astype(int)
    times = np.union1d(0, recorded[shown])
    low, high = stays.confidence_band(times)
    still_there = (1 - stays.cumulative_incidence(times).sum(axis=0)).round(14).clip(0)
    return pd.DataFrame({"state": name, "time": times, "still_there": still_there, "low": low, "high": high})


def event_shares(results: ProcessResults) -> pd.DataFrame:
    limit, draws = results.prediction.long_run.limit, results.limit_draws()
    rows = [
        (event, min(limit[members].sum(), 1), *np.quantile(draws[:, members].sum(axis=1), _ENDS_OF_95).clip(max=1))
        for event, members in results.process.events.items()
    ]
    return pd.DataFrame(rows, columns=["event", "limit", "limit_low", "limit_high"]).sort_values(
        "limit", ascending=False, ignore_index=True
    )


def _ends(results: ProcessResults, each: Identification) -> dict[str, object]:
    names = results.process.states
    return {"from": names[each.transition.origin], "to": names[each.transition.target]}


def _listed(results: ProcessResults) -> Sequence[Identification]:
    every = results.identified
    return every if len(every) <= MOST_LISTED else [each for each in every if each.sample]


def _rests_on_one_bar(fit: Fit) -> bool:
    """Whether a family of two parameters, fitted to the times and not to the bars, expects most of them in one bar."""
    if fit.refitted or fit.expected is None:
        return False
    return FAMILIES[fit.family].estimated > 1 and bool(fit.expected.max() > fit.expected.sum() / 2)


def _note(each: Identification, fit: Fit, recommended: bool, level: float) -> str:
    if fit.reason:
        return fit.reason
    notes = ["recommended"] if recommended else []
    if len(each.transition.times) < ENOUGH_TIMES:
        notes.append(f"a weak test: fewer than {ENOUGH_TIMES} times")
    elif fit.verdict(level) == "not rejected" and not fit.passes_strictly(level):
        if fit.is_pulled_away(level):
            notes.append("it can fit the finished times, but not with the parameters that the unfinished stays need")
        elif np.isnan(fit.bootstrap_p):
            notes.append("fails once what it copied from the histogram is counted")
        else:
            notes.append("rejected by the bootstrap")
    if not fit.holds_level:
        notes.append("its plain test does not hold the level, so go by the bootstrap p-value")
    elif _rests_on_one_bar(fit):
        notes.append("with most times in one bar, its plain test rejects up to twice too often; try the bootstrap")
    return "; ".join(notes)


def fit_parameters(results: ProcessResults, only: Identification | None = None) -> pd.DataFrame:
    rows = [
        (*_ends(results, each).values(), fit.family, name, float(value))
        for each in ([only] if only else _listed(results))
        for fit in each.fits.values()
        if fit.density
        for name, value in fit.density.parameters.items()
    ]
    return pd.DataFrame(rows, columns=["from", "to", "family", "parameter", "value"])


def sojourn_fits(results: ProcessResults, only: Identification | None = None) -> pd.DataFrame:
    level = results.settings.significance
    rows = []
    transitions = [only] if only else _listed(results)
    for each in transitions:
        ends, recommended = _ends(results, each), each.recommended(level)
        for rank, fit in enumerate(each.ranked(level), start=1):
            test = {
                "statistic": fit.statistic,
                "dof": fit.dof,
                "critical": fit.critical(level),
                "p_value": fit.p_value,
                "bootstrap_p": fit.bootstrap_p,
            }
            fitted = fit.density.parameters if fit.density else {}
            parameters = ", ".join(f"{name} {number(value, 4)}" for name, value in fitted.items())
            rest = {
                "verdict": fit.verdict(level),
                "rank": None if fit.reason else rank,
                "note": _note(each, fit, fit.family == recommended, level),
                "parameters": parameters,
            }
            rows.append({**ends, "family": fit.family, **test, **rest})
    columns = "from to family statistic dof critical p_value bootstrap_p verdict rank note parameters"
    return pd.DataFrame(rows, columns=columns.split()).astype({"dof": "Int64", "rank": "Int64"})


def finding(each: Identification, level: float) -> str:
    """One transition's tests, in a few words."""
    if all(fit.reason for fit in each.fits.values()):
        return "too little data to test" if len(each.transition.times) < ENOUGH_TIMES else "cannot be tested"
    if len(each.transition.times) < ENOUGH_TIMES:
        return "too few times for a sound test"
    family = each.recommended(level)
    return f"{family} fits" if family else "no family fits"


def fit_summary(results: ProcessResults) -> pd.DataFrame:
    process, level = results.process, results.settings.significance
    rows = [
        {
            "from": process.label(each.transition.origin),
            "to": process.label(each.transition.target),
            "times": len(each.transition.times),
            "finding": finding(each, level),
            "used": results.family_used(each),
            "mean_time": mean,
        }
        for each, mean in zip(results.identified, results.prediction.conditional_moments[0], strict=True)
    ]
    return pd.DataFrame(rows).sort_values("times", ascending=False, kind="stable", ignore_index=True)


def histograms(results: ProcessResults, only: Identification | None = None) -> pd.DataFrame:
    rows = [
        (*_ends(results, each).values(), kind, start, end, count)
        for each in ([only] if only else results.identified)
        for kind, bars in (("histogram", each.histogram), ("joined", each.joined))
        if bars
        for start, end, count in zip(bars.edges[:-1], bars.edges[1:], bars.counts, strict=True)
    ]
    return pd.DataFrame(rows, columns=["from", "to", "intervals", "start", "end", "count"])


def first_passage(results: ProcessResults, only: int | None = None) -> pd.DataFrame:
    process = results.process
    targets = range(process.size) if only is None else [only]
    solve = results.prediction.first_passage if only is None else results.first_passage
    chance, mean = np.array([solve(target) for target in progress.track(targets, "First passage")]).transpose(1, 2, 0)
    origins, at = np.indices(chance.shape).reshape(2, -1)
    ends = {"from": _states(process, origins), "to": _states(process, np.array(targets)[at])}
    return pd.DataFrame({**ends, "probability": chance.ravel(), "mean_time": mean.ravel()})


def over_time(results: ProcessResults, start: int | None) -> pd.DataFrame:
    if not results.runs_in_time:
        return pd.DataFrame(columns=["time", "state", "probability", "averaged"])
    transient = results.transient(start)
    at, state = np.indices(transient.probabilities.shape).reshape(2, -1)
    columns = {
        "time": transient.times[at],
        "state": _states(results.process, state),
        "probability": transient.probabilities.ravel(),
    }
    return pd.DataFrame(columns | {"averaged": transient.times[at] >= transient.averaged_from})


def total_times(results: ProcessResults, start: int | None) -> pd.DataFrame:
    if not results.runs_in_time:
        return pd.DataFrame(columns=["state", "mean", "sd", "p5", "p50", "p95", "method"])
    totals = results.totals(start)
    low, median, high = totals.percentiles
    spread = {"mean": totals.mean, "sd": totals.sd, "p5": low, "p50": median, "p95": high, "method": totals.method}
    return pd.DataFrame(_described(results.process) | spread)
