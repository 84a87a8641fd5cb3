"""Which nodes are yes or no, whole numbers or counts of events, as far as their formulas show.

This decides how a node is shown, and what a measure's factor or value means for it.
"""

from collections.abc import Collection
from dataclasses import replace

from riskcore.models.network.formulas.bounds import bounds, is_comparison
from riskcore.models.network.formulas.functions import LOGIC, ROUNDINGS
from riskcore.models.network.formulas.parser import Term
from riskcore.models.network.model import Formula, Network
from riskcore.models.network.scenario import Scenario

_ALWAYS_WHOLE = (*LOGIC, "table", "case", "sign", "int", "bernoulli", "binomial", "poisson")
_WHOLE_IF_ARGUMENTS_ARE = ("min", "max", "abs", "negate", "mod")


def is_trial(term: Term) -> bool:
    """Whether it is one draw of yes or no, whose last argument is the chance."""
    return term.kind == "bernoulli" or (term.kind == "binomial" and term.arguments[0].number == 1)


def is_yes_or_no(term: Term, known: Collection[str]) -> bool:
    """Whether the term is written as a yes or no. ``known`` has the keys of the nodes that are.

    A bare 0 or 1 is a number, except as a branch or as a part of a product, a Min or a Max.
    """
    if term.kind == "name":
        return term.name.casefold() in known
    if term.kind in LOGIC or is_comparison(term) or is_trial(term):
        return True
    signs = set(term.signs)
    if term.kind in ("if", "choose"):
        parts = term.arguments[1:]
    elif term.kind in ("min", "max") or signs == {"*"}:
        parts = term.arguments
    elif signs == {"-"} and len(term.arguments) == 2 and term.arguments[0].number == 1:  # 1 - x
        parts = term.arguments[1:]
    else:
        return False
    return all(_is_bare_0_or_1(part) or is_yes_or_no(part, known) for part in parts)


def _is_bare_0_or_1(term: Term) -> bool:
    return term.kind == "number" and term.number in (0, 1)


def is_whole(term: Term, known: Collection[str]) -> bool:
    """Whether it can only be a whole number. ``known`` has the keys of the nodes that can only be."""
    if term.kind == "name":
        return term.name.casefold() in known
    if term.kind == "number":
        return term.number % 1 == 0
    if term.kind in _ALWAYS_WHOLE or is_comparison(term):
        return True
    if term.kind in ROUNDINGS:
        return all(digits.kind == "number" and digits.number == 0 for digits in term.arguments[1:])
    if term.kind in ("if", "choose", "floor", "ceiling"):  # the last two give a multiple of their second argument
        return all(is_whole(part, known) for part in term.arguments[1:])
    if term.kind in _WHOLE_IF_ARGUMENTS_ARE or (term.operators and set(term.signs) <= {"+", "-", "*"}):
        return all(is_whole(part, known) for part in term.arguments)
    return False


def whole_nodes(network: Network) -> set[str]:
    """The nodes that can only be whole numbers."""
    known: set[str] = set()
    for node in network.nodes:
        if is_whole(node.formula.term, known):
            known.add(node.key)
    return known


def yes_or_no_nodes(network: Network) -> set[str]:
    """The nodes that can only be 0 or 1, other than table nodes and bare numbers."""
    whole, spans = whole_nodes(network), Scenario(network).spans()
    keys = set()
    for node in network.nodes:
        low, high = spans[node.formula.term]
        is_0_or_1 = node.key in whole and not node.states and 0 <= low <= high <= 1
        if is_0_or_1 and (low < high or is_yes_or_no(node.formula.term, ())):
            keys.add(node.key)
    return keys


def yes_or_no_arguments(term: Term) -> tuple[Term, ...]:
    """The arguments that the term takes as yes or no: all those of a gate, and the first of an If."""
    if term.kind in LOGIC:
        return term.arguments
    return term.arguments[:1] if term.kind == "if" else ()


def switch_nodes(network: Network) -> set[str]:
    """The nodes that are a bare 0 or 1, and that a gate or an If takes as yes or no."""
    terms = (term for formula in network.formulas for term in formula.term.walk())
    tested = {test.name.casefold() for term in terms for test in yes_or_no_arguments(term)}
    return {node.key for node in network.nodes if _is_bare_0_or_1(node.formula.term)} & tested


def as_trial(network: Network, value: Formula) -> Formula | None:
    """Bernoulli(value), for a value that is given to a yes-or-no node. None unless the value is a probability."""
    if is_whole(value.term, whole_nodes(network)):
        return None
    spans = Scenario(network).spans()
    low, high = bounds(value.term, {node.key: spans[node.formula.term] for node in network.nodes})
    return replace(value, term=Term("bernoulli", 0, (value.term,))) if 0 <= low <= high <= 1 else None


def count_nodes(network: Network) -> set[str]:
    """The nodes that count random events: Poisson and Binomial draws, sums of yes or no, and sums of those."""
    yes_or_no, counts = yes_or_no_nodes(network), set[str]()

    def is_0_or_1(term: Term) -> bool:
        return _is_bare_0_or_1(term) or is_yes_or_no(term, yes_or_no)

    def is_count(term: Term) -> bool:
        if term.kind == "name":
            return term.name.casefold() in counts
        signs = set(term.signs)
        if term.kind == "min":  # a count with a cap
            return any(map(is_count, term.arguments))
        if term.kind in ("if", "choose"):
            parts = term.arguments[1:]
        elif term.kind == "max" or signs in ({"+"}, {"*"}):
            parts = term.arguments
        else:
            return term.kind in ("poisson", "binomial")
        others = [part for part in parts if not is_0_or_1(part)]
        if not others:  # of yes and no alone, only a sum is a count
            return signs == {"+"}
        return all(map(is_count, others))

    whole = whole_nodes(network)
    for node in network.nodes:
        if node.key in whole and node.key not in yes_or_no and is_count(node.formula.term):
            counts.add(node.key)
    return counts
