"""What most changes the chance of one state: that chance, if each other node were known.

By Bayes's rule P(state | x) = P(state) P(x | state) / P(x), so one more run, given the state, serves every node.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from riskcore.base.words import number
from riskcore.models.network.model import Network, Node
from riskcore.models.network.nodes import NodeSummary
from riskcore.topics.networks.results import NetworkResults
from riskcore.topics.networks.structure import condition
from riskcore.views import theme
from riskcore.views.theme import MOST_BARS, Chart
from riskcore.views.view import UnavailableError

_ROUGH = 0.2  # a sampled state whose relative error is above this is passed over
_LEAST_CHANGE = {"exact": 1e-9, "simulated": 0.1}  # relative; a smaller one may be only rounding, or noise
COLUMNS = ["node", "relation", "lowest", "lowest_if", "highest", "highest_if", "now", "method"]


def _ratios(node: Node, before: NodeSummary, given: NodeSummary) -> Iterator[tuple[float, str]]:
    """P(x | state) / P(x), with words for x. A node without states is taken in its lowest and its highest tenth."""
    if before.states and given.states:
        for name, old, margin, new in zip(
            node.shown_states, before.states.value, before.states.margin, given.states.value, strict=True
        ):
            if old and margin <= _ROUGH * old:
                yield new / old, name
    elif before.sd and len(before.values) and len(given.values):
        low, high = before.quantiles([0.1, 0.9])
        for sign, end, test in (("≤", low, np.less_equal), ("≥", high, np.greater_equal)):
            old, new = (np.average(test(each.values, end), weights=each.weights) for each in (before, given))
            yield new / old, f"{sign} {number(end)}"


def _relations(network: Network, target: Node) -> dict[str, str]:
    """By key: whether each node is a cause of the target, an effect of it, or neither."""
    effects = {target.key}
    for node in network.nodes:  # each comes after those that it uses
        if node.formula.names & effects:
            effects.add(node.key)
    relations = dict.fromkeys(network.by_key, "other") | dict.fromkeys(effects, "effect")
    return relations | {node.key: "cause" for node in network.ancestors([target.formula])}


def sensitivity(results: NetworkResults, target: Node, state: int) -> pd.DataFrame:
    """The lowest and highest chance of the target's state, given each other node. The widest range comes first."""
    network, before = results.network, results.run.nodes
    chances = before[target.key].states
    now = float(chances.value[state]) if chances else 0.0
    if not now:
        raise UnavailableError("That state cannot occur, or is so rare that no sample showed it.")
    given = results.given((*(each.text for each in network.evidence), condition(target, state))).run.nodes
    relations = _relations(network, target)
    rows = []
    for node in network.nodes:
        if node is target:
            continue
        ratios = sorted(_ratios(node, before[node.key], given[node.key]))
        if len(ratios) < 2:
            continue
        (low, low_if), (high, high_if) = ratios[0], ratios[-1]
        method = "exact" if before[node.key].is_exact and given[node.key].is_exact else "simulated"
        if high - low > _LEAST_CHANGE[method]:
            rows.append((node.name, relations[node.key], now * low, low_if, min(now * high, 1.0), high_if, now, method))
    return pd.DataFrame(sorted(rows, key=lambda row: row[2] - row[4]), columns=COLUMNS)


def chart(rows: pd.DataFrame, title: str) -> Chart:
    top = rows.head(MOST_BARS)
    names = [
        name if relation == "cause" else f"{name} ({relation})"
        for name, relation in zip(top.node, top.relation, strict=True)
    ]
    traces = []
    for end, name, shade in (("lowest", "Less likely", theme.BLUE), ("highest", "More likely", theme.RED)):
        texts = [
            f"{theme.short_percent(value)} if {theme.safe(state, 24)}"
            for value, state in zip(top[end], top[f"{end}_if"], strict=True)
        ]
        traces.append(
            theme.bar_trace((top[end] - top.now).to_numpy(), names, texts, shade, name=name, base=top.now.to_numpy())
        )
    traces.append(theme.end_labels(top.highest.to_numpy(), texts))
    across = theme.axis(
        theme.safe(title, 80), tickformat=".2~%", range=[0, 1.25 * top.highest.to_numpy().max(initial=1e-300)]
    )
    return theme.figure(
        traces, theme.height_for(len(names)), legend=True, barmode="overlay", xaxis=across, yaxis=theme.rows_axis(names)
    )
