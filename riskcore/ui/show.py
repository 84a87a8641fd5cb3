"""Any view on a page: its words, its chart, and its table with a download."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st
from plotly.graph_objects import Figure

from riskcore.catalogue import PAGES, VIEWS
from riskcore.report.spreadsheet import one_table
from riskcore.ui import text
from riskcore.ui.session import Loaded
from riskcore.views.labels import Labels, without_empty_intervals
from riskcore.views.theme import stamped
from riskcore.views.view import UnavailableError, View

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_MOST_ROWS = 5000
_TOOLS = [["toImage", "zoom2d", "resetScale2d"]]
_PAGE_WIDTH = 1020  # in pixels, on a laptop


def lead(loaded: Loaded, address: str, sentence: str = "", *notes: str) -> None:
    """A page's answer, which is its finding unless another is given; and then, folded, its warnings and notes."""
    text.answer(sentence or loaded.ask.once(PAGES[address], PAGES[address].finding))
    text.warnings(list(PAGES[address].warnings(loaded.study)), notes)


@contextmanager
def _showing(loaded: Loaded, name: str) -> Iterator[View]:
    try:
        yield VIEWS[name]
        loaded.seen.add(name)
    except UnavailableError as error:
        st.info(text.plain(str(error)))


def view(loaded: Loaded, name: str, wide: bool = True, folded: bool = True) -> None:
    """All of a view. Its table is ``folded`` only if there is a chart."""
    with _showing(loaded, name) as each:
        text.say(each.sentence(loaded.ask))
        text.warnings(each.warnings(loaded.ask))
        if each.chart:
            chart(loaded, name, wide)
        text.note(each.noted(loaded.ask))
        if each.table:
            table(loaded, name, folded=folded and bool(each.chart))


def say(loaded: Loaded, name: str) -> None:
    with _showing(loaded, name) as each:
        text.say(each.sentence(loaded.ask))


def note(loaded: Loaded, name: str) -> None:
    text.note(VIEWS[name].noted(loaded.ask))


def chart(
    loaded: Loaded, name: str, wide: bool = True, height: int = 0, on_click: Callable[[str], None] | None = None
) -> None:
    """``wide`` charts scroll sideways on a phone instead of shrinking. One with a ``height`` is drawn small.

    ``on_click`` is given the choice that a clicked spot of a drawing stands for.
    """
    with _showing(loaded, name) as each:
        assert each.chart is not None
        draw = each.small if height and each.small else each.chart
        drawn = stamped(loaded.ask.once(draw, draw), loaded.study.data_label)
        if height:
            drawn = drawn.with_layout(height=height)
        drawn = drawn.with_layout(dragmode=False)  # so that a finger or a mouse can scroll the page
        config = {
            "displaylogo": False,
            "displayModeBar": True,
            "modeBarButtons": _TOOLS if "xaxis" in drawn.layout else [["toImage"]],
            "toImageButtonOptions": {"filename": name, "scale": 2},
        }
        # The report, the API and the tests validate every chart; here it would double a page's time.
        figure = Figure({"data": drawn.traces, "layout": drawn.layout}, _validate=False)
        if drawn.layout.get("width", 0) > _PAGE_WIDTH:
            text.note("Scroll sideways for the whole diagram.")
        place = st.container(key=_style_key(name, "width" in drawn.layout, wide))
        key, clicks = f"chart-{name}", dict[str, Any]()
        if on_click:  # a new key after each click, so that no spot stays selected
            key += f"-{st.session_state.setdefault('clicks', 0)}"
            clicks = {"on_select": partial(_clicked, key, on_click), "selection_mode": "points"}
        place.plotly_chart(figure, width=drawn.layout.get("width", "stretch"), key=key, config=config, **clicks)


def _style_key(name: str, has_fixed_width: bool, wide: bool) -> str | None:
    """The key of a chart's container, by which the style sheet lets it scroll."""
    if has_fixed_width:
        return f"fixed-{name}"
    return f"wide-{name}" if wide else None


def _clicked(key: str, act: Callable[[str], None]) -> None:
    st.session_state["clicks"] += 1
    for point in st.session_state[key].selection.points[:1]:
        if choice := point.get("customdata"):
            act(str(choice))


def side_by_side(loaded: Loaded, *names: str) -> None:
    for column, name in zip(st.columns(len(names)), names, strict=True):
        with column:
            chart(loaded, name, wide=False)


def _rounded(values: pd.Series) -> pd.Series:
    return values.map(lambda value: float(f"{value:.4g}"))


def _format(values: pd.Series) -> str:
    sizes = values[np.isfinite(values) & (values != 0)].abs()
    return "%,.0f" if len(sizes) and (sizes.min() >= 100 or (sizes == sizes.round()).all()) else "%g"


def _widths(frame: pd.DataFrame) -> dict[str, int]:
    """In pixels, because Streamlit's own guess cuts off the longest values. Long columns share the room."""
    wanted = {
        column: round(max(6.2 * len(column), 6.6 * max((len(str(value)) + 2 for value in values.head(500)), default=0)))
        + 20
        for column, values in frame.items()
    }
    most = max(250, 600 // max(1, sum(width > 250 for width in wanted.values())) - 40)
    return {column: min(width, most) for column, width in wanted.items()}


def table(loaded: Loaded, name: str, folded: bool = True) -> None:
    """A table that only backs a chart is ``folded``, and made when opened. That keeps a page short and quick."""
    title = VIEWS[name].title
    place = (
        st.expander(title, key=loaded.key(f"fold-{name}"), icon=":material/table:", on_change="rerun")
        if folded
        else st.container()
    )
    if not folded or getattr(place, "open", False):
        with place, _showing(loaded, name) as each:
            if not (rows := each.rows(loaded.ask)).empty or folded:
                grid(loaded, name, "" if folded else title, rows, each.labels)


def grid(
    loaded: Loaded, name: str, title: str, frame: pd.DataFrame, labels: Labels, exact: pd.DataFrame | None = None
) -> None:
    """The download is of ``exact``, if that is given."""
    if title:
        st.markdown(f"**{title}**")
    whole = labels.put_on(frame if exact is None else exact, loaded.study)
    shown = labels.put_on(without_empty_intervals(frame).head(_MOST_ROWS), loaded.study)
    shown = shown.loc[:, (shown.notna() & (shown != "")).any() | shown.empty]
    shown = shown.astype(dict.fromkeys(shown.select_dtypes("category").columns, "str"))
    floats = list(shown.select_dtypes("float").columns)
    shown[floats] = shown[floats].apply(_rounded)
    formats = {
        column: st.column_config.NumberColumn(format=_format(shown[column]), width=width)
        if column in floats
        else st.column_config.Column(width=width)
        for column, width in _widths(shown).items()
    }
    st.dataframe(shown, hide_index=True, column_config=formats, placeholder="")
    label = loaded.study.data_label
    more = f" (all {len(frame):,} rows; {_MOST_ROWS:,} are shown)" if len(frame) > _MOST_ROWS else ""
    st.download_button(
        f"Download this table{more}",
        lambda: one_table(name, whole, label),
        f"{name}.xlsx",
        XLSX,
        f"table-{name}",
        on_click="ignore",
        type="tertiary",
        icon=":material/download:",
    )


def open_tab(loaded: Loaded, name: str, label: str) -> None:
    """Choose the tab that is open when they are next drawn."""
    st.session_state[loaded.key(f"tabs-{name}")] = label


def open_tabs(loaded: Loaded) -> dict[str, str]:
    """The label of the open tab of each set, by the set's name."""
    keys = (str(key) for key in st.session_state)
    own = (key for key in keys if key.startswith("tabs-") and key.endswith(loaded.token))
    return {key.split("-")[1]: st.session_state[key] for key in own}


@contextmanager
def tab(loaded: Loaded, name: str, labels: list[str]) -> Iterator[str]:
    """Draws the tabs and enters the open one, so that only its content is computed."""
    tabs = st.tabs(labels, key=loaded.key(f"tabs-{name}"), on_change="rerun")
    at = next((at for at, each in enumerate(tabs) if each.open), 0)
    with tabs[at]:
        yield labels[at]
