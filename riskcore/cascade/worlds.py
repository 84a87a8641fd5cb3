"""One weighted sample of whole cascades, which is replayed under changed inputs with the same random numbers."""

from itertools import pairwise

import numpy as np

from riskcore import progress
from riskcore.arrays import UNSEEN, Array
from riskcore.cascade import effort
from riskcore.cascade.bits import Spreader, pack, unpack
from riskcore.cascade.effort import BATCHES
from riskcore.cascade.graph import Graph
from riskcore.cascade.model import CascadeModel, Consequence
from riskcore.curves import Curve, CurveTally, reaches


class Worlds:
    """Each lane is a cascade. Links can be replayed at a lower probability than the model's, never at a higher one."""

    def __init__(self, model: CascadeModel, focus: Array, samples: int | None, seed: int) -> None:
        self.model, self.seed = model, seed
        self.graph = graph = Graph(model)
        self.spreader = Spreader(graph)
        rng = np.random.default_rng([seed, 1])
        splitter = effort.towards(graph, model.intensity, focus, samples, rng)
        parts: list[tuple[Array, ...]] = [
            (np.zeros(0, int), np.zeros(0), np.zeros((0, -(-graph.links // 8)), np.uint8), np.zeros(0, int))
        ]
        for batch in progress.track(range(BATCHES), "Sampling whole cascades"):
            parts += [(rows, *rest, np.full(len(rows), batch)) for rows, *rest in splitter.endings(rng)]
        rows, self.chance, fired, self.batch = map(np.concatenate, zip(*parts, strict=True))
        self.source = splitter.sources[rows]
        self.lanes = len(rows)
        self.live = np.zeros((graph.links, -(-self.lanes // 64)), dtype=np.uint64)
        for link in range(graph.links):
            self.live[link] = pack(fired[:, link >> 3] >> (link & 7) & 1)
        self.started = np.array([pack(self.source == node) for node in range(graph.size)])
        self._thinned: dict[tuple[int, float], Array] = {}

    def weights(self, intensity: Array) -> Array:
        """The intensity that each lane stands for, within its batch."""
        return np.asarray(self.chance * intensity[self.source])

    def hits(self, probability: Array) -> Array:
        """[grade, word] when the links have these probabilities."""
        graph, live = self.graph, self.live.copy()
        shares = np.append(probability, 1)[graph.origin] / graph.probability  # a marker's link stays certain
        for link in np.flatnonzero(shares < 1).tolist():
            live[link] = self._thin(link, float(shares[link]))
        return (self.spreader.settle(self.started, live) if self.lanes else self.started)[: graph.grades]

    def _thin(self, link: int, share: float) -> Array:
        if share == 0:
            return np.zeros(self.live.shape[1], dtype=np.uint64)
        if (link, share) not in self._thinned:
            kept = np.random.default_rng([self.seed, 2, link]).random(self.lanes) < share
            self._thinned[link, share] = self.live[link] & pack(kept)
        return self._thinned[link, share]

    def reached(self, hits: Array, grade: int) -> Array:
        """By lane: the grade or a stronger one occurred."""
        return unpack(np.bitwise_or.reduce(hits[self.model.counts_as[:, grade]], axis=0), self.lanes)

    def intensities(self, intensity: Array, hits: Array, grades: Array) -> Array:
        weights = self.weights(intensity) / BATCHES
        return np.array([(weights * self.reached(hits, grade)).sum() for grade in grades])

    def by_source(self, values: Array) -> Array:
        """[batch, grade]: the mean of the values over the cascades that the grade starts."""
        size = self.model.size
        return np.bincount(self.batch * size + self.source, values * self.chance, BATCHES * size).reshape(BATCHES, size)

    def by_batch(self, values: Array) -> Array:
        return np.bincount(self.batch, values, BATCHES)


class Harm:
    """The total of one kind of consequence in each lane. An event counts once, at the highest strength it reaches."""

    def __init__(self, worlds: Worlds, consequences: tuple[Consequence | None, ...]) -> None:
        self.worlds = worlds
        model = worlds.model
        possible = worlds.hits(model.probability)
        self.draws: dict[int, tuple[Array, Array]] = {}
        most = np.zeros(model.size)
        occurs = model.intensity @ (worlds.graph.best_chain[:, : model.size] > 0) > 0
        for grade, consequence in enumerate(consequences):
            if consequence and occurs[grade]:
                lanes = np.flatnonzero(unpack(possible[grade], worlds.lanes))
                self.draws[grade] = lanes, consequence.draw(np.random.default_rng([worlds.seed, 3, grade]), len(lanes))
                most[grade] = consequence.most
        self.most = float(np.maximum.reduceat(most, model.weakest).sum())

    def totals(self, hits: Array) -> Array:
        model = self.worlds.model
        total = np.zeros(self.worlds.lanes)
        for grade, (lanes, values) in self.draws.items():
            stronger = hits[grade + 1 : model.grades(model.event_of[grade])[-1] + 1]
            highest = hits[grade] & ~np.bitwise_or.reduce(stronger, axis=0)
            total[lanes] += values * unpack(highest, self.worlds.lanes)[lanes]
        return total

    def curve(self, intensity: Array, hits: Array, unit: float = 1.0) -> Curve:
        """How often a cascade's total reaches each multiple of ``unit``."""
        weights, totals = self.worlds.weights(intensity), self.totals(hits) / unit
        tally = CurveTally(BATCHES)
        for batch, (start, end) in enumerate(pairwise(np.searchsorted(self.worlds.batch, np.arange(BATCHES + 1)))):
            tally.add(batch, weights[start:end], totals[start:end])
        seen = (reaches(totals, 1) & (weights > 0)).any()
        unseen = None if seen else float(weights.max(initial=0))
        return tally.curve(np.ones(BATCHES), unseen, self.most / unit)


def unseen_bound(lanes: Array) -> float:
    """How much a mean over the batches may lack through cascades that were not sampled: 3.7 typical lanes."""
    return float(UNSEEN * (lanes**2).sum() / max(lanes.sum(), 1e-300) / BATCHES)


def harmful(consequences: tuple[Consequence | None, ...]) -> Array:
    """The grades that bring this consequence."""
    return np.array([grade for grade, each in enumerate(consequences) if each and each.most > 0], dtype=int)


def increments(model: CascadeModel, consequences: tuple[Consequence | None, ...]) -> Array:
    """By grade: weights w such that the expected yearly total is w · Λ, where Λ is of "at least this strength"."""
    means = np.array([each.mean if each else 0.0 for each in consequences])
    return np.asarray(means - np.where(model.strength > 1, np.roll(means, 1), 0))
