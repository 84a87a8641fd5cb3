"""F-N curves over the regions of a criterion, the exceedance curve of any harm, and the columns of their tables."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd

from riskcore.base.arrays import Array
from riskcore.base.words import how_often, large, number
from riskcore.models.curves import Curve
from riskcore.models.decision.criteria import Criterion
from riskcore.views import theme
from riskcore.views.native import Limit, Lines, Points
from riskcore.views.theme import Chart, Trace, safe

_DECADES = 9  # the most powers of ten that the axis of frequency spans
_MARGIN = 4  # the factor by which that axis goes beyond the highest and the lowest frequency
_LEAST_RIGHT = 100  # deaths: an F-N chart goes at least this far
_CURVE_SHADES = tuple(theme.PALETTE[at] for at in (0, 6, 3, 4, 7, 2))
_MOST_CURVES = len(_CURVE_SHADES)

BAND_HEADERS = {"p5": "Over the inputs, 5th", "p95": "Over the inputs, 95th"}


def curve_columns(curve: Curve, at: Array) -> dict[str, Array]:
    """At these points of the grid: the frequency, its interval, and the band for the inputs if they are uncertain."""
    length = max(at[-1] + 1, len(curve.n))
    columns = {
        name: values[at] for name, values in zip(("frequency", "low", "high"), curve.padded(length), strict=True)
    }
    if curve.spread is None:
        return columns
    return columns | dict(zip(BAND_HEADERS, curve.spread.band(at[-1] + 1)[:, at], strict=True))


def _steps(x: Array, y: Array) -> tuple[Array, Array]:
    """The corners of a staircase. F holds its value up to and including each N, and drops just after."""
    return np.r_[0.8 * x[0], np.repeat(x, 2)[:-1]], np.repeat(y, 2)


def _band(x: Array, first_edge: Array, second_edge: Array, shade: str, opacity: float) -> Trace:
    """The area between two edges."""
    return theme.area(np.r_[x, x[::-1]], np.r_[first_edge, second_edge[::-1]], shade, opacity)


def _curve(curve: Curve, name: str, shade: str, floor: float, unit: float = 1.0, **style: Any) -> list[Trace]:
    """A curve with its interval, and a dotted upper bound where no sample reached.

    ``floor`` is the lowest frequency of the chart, and ``unit`` the amount that one step of N stands for.
    """
    at = curve.shown()
    n, frequency = curve.n[at] * unit, curve.frequency
    value, low, high = frequency.value[at], frequency.low[at], frequency.high[at]
    traces = [] if curve.spread is None else _input_band(curve, name, shade, floor, unit)

    seen = value > 0
    if seen.any():
        x, y = _steps(n[seen], value[seen])
        _, upper = _steps(n[seen], np.clip(high[seen], floor, 1e30))
        _, lower = _steps(n[seen], np.clip(low[seen], floor, 1e30))
        texts = [
            f"{safe(name)}, {large(size, 6)} or more<br>{number(rate)} a year: {how_often(rate)}"
            for size, rate in zip(n[seen], value[seen], strict=True)
        ]
        traces.append(_band(x, upper, lower, shade, 0.25))
        traces.append(theme.line(np.r_[x, x[-1]], np.r_[y, floor], name, shade, [*np.repeat(texts, 2), ""], **style))

    bounded = ~seen & (high > floor) & np.isfinite(high)
    if bounded.any():
        texts = [f"{safe(name)}: no sample reached this<br>below {number(each)} a year" for each in high[bounded]]
        bound = theme.line(n[bounded], high[bounded], f"{name}, upper bound", shade, texts, dash="dot", width=1.5)
        traces.append(bound | {"showlegend": not seen.any()})
    return traces


def _input_band(curve: Curve, name: str, shade: str, floor: float, unit: float) -> list[Trace]:
    """The band from the 5th to the 95th percentile of the curve, over the uncertain inputs."""
    assert curve.spread is not None
    at = curve.shown()
    low, high = curve.spread.band(len(curve.n))[:, at]
    kept = high > 0
    if not kept.any():
        return []
    x, upper = _steps(curve.n[at][kept] * unit, np.maximum(high[kept], floor))
    lower = _steps(curve.n[at][kept], np.maximum(low[kept], floor))[1]
    band = _band(x, upper, lower, shade, 0.18)
    return [band | {"name": f"{safe(name)}: doubt about the inputs (90%)", "showlegend": True}]


def _frame(curves: Sequence[Curve], extra: Sequence[float], least_right: float) -> tuple[float, float, float]:
    """The largest N, and the lowest and highest frequency, that show these curves and the ``extra`` frequencies."""
    heights = list(extra)
    for curve in curves:
        value = curve.frequency.value
        if value.any():
            heights += [value[0], value[value > 0][-1]]
        else:
            heights.append(curve.beyond)
        if curve.spread:
            heights.append(curve.spread.band(1)[1, 0])
    heights = [each for each in heights if 0 < each < np.inf] or [1e-6]
    top = _MARGIN * max(heights)
    floor = max(min(heights) / _MARGIN, top / 10**_DECADES)
    right = max([least_right, *(2 * curve.n[curve.frequency.value > floor].max(initial=0) for curve in curves)])
    return right, floor, top


def _regions(criterion: Criterion, right: float, floor: float, top: float) -> tuple[list[Trace], list[dict[str, Any]]]:
    """The criterion's three coloured regions with its lines, and the labels of the regions that have room for one."""
    starts = [line.start for line in (criterion.intolerable, criterion.negligible) if line]
    just_before = [0.999 * start for start in starts]  # so that a region's edge is upright where its line begins
    n = np.unique([*np.geomspace(1, right, 60), 0.8, *starts, *just_before])
    top_edge, bottom_edge = np.full(len(n), top), np.full(len(n), floor)
    upper, lower = top_edge, bottom_edge
    if criterion.intolerable:
        upper = np.clip(criterion.intolerable.at(n.clip(1)), floor, top)
    if criterion.negligible:
        lower = np.clip(criterion.negligible.at(n.clip(1)), floor, upper)

    regions = (  # each with the place in n of its label: at the right, in the middle, at the left
        ("Intolerable", upper, top_edge, theme.RED, -7),
        ("ALARP" if criterion.intolerable else "Not negligible", lower, upper, theme.ORANGE, len(n) // 2),
        ("Negligible", bottom_edge, lower, theme.GREEN, 8),
    )
    traces, labels = [], []
    for name, below, above, shade, at in regions:
        traces.append(_band(n, below, above, shade, 0.13))
        has_room = above[at] > 3 * below[at]
        if has_room:
            height = np.log10(above[at]) - 0.5 if name == "Intolerable" else np.log10(below[at]) + 0.45
            font = {"color": shade, "size": 14, "weight": 600}
            labels.append({"x": np.log10(n[at]), "y": height, "text": name, "showarrow": False, "font": font})
    for line, shade in ((criterion.intolerable, theme.RED), (criterion.negligible, theme.GREEN)):
        if line:
            own = n[n >= line.start]
            trace = theme.line(own, line.at(own), criterion.name, shade, width=1.4, dash="dash")
            traces.append(trace | {"showlegend": False})
    return traces, labels


def _limits(criteria: Sequence[Criterion], right: float) -> list[Trace]:
    """The intolerable lines of the criteria that do not colour the chart."""
    traces = []
    for criterion, dash in zip(criteria, cycle(("dashdot", "dash", "4px,2px")), strict=False):
        line = criterion.intolerable
        if line:
            n = np.array([line.start, max(right, line.start)])
            traces.append(theme.line(n, line.at(n), f"{criterion.name} limit", theme.RED, width=1.2, dash=dash))
    return traces


def _fn_frame(
    curves: Sequence[Curve], criterion: Criterion | None, others: Sequence[Criterion], history: pd.DataFrame | None
) -> tuple[float, float, float]:
    """As ``_frame``, with room for the past accidents, and for the criterion's lines or else the others' limits."""
    heights: list[float] = []
    least_right = _LEAST_RIGHT
    if history is not None:
        heights += [*history.high, *history.frequency]
        least_right = max(_LEAST_RIGHT, 2 * history.n.max())
    right, _, _ = _frame(curves, [], least_right)

    lines = [criterion.intolerable, criterion.negligible] if criterion else [each.intolerable for each in others]
    for line in lines:
        if line:
            heights += [float(line.at(np.array(max(n, line.start)))) for n in (1, right)]
    _, floor, top = _frame(curves, heights, right)
    return right, floor, top


def _fn_curves(curves: Mapping[str, Curve], shades: Sequence[str], floor: float) -> list[Trace]:
    """Without ``shades``, the whole risk is drawn wide and first, so that a part nearly equal to it still shows."""
    names, traces = list(curves), []
    if len(names) > 1 and not shades:
        whole = names.pop()
        traces += _curve(curves[whole], whole, theme.GREY, floor, width=6)
    if len(names) > _MOST_CURVES:
        deadliest_first = sorted(names, key=lambda name: -float(curves[name].expected.value))
        names = deadliest_first[:_MOST_CURVES]
    for name, shade in zip(names, shades or _CURVE_SHADES, strict=False):
        traces += _curve(curves[name], name, shade, floor)
    return traces


def _past_accidents(history: pd.DataFrame, floor: float) -> Trace:
    value, low, high = (history[column].to_numpy() for column in ("frequency", "low", "high"))
    hover = [f"Past accidents, {n} or more<br>{how_often(each)}" for n, each in zip(history.n, value, strict=True)]
    return {
        "type": "scatter",
        "mode": "markers",
        "x": history.n,
        "y": np.maximum(value, floor / 2),  # a log axis has no zero, so that goes just out of sight
        "name": "Past accidents",
        "marker": {"color": theme.GREY, "symbol": "diamond", "size": 9},
        "error_y": theme.whiskers(value, low, high),
        "hovertext": hover,
    }


def _deaths_axis(right: float) -> dict[str, Any]:
    leads = (1, 2, 5) if right < 2000 else (1,)
    ticks = [lead * 10**power for power in range(11) for lead in leads]
    return theme.axis(
        "Deaths, N",
        log=True,
        range=[-0.09, np.log10(right)],
        tickmode="array",
        tickvals=ticks,
        ticktext=[large(tick) for tick in ticks],
    )


def fn_chart(
    curves: Mapping[str, Curve],
    criterion: Criterion | None,
    others: Sequence[Criterion],
    history: pd.DataFrame | None = None,
    shades: Sequence[str] = (),
) -> Chart:
    """F-N curves, by name, against the criteria.

    ``criterion`` colours the regions; of the ``others`` only the limits are drawn. ``history`` is the F-N table of past
    accidents. ``shades`` gives each curve its colour; without them, the last curve is taken as the whole risk.
    """
    others = [each for each in others if each != criterion]
    right, floor, top = _fn_frame(list(curves.values()), criterion, others, history)
    traces, labels = _regions(criterion, right, floor, top) if criterion else ([], [])
    traces += _limits(others, right)
    traces += _fn_curves(curves, shades, floor)
    if history is not None:
        traces.append(_past_accidents(history, floor))
    up = theme.axis("Accidents with N or more deaths (per year)", log=True, range=np.log10([floor, top]))
    return theme.figure(traces, 500, True, xaxis=_deaths_axis(right), yaxis=up, annotations=labels)


def compact(chart: Chart) -> Chart:
    """An F-N chart for half a page. Its legend keeps only the lines, and moves into the empty corner."""
    traces = [each | {"showlegend": False} if "fill" in each else each for each in chart.traces]
    has_regions = bool(chart.layout["annotations"])
    corner = {"x": 0.02, "y": 0.14, "yanchor": "bottom"} if has_regions else {"x": 1, "xanchor": "right", "y": 1}
    legend = {"font": {"size": 10}, "bgcolor": "rgba(0,0,0,0)", "tracegroupgap": 0, **corner}
    up = chart.layout["yaxis"] | {"title": {"text": "N or more deaths (per year)"}}
    return Chart(traces, chart.layout | {"legend": legend, "yaxis": up})


def fn_lines(curves: Mapping[str, Curve], criteria: Sequence[Criterion]) -> Lines:
    """The F-N chart for Office: the whole risk first, up to five of its parts, and the criteria's lines."""
    right, floor, _ = _frame(list(curves.values()), [], _LEAST_RIGHT)
    steps: dict[str, Points] = {}
    for name, curve in list(curves.items())[::-1][:_MOST_CURVES]:
        at = curve.shown()
        at = at[curve.frequency.value[at] > floor]
        if len(at):
            x, y = _steps(curve.n[at], curve.frequency.value[at])
            steps[name] = list(zip(x.clip(1).tolist(), y.tolist(), strict=True))
    limits = []
    for criterion in criteria:
        for is_negligible, line in ((False, criterion.intolerable), (True, criterion.negligible)):
            if line:
                ends = line.start, max(right, line.start)
                limits.append(Limit(criterion.name, is_negligible, [(n, float(line.at(np.array(n)))) for n in ends]))
    return Lines("Deaths, N", "Accidents with N or more deaths (per year)", steps, limits)


def harm_chart(curve: Curve, step: float, name: str, unit: str) -> Chart:
    """The exceedance curve of one harm, whose N counts steps of this size."""
    right, floor, top = _frame([curve], [], 10)
    title = f"{safe(name)} in one accident" + (f" ({safe(unit)})" if unit else "")
    across = theme.log_axis(title, np.array([step, right * step])) | {"range": np.log10([0.8 * step, right * step])}
    across["ticktext"] = [large(tick) for tick in across["tickvals"]]
    up = theme.axis("Accidents with that much or more (per year)", log=True, range=np.log10([floor, top]))
    return theme.figure(_curve(curve, name, theme.BLUE, floor, step), 420, bool(curve.spread), xaxis=across, yaxis=up)
