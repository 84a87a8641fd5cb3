"""Charts of how the inputs move the risk."""

from typing import Any

import numpy as np

from riskcore.base.arrays import Array
from riskcore.base.words import number, percent
from riskcore.models.network.model import Network
from riskcore.models.network.tradeoff import Axis, Influence, Surface
from riskcore.topics.networks.charts import titled
from riskcore.views import theme
from riskcore.views.native import Bars
from riskcore.views.theme import MOST_BARS, Chart, safe


def _value(network: Network, axis: Axis, value: float) -> str:
    return safe(network.states[axis.key][int(value)], 30) if axis.key in network.states else number(value)


def tornado(network: Network, influence: Influence, title: str) -> Chart:
    """For each input, bars from today's risk to the lowest and the highest over its range."""
    swings = [each for each in influence.swings[:MOST_BARS] if not np.isnan(each.lowest)]
    names = [titled(network.by_key[each.axis.key]) for each in swings]
    traces = []
    for end, name, shade in (("lowest", "Lower risk", theme.BLUE), ("highest", "Higher risk", theme.RED)):
        values = np.array([getattr(each, end) for each in swings])
        texts = [
            f"{number(value, 2)} a year at {_value(network, each.axis, getattr(each, f'{end}_at'))}"
            for each, value in zip(swings, values, strict=True)
        ]
        traces.append(
            theme.bar_trace(values - influence.baseline, names, texts, shade, name=name, base=influence.baseline)
        )
    rule = {
        "type": "line",
        "x0": influence.baseline,
        "x1": influence.baseline,
        "y0": 0,
        "y1": 1,
        "yref": "paper",
        "line": {"color": theme.GREY, "width": 1.5},
    }
    across = theme.axis(f"{safe(title)}; the line is today's", rangemode="tozero")
    return theme.figure(
        traces,
        theme.height_for(len(names)),
        legend=True,
        barmode="overlay",
        xaxis=across,
        yaxis=theme.rows_axis(names, longest=52),
        shapes=[rule],
    )


def tornado_bars(network: Network, influence: Influence, title: str) -> Bars:
    """For the papers. Office's bars start at zero, so these show the change from today."""
    swings = [each for each in influence.swings[:MOST_BARS] if not np.isnan(each.lowest)]
    series = {
        "Lower risk": [each.lowest - influence.baseline for each in swings],
        "Higher risk": [each.highest - influence.baseline for each in swings],
    }
    names = [titled(network.by_key[each.axis.key]) for each in swings]
    unit = f"{title}: the change from today's {number(influence.baseline)}"
    return Bars(unit, names, series, (theme.BLUE, theme.RED), is_stacked=True)


def pairs(network: Network, inputs: tuple[Axis, ...], cut: Array) -> Chart:
    """``cut`` is the share of the risk that each pair of inputs can remove, with the shape (inputs, inputs)."""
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
    ticks: dict[str, Any] = {}
    if axis.kind == "discrete":
        ticks |= {"tickmode": "array", "tickvals": axis.values}
    if axis.key in network.states:
        ticks["ticktext"] = [_value(network, axis, each) for each in axis.values]
    return theme.axis(safe(titled(network.by_key[axis.key]), 64), showgrid=False, **ticks)


def contour(network: Network, surface: Surface, title: str, limit: tuple[Surface, float, str] | None) -> Chart:
    """``limit`` is a surface of F(N), the tolerable F, and the words for the line where they meet."""
    across, up = surface.axes
    risk = surface.risk.T
    hover = [
        [
            f"{safe(across.key)} {_value(network, across, x)}, {safe(up.key)} "
            f"{_value(network, up, y)}<br>{number(value)} a year"
            for x, value in zip(across.values, row, strict=True)
        ]
        for y, row in zip(up.values, risk, strict=True)
    ]
    grid = {"x": across.values, "y": up.values}
    bar = {
        "title": {"text": safe(title), "side": "right"},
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
    if limit:
        traces += _limit_line(grid, *limit)
    return theme.figure(traces, 480, len(traces) > 1, xaxis=_grid_axis(network, across), yaxis=_grid_axis(network, up))


def _limit_line(grid: dict[str, Any], surface: Surface, level: float, name: str) -> list[theme.Trace]:
    """The contour on which F(N) equals the tolerable level; or nothing, if the surface does not cross that."""
    if not np.nanmin(surface.risk, initial=np.inf) <= level < np.nanmax(surface.risk, initial=0):
        return []
    line: theme.Trace = {
        **grid,
        "type": "contour",
        "z": surface.risk.T / level,
        "contours": {"coloring": "none", "start": 1, "end": 1, "size": 1},
        "autocontour": False,
        "line": {"color": theme.RED, "width": 4},
        "showscale": False,
        "showlegend": True,
        "name": safe(name),
        "hoverinfo": "skip",
    }
    return [line]
