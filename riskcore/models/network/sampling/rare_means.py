"""Better means for the nodes that rest on rare draws.

A run seeks the rare ways to an outcome's harm, and so can miss those of a node that no outcome uses. Such nodes get a
search of their own, in which each node's absolute value stands as an outcome's harm. If that finds anything rare, they
are sampled again with the density that it gives. The rules for choosing the nodes are our own.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from riskcore.base.words import listed
from riskcore.models.harms import FATALITIES
from riskcore.models.network.formulas.parser import Term, built
from riskcore.models.network.formulas.states import values_of
from riskcore.models.network.model import Formula, Network, Node, Outcome, fixed_formula
from riskcore.models.network.nodes import NodeSummary
from riskcore.models.network.rare_events.mixture import PLAIN
from riskcore.models.network.rare_events.search import Aim, SamplingPlan, search
from riskcore.models.network.sampling.run import USUAL_SAMPLES, Run, error_allowance, run
from riskcore.models.network.scenario import Scenario

_SETTLED, _ROUGH = 0.02, 0.1  # relative errors: one that needs no search, and one that gets a warning
_FAR = 1e4  # times its usual size: values too rare to be sampled must be that large to move a mean by some percent
_LAST_CHANCE = 1e-16  # no draw goes farther into its tail than this
_MATTERS = 1e-3  # of a node's usual size
_SOUGHT_AT_ONCE, _MOST_SEARCHES = 32, 4  # nodes in one search; and searches
_MOST_SAMPLES = 2**18


def with_rare_means(network: Network, result: Run, samples: int | None, seed: int) -> Run:
    """The run with better summaries of such nodes, and a warning of those whose mean is still not known.

    ``result`` is a run of the network with its nodes and with no changes; ``samples`` and ``seed`` were its settings.
    """
    scenario = Scenario(network)
    spans = scenario.spans()
    varying = [
        node
        for node in network.nodes
        if not node.states and not result.nodes[node.key].is_exact and np.less(*spans[node.formula.term])
    ]
    count = samples or USUAL_SAMPLES
    allowance = error_allowance(count)

    summaries = dict(result.nodes)
    missed: set[str] = set()
    doubtful = [] if network.evidence_on_deaths else _doubtful_nodes(scenario, varying, summaries, _SETTLED * allowance)
    groups = [doubtful[first : first + _SOUGHT_AT_ONCE] for first in range(0, len(doubtful), _SOUGHT_AT_ONCE)]
    for group in groups[:_MOST_SEARCHES]:
        signed = {node.key for node in group if spans[node.formula.term][0] < 0}
        resampled, unreached = _search_and_resample(network, group, signed, min(count, _MOST_SAMPLES), seed)
        summaries |= {key: each for key, each in resampled.items() if _is_better(each, summaries[key])}
        missed |= unreached
    missed |= {node.key for group in groups[_MOST_SEARCHES:] for node in group}

    unknown = [node.name for node in varying if node.key in missed or _error(summaries[node.key]) > _ROUGH * allowance]
    unknown += [node.name for node in network.nodes if _shows_only_zero(node, summaries[node.key])]
    unbounded = [node for node in varying if np.isinf(spans[node.formula.term]).any()]
    endless = [node.name for node in unbounded if _is_cut_short(summaries[node.key])]
    return replace(result, nodes=summaries, warnings=(*result.warnings, *_warnings(unknown, endless)))


def _warnings(unknown: list[str], endless: list[str]) -> Iterator[str]:
    if unknown:
        yield (
            f"The mean of {listed(unknown)} is not known well: it may rest on cases so rare that few samples, or none, "
            "showed them. Where it reads 0, it may be above that. Raise the setting “samples”, or write rare chances "
            "as factors in place of draws."
        )
    if endless:
        yield (
            f"The tail of {listed(endless)} is so long that its mean does not settle, as after a division by a value "
            "near 0. The true mean is larger in size, or there is none, whatever the interval says. Cap it with Min(…)."
        )


def _shows_only_zero(node: Node, summary: NodeSummary) -> bool:
    """Whether a table node's states are numbers, or yes and no, and every sample had 0 though others may occur."""
    values, chances = values_of(node.states), summary.states
    if not values or not chances:
        return False
    is_other = np.array(values) != 0
    return bool(chances.high[is_other].any() and not chances.value[is_other].any())


def _is_cut_short(summary: NodeSummary) -> bool:
    """Whether the values at the very end of the draws still move the mean, so that those beyond would too."""
    return bool(np.abs(summary.values).max(initial=0) * _LAST_CHANCE > _MATTERS * _size(summary))


def _doubtful_nodes(
    scenario: Scenario, varying: list[Node], summaries: Mapping[str, NodeSummary], tolerance: float
) -> list[Node]:
    """The nodes to search for: those whose mean is rough, and those that can be very large.

    Nodes that nothing uses are added, as far as the first search has room for them.
    """
    spans = scenario.spans(cut=True)
    used = {name for formula in scenario.network.formulas for name in formula.names}
    rough = [node for node in varying if _error(summaries[node.key]) > tolerance]
    unused = [node for node in varying if node.key not in used]
    far = [node for node in varying if np.abs(spans[node.formula.term]).max() > _FAR * _size(summaries[node.key])]
    first = list(dict.fromkeys([*rough, *unused, *far]))[:_SOUGHT_AT_ONCE]
    return list(dict.fromkeys([*first, *rough, *far]))


def _size(summary: NodeSummary) -> float:
    """The node's usual size, which is its mean absolute value."""
    if not len(summary.values):
        return np.inf
    return max(float(np.average(np.abs(summary.values), weights=summary.weights)), abs(summary.mean))


def _error(summary: NodeSummary) -> float:
    """The error of the mean, relative to the node's usual size. It is infinite if no sample showed anything but 0."""
    if not len(summary.values):
        return 0.0
    size = _size(summary)
    return summary.margin / size if size else np.inf


def _is_better(new: NodeSummary, old: NodeSummary) -> bool:
    """It is if its error is smaller; or if the two disagree, since the search then saw what the run had missed."""
    return _error(new) < _error(old) or abs(new.mean - old.mean) > 2 * (new.margin + old.margin)


def _search_and_resample(
    network: Network, nodes: list[Node], signed: set[str], samples: int, seed: int
) -> tuple[Mapping[str, NodeSummary], set[str]]:
    """New summaries, if anything rare lies behind these nodes; and the keys of those with an unreached cut set.

    ``signed`` are the keys of the nodes that can be negative.
    """
    outcomes = []
    for node in nodes:
        name = Term("name", 0, name=node.key)
        size = Formula(node.name, built("Abs(x)", x=name) if node.key in signed else name, node.formula.where)
        outcomes.append(Outcome(node.key, fixed_formula(1.0), {FATALITIES: size}))
    as_outcomes = replace(network, outcomes=tuple(outcomes))
    tails = search(Scenario(as_outcomes), Aim(curves=False, by_outcome=True), seed)
    missed = {nodes[each.outcome].key for each in tails.unreached if not each.too_rare}
    if set(tails.mixture.shares) == {PLAIN}:
        return {}, missed
    behind = replace(network, nodes=as_outcomes.needed, outcomes=())
    summaries = run(behind, samples, seed, tails=SamplingPlan(tails.mixture)).nodes
    return {node.key: summaries[node.key] for node in nodes}, missed
