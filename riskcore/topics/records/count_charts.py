"""Bars of incidents or of a harm: by year, by month, by the values of a column, and in the review.

Each bar carries its name as ``customdata``, so that a click can show the incidents behind it.
"""

import numpy as np
import pandas as pd

from riskcore.base.words import large, number, plural
from riskcore.topics.records import breakdowns, last_year, years
from riskcore.topics.records.breakdowns import EVENT, MONTH, YEAR, Counted, bar_name
from riskcore.topics.records.results import RecordResults
from riskcore.views import theme
from riskcore.views.native import Bars
from riskcore.views.theme import Chart, safe

_MOST_TICKS = 12
_VERDICT_SHADES = {"worse": theme.RED, "better": theme.GREEN, "as before": theme.BLUE}


def _title(counted: Counted, per: str = "") -> str:
    return f"{counted.unit[0].upper()}{counted.unit[1:]}{per}"


def _columns_chart(columns: Bars, keys: list[str]) -> Chart:
    names, (values,) = list(columns.names), columns.series.values()
    places, step = np.arange(len(names)), 1 + (len(names) - 1) // _MOST_TICKS
    texts = ["" if np.isnan(value) else large(value, 3 + (value >= 1000)) for value in values]
    bars: theme.Trace = {
        "type": "bar",
        "x": places,
        "y": np.array(values),
        "marker": {"color": columns.shades[0]},
        "customdata": keys,
    }
    bars["hovertext"] = [f"{name}: {text}" for name, text in zip(names, texts, strict=True)]
    if len(names) <= _MOST_TICKS:
        bars |= {"text": texts, "textposition": "outside", "cliponaxis": False}
    across = theme.named_axis(names[::step]) | {"tickvals": places[::step]}
    up = theme.axis(safe(columns.unit, 50), exponentformat="B", rangemode="tozero")
    return theme.figure([bars], 300, xaxis=across, yaxis=up)


def year_columns(results: RecordResults, counted: Counted, is_per_traffic: bool) -> Bars:
    """A year that is only partly covered is pale."""
    rows = years.by_year(results)
    values = rows[years.per_traffic(counted.column) if is_per_traffic else counted.column].astype(float)
    names = [f"{row.year}{'' if row.covered == 1 else ' (part)'}" for row in rows.itertuples()]
    shades = [theme.BLUE if share == 1 else theme.pale(theme.BLUE) for share in rows.covered]
    title = _title(counted, " per 1,000 movements" if is_per_traffic else "")
    return Bars(title, names, {title: list(values)}, [shades], is_upright=True)


def by_year(results: RecordResults, counted: Counted, is_per_traffic: bool) -> Chart:
    keys = [bar_name((YEAR, str(year))) for year in years.by_year(results).year]
    return _columns_chart(year_columns(results, counted, is_per_traffic), keys)


def month_columns(results: RecordResults, counted: Counted) -> Bars:
    rows = years.by_month(results)
    names = [pd.Period(month).strftime("%b %Y") for month in rows.month]
    values = list(rows[counted.column].astype(float))
    return Bars(_title(counted), names, {_title(counted): values}, [theme.BLUE], is_upright=True)


def by_month(results: RecordResults, counted: Counted) -> Chart:
    keys = [bar_name((MONTH, month)) for month in years.by_month(results).month]
    return _columns_chart(month_columns(results, counted), keys)


def breakdown(results: RecordResults, column: str, counted: Counted) -> Chart:
    rows = breakdowns.breakdown(results, [column], counted)
    shown = rows if len(rows) <= theme.MOST_BARS + 1 else rows.head(theme.MOST_BARS)
    names, values = list(shown.value), shown[counted.column].to_numpy(dtype=float)
    keys, shades = [bar_name((column, name)) for name in names], [theme.BLUE] * len(names)
    if rest := len(rows) - len(shown):
        names, values = [*names, plural(rest, "other")], np.append(values, rows[counted.column][-rest:].sum())
        keys, shades = [*keys, ""], [*shades, theme.GREY]
    texts = [large(value, 3 + (value >= 1000)) for value in values]
    traces = [theme.bar_trace(values, names, texts, shades, customdata=keys), theme.end_labels(values, texts)]
    across = theme.axis(safe(_title(counted), 50), range=[0, 1.15 * (values.max() or 1)], exponentformat="B")
    return theme.figure(traces, theme.height_for(len(names)), xaxis=across, yaxis=theme.rows_axis(names))


def _reviewed(results: RecordResults) -> pd.DataFrame:
    """The events whose verdict is not "as before", and then the commonest."""
    rows = last_year.reviewed(results)[:-1]
    rows = rows.assign(is_usual=rows.verdict == "as before", size=-np.maximum(rows.recorded, rows.expected))
    return rows.sort_values(["is_usual", "size"], kind="stable").head(theme.MOST_BARS).reset_index()


def review_bars(results: RecordResults) -> Bars:
    rows = _reviewed(results).head(10)
    series = {"Recorded": list(rows.recorded), "Expected from the earlier years": list(rows.expected)}
    return Bars(f"Incidents in {max(results.period.reviewed)}", list(rows.event), series, (theme.BLUE, theme.GREY))


def review(results: RecordResults) -> Chart:
    rows = _reviewed(results)
    traces = []
    for verdict, shade in _VERDICT_SHADES.items():
        if len(own := rows[rows.verdict == verdict]):
            texts = [f"{row.recorded:,} against {number(row.expected)} expected" for row in own.itertuples()]
            keys = [bar_name((EVENT, event)) for event in own.event]
            bars = theme.bar_trace(own.recorded.to_numpy(), list(own.event), texts, shade, customdata=keys, width=0.6)
            traces.append(bars | {"y": own.index.to_numpy(), "name": verdict.capitalize()})
    tick = {"symbol": "line-ns", "size": 20, "line": {"width": 3, "color": theme.ORANGE}}
    marks = {
        "type": "scatter",
        "mode": "markers",
        "x": rows.expected.to_numpy(),
        "y": rows.index.to_numpy(),
        "marker": tick,
    }
    traces.append(marks | {"name": "Expected from the earlier years", "hoverinfo": "skip"})
    across = theme.axis(f"Incidents in {max(results.period.reviewed)}", rangemode="tozero")
    down = theme.rows_axis(list(rows.event))
    return theme.figure(traces, theme.height_for(len(rows)), legend=True, barmode="overlay", xaxis=across, yaxis=down)
