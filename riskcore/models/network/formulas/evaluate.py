"""The value of a formula for many samples at once.

Values are arrays whose last axis is for the samples. They broadcast: a constant has no axes, and a grid of scenarios is
just more axes in front.

A formula can be invalid in some samples, as Ln(x) is where x is negative. That raises no error here. Those samples get
a harmless stand-in value and are marked with a ``Fault``, which follows the value wherever it is used. The module
``invalid_values`` decides what becomes of them.
"""

import operator
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from riskcore.base.arrays import Array
from riskcore.models.network.formulas import decimals
from riskcore.models.network.formulas.draws import DRAWS
from riskcore.models.network.formulas.functions import ARITHMETIC, COMPARISONS, LOGIC, NUMERIC, number, truth
from riskcore.models.network.formulas.parser import Term
from riskcore.models.network.model import Formula

Uniforms = Callable[[Term], Array]  # gives a draw's uniform numbers, one for each sample
Seen = dict[Term, Array]  # the terms whose values someone wants to see; evaluating them fills it in
_WHY_NOT_FINITE = {
    "/": "a division by zero",
    "^": "a power has no real value, or is too large",
    "sqrt": "Sqrt needs a number ≥ 0",
    "ln": "Ln needs a number > 0",
    "log10": "Log10 needs a number > 0",
    "asin": "Asin needs a number from -1 to 1",
    "acos": "Acos needs a number from -1 to 1",
}


@dataclass(frozen=True)
class Fault:
    """Where and why a value became invalid."""

    formula: Formula
    position: int
    reason: str


@dataclass(frozen=True, eq=False)
class Value:
    """A term's values. ``faults`` has, for each fault, a mask of the samples in which ``data`` means nothing."""

    data: Array
    faults: Mapping[Fault, Array]

    @property
    def invalid(self) -> Array:
        """The mask of the samples that have any fault."""
        return np.asarray(reduce(operator.or_, self.faults.values(), np.asarray(False)))


def merged(faults: Iterable[Mapping[Fault, Array]]) -> dict[Fault, Array]:
    """The faults of several values together."""
    result: dict[Fault, Array] = {}
    for each in faults:
        for fault, mask in each.items():
            result[fault] = result[fault] | mask if fault in result else mask
    return result


def _inherited(arguments: Iterable[Value]) -> dict[Fault, Array]:
    return merged(argument.faults for argument in arguments)


def _faults_within(value: Value, samples: Array) -> dict[Fault, Array]:
    masks = {fault: mask & samples for fault, mask in value.faults.items()}
    return {fault: mask for fault, mask in masks.items() if mask.any()}


def select(condition: Array, yes: Value, no: Value) -> Value:
    """``yes`` where the condition holds and ``no`` elsewhere. A fault in the branch not taken does not count."""
    faults = {}
    if yes.faults or no.faults:
        faults = merged([_faults_within(yes, condition), _faults_within(no, ~condition)])
    if condition.ndim == 0:
        data = yes.data if condition else no.data
    elif no.data.ndim == 0 and no.data == 0 and not yes.faults:
        data = condition * yes.data  # quicker than np.where, which is slow if the condition is random
    else:
        data = np.where(condition, yes.data, no.data)
    return Value(data, faults)


def evaluate(formula: Formula, values: Mapping[str, Value], uniforms: Uniforms, seen: Seen | None = None) -> Value:
    """The formula's value in each sample.

    Parameters
    ----------
    formula
        Its states must have been replaced by numbers.
    values
        The value of each node that it uses, by key.
    uniforms
        Gives the uniform numbers, strictly between 0 and 1, for each of its draws.
    seen
        If given, each term that is a key of it gets its values stored there.
    """
    with np.errstate(all="ignore"):
        return _Evaluator(formula, values, uniforms, seen or {}).value(formula.term)


class _Evaluator:
    def __init__(self, formula: Formula, values: Mapping[str, Value], uniforms: Uniforms, seen: Seen) -> None:
        self.formula, self.values, self.uniforms, self.seen = formula, values, uniforms, seen

    def value(self, term: Term) -> Value:
        value = self._apply(term, list(map(self.value, term.arguments)))
        if term in self.seen:
            self.seen[term] = value.data
        return value

    def _apply(self, term: Term, arguments: list[Value]) -> Value:
        if term.kind == "number":
            return Value(np.asarray(term.number), {})
        if term.kind == "name":
            return self.values[term.name.casefold()]
        if term.kind == "chain":
            return self._chain(term, arguments)
        if term.kind == "if":
            return _if(*arguments)
        if term.kind == "choose":
            return self._choose(term, arguments[0], arguments[1:])
        if term.kind == "table":
            return Value(np.asarray(arguments[-1].data), _inherited(arguments))
        if term.kind == "step":
            steps = term.chances.steps(*(each.data for each in arguments))
            return Value(np.asarray(steps[..., int(term.number)]), _inherited(arguments))
        if term.kind == "case":
            return self._case(term, arguments)
        if term.kind in LOGIC:
            data = LOGIC[term.kind](*(truth(each.data) for each in arguments))
            return Value(np.asarray(data), _inherited(arguments))
        if term.kind in DRAWS:
            return self._draw(term, arguments)
        function: Any = np.negative if term.kind == "negate" else NUMERIC[term.kind]
        return self._finite(function(*(number(each.data) for each in arguments)), arguments, term.kind, term.position)

    def _chain(self, term: Term, arguments: list[Value]) -> Value:
        if term.operators[0][0] in COMPARISONS:  # 1 < w < 2 means both
            pairs = zip(term.operators, arguments, arguments[1:], strict=False)
            data = reduce(np.logical_and, (_compare(sign, a.data, b.data) for (sign, _), a, b in pairs))
            return Value(np.asarray(data), _inherited(arguments))
        result = arguments[0]
        for (sign, position), other in zip(term.operators, arguments[1:], strict=True):
            data = ARITHMETIC[sign](number(result.data), number(other.data))
            result = self._finite(data, [result, other], sign, position)
        return result

    def _choose(self, term: Term, index: Value, options: list[Value]) -> Value:
        place = decimals.floor(number(index.data))
        result = options[0]
        for at, option in enumerate(options[1:], start=2):
            result = select(np.asarray(place == at), option, result)
        reason = f"Choose needs an index from 1 to {len(options)}"
        outside = np.asarray(~((place >= 1) & (place <= len(options))))
        return self._flag(result.data, outside, merged([index.faults, result.faults]), term.position, reason)

    def _case(self, term: Term, tests: list[Value]) -> Value:
        """The place of the one test that holds. ``term.number`` is 1 if a last case stands for all others."""
        holding = np.asarray(sum(test.data * 1 for test in tests))
        last_case = len(tests) - 1 + term.number
        place = np.where(holding == 1, sum(at * test.data for at, test in enumerate(tests)), last_case)
        reason = f"two cases of {term.name} hold at once; make their conditions exclude each other"
        flagged = self._flag(place, np.asarray(holding > 1), _inherited(tests), 0, reason)
        reason = f"no case of {term.name} holds; add the missing one, or one with an empty Given for all others"
        return self._flag(place, np.asarray(holding + term.number == 0), flagged.faults, 0, reason)

    def _draw(self, term: Term, arguments: list[Value]) -> Value:
        draw, parameters = DRAWS[term.kind], [number(each.data) for each in arguments]
        inherited = Value(parameters[0], _inherited(arguments))
        wrong = np.asarray(~draw.allowed(*parameters))
        unusable = wrong | inherited.invalid
        if unusable.any():
            parameters = [np.where(unusable, 1.0, each) for each in parameters]  # 1 is allowed everywhere
        data = np.asarray(draw.quantile(self.uniforms(term), *parameters))
        reason = term.if_invalid or f"{term.kind.capitalize()}({', '.join(draw.parameters)}) needs {draw.rule}"
        flagged = self._flag(data, wrong, inherited.faults, term.position, reason)
        return flagged if data.dtype == bool else self._finite(data, [flagged], term.kind, term.position)

    def _finite(self, data: Any, arguments: list[Value], operation: str, position: int) -> Value:
        """The result of an operation, with a fault and a 0 wherever it is infinite or NaN."""
        faults = _inherited(arguments)
        finite = np.isfinite(data)
        if finite.all():
            return Value(np.asarray(data), faults)
        reason = _WHY_NOT_FINITE.get(operation, "a number grows too large, or is outside its function's range")
        return self._flag(np.where(finite, data, 0.0), np.asarray(~finite), faults, position, reason)

    def _flag(self, data: Array, wrong: Array, faults: Mapping[Fault, Array], position: int, reason: str) -> Value:
        """The value with a new fault in the wrong samples. A sample that already has a fault keeps only that."""
        if wrong.any():
            newly_wrong = wrong & ~Value(data, faults).invalid
            if newly_wrong.any():
                faults = {**faults, Fault(self.formula, position, reason): np.asarray(newly_wrong)}
        return Value(data, faults)


def _if(test: Value, yes: Value, no: Value | None = None) -> Value:
    if no is None:
        no = Value(np.asarray(0.0), {})
    chosen = select(truth(test.data), yes, no)
    return Value(chosen.data, merged([test.faults, chosen.faults]))


def _compare(sign: str, a: Array, b: Array) -> Any:
    if sign == "=" and a.dtype == bool and b.ndim == 0 and b in (0, 1):  # a short cut for "x = 1" of a yes or no
        return a if b else ~a
    return COMPARISONS[sign](a, b)
