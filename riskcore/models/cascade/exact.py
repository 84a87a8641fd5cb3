"""The exact chance that a cascade from each event reaches each other event, step by step.

This is two-terminal reliability in a directed network, whose work can grow exponentially. So it has a budget, and
raises TooTangledError when that runs out. It is solved as a first passage in an absorbing Markov chain. The chain is
that of the Reed-Frost epidemic, with a chance of its own for each link:

    state       (the nodes hit in the latest step, the nodes not yet hit)
    move        each link from a latest node to one not yet hit may fire
    π(1)        the chance that the next move hits the target
    π(h + 1)    Q π(h), where Q holds the chances of the moves that do not hit it

Each move hits a new node, so the chain has no loops and the sum of π(h) ends.

A node is a *grade*, which is an event at one strength. Each grade that is hit is a cause of its own. A cause makes one
independent draw for each event that it can set off, and that picks at most one grade: so it misses the event with the
chance 1 - Σ p. The reader has made sure that Σ p ≤ 1, and that no link is given twice. The target "this grade or a
stronger one" is a further node, a *marker*, to which those grades have certain links. It is hit one step after them,
which is its ``lag``.

To keep the chain small, both sets are cut down to the nodes that are still on some way from a latest node to the
target, which merges most states. The chain is unfolded once for each target, from all sources together. Sets are bit
masks.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from riskcore.base import progress
from riskcore.base.arrays import Array
from riskcore.models.cascade.graph import Graph
from riskcore.models.cascade.model import CascadeModel
from riskcore.models.cascade.reach import Reach, StepTally

Chance = Any  # a float, or an array with one value for each scenario
State = tuple[int, int]
_DEAD = 0  # the number of the state from which the target cannot be reached
_STATE_WORK = 30  # what a state costs the budget, beside its branches; these weights are rough running times
_BRANCH_WORK = 4
_SHARE_OF_ONE_TARGET = 0.25  # no target may use more of the budget, so that a hopeless model is given up early


class TooTangledError(Exception):
    """The work budget ran out."""


class Budget:
    """Work is counted in branches and nodes visited, not in seconds, so that the same input takes the same route."""

    def __init__(self, work: float) -> None:
        self.whole = self.left = work


class _Neighbours(dict[int, int]):
    """From a set of nodes to all their neighbours. The same sets recur for every target, so each is worked out once."""

    def __init__(self, of_node: list[int]) -> None:
        self.of_node = of_node

    def __missing__(self, nodes: int) -> int:
        neighbours, rest = 0, nodes
        while rest:
            node = rest.bit_length() - 1
            neighbours |= self.of_node[node]
            rest ^= 1 << node
        self[nodes] = neighbours
        return neighbours


class _Links:
    """The graph as bit masks."""

    def __init__(self, model: CascadeModel, graph: Graph) -> None:
        children, parents = [0] * graph.size, [0] * graph.size
        self.children, self.parents = _Neighbours(children), _Neighbours(parents)
        self.everything = (1 << graph.size) - 1
        self.event_of = event_of = [*model.event_of.tolist(), *range(model.size, graph.size)]  # a marker is its own
        draws: list[dict[int, list[tuple[int, int]]]] = [{} for _ in range(graph.size)]
        for link, (cause, effect) in enumerate(zip(graph.cause.tolist(), graph.effect.tolist(), strict=True)):
            children[cause] |= 1 << effect
            parents[effect] |= 1 << cause
            draws[cause].setdefault(event_of[effect], []).append((1 << effect, link))
        # Of each event that can always be missed, one grade: each of these at least doubles a state's branches.
        # A link's floor is the summed chance of those before it in the same draw.
        sure = {event_of[effect] for effect in graph.effect[graph.floor + graph.probability > 1 - 1e-9].tolist()}
        self.doubling = sum(1 << grade for grade in model.weakest.tolist() if event_of[grade] not in sure)
        # By cause: each effect's event, its grades as a set, and the link to each of them.
        self.draws = [[(event, sum(bit for bit, _ in links), links) for event, links in own.items()] for own in draws]


def _either(first: dict[int, Chance], second: dict[int, Chance]) -> dict[int, Chance]:
    """The chance of each union of two independent random sets."""
    joined: dict[int, Chance] = {}
    for mask, p in first.items():
        for more, q in second.items():
            joined[mask | more] = joined.get(mask | more, 0.0) + p * q
    return joined


class _Chain:
    """The states on the way to one target."""

    def __init__(self, links: _Links, target: int, budget: Budget) -> None:
        self.links, self.goal, self.budget = links, 1 << target, budget
        self.event = links.event_of[target]
        self.owed = 0  # the least work of the states that are found but not yet unfolded
        self.states: list[State] = [(0, 0)]
        self.numbers: dict[State, int] = {}
        self.useful: dict[int, tuple[int, int]] = {}  # by the set not yet hit: what ``_spread`` finds from the target
        self.ancestors = self._spread(self.goal, links.everything & ~self.goal, links.parents)[0]
        self.give_up_at = max(0, budget.left - budget.whole * _SHARE_OF_ONE_TARGET)

    def _spread(self, start: int, within: int, neighbours: _Neighbours) -> tuple[int, int]:
        """The nodes of ``within`` connected to ``start``, and all that touch them or the start."""
        touched, left = neighbours[start], within
        while new := touched & left:
            left ^= new
            touched |= neighbours[new]
        connected = within ^ left
        self.budget.left -= connected.bit_count() + 3  # the next state to be unfolded checks it
        return connected, touched

    def number(self, latest: int, unhit: int) -> int:
        """The number of the state that these sets cut down to. A state not met before is added."""
        known = self.numbers.get((latest, unhit))
        if known is None:
            upstream = self.useful.get(unhit)
            if upstream is None:
                upstream = self.useful[unhit] = self._spread(self.goal, unhit, self.links.parents)
            useful, feeders = upstream
            known = _DEAD
            if active := latest & feeders:
                state = (active, useful and self._spread(active, useful, self.links.children)[0])
                known = self.numbers.setdefault(state, len(self.states))
                if known == len(self.states):
                    self.states.append(state)
                    self._owe(self._least_work(*state))
            self.numbers[latest, unhit] = known
        return known

    def _least_work(self, latest: int, unhit: int) -> int:
        events = (self.links.children[latest] & unhit & self.links.doubling).bit_count()
        return _STATE_WORK + _BRANCH_WORK * ((1 << events) + events * latest.bit_count())

    def _owe(self, work: int) -> None:
        """States are found far faster than they are unfolded, so their least work is an early sign of too much."""
        self.owed += work
        if self.budget.left - self.owed < self.give_up_at:
            raise TooTangledError

    def start(self, source: int) -> int:
        return self.number(1 << source, self.ancestors & ~(1 << source)) if self.ancestors >> source & 1 else _DEAD

    def moves(self, number: int, chance: Sequence[Chance]) -> tuple[Chance, list[Chance], list[int]]:
        """From a state: the chance that the next step hits the target, and the chances and numbers of other states."""
        latest, unhit = self.states[number]
        events = self._outcomes(latest, unhit | self.goal, chance)
        hit: Chance = 0.0
        for mask in list(events.get(self.event, ())):
            if mask & self.goal:
                hit = hit + events[self.event].pop(mask)
        branches = math.prod(map(len, events.values())) + len(events) * latest.bit_count()
        self.budget.left -= _STATE_WORK + _BRANCH_WORK * branches
        self._owe(-self._least_work(latest, unhit))
        first, *others = events.values()
        masks, chances = list(first), list(first.values())
        for outcomes in others:
            masks = [mask | more for more in outcomes for mask in masks]
            chances = [p * q for q in outcomes.values() for p in chances]
        if 0 in masks:  # nothing fired, and the cascade ends
            del chances[masks.index(0)]
            masks.remove(0)
        return hit, chances, [self.number(mask, unhit ^ mask) for mask in masks]

    def _outcomes(self, latest: int, unhit: int, chance: Sequence[Chance]) -> dict[int, dict[int, Chance]]:
        """For each event that the next step may hit, the chance of each set of its grades. Events are independent."""
        events: dict[int, dict[int, Chance]] = {}
        while latest:
            node = latest.bit_length() - 1
            latest ^= 1 << node
            for event, targets, links in self.links.draws[node]:
                if not targets & unhit:
                    continue
                options: dict[int, Chance] = {}
                miss: Chance = 1.0
                for bit, link in links:
                    if bit & unhit:
                        options[bit], miss = chance[link], miss - chance[link]
                if not (isinstance(miss, float) and miss < 1e-15):
                    options[0] = miss
                events[event] = _either(events[event], options) if event in events else options
        return events

    def explore(self, chance: Sequence[float]) -> Iterator[tuple[int, float, list[float], list[int]]]:
        """The moves of every state, oldest first: those find the most new ones, so too many show soon."""
        number = 1
        while number < len(self.states):
            if not number % 2000:
                progress.report("Exact probabilities", 1 - self.budget.left / self.budget.whole)
            yield number, *self.moves(number, chance)
            number += 1


def exact(model: CascadeModel, work: float) -> Reach:
    """π(h) for every pair of grades. It is 0 from a grade to itself.

    Raises TooTangledError if that takes more than ``work``, as Budget counts it, or a quarter of it for one target.
    """
    graph = Graph(model)
    links, budget, chance = _Links(model, graph), Budget(work), graph.probability.tolist()
    tally = StepTally(model, graph.size)
    for grade in progress.track(range(model.size), "Exact probabilities"):
        chain = _Chain(links, int(graph.node_of[grade]), budget)
        if chain.ancestors:
            starts = [chain.start(source) for source in range(model.size)]
            steps = _by_step(chain, starts, chance)[graph.lag[grade] :]
            tally.add_block(slice(None), slice(grade, grade + 1), steps[:, :, None])
    return tally.finish("exact")


def _by_step(chain: _Chain, starts: list[int], chance: list[float]) -> Array:
    """The chance of first hitting the target, at [step - 1, start]. The moves are kept as a sparse matrix's entries."""
    hits: dict[int, float] = {}
    rows: list[int] = []
    columns: list[int] = []
    values: list[float] = []
    for number, hit, chances, following in chain.explore(chance):
        hits[number] = hit
        rows += [number] * len(following)
        columns += following
        values += chances
    arriving: Array = np.zeros(len(chain.states))
    arriving[list(hits)] = list(hits.values())
    origin, following_state, move = np.array(rows, dtype=int), np.array(columns, dtype=int), np.array(values)
    steps, wanted = [arriving[starts]], np.array(starts)
    while np.count_nonzero(arriving := np.bincount(origin, move * arriving[following_state], len(arriving))):
        steps.append(arriving[wanted])
    return np.array(steps)


def exact_scenarios(model: CascadeModel, probability: Array, sources: Array, grades: Array, work: float) -> Array:
    """P for many sets of link probabilities at once, from one unfolding of each chain.

    Parameters
    ----------
    probability
        At [scenario, link].
    sources, grades
        The grades that start a cascade, and those to be reached. A source counts as reaching itself.
    work
        As for ``exact``. Each branch counts twice or more, since it is followed again with all the scenarios.

    Returns
    -------
    P at [scenario, source, grade].
    """
    graph = Graph(model, probability.max(axis=0))
    varies = (probability != probability[0]).any(axis=0)
    chance: list[Chance] = [
        np.ascontiguousarray(probability[:, link]) if link >= 0 and varies[link] else p
        for link, p in zip(graph.origin.tolist(), graph.probability.tolist(), strict=True)
    ]
    shape = [p if isinstance(p, float) else np.nan for p in chance]  # NaN is never 0, so it keeps every branch
    links, budget = _Links(model, graph), Budget(work / (2 + len(probability) / 200))
    result = np.zeros((len(probability), len(sources), len(grades)))
    for column, grade in enumerate(progress.track(grades.tolist(), "Comparing scenarios")):
        chain = _Chain(links, int(graph.node_of[grade]), budget)
        starts = [chain.start(source) for source in sources.tolist()]
        numbers = [number for number, *_ in chain.explore(shape)]
        chain.budget, chain.give_up_at = Budget(np.inf), -np.inf  # the same moves again, already paid for
        value: dict[int, Chance] = {_DEAD: 0.0}
        for number in sorted(numbers, key=lambda number: chain.states[number][1].bit_count()):
            hit, chances, following = chain.moves(number, chance)
            value[number] = hit + sum(p * value[n] for p, n in zip(chances, following, strict=True) if n != _DEAD)
        for row, start in enumerate(starts):
            result[:, row, column] = value[start]
    result[:, model.counts_as[np.ix_(sources, grades)]] = 1
    return result
