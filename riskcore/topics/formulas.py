"""Formulas in cells. Several topics have them."""

import math
import re
from collections.abc import Iterator, Mapping
from itertools import pairwise

from riskcore.base.errors import InputError, Problems, nearest, quoted
from riskcore.base.words import number
from riskcore.models.network.formulas.basic_events import refuse_chances_as_tests
from riskcore.models.network.formulas.bounds import is_comparison
from riskcore.models.network.formulas.kinds import Kinds
from riskcore.models.network.formulas.parser import TEXT, FormulaError, Term, parse
from riskcore.models.network.formulas.states import States, numbered
from riskcore.models.network.formulas.thousands import without_thousands_commas
from riskcore.models.network.model import Formula
from riskcore.models.network.standalone import check_parameters
from riskcore.sheets.table import Table
from riskcore.sheets.values import as_text

_RANGE = re.compile(r"\(?([0-9]+(?:\.[0-9]+)?) ?[-–] ?([0-9]+(?:\.[0-9]+)?)(?:\) \* \S+)?")
_NO_COMMAS = " Write decimals with a point, and thousands with no comma."
_BETWEEN_DIGITS = re.compile("[0-9],[0-9]")
_MOST_HINTS = 200  # after so many faults, no time is spent on finding the nearest name

# The mean and deviation of a logarithm that were probably meant as those of the value itself:
_TINY = 0.2  # with both below this, every draw is close to 1
_LIKE_A_FREQUENCY = 0.01  # a positive mean up to this is all but 0, and nobody would write it as a logarithm
_LIKE_AN_ERROR_FACTOR = 2  # from here on, beside a mean below 1
_VAST_MEAN = 22  # gives a median of over three thousand million
_VAST_DEVIATION = 4  # one deviation is then a factor of 55
_LEAST_ROUND_MEAN = 5  # from here on whole numbers are suspect, except for money, whose logarithm is that large
_LARGEST_EXPONENT = 700  # e to a much higher power overflows


def read_formula(
    cell: str | float | None,
    where: str,
    names: Mapping[str, str],
    problems: Problems,
    is_money: bool = False,
    states: States | None = None,
) -> Formula | None:
    """Parse and check the formula in a cell. The result is None if the cell is empty or has a fault.

    Parameters
    ----------
    cell
        The formula's text, or a plain number.
    where
        The cell's address, for messages.
    names
        The names that the formula may use, by their folded form.
    problems
        Collects the faults, and the warnings about what was probably meant otherwise.
    is_money
        Whether the value is a sum of money, for which large parameters of a lognormal are usual.
    states
        The states of the nodes that have them.
    """
    if cell is None:
        return None
    faults_before = problems.count
    formula = _parsed(as_text(cell), where, names, states or {}, problems)
    if formula is None:
        return None
    _check_terms(formula, names, is_money, problems)
    _warn_of_a_subtraction(formula, problems)
    if not names and problems.count == faults_before:
        refuse_chances_as_tests(formula, Kinds(), problems)
    return formula if problems.count == faults_before else None


def _parsed(text: str, where: str, names: Mapping[str, str], states: States, problems: Problems) -> Formula | None:
    """The formula, or None after reporting a fault in its syntax or in a distribution's parameters."""

    def warn(position: int, reason: str) -> None:
        problems.warn(where, f"at character {position + 1}, {reason}")

    try:
        term = parse(without_thousands_commas(text, where, problems), warn)
        formula = Formula(text, numbered(term, states, names), where)
        check_parameters(formula)
    except FormulaError as error:
        comma = _NO_COMMAS if "argument" in str(error) and _BETWEEN_DIGITS.search(text) else ""
        problems.add(where, f"{error}{comma}")
        return None
    except InputError as error:
        problems.extend(error)
        return None
    return formula


def _check_terms(formula: Formula, names: Mapping[str, str], is_money: bool, problems: Problems) -> None:
    """Refuse unknown names, and warn of the functions that are often misunderstood."""
    text, where = formula.text, formula.where
    for term in formula.term.walk():
        if term.kind == "name" and term.name.casefold() not in names:
            _refuse_unknown_name(term, where, names, problems)
        elif term.kind == "exp" and term.arguments[0].kind == "number":
            value = term.arguments[0].number
            problems.warn(
                where, f"Exp({value:g}) is e to that power. If a random draw is meant, write Exponential({value:g})."
            )
        elif term.kind == "lognormal" and re.match(r"logn(ormal)?\s*\(", text[term.position :], re.IGNORECASE):
            _warn_of_a_plain_mean(term, where, is_money, problems)
        elif term.kind in ("and", "or"):
            _warn_of_a_bare_0_or_1(term, formula, problems)


def _refuse_unknown_name(term: Term, where: str, names: Mapping[str, str], problems: Problems) -> None:
    remedy = "Add it to Nodes, or correct the name." if names else "Only numbers and functions can stand here."
    if problems.count < _MOST_HINTS:
        remedy = nearest(term.name, names.values()) or remedy
    problems.add(where, f"at character {term.position + 1}, there is no node {quoted(term.name)}. {remedy}")


def _warn_of_a_subtraction(formula: Formula, problems: Problems) -> None:
    """A formula such as 2-5 was probably meant as a range, and 10-4 as a power of ten."""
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


def _warn_of_a_bare_0_or_1(gate: Term, formula: Formula, problems: Problems) -> None:
    """``Or(k = 0, 1)`` is always yes. Larger numbers in such a place are refused by ``basic_events``."""
    for earlier, later in pairwise(gate.arguments):
        is_bare = later.kind == "number" and later.number in (0, 1) and formula.text[later.position].isdigit()
        if is_bare and is_comparison(earlier):
            problems.warn(
                formula.where,
                f"at character {later.position + 1}, {later.number:g} stands alone, and so means "
                f"{'yes' if later.number else 'no'}. Give each comparison both its sides, as in Or(k = 0, k = 1).",
            )


def warn_of_commas(tables: Mapping[str, Table], decimal_comma: bool, problems: Problems) -> None:
    """In Max(0,5*x) the comma separates two arguments. Someone who writes decimal commas may not have meant that."""
    formulas = list(_formula_texts(tables))
    writes_decimal_commas = decimal_comma or any(";" in text for _, text in formulas)
    # For other users only a comma before a needless zero is suspect, as in 1,05.
    suspect = r"[0-9]+,[0-9]+" if writes_decimal_commas else r"[0-9]+,0[0-9]+"
    for where, text in formulas:
        comma = re.search(suspect, text)
        if not comma or ";" in text:
            continue
        has_a_warning = any(each.startswith(f"{where}: “{comma[0]}") for each in problems.warnings)
        if not has_a_warning:
            problems.warn(
                where, f"{quoted(comma[0])} is read as two arguments. If it is one number, write it without the comma."
            )


def _formula_texts(tables: Mapping[str, Table]) -> Iterator[tuple[str, str]]:
    """The address and the text of every formula, without what it has in quotation marks."""
    for table in tables.values():
        for column in table.sheet.columns:
            if column.kind != "formula":
                continue
            for row, cell in table.rows(column.name):
                if isinstance(cell, str):
                    yield table.cell(column.name, row), re.sub(TEXT, "", cell)
