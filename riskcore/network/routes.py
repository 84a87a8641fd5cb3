"""The routes to harm that plain sampling would miss, and a density that takes each of them.

A route is one path through the branches of the formulas, with all that must hold beside it: a cut set of the fault
tree. Each is followed by itself, so a route that is easy to find cannot hide one that is not. Conditions that
share no draw are independent, so each group of them is climbed towards by itself, once for all the routes that need it.
"""

from collections import Counter, deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import reduce

import numpy as np

from riskcore import progress
from riskcore.arrays import Array
from riskcore.network.gates import ALWAYS, NEVER, Gate, Test, Tree, all_of, below
from riskcore.network.mixture import PLAIN, Product, cells_of, effective, fitted
from riskcore.network.parser import Term
from riskcore.network.ridges import ridges
from riskcore.network.scenario import Cases, Scenario

TOO_RARE = 1e-13  # a chance below this is bounded, not estimated
_COMMON = 5  # plain samples that take a route, for it to need no search
_PLENTY = 40  # and that pass a gate, for its parts to need none
_ARRIVED = 0.04  # the share of samples that meet some conditions, for a density to be fitted to those alone
_MOST_CONTEXTS = 4  # in which the branches of one gate are listed
_MOST_ROUTES, _MOST_NUMBERS = 300, 2e7  # and the random numbers that one step along all of them may take
_MOST_STEPS, _PATIENCE = 20, 3
_AT_ONCE = 2**15


@dataclass(frozen=True)
class Unreached:
    """A route that may be possible, though no sample took it, or too few."""

    outcome: int
    where: str  # the cell that stood in the way; empty if there were too many routes to follow
    too_rare: bool  # it was followed until its chance was below TOO_RARE


@dataclass(eq=False)
class _Climb:
    """The state of the search for samples that meet one group of conditions."""

    needs: tuple[Gate, ...]
    gates: list[Gate]
    draws: list[Term]
    product: Product = PLAIN
    level: float = np.inf  # the shortfall that the best samples are within
    nearest: float = np.inf
    stalled: int = 0
    arrived: bool = False  # the product was fitted to samples that meet the conditions
    by_luck: bool = False  # only a few strays did, which may be from an odd corner of them
    thin: int = 0  # steps in which the goal was near but hardly ever met: the first, and then those of little gain
    yields: float = 0.0  # the share of the last samples that did
    passed: set[Test] = field(default_factory=set)  # the tests that some sample has met
    ending: str = ""  # "taken", "too rare" or "stalled"

    @property
    def trusted(self) -> bool:
        """Whether its density can be taken to cover all that meets the conditions."""
        return not self.by_luck and self.thin < _PATIENCE and self.yields > _ARRIVED

    @property
    def size(self) -> int:
        return int(np.clip(512 * len(self.draws), 1024, 8192))


class Routes:
    def __init__(self, scenario: Scenario, draws: Sequence[Term], rng: np.random.Generator) -> None:
        self.scenario, self.draws, self.rng = scenario, draws, rng
        network = scenario.network
        self.tree = Tree(scenario)
        self.unchanged = Tree(Scenario(network)) if scenario.changes and network.conditions else self.tree
        evidence = all_of(map(self.unchanged.holding, network.conditions))
        self.tops: dict[int | None, Gate] = {None: evidence} | {
            at: all_of([evidence, self.tree.of(each.frequency).positive, self.tree.of(each.fatalities).positive])
            for at, each in enumerate(network.outcomes)
        }
        self.scales: dict[Test, float] = {}

    def cases(self, uniforms: dict[Term, Array]) -> Cases:
        """Evaluate the scenario, so that the gates' tests can be measured on these samples."""
        return self.scenario.cases(lambda draw: uniforms.get(draw, _IDLE), self.tree.seen, self.unchanged.seen)

    def follow(self, plain: dict[Term, Array]) -> tuple[list[Product], list[Unreached]]:
        """``plain`` are the numbers of the last cases evaluated, a plain sample."""
        holds = self._holds(plain)
        routes = [(at, needs) for at, top in self.tops.items() for needs in dict.fromkeys(_rare_routes(top, holds))]
        groups, climbs, numbers = [], dict[tuple[Gate, ...], _Climb](), 0
        for at, needs in routes[:_MOST_ROUTES]:
            if numbers < _MOST_NUMBERS:
                groups.append((at, self._groups(needs)))
                new = {group: self._start(group) for group in groups[-1][1] if group not in climbs}
                climbs, numbers = climbs | new, numbers + sum(each.size * len(each.draws) for each in new.values())
        unreached = [Unreached(at, "", False) for at, _ in routes[len(groups) :] if at is not None]
        for step in range(_MOST_STEPS):
            going = [climb for climb in climbs.values() if not climb.ending]
            together = _AT_ONCE // max((climb.size for climb in going), default=1)
            for first in range(0, len(going), together):
                progress.report("Searching for rare accidents", step / _MOST_STEPS)
                self._step(going[first : first + together])

        products = {}
        for at, own in groups:
            failed = [climbs[group] for group in own if climbs[group].ending != "taken"]
            failed.sort(key=lambda climb: climb.ending != "too rare")  # one such group bounds the whole route
            obstacles = [_obstacle(climb, holds) for climb in failed]
            if not failed:
                parts = [climbs[group].product if climbs[group].thin < _PATIENCE else PLAIN for group in own]
                chances = {draw: each for part in parts for draw, each in part.chances.items()}
                products[own] = Product(chances, tuple(ridge for part in parts for ridge in part.ridges))
                narrow = [climbs[group] for group in own if not climbs[group].trusted]
                if at is not None and narrow:
                    unreached.append(Unreached(at, _blamed(narrow[0].gates, holds), False))
            elif at is not None and all(obstacles):
                unreached.append(Unreached(at, obstacles[0], failed[0].ending == "too rare"))
        return list(products.values()), unreached

    def _groups(self, needs: tuple[Gate, ...]) -> tuple[tuple[Gate, ...], ...]:
        """The needs, split so that no two groups share a draw."""
        groups: list[tuple[frozenset[Term], list[Gate]]] = []
        for gate in needs:
            draws = _draws_behind([gate])
            joined = [group for group in groups if group[0] & draws]
            groups = [group for group in groups if not group[0] & draws]
            groups.append(
                (draws.union(*(own for own, _ in joined)), [gate, *(each for _, own in joined for each in own)])
            )
        return tuple(tuple(sorted(gates, key=lambda gate: gate.number)) for _, gates in groups)

    def _holds(self, uniforms: dict[Term, Array]) -> dict[Gate, int]:
        """The samples in which each gate holds, as the bits of a number. It also sets the tests' scales."""
        size = len(uniforms[self.draws[0]])
        holds: dict[Gate, int] = {}
        for gate in below([ALWAYS, *self.tops.values()]):
            if gate.test:
                with np.errstate(all="ignore"):
                    met, gap = gate.test.measure(uniforms.__getitem__)
                    self.scales[gate.test] = float(np.nan_to_num(np.atleast_1d(gap)[:256].std())) or 1.0
                holds[gate] = int.from_bytes(np.packbits(np.broadcast_to(met, size)).tobytes())
            elif gate.kind == "all":
                holds[gate] = reduce(int.__and__, (holds[part] for part in gate.parts), 2**size - 1)
            else:
                holds[gate] = reduce(int.__or__, (holds[part] for part in gate.parts), 0)
        return holds

    def _start(self, needs: tuple[Gate, ...]) -> _Climb:
        used = _draws_behind(needs)
        return _Climb(needs, below(needs), [draw for draw in self.draws if draw in used])

    def _step(self, climbs: list[_Climb]) -> None:
        """Sample each group from its density, and fit the next one to the samples that came nearest."""
        ends = np.cumsum([climb.size for climb in climbs])
        parts = [slice(end - climb.size, end) for climb, end in zip(climbs, ends, strict=True)]
        used = {draw for climb in climbs for draw in climb.draws}
        uniforms = {draw: self.rng.random(ends[-1]).clip(2.0**-53) for draw in self.draws if draw in used}
        products = [climb.product.exploring(climb.draws, min(0.25, 0.6 / max(len(climb.draws), 1))) for climb in climbs]
        for product, part in zip(products, parts, strict=True):
            product.bend(uniforms, part)
        self.cases(uniforms)
        tests = {gate.test for climb in climbs for gate in climb.gates if gate.test}
        gaps = {test: np.broadcast_to(self._shortfall(test, uniforms), ends[-1]) for test in tests}
        for climb, product, part in zip(climbs, products, parts, strict=True):
            shortfalls: dict[Gate, Array] = {}
            for gate in climb.gates:
                if gate.test:
                    shortfalls[gate] = gaps[gate.test][part]
                    climb.passed |= set() if shortfalls[gate].all() else {gate.test}
                else:
                    join, start = (np.add, 0.0) if gate.kind == "all" else (np.minimum, np.inf)
                    shortfalls[gate] = reduce(join, (shortfalls[each] for each in gate.parts), np.asarray(start))
            numbers = np.array([uniforms[draw][part] for draw in climb.draws]).reshape(-1, climb.size)
            cells, own = (dict(zip(climb.draws, each, strict=True)) for each in (cells_of(numbers), numbers))
            shortfall = sum((shortfalls[gate] for gate in climb.needs), np.zeros(climb.size))
            weights = 1 / product.density(cells, own, climb.size)
            strays = weights * climb.product.density(cells, own, climb.size) < 0.3  # there mostly by exploring
            _advance(climb, shortfall, numbers, weights, strays)

    def _shortfall(self, test: Test, uniforms: dict[Term, Array]) -> Array:
        with np.errstate(all="ignore"):
            met, gap = test.measure(uniforms.__getitem__)
            gap = 3 * np.log1p(gap / self.scales[test]) if test.scaled else gap + 0.1
        return np.where(met, 0.0, np.fmin(gap, 1e4) + 1e-9)


_IDLE = np.full(1, 0.5)  # for a draw that no route in hand depends on


def _draws_behind(gates: Sequence[Gate]) -> frozenset[Term]:
    return frozenset[Term]().union(*(gate.test.draws for gate in below(gates) if gate.test))


def _advance(climb: _Climb, shortfall: Array, numbers: Array, weights: Array, strays: Array) -> None:
    """Fits the next density to the best tenth of the samples, whose uniform numbers are at [draw, sample]."""
    # Where ordinary samples come very near by chance, the goal is thin, not far. Strays then meet it only in some
    # corner, such as where two draws are both extreme, and following them would lose the rest of it.
    usual = shortfall[~strays]
    thin = (
        usual.min(initial=np.inf) < 0.05 * np.quantile(shortfall, 0.1)
        and np.count_nonzero(usual == 0) < climb.size / 400
    )
    if thin or climb.product.ridges:
        shortfall = np.where(strays, np.inf, shortfall)
    level = float(np.partition(shortfall, climb.size // 10)[climb.size // 10])
    best = shortfall <= level
    if best.mean() > 0.15 and (shortfall < level).any():  # a plateau: only what is better than it shows the way
        best = shortfall < level
        level = float(shortfall[best].max())
    slow = level > 0.6 * climb.level
    climb.thin += int(thin and (climb.level == np.inf or (climb.thin > 0 and level > 0.75 * climb.level)))
    climb.stalled = climb.stalled + 1 if level > 0.99 * climb.level else 0
    climb.level, climb.nearest = min(level, climb.level), min(float(shortfall.min()), climb.nearest)
    taken = shortfall == 0
    climb.yields = float(taken.mean())
    if climb.yields > _ARRIVED or (taken.any() and (climb.arrived or climb.stalled >= _PATIENCE)):
        done = climb.arrived or (climb.yields > 0.25 and effective(weights[taken]) > 100 * len(climb.draws))
        climb.by_luck |= not climb.arrived and climb.yields <= _ARRIVED
        best, climb.ending, climb.arrived = taken, "taken" if done else "", True
    elif weights[best].sum() / climb.size < TOO_RARE / 10 and not taken.any():
        climb.ending = "too rare"
    elif climb.stalled >= _PATIENCE and not climb.arrived:
        climb.ending = "stalled"
    if not climb.draws:
        return
    bands = climb.product.ridges
    if bands or (slow and climb.yields < _ARRIVED):
        ranked = np.where(strays, np.inf, shortfall)
        nearest = ranked <= np.partition(ranked, climb.size // 50)[climb.size // 50]
        found = ridges(climb.draws, numbers[:, nearest]) if climb.ending != "taken" else ()
        if found and not bands:
            best, climb.arrived, climb.by_luck, climb.ending, climb.stalled = nearest, False, False, "", 0
        bands = found if len(found) >= len(bands) else bands
    climb.product = fitted(climb.draws, cells_of(numbers[:, best]), weights[best]).along(bands)


def _blamed(gates: Sequence[Gate], holds: dict[Gate, int]) -> str:
    """The cell of the test that plain samples meet least often."""
    return min(((holds[gate].bit_count(), gate.test.where) for gate in gates if gate.test), default=(0, ""))[1]


def _obstacle(climb: _Climb, holds: dict[Gate, int]) -> str:
    """The cell to blame for a group never met; empty if its tests can each be met but clearly exclude each other."""
    tests = [gate for gate in climb.gates if gate.test and gate.test.draws]
    needed = [gate for gate in climb.needs if gate in tests] or tests
    unmet = [gate.test for gate in needed if not holds[gate] and gate.test not in climb.passed]
    if not needed or (not unmet and climb.ending == "stalled" and climb.nearest > 0.05):
        return ""
    return unmet[0].where if unmet and unmet[0] else _blamed(needed, holds)


def _rare_routes(top: Gate, holds: dict[Gate, int]) -> Iterator[tuple[Gate, ...]]:
    """Each route is a path down the tree that takes one part of every "any" on it, and keeps the rest of each "all".

    The search for a comparison itself tries what is common within its two sides, and each single trial, as in "any
    three of twenty". So only the branches in there that are rare by themselves become routes.
    """
    visits: Counter[Gate] = Counter()
    # What must hold beside the gate; the samples in which that does; and, within a comparison, those that got here.
    waiting: deque[tuple[tuple[Gate, ...], int, Gate, int | None]] = deque([((), holds[ALWAYS], top, None)])
    while waiting and top is not NEVER:
        beside, samples, gate, within = waiting.popleft()
        parts = gate.parts if gate.kind == "all" else (gate,)
        needs, samples = (*beside, *parts), samples & holds[gate]
        within = None if within is None else within & holds[gate]
        forks = [part for part in parts if part.kind == "any" and visits[part] < _MOST_CONTEXTS]
        forks = [fork for fork in forks if not fork.alike or samples.bit_count() < _PLENTY]
        if within is not None:
            forks = [fork for fork in forks if not (fork.step and all(part.test for part in fork.parts))]
        wanted = samples.bit_count() < _COMMON and (
            within is None or (within.bit_count() < _PLENTY and gate.kind != "any")
        )
        if wanted and not samples and _contradictory(needs):
            continue
        visits.update(forks)
        for fork in forks:
            rest = tuple(each for each in needs if each is not fork)
            inside = holds[ALWAYS] if within is None and fork.inner else within
            waiting += [(rest, samples, part, inside) for part in fork.parts]
        if wanted and all(fork.inner for fork in forks):
            yield tuple(sorted({each for each in needs if not each.inner}, key=lambda each: each.number))


def _contradictory(needs: Sequence[Gate]) -> bool:
    """Whether the tests that must hold leave some subject no value, or some gate no part that can hold."""
    allowed: dict[object, tuple[float, float]] = {}

    def narrowed(test: Test) -> tuple[float, float]:
        low, high = allowed.get(test.subject, test.allowed)
        return max(low, test.allowed[0]), min(high, test.allowed[1])

    for gate in needs:
        if gate.test:
            allowed[gate.test.subject] = narrowed(gate.test)
    possible: dict[Gate, bool] = {}
    for gate in below(needs):
        if gate.test:
            low, high = narrowed(gate.test)
            possible[gate] = low <= high
        else:
            possible[gate] = (all if gate.kind == "all" else any)(possible[part] for part in gate.parts)
    return not all(possible[gate] for gate in needs)
