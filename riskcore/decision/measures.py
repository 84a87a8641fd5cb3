"""Safety measures, and sets of them. A set is a row of booleans, one for each measure."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from riskcore.arrays import Array
from riskcore.network.model import Formula

AIMS = ("cost", "feasibility", "time")


@dataclass(frozen=True, eq=False)
class Action:
    """Scales a target, or replaces it. In a set, replacing comes first and the factors multiply."""

    kind: str  # "event", "link" or "node"
    target: tuple[int, ...] | str  # grades, links or a node's key
    factor: float = 1.0
    value: float | Formula | None = None
    where: str = ""


@dataclass(frozen=True, eq=False)
class Measure:
    name: str
    actions: tuple[Action, ...]
    cost: float = 0.0  # a year, like the benefit
    benefit: float = 0.0
    feasibility: float = 1.0
    time: float = 0.0

    @property
    def replaces(self) -> set[tuple[str, object]]:
        return {(action.kind, action.target) for action in self.actions if action.value is not None}


@dataclass(frozen=True, eq=False)
class Sums:
    """What a model reports of some sets, at [batch, set]. An exact answer is one batch."""

    sums: Array
    sizes: Array
    unseen: Array  # by set: how much it may change through cases too rare to have been sampled


def rivals(measures: Sequence[Measure]) -> list[tuple[int, int]]:
    """Pairs that replace the same target, and so exclude each other."""
    return [(a, b) for a, b in combinations(range(len(measures)), 2) if measures[a].replaces & measures[b].replaces]


def allowed(measures: Sequence[Measure], sets: Array) -> Array:
    fine = np.ones(len(sets), dtype=bool)
    for a, b in rivals(measures):
        fine &= ~(sets[:, a] & sets[:, b])
    return fine


def every_set(count: int) -> Array:
    """In the order of a grid with one axis for each measure; the empty set comes first."""
    return np.indices((2,) * count, dtype=bool).reshape(count, -1).T


def aim(measures: Sequence[Measure], sets: Array, name: str) -> Array:
    """Costs add up, feasibilities multiply, and the time is the longest."""
    values = np.array([getattr(measure, name) for measure in measures])
    if name == "feasibility":
        return np.asarray(np.where(sets, values, 1).prod(axis=1))
    return np.asarray((sets * values).max(axis=1) if name == "time" else (sets * values).sum(axis=1))


def set_name(measures: Sequence[Measure], chosen: Array) -> str:
    return " + ".join(measure.name for measure, taken in zip(measures, chosen, strict=True) if taken) or "(none)"


def applied(measures: Sequence[Measure], sets: Array, kind: str, base: Array) -> Array:
    """[set, grade or link]: a cascade's intensities or probabilities under each set."""
    values, factors = np.tile(base, (len(sets), 1)), np.ones((len(sets), len(base)))
    for measure, taken in zip(measures, sets.T, strict=True):
        for action in measure.actions:
            if action.kind == kind:
                cells = np.ix_(np.flatnonzero(taken), np.array(action.target))
                factors[cells] *= action.factor
                if action.value is not None:
                    values[cells] = action.value
    return np.asarray(values * factors)


def highest(measures: Sequence[Measure], kind: str, base: Array) -> Array:
    """The most that any set can make of each intensity or probability."""
    values, factors = base.copy(), np.ones(len(base))
    for measure in measures:
        for action in measure.actions:
            if action.kind == kind:
                at = np.array(action.target)
                factors[at] *= max(action.factor, 1)
                if isinstance(action.value, float):
                    values[at] = np.maximum(values[at], action.value)
    return values * factors
