"""Charts of a semi-Markov process."""

from typing import Any

import numpy as np
import pandas as pd

from riskcore.base.arrays import Array
from riskcore.base.units import SECONDS
from riskcore.base.words import chance, duration, number, percent
from riskcore.models.semimarkov.model import Process
from riskcore.models.semimarkov.transient import Transient
from riskcore.topics.processes import tables
from riskcore.topics.processes.results import ProcessResults
from riskcore.views import theme
from riskcore.views.theme import Chart, safe
from riskcore.views.view import UnavailableError

MOST_STATES = 45
_MOST_FLOWS, _MOST_LINES = 20, 7
_TICKS = {
    "1 s": 1,
    "10 s": 10,
    "1 min": 60,
    "10 min": 600,
    "1 h": 3600,
    "6 h": 21_600,
    "1 day": 86_400,
    "1 week": 604_800,
    "1 month": 2_629_800,
    "1 year": 31_557_600,
    "10 years": 315_576_000,
    "100 years": 3_155_760_000,
}


def _busiest(process: Process) -> Array:
    return np.argsort(-(process.counts.sum(axis=0) + process.counts.sum(axis=1)), kind="stable")


def state_colours(process: Process, states: list[int]) -> list[str]:
    """Each state has its own while there are enough to go round."""
    return [theme.colour(state if process.size <= len(theme.PALETTE) else at) for at, state in enumerate(states)]


def transitions(results: ProcessResults) -> Chart:
    process = results.process
    states = np.sort(_busiest(process)[:MOST_STATES]).tolist()
    probabilities = results.prediction.probabilities
    values = probabilities[np.ix_(states, states)]
    labels = [process.label(state) for state in states]

    def hover_of(origin: int, target: int) -> str:
        probability = probabilities[origin, target]
        if not probability:
            return ""
        return (
            f"From {safe(process.label(origin))}<br>to {safe(process.label(target))}<br>{percent(probability)}, "
            f"seen {process.observed_counts[origin, target]:,.0f} times"
        )

    hover = [[hover_of(origin, target) for target in states] for origin in states]
    return theme.heatmap(
        values, labels, [process.states[state] for state in states], ("From", "To", "Chance of going there next"), hover
    )


def flows(results: ProcessResults) -> Chart:
    """The most frequent transitions, from the left to the right."""
    process = results.process
    ranked = sorted(
        (each for each in process.transitions if each.origin not in process.expert_states), key=lambda each: -each.count
    )
    if not ranked:
        raise UnavailableError("No transition was counted: the chances are given as probabilities.")
    nodes: dict[tuple[int, int], int] = {}  # the number of each node, by its side (0 is the left) and its state
    links = [
        (nodes.setdefault((0, each.origin), len(nodes)), nodes.setdefault((1, each.target), len(nodes)), each.count)
        for each in ranked[:_MOST_FLOWS]
    ]
    labels = [process.label(state) for _, state in nodes]
    states = list(dict.fromkeys(state for _, state in sorted(nodes, key=lambda node: node[0])))
    shade_of = dict(zip(states[: len(theme.PALETTE)], state_colours(process, states), strict=False))
    shades = [shade_of.get(state, theme.GREY) for _, state in nodes]
    if rest := ranked[_MOST_FLOWS:]:
        links.append((len(nodes), len(nodes) + 1, sum(each.count for each in rest)))
        labels, shades = [*labels, f"{len(rest)} other transitions", " "], [*shades, theme.GREY, theme.GREY]
    sources, targets, values = zip(*links, strict=True)
    trace = {
        "type": "sankey",
        "hoverinfo": "all",
        "valueformat": ",d",
        "valuesuffix": " times",
        "textfont": {"size": 12, "shadow": "none"},
        "node": {
            "label": [safe(label, 50) for label in labels],
            "color": shades,
            "pad": 16,
            "thickness": 14,
            "line": {"width": 0},
        },
        "link": {
            "source": sources,
            "target": targets,
            "value": values,
            "color": [theme.faded(shades[source], 0.3) for source in sources],
        },
    }
    return theme.figure([trace], 240 + 20 * len(links))


def _shares(names: list[str], rows: pd.DataFrame) -> Chart:
    value, low, high = rows[["limit", "limit_low", "limit_high"]].to_numpy().T
    return theme.dots_chart(
        names,
        value,
        low,
        high,
        "Share of time in the long run, with its 95% interval",
        shown=lambda share: f"{number(100 * share)}%",
    )


def limits(results: ProcessResults) -> Chart:
    rows = tables.states(results).query("limit > 0").nlargest(MOST_STATES, "limit")
    return _shares([results.process.label(state) for state in rows.index], rows)


def event_shares(results: ProcessResults) -> Chart:
    rows = tables.event_shares(results).query("limit > 0").head(MOST_STATES)
    return _shares(list(rows.event), rows)


def _time_axis(title: str, unit: str, times: Array) -> dict[str, Any]:
    ticks = {
        name: seconds / SECONDS[unit]
        for name, seconds in _TICKS.items()
        if times[0] <= seconds / SECONDS[unit] <= times[-1]
    }
    if len(ticks) < 3:
        return theme.log_axis(f"{title} ({unit})", times)
    return theme.axis(title, log=True, tickmode="array", tickvals=list(ticks.values()), ticktext=list(ticks))


def _in_time(times: Array, values: Array, name: str, shade: str, unit: str, **style: Any) -> theme.Trace:
    hover = [f"{safe(name)}<br>{duration(t, unit)}: {chance(p)}" for t, p in zip(times, values, strict=True)]
    return theme.line(times, values, name, shade, hover, **style)


def _chances(traces: list[theme.Trace], transient: Transient, unit: str, up: str) -> Chart:
    times, scale = transient.times, theme.axis(up, tickformat=".3~%", rangemode="tozero")
    if (start := transient.averaged_from) < np.inf:
        top = max(max(trace["y"]) for trace in traces)
        shade = theme.area([start, start, times[-1], times[-1]], [0, top, top, 0], theme.GREY, 0.15)
        traces = [shade | {"name": "averages only", "showlegend": True}, *traces]
    across = _time_axis("Time since the start", unit, times)
    return theme.figure(traces, 420 + 10 * len(traces), len(traces) > 1, xaxis=across, yaxis=scale)


def over_time(results: ProcessResults, start: int | None) -> Chart:
    process, transient = results.process, results.transient(start)
    order = np.argsort(-transient.probabilities.max(axis=0), kind="stable").tolist()
    top, rest = order[:_MOST_LINES], order[_MOST_LINES:]
    traces = [
        _in_time(transient.times, transient.probabilities[:, state], process.label(state), shade, process.unit)
        for state, shade in zip(top, state_colours(process, top), strict=True)
    ]
    if rest:
        traces.append(
            _in_time(
                transient.times,
                transient.probabilities[:, rest].sum(axis=1),
                f"{len(rest)} other states",
                theme.GREY,
                process.unit,
                dash="dot",
            )
        )
    return _chances(traces, transient, process.unit, "Chance of being in the state")


def arrival(results: ProcessResults, origin: int, target: int) -> Chart:
    process, transient = results.process, results.transient(origin, target)
    trace = _in_time(
        transient.times, transient.probabilities[:, target], process.label(target), theme.BLUE, process.unit
    )
    return _chances([trace], transient, process.unit, "Chance of having reached it")
