"""Formulas that are valid, but were probably meant otherwise."""

import math
import re
from collections import Counter
from itertools import pairwise

from riskcore.base.errors import Problems, quoted
from riskcore.base.words import number
from riskcore.models.network.formulas.bounds import is_comparison
from riskcore.models.network.formulas.functions import LOGIC
from riskcore.models.network.formulas.parser import Term
from riskcore.models.network.model import Formula

_RANGE = re.compile(r"\(?([0-9]+(?:\.[0-9]+)?) ?[-–] ?([0-9]+(?:\.[0-9]+)?)(?:\) \* \S+)?")
_LOST_POWER = re.compile(r"[0-9] ?[*×·] ?10([-−–])([0-9]+)")  # as 2.5×10⁻⁴ is pasted from a PDF

# The mean and deviation of a logarithm that were probably meant as those of the value itself:
_TINY = 0.2  # with both below this, every draw is close to 1
_LIKE_A_FREQUENCY = 0.01  # a positive mean up to this is all but 0, and nobody would write it as a logarithm
_LIKE_AN_ERROR_FACTOR = 2  # from here on, beside a mean below 1
_VAST_MEAN = 22  # gives a median of over three thousand million
_VAST_DEVIATION = 4  # one deviation is then a factor of 55
_LEAST_ROUND_MEAN = 5  # from here on whole numbers are suspect, except for money, whose logarithm is that large
_LARGEST_EXPONENT = 700  # e to a much higher power overflows

_LIKE_A_MEAN = 5  # an exponential's rate from here on
_LARGEST_USUAL_SHAPE = 7  # of a Weibull


def warn_of_a_slip(term: Term, formula: Formula, is_money: bool, problems: Problems) -> None:
    """For one term of the formula. If that is a sum of money, large parameters of a lognormal are usual."""
    where = formula.where
    # A draw that was typed as another tool's function has that tool's parameters, and is not in doubt.
    if term.kind == "lognormal" and _is_typed_as(r"logn(ormal)?\s*\(", term, formula):
        _warn_of_a_plain_mean(term, where, is_money, problems)
    elif term.kind in ("weibull", "exponential") and _is_typed_as(term.kind, term, formula):
        _warn_of_another_convention(term, where, problems)
    elif term.kind == "exp" and term.arguments[0].kind == "number":
        value = term.arguments[0].number
        problems.warn(
            where, f"Exp({value:g}) is e to that power. If a random draw is meant, write Exponential({value:g})."
        )
    elif term.kind in ("and", "or"):
        _warn_of_a_bare_0_or_1(term, formula, problems)
    elif is_comparison(term):
        _warn_of_a_gate_as_a_number(term, where, problems)
    elif "/" in term.signs:
        _warn_of_a_root(term, where, problems)
    if term.kind in ("lognormal", "exp"):
        _warn_of_base_ten(term, formula, problems)


def _is_typed_as(pattern: str, term: Term, formula: Formula) -> bool:
    return bool(re.match(pattern, formula.text[term.position :], re.IGNORECASE))


def warn_of_a_subtraction(formula: Formula, problems: Problems) -> None:
    """A formula such as 2-5 was probably meant as a range, and 10-4 as a power of ten."""
    if power := _LOST_POWER.search(formula.text):
        problems.warn(
            formula.where,
            f"“10{power[1]}{power[2]}” is a subtraction. If a power of ten is meant, write 10^-{power[2]}.",
        )
    match = _RANGE.fullmatch(formula.text)
    if not match:
        return
    left, right = match.groups()
    if float(left) < float(right):
        problems.warn(
            formula.where, f"“{left}-{right}” is a subtraction. If a range is meant, write Uniform({left}, {right})."
        )
    elif left == "10":
        problems.warn(
            formula.where, f"{quoted(formula.text)} is a subtraction. If a power of ten is meant, write 1E-{right}."
        )


def _warn_of_a_plain_mean(term: Term, where: str, is_money: bool, problems: Problems) -> None:
    """Parameters of the logarithm that give almost exactly 1, or something vast, were probably meant for the value."""
    if any(each.kind != "number" for each in term.arguments) or not term.arguments[0].number:
        return
    mean, sd = (each.number for each in term.arguments)
    is_nearly_one = mean < _TINY and sd < _TINY
    is_vast = mean >= _VAST_MEAN or sd >= _VAST_DEVIATION
    is_round = mean >= _LEAST_ROUND_MEAN and sd >= 1 and mean % 1 == sd % 1 == 0 and not is_money
    is_like_a_frequency = mean <= _LIKE_A_FREQUENCY or (mean < 1 and sd >= _LIKE_AN_ERROR_FACTOR)
    if not (is_nearly_one or is_vast or is_round or is_like_a_frequency):
        return
    remedy = f"If they are those of the value, write RiskLognorm({mean:g}, {sd:g})."
    if mean < 1 < sd:
        remedy += f" If they are a median and an error factor, write Lognormal(Ln({mean:g}), Ln({sd:g}) / 1.645)."
    median = math.exp(min(mean, _LARGEST_EXPONENT))
    problems.warn(
        where,
        f"Lognormal takes the mean and deviation of the logarithm, so this one has a median of {number(median)}. "
        + remedy,
    )


def _warn_of_another_convention(draw: Term, where: str, problems: Problems) -> None:
    """Excel and @RISK give a Weibull its shape first, and @RISK gives an exponential its mean."""
    if any(each.kind != "number" for each in draw.arguments):
        return
    first, last = draw.arguments[0].number, draw.arguments[-1].number
    if draw.kind == "exponential" and first >= _LIKE_A_MEAN:
        problems.warn(
            where,
            f"Exponential takes a rate, so this one has a mean of {number(1 / first)}. If {first:g} is the mean, write "
            f"Exponential(1 / {first:g}).",
        )
    elif draw.kind == "weibull" and first < _LARGEST_USUAL_SHAPE < last:
        problems.warn(
            where,
            f"Weibull takes the scale first. If the shape is {first:g}, write Weibull({last:g}, {first:g}).",
        )


def _warn_of_a_bare_0_or_1(gate: Term, formula: Formula, problems: Problems) -> None:
    """``Or(k = 0, 1)`` is always yes. Larger numbers in such a place are refused by ``basic_events``."""
    for earlier, later in pairwise(gate.arguments):
        is_bare = later.kind == "number" and later.number in (0, 1) and _is_typed_as("[0-9]", later, formula)
        if is_bare and is_comparison(earlier):
            problems.warn(
                formula.where,
                f"at character {later.position + 1}, {later.number:g} stands alone, and so means "
                f"{'yes' if later.number else 'no'}. Give each comparison both its sides, as in Or(k = 0, k = 1).",
            )


def _warn_of_base_ten(taker: Term, formula: Formula, problems: Problems) -> None:
    """In R and Python, log is the natural logarithm. A Log with a base of its own has two Log10 at its position."""
    logs = Counter(
        each.position for each in taker.walk() if each.kind == "log10" and _is_typed_as(r"log\s*\(", each, formula)
    )
    if 1 in logs.values():
        problems.warn(
            formula.where,
            f"Log is to base 10, as in Excel, but {taker.kind.capitalize()} takes a natural logarithm. Write Ln; or "
            "Log10, if that is meant.",
        )


def _warn_of_a_gate_as_a_number(comparison: Term, where: str, problems: Problems) -> None:
    """``Or(a, b) > 2`` is never true, since a gate gives 0 or 1."""
    gate, limit = comparison.arguments[:2]
    if gate.kind in LOGIC and limit.kind == "number" and limit.number > 1:
        problems.warn(
            where,
            f"at character {gate.position + 1}, {gate.kind.capitalize()} gives 0 or 1, but is compared with "
            f"{limit.number:g}. Put the comparisons inside it, as in Or(a > 2, b > 2).",
        )


def _warn_of_a_root(chain: Term, where: str, problems: Problems) -> None:
    """Nobody raises to the power of 1, so ``x^1/3`` was meant as a root. ``x^2/3`` is the other usual slip."""
    for (power, divisor), (sign, position) in zip(pairwise(chain.arguments), chain.operators, strict=True):
        if sign != "/" or power.signs != ["^"] or divisor.kind != "number":
            continue
        exponent = power.arguments[1]
        if exponent.kind == "negate":
            exponent = exponent.arguments[0]
        if exponent.kind == "number" and (exponent.number == 1 or (exponent.number, divisor.number) == (2, 3)):
            fraction = f"{exponent.number:g}/{divisor.number:g}"
            problems.warn(
                where,
                f"at character {position + 1}, the power is taken first, and then divided by {divisor.number:g}. "
                f"For a root, write x^({fraction}).",
            )
