"""Charts of where the harm is done and where it begins."""

import math

import numpy as np

from riskcore.base.words import large, percent, plural
from riskcore.models.harms import Metric
from riskcore.topics.cascades.charts import event_colours
from riskcore.topics.register.results import Register, RegisterResults
from riskcore.views import theme
from riskcore.views.theme import MOST_BARS, Chart, safe

_MOST_STARTS = 9  # slices of the inner ring, before the rest are gathered into one
_MOST_ENDS = 4  # likewise of the outer ring, for each of those


def contributions(register: Register, unit: str) -> Chart:
    """Two bars for each hazard: the harm that is done there, and the harm that begins there."""
    done, begun = register.now.harm, register.started
    shown = np.argsort(-np.maximum(done, begun), kind="stable")[: min(MOST_BARS - 3, np.count_nonzero(done + begun))]
    shown = shown[np.argsort(-done[shown], kind="stable")]
    names, traces = [register.names[each] for each in shown], []
    for name, harm, shade in (("Harm done there", done, theme.RED), ("Harm begun there", begun, theme.BLUE)):
        texts = [percent(min(each / harm.sum(), 1)) if each else "" for each in harm[shown]]
        bars = theme.bar_trace(harm[shown], names, [f"{name}: {large(each)} a year" for each in harm[shown]], shade)
        traces.append(bars | {"name": name, "text": texts, "textposition": "outside", "cliponaxis": False})
    most = max(done.max(), begun.max()) or 1
    across = theme.axis(f"{safe(unit[0].upper() + unit[1:])} a year", range=[0, 1.12 * most])
    return theme.figure(
        traces, theme.height_for(len(names), row=38), legend=True, xaxis=across, yaxis=theme.rows_axis(names)
    )


def risk_causes(results: RegisterResults, metric: Metric) -> Chart:
    """The inner ring is where the harm began, and the outer where it is done."""
    register = results.register(metric)
    shares, names = register.flows / (register.flows.sum() or math.inf), register.names
    shades = event_colours(results.model) if results.model else []
    shades += [theme.colour(at) for at in range(len(shades), len(names))]
    slices = [("", "The whole risk", "#F1F3F5", 0.0, 1.0)]  # parent, label, colour, own value, share
    starts = np.argsort(-shares.sum(axis=1), kind="stable")[: np.count_nonzero(shares.any(axis=1))]
    for start in starts[:_MOST_STARTS]:
        parent = str(len(slices))
        slices.append(("0", names[start], shades[start], 0.0, shares[start].sum()))
        ends = np.argsort(-shares[start], kind="stable")[: np.count_nonzero(shares[start])]
        parts = [("itself" if end == start else names[end], shares[start, end]) for end in ends[:_MOST_ENDS]]
        other_ends = ends[_MOST_ENDS:]
        if len(other_ends):
            parts.append((plural(len(other_ends), "other event"), shares[start, other_ends].sum()))
        slices += [(parent, label, theme.pale(shades[start]), share, share) for label, share in parts]
    rest = starts[_MOST_STARTS:]
    if len(rest):
        slices.append(("0", plural(len(rest), "other event"), theme.GREY, shares[rest].sum(), shares[rest].sum()))
    return theme.sunburst(slices)
