"""A run of the network: F-N curves for the outcomes, and the distribution of every node."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from riskcore.arrays import Array
from riskcore.curves import Curve, CurveTally, no_surer_than, reaches
from riskcore.errors import InputError
from riskcore.network.evaluate import Fault, Value
from riskcore.network.functions import number
from riskcore.network.model import ANY_OUTCOME, Network
from riskcore.network.scenario import Change, Pass, Piece, all_hold, describe, unmet

USUAL_SAMPLES = 1_000_000
GROUPS = 32  # batches are pooled into at most so many, to keep memory flat
_KEPT = 32_768  # samples of each node kept for its histogram
_KEPT_IN_ALL = 4_000_000
_FEW = 400


@dataclass(frozen=True, eq=False)
class NodeSummary:
    mean: float
    sd: float
    values: Array  # the first samples that count
    weights: Array

    def quantiles(self, levels: Sequence[float]) -> Array:
        if not len(self.values):
            return np.full(len(levels), np.nan)
        return np.asarray(np.quantile(self.values, levels, weights=self.weights, method="inverted_cdf"))


@dataclass(frozen=True, eq=False)
class Run:
    curves: dict[str, Curve]
    total: Curve | None
    nodes: dict[str, NodeSummary]
    samples: int
    effective: float  # Kish's effective sample size under the evidence
    warnings: tuple[str, ...]


class _NodeTally:
    def __init__(self, keep: int) -> None:
        self.room = keep
        self.centre: float | None = None  # sums are taken around a typical value, to keep their digits
        self.sums = np.zeros(3)
        self.kept: list[tuple[Array, Array]] = []

    def add(self, data: Array, weight: Array | None, length: int) -> None:
        if not length:
            return
        if self.centre is None:
            self.centre = 0.0 if data.dtype == bool else float(data.flat[0])
        if weight is None and data.ndim and data.dtype == bool:
            self.sums += length, (ones := int(np.count_nonzero(data))), ones
        elif weight is None and not data.ndim:
            self.sums += length, length * (gap := float(data) - self.centre), length * gap**2
        else:
            off = np.broadcast_to(data - self.centre, length)
            weighted = off if weight is None else off * weight
            with np.errstate(over="ignore"):
                self.sums += length if weight is None else weight.sum(), weighted.sum(), np.einsum("i,i", weighted, off)
        if self.room > 0:
            values = np.broadcast_to(data, length)[: self.room].astype(float)
            self.kept.append((values, np.ones(len(values)) if weight is None else weight[: self.room]))
            self.room -= length

    def summary(self) -> NodeSummary:
        if self.centre is None:
            return NodeSummary(np.nan, np.nan, np.zeros(0), np.zeros(0))
        mean, square = (float(each / self.sums[0]) for each in self.sums[1:])
        values, weights = map(np.concatenate, zip(*self.kept, strict=True))
        return NodeSummary(self.centre + mean, max(square - mean * mean, 0) ** 0.5, values, weights)


def _weights(network: Network, piece: Piece) -> Array | None:
    """How much each sample counts in the nodes' distributions; None if all count alike."""
    if not network.evidence:
        return None
    if not network.questions:
        return np.broadcast_to(number(piece.met), piece.length)
    asked = {name for question in network.questions for name in question.names} - network.by_key.keys()
    weight = np.zeros(piece.length)
    for outcome, (frequency, deaths) in zip(network.outcomes, piece.outcomes, strict=True):
        if asked <= {outcome.alias, ANY_OUTCOME}:
            values = piece.values | dict.fromkeys(asked, Value(deaths, {}))
            weight += frequency * all_hold(network.questions, values, piece.uniforms, frequency > 0)
    return weight


class _Nodes:
    def __init__(self, network: Network) -> None:
        self.network = network
        keep = min(_KEPT, _KEPT_IN_ALL // max(1, len(network.nodes)))
        self.tallies = {node.key: _NodeTally(keep) for node in network.nodes}
        self.weight = np.zeros(2)  # the sum of the weights, and of their squares
        self.counted = 0
        self.faults: dict[str, Counter[Fault]] = {node.key: Counter() for node in network.nodes}

    def add(self, piece: Piece) -> None:
        weight = _weights(self.network, piece)
        counted = slice(None) if weight is None else np.flatnonzero(weight != 0)
        weight = None if weight is None else weight[counted]
        length = piece.length if weight is None else len(weight)
        self.weight += (length, length) if weight is None else (weight.sum(), (weight**2).sum())
        self.counted += length
        for key, value in piece.values.items():
            data = value.data[counted] if value.data.ndim else value.data
            if not value.faults:
                self.tallies[key].add(data, weight, length)
                continue
            for fault, mask in value.faults.items():
                self.faults[key][fault] += int(np.broadcast_to(mask, piece.length)[counted].sum())
            valid = ~np.broadcast_to(value.invalid, piece.length)[counted]
            self.tallies[key].add(
                np.broadcast_to(data, length)[valid], None if weight is None else weight[valid], valid.sum()
            )

    def warnings(self) -> list[str]:
        affected: dict[Fault, list[str]] = {}
        for node in self.network.nodes:
            for fault in +self.faults[node.key]:
                affected.setdefault(fault, []).append(node.name)
        notes: list[str] = []
        errors: list[str] = []
        for fault, names in affected.items():
            share = self.faults[names[0].casefold()][fault] / self.counted
            left_out = f" Those samples are left out of the figures for {', '.join(names[:10])}; no outcome uses them."
            (errors if share == 1 else notes).append(describe(fault, share, "" if share == 1 else left_out))
        if errors:
            raise InputError(*errors)
        return notes


def run(network: Network, samples: int | None, seed: int, changes: Sequence[Change] = (), nodes: bool = True) -> Run:
    passing = Pass(network, samples or USUAL_SAMPLES, seed, changes)
    groups = min(GROUPS, passing.points.batches)
    tallies = [CurveTally(groups) for _ in network.outcomes]
    sizes, highest = np.zeros(groups), np.zeros(len(tallies))
    summaries = _Nodes(network)
    for piece in passing.pieces("Sampling the network", every_node=nodes):
        sizes[piece.batch % groups] += np.count_nonzero(np.broadcast_to(piece.met, piece.length))
        for at, (frequency, deaths) in enumerate(piece.outcomes):
            tallies[at].add(
                piece.batch % groups, *(np.broadcast_to(each, piece.length) for each in (frequency, deaths))
            )
            highest[at] = max(highest[at], frequency.max())
        if nodes:
            summaries.add(piece)
    if not sizes.any() or (nodes and not summaries.weight[0]):
        raise unmet(network.evidence)

    # Where the formulas set no limit on a frequency, the highest one sampled stands in for it, or else 1 a year.
    limits = [(f if np.isfinite(f) else seen or 1.0, n) for (f, n), seen in zip(passing.limits(), highest, strict=True)]
    curves = {
        outcome.name: tally.curve(sizes, *limit, exact=not passing.random)
        for outcome, tally, limit in zip(network.outcomes, tallies, limits, strict=True)
    }
    total = None
    if tallies:
        summed = CurveTally.summed(tallies).curve(sizes, 0.0, max(n for _, n in limits), exact=not passing.random)
        total = no_surer_than(summed, list(curves.values()))
    count = passing.points.batches * passing.points.size
    if not nodes:
        return Run(curves, total, {}, count, float(sizes.sum()), ())
    effective = float(summaries.weight[0] ** 2 / summaries.weight[1])
    warnings = summaries.warnings()
    if network.evidence and effective < _FEW:
        warnings.append(
            f"The evidence leaves an effective sample of only {effective:.0f}. Raise the setting “samples”."
        )
    if network.questions:
        warnings.append(
            "Evidence about an outcome's deaths updates the nodes only; the F-N curves are not conditioned on it."
        )
    found = {key: tally.summary() for key, tally in summaries.tallies.items()}
    return Run(curves, total, found, count, effective, tuple(warnings))


def risk_sums(passing: Pass, shape: tuple[int, ...], n: float | None, label: str) -> tuple[Array, Array]:
    """For a grid of scenarios, at [group, *shape]: the sum of expected deaths (or of F(n)), and the samples in it."""
    groups = min(GROUPS, passing.points.batches)
    sums, sizes = np.zeros((groups, *shape)), np.zeros((groups, *shape))
    for piece in passing.pieces(label, int(np.prod(shape))):
        group = piece.batch % groups
        sizes[group] += piece.length * piece.met.mean()
        for frequency, deaths in piece.outcomes:
            harm = deaths if n is None else number(reaches(deaths, n))
            pair = (np.broadcast_to(each, (*each.shape[:-1], piece.length)) for each in (frequency, harm))
            sums[group] += np.einsum("...i,...i->...", *pair)
    if not sizes.any():
        raise unmet(passing.network.conditions)
    return sums, sizes
