"""Finds where a number of events is multiplied by a share, and is then used as if it were still whole.

Four fifths of one event is no event to the test ``leaks >= 1``. So a share that was meant to remove a fifth of the
leaks removes nearly all of them. In a sum or a multiple the same share does no harm, since the mean stays right.

A term is *scaled* if it is the product of a share and a number that moves in steps, or is worked out from such a
product. The formulas are searched for a use of a scaled term that depends on those steps.
"""

from collections.abc import Iterable, Iterator
from copy import deepcopy
from dataclasses import dataclass, replace

from riskcore.base.errors import Problems
from riskcore.models.network.formulas.bounds import is_comparison
from riskcore.models.network.formulas.draws import DRAWS
from riskcore.models.network.formulas.functions import ROUNDINGS
from riskcore.models.network.formulas.parser import Term, built
from riskcore.models.network.formulas.steps import KindsWithSteps
from riskcore.models.network.formulas.yes_no import yes_or_no_arguments
from riskcore.models.network.model import Formula, Network, Node

_FEW = 200  # a number that stays within this has few steps, as a Poisson count with a mean of 100 has
_VERY_FEW = 30  # and one that stays within this is often 1, as a Poisson count with a mean of 3 is
_SMALL_LIMIT = 20  # up to this limit, one whole step is 5% or more
_LARGEST_SHARE = 2  # a larger multiplier is an amount, such as the tonnes of each spill
_CUT_THEIR_FIRST = ("choose", "int", "floor", "ceiling", "mod", "sign", *ROUNDINGS)
_ONE = Term("number", 0, number=1.0)


@dataclass(frozen=True)
class _Count:
    """The number that a share scales. It is a fixed ``multiple`` of one that runs from ``low`` to ``high``."""

    name: str  # empty if it is no node
    low: float
    high: float
    multiple: float

    @property
    def varies(self) -> bool:
        return self.low < self.high

    @property
    def has_few_steps(self) -> bool:
        return self.varies and max(-self.low, self.high) <= _FEW

    @property
    def is_often_one(self) -> bool:
        return self.varies and self.low <= 1 and self.high * self.multiple <= _VERY_FEW


@dataclass(frozen=True)
class Misuse:
    """A cell in which a scaled number is used as a whole one."""

    count: str  # the name of that number; empty if it is no node
    where: str
    may_count_events: bool  # it can be as low as 1, unlike a class of speeds or a crew


class ScaledTerms:
    """Knows which terms are scaled. Here a share is any multiplier below 1."""

    def __init__(self, nodes: Iterable[Node] = ()) -> None:
        self.kinds = KindsWithSteps()
        self.counts: dict[str, _Count | None] = {}  # what is scaled in each node, by key
        for node in nodes:
            self.add(node.key, node.formula.term)

    def add(self, key: str, term: Term) -> None:
        """Make a node known, or give it a new value. It must come after those that it uses."""
        self.counts[key] = self.count_in(term)
        self.kinds.add(key, term)

    def count_in(self, term: Term) -> _Count | None:
        """The number that is scaled in this term; None if there is none."""
        if term.kind == "name":
            return self.counts.get(term.name.casefold())
        if term.kind in DRAWS or self.kinds.is_whole(term):
            return None
        if {"*", "/"} & set(term.signs) and (count := self._count_times_share(term)):
            return count
        return next(filter(None, map(self.count_in, self.kinds.parts_with_visible_steps(term))), None)

    def as_count(self, term: Term) -> _Count | None:
        """None unless the term moves in steps, or is a fixed whole number."""
        steps = self.kinds.steps(term)
        low, high = self.kinds.cut_span(term)
        if not steps:
            is_whole = low == high and not low % 1
            return _Count(term.name, low, high, multiple=1) if is_whole else None
        is_multiple = not self.kinds.is_partly_continuous(term) and steps.high
        return _Count(term.name, steps.low, steps.high, multiple=high / steps.high if is_multiple else 1)

    def _count_times_share(self, product: Term) -> _Count | None:
        for sign, part in zip(["*", *product.signs], product.arguments, strict=True):
            count = self.as_count(part) if sign == "*" else None
            if not (count and count.varies):
                continue
            rest = replace(product, arguments=tuple(_ONE if each is part else each for each in product.arguments))
            is_amount_if_yes = self.kinds.is_partly_continuous(rest) and self.kinds.span(part)[1] <= 1
            if not is_amount_if_yes and self._holds_share(rest):
                return count
        return None

    def _holds_share(self, rest: Term) -> bool:
        """``rest`` is a product with 1 in the place of a count."""
        return self._is_share(rest, up_to=1)

    def _is_share(self, term: Term, up_to: float) -> bool:
        low, high = self.kinds.cut_span(term)
        is_whole = self.kinds.is_whole(term) or (low == high and not low % 1)
        return not is_whole and 0 <= low <= high <= up_to


class _UnderMeasure(ScaledTerms):
    """Its shares are the terms that a measure changes."""

    def __init__(self, before: ScaledTerms, value: Formula | None) -> None:
        super().__init__()
        self.kinds, self.before = deepcopy(before.kinds), before.kinds
        self.of_value = set(value.term.walk()) if value else set()
        self.changed: set[str] = set()  # the keys of nodes

    def scale(self, node: Node, factor: float) -> None:
        """Apply a Factor. Here a fixed whole number counts too, since it may be a number of tugs."""
        name = Term("name", 0, name=node.name)
        self.counts[node.key] = self.as_count(name) if factor % 1 else None
        self.kinds.add(node.key, built("node * factor", node=name, factor=Term("number", 0, number=factor)))

    def give(self, node: Node, value: Formula) -> None:
        """Apply a Value. One that makes fractions of the node's own whole steps scales it, whatever its form."""
        name = Term("name", 0, name=node.name)
        was_a_count = node.key in value.names and self.kinds.is_whole(name) and self.kinds.steps(name)
        own = self.as_count(name) if was_a_count and not self.kinds.is_whole(value.term) else None
        self.add(node.key, value.term)
        self.counts[node.key] = self.counts[node.key] or own

    def _is_changed(self, term: Term) -> bool:
        return term in self.of_value or any(part.name.casefold() in self.changed for part in term.walk())

    def _holds_share(self, rest: Term) -> bool:
        """A measure may also raise a number, and its share may stand beside an amount, as in leaks * 50 * share."""
        changed = [each for each in rest.arguments if self._is_changed(each)]
        if not changed or self.kinds.is_partly_continuous(rest):
            return bool(changed) and super()._holds_share(rest)
        return any(self._is_share(each, up_to=_LARGEST_SHARE) for each in (rest, *changed))

    def misuse_in(self, formula: Formula) -> Misuse | None:
        if not self._is_changed(formula.term):
            return None
        for term in formula.term.walk():
            for count in self._tested(term) if is_comparison(term) else self._taken_as_whole(term):
                return Misuse(count.name, formula.where, may_count_events=count.low <= 1)
        return None

    def _tested(self, comparison: Term) -> Iterator[_Count]:
        """The counts that a comparison may misjudge. A limit that is continuous, as in Rand() < n * p, has no step."""
        for side in comparison.arguments:
            limits = [each for each in comparison.arguments if each is not side]
            count = self.count_in(side)
            if not count or any(map(self.kinds.is_widely_spread, limits)):
                continue
            sizes = [abs(self.kinds.span(each)[1]) for each in limits]
            is_equality = "=" in comparison.signs or "<>" in comparison.signs
            is_small = any(0 < size <= (_SMALL_LIMIT if count.varies else 1) for size in sizes)
            if count.has_few_steps or is_small or (is_equality and any(sizes)):
                yield count

    def _taken_as_whole(self, term: Term) -> Iterator[_Count]:
        """The counts that a term rounds, caps, multiplies by themselves, or takes as a power or as yes or no.

        A part that was a fraction even without the measure is passed over, since its formula was written for that;
        but not if it is rounded, and one event may round to none.
        """
        if term.kind in _CUT_THEIR_FIRST:
            parts = term.arguments[:1]
        elif term.kind in ("min", "max") or "*" in term.signs:
            parts = term.arguments
        elif term.signs == ["^"]:
            parts = term.arguments[1:]
        else:
            parts = yes_or_no_arguments(term)
        counts = [
            count
            for part in parts
            if (count := self.count_in(part))
            and (self._was_whole(part) or (term.kind in _CUT_THEIR_FIRST and count.is_often_one))
        ]
        if "*" in term.signs and len(counts) < 2:  # two, as in the pairs n * (n - 1) / 2
            return
        yield from (count for count in counts if count.has_few_steps or term.kind in _CUT_THEIR_FIRST)

    def _was_whole(self, term: Term) -> bool:
        return term in self.of_value or self.before.is_whole(term)


def misuse_under_measure(
    network: Network, before: ScaledTerms, key: str, value: Formula | None, factor: float
) -> Misuse | None:
    """The first misuse that comes of giving a node this value or, if that is None, of multiplying it by the factor.

    ``before`` knows the nodes as they are without the measure.
    """
    terms = _UnderMeasure(before, value)
    if value is None:
        terms.scale(network.by_key[key], factor)
    elif misuse := terms.misuse_in(value):
        return misuse
    else:
        terms.give(network.by_key[key], value)
    terms.changed.add(key)
    for node in network.nodes:
        if node.formula.names & terms.changed:
            if misuse := terms.misuse_in(node.formula):
                return misuse
            terms.add(node.key, node.formula.term)
            terms.changed.add(node.key)
    of_outcomes = (part for outcome in network.outcomes for part in (outcome.frequency, *outcome.harms.values()))
    return next(filter(None, map(terms.misuse_in, of_outcomes)), None)


def warn_of_shares_held_against_one(network: Network, problems: Problems) -> None:
    """Warn of a test such as ``leaks * 0.8 >= 1`` in the network as it is, with no measure."""
    tests = [(formula, side) for formula in network.formulas for side in _held_against_one(formula.term)]
    sides = [(formula, side) for formula, side in tests if not _is_yes_or_no_node(side, network)]
    if not sides:
        return
    terms = ScaledTerms(network.ancestors([formula for formula, _ in sides]))
    for formula, side in sides:
        count = terms.count_in(side)
        if count and count.has_few_steps:
            problems.warn(
                formula.where,
                f"at character {side.position + 1}, a share of {count.name or 'a count'} is compared with 1, which one "
                "event may then not reach. To keep each event with a chance, write Binomial(count, share).",
            )


def _is_yes_or_no_node(term: Term, network: Network) -> bool:
    return term.kind == "name" and bool(network.by_key[term.name.casefold()].shown_states)


def _held_against_one(formula: Term) -> Iterator[Term]:
    """The sides of the comparisons that ask whether something is at least 1, or just 1."""
    for term in formula.walk():
        if len(term.arguments) == 2 and is_comparison(term):
            (left, right), sign = term.arguments, term.signs[0]
            if right.kind == "number" and right.number == 1 and sign in (">=", "<", "="):
                yield left
            elif left.kind == "number" and left.number == 1 and sign in ("<=", ">", "="):
                yield right
