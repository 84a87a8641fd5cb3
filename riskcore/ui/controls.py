"""Controls that pages share. A control for a setting changes the study, so the report and the saved file follow it."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np
import streamlit as st

from riskcore.arrays import Array
from riskcore.charts.catalogue import USUAL_EVENTS
from riskcore.errors import InputError
from riskcore.settings import rules
from riskcore.ui.session import Loaded
from riskcore.ui.text import plain

T = TypeVar("T")
_FEW_EVENTS = 12


def row() -> Any:
    return st.container(horizontal=True, vertical_alignment="bottom")


def setting(loaded: Loaded, name: str, label: str, options: Sequence[Any] = (), shown: Any = None, **more: Any) -> None:
    """A list if there are options, given or the setting's own; else a number. ``shown`` stands in for no value."""
    key, rule = loaded.key(f"setting-{name}"), rules()[name]
    value = getattr(loaded.analysis.study.settings, name.replace(" ", "_"))

    def store() -> None:
        try:
            loaded.change(loaded.analysis.with_settings({name: st.session_state[key]}))
        except InputError as error:
            st.toast(plain(str(error)), icon=":material/error:")

    st.session_state[key] = current = shown if value is None else value
    common: dict[str, Any] = {"key": key, "on_change": store, "help": f"{rule.meaning}.", "width": 190} | more
    if options := options or rule.choices:
        st.selectbox(label, list(dict.fromkeys([*options, *([] if current is None else [current])])), **common)
    else:
        st.number_input(label, value=None, min_value=0.0, format="%.12g", **common)


def allows(name: str, value: object) -> bool:
    return rules()[name].allows(value)


def criterion(loaded: Loaded) -> None:
    study = loaded.analysis.study
    names = [each.name for each in study.offered_criteria]
    unpicked = "choose one" if not study.criteria else names[0] if len(study.criteria) == 1 else "the worst of yours"
    setting(loaded, "criterion", "Criterion", names, placeholder=unpicked, index=None)


def choice(
    loaded: Loaded,
    name: str,
    label: str,
    options: Sequence[T],
    say: Callable[[T], str] = str,
    first: T | None = None,
    width: int = 300,
) -> T:
    """A list that keeps its choice from page to page."""
    words = {option: say(option) for option in options}
    at = next((at for at, option in enumerate(options) if option == first), 0)
    chosen = st.selectbox(
        label,
        range(len(options)),
        at,
        lambda at: words[options[at]],
        loaded.key(f"{name}-{hash(tuple(options)):x}"),
        width=width,
        persist_state="session",
    )
    return options[chosen]


def strength(loaded: Loaded, most: int) -> int:
    return (
        choice(
            loaded,
            "strength",
            "Strength",
            range(1, most + 1),
            lambda y: "any" if y == 1 else f"at least {y}",
            width=140,
        )
        if most > 1
        else 1
    )


def events(loaded: Loaded) -> tuple[Array, Array]:
    """The events to chart, most frequent first, and their grades."""
    found = loaded.analysis.cascades
    model = found.model
    least = strength(loaded, int(model.strength.max()))
    grades = np.flatnonzero(model.strength == least)
    grades = grades[np.argsort(-found.reach.intensity.value[grades], kind="stable")]
    if len(grades) > _FEW_EVENTS:
        groups = {f"All {len(grades)}": grades}
        if len(grades) > USUAL_EVENTS:
            groups = {
                f"The {USUAL_EVENTS} most frequent": grades[:USUAL_EVENTS],
                f"The {USUAL_EVENTS} rarest": grades[-USUAL_EVENTS:],
            }
        processes = np.array(model.processes)[model.event_of[grades]]
        for name in filter(None, dict.fromkeys(model.processes)):
            if len(own := grades[processes == name]):
                groups[f"{name}{f' (the {USUAL_EVENTS} most frequent)' * (len(own) > USUAL_EVENTS)}"] = own[
                    :USUAL_EVENTS
                ]
        grades = groups[choice(loaded, "events", "Events in the charts", list(groups), width=240)]
    return model.event_of[grades], grades


def on_request(loaded: Loaded, name: str, label: str, quick: bool) -> bool:
    """Whether to go on: at once if the work is quick, else after one click."""
    asked: set[str] = st.session_state.setdefault(loaded.key("asked"), set())
    if not quick and name not in asked:
        st.button(label, key=f"ask-{name}", type="primary", on_click=asked.add, args=(name,))
    return quick or name in asked
