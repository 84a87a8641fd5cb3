"""The range that a formula can take, by interval arithmetic. It may be too wide, never too narrow.

It tells "no sample reached this N" from "no accident can", and scales the upper bound for the former.
"""

import math
from collections.abc import Mapping

import numpy as np

from riskcore.network.draws import DRAWS
from riskcore.network.functions import COMPARISONS, LOGIC, NUMERIC
from riskcore.network.parser import Term

Range = tuple[float, float]
ANY: Range = (-math.inf, math.inf)
_RISING = {"sqrt", "exp", "ln", "log10", "int", "atan", "sinh", "tanh", "radians", "degrees", "min", "max", "pi"}


def hull(*values: float) -> Range:
    return ANY if any(map(math.isnan, values)) else (float(min(values)), float(max(values)))


def product(a: Range, b: Range) -> Range:
    return hull(*(x * y if x and y else 0.0 for x in a for y in b))


def bounds(term: Term, known: Mapping[str, Range]) -> Range:
    if term.kind == "number":
        return term.number, term.number
    if term.kind == "name":
        return known[term.name.casefold()]
    if term.kind in LOGIC or (term.operators and term.operators[0][0] in COMPARISONS):
        return 0.0, 1.0
    parts = []
    for argument in term.arguments:  # a comprehension would double the depth of the stack
        parts.append(bounds(argument, known))
    with np.errstate(all="ignore"):
        return _apply(term, parts)


def _apply(term: Term, parts: list[Range]) -> Range:
    if term.kind == "chain":
        result = parts[0]
        for (sign, _), other in zip(term.operators, parts[1:], strict=True):
            result = _operate(sign, result, other)
        return result
    if term.kind in DRAWS:
        return hull(*DRAWS[term.kind].support(*parts))
    if term.kind in ("if", "choose"):
        otherwise = [0.0] if term.kind == "if" and len(parts) == 2 else []
        return hull(*(end for part in parts[1:] for end in part), *otherwise)
    if term.kind == "negate":
        return -parts[0][1], -parts[0][0]
    if term.kind == "abs":
        return 0.0, max(map(abs, parts[0]))
    if term.kind in ("sqrt", "ln", "log10"):
        parts = [(max(parts[0][0], 0), parts[0][1])]
    if term.kind in _RISING or (term.kind == "round" and all(low == high for low, high in parts[1:])):
        return hull(*(float(NUMERIC[term.kind](*(np.asarray(part[end]) for part in parts))) for end in (0, 1)))
    return (-1.0, 1.0) if term.kind in ("sin", "cos") else ANY


def _operate(sign: str, a: Range, b: Range) -> Range:
    if sign == "+":
        return hull(a[0] + b[0], a[1] + b[1])
    if sign == "-":
        return hull(a[0] - b[1], a[1] - b[0])
    if sign == "*":
        return product(a, b)
    if sign == "/":
        return product(a, (1 / b[1], 1 / b[0] if b[0] else math.inf)) if b[0] >= 0 and b[1] > 0 else ANY
    corners = [float(np.power(x, y)) for x in a for y in b]
    if a[0] >= 0:
        return hull(*corners)
    return hull(0.0, *corners) if b[0] == b[1] > 0 and b[0] % 1 == 0 else ANY
