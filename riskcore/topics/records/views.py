"""The views of an incident list."""

import numpy as np
import pandas as pd

from riskcore.base.words import plural
from riskcore.topics.cascades.views import is_one_kind_of_incident
from riskcore.topics.records import breakdowns, charts, count_charts, findings, last_year, maps, tables, years
from riskcore.topics.records.model import Records
from riskcore.topics.records.options import AREA, BEHIND, COLUMN, COUNTED, PER_TRAFFIC
from riskcore.topics.records.results import RecordResults
from riskcore.topics.records.tables import LABELS
from riskcore.views.native import Bars
from riskcore.views.options import Question
from riskcore.views.theme import Chart
from riskcore.views.view import Need, UnavailableError, View, never

RECORDS = Need("an Incidents sheet", lambda study: study.has(Records))
DATES = Need(
    "a column Date or Year in Incidents", lambda study: RECORDS.met(study) and study.of(RecordResults).year_of.any()
)
MONTHS = Need(
    "a year in which every incident has a Date",
    lambda study: RECORDS.met(study) and study.of(RecordResults).years_with_months,
)
SEVERAL_YEARS = Need(
    "incidents of two calendar years or more",
    lambda study: DATES.met(study) and len(study.of(RecordResults).period.reviewed) > 1,
)
ASPECTS = Need(
    "a column of Incidents with few values", lambda study: RECORDS.met(study) and study.model(Records).aspects
)
POSITIONS = Need(
    "columns Latitude and Longitude in Incidents",
    lambda study: (
        RECORDS.met(study) and (own := study.model(Records).positions) is not None and not np.isnan(own).all()
    ),
)
CHAINS = Need("incidents with several events", lambda study: RECORDS.met(study) and study.of(RecordResults).chains)
LINKS = Need(CHAINS.words, lambda study: RECORDS.met(study) and len(study.of(RecordResults).model.cause))
CURVES = Need("deaths in Incidents", lambda study: RECORDS.met(study) and findings.has_both_curves(study))


def _results(ask: Question) -> RecordResults:
    return ask.of(RecordResults)


def _breakdown(ask: Question) -> pd.DataFrame:
    columns = [ask[COLUMN]] if ask.narrows(COLUMN) else list(_results(ask).records.aspects)
    return breakdowns.breakdown(_results(ask), columns, ask[COUNTED])


def _year_columns(ask: Question) -> Bars | None:
    """A single year is no chart."""
    columns = count_charts.year_columns(_results(ask), ask[COUNTED], ask[PER_TRAFFIC])
    return columns if len(columns.names) > 1 else None


def _map(ask: Question) -> Chart:
    if not maps.has_points(_results(ask), ask[COUNTED], ask[AREA]):
        raise UnavailableError(f"No {ask[COUNTED].unit} of this choice have a position.")
    return maps.chart(_results(ask), ask[COUNTED], ask[AREA])


VIEWS = (
    View(
        "review",
        "The last year against those before",
        SEVERAL_YEARS,
        sentence=lambda ask: last_year.review_sentence(_results(ask)),
        note=lambda ask: last_year.review_note(_results(ask)),
        chart=lambda ask: count_charts.review(_results(ask)),
        for_papers=lambda ask: count_charts.review_bars(_results(ask)),
        table=lambda ask: last_year.reviewed(_results(ask)),
        labels=LABELS,
        in_report="both",
    ),
    View(
        "by_year",
        "Incidents and harms by year",
        DATES,
        options=(COUNTED, PER_TRAFFIC),
        sentence=lambda ask: years.year_sentence(
            _results(ask), ask[COUNTED].column, ask[COUNTED].unit, ask[PER_TRAFFIC]
        ),
        note=lambda ask: years.year_note(_results(ask)),
        chart=lambda ask: count_charts.by_year(_results(ask), ask[COUNTED], ask[PER_TRAFFIC]),
        for_papers=_year_columns,
        table=lambda ask: years.by_year(_results(ask)),
        labels=LABELS,
        on_cover=SEVERAL_YEARS.met,
        in_report="both",
    ),
    View(
        "by_month",
        "Incidents and harms by month",
        MONTHS,
        options=(COUNTED,),
        brief=lambda ask: findings.steadiness(_results(ask)).partition(". ")[0].rstrip(".") + ".",
        note=lambda ask: years.month_note(_results(ask)),
        chart=lambda ask: count_charts.by_month(_results(ask), ask[COUNTED]),
        for_papers=lambda ask: count_charts.month_columns(_results(ask), ask[COUNTED]),
        headline=lambda ask: findings.what_happened(_results(ask)),
        table=lambda ask: years.by_month(_results(ask)),
        labels=LABELS,
    ),
    View(
        "breakdown",
        "Incidents and harms by any column",
        ASPECTS,
        options=(COLUMN, COUNTED),
        sentence=lambda ask: breakdowns.sentence(_results(ask), ask[COLUMN], ask[COUNTED]),
        note="These are totals over the period. A value may lead only because more of the traffic has it.",
        chart=lambda ask: count_charts.breakdown(_results(ask), ask[COLUMN], ask[COUNTED]),
        table=_breakdown,
        labels=LABELS,
        omitted="column",
        in_report="chart",
    ),
    View(
        "incidents",
        "The incidents",
        RECORDS,
        options=(BEHIND, COUNTED),
        sentence=lambda ask: f"{plural(breakdowns.count_behind(_results(ask), ask[BEHIND]), 'incident')}.",
        table=lambda ask: breakdowns.incidents(_results(ask), ask[BEHIND], ask[COUNTED]),
        labels=LABELS,
        in_run=never,
    ),
    View(
        "map",
        "Where the incidents occurred",
        POSITIONS,
        options=(COUNTED, AREA),
        note=lambda ask: maps.note(_results(ask), ask[COUNTED], ask[AREA]),
        brief=lambda ask: "A mark's area shows how much occurred there. The Records page explains the colours.",
        chart=_map,
        small=lambda ask: _map(ask).with_layout(showlegend=False),
        in_report="chart",
    ),
    View(
        "incidents_over_time",
        "Incidents over time",
        DATES,
        sentence=lambda ask: findings.steadiness(_results(ask)),
        chart=lambda ask: charts.over_time(_results(ask)),
        for_papers=lambda ask: charts.over_time_columns(_results(ask)),
        table=lambda ask: tables.over_time(_results(ask)),
        labels=LABELS.but(steady="At a steady rate"),
        in_report="chart",
    ),
    View(
        "poisson_tests",
        "Tests of a steady rate",
        DATES,
        table=lambda ask: tables.poisson_tests(_results(ask)),
        labels=LABELS,
    ),
    View(
        "recorded_chains",
        "The commonest chains",
        CHAINS,
        sentence=lambda ask: findings.commonest(_results(ask)),
        note=f"Up to {charts.MOST_CHAINS} chains, from left to right. A band's width is its number of incidents.",
        chart=lambda ask: charts.chains(_results(ask)),
        table=lambda ask: tables.chains(_results(ask)),
        labels=LABELS,
        in_report="chart",
    ),
    View(
        "estimates",
        "How often each event starts an incident",
        RECORDS,
        note=f"Up to {charts.MOST_ROWS} events are drawn. The table has every event and link, and says where each "
        "value in use is from. A link that was never seen is 0 in the model, and has its upper bound there.",
        chart=lambda ask: charts.estimates(tables.of_events(_results(ask)), "Incidents that it starts (per year)"),
        table=lambda ask: tables.estimates(_results(ask)),
        labels=LABELS,
        printed="input count out_of estimate low high used source",
        is_obvious=is_one_kind_of_incident,
        in_report="both",
    ),
    View(
        "estimated_links",
        "How often one event sets off another",
        LINKS,
        note=f"Up to {charts.MOST_ROWS} links, those seen most often first.",
        chart=lambda ask: charts.estimates(tables.of_links(_results(ask)), "Chance that the cause sets off the effect"),
        in_report="chart",
    ),
    View(
        "record_check",
        "The fitted model against its records",
        RECORDS,
        sentence=lambda ask: findings.check(_results(ask)),
        note="The model was fitted to these records, so this tests its form. No other result rests on it, "
        "unless an incident goes on by a typed link.",
        chart=lambda ask: charts.record_check(_results(ask)),
        table=lambda ask: tables.record_check(_results(ask)),
        labels=LABELS,
        is_obvious=is_one_kind_of_incident,
        in_report="chart",
    ),
    View(
        "curve_check",
        "Fatal accidents, recorded and modelled",
        CURVES,
        sentence=lambda ask: findings.curve_check(_results(ask)),
        table=lambda ask: tables.curve_check(_results(ask)),
        labels=LABELS,
        is_obvious=is_one_kind_of_incident,
        in_report="table",
    ),
)
