"""Charts of measures."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from riskcore.base.arrays import Array
from riskcore.base.words import large
from riskcore.models.decision.measures import set_name
from riskcore.topics.harms.colours import harm_colour
from riskcore.topics.measures.advice import Advice
from riskcore.topics.measures.results import MeasureResults
from riskcore.topics.tolerability.results import RiskResults
from riskcore.views import theme
from riskcore.views.exceedance import fn_chart
from riskcore.views.theme import Chart

_MOST_POINTS = 1000  # of the sets that are not on the front
_BAR_OFFSET = 0.19  # in rows: a cost is drawn this far above the middle of its row, and what it buys this far below


def pareto(results: MeasureResults, aim: str = "cost", chosen: Array | None = None) -> Chart:
    """Each set's risk against a second ``aim``, with the Pareto front, and a ring around the ``chosen`` set."""
    judged = results.portfolios(aim)
    second, risk, front = judged.total(aim), judged.risk.value, judged.front(aim)

    def points(at: Array, name: str, **marker: object) -> theme.Trace:
        hover = [
            f"{theme.wrapped(set_name(judged.measures, judged.sets[each]), 50, 6)}<br>risk {large(risk[each])}, "
            f"{aim} {large(second[each])}"
            for each in at
        ]
        return {
            "type": "scatter",
            "mode": "markers",
            "x": second[at],
            "y": risk[at],
            "name": name,
            "marker": marker,
            "hovertext": hover,
        }

    others = np.setdiff1d(np.arange(len(risk)), front)
    traces = [
        points(others[:: 1 + len(others) // _MOST_POINTS], "Other sets", color=theme.faded(theme.GREY, 0.5), size=6),
        points(front, f"Least risk for the {aim}", color=theme.BLUE, size=9)
        | {"mode": "lines+markers", "line": {"color": theme.BLUE, "width": 1.5, "shape": "hv"}},
    ]
    if chosen is not None and (judged.sets == chosen).all(axis=1).any():
        traces.append(
            points(
                np.array([judged.index(chosen)]),
                "Selected",
                color=theme.RED,
                size=18,
                symbol="circle-open",
                line={"width": 3},
            )
        )
    across = {
        "cost": theme.axis(f"Cost ({theme.safe(results.study.currency)} a year)", exponentformat="B"),
        "feasibility": theme.axis("Chance that the whole set can be put in place", tickformat=".0%"),
        "time": theme.axis(f"Time to put in place ({results.time_unit})"),
    }[aim]
    return theme.figure(
        traces,
        420,
        True,
        xaxis=across,
        yaxis=theme.axis(f"Risk ({theme.safe(results.unit, 50)})", exponentformat="B" if risk.max() > 1 else "power"),
    )


class _Worth(NamedTuple):
    """One part of what the measures buy: for each measure its worth a year, and the text to show for it."""

    name: str
    values: Array
    texts: list[str]
    shade: str


def _what_they_buy(advice: Advice, rows: pd.DataFrame, by_harm: pd.DataFrame) -> list[_Worth]:
    """A part for each harm that has a weight or a price, and one for the Benefit."""
    metrics, money = advice.results.metrics, theme.safe(advice.study.currency)
    parts = []
    for kind in metrics.kinds:
        if not kind.is_valued:
            continue
        own = by_harm[by_harm.harm == kind.name].set_index("measure").loc[list(rows.measure)]
        unit = theme.safe(metrics.amount(kind).unit)
        texts = [f"{large(row.reduction)} {unit} a year less: {large(row.value)} {money}" for row in own.itertuples()]
        parts.append(_Worth(kind.name, own.value.to_numpy(), texts, harm_colour(advice.study, kind)))
    benefits = rows.benefit.to_numpy()
    texts = [f"Benefit: {large(each)} {money} a year" for each in benefits]
    return [*parts, _Worth("Benefit", benefits, texts, theme.GREEN)]


def cost_against_gain(advice: Advice, rows: pd.DataFrame, by_harm: pd.DataFrame) -> Chart:
    """For each measure a bar of its cost, and under it one of what it buys, harm by harm. The best comes first."""
    money = theme.safe(advice.study.currency)
    rows = rows.sort_values("net_gain", ascending=False, kind="stable").head(2 * theme.MOST_BARS)
    names, places = list(rows.measure), np.arange(len(rows))

    def bars(name: str, values: Array, texts: list[str], shade: str, offset: float) -> theme.Trace:
        trace = theme.bar_trace(values, names, texts, shade, name=theme.safe(name, 40), width=0.36)
        return trace | {"y": places + offset}

    costs, parts = rows.cost.to_numpy(), _what_they_buy(advice, rows, by_harm)
    cost_texts = [f"Cost: {large(each)} {money} a year" for each in costs]
    traces = [bars("Cost", costs, cost_texts, theme.GREY, -_BAR_OFFSET)]
    traces += [bars(*part, _BAR_OFFSET) for part in parts if part.values.any()]
    right_ends = np.maximum(costs, sum(part.values.clip(0) for part in parts))
    left_end = float(np.min(sum(part.values.clip(max=0) for part in parts)))
    labels = [f"{'gains' if gain >= 0 else 'loses'} {large(abs(gain), 2)}" for gain in rows.net_gain]
    traces.append(theme.end_labels(right_ends, labels))
    across = theme.axis(f"{money} a year", range=[1.05 * left_end, 1.25 * (right_ends.max() or 1)], exponentformat="B")
    return theme.figure(
        traces,
        theme.height_for(len(rows), row=46),
        legend=True,
        barmode="relative",
        xaxis=across,
        yaxis=theme.rows_axis(names),
    )


def value_for_money(results: MeasureResults, rows: pd.DataFrame) -> Chart:
    """Each measure's cost for a unit of risk removed, against what that unit is worth."""
    rows = rows[rows.gcaf > 0].head(2 * theme.MOST_BARS)
    gcaf, low, high = (rows.cost.to_numpy() / rows[each].to_numpy() for each in ("reduction", "high", "low"))
    shades = [theme.GREEN if each.startswith("worth") else theme.GREY for each in rows.judgement]
    title = f"Cost of each {theme.safe(results.averted)} ({theme.safe(results.study.currency)})"
    shows_ncaf = bool((rows.ncaf != rows.gcaf).any()) and not results.valuation.risk_is_money
    names = [f"{row.measure}: {row.judgement}" for row in rows.itertuples()]
    chart = theme.dots_chart(names, gcaf, low, high, title, shades)
    worth = 1.0 if results.valuation.risk_is_money else results.valuation.risk_price
    across = theme.log_axis(title, np.r_[low, high, rows.ncaf if shows_ncaf else [], worth or np.nan])
    across["ticktext"] = [large(tick) for tick in across["tickvals"]]
    if worth and len(rows):
        mark = theme.line([worth] * 2, [-0.5, len(rows) - 0.5], "What it is worth", theme.ORANGE, dash="dash")
        gross = chart.traces[0] | {"name": "Gross (GCAF)", "showlegend": shows_ncaf}
        traces = [gross]
        if shows_ncaf:
            lowest = min(low.min(), worth, *rows.ncaf[rows.ncaf > 0])
            traces += _net_costs(rows, edge=0.7 * lowest)
        chart = Chart([*traces, mark], chart.layout | {"showlegend": True})
    return chart.with_layout(xaxis=across, height=theme.height_for(len(rows), frame=150))


def _net_costs(rows: pd.DataFrame, edge: float) -> list[theme.Trace]:
    """The marks of the NCAFs. One that is 0 or less has no place on a log scale, and stands at the ``edge``."""
    ncaf, traces = rows.ncaf.to_numpy(), []
    for name, is_own, symbol in (
        ("Net of the money saved (NCAF)", ncaf > 0, "diamond"),
        ("Pays for itself in money", ncaf <= 0, "triangle-left"),
    ):
        dots = {"type": "scatter", "mode": "markers", "x": np.maximum(ncaf[is_own], edge), "y": np.flatnonzero(is_own)}
        marker = {"color": theme.BLUE, "symbol": symbol, "size": 11}
        hover = [f"NCAF: {large(each)}" for each in ncaf[is_own]]
        if is_own.any():
            traces.append(dots | {"name": name, "marker": marker, "hovertext": hover})
    return traces


def before_after(results: MeasureResults, chosen: Array) -> Chart:
    """What a set changes: the F-N curve if there is one, and otherwise the harms or the events' intensities."""
    if results.has_curve:
        curves = {"Before": results.curve(np.zeros_like(chosen)), "After": results.curve(chosen)}
        criterion = results.study.of(RiskResults).criterion
        return fn_chart(curves, criterion, results.criteria.binding, shades=(theme.GREY, theme.BLUE))
    if results.cascades is None or results.network:
        return _harms_before_after(results, chosen)
    return _events_before_after(results, chosen)


def _harms_before_after(results: MeasureResults, chosen: Array) -> Chart:
    judged, at = results.holding(chosen)
    metrics = [results.metrics.amount(kind) for kind in results.metrics.kinds] or [results.valuation.risk]
    left = np.array([judged.left(metric).value[at] for metric in metrics])
    removed = np.array([judged.removed(metric).value[at] for metric in metrics])
    return theme.pairs_chart([metric.unit for metric in metrics], {"Before": left + removed, "After": left}, "A year")


def _events_before_after(results: MeasureResults, chosen: Array) -> Chart:
    """Of the leading events, those that the set cuts by the largest share. One that never occurs counts as uncut."""
    cascades = results.cascades
    assert cascades is not None
    events = np.array(list(dict.fromkeys([cascades.headline, *cascades.leading(40).tolist()])))
    grades = cascades.model.weakest[events]
    before, after = cascades.true_reach.intensity.value[grades], results.intensities(chosen, grades)
    share_left = after / np.maximum(before, 1e-300) + (before == 0)
    shown = np.argsort(share_left, kind="stable")[: theme.MOST_BARS]
    names = [cascades.model.events[event] for event in events[shown]]
    return theme.pairs_chart(names, {"Before": before[shown], "After": after[shown]}, "Times a year")
