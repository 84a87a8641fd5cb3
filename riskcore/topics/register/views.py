"""The views of the risk matrix and of bow-ties, and what a user can choose about them."""

from collections.abc import Iterator

from riskcore.models.cascade.model import CascadeModel
from riskcore.models.harms import Metric
from riskcore.models.scores import ScoredRegister
from riskcore.study import Study
from riskcore.topics.cascades.options import EVENT
from riskcore.topics.cascades.results import CascadeResults
from riskcore.topics.cascades.views import CASCADES, has_no_links, is_one_kind_of_incident
from riskcore.topics.harms.metrics import Metrics
from riskcore.topics.harms.options import ANY_HARM, HARM
from riskcore.topics.measures.views import MEASURES, TAKEN, taken
from riskcore.topics.networks.results import has_outcomes
from riskcore.topics.register import bow_tie, charts, excel, findings, matrix_chart, tables
from riskcore.topics.register.matrix import Matrix
from riskcore.topics.register.results import Register, RegisterResults
from riskcore.views.labels import Labels
from riskcore.views.options import Question
from riskcore.views.topic import Result
from riskcore.views.view import Need, UnavailableError, View

CASCADING_HARMS = Need(
    "a harm or a Severity in Events", lambda study: CASCADES.met(study) and study.model(CascadeModel).harms
)


def _has_matrix(study: Study) -> bool:
    """The matrix's colours need a harm with a weight or a price."""
    return bool(study.of(Metrics).all_harms.terms)


def has_ranks(study: Study) -> bool:
    """A list of incidents that are all of one kind has nothing to rank."""
    return has_outcomes(study) or not is_one_kind_of_incident(study)


def _harm(ask: Question) -> tuple[RegisterResults, Metric]:
    return ask.of(RegisterResults), ask[HARM]


def _register(ask: Question) -> tuple[Register, str]:
    return ask.of(RegisterResults).register(ask[HARM]), ask[HARM].unit


def _matrix(ask: Question) -> Matrix:
    if not any(ask.of(Metrics).value(kind).terms for kind in ask[HARM].kinds):
        raise UnavailableError(f"{ask[HARM].name} has no weight or price, so it has no severity. Give it one in Harms.")
    results, after = ask.of(RegisterResults), None
    register = results.register(ask[HARM])
    if MEASURES.met(ask.study) and taken(ask).any():
        after = results.after(ask[HARM], taken(ask))
    return Matrix(ask.study, register, after)


def results(study: Study) -> Iterator[Result]:
    """Each hazard's band, for comparing two studies. A scored register gives those of its own matrix instead."""
    if _has_matrix(study) and not study.has(ScoredRegister):
        matrix = Matrix(study, study.of(RegisterResults).register(Question(study)[HARM]), None)
        for name, cell in zip(matrix.register.names, matrix.cells(matrix.register.now), strict=True):
            if cell:
                yield Result("matrix", name, "band", matrix.band(cell))


MATRIX = (
    View(
        "risk_matrix",
        "The risk matrix",
        ANY_HARM,
        options=(HARM, TAKEN),
        sentence=lambda ask: findings.worst_band(_matrix(ask)),
        note=lambda ask: findings.matrix_note(_matrix(ask)),
        chart=lambda ask: matrix_chart.risk_matrix(_matrix(ask)),
        small=lambda ask: matrix_chart.risk_matrix(_matrix(ask), is_small=True),
        table=lambda ask: tables.register(_matrix(ask)),
        native=lambda ask: excel.coloured(_matrix(ask)),
        labels=tables.LABELS,
        printed="rank event band risk_index frequency_index primary_frequency_index severity_index band_after",
        in_run=_has_matrix,
        on_cover=lambda study: _has_matrix(study) and has_ranks(study),
        is_obvious=lambda study: not has_ranks(study),
        in_report="both",
    ),
    View(
        "contributions",
        "Where the harm is done, and where it begins",
        ANY_HARM,
        options=(HARM,),
        sentence=lambda ask: findings.largest(*_harm(ask)),
        note="The harm begun by an event is that of all the cascades that start with it. Each colour sums "
        "to the total.",
        chart=lambda ask: charts.contributions(*_register(ask)),
        table=lambda ask: tables.contributions(*_harm(ask)),
        native=lambda ask: excel.ranked(*_register(ask)),
        labels=tables.LABELS,
        on_cover=has_ranks,
        is_obvious=lambda study: not has_ranks(study),
        in_report="chart",
    ),
    View(
        "risk_causes",
        "Root causes of the whole risk",
        CASCADING_HARMS,
        options=(HARM,),
        sentence=lambda ask: findings.origins(*_harm(ask)),
        note="From the centre: the event that began the cascade, and the event that did the harm. Click to zoom.",
        chart=lambda ask: charts.risk_causes(*_harm(ask)),
        on_cover=lambda study: study.of(CascadeResults).has_causes,
        is_obvious=has_no_links,
        in_report="chart",
    ),
)
BOW_TIE = View(
    "bow_tie",
    "The bow-tie",
    CASCADES,
    options=(EVENT,),
    sentence=lambda ask: bow_tie.sentence(ask.study, ask[EVENT]),
    note="Causes are on the left, and what follows on the right. An arm says how often its link fires, with no measure "
    "taken; two can fire in one cascade, so they may sum to more than the event. A violet bar is a measure "
    "that acts there.",
    chart=lambda ask: bow_tie.chart(ask.study, ask[EVENT]),
    table=lambda ask: bow_tie.table(bow_tie.bow_tie(ask.study, ask[EVENT])),
    labels=Labels({"yearly": "Times a year, or harm a year", "measures": "Measures that act there"}),
    in_run=lambda study: study.of(CascadeResults).model.size <= 200,
    is_obvious=is_one_kind_of_incident,
    in_report="chart",
)
