"""What a program gets under the released names, for a register whose scores are only ranks.

Such a register was once read as rates and deaths. Its tables keep their names and columns, and what would have to be
invented is empty.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd

from riskcore.models.scores import PREVENTION, RECOVERY
from riskcore.topics.scores import bow_tie, matrix_chart, tables, views
from riskcore.topics.scores.options import HAZARD
from riskcore.topics.scores.results import ScoreResults
from riskcore.views import theme
from riskcore.views.options import OneOf, Option, Question
from riskcore.views.theme import Chart
from riskcore.views.view import Need, View


class Ignored(Option[None]):
    """An option of a released view, which ranks leave nothing to choose."""

    def read(self, ask: Question, given: Any) -> None:
        return None

    def words(self, ask: Question) -> str:
        return "none"


_EVENT: OneOf[int] = OneOf("event", "Event", HAZARD.usual, HAZARD.choices, HAZARD.short)
_MEASURES = Need("Measures", lambda study: "Measures" in study.source.tables)
_MATRIX_COLUMNS = (
    "rank event band cell_index risk_index frequency_index primary_frequency_index severity_index "
    "frequency severity unit"
)
# By name: the options, the columns if it is a table, and whether it is a figure too.
_OF_EVENTS = {
    "intensities": ("strength events", "process event primary total low high method", True),
    "contributions": ("harm", "event direct started direct_share started_share unit", True),
    "cascade_steps": ("strength events", "event step intensity low high", False),
    "strengths": ("", "process event strength primary intensity low high method", False),
    "risks": ("strength events at_least step", "event count probability at_least low high", True),
    "step_risks": ("", "event step count probability at_least", False),
    "cause_effect": ("strength events step", "cause effect probability low high", True),
    "cause_effect_steps": ("", "cause effect step probability", False),
    "comparison": ("strength events", "event model published difference", True),
    "root_causes": ("event strength", "event cause probability low high", True),
    "root_cause_steps": ("event strength", "event cause step probability given_step", False),
    "chains": ("event strength", "chain links intensity", False),
    "barriers": ("event strength", "event without removed low high share method", True),
    "horizons": ("strength events count step", "", True),
    "links": ("around links", "", True),
    "ranked_causes": ("event strength", "", True),
    "risk_causes": ("harm", "", True),
}
_OF_MEASURES = {
    "measures": ("", "measure judgement gcaf ncaf reduction low high risk cost benefit", True),
    "portfolios": ("aim measures", "measures risk cost feasibility time low high", True),
    "before_after": ("measures", "", True),
}
_WITH_A_ROW_FOR_EACH_HAZARD = ("intensities", "contributions")


def _ignored(names: str) -> tuple[Option[Any], ...]:
    return tuple(Ignored(name, name, lambda _: None) for name in names.split())


def _risk_matrix(ask: Question) -> pd.DataFrame:
    results = ask.of(ScoreResults)
    ranked = results.register.ranked(move.now for move in results.moves().values())
    rows = [
        {"rank": rank, "event": results.name(each.hazard), "band": results.register.band(each)} for rank, each in ranked
    ]
    rows += [{"event": results.name(hazard), "band": ""} for hazard in results.unscored]
    after = ["risk_index_after", "band_after"] if _MEASURES.met(ask.study) else []
    frame = pd.DataFrame(rows, columns=[*_MATRIX_COLUMNS.split(), *after]).astype({"rank": "Int64"})
    hazards = [*(each.hazard for _, each in ranked), *results.unscored]
    return tables.with_own_columns(results, frame, hazards, also=("ID", "Owner", "Review date", "Score", "Band"))


def _arms(ask: Question) -> pd.DataFrame:
    results = ask.of(ScoreResults)
    hazard, controls = results.register.hazards[ask[_EVENT]], results.controls_of.get(ask[_EVENT], ())
    rows = [
        (side, name, float("nan"), "; ".join(each.name for each in controls if each.side == guarded))
        for side, names, guarded in (("cause", hazard.threats, PREVENTION), ("effect", hazard.consequences, RECOVERY))
        for name in names
    ]
    return pd.DataFrame(rows, columns=["side", "arm", "yearly", "measures"])


def _empty_table(name: str, columns: str, ask: Question) -> pd.DataFrame:
    hazards = ask.of(ScoreResults).register.hazards if name in _WITH_A_ROW_FOR_EACH_HAZARD else ()
    return pd.DataFrame([{"event": each.name} for each in hazards], columns=columns.split())


def _empty_chart(_: Question) -> Chart:
    words = "The register's scores are ranks, so this cannot be drawn. Give each class a value in Scales."
    note = {"text": words, "xref": "paper", "yref": "paper", "showarrow": False}
    return theme.figure([], 160, xaxis={"visible": False}, yaxis={"visible": False}, annotations=[note])


def _empty(name: str, need: Need, options: str, columns: str, is_figure: bool) -> View:
    table: Callable[[Question], pd.DataFrame] | None = partial(_empty_table, name, columns) if columns else None
    return View(name, name, need, options=_ignored(options), table=table, chart=_empty_chart if is_figure else None)


STAND_INS = (
    View(
        "risk_matrix",
        "The risk matrix",
        views.REGISTER,
        options=_ignored("harm measures"),
        table=_risk_matrix,
        chart=lambda ask: matrix_chart.chart(views.matrix(ask)),
    ),
    View(
        "bow_tie",
        "The bow-tie",
        views.REGISTER,
        options=(_EVENT,),
        table=_arms,
        chart=lambda ask: bow_tie.chart(ask.of(ScoreResults), ask[_EVENT]),
    ),
    *(_empty(name, views.REGISTER, *rest) for name, rest in _OF_EVENTS.items()),
    *(_empty(name, _MEASURES, *rest) for name, rest in _OF_MEASURES.items()),
)
