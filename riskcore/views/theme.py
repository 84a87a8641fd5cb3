"""Colours, labels and the few kinds of chart from which the others are made."""

import html
import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from riskcore.base.arrays import Array
from riskcore.base.words import number, percent

Trace = dict[str, Any]

# Okabe and Ito's colours, which people with any common colour-blindness can tell apart; violet replaces their black.
PALETTE = ("#1F83C3", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#8C6BD1", "#B8AC1E")
BLUE, ORANGE, GREEN, RED, GREY = PALETTE[0], PALETTE[1], PALETTE[2], PALETTE[5], "#8A9199"
BLUES = ("#E3EFF8", "#A9CFE9", "#5FA8D6", "#1F83C3", "#145A8A")
HEAT = ("#F4F8FB", "#C9E1F2", "#79B8E0", "#2B8ACB")  # light enough for dark figures throughout
_GRID = "rgba(138,145,153,0.22)"
MOST_BARS = 15


@dataclass(frozen=True)
class Chart:
    """A figure in plotly's own terms, as plain data. Only the pages, the report and the API load plotly to draw it."""

    traces: list[Trace]
    layout: dict[str, Any]

    def with_layout(self, **layout: Any) -> "Chart":
        return Chart(self.traces, self.layout | layout)

    def with_top(self, pixels: int) -> "Chart":
        return self.with_layout(margin=self.layout["margin"] | {"t": pixels})


def colour(index: int) -> str:
    return PALETTE[index % len(PALETTE)]


def faded(hex_colour: str, opacity: float) -> str:
    return f"rgba({','.join(str(int(hex_colour[at : at + 2], 16)) for at in (1, 3, 5))},{opacity})"


def colour_scale(shades: Sequence[str]) -> list[tuple[float, str]]:
    return [(at / (len(shades) - 1), shade) for at, shade in enumerate(shades)]


def pale(hex_colour: str) -> str:
    """Halfway to white. Unlike a faded colour it is opaque, so plotly can choose legible text for it."""
    return "#" + "".join(f"{(int(hex_colour[at : at + 2], 16) + 255) // 2:02X}" for at in (1, 3, 5))


def safe(text: object, longest: int = 300) -> str:
    """Plotly reads tags in every label, so users' text is escaped."""
    plain = str(text)
    return html.escape(plain if len(plain) <= longest else f"{plain[: longest - 1]}…", quote=False)


def wrapped(text: str, width: int, lines: int = 2) -> str:
    parts = textwrap.wrap(text, width, break_on_hyphens=False, break_long_words=False)
    parts = [*parts[: lines - 1], " ".join(parts[lines - 1 :])]
    return "<br>".join(safe(part, width + 6) for part in parts if part)


def axis(title: str = "", log: bool = False, **more: Any) -> dict[str, Any]:
    scale = (
        {"type": "log", "exponentformat": "power", "dtick": 1}
        if log
        else {"exponentformat": "power", "minexponent": 4, "separatethousands": True}
    )
    return {
        "title": {"text": title, "standoff": 10},
        "automargin": True,
        "gridcolor": _GRID,
        "zeroline": False,
        **scale,
        **more,
    }


def log_axis(title: str, values: Array, shown: Callable[[float], str] = number) -> dict[str, Any]:
    """Over less than two decades, powers of ten alone would leave too few ticks."""
    positive = values[np.isfinite(values) & (values > 0)]
    low, high = np.log10([positive.min(), positive.max()]) if len(positive) else (0, 0)
    powers = range(int(np.floor(low)) - 1, int(np.ceil(high)) + 1, 1 + int(high - low) // 8)
    ticks = [lead * 10.0**power for power in powers for lead in ((1,) if high - low > 2 else (1, 2, 5))]
    return axis(title, log=True, tickmode="array", tickvals=ticks, ticktext=list(map(shown, ticks)))


def named_axis(labels: Sequence[str], title: str = "", **more: Any) -> dict[str, Any]:
    """Positions 0, 1, 2 with labels, so that equal or number-like names keep their own places."""
    return axis(
        title, tickmode="array", tickvals=list(range(len(labels))), ticktext=list(labels), showgrid=False, **more
    )


def rows_axis(names: Sequence[str], title: str = "", longest: int = 44) -> dict[str, Any]:
    return named_axis([safe(name, longest) for name in names], title, range=[len(names) - 0.5, -0.5], fixedrange=True)


def height_for(rows: int, row: int = 28, frame: int = 110) -> int:
    """A chart's height in pixels. ``row`` is that of each row, and ``frame`` that of the axis and the legend."""
    return frame + row * rows


def figure(traces: Sequence[Trace], height: int = 420, legend: bool = False, **layout: Any) -> Chart:
    base = {
        "template": {"layout": {"font": {"size": 13}}},
        "height": height + (30 if legend else 0),
        "margin": {"l": 10, "r": 24, "t": 28, "b": 10},
        "showlegend": legend,
        "legend": {
            "orientation": "h",
            "x": 0,
            "y": 1,
            "yanchor": "bottom",
            "traceorder": "normal",
            "bgcolor": "rgba(0,0,0,0)",
        },
        "hovermode": "closest",
    }
    return Chart([{"hoverinfo": "text", **trace} for trace in traces], base | layout)


def shrunk(chart: Chart, width: float) -> Chart:
    """A drawing of fixed size, and its text, made no wider than this."""
    if (scale := width / chart.layout["width"]) >= 1:
        return chart
    traces = [
        each | {"textfont": each["textfont"] | {"size": each["textfont"]["size"] * scale}}
        if "textfont" in each
        else each
        for each in chart.traces
    ]
    top = chart.layout["margin"]["t"]
    return Chart(
        traces, chart.layout | {"width": round(width), "height": round(top + (chart.layout["height"] - top) * scale)}
    )


def stamped(chart: Chart, label: str) -> Chart:
    """A chart is often copied out alone, so the mark of invented or assumed data is part of it."""
    if not label:
        return chart
    place = {"x": 0.005, "xanchor": "left", "y": 1, "yanchor": "top", "yref": "container", "pad": {"t": 4}}
    chart = chart.with_layout(title={"text": label, "font": {"size": 11, "color": GREY, "weight": 400}, **place})
    return chart.with_top(
        chart.layout["margin"]["t"]
        + (34 if chart.layout["showlegend"] and "orientation" in chart.layout["legend"] else 4)
    )


def marked(chart: Chart, label: str) -> Chart:
    """For a figure that its user may change: a title of their own replaces the stamp, so a corner has it too."""
    place = {"xref": "paper", "yref": "paper", "x": 1, "y": 0, "xanchor": "right", "yanchor": "bottom"}
    corner = [{"text": label, "font": {"size": 10, "color": GREY}, "showarrow": False, **place}] if label else []
    return stamped(chart, label).with_layout(annotations=[*chart.layout.get("annotations", ()), *corner])


def line(x: Any, y: Any, name: str, shade: str, hover: Sequence[str] | None = None, **style: Any) -> Trace:
    text = hover or [f"{safe(name)}<br>{number(a)}: {number(b)}" for a, b in zip(x, y, strict=True)]
    return {
        "type": "scatter",
        "mode": "lines",
        "x": x,
        "y": y,
        "name": safe(name, 46),
        "line": {"color": shade, "width": 2.4, **style},
        "hovertext": text,
    }


def area(x: Any, y: Any, shade: str, opacity: float) -> Trace:
    """A filled polygon."""
    outline = {"width": 0, "color": shade}
    return {
        "type": "scatter",
        "mode": "lines",
        "x": x,
        "y": y,
        "fill": "toself",
        "fillcolor": faded(shade, opacity),
        "line": outline,
        "hoverinfo": "skip",
        "showlegend": False,
    }


def whiskers(value: Array, low: Array, high: Array, shade: str = GREY) -> dict[str, Any]:
    visible = bool((high > low).any())
    return {
        "array": (high - value).clip(0),
        "arrayminus": (value - low).clip(0),
        "color": shade,
        "thickness": 1.5,
        "width": 3,
        "visible": visible,
    }


def bar_trace(
    values: Array, names: Sequence[str], texts: Sequence[str], shade: str | Sequence[str], **more: Any
) -> Trace:
    hover = [f"{safe(name)}<br>{text}" for name, text in zip(names, texts, strict=True)]
    return {
        "type": "bar",
        "orientation": "h",
        "y": list(range(len(names))),
        "x": values,
        "marker": {"color": shade},
        "hovertext": hover,
        **more,
    }


def end_labels(ends: Array, texts: Sequence[str]) -> Trace:
    place = {
        "x": ends,
        "y": list(range(len(texts))),
        "text": [f"  {text}" for text in texts],
        "textposition": "middle right",
    }
    return {"type": "scatter", "mode": "text", **place, "hoverinfo": "skip", "showlegend": False, "cliponaxis": False}


def shares_chart(
    names: Sequence[str],
    values: Array,
    texts: Sequence[str],
    title: str,
    shade: str | Sequence[str],
    interval: tuple[Array, Array] | None = None,
) -> Chart:
    """Ranked bars of fractions, each with its figure."""
    ends = values if interval is None else np.maximum(values, interval[1])
    bars = bar_trace(
        values, names, texts, shade, **({} if interval is None else {"error_x": whiskers(values, *interval)})
    )
    scale = axis(title, tickformat=".2~%", range=[0, 1.2 * float(ends.max(initial=0.01))])
    if ends.max(initial=0) > 0.8:
        scale["tickvals"] = [0, 0.25, 0.5, 0.75, 1]
    return figure(
        [bars, end_labels(ends, texts)], height_for(len(names), row=30), xaxis=scale, yaxis=rows_axis(names, longest=64)
    )


def dots_chart(
    names: Sequence[str],
    values: Array,
    low: Array,
    high: Array,
    title: str,
    shade: str | Sequence[str] = BLUE,
    shown: Callable[[float], str] = number,
) -> Chart:
    """Values with intervals on a log scale. ``shown`` writes a value."""
    hover = [
        f"{safe(name)}<br>{shown(v)} ({shown(a)} to {shown(b)})"
        for name, v, a, b in zip(names, values, low, high, strict=True)
    ]
    dots = {
        "type": "scatter",
        "mode": "markers",
        "x": values,
        "y": list(range(len(names))),
        "marker": {"color": shade, "size": 9},
    }
    scale = log_axis(title, np.concatenate([values, low, high]), shown)
    rows = rows_axis(names, longest=56) | {"showgrid": True}
    return figure(
        [dots | {"hovertext": hover, "error_x": whiskers(values, low, high)}],
        height_for(len(names), row=21),
        xaxis=scale,
        yaxis=rows,
    )


def pairs_chart(
    names: Sequence[str], series: dict[str, Array], title: str, shades: Sequence[str] = (GREY, BLUE)
) -> Chart:
    """Two figures for each row, as bars; or as dots on a log scale if they are too many or too far apart for bars."""
    values = np.concatenate(list(series.values()))
    wide = len(names) > 12 or values.max(initial=0) > 200 * values[values > 0].min(initial=np.inf)
    traces = []
    for (name, each), shade, symbol in zip(series.items(), shades, ("circle-open", "diamond"), strict=True):
        texts = [number(value) for value in each]
        trace = bar_trace(each, names, [f"{name}: {text}" for text in texts], shade, name=name)
        marker = {"color": shade, "symbol": symbol, "size": 10, "line": {"width": 2 * (symbol != "diamond")}}
        traces.append(
            trace
            | (
                {"type": "scatter", "mode": "markers", "marker": marker}
                if wide
                else {"text": texts, "textposition": "outside", "cliponaxis": False}
            )
        )
    scale = log_axis(title, values) if wide else axis(title, range=[0, 1.12 * values.max(initial=1e-300)])
    return figure(
        traces,
        110 + (24 if wide else 44) * len(names),
        True,
        xaxis=scale,
        yaxis=rows_axis(names) | {"showgrid": bool(wide)},
    )


def sunburst(slices: Sequence[tuple[str, str, str, float, float]]) -> Chart:
    """Each slice has its parent's place in the list, a label, a colour, its own share and that with its children's."""
    parents, labels, colours, values, shares = zip(*slices, strict=True)
    trace = {
        "type": "sunburst",
        "ids": [str(at) for at in range(len(slices))],
        "parents": parents,
        "labels": [wrapped(label, 13, 3) for label in labels],
        "values": values,
        "marker": {"colors": colours, "line": {"width": 1, "color": faded(GREY, 0.6)}},
        "hovertext": [
            f"{safe(label)}<br>{percent(min(share, 1))}" for label, share in zip(labels, shares, strict=True)
        ],
        "insidetextorientation": "horizontal",
        "leaf": {"opacity": 1},
    }
    return figure([trace], 480, uniformtext={"minsize": 9, "mode": "hide"}, margin={"l": 0, "r": 0, "t": 20, "b": 0})


def short_percent(value: float) -> str:
    if value < 0.0095:
        return number(value, 1) if value < 0.001 else f"{value:.1%}"
    return ">99%" if 0.995 <= value < 1 else f"{value:.0%}"


def _colour_range(z: Array, title: str, log: bool) -> Trace:
    """The ends of a heatmap's colours, and the bar that explains them. With ``log``, z is a logarithm to base 10."""
    bar: dict[str, Any] = {
        "title": {"text": title, "side": "right"},
        "thickness": 12,
        "outlinewidth": 0,
        "tickformat": ".2~%",
        "lenmode": "pixels",
        "len": min(260, max(60 + 24 * len(z), 7 * len(title))),  # the title runs along it
    }
    if not log:
        return {"zmin": 0.0, "zmax": float(np.nanmax(z, initial=1e-300)), "colorbar": bar}

    highest = float(np.nanmax(z, initial=-300))
    lowest = float(np.round(highest)) - 2  # a longer scale would leave what matters in one shade
    ticks = np.arange(lowest, highest + 0.01)
    texts = [short_percent(10.0**tick) for tick in ticks]
    bar |= {"tickvals": ticks, "ticktext": [f"{texts[0]} or less", *texts[1:]]}
    return {"zmin": lowest, "zmax": highest, "colorbar": bar}


def heatmap(
    values: Array,
    rows: Sequence[str],
    columns: Sequence[str],
    titles: tuple[str, str, str],
    hover: list[list[str]],
    log: bool = False,
) -> Chart:
    """Of probabilities; a zero is left blank. ``titles`` are for the rows, the columns and the colour."""
    with np.errstate(divide="ignore"):
        z = np.where(values > 0, np.log10(values) if log else values, np.nan)
    cells: Trace = {"type": "heatmap", "z": z, "colorscale": colour_scale(HEAT)} | _colour_range(z, titles[2], log)
    cells |= {"hovertext": hover, "hoverongaps": False, "xgap": 1, "ygap": 1}
    has_room_for_figures = len(columns) <= 14
    if has_room_for_figures:
        cells |= {
            "text": [[short_percent(value) if value > 0 else "" for value in row] for row in values],
            "texttemplate": "%{text}",
            "textfont": {"size": 12, "color": "#101820"},
        }

    longest_name = max(map(len, columns), default=0)
    slanted = longest_name * len(columns) > 70
    row_height = 36 if len(rows) <= 10 else 21
    height = 110 + row_height * len(rows) + slanted * 5 * min(26, longest_name)
    across = named_axis(
        [safe(name, 26) for name in columns],
        titles[1],
        tickangle=(-90 if len(columns) > 20 else -40) * slanted,
        tickfont={"size": 10 if len(columns) > 30 else 12},
    )
    guides = {"showgrid": not has_room_for_figures}  # to lead the eye across a large, mostly empty matrix
    return figure(
        [cells],
        height,
        xaxis=across | guides | {"range": [-0.5, len(columns) - 0.5]},
        yaxis=rows_axis(rows, titles[0]) | guides,
    )
