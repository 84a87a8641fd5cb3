"""The views of a risk network's nodes, and what a user can choose about them."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from riskcore.base.arrays import Estimate
from riskcore.base.words import chance, listed, number
from riskcore.models.network.formulas.states import values_of
from riskcore.models.network.model import Network, Node
from riskcore.models.network.nodes import NodeSummary
from riskcore.topics.networks import charts, sensitivity
from riskcore.topics.networks.results import NetworkResults
from riskcore.topics.networks.structure import MOST_BARS, structure
from riskcore.views.diagram import MOST_NODES
from riskcore.views.options import Lines, OneOf, Question
from riskcore.views.theme import Chart
from riskcore.views.view import Need, View, never

NODES = Need("a Nodes or a Chances sheet", lambda study: study.has(Network) and study.model(Network).nodes)
STATES = Need(
    "a Chances sheet, or nodes that are yes or no", lambda study: NODES.met(study) and study.model(Network).state_names
)


def node_names(ask: Question) -> dict[str, str]:
    """The words for each node, by key."""
    return {node.key: f"{node.name}: {node.description}".rstrip(": ") for node in ask.study.model(Network).nodes}


def _centres(ask: Question) -> dict[str | None, str]:
    """The words for each part of the network that the diagram can show."""
    network = ask.study.model(Network)
    fits = len(network.nodes) + len(network.outcomes) <= MOST_NODES
    centres: dict[str | None, str] = {None: "the whole network" if fits else "the end of the network"}
    for each in network.nodes:
        if each.submodel:
            centres[f"in {each.submodel}"] = f"in {each.submodel}"
    for key, name in node_names(ask).items():
        centres[key] = f"around {name}"
    return centres


def _resting_on_most(network: Network, keys: Iterable[str]) -> str:
    """Of these nodes, the one that depends on the most others."""
    behind: dict[str, set[str]] = {}
    for each in network.nodes:
        behind[each.key] = {each.key}.union(*(behind[name] for name in each.formula.names))
    return max(keys, key=lambda key: len(behind[key]))


def _usual_node(ask: Question) -> str:
    """Without outcomes, a network is about its last node, as a fault tree is about its top event."""
    network = ask.study.model(Network)
    if network.states:
        return _resting_on_most(network, network.states)
    return network.nodes[0].key if network.outcomes else _resting_on_most(network, network.by_key)


def _with_states(ask: Question) -> dict[str, str]:
    return {key: name for key, name in node_names(ask).items() if key in ask.study.model(Network).state_names}


def _usual_target(ask: Question) -> str:
    offered = _with_states(ask)
    return ask[NODE] if ask[NODE] in offered else _resting_on_most(ask.study.model(Network), offered)


def _target(ask: Question) -> Node:
    return ask.study.model(Network).by_key[ask[TARGET]]


def _usual_state(ask: Question) -> int:
    """The rarest state that can occur, which is mostly the one that is feared."""
    states = ask.of(NetworkResults).given(()).run.nodes[ask[TARGET]].states
    return int(np.where(states.value > 0, states.value, 2).argmin()) if states else 0


NODE = OneOf("node", "Node", _usual_node, node_names, is_subject=True, width=380)
TARGET: OneOf[str] = OneOf("node", "The chance that", _usual_target, _with_states, is_subject=True, width=380)
STATE: OneOf[int] = OneOf(
    "state",
    "State",
    _usual_state,
    lambda ask: dict(enumerate(_target(ask).shown_states)),
    lambda ask, state: _target(ask).shown_states[state],
    follows=(TARGET,),
    is_subject=True,
    width=190,
)
AROUND = OneOf("around", "Show", lambda _: None, _centres, width=380)
EVIDENCE = Lines(
    "evidence",
    "Evidence",
    lambda ask: tuple(each.text for each in ask.study.model(Network).evidence),
    help="One condition a line: a formula on any node, such as wind > 20. Fatalities stands for the deaths in an "
    "accident of any outcome, and an outcome's name, with _ for spaces, for the deaths in that one. "
    "This is a question only; the Evidence sheet changes the study.",
    width=380,
)


def _given(ask: Question) -> NetworkResults:
    return ask.of(NetworkResults).given(ask[EVIDENCE])


def _summaries(ask: Question) -> dict[str, NodeSummary]:
    summaries = {"Without evidence": ask.of(NetworkResults).given(()).run.nodes[ask[NODE]]}
    if ask[EVIDENCE]:
        summaries["Given the evidence"] = _given(ask).run.nodes[ask[NODE]]
    return summaries


def node(ask: Question) -> Node:
    return ask.study.model(Network).by_key[ask[NODE]]


def _sentence(ask: Question) -> str:
    *others, summary = _summaries(ask).values()
    before = others[0] if others else None
    return _node_sentence(node(ask), summary, before)


def of_the_usual_node(ask: Question) -> str:
    """A sentence on the node that the network is mainly about, under the study's own evidence."""
    node = ask.study.model(Network).by_key[_usual_node(ask)]
    summary = ask.of(NetworkResults).run.nodes[node.key]
    lead = "Given the evidence, " if ask.study.model(Network).evidence else ""
    return lead + _node_sentence(node, summary, None)


def _node_sentence(node: Node, summary: NodeSummary, before: NodeSummary | None) -> str:
    if summary.states:
        return _states_sentence(node, summary.states, before)
    return _values_sentence(node, summary, before)


def _states_sentence(node: Node, chances: Estimate, before: NodeSummary | None) -> str:
    """The four likeliest states. ``before`` is the node without the evidence, if there is any."""
    parts = []
    for at in np.argsort(-chances.value, kind="stable")[:4]:
        if chances.value[at]:
            change = f", from {chance(before.states.value[at])}" if before and before.states else ""
            parts.append(f"{node.shown_states[at]} ({chance(chances.value[at])}{change})")
    lead = "Given the evidence, " if before else ""
    return f"{lead}“{node.title}” is {listed(parts).replace(') and ', ') or ')}."


def _values_sentence(node: Node, summary: NodeSummary, before: NodeSummary | None) -> str:
    low, high = summary.quantiles([0.05, 0.95])
    text = f"“{node.title}” averages {number(summary.mean)} {node.unit}".rstrip()
    if summary.sd:
        text += f", and lies from {number(low)} to {number(high)} in nine cases of ten"
    if before:
        return f"Given the evidence, {text}. Without it, the average is {number(before.mean)}."
    return f"{text}."


def method(ask: Question) -> str:
    """A note on whether the nodes are exact or sampled."""
    run = _given(ask).run
    exact = sum(each.is_exact for each in run.nodes.values())
    if not exact and not ask[EVIDENCE]:
        return f"From {run.samples:,} samples."
    weighted = " Cases are weighted by how often the accident occurs." if _given(ask).network.evidence_on_deaths else ""
    if exact == len(run.nodes):
        return f"Every node is exact.{weighted}"
    some = f"Of {len(run.nodes):,} nodes, {exact:,} are exact and the rest sampled. " if exact else ""
    return f"{some}Effective sample size: {run.effective:,.0f} of {run.samples:,}.{weighted}"


def _warnings(ask: Question) -> list[str]:
    """A question about the nodes leaves the curves alone, so what the run says of those does not apply."""
    return [note for note in _given(ask).run.warnings if _given(ask) is ask.of(NetworkResults) or "F-N" not in note]


def _method_of(summary: NodeSummary) -> str:
    return "exact" if summary.is_exact else "simulated"


def _figures(node: Node, summary: NodeSummary) -> list[float]:
    """The mean, deviation and percentiles. A table node has none, unless its states are numbers, or yes and no."""
    if node.states:
        state_values = values_of(node.states)
        if not summary.states or not state_values:
            return [np.nan] * 5
        values, chances = np.array(state_values), summary.states.value
        mean = values @ chances
        summary = NodeSummary(mean, ((values - mean) ** 2 @ chances) ** 0.5, values, chances)
    return [summary.mean, summary.sd, *summary.quantiles([0.05, 0.5, 0.95])]


def _table(results: NetworkResults) -> pd.DataFrame:
    rows = []
    for node in results.network.nodes:
        summary = results.run.nodes[node.key]
        figures = _figures(node, summary)
        rows.append((node.name, node.description, node.unit, *figures, node.source, _method_of(summary)))
    columns = ["node", "description", "unit", "mean", "sd", "p5", "p50", "p95", "source", "method"]
    frame = pd.DataFrame(rows, columns=columns)
    below, above = np.reshape([_errors(node, results.run.nodes[node.key]) for node in results.network.nodes], (-1, 2)).T
    return frame.assign(low=frame["mean"] - below, high=frame["mean"] + above)


def _errors(node: Node, summary: NodeSummary) -> tuple[float, float]:
    """How far the mean may be too high, and too low. For a table node that follows from the intervals of its states."""
    values, chances = values_of(node.states), summary.states
    if not values or not chances:
        return summary.margin, summary.margin
    deviations = np.array(values) - values @ chances.value
    shifts = deviations * (np.array([chances.low, chances.high]) - chances.value)
    return float(-shifts.min(axis=0).sum()), float(shifts.max(axis=0).sum())


def _states(results: NetworkResults) -> pd.DataFrame:
    rows = []
    for node in results.network.nodes:
        summary = results.run.nodes[node.key]
        if chances := summary.states:
            for row in zip(node.shown_states, chances.value, chances.low, chances.high, strict=True):
                rows.append((node.name, *row, _method_of(summary)))
    return pd.DataFrame(rows, columns=["node", "state", "probability", "low", "high", "method"])


def _structure(ask: Question) -> Chart:
    before, given = ask.of(NetworkResults).given(()).run.nodes, _given(ask)
    return structure(given.network, ask[AROUND], before, given.run.nodes if ask[EVIDENCE] else None)


def _structure_note(ask: Question) -> str:
    text = "Inputs are green, derived nodes blue, assumed ones orange with a dotted edge, and outcomes red."
    if any(len(states) > MOST_BARS for states in ask.study.model(Network).states.values()):
        text += f" A node shows its {MOST_BARS} likeliest states."
    if ask[EVIDENCE] and STATES.met(ask.study):
        text += " Violet nodes have evidence. A blue bar is the chance given that, and the thin grey one without it."
    return text


def _sensitivity(ask: Question) -> pd.DataFrame:
    return sensitivity.sensitivity(_given(ask), _target(ask), ask[STATE])


def _most_telling(ask: Question) -> str:
    rows, subject = _sensitivity(ask), f"“{_target(ask).title}” is {STATE.words(ask)}"
    if rows.empty:
        return f"No other node changes the chance that {subject}."
    causes = rows[rows.relation == "cause"]
    top = (causes if len(causes) else rows).iloc[0]
    return (
        f"The chance that {subject} is {chance(top.now)}. {'Of its causes, ' if len(causes) else 'Knowing '}{top.node} "
        f"changes that most: from {chance(top.lowest)} if it is {top.lowest_if} to {chance(top.highest)} if "
        f"{top.highest_if}."
    )


VIEWS = (
    View(
        "distribution",
        "The distribution of a node",
        NODES,
        options=(NODE, EVIDENCE),
        sentence=_sentence,
        note=method,
        warnings=_warnings,
        chart=lambda ask: charts.distribution(node(ask), _summaries(ask)),
    ),
    View(
        "nodes",
        "The nodes",
        NODES,
        options=(AROUND, EVIDENCE),
        note=_structure_note,
        chart=_structure,
        table=lambda ask: _table(_given(ask)),
        printed="node description unit mean p5 p95",
        in_report="both",
    ),
    View(
        "node_states",
        "The chance of each state",
        STATES,
        options=(EVIDENCE,),
        table=lambda ask: _states(_given(ask)),
    ),
    View(
        "sensitivity",
        "What most changes a state's chance",
        STATES,
        options=(TARGET, STATE, EVIDENCE),
        sentence=_most_telling,
        note="The chance if one other node were known. Only a cause can change it; an effect is a sign of it. "
        "A node without states is taken in its lowest and its highest tenth.",
        chart=lambda ask: sensitivity.chart(
            _sensitivity(ask), f"Chance that {_target(ask).name} is {STATE.words(ask)}"
        ),
        table=_sensitivity,
        in_run=never,
    ),
)
