"""The risk under any set of measures, with the same random numbers as under none. One mechanism for both models."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from riskcore import progress
from riskcore.arrays import Array, Estimate, pooled
from riskcore.cascade.effort import BATCHES
from riskcore.cascade.exact import TooTangledError, exact_scenarios
from riskcore.cascade.model import CascadeModel
from riskcore.cascade.worlds import Harm, Worlds, harmful
from riskcore.curves import Curve, CurveTally, combined, reaches
from riskcore.decision.measures import Measure, applied, highest
from riskcore.network.model import Formula, Network
from riskcore.network.sampling import USUAL_SAMPLES, risk_sums, run
from riskcore.network.scenario import Change, Pass, unmet


def harm_curve(harm: Harm, intensity: Array, hits: Array, unit: float = 1.0) -> Curve:
    """How often a cascade's total reaches each multiple of ``unit``."""
    worlds = harm.worlds
    weights, totals = worlds.weights(intensity), harm.totals(hits) / unit
    tally = CurveTally(BATCHES)
    edges = np.searchsorted(worlds.batch, np.arange(BATCHES + 1))
    for batch in range(BATCHES):
        lanes = slice(edges[batch], edges[batch + 1])
        tally.add(batch, weights[lanes], totals[lanes])
    return tally.curve(np.ones(BATCHES), None if totals.any() else float(intensity.sum()), harm.most / unit)


class CascadePart:
    """The risk is ``weights`` · Λ."""

    def __init__(
        self,
        model: CascadeModel,
        measures: Sequence[Measure],
        weights: Array,
        work: float,
        samples: int | None,
        seed: int,
    ) -> None:
        self.model, self.measures, self.weights = model, measures, weights
        self.work, self.samples, self.seed = work, samples, seed
        self.widest = replace(
            model,
            intensity=highest(measures, "event", model.intensity),
            probability=np.minimum(highest(measures, "link", model.probability), 1),
        )

    def with_measures(self, measures: Sequence[Measure]) -> "CascadePart":
        """The same sampled cascades under other measures, none of which may raise a probability."""
        other = copy.copy(self)
        other.measures, other.worlds, other.deaths = measures, self.worlds, self.deaths
        return other

    @cached_property
    def worlds(self) -> Worlds:
        focus = np.union1d(np.flatnonzero(self.weights), harmful(self.model.fatalities))
        return Worlds(self.widest, focus, self.samples, self.seed)

    @cached_property
    def deaths(self) -> Harm:
        return Harm(self.worlds, self.model.fatalities)

    def _inputs(self, sets: Array) -> tuple[Array, Array, Array]:
        """Intensities by set, the distinct rows of link probabilities, and which of them each set has."""
        model = self.model
        links, which = np.unique(applied(self.measures, sets, "link", model.probability), axis=0, return_inverse=True)
        return applied(self.measures, sets, "event", model.intensity), links, which

    def intensities(self, sets: Array, grades: Array, weights: Array) -> Array:
        """Λ[grades] @ weights at [batch, set, column]; there is one batch where it is exact."""
        intensity, links, which = self._inputs(sets)
        sources = np.flatnonzero(self.widest.intensity)
        try:
            if len(links) * len(sources) * len(grades) > self.work:
                raise TooTangledError
            reach = exact_scenarios(self.model, links, sources, grades, self.work) @ weights
            return np.asarray([np.einsum("sa,sac->sc", intensity[:, sources], reach[which])])
        except TooTangledError:
            self.work = 0  # later calls must not mix exact figures with sampled ones
        worlds = self.worlds
        sums = np.zeros((BATCHES, len(sets), weights.shape[1]))
        cell = worlds.batch * self.model.size + worlds.source
        for row in progress.track(range(len(links)), "Comparing sets of measures"):
            hits = worlds.hits(links[row])
            for column, weight in enumerate(weights.T):
                lanes = sum(
                    (w * worlds.reached(hits, g) for g, w in zip(grades, weight, strict=True) if w),
                    np.zeros(worlds.lanes),
                )
                by_source = np.bincount(cell, lanes * worlds.chance, BATCHES * self.model.size).reshape(BATCHES, -1)
                sums[:, which == row, column] = by_source @ intensity[which == row].T
        return sums

    def sums(self, sets: Array, n: float | None) -> tuple[Array, Array]:
        if n is None:
            grades = np.flatnonzero(self.weights)
            sums = self.intensities(sets, grades, self.weights[grades, None])[:, :, 0]
            return sums, np.ones_like(sums)
        intensity, links, which = self._inputs(sets)
        worlds, sums = self.worlds, np.zeros((BATCHES, len(sets)))
        for row in progress.track(range(len(links)), "Checking sets against the criterion"):
            lanes = np.flatnonzero(reaches(self.deaths.totals(worlds.hits(links[row])), n))
            cell = worlds.batch[lanes] * self.model.size + worlds.source[lanes]
            by_source = np.bincount(cell, worlds.chance[lanes], BATCHES * self.model.size).reshape(BATCHES, -1)
            sums[:, which == row] = by_source @ intensity[which == row].T
        return sums, np.ones_like(sums)

    def curve(self, chosen: Array) -> Curve:
        intensity, links, _ = self._inputs(chosen[None])
        return harm_curve(self.deaths, intensity[0], self.worlds.hits(links[0]))


@dataclass(frozen=True, eq=False)
class NetworkPart:
    network: Network
    measures: Sequence[Measure]
    samples: int | None
    seed: int

    def with_measures(self, measures: Sequence[Measure]) -> "NetworkPart":
        return replace(self, measures=measures)

    def _changes(self, active: Sequence[Array | bool]) -> list[Change]:
        return [
            Change(str(action.target), _as_value(action.value), action.factor, taken)
            for measure, taken in zip(self.measures, active, strict=True)
            for action in measure.actions
            if action.kind == "node"
        ]

    def sums(self, sets: Array, n: float | None) -> tuple[Array, Array]:
        """Many sets make a grid with an axis for each measure, so a node costs only what its own measures add."""
        acts = np.array([any(action.kind == "node" for action in measure.actions) for measure in self.measures])
        distinct, which = np.unique(sets & acts, axis=0, return_inverse=True)
        count = int(acts.sum())
        active: list[Array | bool] = list(distinct.T[:, :, None])
        shape: tuple[int, ...] = (len(distinct),)
        if 0 < count <= 12 and len(distinct) > 2**count / 4:
            shape = (2,) * count
            axes = iter(np.indices((*shape, 1), dtype=bool, sparse=True))
            active = [next(axes) if each else False for each in acts]
            which = sets[:, acts] @ 2 ** np.arange(count)[::-1]
        passing = Pass(self.network, self.samples or USUAL_SAMPLES, self.seed, self._changes(active))
        sums, sizes = (
            each.reshape(len(each), -1)[:, which] for each in risk_sums(passing, shape, n, "Comparing sets of measures")
        )
        if not sizes.any(axis=0).all():
            raise unmet(self.network.conditions)
        return sums, sizes

    def curve(self, chosen: Array) -> Curve:
        total = run(self.network, self.samples, self.seed, self._changes(chosen.tolist()), nodes=False).total
        assert total is not None  # a network without outcomes is not appraised
        return total


def _as_value(value: float | Formula | None) -> Formula | Array | None:
    return np.asarray(value) if isinstance(value, float) else value


@dataclass(frozen=True, eq=False)
class Appraisal:
    """The parts' risks add up."""

    measures: Sequence[Measure]
    parts: Sequence[CascadePart | NetworkPart]

    def risks(self, sets: Array, n: float | None = None) -> tuple[Estimate, Estimate]:
        """Each set's risk, or its F(n), and the reduction from having no measures."""
        sets = np.vstack([np.zeros(len(self.measures), dtype=bool), sets])
        risk, margins = np.zeros(len(sets)), np.zeros((2, len(sets)))
        for part in self.parts:
            sums, sizes = part.sums(sets, n)
            value = sums.sum(axis=0) / sizes.sum(axis=0)
            risk += value
            if len(sums) > 1:
                errors = (sums - value * sizes) / sizes.mean(axis=0)
                margins = np.hypot(margins, [pooled(errors)[1], pooled(errors - errors[:, :1])[1]])
        cut = np.where(np.abs(risk[0] - risk) > 1e-11 * risk[0], risk[0] - risk, 0)[1:]  # less is rounding error
        margin = np.where(cut == 0, 0, margins[1, 1:])
        return Estimate.around(risk[1:], margins[0, 1:]), Estimate(cut, cut - margin, cut + margin)

    def curve(self, chosen: Array) -> Curve:
        curves = [part.curve(chosen) for part in self.parts]
        return combined(*curves) if len(curves) > 1 else curves[0]
