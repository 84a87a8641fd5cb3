"""The views of the account of harms."""

from riskcore.base.words import joined
from riskcore.models.harms import LOSS, SEVERITY_CLASSES, HarmKind
from riskcore.study import Study
from riskcore.topics.account import charts, findings, tables
from riskcore.topics.account.results import Account
from riskcore.topics.account.tables import LABELS
from riskcore.topics.harms.metrics import Metrics
from riskcore.topics.harms.options import ANY_HARM, HARM
from riskcore.views.exceedance import harm_chart
from riskcore.views.options import Question
from riskcore.views.theme import Chart
from riskcore.views.view import Need, UnavailableError, View, never

CURVES = Need(
    "a harm with amounts, such as Oil or Loss", lambda study: set(study.of(Metrics).kinds) - {SEVERITY_CLASSES}
)
LOSSES = Need("a Loss column in Events, Incidents or Outcomes", lambda study: LOSS in study.of(Metrics).kinds)


def has_other_harms(study: Study) -> bool:
    """Deaths and severity classes alone are spoken of on other pages."""
    return not study.of(Metrics).is_of_life_alone


def _charted(ask: Question) -> HarmKind:
    """The chosen harm; or of a sum of harms, the largest."""
    if (kind := ask.of(Account).largest_part(ask[HARM])) is None:
        raise UnavailableError("A severity class is only a mean, so it has no curve.")
    return kind


def _chart(account: Account, kind: HarmKind) -> Chart:
    unit = "" if kind.counts_people else account.metrics.unit(kind)
    return harm_chart(*account.curve(kind), kind.name, unit)


def _curve_note(ask: Question) -> str:
    kind = _charted(ask)
    notes = ["Within a cascade, the amounts of its events add up.", ask.of(Account).curve(kind)[0].caveat]
    if len(ask[HARM].kinds) > 1:
        notes.insert(0, f"A curve is of one harm, so this is that of the largest part: {kind.words}.")
    return joined(*notes)


VIEWS = (
    View(
        "harms",
        "The harms of a year",
        ANY_HARM,
        sentence=lambda ask: findings.yearly(ask.of(Account)),
        note=lambda ask: findings.how_valued(ask.of(Account)),
        brief=lambda ask: findings.how_valued(ask.of(Account)) or "Each harm is at its price.",
        chart=lambda ask: charts.worth(ask.of(Account)),
        for_papers=lambda ask: charts.worth_bars(ask.of(Account)),
        table=lambda ask: tables.harms(ask.of(Account)),
        labels=LABELS,
        printed="harm expected low high unit value p5 p95",
        on_cover=lambda study: has_other_harms(study) and len(study.of(Metrics).kinds) > 1,
        in_report="both",
    ),
    View(
        "exceedance",
        "How often a harm is large",
        CURVES,
        options=(HARM,),
        sentence=lambda ask: findings.of_one_harm(ask.of(Account), _charted(ask)),
        note=_curve_note,
        chart=lambda ask: _chart(ask.of(Account), _charted(ask)),
        table=lambda ask: tables.exceedance(ask.of(Account), _charted(ask)),
        labels=LABELS.but("per year"),
        in_run=never,
    ),
)
OF_LOSS = (
    View(
        "losses",
        "Expected loss",
        LOSSES,
        table=lambda ask: tables.losses(ask.of(Account)),
        labels=LABELS.but("{money} a year"),
    ),
    View(
        "loss_curve",
        "How often a loss is reached",
        LOSSES,
        sentence=lambda ask: findings.of_one_harm(ask.of(Account), LOSS),
        note=lambda ask: ask.of(Account).curve(LOSS)[0].caveat,
        chart=lambda ask: _chart(ask.of(Account), LOSS),
        table=lambda ask: tables.loss_curve(ask.of(Account)),
        labels=LABELS.but("per year"),
        in_report="chart",
    ),
)
