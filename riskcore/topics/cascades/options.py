"""What a user can choose about the views of a cascade model. A *grade* is an event at some strength or more."""

from typing import Any

import numpy as np

from riskcore.base.arrays import Array
from riskcore.base.words import fold, listed
from riskcore.models.cascade.model import CascadeModel
from riskcore.topics.cascades.results import CascadeResults
from riskcore.views.diagram import MOST_EDGES, MOST_NODES
from riskcore.views.options import OneOf, Question

USUAL_EVENTS = 40


def _model(ask: Question) -> CascadeModel:
    return ask.study.model(CascadeModel)


def _strengths(most: int) -> dict[int, str]:
    return {1: "any"} | {least: f"at least {least}" for least in range(2, most + 1)}


def _all_grades(ask: Question) -> Array:
    """Those of the chosen strength, the most frequent first."""
    grades = np.flatnonzero(_model(ask).strength == ask[STRENGTH])
    return grades[np.argsort(-ask.of(CascadeResults).reach.intensity.value[grades], kind="stable")]


def _groups(ask: Question) -> dict[tuple[int, ...], str]:
    model, grades = _model(ask), _all_grades(ask)
    groups = {f"All {len(grades)}": grades}
    if len(grades) > USUAL_EVENTS:
        groups = {f"The {USUAL_EVENTS} most frequent": grades, f"The {USUAL_EVENTS} rarest": grades[-USUAL_EVENTS:]}
    processes = np.array(model.processes)[model.event_of[grades]]
    for name in filter(None, dict.fromkeys(processes.tolist())):
        own = grades[processes == name]
        groups[name if len(own) <= USUAL_EVENTS else f"{name} (the {USUAL_EVENTS} most frequent)"] = own
    return {tuple(own[:USUAL_EVENTS].tolist()): name for name, own in groups.items()}


class _Events(OneOf[tuple[int, ...]]):
    """A group, as the page offers them; or in the API a process, or a list of events."""

    def read(self, ask: Question, given: Any) -> tuple[int, ...]:
        model, grades = _model(ask), _all_grades(ask).tolist()
        if isinstance(given, str) and given in _groups(ask).values():
            return super().read(ask, given)
        if own := [grade for grade in grades if fold(model.processes[model.event_of[grade]]) == fold(str(given))]:
            return tuple(own)
        by_name = {model.events[model.event_of[grade]]: grade for grade in grades}
        if not (names := self.among(given, list(by_name))):
            raise self.refusal(given, "Name at least one event.")
        return tuple(by_name[name] for name in names)

    def needs_naming(self, ask: Question) -> bool:
        return len(ask[self]) < len(_all_grades(ask))

    def words(self, ask: Question) -> str:
        return _groups(ask).get(ask[self]) or listed([_model(ask).label(grade) for grade in ask[self]])


def _steps(ask: Question) -> dict[int | None, str]:
    steps = range(1, len(ask.of(CascadeResults).reach.step_intensity))
    return {None: "all steps", 0: "primary", **{step: f"step {step}" for step in steps}}


def _effect_steps(ask: Question) -> dict[int | None, str]:
    reach = ask.of(CascadeResults).reach
    return {None: "all steps", **{step: reach.step_name(step) for step in range(1, len(reach.by_step) + 1)}}


def _event_name(ask: Question, event: Any) -> str:
    return str(_model(ask).events[event])


def _centres(ask: Question) -> dict[int | None, str]:
    events = _model(ask).events
    return {
        **({None: "the whole network"} if len(events) <= MOST_NODES else {}),
        **{at: f"around {name}" for at, name in enumerate(events)},
    }


STRENGTH: OneOf[int] = OneOf(
    "strength", "Strength", lambda _: 1, lambda ask: _strengths(int(_model(ask).strength.max())), width=140
)
EVENTS = _Events(
    "events",
    "Events in the charts",
    lambda ask: tuple(_all_grades(ask)[:USUAL_EVENTS].tolist()),
    _groups,
    is_subject=True,
    width=240,
)
AT_LEAST: OneOf[bool] = OneOf(
    "at_least", "Chance of", lambda _: False, lambda _: {False: "exactly", True: "at least"}, width=160
)
COUNT: OneOf[int] = OneOf(
    "count", "Chance of at least", lambda _: 1, lambda _: {n: str(n) for n in range(1, 11)}, width=160
)
STEP = OneOf("step", "Step", lambda _: None, _steps, width=160)
EFFECT_STEP = OneOf("step", "Step", lambda _: None, _effect_steps, width=160)
AROUND = OneOf(
    "around",
    "Show",
    lambda ask: None if None in _centres(ask) else ask.of(CascadeResults).headline,
    _centres,
    _event_name,
)
LINKS: OneOf[int] = OneOf(
    "links",
    "Links drawn",
    lambda _: 25,
    lambda _: {most: f"up to {most}" for most in (10, 25, 50, MOST_EDGES)},
    width=160,
)
EVENT: OneOf[int] = OneOf(
    "event",
    "Event",
    lambda ask: ask.of(CascadeResults).headline,
    lambda ask: dict(enumerate(_model(ask).events)),
    _event_name,
    is_subject=True,
)
EVENT_STRENGTH: OneOf[int] = OneOf(
    "strength",
    "Strength",
    lambda _: 1,
    lambda ask: _strengths(len(_model(ask).grades(ask[EVENT]))),
    follows=(EVENT,),
    width=140,
)


def charted(ask: Question) -> Array:
    """The grades that a chart of many events shows."""
    return np.array(ask[EVENTS])


def tabulated(ask: Question) -> Array:
    """The grades in a table of many events: the chosen ones, or else all of the chosen strength."""
    return charted(ask) if EVENTS in ask.chosen else np.flatnonzero(_model(ask).strength == ask[STRENGTH])


def grade(ask: Question) -> int:
    """The one whose causes are asked for."""
    return int(_model(ask).weakest[ask[EVENT]]) + ask[EVENT_STRENGTH] - 1


def narrowed(ask: Question) -> Array | None:
    """That grade alone, or None if a table of causes is to cover all events."""
    return np.array([grade(ask)]) if ask.narrows(EVENT) or ask.narrows(EVENT_STRENGTH) else None
