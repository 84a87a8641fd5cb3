"""The chances of rare events in a cascade, by splitting with forced links.

In a cascade, each node that has just been hit tries each of its links once, independently, and no node is hit twice.
A node is an event at one strength. The links from one cause to the strengths of one event are the exception to that
independence: they share one uniform number, so at most one of them fires, and their chances add up to 1 or less. A
cause is a node, and not an event: by the model, two causes can bring one event about at two strengths, and each of
those nodes then tries its own links. We seek P, the chance that a source reaches a node, and π(h), the chance that it
first does so at step h.

The method is sequential importance sampling. A population of weighted cascades advances one step at a time, and each
is replaced by copies that are likelier to go on towards rare events:

1. For each link j that a cascade of weight w now tries, w × p(j) × ρ(j) copies are made on average, by systematic
   sampling. In a copy, j is forced to fire and the other links are drawn as usual. The *density* ρ is high for a link
   to an event that is rarely reached.
2. An outcome x of the step, whose chance is P(x), thus gets w × P(x) × Σρ(j) copies on average, where the sum is over
   the links that fire in x. So each copy gets the weight 1 / Σρ(j), and the copies of x weigh w × P(x) together.

Step 2 is the balance heuristic of multiple importance sampling, with one technique for each link. It makes every
weighted sum unbiased if each outcome that matters has a link with ρ > 0. The densities only decide where the precision
goes, and their choice is our own, as is the merging of cascades that are in the same state. The chance of a hit in the
next step is not sampled but computed (conditional Monte Carlo). Callers get the sampling error from independent runs.

Links that share a number do not disturb step 2. A copy in which j is forced has the outcome x with the chance
P(x) / p(j) if j fires in x, and that is all that the step needs.

A *row* is one source, that is one starting event. All cascades of all rows advance together, as flat arrays.

Reference: E. Veach and L. J. Guibas, "Optimally combining sampling techniques for Monte Carlo rendering",
SIGGRAPH 1995.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from riskcore.base.arrays import Array, ranges
from riskcore.models.cascade.graph import Graph

_CERTAIN_HAZARD = 50.0  # 1 - exp(-50) is 1 in floating point


@dataclass(frozen=True, eq=False)
class Population:
    """Cascades that are under way, all at the same step."""

    origin: Array  # by cascade: the row of its source
    weight: Array
    hit: Array  # [cascade, byte]: a bit for each node
    fired: Array  # [cascade, byte]: a bit for each link, if they are recorded
    owner: Array  # with ``latest``: the (cascade, node) pairs hit in the last step, sorted by cascade
    latest: Array


@dataclass(frozen=True, eq=False)
class Arrivals:
    """Expected first hits at one step; a (row, node) pair may occur many times."""

    step: int
    row: Array
    node: Array
    chance: Array


def _has(bits: Array, row: Array, index: Array) -> Array:
    return np.asarray(bits.ravel()[row * bits.shape[1] + (index >> 3)] >> (index & 7).astype(np.uint8) & 1).view(bool)


def _with(bits: Array, row: Array, index: Array) -> Array:
    """Set these bits in place, and return the array. The (row, index) pairs must be new and distinct."""
    if bits.shape[1]:
        np.add.at(bits.ravel(), row * bits.shape[1] + (index >> 3), (1 << (index & 7)).astype(np.uint8))
    return bits


@dataclass(frozen=True, eq=False)
class _Trials:
    """Each link that some cascade tries in one step. They are sorted by cascade."""

    owner: Array  # the cascade
    link: Array
    effect: Array
    is_new: Array  # whether the effect has not yet occurred in that cascade
    chance: Array  # of a new hit: the link's probability, or 0


class Splitter:
    """Samples cascades from some sources, with a set effort for each event that they may reach.

    Parameters
    ----------
    sources
        The starting node of each row. They must be distinct.
    visits
        [row, node]: how many cascades from the source should pass the node. It must be above zero for each node
        whose chance is wanted, and for all that can lead to one.
    guess
        [row, node]: a rough P. The density of a link into the node is visits / guess.
    by_link
        Factors by row and by link, whose product is the least density of a link. They make each link fire often
        enough to judge a measure on it, even where its effect is mostly reached by other links. A link into a node
        that has been hit already changes nothing, and is never forced.
    """

    def __init__(
        self, graph: Graph, sources: Array, visits: Array, guess: Array, by_link: tuple[Array, Array] | None = None
    ) -> None:
        self.by_link = by_link
        self.graph, self.sources, self.visits, self.guess = graph, sources, visits, np.maximum(guess, 1e-290)
        # Sums of these tell states apart: two different ones share a sum with a chance of about 1e-17.
        self.codes = np.random.default_rng(0).integers(2**64, size=(3, graph.size), dtype=np.uint64)
        with np.errstate(divide="ignore"):
            # -ln(1 - p) at [cause, effect]. Hazards of independent links add, as their chances of failing multiply,
            # and ``matrix`` adds those of parallel links. Links that share a number lead to different nodes.
            self.hazard = graph.matrix(np.minimum(-np.log1p(-graph.probability), _CERTAIN_HAZARD))

    def arrivals(self, rng: np.random.Generator) -> Iterator[Arrivals]:
        """For each step in turn, an unbiased estimate of π(h) from every source."""
        rows = np.arange(len(self.sources))
        population = self._start(rows, np.ones(len(rows)), record=False)
        so_far = np.zeros(self.visits.size)
        for step in range(1, self.graph.size + 1):
            if not len(population.weight):
                return
            arrivals = self._arrivals(population, step)
            np.add.at(so_far, arrivals.row * self.graph.size + arrivals.node, arrivals.chance)
            yield arrivals
            population = self._merged(self._next(population, so_far, rng, whole=False))

    def _merged(self, population: Population) -> Population:
        """Cascades in the same state go on as one. Where links are weak, most copies are alike."""
        count = len(population.weight)
        keys = (
            self.codes[0, self.sources[population.origin]] + population.hit @ self.codes[1, : population.hit.shape[1]]
        )
        np.add.at(keys, population.owner, self.codes[2, population.latest])
        _, first, which = np.unique(keys, return_index=True, return_inverse=True)
        kept = np.zeros(count, dtype=bool)
        kept[first] = True
        weight, stays = np.bincount(which, population.weight)[which[kept]], kept[population.owner]
        owner = (np.cumsum(kept) - 1)[population.owner[stays]]
        return Population(
            population.origin[kept],
            weight,
            population.hit[kept],
            population.fired[kept],
            owner,
            population.latest[stays],
        )

    def totals(self, rng: np.random.Generator) -> Array:
        """The chance that each source reaches each node, at [row, node]. It is 0 for the source itself."""
        total = np.zeros(self.visits.shape)
        for arrivals in self.arrivals(rng):
            np.add.at(total.ravel(), arrivals.row * self.graph.size + arrivals.node, arrivals.chance)
        return total

    def endings(self, rng: np.random.Generator) -> Iterator[tuple[Array, Array, Array]]:
        """Finished cascades: source rows, weights and fired links. A source's weights sum to 1 on average.

        Here every cascade also goes on unforced, so that one which has passed a rare event is followed to its end.
        """
        rows = np.arange(len(self.sources))
        copies = np.ceil(self.visits[rows, self.sources]).astype(int).clip(1)
        population = self._start(np.repeat(rows, copies), np.repeat(1 / copies, copies), record=True)
        while len(population.weight):
            population = self._next(population, self.guess.ravel(), rng, whole=True)
            going = np.bincount(population.owner, minlength=len(population.weight)) > 0
            yield population.origin[~going], population.weight[~going], population.fired[~going]
            kept = (part[going] for part in (population.origin, population.weight, population.hit, population.fired))
            origin, weight, hit, fired = kept
            population = Population(
                origin, weight, hit, fired, (np.cumsum(going) - 1)[population.owner], population.latest
            )

    def _start(self, rows: Array, weight: Array, record: bool) -> Population:
        each, nodes = np.arange(len(rows)), self.sources[rows]
        hit = _with(np.zeros((len(rows), -(-self.graph.size // 8)), dtype=np.uint8), each, nodes)
        fired = np.zeros((len(rows), -(-self.graph.links // 8) if record else 0), dtype=np.uint8)
        return Population(rows, weight, hit, fired, each, nodes)

    def _arrivals(self, population: Population, step: int) -> Arrivals:
        """The chances of the next step's hits. Hazards add over the latest nodes, so nothing need be drawn."""
        count = len(population.weight)
        starts = np.append(0, np.cumsum(np.bincount(population.owner, minlength=count)))
        latest = sparse.csr_matrix(
            (np.ones(len(population.latest)), population.latest, starts), (count, self.graph.size)
        )
        hazard = (latest @ self.hazard).tocoo()
        owner, node = hazard.row.astype(int), hazard.col.astype(int)
        fresh = ~_has(population.hit, owner, node)
        owner = owner[fresh]
        chance = -np.expm1(-hazard.data[fresh]) * population.weight[owner]
        return Arrivals(step, population.origin[owner], node[fresh], chance)

    def _draw(self, link: Array, rng: np.random.Generator) -> Array:
        """Whether each link fires.

        Links that share a number are adjacent, and all take that of the first, their ``leader``. A link's ``place`` is
        its offset from the leader. It fires if the number lies from its ``floor``, which is the sum of the earlier
        links' probabilities, up to that floor plus its own.
        """
        graph, draws = self.graph, rng.random(len(link))
        if not graph.place.any():
            return np.asarray(draws < graph.probability[link])
        draws = draws[np.arange(len(link)) - graph.place[link]] - graph.floor[link]
        return np.asarray((draws >= 0) & (draws < graph.probability[link]))

    def _next(self, population: Population, so_far: Array, rng: np.random.Generator, whole: bool) -> Population:
        """The population one step later.

        ``so_far`` is the running estimate of P, at [row × node]. With ``whole``, each cascade also goes on once with
        no link forced. That is one more technique, whose density is 1 / weight.
        """
        graph, count = self.graph, len(population.weight)
        trials = self._trials(population)
        density = self._densities(population, trials, so_far, whole)
        forced = _systematic(population.weight[trials.owner] * trials.chance * density, trials.effect, rng)
        parent = np.append(trials.owner[forced], np.arange(count if whole else 0))
        child, trial = self._firings(trials, forced, parent, count, rng)

        weight = 1 / (np.bincount(child, density[trial], len(parent)) + whole / population.weight[parent])
        fired = _with(population.fired[parent], child, trials.link[trial])
        # Two links may hit one node in the same step, and it counts once.
        hits = np.sort((child * graph.size + trials.effect[trial])[trials.is_new[trial]], kind="stable")
        owner, latest = np.divmod(hits[np.diff(hits, prepend=-1) != 0], graph.size)
        hit = _with(population.hit[parent], owner, latest)
        return Population(population.origin[parent], weight, hit, fired, owner, latest)

    def _trials(self, population: Population) -> _Trials:
        """All the links out of the nodes that were hit last, so those that share a number stay together."""
        link, counts = self.graph.links_from(population.latest)
        owner, effect = np.repeat(population.owner, counts), self.graph.effect[link]
        is_new = ~_has(population.hit, owner, effect)
        return _Trials(owner, link, effect, is_new, self.graph.probability[link] * is_new)

    def _densities(self, population: Population, trials: _Trials, so_far: Array, whole: bool) -> Array:
        """ρ, by trial: the copies to make for each unit of weight that takes the link."""
        owner, count = trials.owner, len(population.weight)
        row = population.origin[owner]
        pair = row * self.graph.size + trials.effect
        # A guess that proves too low would flood the population, so the running total takes over from it.
        density = self.visits.ravel()[pair] / np.maximum(self.guess.ravel()[pair], so_far[pair]) * trials.is_new
        if self.by_link:
            density = np.maximum(density, self.by_link[0][row] * self.by_link[1][trials.link] * trials.is_new)
        if whole:  # the copy with no forced link supplies this much already
            density = np.maximum(density - 1 / population.weight[owner], 0)
        # A cascade that will fire several links serves several events with each copy, and needs fewer copies:
        # ρ(j) is divided by min(Σ p, Σ p ρ / ρ(j)) if that is over 1, with the sums over the cascade's trials.
        firings = np.bincount(owner, trials.chance, count)
        copies = np.bincount(owner, trials.chance * density, count)
        with np.errstate(over="ignore"):
            density /= np.minimum(firings[owner], copies[owner] / np.maximum(density, 1e-300)).clip(1)
        return np.asarray(density)

    def _firings(
        self, trials: _Trials, forced: Array, parent: Array, cascades: int, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        """Each copy draws all its parent's trials anew. Returns the (copy, trial) pairs that fire.

        ``parent`` is by copy. The first copies each have a ``forced`` trial, which fires whatever was drawn.
        """
        graph = self.graph
        tried = np.bincount(trials.owner, minlength=cascades)
        sizes, first = tried[parent], (np.cumsum(tried) - tried)[parent]
        trial = ranges(first, sizes)
        fires = self._draw(trials.link[trial], rng)
        if graph.place.any():  # a forced link excludes the others that share its draw
            forced_draw = np.repeat(graph.leader[trials.link[forced]], sizes[: len(forced)])
            fires[: len(forced_draw)] &= graph.leader[trials.link[trial[: len(forced_draw)]]] != forced_draw
        fires[(np.cumsum(sizes) - sizes - first)[: len(forced)] + forced] = True
        return np.repeat(np.arange(len(parent)), sizes)[fires], trial[fires]


def _systematic(expected: Array, effect: Array, rng: np.random.Generator) -> Array:
    """Each trial's index, once for each of its copies, which are ``expected`` in number on average.

    This is systematic sampling in the order of the effects, so each effect gets its number of copies to within one.
    """
    order = np.argsort(effect.astype(np.int16), kind="stable")  # 16 bits sort fastest, and any order is unbiased
    ends = np.cumsum(expected[order]) + rng.random()
    return np.repeat(order, np.diff(ends.astype(int), prepend=0))
