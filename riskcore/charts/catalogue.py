"""The figures that the report and the Python API offer, each with its usual options."""

from collections.abc import Callable
from dataclasses import dataclass

from plotly.graph_objects import Figure

from riskcore.analysis import risk_tables
from riskcore.analysis.cascades import Cascades
from riskcore.analysis.core import Analysis
from riskcore.analysis.doubts import data_label
from riskcore.analysis.tables import headline, table
from riskcore.arrays import Array
from riskcore.charts import cascade, causes, fit, fn, measures, network, prediction, stays, theme
from riskcore.errors import InputError
from riskcore.semimarkov.identification import Identification

USUAL_EVENTS = 40


@dataclass(frozen=True)
class Chart:
    title: str
    need: str
    build: Callable[[Analysis], Figure]


def _of_events(draw: Callable[[Cascades, Array, Array], Figure]) -> Callable[[Analysis], Figure]:
    def build(analysis: Analysis) -> Figure:
        events = analysis.cascades.leading(USUAL_EVENTS)
        return draw(analysis.cascades, events, analysis.cascades.model.weakest[events])

    return build


def fn_curves(analysis: Analysis) -> Figure:
    history = risk_tables.history(analysis) if analysis.has("history") else None
    return fn.fn_chart(analysis.curves, analysis.criterion, analysis.study.criteria or analysis.study.binding, history)


def best_recorded(analysis: Analysis) -> Identification | None:
    varied = [each for each in analysis.processes.identified if each.histogram]
    return max(varied, key=lambda each: len(each.transition.times), default=None)


def _histogram(analysis: Analysis) -> Figure:
    if not (found := best_recorded(analysis)):
        raise InputError("There is no histogram: no transition has two different recorded times.")
    families = [each.family for each in found.ranked(analysis.study.settings.significance) if not each.reason]
    return fit.densities(found, families[:3], analysis.processes.process.unit)


def _over_time(analysis: Analysis) -> Figure:
    if not analysis.processes.runs_in_time:
        raise InputError("There are no probabilities over time: some transitions have no time, or a loop takes none.")
    return prediction.over_time(analysis.processes, analysis.processes.usual_start)


def _before_after(analysis: Analysis) -> Figure:
    return measures.before_after(analysis, analysis.decisions.recommended_set())


FIGURES = {
    "intensities": Chart("How often each event occurs, and at which step", "cascades", _of_events(cascade.steps)),
    "risks": Chart("The chance of each count of events", "cascades", _of_events(cascade.counts)),
    "horizons": Chart("The chance of at least one event, by horizon", "cascades", _of_events(cascade.horizons)),
    "cause_effect": Chart("The chance that one event leads to another", "cascades", _of_events(cascade.cause_effect)),
    "links": Chart("The links, as typed", "cascades", lambda a: cascade.network(a.cascades)),
    "comparison": Chart("The published recursion beside the model", "cascades", _of_events(cascade.comparison)),
    "uncertainty": Chart("Intensities under uncertain inputs", "uncertainty", _of_events(cascade.uncertainty)),
    "root_causes": Chart(
        "Root causes by process, event and step", "cascades", lambda a: causes.sunburst(a.cascades, headline(a))
    ),
    "barriers": Chart("What each barrier would remove", "cascades", lambda a: causes.barriers(table(a, "barriers"))),
    "loss_curve": Chart(
        "How often a loss is reached", "losses", lambda a: fn.loss_chart(*a.cascades.losses(), a.study.currency)
    ),
    "histogram": Chart("The best-recorded transition and its fits", "process", _histogram),
    "transitions": Chart("Transition probabilities", "process", lambda a: prediction.transitions(a.processes)),
    "flows": Chart("The most frequent transitions", "process", lambda a: prediction.flows(a.processes)),
    "limits": Chart("Share of time in each state", "process", lambda a: prediction.limits(a.processes)),
    "survival": Chart("How long stays last", "process", lambda a: stays.survival(a.processes, a.processes.usual_stay)),
    "destinations": Chart(
        "Where the stays went", "process", lambda a: stays.destinations(a.processes, a.processes.usual_stay)
    ),
    "over_time": Chart("State probabilities over time", "process", _over_time),
    "nodes": Chart("The network", "network", lambda a: network.structure(a.networks.network)),
    "influence": Chart(
        "How far each input moves the risk",
        "outcomes",
        lambda a: network.tornado(a.networks.network, a.networks.influence(None), None),
    ),
    "fn_curves": Chart("F-N curves", "deaths", fn_curves),
    "portfolios": Chart(
        "Risk against cost, for sets of measures",
        "measures",
        lambda a: measures.pareto(a, "cost", a.decisions.recommended_set()),
    ),
    "before_after": Chart("Before and after the recommended set", "measures", _before_after),
}


def figure(analysis: Analysis, name: str) -> Figure:
    return theme.stamped(FIGURES[name].build(analysis), data_label(analysis.study))
