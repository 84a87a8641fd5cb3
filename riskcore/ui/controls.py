"""Controls that pages share. A control for a setting changes the study, so the report and the saved file follow it."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

import streamlit as st

from riskcore.base.errors import InputError
from riskcore.base.settings import field_of, rules
from riskcore.ui.session import Loaded
from riskcore.ui.text import plain
from riskcore.views.options import Count, Lines, OneOf, Option, SomeOf, Span

_MOST_CHOICES = 20_000
_ENDS = ("From", "To")


def row() -> Any:
    return st.container(horizontal=True, vertical_alignment="bottom")


def change_settings(loaded: Loaded, values: Mapping[str, Any]) -> None:
    """For a control's callback. Settings that are refused change nothing."""
    try:
        loaded.change(loaded.study.with_settings(values))
    except InputError as error:
        st.toast(plain(str(error)), icon=":material/error:")


def setting(loaded: Loaded, name: str, label: str, offered: Sequence[Any] = (), shown: Any = None, **more: Any) -> None:
    """A list if values are offered, given or the setting's own; else a number. ``shown`` stands in for no value."""
    key, rule = loaded.key(f"setting-{name}"), rules()[name]
    value = getattr(loaded.study.settings, field_of(name))

    def store() -> None:
        change_settings(loaded, {name: st.session_state[key]})

    st.session_state[key] = current = shown if value is None else value
    common: dict[str, Any] = {"key": key, "on_change": store, "help": f"{rule.meaning}.", "width": 190} | more
    if offered := offered or rule.choices or loaded.study.names.get(name, ()):
        st.selectbox(label, list(dict.fromkeys([*offered, *([] if current is None else [current])])), **common)
    else:
        st.number_input(label, value=None, min_value=0.0, format="%.12g", **common)


def day_setting(loaded: Loaded, name: str, label: str, day: date) -> None:
    """A calendar for a setting. ``day`` is the one in force."""
    key = loaded.key(f"setting-{name}")
    st.session_state[key] = day
    st.date_input(
        label,
        None,
        date(1000, 1, 1),
        date(2999, 12, 31),
        key=key,
        help=f"{rules()[name].meaning}.",
        format="YYYY-MM-DD",
        on_change=lambda: change_settings(loaded, {name: st.session_state[key]}),
        width=170,
    )


def options(loaded: Loaded, *shown: Option[Any]) -> None:
    """A control for each option that leaves a choice. What is chosen holds on every page, and in the report."""
    for option in shown:
        _option(loaded, option)


def row_of(loaded: Loaded, *shown: Option[Any]) -> None:
    with row():
        options(loaded, *shown)


def _option(loaded: Loaded, option: Option[Any]) -> None:
    ask, key = loaded.ask, loaded.key(f"option-{option.name}-{id(option)}")
    value = ask[option]

    def store() -> None:
        loaded.choose(option, st.session_state[key])

    common: dict[str, Any] = {"key": key, "on_change": store, "help": option.help, "width": option.width}
    if isinstance(option, OneOf) and (len(choices := option.choices(ask)) > 1 or option.is_subject) and choices:
        st.session_state[key] = choices[value]
        st.selectbox(option.label, list(choices.values())[:_MOST_CHOICES], **common)
    elif isinstance(option, SomeOf):
        st.session_state[key] = list(value)
        st.multiselect(option.label, option.names(ask), key=key, on_change=store)
    elif isinstance(option, Lines):
        st.session_state[key] = "\n".join(value)
        st.text_area(option.label, height=68, placeholder="One condition a line", **common)
    elif isinstance(option, Count):
        st.session_state[key] = value
        st.number_input(option.label, 1, option.MOST, None, placeholder="none", **common)
    elif isinstance(option, Span) and value:
        common["on_change"] = lambda: loaded.choose(option, [st.session_state[f"{key}-{end}"] for end in _ENDS])
        for end, at in zip(_ENDS, value, strict=True):
            common["key"] = f"{key}-{end}"
            st.session_state[common["key"]] = float(f"{at:.10g}")
            st.number_input(end, format="%.6g", **common)


def on_request(loaded: Loaded, name: str, label: str, quick: bool) -> bool:
    """Whether to go on: at once if the work is quick, else after one click."""
    asked: set[str] = st.session_state.setdefault(loaded.key("asked"), set())
    if not quick and name not in asked:
        st.button(label, key=f"ask-{name}", type="primary", on_click=asked.add, args=(name,))
    return quick or name in asked
