"""What kind of number a term is, as far as its formula shows: whole, continuous, or a mixture of the two.

A term is *continuous* if no single value has a probability of its own, as with a Normal. It is *partly continuous* if
at least some of its probability may be spread over a range, as with Max(0, Normal(0, 1)).
"""

from collections.abc import Iterable

from riskcore.models.network.formulas.bounds import ANY, Range, bounds
from riskcore.models.network.formulas.draws import DENSITIES
from riskcore.models.network.formulas.functions import ROUNDINGS
from riskcore.models.network.formulas.parser import Term
from riskcore.models.network.formulas.yes_no import is_whole
from riskcore.models.network.model import Node

_STEPWISE = (*ROUNDINGS, "floor", "ceiling", "binom.inv")
_KEEP_CONTINUITY = ("exp", "ln", "log10", "sqrt", "abs", "negate", "norm.s.inv")


def is_continuous_draw(term: Term) -> bool:
    return f"density of {term.kind}" in DENSITIES


class Kinds:
    """Answers for terms that use these nodes. Each node must come after those that it uses."""

    def __init__(self, nodes: Iterable[Node] = ()) -> None:
        self._spans: dict[str, Range] = {}
        self._cut_spans: dict[str, Range] = {}
        self._whole: set[str] = set()
        self._partly_continuous: set[str] = set()
        self._continuous: set[str] = set()
        for node in nodes:
            self.add(node.key, node.formula.term)

    def add(self, key: str, term: Term) -> None:
        """Make a node known, or give a known one a new formula, which may use its old value."""
        memberships = [
            (self._whole, self.is_whole(term)),
            (self._partly_continuous, self.is_partly_continuous(term)),
            (self._continuous, self.is_continuous(term)),
        ]
        self._spans[key], self._cut_spans[key] = self.span(term), self.cut_span(term)
        for keys, belongs in memberships:
            if belongs:
                keys.add(key)
            else:
                keys.discard(key)

    def add_unknown(self, key: str) -> None:
        """Make a name known that may stand for any number."""
        self._spans[key] = self._cut_spans[key] = ANY

    def span(self, term: Term) -> Range:
        """Its lowest and its highest value."""
        return bounds(term, self._spans)

    def cut_span(self, term: Term) -> Range:
        """Its span without the far tails of unbounded draws, where no sample falls."""
        return bounds(term, self._cut_spans, cut=True)

    def is_whole(self, term: Term) -> bool:
        return is_whole(term, self._whole)

    def is_never_zero(self, term: Term) -> bool:
        """Whether zero surely has no probability, so that as a test the term would always be yes."""
        low, high = self.span(term)
        return low > 0 or high < 0 or self.is_continuous(term)

    def is_partly_continuous(self, term: Term) -> bool:
        """Whether it may spread over a range, though it may also have some values with a chance of their own."""
        if term.kind == "name":
            return term.name.casefold() in self._partly_continuous
        if self.is_whole(term) or term.kind in _STEPWISE:
            return False
        low, high = self.span(term)
        return low < high and (is_continuous_draw(term) or any(map(self.is_partly_continuous, self.branches(term))))

    def is_continuous(self, term: Term) -> bool:
        """Whether surely no one value has a chance of its own."""
        if term.kind == "name":
            return term.name.casefold() in self._continuous
        signs = set(term.signs)
        if term.kind in ("if", "choose"):
            return len(term.arguments) > 2 and all(map(self.is_continuous, term.arguments[1:]))
        if term.kind in _KEEP_CONTINUITY or (signs and signs <= {"+", "-"}):
            return any(map(self.is_continuous, term.arguments))
        if signs and signs <= {"*", "/", "^"}:
            others = [each for each in term.arguments if not self.is_continuous(each)]
            return len(others) < len(term.arguments) and all(map(self.is_never_zero, others))
        return is_continuous_draw(term)

    def branches(self, term: Term) -> tuple[Term, ...]:
        """The arguments that its value is made of, without a test that only chooses between them."""
        if term.kind == "if" and term.arguments[0].number:  # the test is a constant, and true
            return term.arguments[1:2]
        return term.arguments[1:] if term.kind in ("if", "choose") else term.arguments
