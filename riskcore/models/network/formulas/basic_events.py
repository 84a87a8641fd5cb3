"""Fault trees that are typed with probabilities, as in ``Or(0.01, And(pump_fails, 0.2))``.

A spreadsheet takes any number but 0 as TRUE, which would make the top event certain. Here each such probability p
becomes Bernoulli(p): a basic event that is independent of the others. A node that several gates use is one event in all
of them, so a repeated event is not counted twice. A number that cannot be a probability is refused if it would always
count as yes, and otherwise gets a warning.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from riskcore.base.errors import Problems
from riskcore.base.words import plural
from riskcore.models.network.formulas.bounds import is_comparison
from riskcore.models.network.formulas.functions import LOGIC
from riskcore.models.network.formulas.gate_doubts import (
    complement_of,
    warn_of_chances_as_counts,
    warn_of_chances_written_alike,
    warn_of_complements,
    warn_of_gates_as_chances,
)
from riskcore.models.network.formulas.kinds import Kinds
from riskcore.models.network.formulas.parser import Term
from riskcore.models.network.formulas.yes_no import yes_or_no_arguments
from riskcore.models.network.model import Formula, Network, Node


def _numbers_as_tests(formula: Formula, kinds: Kinds) -> Iterator[tuple[Term, Term]]:
    """Each function that takes a fraction or a bare number above 1 as yes or no, and that number."""
    for gate in dict.fromkeys(formula.term.walk()):
        for test in yes_or_no_arguments(gate):
            if not kinds.is_whole(test) or _is_stray(gate, test):
                yield gate, test


def _is_stray(gate: Term, test: Term) -> bool:
    """Whether it is a bare number above 1 that a slip of typing has left among a gate's arguments.

    That is one right after a comparison, as the 500 of ``Or(n > 1,500)`` or the 2 of ``Or(k = 1, 2)``; or one among
    other bare numbers only, as in ``k = Or(2, 3)``.
    """
    if gate.kind not in LOGIC or test.kind != "number" or test.number <= 1:
        return False
    if all(each.kind == "number" for each in gate.arguments):
        return True
    return any(later is test and is_comparison(earlier) for earlier, later in pairwise(gate.arguments))


def _is_chance(test: Term, kinds: Kinds) -> bool:
    low, high = kinds.cut_span(test)
    return low >= 0 and high <= 1


def _event_key(chance: Term, kinds: Kinds) -> str:
    """The key of the node p, for a probability that is p (its event) or 1 - p (its absence). Otherwise empty."""
    node = complement_of(chance) or chance
    return node.name.casefold() if _is_chance(node, kinds) else ""


def _named(test: Term) -> str:
    return test.name or f"the number at character {test.position + 1}"


def _always_true_message(gate: Term, test: Term) -> str:
    if _is_stray(gate, test):
        return (
            f"{gate.kind.capitalize()} takes a yes or no, but {_named(test)} stands alone, and would always count as "
            "yes. Write a number such as 1500 or 2.5 with no comma, and give each comparison both its sides."
        )
    return (
        f"{gate.kind.capitalize()} takes a yes or no, but {_named(test)} is a number that would always count as yes. "
        "If it is a chance, put it in Bernoulli(…); otherwise compare it with a limit."
    )


def _true_unless_zero_message(gate: Term, test: Term) -> str:
    return (
        f"{gate.kind.capitalize()} takes {_named(test)} as yes unless it is 0. If it is a chance, put it in "
        "Bernoulli(…); if not, compare it with 0, as in x > 0."
    )


def refuse_chances_as_tests(formula: Formula, kinds: Kinds, problems: Problems) -> None:
    """Refuse a probability where a yes or no belongs, in a formula that is no node or outcome, such as evidence."""
    for gate, test in _numbers_as_tests(formula, kinds):
        if kinds.is_never_zero(test) or (_is_chance(test, kinds) and gate.kind != "if"):
            problems.add_unless_saved(formula.where, _always_true_message(gate, test))
            return


def _chances_in(formula: Formula, kinds: Kinds, problems: Problems) -> list[Term]:
    """The probabilities that stand where a yes or no belongs. Other numbers that stand there are reported."""
    warn_of_chances_as_counts(formula, kinds, problems)
    chances = []
    for gate, test in _numbers_as_tests(formula, kinds):
        if _is_chance(test, kinds) and (gate.kind != "if" or kinds.is_never_zero(test)):
            chances.append(test)
        elif kinds.is_never_zero(test):
            problems.add_unless_saved(formula.where, _always_true_message(gate, test))
        else:
            problems.warn(formula.where, _true_unless_zero_message(gate, test))
    return chances


def _with_events(term: Term, events: dict[Term, Term]) -> Term:
    """The term with its event in place of each probability.

    ``events`` has those, and also remembers each part that is done, so that a part which a table shares stays shared.
    """
    if term not in events:
        arguments = tuple(_with_events(each, events) for each in term.arguments)
        events[term] = term if arguments == term.arguments else replace(term, arguments=arguments)
    return events[term]


def with_basic_events(network: Network, problems: Problems) -> Network:
    """The network with events for the probabilities in its gates. It must have no evidence yet."""
    kinds = Kinds(network.nodes)
    of_outcomes = (part for outcome in network.outcomes for part in (outcome.frequency, *outcome.harms.values()))
    chances: dict[Formula, list[Term]] = {}
    for formula in (*(node.formula for node in network.nodes), *of_outcomes):
        if found := _chances_in(formula, kinds, problems):
            chances[formula] = found
    if not chances:
        return network

    keys = (_event_key(chance, kinds) for found in chances.values() for chance in found)
    uses = Counter(key for key in keys if key)
    _warn_of_basic_events(chances, [network.by_key[key].name for key, count in uses.items() if count > 1], problems)
    warn_of_chances_written_alike(network, chances, problems)
    warn_of_complements(network, uses, problems)
    warn_of_gates_as_chances(network, chances, problems)

    # An event that several gates use gets a node of its own.
    shared = {key: _event_node(network.by_key[key], network) for key, count in uses.items() if count > 1}
    events = _events(chances, shared, kinds)
    rewritten = {formula: replace(formula, term=_with_events(formula.term, events)) for formula in chances}
    return _with_formulas(network, rewritten, shared)


def _warn_of_basic_events(chances: dict[Formula, list[Term]], shared: list[str], problems: Problems) -> None:
    """One warning for the whole network, at the first probability. ``shared`` names those that are used again."""
    first = next(iter(chances))
    others = f", here and in {plural(len(chances) - 1, 'more formula')}" if len(chances) > 1 else ""
    again = f" A node that is used again, such as {shared[0]}, is the same event each time." if shared else ""
    problems.warn(
        first.where,
        f"{_named(chances[first][0])} is a chance where a yes or no belongs. Each such chance is taken as an event "
        f"that occurs with it, independently of the others{others}.{again} To say so yourself, write Bernoulli(…).",
    )


def _events(chances: dict[Formula, list[Term]], shared: dict[str, Node], kinds: Kinds) -> dict[Term, Term]:
    """The event for each probability: a draw of its own, a shared node, or for 1 - p the opposite of that node."""
    events: dict[Term, Term] = {}
    for found in chances.values():
        for chance in reversed(found):  # inner ones first
            node = shared.get(_event_key(chance, kinds))
            if node is None:
                events[chance] = Term("bernoulli", chance.position, (_with_events(chance, events),))
            else:
                occurs = Term("name", chance.position, name=node.name)
                events[chance] = occurs if chance.name else Term("not", chance.position, (occurs,))
    return events


def _with_formulas(network: Network, rewritten: dict[Formula, Formula], shared: dict[str, Node]) -> Network:
    """The network with the rewritten formulas, and with each shared event right after the node of its probability."""

    def new(formula: Formula) -> Formula:
        return rewritten.get(formula, formula)

    nodes = []
    for node in network.nodes:
        nodes.append(replace(node, formula=new(node.formula)))
        if node.key in shared:
            nodes.append(shared[node.key])
    outcomes = []
    for outcome in network.outcomes:
        harms = {kind: new(formula) for kind, formula in outcome.harms.items()}
        outcomes.append(replace(outcome, frequency=new(outcome.frequency), harms=harms))
    return replace(network, nodes=tuple(nodes), outcomes=tuple(outcomes))


def _event_node(chance: Node, network: Network) -> Node:
    name = f"{chance.name}_occurs"
    while name.casefold() in network.by_key:
        name += "_"
    term = Term("bernoulli", 0, (Term("name", 0, name=chance.name),))
    formula = Formula(f"Bernoulli({chance.name})", term, chance.formula.where)
    return Node(name, formula, source=chance.source, submodel=chance.submodel)
