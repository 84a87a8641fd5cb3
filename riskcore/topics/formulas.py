"""Formulas in cells. Several topics have them."""

import re
from collections.abc import Iterator, Mapping

from riskcore.base.errors import InputError, Problems, nearest, quoted
from riskcore.models.network.formulas.basic_events import refuse_chances_as_tests
from riskcore.models.network.formulas.kinds import Kinds
from riskcore.models.network.formulas.parser import TEXT, FormulaError, Term, parse
from riskcore.models.network.formulas.states import States, numbered
from riskcore.models.network.formulas.thousands import without_thousands_commas
from riskcore.models.network.model import Formula
from riskcore.models.network.standalone import check_parameters
from riskcore.sheets.table import Table
from riskcore.sheets.values import as_text
from riskcore.topics.formula_slips import warn_of_a_slip, warn_of_a_subtraction

_NO_COMMAS = " Write decimals with a point, and thousands with no comma."
_BETWEEN_DIGITS = re.compile("[0-9],[0-9]")
_MOST_HINTS = 200  # after so many faults, no time is spent on finding the nearest name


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
    for term in formula.term.walk():
        if term.kind == "name" and term.name.casefold() not in names:
            _refuse_unknown_name(term, where, names, problems)
        warn_of_a_slip(term, formula, is_money, problems)
    warn_of_a_subtraction(formula, problems)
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


def _refuse_unknown_name(term: Term, where: str, names: Mapping[str, str], problems: Problems) -> None:
    remedy = "Add it to Nodes, or correct the name." if names else "Only numbers and functions can stand here."
    if problems.count < _MOST_HINTS:
        remedy = nearest(term.name, names.values()) or remedy
    problems.add(where, f"at character {term.position + 1}, there is no node {quoted(term.name)}. {remedy}")


def warn_of_commas(tables: Mapping[str, Table], decimal_comma: bool, problems: Problems) -> None:
    """In Max(0,5*x) the comma separates two arguments. Someone who writes decimal commas may not have meant that."""
    formulas = list(_formula_texts(tables))
    writes_decimal_commas = decimal_comma or any(";" in text for _, text in formulas)
    # For other users only a comma before a needless zero is suspect, as in 1,05; or one after a factor of 0.
    suspect = r"[0-9]+,[0-9]+" if writes_decimal_commas else r"[0-9]+,0[0-9]+|(?<=[*/])0,[0-9]+|(?<=[*/] )0,[0-9]+"
    for where, text in formulas:
        comma = re.search(suspect, text)
        if not comma or ";" in text:
            continue
        has_a_warning = any(each.startswith(f"{where}: “") and comma[0] in each for each in problems.warnings)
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
