"""A sampled run of the network: F-N curves for the outcomes, the distribution of every node, and yearly totals.

The estimator is self-normalised importance sampling. With the weight w_i of each sample,

    F(N) = Σ w_i frequency_i [deaths_i ≥ N] / Σ w_i,

where both sums are over the samples that meet the evidence. As a ratio it has a bias of the order of 1 / samples, which
is negligible beside its sampling error. That error comes from the spread of independent batches, by Student's t.
Our own are the repetition of a rough run, and the allowance for ``omissions`` in the upper ends of the intervals.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from riskcore.base.arrays import Array
from riskcore.models.curves import FAR_OUT, SETTLED, Curve, CurveTally, combined
from riskcore.models.network.formulas.invalid_values import unmet
from riskcore.models.network.model import Network
from riskcore.models.network.nodes import NodeSummary, NodeTallies
from riskcore.models.network.rare_events.mixture import PLAIN
from riskcore.models.network.rare_events.search import Aim, SamplingPlan, search
from riskcore.models.network.sampling.omissions import missing_chances
from riskcore.models.network.sampling.passes import Pass
from riskcore.models.network.scenario import Change, Scenario

USUAL_SAMPLES = 1_000_000
GROUPS = 32  # batches are pooled into at most so many, to keep memory flat
HARDER = 4  # the factor on the effort when a rough run is repeated; in plain sampling, it would halve the error
_MOST_WORK = 8e8  # a run that took more work than this is not repeated; see _work
_WORK_OF_A_DRAW = 5  # beside that of looking up one factor of a density
_FEWEST_EFFECTIVE = 400  # samples under the evidence; with fewer, there is a warning
_FARTHEST_EVIDENCE = 1e-7  # the chance below which the search may find only one of the ways to meet it
_FAR_EVIDENCE = (
    "The evidence has next to no chance in this model, so only some of its explanations may have been found, and the "
    "results may be far off. If it gives a continuous node one exact value through another node or two bounds, write "
    "it directly, as in wind = 14. If it lies far out in a tail, check with a range around it."
)
_FEWEST_UNAIDED = 100  # plain samples that meet the evidence; a way that none of so many took is under 3% of it
_SHARP_EVIDENCE = (
    "The evidence is so unlikely, or so precise, that few samples meet it unaided. One of its explanations may have "
    "been missed, which no interval allows for. Raise the setting “samples”, or check with a wider range."
)
NODES_ONLY = "Evidence about an outcome's deaths updates the nodes only; the F-N curves are not conditioned on it."


@dataclass(frozen=True, eq=False)
class Run:
    """A network's results."""

    curves: dict[str, Curve]  # by the outcome's name
    total: Curve | None  # of all outcomes together; None if there are none
    nodes: dict[str, NodeSummary]  # by the node's key
    samples: int  # 0 if all is exact
    effective: float  # Kish's effective sample size under the evidence
    warnings: tuple[str, ...]
    error: float  # the largest relative error of a curve, short of its farthest tail


def run(
    network: Network,
    samples: int | None,
    seed: int,
    changes: Sequence[Change] = (),
    nodes: bool = True,
    tails: SamplingPlan | None = None,
) -> Run:
    """Search for the rare accidents, and sample the network. If a curve comes out rough, do both again, harder.

    Parameters
    ----------
    samples
        The number of samples, or None for the usual million. A lower number asks for speed, so it is never raised,
        and a larger error is accepted.
    changes
        What measures do to the nodes.
    nodes
        Whether the nodes' distributions are wanted too.
    tails
        The importance density, if it is known already. Then there is no search, and no repetition.

    Raises
    ------
    InputError
        If no sample meets the evidence, or if a formula too often has no value.
    """
    scenario = Scenario(network, changes, every_node=nodes)
    count = samples or USUAL_SAMPLES
    if tails:
        return _sample(scenario, tails, count, seed)

    tails = search(scenario, Aim(), seed)
    result = _sample(scenario, tails, count, seed)
    if result.error < SETTLED * error_allowance(count) or _work(scenario, tails, count) > _MOST_WORK:
        return result

    if count >= USUAL_SAMPLES:
        count = max(count, HARDER * USUAL_SAMPLES)
    tails = search(scenario, Aim(), seed, start=tails.mixture, effort=HARDER)
    return _sample(scenario, tails, count, seed + 1)


def error_allowance(samples: int) -> float:
    """The factor by which errors may be larger because fewer samples than usual were asked for."""
    return float(max(1.0, USUAL_SAMPLES / samples) ** 0.5)


def _work(scenario: Scenario, tails: SamplingPlan, samples: int) -> int:
    """A measure of a run's cost. Samples above the usual number were asked for, and so do not count."""
    factors = sum(len(component.draws) for component in tails.mixture.shares)
    return min(samples, USUAL_SAMPLES) * (_WORK_OF_A_DRAW * len(scenario.draws) + factors)


def _sample(scenario: Scenario, tails: SamplingPlan, samples: int, seed: int) -> Run:
    network, wants_nodes = scenario.network, scenario.every_node
    passing = Pass(scenario, tails.mixture, samples, seed)
    groups = min(GROUPS, passing.points.batches)
    curve_tallies = [CurveTally(groups) for _ in network.outcomes]
    node_tallies = NodeTallies(network, groups)
    group_weights = np.zeros(groups)  # of the samples that meet the evidence
    harmful_weights = np.zeros(len(network.outcomes))  # of the samples that do harm, in the first batch alone
    for piece in passing.pieces("Sampling the network"):
        group = piece.batch % groups
        group_weights[group] += piece.counted
        for at, (frequency, deaths) in enumerate(piece.cases.outcomes):
            weighted = frequency * piece.weight
            curve_tallies[at].add(group, weighted, np.broadcast_to(deaths, weighted.shape))
            if piece.batch == 0:
                harmful_weights[at] += piece.weight @ ((weighted > 0) & (deaths > 0))
        if wants_nodes:
            node_tallies.add(piece)
    if not group_weights.any() or (wants_nodes and not node_tallies.weight):
        raise unmet(network.evidence)

    curves = list(_curves(passing, tails, curve_tallies, group_weights))
    by_name = {outcome.name: curve for outcome, curve in zip(network.outcomes, curves, strict=True)}
    total = combined(curves) if curves else None
    error = _largest_error(curves, harmful_weights * passing.points.batches / group_weights.sum())
    count = passing.points.batches * passing.points.size
    warnings = passing.faults.warnings()
    if network.conditions:
        warnings += _evidence_warnings(group_weights.sum() / count, count, tails.mixture.shares[PLAIN])
    if not wants_nodes:
        return Run(by_name, total, {}, count, float(group_weights.sum()), tuple(warnings), error)
    warnings += _node_warnings(passing, node_tallies)
    summaries = node_tallies.finish(tails.mixture.shares[PLAIN])
    return Run(by_name, total, summaries, count, node_tallies.effective, tuple(warnings), error)


def _largest_error(curves: Sequence[Curve], harm_chances: Array) -> float:
    """The largest relative error of any curve, at the points that a sample reaches with a chance above ``FAR_OUT``.

    ``harm_chances`` are roughly the chances that a sample does any harm, by outcome. The chance of reaching N is taken
    as that times F(N) / F(1). An outcome that is itself about as rare as ``FAR_OUT`` is judged by its first tenfold
    fall, and one that is a hundred times rarer is not judged.
    """
    errors = []
    for curve, chance in zip(curves, harm_chances, strict=True):
        if chance > FAR_OUT / 100:
            lowest_frequency = curve.frequency.value[0] * FAR_OUT / max(chance, 10 * FAR_OUT)
            errors.append(float(curve.error_above(lowest_frequency).max()))
    return max(errors, default=0.0)


def _evidence_warnings(chance: float, samples: int, plain_share: float) -> Iterator[str]:
    """The search climbs to the ways of meeting the evidence that it has a hint of. Only plain samples show the rest."""
    if chance < _FARTHEST_EVIDENCE:
        yield _FAR_EVIDENCE
    elif plain_share < 1 and chance * samples * plain_share < _FEWEST_UNAIDED:
        yield _SHARP_EVIDENCE


def _node_warnings(passing: Pass, tallies: NodeTallies) -> Iterator[str]:
    network = passing.scenario.network
    yield from tallies.warnings({use.fault for use in passing.faults.spoiled})
    if network.evidence and tallies.effective < _FEWEST_EFFECTIVE:
        yield f"The evidence leaves an effective sample of only {tallies.effective:.0f}. Raise the setting “samples”."
    if network.evidence_on_deaths:
        yield NODES_ONLY


def _curves(passing: Pass, tails: SamplingPlan, tallies: Sequence[CurveTally], group_weights: Array) -> Iterator[Curve]:
    """Each outcome's curve. What the samples may have missed is added to its upper end, at the highest frequency."""
    scenario = passing.scenario
    limits = scenario.limits()
    cut_limits = scenario.limits(cut=True)  # with each unbounded draw ending where its tail has next to no chance
    for at, tally in enumerate(tallies):
        frequency_limit, deaths_limit = limits[at]
        highest_frequency = cut_limits[at][0] or frequency_limit
        most_deaths = deaths_limit if frequency_limit else 0.0
        missing = list(missing_chances(passing, tails.unreached, at))

        unseen: float | None  # a bound on the frequency of accidents that are larger than any sampled
        if missing and not tally.expected.any() and any(each.outcome == at for each in tails.unreached):
            unseen = 0.0  # no accident was sampled, and each cut set has its own bound among the missing chances
        elif scenario.draws:
            unseen = highest_frequency * passing.unseen_chance
        else:
            unseen = None  # nothing is random, so the curve is exact

        curve = tally.curve(group_weights, unseen, most_deaths)
        for chance, doubt in missing:
            curve = curve.lacking(chance * highest_frequency, doubt)
        yield curve
