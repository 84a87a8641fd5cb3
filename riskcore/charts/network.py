"""Charts of a risk network and its trade-offs."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from plotly.graph_objects import Figure

from riskcore.arrays import Array
from riskcore.charts import diagram, theme
from riskcore.charts.theme import MOST_BARS, safe
from riskcore.network.model import Network, Node
from riskcore.network.nodes import NodeSummary
from riskcore.network.tradeoff import Axis, Influence, Surface
from riskcore.words import number, percent


def _titled(node: Node) -> str:
    return f"{node.title}{f' ({node.unit})' if node.unit else ''}{', assumed' * node.assumed}"


def risk_title(n: float | None) -> str:
    return "Expected deaths (per year)" if n is None else f"Accidents with {n:,.0f} or more deaths (per year)"


def structure(network: Network, centre: str | None = None) -> Figure:
    """Around one node, if one is given or the network is too large to draw."""
    place = {node.key: at for at, node in enumerate(network.nodes)}
    spots, edges = {}, []
    for at, node in enumerate(network.nodes):
        group, shade, symbol = (
            ("Assumed", theme.ORANGE, "diamond")
            if node.assumed
            else ("Derived", theme.BLUE, "circle")
            if node.formula.names
            else ("Input", theme.GREEN, "square")
        )
        spots[at] = diagram.Spot(
            node.name, f"{safe(_titled(node))}<br>{theme.wrapped(node.formula.text, 60, 4)}", shade, symbol, group
        )
        edges += [(place[name], at) for name in sorted(node.formula.names)]
    for at, outcome in enumerate(network.outcomes, start=len(spots)):
        spots[at] = diagram.Spot(
            outcome.name,
            f"{safe(outcome.frequency.text)}<br>{safe(outcome.fatalities.text)}",
            theme.RED,
            "star",
            "Outcome",
        )
        edges += [(place[name], at) for name in sorted(outcome.frequency.names | outcome.fatalities.names)]
    if centre or len(spots) > diagram.MOST_NODES:
        near = diagram.nearest(edges, place[centre] if centre else len(spots) - 1)
        spots = {at: spot for at, spot in spots.items() if at in near}
    return diagram.diagram(
        spots,
        {
            (a, b): diagram.Arrow(f"{safe(spots[a].label)} → {safe(spots[b].label)}")
            for a, b in edges
            if a in spots and b in spots
        },
    )


def distribution(node: Node, summaries: Mapping[str, NodeSummary]) -> Figure:
    """One series, or the node before and after evidence. What lies outside the 0.1% tails is not drawn."""
    summaries = {name: each for name, each in summaries.items() if len(each.values)}
    distinct = np.unique(np.concatenate([np.zeros(0), *(each.values for each in summaries.values())]))
    discrete = len(distinct) <= 30
    if discrete:
        edges, middles = np.append(distinct, np.inf), distinct
        labels = [number(value) for value in distinct]
    else:
        ends = np.array([each.quantiles([0.001, 0.999]) for each in summaries.values()])
        low, high = ends.min(), ends.max()
        if low == high or np.ptp(distinct) < 1.2 * (high - low):
            low, high = distinct[[0, -1]]
        whole = bool((distinct == np.round(distinct)).all())
        width = np.ceil((high - low) / 40) if whole else (high - low) / 40
        edges = low + width * np.arange(int((high - low) // width) + 2 if whole else 41)
        middles, labels = (edges[1:] + edges[:-1]) / 2, [f"{number(a)} to {number(a + width)}" for a in edges[:-1]]
    traces = []
    for (name, each), shade in zip(summaries.items(), (theme.GREY, theme.BLUE)[-len(summaries) :], strict=False):
        shares = np.histogram(each.values, edges, weights=each.weights)[0] / each.weights.sum()
        hover = [f"{label}: {percent(min(share, 1))}" for label, share in zip(labels, shares, strict=True)]
        traces.append(
            {
                "type": "bar",
                "x": None if discrete else middles,
                "y": shares,
                "name": name,
                "marker": {"color": shade},
                "opacity": 1 if discrete else 0.7,
                "hovertext": hover,
            }
        )
    title = safe(_titled(node), 80)
    across = theme.named_axis(labels, title, range=[-1, len(labels)]) if discrete else theme.axis(title)
    return theme.figure(
        traces,
        340,
        len(traces) > 1,
        barmode="group" if discrete else "overlay",
        bargap=0.3 if discrete else 0.04,
        xaxis=across,
        yaxis=theme.axis("Share of cases", tickformat=".1~%"),
    )


def tornado(network: Network, found: Influence, n: float | None) -> Figure:
    swings = [each for each in found.swings[:MOST_BARS] if not np.isnan(each.lowest)]
    names = [_titled(network.by_key[each.axis.key]) for each in swings]
    traces = []
    for end, name, shade in (("lowest", "Lower risk", theme.BLUE), ("highest", "Higher risk", theme.RED)):
        values = np.array([getattr(each, end) for each in swings])
        texts = [
            f"{number(value, 2)} a year at {number(getattr(each, f'{end}_at'))}"
            for each, value in zip(swings, values, strict=True)
        ]
        traces.append(theme.bar_trace(values - found.baseline, names, texts, shade, name=name, base=found.baseline))
    rule = {
        "type": "line",
        "x0": found.baseline,
        "x1": found.baseline,
        "y0": 0,
        "y1": 1,
        "yref": "paper",
        "line": {"color": theme.GREY, "width": 1.5},
    }
    across = theme.axis(f"{risk_title(n)}; the line is today's", rangemode="tozero")
    return theme.figure(
        traces,
        110 + 28 * len(names),
        True,
        barmode="overlay",
        xaxis=across,
        yaxis=theme.rows_axis(names, longest=52),
        shapes=[rule],
    )


def pairs(network: Network, inputs: tuple[Axis, ...], cut: Array) -> Figure:
    names = [network.by_key[axis.key].name for axis in inputs]
    cut = np.nan_to_num(cut).clip(0, 1)
    hover = [
        [f"{safe(a)} and {safe(b)}<br>up to {percent(value)} less" for b, value in zip(names, row, strict=True)]
        for a, row in zip(names, cut, strict=True)
    ]
    return theme.heatmap(
        np.tril(np.where(cut < 0.01, 0, cut))[1:, :-1],
        names[1:],
        names[:-1],
        ("", "", "Most risk that the pair can remove"),
        [row[:-1] for row in hover[1:]],
    )


def _grid_axis(network: Network, axis: Axis) -> dict[str, Any]:
    ticks: dict[str, Any] = {"tickmode": "array", "tickvals": axis.values} if axis.kind == "discrete" else {}
    return theme.axis(safe(_titled(network.by_key[axis.key]), 64), showgrid=False, **ticks)


def contour(network: Network, found: Surface, n: float | None, limit: tuple[Surface, float, str] | None) -> Figure:
    """``limit`` is a surface of F(N), the tolerable F, and the words for the line where they meet."""
    across, up = found.axes
    risk = found.risk.T
    hover = [
        [
            f"{safe(across.key)} {number(x)}, {safe(up.key)} {number(y)}<br>{number(value)} a year"
            for x, value in zip(across.values, row, strict=True)
        ]
        for y, row in zip(up.values, risk, strict=True)
    ]
    grid = {"x": across.values, "y": up.values}
    bar = {
        "title": {"text": risk_title(n), "side": "right"},
        "thickness": 12,
        "outlinewidth": 0,
        "exponentformat": "power",
    }
    fill: theme.Trace = {
        **grid,
        "z": risk,
        "colorscale": theme.colour_scale(theme.BLUES),
        "colorbar": bar,
        "hovertext": hover,
        "type": "heatmap",
    }
    if "discrete" not in (across.kind, up.kind) and np.ptp(np.nan_to_num(risk)):
        fill |= {"type": "contour", "ncontours": 12, "line": {"width": 0.5, "color": "rgba(255,255,255,0.6)"}}
    traces = [fill]
    if limit and np.nanmin(limit[0].risk, initial=np.inf) <= limit[1] < np.nanmax(limit[0].risk, initial=0):
        levels = {"coloring": "none", "start": 1, "end": 1, "size": 1}
        line = {"color": theme.RED, "width": 4}
        traces.append(
            {
                **grid,
                "type": "contour",
                "z": limit[0].risk.T / limit[1],
                "contours": levels,
                "autocontour": False,
                "line": line,
                "showscale": False,
                "showlegend": True,
                "name": safe(limit[2]),
                "hoverinfo": "skip",
            }
        )
    return theme.figure(traces, 480, len(traces) > 1, xaxis=_grid_axis(network, across), yaxis=_grid_axis(network, up))
