"""The views of a semi-Markov process."""

import numpy as np
import pandas as pd

from riskcore.base.words import duration
from riskcore.models.semimarkov.chisquare import Fit
from riskcore.models.semimarkov.early_ends import of_means_alone
from riskcore.models.semimarkov.identification import Identification
from riskcore.models.semimarkov.model import Process
from riskcore.topics.processes import charts, findings, fit_charts, stay_charts, tables
from riskcore.topics.processes.options import FAMILY, ORIGIN, START, STATE, TARGET, TRANSITION, identified
from riskcore.topics.processes.results import ProcessResults
from riskcore.topics.processes.tables import LABELS
from riskcore.views.options import Question
from riskcore.views.theme import Chart
from riskcore.views.view import Need, UnavailableError, View

PROCESS = Need("a Sojourns, Transitions or Log sheet", lambda study: study.has(Process))


def _results(ask: Question) -> ProcessResults:
    return ask.of(ProcessResults)


def _only(ask: Question) -> tuple[ProcessResults, Identification | None]:
    return _results(ask), identified(ask) if ask.narrows(TRANSITION) else None


def _fit(ask: Question) -> tuple[Identification, Fit, str]:
    """The chosen transition, the chosen family's fit to it, and the unit of time."""
    if not ask[FAMILY]:
        raise UnavailableError("Nothing can be fitted: that takes two different recorded times.")
    return identified(ask), identified(ask).fits[ask[FAMILY]], _results(ask).process.unit


def _tested(ask: Question) -> tuple[Identification, Fit, str]:
    if reason := _fit(ask)[1].reason:
        raise UnavailableError(f"There is no test, because {reason}.")
    return _fit(ask)


def _histogram(ask: Question) -> Chart:
    """With the family to examine, if it was chosen, and the best of those that were tested."""
    transition, _, unit = _fit(ask)
    families = [ask[FAMILY]] if ask.narrows(FAMILY) else []
    families += [fit.family for fit in transition.ranked(ask.study.settings.significance) if not fit.reason]
    return fit_charts.densities(transition, list(dict.fromkeys(families))[:3], unit)


def _times_note(ask: Question) -> str:
    transition, notes = identified(ask), []
    if transition.sample and transition.sample.step:
        step = duration(transition.sample.step, _results(ask).process.unit)
        notes.append(f"These times are written to steps of {step}, so each stands for its interval.")
    if transition.censoring:
        notes.append("The fits and the tests allow for the unfinished stays in this state.")
    return " ".join(notes)


def _counts_note(ask: Question) -> str:
    if not _tested(ask)[1].refitted:
        return ""
    return "The test asks whether any member of the family suits these bars, so it fits the parameters to them afresh."


def _some_states(ask: Question) -> str:
    size = _results(ask).process.size
    return f" The chart shows {charts.MOST_STATES} of the {size} states." if size > charts.MOST_STATES else ""


def _in_time(ask: Question) -> ProcessResults:
    if not _results(ask).runs_in_time:
        raise UnavailableError(
            "There are no probabilities over time: some transitions have no time, or a loop takes none."
        )
    return _results(ask)


def _totals_note(ask: Question) -> str:
    results = _in_time(ask)
    totals, period = results.totals(ask[START]), duration(results.period, results.process.unit)
    if not totals.has_spread:
        return f"Mean total time in each state during the first {period}. {findings.TOO_MANY_TRANSITIONS}"
    return (
        f"Total time in each state during the first {period}. The mean is from the renewal equations, and the spread "
        f"from {totals.method}; a state that is too rare for that has no deviation."
    )


def _transient_warnings(ask: Question, start: int | None, stop_at: int | None = None) -> list[str]:
    results = _results(ask)
    if not results.runs_in_time or (start == stop_at and start is not None):
        return []
    transient = results.transient(start, stop_at)
    return [*of_means_alone(results.prediction), *findings.transient_warnings(transient, results.process.unit)]


def _arrival(ask: Question) -> Chart:
    if ask[ORIGIN] == ask[TARGET]:
        raise UnavailableError("There is no chart of a return to the same state.")
    return charts.arrival(_in_time(ask), ask[ORIGIN], ask[TARGET])


def _first_passage(ask: Question) -> pd.DataFrame:
    """A page shows the passage to its target from every state."""
    frame = tables.first_passage(_results(ask), ask[TARGET] if ask.narrows(TARGET) else None)
    if ORIGIN in ask.chosen and not ask.on_screen:
        return frame[frame["from"] == _results(ask).process.states[ask[ORIGIN]]].reset_index(drop=True)
    return frame


def _stay(ask: Question) -> tuple[ProcessResults, int]:
    stay_charts.recorded(_results(ask), ask[STATE])
    return _results(ask), ask[STATE]


_FITTED = (TRANSITION, FAMILY)
FITS = (
    View(
        "fit_summary",
        "Transitions and their tests",
        PROCESS,
        table=lambda ask: tables.fit_summary(_results(ask)),
        labels=LABELS,
        printed="from to times finding",
        in_report="table",
    ),
    View(
        "histogram",
        "Recorded times and their fits",
        PROCESS,
        options=_FITTED,
        sentence=lambda ask: findings.fit_of(identified(ask), ask.study.settings.significance),
        brief=lambda ask: (
            f"{TRANSITION.words(ask)}. {findings.fit_of(identified(ask), ask.study.settings.significance)}"
        ),
        note=_times_note,
        chart=_histogram,
        in_report="chart",
    ),
    View(
        "fit_counts",
        "Observed and expected counts",
        PROCESS,
        options=_FITTED,
        note=_counts_note,
        chart=lambda ask: fit_charts.counts(*_tested(ask)),
    ),
    View(
        "chi_square",
        "The test's statistic",
        PROCESS,
        options=_FITTED,
        chart=lambda ask: fit_charts.chi_square(_tested(ask)[1], ask.study.settings.significance),
    ),
    View(
        "quantiles",
        "Q-Q plot",
        PROCESS,
        options=_FITTED,
        note="In this Q-Q plot, the points lie along the dashed line if the family fits.",
        chart=lambda ask: fit_charts.quantiles(*_fit(ask)),
        in_report="chart",
    ),
    View(
        "sojourn_fits",
        "Chi-square tests",
        PROCESS,
        options=(TRANSITION,),
        note="“Not rejected” is not proof. Some shapes are fitted to the very bars that they are tested on, so their "
        "plain p-values mislead; their rows say so, and the bootstrap p-value allows for it.",
        table=lambda ask: tables.sojourn_fits(*_only(ask)),
        labels=LABELS,
        omitted="from to",
        printed="family statistic dof p_value bootstrap_p verdict note",
    ),
    View(
        "fit_parameters",
        "Fitted parameters",
        PROCESS,
        options=(TRANSITION,),
        table=lambda ask: tables.fit_parameters(*_only(ask)),
        omitted="from to",
    ),
    View(
        "histograms",
        "Histograms of the sojourn times",
        PROCESS,
        options=(TRANSITION,),
        table=lambda ask: tables.histograms(*_only(ask)),
        labels=LABELS,
    ),
)
PREDICTIONS = (
    View(
        "limits",
        "Share of time in each state",
        PROCESS,
        note=lambda ask: f"States that take no share of the time are left out of the chart.{_some_states(ask)}",
        chart=lambda ask: charts.limits(_results(ask)),
        brief=lambda ask: "Each state's share of the time in the long run.",
        on_cover=lambda study: not np.isnan(study.of(ProcessResults).prediction.long_run.limit).any(),
        in_report="chart",
    ),
    View(
        "states",
        "States in the long run",
        PROCESS,
        table=lambda ask: tables.states(_results(ask)),
        labels=LABELS,
        largest_first="limit",
        printed="state description mean_sojourn restricted_mean limit limit_low limit_high total_time",
        in_report="table",
    ),
    View(
        "event_shares",
        "Share of time that each event is present",
        PROCESS,
        note="A state such as “grounding + hull failure” counts for both events, so the shares can sum past 1.",
        chart=lambda ask: charts.event_shares(_results(ask)),
        table=lambda ask: tables.event_shares(_results(ask)),
        labels=LABELS,
        in_report="both",
    ),
    View(
        "over_time",
        "State probabilities over time",
        PROCESS,
        options=(START,),
        warnings=lambda ask: _transient_warnings(ask, ask[START]),
        chart=lambda ask: charts.over_time(_in_time(ask), ask[START]),
        table=lambda ask: tables.over_time(_results(ask), ask[START]),
        labels=LABELS,
        in_report="chart",
    ),
    View(
        "total_times",
        "Total time in the first period",
        PROCESS,
        options=(START,),
        note=_totals_note,
        table=lambda ask: tables.total_times(_results(ask), ask[START]),
        labels=LABELS.but("{time}"),
        omitted="method",
    ),
    View(
        "flows",
        "The most frequent transitions",
        PROCESS,
        note="What was recorded: from the state on the left to the state on the right. Wider is more often.",
        chart=lambda ask: charts.flows(_results(ask)),
        in_report="chart",
    ),
    View(
        "transitions",
        "Transitions",
        PROCESS,
        note=lambda ask: f"The chance of each next state.{_some_states(ask)}",
        chart=lambda ask: charts.transitions(_results(ask)),
        table=lambda ask: tables.transitions(_results(ask)),
        labels=LABELS,
    ),
    View(
        "first_passage",
        "First passage",
        PROCESS,
        options=(ORIGIN, TARGET),
        sentence=lambda ask: findings.passage(_results(ask), ask[ORIGIN], ask[TARGET]),
        warnings=lambda ask: _transient_warnings(ask, ask[ORIGIN], ask[TARGET]),
        chart=_arrival,
        table=_first_passage,
        labels=LABELS.but(probability="Chance of ever arriving", mean_time="Mean time, if it does ({time})"),
    ),
    View(
        "survival",
        "How long stays last",
        PROCESS,
        options=(STATE,),
        sentence=lambda ask: findings.stay(*_stay(ask)),
        chart=lambda ask: stay_charts.survival(*_stay(ask)),
        table=lambda ask: tables.survival(_results(ask), ask[STATE] if ask.narrows(STATE) else None),
        labels=LABELS,
        in_report="chart",
    ),
    View(
        "destinations",
        "Where the stays went",
        PROCESS,
        options=(STATE,),
        chart=lambda ask: stay_charts.destinations(*_stay(ask)),
        in_report="chart",
    ),
)
