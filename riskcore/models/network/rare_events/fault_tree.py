"""A network's formulas read as a fault tree: what must hold for each term to be above zero.

The tree is built from the leaves of each formula upwards, by rules such as these:

    And(a, b), Min(a, b), a * b       are above zero if a AND b are
    Or(a, b), Max(a, b), a + b        are above zero if a OR b is
    If(c, a, b)                       is above zero if (c AND a) OR (NOT c AND b)
    Max(a, b) > 5                     holds if a > 5 OR b > 5
    a > b, Bernoulli(p)               are basic events

The rules for * and + apply where no part can be negative. Interval arithmetic tells that, and removes the branches that
cannot occur. There is no NOT gate: each term gets one gate for "above zero" and another for "zero or less". Where no
rule applies, "the term is above zero" is itself a basic event.

The translation is our own; ``gates`` describes the tree that it gives. The tree only guides the search for rare
accidents and tells which of them were missed. Estimates always come from the formulas themselves.
"""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from riskcore.base.arrays import Array
from riskcore.models.network.formulas.bounds import Range, compared, is_comparison
from riskcore.models.network.formulas.draws import DRAWS
from riskcore.models.network.formulas.evaluate import Seen, Uniforms
from riskcore.models.network.formulas.functions import COMPARISONS, LOGIC, number
from riskcore.models.network.formulas.parser import Term
from riskcore.models.network.formulas.yes_no import is_yes_or_no
from riskcore.models.network.model import Formula, Node
from riskcore.models.network.rare_events.gates import ALWAYS, NEVER, BasicEvent, Gate, all_of, any_of, leaf
from riskcore.models.network.scenario import Change, Scenario

_NEGATED = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "=": "<>", "<>": "="}
_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "=": "=", "<>": "<>"}  # with the two sides swapped
_CHANCE_ABOVE_ZERO: dict[str, Callable[..., Array]] = {
    "bernoulli": lambda p: p,
    "binomial": lambda n, p: -np.expm1(n * np.log1p(-np.minimum(p, 1 - 2.0**-53))),
    "poisson": lambda mean: -np.expm1(-mean),
}
_SWITCHES = (*LOGIC, *_CHANCE_ABOVE_ZERO, "max", "int", "round")  # terms that can be exactly zero, or else above it

# Limits on the size of the tree.
_DEEPEST_EXTREMES = 3  # Min and Max within each other that are taken apart in a comparison
_MOST_CASES = 512  # a table with more cases does not get a gate for each
_MOST_DRAWS_IN_SUMMAND = 4  # a term of a sum with more draws gets no density of its own

_YesNo = tuple[Gate, Gate]  # that something holds, and that it does not
_Case = tuple[Gate, list[_YesNo]]  # that a table's case applies; and the success and failure of each trial in it


@dataclass(frozen=True)
class TermGates:
    """What the tree knows about one term of a formula."""

    positive: Gate  # the term is above zero
    zero: Gate  # it is zero or less
    branches: Gate  # always holds, and lists the branches that decide the term's value
    draws: frozenset[Term]  # on which it depends
    identity: Hashable  # equal for terms that always have the same value
    extreme: str = ""  # "min" or "max", if the term is one
    extreme_of: tuple["_Operand", ...] = ()  # and then its arguments
    states: tuple[Gate, ...] = ()  # for a table or its case: that it is 0, 1, 2 and so on


class _Operand(NamedTuple):
    term: Term
    gates: TermGates


class FaultTree:
    """The gates of a scenario's formulas.

    Attributes
    ----------
    seen
        The terms whose values the basic events need. Evaluating the scenario with this mapping fills them in.
    spans
        The range of every term, by interval arithmetic.
    unbounded_summands
        An ordered set: the draws of each term that could make a sum large by itself.
    two_sided
        An ordered set: the draws of each term that may have either sign, and whose Abs or power is taken.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.seen: Seen = {}
        self.spans = scenario.spans()
        self.unbounded_summands: dict[frozenset[Term], None] = {}
        self.two_sided: dict[frozenset[Term], None] = {}
        self._yes_or_no_nodes: set[str] = set()
        self._nodes: dict[str, TermGates] = {}
        self._where = ""  # the cell of the formula that is being read
        for node in scenario.nodes:
            self._add_node(node, scenario.changes.get(node.key, ()))

    def gates_of(self, formula: Formula) -> TermGates:
        self._where = formula.where
        return self._gates(formula.term)

    def condition_gate(self, condition: Formula) -> Gate:
        """The gate that holds where a condition is true."""
        return self._truth(_Operand(condition.term, self.gates_of(condition)))[0]

    def _add_node(self, node: Node, changes: Sequence[Change]) -> None:
        gates = self.gates_of(node.formula)
        self._nodes[node.key] = gates  # a formula that replaces the node may use its old value
        for change in changes:
            if isinstance(change.value, Formula):
                gates = self.gates_of(change.value)
            elif change.value is not None:
                gates = _constant(float(change.value.max())).gates
            elif change.factor == 0:
                gates = _ZERO.gates
        if changes:
            gates = replace(gates, extreme="", extreme_of=())
        elif is_yes_or_no(node.formula.term, self._yes_or_no_nodes):
            self._yes_or_no_nodes.add(node.key)
        self._nodes[node.key] = replace(gates, identity=object())

    def _span(self, term: Term) -> Range:
        return (term.number, term.number) if term.kind == "number" else self.spans[term]

    def _is_constant(self, term: Term) -> bool:
        low, high = self._span(term)
        return low == high

    # Terms

    def _gates(self, term: Term) -> TermGates:
        if term.kind == "name":
            return self._nodes[term.name.casefold()]
        low, high = self.spans[term]
        if low == high:
            return _constant(low).gates
        if term.kind == "table":
            return self._table_gates(term)

        parts = list(map(self._gates, term.arguments))  # a comprehension would double the depth of the stack
        operands = list(map(_Operand, term.arguments, parts))
        whole = _inherited(term, parts)
        self._note_unbounded_summands(term, operands)
        self._note_two_sided(term, operands)

        if term.kind == "case":
            cases = [*(part.positive for part in parts), all_of(part.zero for part in parts)]  # the last is "otherwise"
            return _with_states(cases, whole.draws, whole.identity)
        if term.kind in ("if", "choose"):
            return self._choice_gates(term, operands, whole)
        return self._function_gates(term, operands, whole)

    def _function_gates(self, term: Term, operands: list[_Operand], whole: TermGates) -> TermGates:
        """Any other term: logic, a comparison, a draw or arithmetic. A gate that its range rules out never holds."""
        low, high = self.spans[term]
        if term.kind in LOGIC or is_comparison(term):
            positive, zero = self._logic_gates(term, operands)
        else:
            positive, zero = self._arithmetic_gates(term, [each.gates for each in operands], whole)
        whole = replace(whole, positive=positive if high > 0 else NEVER, zero=zero if low <= 0 else NEVER)
        if low >= 0 and (term.kind in _SWITCHES or is_comparison(term)):
            either = tuple(gate for gate in (whole.positive, whole.zero) if gate is not NEVER)
            whole = replace(whole, branches=Gate("any", either, is_switch=True))
        elif _is_product(term):
            whole = replace(whole, branches=self._product_branches(operands, whole))
        if term.kind in ("min", "max"):
            whole = replace(whole, extreme=term.kind, extreme_of=tuple(operands))
        return whole

    def _product_branches(self, factors: list[_Operand], whole: TermGates) -> Gate:
        """Where several factors can be zero, as in a * b * c * 1E9, one more branch is that none of them is."""
        switches = [gates for term, gates in factors if self._span(term)[0] >= 0 and gates.zero is not NEVER]
        if len(switches) < 2:
            return whole.branches
        return any_of([whole.branches, all_of(each.positive for each in switches)])

    def _choice_gates(self, term: Term, operands: list[_Operand], whole: TermGates) -> TermGates:
        """If and Choose: something holds of the term if some option is chosen, and it holds of that option."""
        selector = operands[0]
        chosen: Sequence[Gate]
        if term.kind == "if":
            chosen = self._truth(selector)
        else:
            chosen = [self._rounds_down_to(selector, index) for index in range(1, len(operands))]
        options = [each.gates for each in (*operands[1:], _ZERO)]  # an If with no third argument gives 0
        pairs = list(zip(chosen, options, strict=False))
        return replace(
            whole,
            positive=any_of(all_of([is_chosen, option.positive]) for is_chosen, option in pairs),
            zero=any_of(all_of([is_chosen, option.zero]) for is_chosen, option in pairs),
            branches=any_of(all_of([is_chosen, option.branches]) for is_chosen, option in pairs),
        )

    def _rounds_down_to(self, operand: _Operand, index: int) -> Gate:
        at_least, _ = self._compare(">=", operand, _constant(index))
        below_next, _ = self._compare("<", operand, _constant(index + 1))
        return all_of([at_least, below_next])

    def _logic_gates(self, term: Term, operands: list[_Operand]) -> _YesNo:
        """And, Or and Not, by De Morgan's laws. A chain of comparisons, such as 1 < w < 2, is an And."""
        if term.kind == "chain":
            pairs = [self._compare(sign, operands[at], operands[at + 1]) for at, (sign, _) in enumerate(term.operators)]
        else:
            pairs = list(map(self._truth, operands))
        true, false = zip(*pairs, strict=True)
        if term.kind == "not":
            return false[0], true[0]
        if term.kind == "or":
            return any_of(true, same_harm=True), all_of(false)
        return all_of(true), any_of(false, same_harm=True)

    def _arithmetic_gates(self, term: Term, parts: list[TermGates], whole: TermGates) -> _YesNo:
        """That a draw, a function or a chain of arithmetic is above zero; and that it is zero or less."""
        signs = _signs(term)
        never_negative = [self.spans[argument][0] >= 0 for argument in term.arguments]
        if term.kind in _CHANCE_ABOVE_ZERO:
            above_zero, zero = self._count_events(term, whole.draws)
            return all_of([above_zero, *(part.positive for part in parts)]), zero
        if term.kind == "max" or (signs == {"+"} and all(never_negative)):
            return any_of(part.positive for part in parts), all_of(part.zero for part in parts)
        if term.kind == "min" or (signs == {"*"} and all(never_negative)):
            return all_of(part.positive for part in parts), any_of((part.zero for part in parts), same_harm=True)
        if term.kind in DRAWS and self.spans[term][0] >= 0:  # taken to be continuous, and so never exactly zero
            return whole.branches, NEVER

        needed = [whole.branches]
        if _is_product(term):  # a factor that cannot be negative must be above zero
            needed += [part.positive for part, is_unsigned in zip(parts, never_negative, strict=True) if is_unsigned]
        above_zero = self._comparison_event(">", _Operand(term, whole), _ZERO)
        zero = self._comparison_event("<=", _Operand(term, whole), _ZERO)
        return all_of([above_zero, *needed]), zero

    def _note_unbounded_summands(self, total: Term, operands: list[_Operand]) -> None:
        """Normal terms are left out: a sum of those is large when all are, and not for the sake of one."""
        is_sum = bool(_signs(total)) and _signs(total) <= {"+", "-"}
        random = [each for each in operands if each.gates.draws]
        if not is_sum or len(random) < 2:
            return
        for term, gates in random:
            span = self.spans[term]
            is_unbounded = math.inf in map(abs, span)
            is_normal = span == (-math.inf, math.inf) and {draw.kind for draw in gates.draws} == {"normal"}
            if is_unbounded and not is_normal and len(gates.draws) <= _MOST_DRAWS_IN_SUMMAND:
                self.unbounded_summands[gates.draws] = None

    def _note_two_sided(self, term: Term, operands: list[_Operand]) -> None:
        if term.kind == "abs" or "^" in _signs(term):
            low, high = self._span(operands[0].term)
            if low < 0 < high:
                self.two_sided[operands[0].gates.draws] = None

    # Table nodes

    def _table_gates(self, term: Term) -> TermGates:
        """A table draws its state by Bernoulli trials, rarest state first, and takes the first that succeeds.

        So a state occurs if, in some case of the table, the trials before its own fail and its own succeeds.
        The last state has no trial.
        """
        parents = [_Operand(each, self._gates(each)) for each in term.arguments[:-1]]
        trials = _trials_of(term)
        draws = frozenset(trials).union(*(parent.gates.draws for parent in parents))
        chances = self._trial_chances(term)
        if chances[..., 0].size > _MOST_CASES:  # all cases as one, in which the trials' chances vary by sample
            results = [self._count_events(trial, draws) for trial in trials]
            cases = [(any_of([ALWAYS, *(parent.gates.branches for parent in parents)]), results)]
        else:
            cases = self._table_cases(parents, trials, chances)

        states = []
        order = term.chances.order
        for place in map(order.index, range(len(order))):
            ways = []
            for applies, results in cases:
                earlier_fail = [failure for _, failure in results[:place]]
                own_succeeds = [success for success, _ in results[place : place + 1]]
                ways.append(all_of([applies, *earlier_fail, *own_succeeds]))
            states.append(any_of(ways, same_harm=True))
        return _with_states(states, draws, term)

    def _trial_chances(self, term: Term) -> Array:
        """The chance of each trial of a table, shape (*cases, states). An axis that changes nothing has length 1."""
        table = term.chances
        factors = term.arguments[len(table.shape) : -1]  # by which measures scale the chances of some states
        lowest_factors = (np.asarray(self._span(each)[0]) for each in factors)
        chances = table.steps(*np.indices(table.shape, sparse=True), *lowest_factors)
        chances = np.broadcast_to(chances, (*table.shape, len(table.order)))
        for axis in range(chances.ndim - 1):
            if not np.ptp(chances, axis=axis).any():
                chances = chances.take([0], axis=axis)
        return np.asarray(chances)

    def _table_cases(self, parents: list[_Operand], trials: list[Term], chances: Array) -> list[_Case]:
        """Within one case each trial has a fixed chance. Cases share the gates that they have in common."""

        @cache
        def parent_is(axis: int, state: int) -> Gate:
            return self._compare("=", parents[axis], _constant(state))[0]

        trial_events = cache(self._trial_events)
        cases = []
        for case in np.ndindex(*chances.shape[:-1]):
            applies = all_of(parent_is(axis, state) for axis, state in enumerate(case) if chances.shape[axis] > 1)
            cases.append((applies, list(map(trial_events, trials, chances[case].tolist()))))
        return cases

    # Comparisons

    def _truth(self, operand: _Operand) -> _YesNo:
        """The gates for a term that is used as a condition: that it is not zero, and that it is."""
        if self.spans[operand.term][0] >= 0:
            return operand.gates.positive, operand.gates.zero
        return self._compare("<>", operand, _ZERO)

    def _compare(self, sign: str, left: _Operand, right: _Operand, depth: int = 0) -> _YesNo:
        """That a comparison holds, and that it fails. It is a basic event only if it cannot be taken apart."""
        only_right_is_extreme = right.gates.extreme and not left.gates.extreme and not self._is_constant(right.term)
        if self._is_constant(left.term) or only_right_is_extreme:  # constants go to the right, Min and Max to the left
            sign, left, right = _MIRRORED[sign], right, left

        if self._is_constant(right.term):
            known = self._compare_by_known_gates(sign, left, self._span(right.term)[1])
            if known:
                return known

        if left.gates.extreme and sign in ("<", "<=", ">", ">=") and depth < _DEEPEST_EXTREMES:
            pairs = [self._compare(sign, argument, right, depth + 1) for argument in left.gates.extreme_of]
            true, false = zip(*pairs, strict=True)
            one_is_enough = (left.gates.extreme == "max") == sign.startswith(">")  # as in Max > 5, or Min < 5
            if one_is_enough:
                return any_of(true, same_harm=True), all_of(false)
            return all_of(true), any_of(false, same_harm=True)

        branches = any_of([left.gates.branches, right.gates.branches])
        if branches is not ALWAYS:
            branches = Gate("any", (branches,), same_harm=True, in_comparison=True)
        holds = all_of([self._comparison_event(sign, left, right), branches])
        fails = all_of([self._comparison_event(_NEGATED[sign], left, right), branches])
        return holds, fails

    def _compare_by_known_gates(self, sign: str, operand: _Operand, limit: float) -> _YesNo | None:
        """A comparison with a constant, if it only asks for a table's state or whether a term is above zero."""
        term, gates = operand

        def holds_at(value: float) -> bool:
            return bool(compared(sign, (value, value), (limit, limit))[0])

        if gates.states:
            holds = any_of(gate for state, gate in enumerate(gates.states) if holds_at(state))
            fails = any_of(gate for state, gate in enumerate(gates.states) if not holds_at(state))
            return holds, fails
        if is_yes_or_no(term, self._yes_or_no_nodes) and holds_at(1.0) != holds_at(0.0):
            return (gates.positive, gates.zero) if holds_at(1.0) else (gates.zero, gates.positive)
        if limit == 0 and self._span(term)[0] >= 0:
            if sign in (">", "<>"):
                return gates.positive, gates.zero
            if sign in ("=", "<="):
                return gates.zero, gates.positive
        return None

    # Basic events

    def _comparison_event(self, sign: str, left: _Operand, right: _Operand) -> Gate:
        """The gap is the distance between the two sides."""
        least, most = compared(sign, self._span(left.term), self._span(right.term))
        if least == most:
            return ALWAYS if most else NEVER
        left_value, right_value = self._value_reader(left.term), self._value_reader(right.term)

        def measure(_: Uniforms) -> tuple[Array, Array]:
            x, y = left_value(), right_value()
            return COMPARISONS[sign](x, y), np.abs(x - y)

        first, second = left.gates.identity, right.gates.identity
        if self._is_constant(right.term):
            subject, allowed = first, _allowed(sign, self._span(right.term)[1])
        elif hash(first) < hash(second):  # the subject is their difference, in one order for both a > b and b < a
            subject, allowed = (first, second), _allowed(sign, 0.0)
        else:
            subject, allowed = (second, first), _allowed(_MIRRORED[sign], 0.0)
        return leaf(BasicEvent(self._where, left.gates.draws | right.gates.draws, subject, allowed, measure))

    def _count_events(self, count: Term, draws: frozenset[Term]) -> _YesNo:
        """That a Bernoulli, Binomial or Poisson draw is above zero, and that it is zero.

        With the chance p of the first, it is above zero if 1 - u < p. The gap is the log of the ratio of those two.
        """
        drawn = self._value_reader(count)
        parameters = list(map(self._value_reader, count.arguments))

        def event(above_zero: bool) -> Gate:
            def measure(uniforms: Uniforms) -> tuple[Array, Array]:
                chance = _CHANCE_ABOVE_ZERO[count.kind](*(parameter() for parameter in parameters))
                u = uniforms(count)
                tail, needed = (1 - u, chance) if above_zero else (u, 1 - chance)
                return (drawn() > 0) == above_zero, np.abs(np.log(tail / np.clip(needed, 1e-30, 1)))

            allowed = _allowed(">" if above_zero else "<=", 0.0)
            return leaf(BasicEvent(self._where, draws, count, allowed, measure, is_comparison=False))

        return event(True), event(False)

    def _trial_events(self, trial: Term, chance: float) -> _YesNo:
        """That a table's trial succeeds, and that it fails, if it has this chance. Only its uniform number counts."""
        if not 0 < chance < 1:
            return (ALWAYS, NEVER) if chance else (NEVER, ALWAYS)

        def event(succeeds: bool) -> Gate:
            def measure(uniforms: Uniforms) -> tuple[Array, Array]:
                u = uniforms(trial)
                ratio = (1 - u) / chance if succeeds else u / (1 - chance)
                return (u > 1 - chance) == succeeds, np.abs(np.log(ratio))

            allowed = _allowed(">" if succeeds else "<=", -chance)  # of u - 1, which keeps a tiny chance's digits
            draws = frozenset([trial])
            return leaf(BasicEvent(self._where, draws, (trial, "u"), allowed, measure, is_comparison=False))

        return event(True), event(False)

    def _value_reader(self, term: Term) -> Callable[[], Array]:
        """A function that gives the term's value in the samples that were evaluated last."""
        if term.kind == "number":
            return lambda: np.asarray(float(term.number))
        self.seen[term] = np.zeros(())
        return lambda: number(self.seen[term])


def _signs(term: Term) -> set[str]:
    return {sign for sign, _ in term.operators}


def _is_product(term: Term) -> bool:
    return bool(term.operators) and _signs(term) <= {"*", "/"}


def _inherited(term: Term, parts: list[TermGates]) -> TermGates:
    """What any term takes over from its arguments. Its own ``positive`` and ``zero`` are still to be filled in."""
    draws = frozenset[Term]().union(*(part.draws for part in parts))
    identity: Hashable
    if term.kind in DRAWS:
        draws |= {term}
        identity = term  # two draws differ even if they are written alike
    else:
        identity = (term.kind, tuple(sign for sign, _ in term.operators), *(part.identity for part in parts))
    return TermGates(NEVER, NEVER, any_of([ALWAYS, *(part.branches for part in parts)]), draws, identity)


def _trials_of(table: Term) -> list[Term]:
    """The Bernoulli draws in a table's last argument, which is If(trial, state, If(trial, state, ...))."""
    trials, rest = [], table.arguments[-1]
    while rest.kind == "if":
        trials.append(rest.arguments[0])
        rest = rest.arguments[2]
    return trials


def _with_states(states: list[Gate], draws: frozenset[Term], identity: Hashable) -> TermGates:
    """The gates of a term whose value is the number, from 0, of the state that holds."""
    return TermGates(any_of(states[1:]), states[0], any_of(states), draws, identity, states=tuple(states))


def _constant(value: float) -> _Operand:
    positive, zero = (ALWAYS, NEVER) if value > 0 else (NEVER, ALWAYS)
    return _Operand(Term("number", 0, number=value), TermGates(positive, zero, ALWAYS, frozenset(), value))


_ZERO = _constant(0.0)


def _allowed(sign: str, limit: float) -> Range:
    """The closed range of the values that compare so with the limit. For <>, it is the whole line."""
    low = {">": math.nextafter(limit, math.inf), ">=": limit, "=": limit}.get(sign, -math.inf)
    high = {"<": math.nextafter(limit, -math.inf), "<=": limit, "=": limit}.get(sign, math.inf)
    return low, high
