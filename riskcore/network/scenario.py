"""One pass through the network, with some nodes set or scaled from outside."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from riskcore import progress
from riskcore.arrays import Array
from riskcore.errors import InputError
from riskcore.network.bounds import Range, bounds, hull, product
from riskcore.network.evaluate import Fault, Uniforms, Value, evaluate, merged, select
from riskcore.network.functions import number, truth
from riskcore.network.model import Formula, Network, Node
from riskcore.network.points import FEWEST_BATCHES, Points

_CELLS_AT_ONCE = 2**18
_LONGEST_PIECE = 2**15


@dataclass(frozen=True, eq=False)
class Change:
    """Sets a node, or scales it, and so changes only what follows it.

    ``active`` and an array ``value`` end in an axis of length 1, for the samples; their other axes are scenarios.
    """

    key: str
    value: Formula | Array | None = None
    factor: float = 1.0
    active: Array | bool = True


@dataclass(frozen=True, eq=False)
class Piece:
    """Some samples of one batch. Values that are the same in every sample or scenario lack those axes."""

    batch: int
    length: int
    values: dict[str, Value]
    uniforms: Uniforms
    met: Array  # whether the evidence about nodes holds
    outcomes: list[tuple[Array, Array]]  # frequency (0 where the evidence fails) and deaths


class Pass:
    def __init__(
        self, network: Network, samples: int, seed: int, changes: Sequence[Change] = (), fewest: int = FEWEST_BATCHES
    ) -> None:
        self.network = network
        added = [change.value for change in changes if isinstance(change.value, Formula)]
        draws = [term for formula in (*network.formulas, *added) for term in formula.draws]
        self.points = Points(draws, samples, len(network.nodes), seed, fewest)
        self.random = bool(draws)
        self.changes: dict[str, list[Change]] = {}
        for change in sorted(changes, key=lambda change: change.value is None):  # replace first, then scale
            self.changes.setdefault(change.key, []).append(change)
        self.nodes = network.nodes if any(formula.names for formula in added) else network.needed

    def pieces(self, label: str, scenarios: int = 1, every_node: bool = False) -> Iterator[Piece]:
        cells = _CELLS_AT_ONCE // max(1, len(self.network.nodes) // 64)
        longest = min(_LONGEST_PIECE, 2 ** max(6, (cells // scenarios).bit_length() - 1))
        for batch in range(self.points.batches):
            for done, (length, uniforms) in enumerate(self.points.pieces(batch, longest)):
                progress.report(label, (batch + done * length / self.points.size) / self.points.batches)
                values: dict[str, Value] = {}
                for node in self.network.nodes if every_node else self.nodes:
                    values[node.key] = self._node(node, values, uniforms)
                met = self._met(values, uniforms)
                yield Piece(batch, length, values, uniforms, met, self._outcomes(values, uniforms, met))

    def _met(self, values: dict[str, Value], uniforms: Uniforms) -> Array:
        """Evidence is about the network as it is. Tested after a change, it would let that alter its own causes."""
        if self.changes and self.network.conditions:
            values = {}
            for node in self.network.behind(self.network.conditions):
                values[node.key] = evaluate(node.formula, values, uniforms)
        return all_hold(self.network.conditions, values, uniforms, np.asarray(True))

    def _node(self, node: Node, values: dict[str, Value], uniforms: Uniforms) -> Value:
        value = values[node.key] = evaluate(node.formula, values, uniforms)
        for change in self.changes.get(node.key, ()):
            active = np.asarray(change.active)
            if change.value is None:
                value = Value(number(value.data) * np.where(active, change.factor, 1), value.faults)
            elif isinstance(change.value, Formula):
                value = select(active, evaluate(change.value, values, uniforms), value)
            else:
                value = select(active, Value(change.value, {}), value)
        return value

    def _outcomes(self, values: dict[str, Value], uniforms: Uniforms, met: Array) -> list[tuple[Array, Array]]:
        outcomes = []
        for outcome in self.network.outcomes:
            frequency = checked(outcome.frequency, evaluate(outcome.frequency, values, uniforms), met, "a frequency")
            deaths = evaluate(outcome.fatalities, values, uniforms)
            counts = met & (frequency > 0) if deaths.faults or deaths.data.min() < 0 else met
            frequency = frequency if met.ndim == 0 and met else frequency * met
            outcomes.append((frequency, checked(outcome.fatalities, deaths, counts, "a number of deaths")))
        return outcomes

    def limits(self) -> list[tuple[float, float]]:
        """The highest frequency and number of deaths that each outcome can have."""
        known: dict[str, Range] = {}
        for node in self.network.nodes:
            span = known[node.key] = bounds(node.formula.term, known)
            for change in self.changes.get(node.key, ()):
                if change.value is None:
                    changed = product(span, (change.factor, change.factor))
                elif isinstance(change.value, Formula):
                    changed = bounds(change.value.term, known)
                else:
                    changed = float(change.value.min()), float(change.value.max())
                span = changed if np.all(change.active) else hull(*span, *changed) if np.any(change.active) else span
            known[node.key] = span
        outcomes = self.network.outcomes
        return [(bounds(each.frequency.term, known)[1], bounds(each.fatalities.term, known)[1]) for each in outcomes]


def all_hold(conditions: Sequence[Formula], values: dict[str, Value], uniforms: Uniforms, counts: Array) -> Array:
    """A condition may be invalid in samples that another condition rules out."""
    tests = [evaluate(condition, values, uniforms) for condition in conditions]
    for test in tests:
        counts = counts & (truth(test.data) | test.invalid)
    for condition, test in zip(conditions, tests, strict=True):
        checked(condition, test, counts)
    return np.asarray(counts)


def checked(formula: Formula, value: Value, counts: Array, amount: str = "") -> Array:
    """The numbers, unless one that counts is invalid. An ``amount`` may not be negative either."""
    data, faults = number(value.data), value.faults
    if amount and data.min() < 0:
        negative = Fault(formula, 0, f"{amount} is negative; Max(0, …) keeps it from that")
        faults = merged([faults, {negative: (data < 0) & ~value.invalid}])
    problems = [
        describe(fault, float(share), "" if fault.formula is formula else f" That reaches {formula.where}.")
        for fault, mask in faults.items()
        if (share := (mask & counts).mean())
    ]
    if problems:
        raise InputError(*problems)
    return data


def describe(fault: Fault, share: float, consequence: str) -> str:
    part = "every sample" if share == 1 else f"about {100 * share:.2g}% of the samples"
    return f"{fault.formula.where}: at character {fault.position + 1}, in {part}, {fault.reason}.{consequence}"


def unmet(conditions: Sequence[Formula]) -> InputError:
    return InputError(
        f"{', '.join(each.where for each in conditions)}: no sample meets the evidence. Loosen it (a continuous node "
        "needs a range, such as 1 < x < 2, not an exact value), or raise the setting “samples”."
    )
