"""A cascade model's risk under sets of measures: exactly where that is affordable, or else by replaying a sample."""

import copy
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from riskcore import progress
from riskcore.arrays import Array
from riskcore.cascade.effort import BATCHES, USUAL_SAMPLES
from riskcore.cascade.exact import TooTangledError, exact_scenarios
from riskcore.cascade.graph import Graph
from riskcore.cascade.model import CascadeModel
from riskcore.cascade.worlds import Harm, Worlds, harmful, unseen_bound
from riskcore.curves import Curve, reaches
from riskcore.decision.measures import Measure, Sums, applied, highest

# A replay only thins the sample. If less than this share of it is left, the set gets a sample of its own.
_ENOUGH_LEFT = 0.04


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
        self.focus = np.union1d(model.or_stronger(np.flatnonzero(weights)), harmful(model.fatalities))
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
        return Worlds(self.widest, self.focus, self.samples, self.seed)

    @cached_property
    def deaths(self) -> Harm:
        return Harm(self.worlds, self.model.fatalities)

    def _under(self, chosen: Array) -> CascadeModel:
        intensity, links, _ = self._inputs(chosen[None])
        return replace(self.model, intensity=intensity[0], probability=links[0])

    def _inputs(self, sets: Array) -> tuple[Array, Array, Array]:
        """Intensities by set, the distinct rows of link probabilities, and which of them each set has."""
        model = self.model
        links, which = np.unique(applied(self.measures, sets, "link", model.probability), axis=0, return_inverse=True)
        return applied(self.measures, sets, "event", model.intensity), links, which

    def _exact(self, sets: Array, grades: Array) -> tuple[Array, Array, Array] | None:
        """Intensities at [set, source], P at [row of links, source, grade], and each set's row."""
        intensity, links, which = self._inputs(sets)
        sources = np.flatnonzero(self.widest.intensity)
        try:
            if len(links) * len(sources) * len(grades) >= self.work:
                return None
            return intensity[:, sources], exact_scenarios(self.model, links, sources, grades, self.work), which
        except TooTangledError:
            return None

    def intensities(self, chosen: Array, grades: Array) -> Array:
        """Λ of these grades under one set."""
        if found := self._exact(chosen[None], grades):
            return np.asarray(found[0][0] @ found[1][0])
        worlds = Worlds(self._under(chosen), self.model.or_stronger(grades), self.samples, self.seed)
        return worlds.intensities(worlds.model.intensity, worlds.hits(worlds.model.probability), grades)

    def sums(self, sets: Array, n: float | None) -> Sums:
        """The risk, or F(n). A thinned F(n) is unbiased but may be rough; only the risk gets new samples."""
        grades = np.flatnonzero(self.weights)
        if n is None and (found := self._exact(sets, grades)):
            risk = np.einsum("sa,sa->s", found[0], (found[1] @ self.weights[grades])[found[2]])[None]
            return Sums(risk, np.ones_like(risk), np.zeros(len(sets)))
        if n is None:
            self.work = 0  # later calls must not mix exact figures with sampled ones

        def harm(worlds: Worlds, probability: Array) -> Array:
            hits = worlds.hits(probability)
            if n is not None:
                return reaches(self.deaths.totals(hits), n)
            return sum(
                (self.weights[grade] * worlds.reached(hits, grade) for grade in grades.tolist()), np.zeros(worlds.lanes)
            )

        intensity, links, which = self._inputs(sets)
        sums = np.zeros((BATCHES, len(sets)))
        for row in progress.track(range(len(links)), "Comparing sets of measures"):
            sums[:, which == row] = self.worlds.by_source(harm(self.worlds, links[row])) @ intensity[which == row].T
        whole = harm(self.worlds, self.widest.probability) * self.worlds.weights(self.widest.intensity)
        unseen = np.full(len(sets), unseen_bound(whole))
        thin = np.flatnonzero(sums.sum(axis=0) < _ENOUGH_LEFT * whole.sum()) if n is None else ()
        for done, at in enumerate(thin):
            with progress.part(done, len(thin), "Sampling again for strong measures"):
                own = Worlds(
                    self._under(sets[at]), self.focus, (self.samples or USUAL_SAMPLES) // (8 if at else 1), self.seed
                )
            lanes = harm(own, own.model.probability) * own.weights(own.model.intensity)
            sums[:, at], unseen[at] = own.by_batch(lanes), unseen_bound(lanes)
        return Sums(sums, np.ones_like(sums), unseen * self._could_matter(sets))

    def _could_matter(self, sets: Array) -> Array:
        """By set: whether it changes anything that leads to the risk."""
        leads = Graph(self.widest).ancestors(self.focus)
        intensity, links, which = self._inputs(sets)
        changed_links = ((links != self.model.probability) & leads[self.model.effect]).any(axis=1)
        return np.asarray(
            changed_links[which] | ((intensity != self.model.intensity) & leads[: self.model.size]).any(axis=1)
        )

    @cached_property
    def _sampled(self) -> Array:
        worlds = self.worlds
        return worlds.intensities(self.widest.intensity, worlds.hits(self.widest.probability), self.focus)

    def curve(self, chosen: Array) -> Curve:
        model = self._under(chosen)
        hits = self.worlds.hits(model.probability)
        if (self.worlds.intensities(model.intensity, hits, self.focus) >= _ENOUGH_LEFT * self._sampled).all():
            return self.deaths.curve(model.intensity, hits)
        own = Worlds(model, self.focus, self.samples, self.seed)
        return Harm(own, model.fatalities).curve(model.intensity, own.hits(model.probability))
