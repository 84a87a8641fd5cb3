"""Charts of an incident list's steadiness, its chains and its fitted model."""

from collections import Counter

import numpy as np
import pandas as pd

from riskcore.base.words import number, plural
from riskcore.topics.records import tables
from riskcore.topics.records.breakdowns import MONTH, YEAR, bar_name
from riskcore.topics.records.results import RecordResults
from riskcore.views import theme
from riskcore.views.native import Bars
from riskcore.views.theme import Chart, Trace, safe

MOST_CHAINS, MOST_ROWS = 12, 20


def _periods(rows: pd.DataFrame) -> tuple[str, list[str]]:
    """Whether each row is a "month" or a "year", and their names."""
    if "-" in rows.period[0]:
        return "month", list(pd.to_datetime(rows.period).dt.strftime("%b %Y"))
    return "year", list(rows.period)


def over_time_columns(results: RecordResults) -> Bars:
    """For the papers: the recorded counts alone."""
    rows = tables.over_time(results)
    by, names = _periods(rows)
    return Bars(f"Incidents a {by}", names, {"Recorded": list(rows.incidents)}, [theme.BLUE], is_upright=True)


def over_time(results: RecordResults) -> Chart:
    rows = tables.over_time(results)
    places, (by, names) = np.arange(len(rows)), _periods(rows)
    hover = [f"{name}: {plural(count, 'incident')}" for name, count in zip(names, rows.incidents, strict=True)]
    bars = {"type": "bar", "x": places, "y": rows.incidents, "name": "Recorded", "marker": {"color": theme.BLUE}}
    bars["customdata"] = [bar_name((MONTH if by == "month" else YEAR, period)) for period in rows.period]
    steady = [f"{name}: {number(each)} at a steady rate" for name, each in zip(names, rows.steady, strict=True)]
    line = theme.line(places, rows.steady, "At a steady rate", theme.ORANGE, steady, shape="hvh")
    step = 1 + (len(rows) - 1) // 12
    across = theme.named_axis(names[::step]) | {"tickvals": places[::step]}
    return theme.figure(
        [bars | {"hovertext": hover}, line], 280, True, xaxis=across, yaxis=theme.axis(f"Incidents a {by}")
    )


def chains(results: RecordResults) -> Chart:
    """An event has a box at each step at which it comes, and keeps its colour in all of them."""
    flows = Counter[tuple[tuple[int, int], tuple[int, int]]]()
    shown = {chain[: end + 1] for chain, _ in results.chains[:MOST_CHAINS] for end in range(1, len(chain))}
    for course, times in results.courses.items():
        paths: dict[int, tuple[int, ...]] = {}
        for event, cause in course:
            paths[event] = path = (*paths.get(cause, ()), event)
            if path in shown:
                flows[(len(path) - 2, cause), (len(path) - 1, event)] += times
    boxes, names = list(dict.fromkeys(box for pair in flows for box in pair)), results.model.events
    sankey = {
        "type": "sankey",
        "arrangement": "fixed",
        "hoverinfo": "all",
        "textfont": {"size": 13, "shadow": "none"},
        "node": {
            "label": [safe(names[event], 34) for _, event in boxes],
            "color": [theme.colour(event) for _, event in boxes],
            "align": "left",
            "pad": 16,
            "thickness": 14,
            "line": {"width": 0},
            "hovertemplate": "%{label}<extra></extra>",
        },
        "link": {
            "source": [boxes.index(cause) for cause, _ in flows],
            "target": [boxes.index(effect) for _, effect in flows],
            "value": list(flows.values()),
            "color": [theme.faded(theme.colour(cause[1]), 0.3) for cause, _ in flows],
            "hovertemplate": "%{source.label} → %{target.label}<br>%{value:,.0f} incidents<extra></extra>",
        },
    }
    return theme.figure([sankey], 420)


def _marks(
    rows: pd.DataFrame, column: str, name: str, shift: float, marker: Trace, ends: tuple[str, str] | None
) -> Trace:
    rows = rows[rows[column] > 0]
    value, (low, high) = (
        rows[column].to_numpy(),
        (rows[end].fillna(rows[column]).to_numpy() for end in ends or (column, column)),
    )
    hover = [
        f"{safe(label)}<br>{name}: {number(each)}" + (f" ({number(a)} to {number(b)})" if b > a else "")
        for label, each, a, b in zip(rows.input, value, low, high, strict=True)
    ]
    error = theme.whiskers(value, low, high, marker["color"])
    dots = {"type": "scatter", "mode": "markers", "x": value, "y": rows.index + shift, "name": name}
    return dots | {"marker": {"size": 9} | marker, "error_x": error, "hovertext": hover}


def estimates(rows: pd.DataFrame, title: str) -> Chart:
    """An estimate of zero has no place on a log scale, so its upper bound stands for it."""
    rows = rows.head(MOST_ROWS).assign(bound=rows.high.where(rows.estimate == 0))
    rows["joined"] = rows.used.where(rows.source == "expert and records")
    has_expert = bool((rows.source != "records").any())
    traces = [
        _marks(rows, "estimate", "From the records, with 95% interval", 0, {"color": theme.BLUE}, ("low", "high")),
        _marks(rows, "bound", "Never seen: at most", 0, {"color": theme.BLUE, "symbol": "triangle-left-open"}, None),
        _marks(
            rows, "expert", "Expert", 0.28, {"color": theme.ORANGE, "symbol": "square"}, ("expert_low", "expert_high")
        ),
        _marks(rows, "joined", "Both together, as used", -0.28, {"color": theme.GREEN, "symbol": "diamond"}, None),
    ]
    values = rows[["low", "high", "expert", "expert_low", "expert_high"]].to_numpy(dtype=float).ravel()
    down = theme.rows_axis([name.replace(" -> ", " → ") for name in rows.input], longest=64) | {"showgrid": True}
    height = 110 + (34 if has_expert else 22) * len(rows)
    shown = [trace for trace in traces if len(trace["x"])]
    return theme.figure(shown, height, True, xaxis=theme.log_axis(title, values), yaxis=down)


def record_check(results: RecordResults) -> Chart:
    rows = tables.record_check(results).head(MOST_ROWS)
    series = {"Recorded": rows.recorded.to_numpy(dtype=float), "Modelled": rows.modelled.to_numpy()}
    return theme.pairs_chart(list(rows.event), series, "Incidents with the event, in the years covered")
