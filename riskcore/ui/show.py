"""Charts and tables on a page, each with its own download."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import pandas as pd
import streamlit as st
from plotly.graph_objects import Figure

from riskcore.analysis import findings, tables
from riskcore.analysis.doubts import data_label
from riskcore.charts.fn import loss_chart
from riskcore.charts.theme import stamped
from riskcore.report.spreadsheet import one_table
from riskcore.ui.session import Loaded
from riskcore.ui.text import say

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_MOST_ROWS = 5000
_TOOLS = [["toImage", "zoom2d", "resetScale2d"]]


def chart(loaded: Loaded, name: str, figure: Figure, wide: bool = True) -> None:
    """``wide`` charts scroll sideways on a phone instead of shrinking."""
    tools = _TOOLS if figure.layout.xaxis.automargin or figure.layout.xaxis.range else [["toImage"]]
    config = {
        "displaylogo": False,
        "displayModeBar": True,
        "modeBarButtons": tools,
        "toImageButtonOptions": {"filename": name, "scale": 2},
    }
    figure.layout.dragmode = False  # so that a finger or a mouse can scroll the page
    st.container(key=f"wide-{name}" if wide else None).plotly_chart(
        stamped(figure, data_label(loaded.analysis.study)), key=f"chart-{name}", config=config
    )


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


def table(loaded: Loaded, name: str, frame: pd.DataFrame, folded: bool = True) -> None:
    """A table that only backs a chart is ``folded``, and drawn when opened. That keeps a page short and quick."""
    title = tables.TABLES[name].title if name in tables.TABLES else "The figures"
    if not folded:
        st.markdown(f"**{title}**")
        _grid(loaded, name, frame)
    elif (fold := st.expander(title, key=loaded.key(f"fold-{name}"), icon=":material/table:", on_change="rerun")).open:
        with fold:
            _grid(loaded, name, frame)


def _grid(loaded: Loaded, name: str, frame: pd.DataFrame) -> None:
    analysis = loaded.analysis
    whole = tables.labelled(analysis, name, frame)
    shown = tables.labelled(analysis, name, tables.without_empty_intervals(frame).head(_MOST_ROWS))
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
    label = data_label(analysis.study)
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


def result(loaded: Loaded, name: str, largest_first: str = "", folded: bool = True) -> None:
    frame = tables.table(loaded.analysis, name)
    table(
        loaded,
        name,
        frame.sort_values(largest_first, ascending=False, kind="stable") if largest_first else frame,
        folded,
    )


def losses(loaded: Loaded) -> None:
    analysis = loaded.analysis
    say(findings.loss(analysis))
    chart(loaded, "loss_curve", loss_chart(*analysis.cascades.losses(), analysis.study.currency), wide=False)
    result(loaded, "loss_curve")


@contextmanager
def tab(loaded: Loaded, name: str, labels: list[str]) -> Iterator[str]:
    """Draws the tabs and enters the open one, so that only its content is computed."""
    tabs = st.tabs(labels, key=loaded.key(f"tabs-{name}"), on_change="rerun")
    at = next((at for at, each in enumerate(tabs) if each.open), 0)
    with tabs[at]:
        yield labels[at]
