"""The harms side by side, in money."""

import numpy as np

from riskcore.base.words import large
from riskcore.topics.account.findings import amount
from riskcore.topics.account.results import Account
from riskcore.topics.harms.colours import harm_colour
from riskcore.views import theme
from riskcore.views.native import Bars
from riskcore.views.theme import Chart


def worth(account: Account) -> Chart:
    """Each row is named by its yearly amount. A harm with neither weight nor price keeps its row, without a bar."""
    entries = sorted(account.entries, key=lambda entry: -np.nan_to_num(entry.value, nan=-1))
    values = np.nan_to_num([entry.value for entry in entries])
    names = [entry.kind.name if entry.kind.is_money else amount(entry) for entry in entries]
    texts = [large(entry.value, 2) if entry.kind.is_valued else "no price" for entry in entries]
    shades = [harm_colour(account.study, entry.kind) for entry in entries]
    across = theme.axis(
        f"Worth ({theme.safe(account.metrics.currency)} a year)",
        range=[0, 1.3 * (values.max() or 1)],
        exponentformat="B",
        visible=bool(values.any()),
    )
    traces = [theme.bar_trace(values, names, texts, shades, width=0.6), theme.end_labels(values, texts)]
    return theme.figure(
        traces, theme.height_for(len(entries), row=42), xaxis=across, yaxis=theme.rows_axis(names, longest=34)
    )


def worth_bars(account: Account) -> Bars | None:
    """For the papers, where a bar of no length would read as worth nothing. One bar alone is no chart."""
    entries = sorted(account.entries, key=lambda entry: -np.nan_to_num(entry.value, nan=-1))
    if len(entries) < 2 or not any(entry.kind.is_valued for entry in entries):
        return None
    names = [
        each.kind.name if each.kind.is_money else amount(each) + " (no price)" * (not each.kind.is_valued)
        for each in entries
    ]
    values = [each.value if each.kind.is_valued else np.nan for each in entries]
    shades = [harm_colour(account.study, each.kind) for each in entries]
    return Bars(f"Worth ({account.metrics.currency} a year)", names, {"Worth": values}, [shades])
