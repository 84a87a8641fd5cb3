"""Whether a term moves in steps, as a count does, if only in some of the samples.

``Min(Poisson(2), Normal(20, 2))`` is partly continuous, but mostly has the steps of its count. In
``Poisson(2) + Normal(0, 1)`` the Normal smooths them away.
"""

from collections.abc import Iterable
from typing import NamedTuple

from riskcore.models.network.formulas.draws import DRAWS
from riskcore.models.network.formulas.kinds import Kinds
from riskcore.models.network.formulas.parser import Term
from riskcore.models.network.model import Node

_NARROW_RATIO = 1.5  # a multiplier whose highest value is less than this times its lowest leaves the steps apart
_NARROW_RANGE = 0.5  # and so does a summand that varies by less than this


class Steps(NamedTuple):
    """The range of the number that makes the steps, before it is multiplied by anything fixed."""

    low: float
    high: float


class KindsWithSteps(Kinds):
    def __init__(self, nodes: Iterable[Node] = ()) -> None:
        self._steps: dict[str, Steps | None] = {}
        super().__init__(nodes)

    def add(self, key: str, term: Term) -> None:
        self._steps[key] = self.steps(term)
        super().add(key, term)

    def steps(self, term: Term) -> Steps | None:
        """None if the term is fixed, or smooth."""
        if term.kind == "name":
            return self._steps.get(term.name.casefold())
        if self.is_partly_continuous(term):
            return next(filter(None, map(self.steps, self.parts_with_visible_steps(term))), None)
        if {"*", "/"} & set(term.signs):
            varying = list(filter(None, map(self.steps, term.arguments)))
            if len(varying) == 1:
                return varying[0]
        low, high = self.cut_span(term)
        return Steps(low, high) if low < high else None

    def parts_with_visible_steps(self, term: Term) -> list[Term]:
        """The arguments whose steps, if they have any, no argument beside them would smooth away."""
        parts = self.branches(term)
        if term.kind in DRAWS:
            return []
        if term.kind in ("if", "choose", "min", "max"):
            return list(parts)
        is_sum = bool({"+", "-"} & set(term.signs))
        smoothing = set(filter(self._smooths_a_sum if is_sum else self.is_widely_spread, parts))
        return [part for part in parts if smoothing <= {part}]

    def is_widely_spread(self, term: Term) -> bool:
        """Whether, as a multiplier or as a limit, it would smooth steps away."""
        if not self.is_partly_continuous(term):
            return False
        low, high = self.cut_span(term)
        return not 0 < high < _NARROW_RATIO * low

    def _smooths_a_sum(self, term: Term) -> bool:
        if not self.is_continuous(term):
            return False
        low, high = self.cut_span(term)
        return high - low >= _NARROW_RANGE
