"""The views of F-N curves and their verdicts."""

from riskcore.topics.tolerability import findings, individuals, past, tables
from riskcore.topics.tolerability.results import Criteria, RiskResults, can_kill, exposure, has_deaths
from riskcore.views.exceedance import compact, fn_chart, fn_lines
from riskcore.views.options import Question
from riskcore.views.theme import Chart
from riskcore.views.view import Need, View

DEATHS = Need("Nodes and Outcomes sheets, or a Fatalities column in Events", has_deaths)
HISTORY = Need("an Accidents sheet and the setting exposure, or Fatalities in Incidents", exposure)

ANY_CURVE = Need(f"{DEATHS.words}, or {HISTORY.words}", lambda study: DEATHS.met(study) or HISTORY.met(study))
RISK_TO_LIFE = Need(ANY_CURVE.words, lambda study: can_kill(study) or HISTORY.met(study))


def _chart(ask: Question) -> Chart:
    risk, history = ask.of(RiskResults), tables.history(ask.study) if HISTORY.met(ask.study) else None
    return fn_chart(risk.named_curves, risk.criterion, risk.criteria.own or risk.criteria.binding, history)


def _history_chart(ask: Question) -> Chart:
    criteria = ask.of(Criteria)
    leading = criteria.binding[0] if criteria.are_set else None
    return fn_chart({}, leading, criteria.own or criteria.binding, tables.history(ask.study))


def _note(ask: Question) -> str:
    risk = ask.of(RiskResults)
    notes = []
    if not all(curve.exact for curve in risk.curves.values()):
        notes.append("A narrow band along a curve is the 95% interval of its sampling error.")
        notes.append("A dotted line, if there is one, is an upper bound where no sample reached.")
    notes += [risk.whole.caveat] if risk.whole.caveat else []
    if risk.whole.spread:
        notes.append("The wide band spans nine in ten draws of the uncertain inputs.")
    notes += [
        f"{each.name}: {each.standing}" for each in ([risk.criterion] if risk.criterion else risk.criteria.binding)
    ]
    return " ".join(notes)


VIEWS = (
    View(
        "fn_curves",
        "F-N curves",
        DEATHS,
        note=_note,
        brief=lambda ask: findings.is_tolerable(ask.study),
        headline=lambda ask: findings.in_short(ask.study),
        chart=_chart,
        small=lambda ask: compact(_chart(ask)),
        native=lambda ask: fn_lines(ask.of(RiskResults).named_curves, ask.of(Criteria).binding),
        table=lambda ask: tables.fn_curves(ask.of(RiskResults)),
        labels=tables.LABELS,
        on_cover=can_kill,
        in_report="chart",
    ),
    View(
        "verdicts",
        "Verdicts",
        DEATHS,
        table=lambda ask: tables.verdicts(ask.of(RiskResults)),
        labels=tables.LABELS.but(from_n="Over the line from N"),
        in_report="table",
    ),
    View(
        "individual_risk",
        "Individual risk",
        individuals.GROUPS,
        sentence=lambda ask: individuals.sentence(ask.study),
        note=individuals.NOTE,
        chart=lambda ask: individuals.chart(ask.study),
        for_papers=lambda _: None,
        table=lambda ask: individuals.risks(ask.study),
        labels=individuals.LABELS,
        printed="group kind risk low high region limit chance_intolerable",
        in_report="both",
    ),
    View(
        "outcomes",
        "Expected deaths",
        DEATHS,
        table=lambda ask: tables.outcomes(ask.of(RiskResults)),
        labels=tables.LABELS,
        in_report="table",
    ),
    View(
        "criteria",
        "Criteria",
        ANY_CURVE,
        table=lambda ask: tables.criteria(ask.of(Criteria).judged_by),
        labels=tables.LABELS.but(n="N"),
    ),
    View(
        "history",
        "Past accidents as an F-N curve",
        HISTORY,
        sentence=lambda ask: past.sentence(ask.study),
        note="The whiskers are 95% intervals. They show how far so short a record may be from the true frequency.",
        chart=_history_chart,
        for_papers=lambda _: None,  # its few points are a table
        small=lambda ask: compact(_history_chart(ask)),
        table=lambda ask: tables.history(ask.study),
        labels=tables.LABELS,
        in_report="both",
    ),
)
