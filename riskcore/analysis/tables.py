"""The catalogue of result tables, and the headers under which people read them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from riskcore.analysis import cascade_tables as cascade
from riskcore.analysis import process_tables as process
from riskcore.analysis import risk_tables as risk
from riskcore.analysis.core import Analysis
from riskcore.arrays import Array
from riskcore.study import Study
from riskcore.units import convert
from riskcore.words import duration, years


@dataclass(frozen=True)
class Result:
    title: str
    need: str
    build: Callable[[Analysis], pd.DataFrame]
    headers: Mapping[str, str] = field(default_factory=dict)  # where they differ from the usual ones
    unit: str = ""  # of low, high, mean, sd and the percentiles


def headline(analysis: Analysis) -> int:
    return int(analysis.cascades.model.weakest[analysis.cascades.headline])


def _every_grade(analysis: Analysis) -> Array:
    return np.arange(analysis.cascades.model.size)


_YEARLY, _TIME = "per year", "{time}"
_COUNTS = {"count": "Count in {horizon}", "probability": "Chance of exactly that"}
_SHARE = {"probability": "Share of occurrences"}
_INPUTS = {"p5": "Over the inputs, 5th", "p95": "Over the inputs, 95th"}
_AT_LEAST = {"strength": "Strength at least"}

TABLES = {
    "intensities": Result(
        "How often each event occurs", "cascades", lambda a: cascade.intensities(a.cascades), unit=_YEARLY
    ),
    "cascade_steps": Result(
        "Intensity by step of the cascade", "cascades", lambda a: cascade.cascade_steps(a.cascades), unit=_YEARLY
    ),
    "cause_effect": Result(
        "Chance that one event leads to another", "cascades", lambda a: cascade.cause_effect(a.cascades)
    ),
    "cause_effect_steps": Result(
        "Chance that one event leads to another, by step", "cascades", lambda a: cascade.cause_effect_steps(a.cascades)
    ),
    "risks": Result("Chance of each count of events", "cascades", lambda a: cascade.risks(a.cascades), _COUNTS),
    "step_risks": Result(
        "Chance of each count, by step", "cascades", lambda a: cascade.step_risks(a.cascades), _COUNTS
    ),
    "root_causes": Result("Root causes", "cascades", lambda a: cascade.root_causes(a.cascades), _SHARE),
    "root_cause_steps": Result(
        "Root causes by step", "cascades", lambda a: cascade.root_cause_steps(a.cascades), _SHARE
    ),
    "chains": Result("Likeliest chains", "cascades", lambda a: cascade.chains(a.cascades, headline(a))),
    "strengths": Result(
        "How often each strength is reached", "cascades", lambda a: cascade.strengths(a.cascades), _AT_LEAST, _YEARLY
    ),
    "strength_risks": Result(
        "Chance of each count, by strength",
        "strengths",
        lambda a: cascade.risks(a.cascades, _every_grade(a)),
        _COUNTS | _AT_LEAST,
    ),
    "strength_root_causes": Result(
        "Root causes by strength",
        "strengths",
        lambda a: cascade.root_causes(a.cascades, _every_grade(a)),
        _SHARE | _AT_LEAST,
    ),
    "comparison": Result(
        "The published recursion beside the model", "cascades", lambda a: cascade.comparison(a.cascades)
    ),
    "barriers": Result(
        "Barriers", "cascades", lambda a: cascade.barriers(a.cascades, headline(a)), {"share": "Share removed"}, _YEARLY
    ),
    "uncertainty": Result(
        "Intensities under uncertain inputs",
        "uncertainty",
        lambda a: cascade.uncertainty(a.cascades),
        _AT_LEAST,
        _YEARLY,
    ),
    "uncertain_risks": Result(
        "Chance of at least each count, under uncertain inputs",
        "uncertainty",
        lambda a: cascade.uncertain_risks(a.cascades),
        _COUNTS | _AT_LEAST,
    ),
    "uncertain_root_causes": Result(
        "Root causes under uncertain inputs",
        "uncertainty",
        lambda a: cascade.uncertain_root_causes(a.cascades),
        _AT_LEAST,
    ),
    "worth_knowing": Result(
        "Inputs most worth knowing better",
        "uncertainty",
        lambda a: cascade.worth_knowing(a.cascades, headline(a)),
        {"share": "Share of the doubt"},
    ),
    "losses": Result("Expected loss", "losses", lambda a: cascade.losses(a.cascades), unit="{money} a year"),
    "loss_curve": Result(
        "How often a loss is reached", "losses", lambda a: cascade.loss_curve(a.cascades), _INPUTS, _YEARLY
    ),
    "transitions": Result("Transitions", "process", lambda a: process.transitions(a.processes)),
    "states": Result("States in the long run", "process", lambda a: process.states(a.processes)),
    "survival": Result(
        "Stays still going on", "process", lambda a: process.survival(a.processes), {"time": "Time ({time})"}
    ),
    "event_shares": Result(
        "Share of time that each event is present", "process", lambda a: process.event_shares(a.processes)
    ),
    "fit_summary": Result("Transitions and their tests", "process", lambda a: process.fit_summary(a.processes)),
    "sojourn_fits": Result("Chi-square tests", "process", lambda a: process.sojourn_fits(a.processes)),
    "fit_parameters": Result("Fitted parameters", "process", lambda a: process.fit_parameters(a.processes)),
    "histograms": Result("Histograms of the sojourn times", "process", lambda a: process.histograms(a.processes)),
    "first_passage": Result(
        "First passage",
        "process",
        lambda a: process.first_passage(a.processes),
        {"probability": "Chance of ever arriving", "mean_time": "Mean time, if it does ({time})"},
    ),
    "over_time": Result(
        "State probabilities over time",
        "process",
        lambda a: process.over_time(a.processes, a.processes.usual_start),
        {"time": "Time ({time})"},
    ),
    "total_times": Result(
        "Total time in the first period",
        "process",
        lambda a: process.total_times(a.processes, a.processes.usual_start),
        unit=_TIME,
    ),
    "nodes": Result("Nodes", "network", lambda a: risk.nodes(a.networks)),
    "influence": Result("Influence of the inputs", "outcomes", lambda a: risk.influence(a.networks, None)),
    "outcomes": Result("Expected deaths", "deaths", risk.outcomes, unit=_YEARLY),
    "fn_curves": Result("F-N curves", "deaths", risk.fn_curves, _INPUTS, _YEARLY),
    "verdicts": Result("Verdicts", "deaths", risk.verdicts, {"from_n": "Over the line from N"}),
    "criteria": Result("Criteria", "deaths", risk.criteria, {"n": "N"}),
    "history": Result("Past accidents as an F-N curve", "history", risk.history, unit=_YEARLY),
    "measures": Result(
        "Measures, one at a time",
        "measures",
        lambda a: risk.measures(a.decisions),
        {"risk": "Risk after ({risk})", "region": "Region after", "criterion": "By the criterion"},
    ),
    "portfolios": Result(
        "Sets of measures on the Pareto front",
        "measures",
        lambda a: risk.portfolios(a.decisions),
        {"low": "Risk, 95% low", "high": "Risk, 95% high"},
    ),
    "choices": Result("Sets to choose from", "measures", lambda a: risk.choices(a.decisions)),
}
ON_REQUEST = ("comparison", "barriers")  # these can take long, so a run gives them only for a model solved exactly

_HEADERS = {
    "primary": "By itself (per year)",
    "total": "In all (per year)",
    "intensity": "Intensity (per year)",
    "frequency": "Frequency (per year)",
    "model": "True model (per year)",
    "published": "Published (per year)",
    "difference": "Relative difference",
    "removed": "Removed (per year)",
    "at_least": "Chance of at least that",
    "given_step": "Share within the step",
    "low": "95% low",
    "high": "95% high",
    "p5": "5th percentile",
    "p50": "Median",
    "p95": "95th percentile",
    "sd": "Deviation",
    "risk_p5": "Chance in {horizon}, 5th",
    "risk_p95": "Chance in {horizon}, 95th",
    "band_error": "Relative error of the band",
    "draw_error": "Relative error of one draw",
    "expected_loss": "Expected loss ({money} a year)",
    "loss": "Loss of at least ({money})",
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
    "expected_fatalities": "Expected deaths (per year)",
    "n": "N or more deaths",
    "from_n": "From N",
    "to_n": "To N",
    "at_n": "At N",
    "factor": "Times the line",
    "chance_intolerable": "Chance of being intolerable",
    "lowest": "Lowest risk (per year)",
    "highest": "Highest risk (per year)",
    "risk": "Risk ({risk})",
    "reduction": "Reduction ({risk})",
    "cost": "Cost ({money} a year)",
    "benefit": "Benefit ({money} a year)",
    "gcaf": "GCAF ({money})",
    "ncaf": "NCAF ({money})",
    "time": "Time ({lead})",
}
_IN_TABLE_UNIT = ("low", "high", "mean", "sd", "p5", "p50", "p95")


def available(analysis: Analysis) -> list[str]:
    return [name for name, result in TABLES.items() if analysis.has(result.need)]


def usual(analysis: Analysis) -> list[str]:
    """The tables of a full run."""
    quick = analysis.has("cascades") and analysis.cascades.quick and analysis.study.settings.method != "published"
    return [name for name in available(analysis) if quick or name not in ON_REQUEST]


def table(analysis: Analysis, name: str) -> pd.DataFrame:
    return TABLES[name].build(analysis)


def without_empty_intervals(frame: pd.DataFrame) -> pd.DataFrame:
    """Exact results need no columns for their numerical error."""
    exact = "low" in frame and "high" in frame and frame.low.equals(frame.high)
    return frame.drop(columns=["low", "high"]) if exact else frame


def time_unit(study: Study) -> str:
    return study.settings.time_unit or (study.process.unit if study.process else "min")


def lead_time_unit(study: Study) -> str:
    measures = study.source.tables.get("Measures")
    return measures.units.get("Time", "months") if measures else "months"


def labelled(analysis: Analysis, name: str, frame: pd.DataFrame) -> pd.DataFrame:
    """With headers in words and units, in place of the fixed column names."""
    study, result, unit = analysis.study, TABLES.get(name), time_unit(analysis.study)
    units = {
        "time": unit,
        "horizon": years(study.settings.horizon),
        "period": duration(study.settings.period or convert(1, "years", unit), unit),
        "money": study.currency,
        "lead": lead_time_unit(study),
        "risk": analysis.decisions.unit if result and result.need == "measures" else "per year",
    }

    def header(column: str) -> str:
        text = {**_HEADERS, **(result.headers if result else {})}.get(column)
        if text is None:
            text = column if column.endswith(" set to") else column.replace("_", " ").capitalize()
        if result and result.unit and column in _IN_TABLE_UNIT:
            text += f" ({result.unit})"
        return text.format(**units)

    headers = [header(column) for column in frame.columns]
    return frame.set_axis([text + " " * headers[:at].count(text) for at, text in enumerate(headers)], axis="columns")
