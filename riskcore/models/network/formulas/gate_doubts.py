"""Warnings for fault trees that are typed with probabilities, where ``basic_events`` may miss what was meant."""

from collections.abc import Collection, Hashable, Iterator, Mapping

from riskcore.base.errors import Problems
from riskcore.models.network.formulas.bounds import is_comparison
from riskcore.models.network.formulas.functions import LOGIC
from riskcore.models.network.formulas.kinds import Kinds
from riskcore.models.network.formulas.parser import Term
from riskcore.models.network.model import Formula, Network

_NOT_LINEAR = ("exp", "ln", "log10", "sqrt", "poisson", "binomial", "min", "max")


def complement_of(term: Term) -> Term | None:
    """The p of ``1 - p``."""
    is_complement = term.signs == ["-"] and term.arguments[0].number == 1
    return term.arguments[1] if is_complement else None


def warn_of_complements(network: Network, events: Collection[str], problems: Problems) -> None:
    """Warn where both p and a node that is 1 - p became events. ``events`` has the keys of the nodes that did.

    They are left independent, since two pumps may share one reliability and still fail apart.
    """
    for node in network.nodes:
        other = complement_of(node.formula.term)
        if node.key in events and other and other.name.casefold() in events:
            problems.warn(
                node.formula.where,
                f"{node.name} and {other.name} are taken as independent events, which can occur together. "
                f"If {node.name} is the absence of {other.name}, write Not({other.name}) here.",
            )


def warn_of_chances_written_alike(network: Network, chances: Mapping[Formula, list[Term]], problems: Problems) -> None:
    """Warn where two gates have separate events for what reads as one chance, as a common cause may be written."""

    def shape(term: Term) -> Hashable:
        """What the term says, with a node that only renames another replaced by that."""
        if term.kind == "name":
            own = network.by_key[term.name.casefold()].formula.term
            return shape(own) if own.kind == "name" else term.name.casefold()
        return term.kind, term.number, *term.signs, *map(shape, term.arguments)

    first_uses: dict[Hashable, tuple[Term, Term]] = {}  # a chance and its gate, by shape
    for formula, own in chances.items():
        for gate in formula.term.walk():
            for chance in (each for each in gate.arguments if each in own):
                first, first_gate = first_uses.setdefault(shape(chance), (chance, gate))
                node, first_node = (complement_of(each) or each for each in (chance, first))
                is_one_event = node.kind == "name" and node.name.casefold() == first_node.name.casefold()
                if gate is not first_gate and not is_one_event:
                    problems.warn(
                        formula.where,
                        f"at character {chance.position + 1}, this chance is the same as one in another gate, but is "
                        "taken as a separate event. If both are one event, such as a common cause, use one node.",
                    )
                    return


def warn_of_gates_as_chances(network: Network, chances: Mapping[Formula, list[Term]], problems: Problems) -> None:
    """Warn where a gate seems to be used as its probability.

    A gate is 0 or 1 in each sample. That gives a product the right mean, but not a power or a count.
    """
    typed, gates = {term for own in chances.values() for term in own}, set[str]()

    def is_gate(term: Term) -> bool:
        """Whether it is a gate with such a chance behind it, or arithmetic with one."""
        if term.kind == "name":
            return term.name.casefold() in gates
        if term.kind in LOGIC:
            return any(each in typed or is_gate(each) for each in term.arguments)
        return term.kind in ("chain", "negate") and not is_comparison(term) and any(map(is_gate, term.arguments))

    for node in network.nodes:
        if is_gate(node.formula.term):
            gates.add(node.key)
    for formula in network.formulas:
        if any(map(is_gate, _nonlinear_parts(formula.term))):
            problems.warn(
                formula.where,
                "this uses a gate of chances, which is 0 or 1 in each sample. If the gate's probability is meant, the "
                "result is wrong: write that gate as arithmetic, p * q for And and 1 - (1 - p) * (1 - q) for Or.",
            )


def warn_of_chances_as_counts(formula: Formula, kinds: Kinds, problems: Problems) -> None:
    """Warn where probabilities are counted or tested as if they were events, as in ``p + q + r >= 2``."""
    for term in formula.term.walk():
        if term.kind == "choose" and _is_sum(term.arguments[0]):
            summands = term.arguments[0].arguments
            if any(_is_made_of_chances(each, kinds) for each in summands):
                problems.warn(
                    formula.where, "Choose drops the fraction of its first number. Put a chance in Bernoulli(…)."
                )
    in_gates = {each for term in formula.term.walk() if term.kind in LOGIC for each in term.arguments}
    for term in formula.term.walk():
        if _takes_any_chance_as_certain(term, term in in_gates, kinds):
            problems.warn(
                formula.where,
                f"at character {term.position + 1}, any chance above 0 counts as a certain yes. To have an event occur "
                "with its chance, put the chance in Bernoulli(…); if the test is meant, write > 0.",
            )
            return
        if _is_idle_test_of_chances(term, kinds):
            problems.warn(
                formula.where,
                f"at character {term.position + 1}, chances are tested as if they were events, so the test always "
                "comes out the same. To have an event occur with its chance, put the chance in Bernoulli(…).",
            )
            return


def _is_sum(term: Term) -> bool:
    return set(term.signs) == {"+"}


def _is_made_of_chances(term: Term, kinds: Kinds) -> bool:
    """Whether it is a node whose value is a probability, or a sum of such nodes."""
    if _is_sum(term):
        return all(_is_made_of_chances(each, kinds) for each in term.arguments)
    low, high = kinds.cut_span(term)
    return term.kind == "name" and low >= 0 and 0 < high <= 1 and not kinds.is_whole(term)


def _takes_any_chance_as_certain(test: Term, is_in_gate: bool, kinds: Kinds) -> bool:
    """Whether it is ``p <> 0`` for a probability p. That is how a chance in one of GeNIe's gates is translated.

    In a gate, a continuous p may be meant as one even if its tails leave the range from 0 to 1.
    """
    if test.signs != ["<>"] or test.arguments[1].kind != "number" or test.arguments[1].number:
        return False
    if is_in_gate and kinds.is_continuous(test.arguments[0]):
        return True
    low, high = kinds.cut_span(test.arguments[0])
    return low >= 0 and 0 < high <= 1 and low < 1 and not kinds.is_whole(test.arguments[0])


def _is_idle_test_of_chances(test: Term, kinds: Kinds) -> bool:
    """Whether it compares probabilities with a whole number, as ``p = TRUE`` does, and always has the same result."""
    if not is_comparison(test) or len(test.arguments) != 2:
        return False
    chances, limit = sorted(test.arguments, key=lambda each: each.kind == "number")
    if limit.kind != "number" or limit.number % 1 or not _is_made_of_chances(chances, kinds):
        return False
    if test.signs[0] in ("=", "<>") and kinds.is_never_zero(chances):
        return True
    low, high = kinds.span(test)
    is_vote = chances.kind != "name" and limit.number > 0
    return low == high and (is_vote or kinds.span(chances)[1] < 1)


def _nonlinear_parts(formula: Term) -> Iterator[Term]:
    """The parts that the formula uses in a way that is not linear, so that their mean cannot stand in for them."""
    for term in formula.walk():
        signs = term.signs
        is_about_fraction = is_comparison(term) and any(each.number % 1 for each in term.arguments)
        if term.kind in _NOT_LINEAR or "^" in signs or is_about_fraction:
            yield from term.arguments
        yield from (divisor for sign, divisor in zip(signs, term.arguments[1:], strict=False) if sign == "/")
