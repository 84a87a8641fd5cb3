"""Charts of measures."""

import numpy as np
from plotly.graph_objects import Figure

from riskcore.analysis.core import Analysis
from riskcore.analysis.tables import lead_time_unit
from riskcore.arrays import Array
from riskcore.charts import theme
from riskcore.charts.fn import fn_chart
from riskcore.decision.measures import set_name
from riskcore.words import large

_MOST_POINTS = 1000


def pareto(analysis: Analysis, aim: str = "cost", chosen: Array | None = None) -> Figure:
    decisions = analysis.decisions
    found = decisions.portfolios(aim)
    second, risk, front = found.total(aim), found.risk.value, found.front(aim)

    def points(at: Array, name: str, **marker: object) -> theme.Trace:
        hover = [
            f"{theme.wrapped(set_name(found.measures, found.sets[each]), 50, 6)}<br>risk {large(risk[each])}, "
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
        points(front, "Best sets", color=theme.BLUE, size=9)
        | {"mode": "lines+markers", "line": {"color": theme.BLUE, "width": 1.5, "shape": "hv"}},
    ]
    if chosen is not None and (found.sets == chosen).all(axis=1).any():
        traces.append(
            points(
                np.array([found.index(chosen)]),
                "Selected",
                color=theme.RED,
                size=18,
                symbol="circle-open",
                line={"width": 3},
            )
        )
    across = {
        "cost": theme.axis(f"Cost ({theme.safe(analysis.study.currency)} a year)", exponentformat="B"),
        "feasibility": theme.axis("Chance that the whole set can be put in place", tickformat=".0%"),
        "time": theme.axis(f"Time to put in place ({lead_time_unit(analysis.study)})"),
    }[aim]
    return theme.figure(
        traces,
        420,
        True,
        xaxis=across,
        yaxis=theme.axis(f"Risk ({theme.safe(decisions.unit, 50)})", exponentformat="B" if risk.max() > 1 else "power"),
    )


def before_after(analysis: Analysis, chosen: Array) -> Figure:
    decisions = analysis.decisions
    if decisions.objective == "fatalities":
        curves = {"Before": decisions.curve(np.zeros_like(chosen)), "After": decisions.curve(chosen)}
        return fn_chart(curves, analysis.criterion, analysis.study.binding, shades=(theme.GREY, theme.BLUE))
    cascades = analysis.cascades
    events = np.array(list(dict.fromkeys([cascades.headline, *cascades.leading(40).tolist()])))
    before, after = decisions.intensities(chosen, events)
    shown = np.argsort(after / np.maximum(before, 1e-300) + (before == 0), kind="stable")[: theme.MOST_BARS]
    return theme.pairs_chart(
        [cascades.model.events[event] for event in events[shown]],
        {"Before": before[shown], "After": after[shown]},
        "Times a year",
    )
