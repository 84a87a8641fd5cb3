"""The views of a cascade model."""

import numpy as np
import pandas as pd

from riskcore.base.arrays import Array
from riskcore.models.cascade.uncertainty import drawing_warnings
from riskcore.study import Study
from riskcore.topics.cascades import cause_charts, charts, findings, tables
from riskcore.topics.cascades.options import (
    AROUND,
    AT_LEAST,
    COUNT,
    EFFECT_STEP,
    EVENT,
    EVENT_STRENGTH,
    EVENTS,
    LINKS,
    STEP,
    STRENGTH,
    charted,
    grade,
    narrowed,
    tabulated,
)
from riskcore.topics.cascades.results import CascadeResults, model_of
from riskcore.topics.cascades.tables import LABELS
from riskcore.views.options import Question
from riskcore.views.theme import MOST_BARS
from riskcore.views.view import Need, UnavailableError, View

CASCADES = Need("an Events sheet, with Links or Pi1; or an Incidents sheet", model_of)
_STRENGTHS = Need("a Strength column in Events", lambda study: (model := model_of(study)) and model.graded)
UNCERTAINTY = Need(
    "Low and High columns in Events or Links, or an Incidents sheet",
    lambda study: (model := model_of(study)) and model.uncertain,
)

_SURE_IN_A_YEAR = 5  # times a year, at which the chance of one or more is over 99%
_MANY, _ONE = (STRENGTH, EVENTS), (EVENT, EVENT_STRENGTH)
_YEARLY = LABELS.but("per year")
_COUNTS, _SHARES = LABELS.but(probability="Chance of exactly that"), LABELS.but(probability="Share of occurrences")


def _results(ask: Question) -> CascadeResults:
    return ask.of(CascadeResults)


def has_no_links(study: Study) -> bool:
    return not study.of(CascadeResults).has_causes


def is_one_kind_of_incident(study: Study) -> bool:
    """Whether the study is a list that names no events. Its count then says all that a model of it could."""
    results = study.of(CascadeResults)
    return results.is_recorded and len(results.model.events) == 1


def _are_all_everyday(study: Study) -> bool:
    """Whether each of the most frequent events is all but sure to occur within a year."""
    most_frequent = np.sort(study.of(CascadeResults).reach.intensity.value)[-MOST_BARS:]
    return bool(most_frequent.min() > _SURE_IN_A_YEAR)


def _is_quick(study: Study) -> bool:
    return study.of(CascadeResults).quick and study.settings.method != "published"


def _many(ask: Question) -> tuple[CascadeResults, Array]:
    return _results(ask), charted(ask)


def _rows(ask: Question) -> tuple[CascadeResults, Array]:
    return _results(ask), tabulated(ask)


def _one(ask: Question) -> tuple[CascadeResults, int]:
    if ask.on_screen and not _results(ask).reach.intensity.value[grade(ask)]:
        raise UnavailableError("The event never occurs.")
    return _results(ask), grade(ask)


def _every_grade(ask: Question) -> tuple[CascadeResults, Array]:
    return _results(ask), np.arange(_results(ask).model.size)


def _at_step(frame: pd.DataFrame, step: int) -> pd.DataFrame:
    return frame[frame.step == step].reset_index(drop=True)


def _risks(ask: Question) -> pd.DataFrame:
    step = ask[STEP]
    return tables.risks(*_rows(ask)) if step is None else _at_step(tables.step_risks(*_rows(ask)), step)


def _cause_effect(ask: Question) -> pd.DataFrame:
    step = ask[EFFECT_STEP]
    return tables.cause_effect(*_rows(ask)) if step is None else _at_step(tables.cause_effect_steps(*_rows(ask)), step)


def _uncertainty(ask: Question) -> pd.DataFrame:
    """Unless some are chosen, it has every strength of every event."""
    frame = tables.uncertainty(_results(ask))
    return frame.iloc[tabulated(ask)].reset_index(drop=True) if ask.chosen.keys() & set(_MANY) else frame


def _links_note(ask: Question) -> str:
    count, some = np.count_nonzero(_results(ask).model.probability), ""
    if count > ask[LINKS]:
        some = f" Of {count:,} links, up to {ask[LINKS]} are drawn: those that fire most, for the size of their effect."
    return f"A thicker link is likelier. An event with a dotted edge never occurs by itself.{some}"


def _chains_note(ask: Question) -> str:
    if not _results(ask).chains(grade(ask)):
        return "No chain leads to this event: it only occurs by itself."
    if _results(ask).is_recorded:
        return "How often each chain led to the event. One that no record has is as the typed values make it."
    return "How often the first event occurs and every link fires. Chains overlap, so they do not add up to the total."


def _doubted(ask: Question) -> tuple[CascadeResults, int]:
    if not _results(ask).worth_knowing(grade(ask)).any():
        raise UnavailableError("No uncertain input affects this event.")
    return _one(ask)


RISKS = (
    View(
        "intensities",
        "How often each event occurs",
        CASCADES,
        options=_MANY,
        note="Step 1 is set off directly by the event that began the cascade, step 2 by one of those, and so on.",
        chart=lambda ask: charts.steps(*_many(ask)),
        on_cover=lambda study: len(study.of(CascadeResults).model.events) > 1,
        table=lambda ask: tables.intensities(*_rows(ask)),
        labels=_YEARLY,
        largest_first="total",
        is_obvious=is_one_kind_of_incident,
        in_report="both",
    ),
    View(
        "cascade_steps",
        "Intensity by step of the cascade",
        CASCADES,
        options=_MANY,
        table=lambda ask: tables.cascade_steps(*_rows(ask)),
        labels=_YEARLY,
    ),
    View(
        "strengths",
        "How often each strength is reached",
        CASCADES,
        table=lambda ask: tables.strengths(_results(ask)),
        labels=_YEARLY,
    ),
    View(
        "risks",
        "Chance of each count of events",
        CASCADES,
        options=(*_MANY, AT_LEAST, STEP),
        chart=lambda ask: charts.counts(*_many(ask), ask[AT_LEAST], ask[STEP]),
        table=_risks,
        labels=_COUNTS,
    ),
    View(
        "step_risks",
        "Chance of each count, by step",
        CASCADES,
        table=lambda ask: tables.step_risks(_results(ask)),
        labels=_COUNTS,
    ),
    View(
        "strength_risks",
        "Chance of each count, by strength",
        _STRENGTHS,
        table=lambda ask: tables.risks(*_every_grade(ask)),
        labels=_COUNTS,
    ),
    View(
        "horizons",
        "Chance of an event, by horizon",
        CASCADES,
        options=(*_MANY, COUNT, STEP),
        chart=lambda ask: charts.horizons(*_many(ask), ask[COUNT], ask[STEP]),
        small=lambda ask: charts.horizons(_results(ask), charted(ask)[:10], ask[COUNT], ask[STEP], (0.25, 1, 10, 100)),
        is_obvious=_are_all_everyday,
        in_report="chart",
    ),
    View(
        "cause_effect",
        "Chance that one event leads to another",
        CASCADES,
        options=(*_MANY, EFFECT_STEP),
        note="If the event in a row begins a cascade: the chance that the event in a column follows.",
        chart=lambda ask: charts.cause_effect(*_many(ask), ask[EFFECT_STEP]),
        table=_cause_effect,
        labels=LABELS,
        is_obvious=has_no_links,
        in_report="chart",
    ),
    View(
        "cause_effect_steps",
        "Chance that one event leads to another, by step",
        CASCADES,
        table=lambda ask: tables.cause_effect_steps(_results(ask)),
    ),
    View(
        "links",
        "The links",
        CASCADES,
        options=(AROUND, LINKS),
        note=_links_note,
        chart=lambda ask: charts.network(_results(ask), ask[AROUND], ask[LINKS]),
    ),
    View(
        "uncertainty",
        "Intensities under uncertain inputs",
        UNCERTAINTY,
        options=_MANY,
        note="Low and High are read as 5th and 95th percentiles. These bands are doubt about the inputs, "
        "not numerical error.",
        warnings=lambda ask: drawing_warnings(_results(ask).model, ask.study.settings.seed),
        chart=lambda ask: charts.uncertainty(*_many(ask)),
        table=_uncertainty,
        labels=_YEARLY,
        is_obvious=is_one_kind_of_incident,
        in_report="chart",
    ),
    View(
        "uncertain_risks",
        "Chance of at least each count, under uncertain inputs",
        UNCERTAINTY,
        table=lambda ask: tables.uncertain_risks(_results(ask)),
        labels=LABELS,
    ),
    View(
        "comparison",
        "The published recursion beside the model",
        CASCADES,
        options=_MANY,
        sentence=lambda ask: findings.published_difference(_results(ask)),
        chart=lambda ask: charts.comparison(*_many(ask)),
        note=lambda ask: "Both are of the model that is fitted to the incidents." * _results(ask).is_recorded,
        table=lambda ask: tables.comparison(*_rows(ask)),
        labels=LABELS,
        in_run=lambda study: _is_quick(study) and study.of(CascadeResults).of_model.is_quick,
        is_obvious=has_no_links,
        in_report="chart",
    ),
)
CAUSES = (
    View(
        "root_causes",
        "Root causes",
        CASCADES,
        options=_ONE,
        sentence=lambda ask: findings.origins(_results(ask), grade(ask)),
        note="From the centre: the process, the event that began the cascade, and the step. Click to zoom.",
        chart=lambda ask: cause_charts.sunburst(*_one(ask)),
        table=lambda ask: tables.root_causes(_results(ask), narrowed(ask)),
        labels=_SHARES,
        largest_first="probability",
        on_cover=lambda study: study.of(CascadeResults).has_causes,
        is_obvious=has_no_links,
        in_report="chart",
    ),
    View(
        "ranked_causes",
        "Root causes, ranked",
        CASCADES,
        options=_ONE,
        chart=lambda ask: cause_charts.ranked(*_one(ask)),
        headline=lambda ask: findings.main_origin(*_one(ask)),
        on_cover=lambda study: study.of(CascadeResults).has_causes,
    ),
    View(
        "root_cause_steps",
        "Root causes by step",
        CASCADES,
        options=_ONE,
        note="Step 0 is the event occurring by itself. The last column answers: given the step, where did it start?",
        table=lambda ask: tables.root_cause_steps(_results(ask), narrowed(ask)),
        labels=_SHARES,
    ),
    View(
        "strength_root_causes",
        "Root causes by strength",
        _STRENGTHS,
        table=lambda ask: tables.root_causes(*_every_grade(ask)),
        labels=_SHARES,
    ),
    View(
        "chains",
        "Likeliest chains",
        CASCADES,
        options=_ONE,
        note=_chains_note,
        table=lambda ask: tables.chains(*_one(ask)),
        labels=LABELS,
        is_obvious=has_no_links,
        in_report="table",
    ),
    View(
        "barriers",
        "What each barrier would remove",
        CASCADES,
        options=_ONE,
        note="What disappears if one link (blue) or one primary event (grey) is removed. The shares overlap.",
        chart=lambda ask: cause_charts.barriers(tables.barriers(*_one(ask))),
        table=lambda ask: tables.barriers(*_one(ask)),
        labels=_YEARLY.but(share="Share removed"),
        in_run=_is_quick,
        is_obvious=has_no_links,
        in_report="chart",
    ),
    View(
        "worth_knowing",
        "Inputs most worth knowing better",
        UNCERTAINTY,
        options=_ONE,
        sentence=lambda ask: findings.most_worth_knowing(*_doubted(ask)),
        chart=lambda ask: cause_charts.worth_knowing(tables.worth_knowing(*_doubted(ask))),
        table=lambda ask: tables.worth_knowing(*_one(ask)),
        labels=LABELS.but(share="Share of the doubt"),
        is_obvious=is_one_kind_of_incident,
        in_report="both",
    ),
    View(
        "uncertain_root_causes",
        "Root causes under uncertain inputs",
        UNCERTAINTY,
        options=_ONE,
        note="The root causes, with their 5th to 95th percentiles over the uncertain inputs.",
        chart=lambda ask: cause_charts.ranked(*_one(ask), bands=True),
        table=lambda ask: tables.uncertain_root_causes(_results(ask), narrowed(ask)),
        labels=LABELS,
    ),
)
