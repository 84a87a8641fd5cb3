"""Excel formulas whose stored value is kept, although Excel has probably not computed what their author meant.

A formula that is translated gets the same warnings from the reader of riskcore's own formulas.
"""

import re
from collections.abc import Callable, Collection
from contextlib import suppress

from riskcore.base.errors import Problems
from riskcore.base.words import plural
from riskcore.files.references import PART
from riskcore.sheets.excel_calls import GATES, Call, calls_in
from riskcore.sheets.workbook import Spot, Workbook, areas_in, is_a_chance

_MAY_HAVE_A_SLIP = re.compile(r"\^|[<>].+[<>]|[0-9],\s*[0-9]{3}|\b(?:and|or|xor|not|if)\s*\(", re.IGNORECASE)
_SIGN_BEFORE_EVEN_POWER = re.compile(r"(?:^|[-+*/^<>=])\s*-\s*x\s*\^(?!\s*odd)")
_THOUSANDS = re.compile(r"(?<![\w.$!])[1-9][0-9]{0,2},[0-9]{3}(?![0-9:])")
_CHAIN = re.compile("[<>].+[<>]")
_OF_ANY_LENGTH = ("min", "max", "sum", "average", "product", "median")
_GIVES_NO_CHANCE = re.compile(r"is\w+|count\w*|int|mod|round\w*|match|sign|len|exact")
_GIVES_A_CHANCE = re.compile(r"exp|poisson|weibull|.*dist(\.\w+)?")
_CHANCE, _OTHER = "chance", "other"  # what an operand is reduced to
_MOST_SUSPECTS = 50  # of one kind, that are traced to the tables one by one


def _has_sign_before_power(book: Workbook, spot: Spot) -> bool:
    def operand(part: re.Match[str]) -> str:
        is_odd_power = part.string[: part.start()].endswith("^") and re.fullmatch("[0-9]*[13579]", part[0])
        return "odd" if is_odd_power else "x"

    calls = calls_in(book.text(spot), operand, lambda call: "x")
    return any(_SIGN_BEFORE_EVEN_POWER.search(each) for _, arguments in calls for each in arguments)


def _has_chance_in_gate(book: Workbook, spot: Spot) -> bool:
    def operand(part: re.Match[str]) -> str:
        is_chance = any(map(book.holds_a_chance, areas_in(part[0], spot[0])))
        with suppress(ValueError):  # unless it is a number
            is_chance = is_a_chance(float(part[0]))
        return _CHANCE if is_chance else _OTHER

    for function, arguments in calls_in(book.text(spot), operand, _kind_of_result):
        if function in (*GATES, "if") and any(map(_may_be_a_chance, arguments[:1] if function == "if" else arguments)):
            return True
    return False


def _may_be_a_chance(argument: str) -> bool:
    """Whether a reduced argument compares nothing, and holds a chance or a division that may give one."""
    return not re.search("[<>=]", argument) and bool(re.search(rf"{_CHANCE}|[/%]|\^-", argument))


def _kind_of_result(call: Call) -> str:
    function, arguments = call
    if function in GATES or _GIVES_NO_CHANCE.fullmatch(function):
        return _OTHER
    is_chance = _GIVES_A_CHANCE.fullmatch(function) or any(map(_may_be_a_chance, arguments))
    return _CHANCE if is_chance else _OTHER


def _has_chain(book: Workbook, spot: Spot) -> bool:
    calls = calls_in(book.text(spot), lambda part: "x", lambda call: "x")
    return any(_CHAIN.search(each.replace("<>", "=")) for _, arguments in calls for each in arguments)


def _digits_only(part: re.Match[str]) -> str:
    return part[0] if part[0].isdecimal() else "x"


def _has_thousands(book: Workbook, spot: Spot) -> bool:
    is_spaced = ", " in book.text(spot)  # then a comma with no space was not meant like the others
    if is_spaced and _THOUSANDS.search(PART.sub(_digits_only, book.text(spot))):
        return True
    calls = calls_in(book.text(spot), _digits_only, lambda call: "x")
    lists = (arguments for function, arguments in calls if function in _OF_ANY_LENGTH and len(arguments) > 2)
    return any(_THOUSANDS.search(",".join(arguments)) for arguments in lists)


_SLIPS: dict[Callable[[Workbook, Spot], bool], str] = {
    _has_sign_before_power: (
        "Excel takes the minus sign before the power, so -x^2 is the same as x^2. If the negative of the power is "
        "meant, write -(x^2); if not, write (-x)^2."
    ),
    _has_chance_in_gate: (
        "Excel takes a chance inside AND, OR, NOT or IF as TRUE. For a fault tree, write p*q for AND and "
        "1-(1-p)*(1-q) for OR, or give each chance as a node."
    ),
    _has_chain: "Excel reads 2<x<5 as the TRUE or FALSE of 2<x, compared with 5. For a range, write AND(2<x, x<5).",
    _has_thousands: "Excel reads a number such as 1,200 as two arguments. If it is one, write it with no comma.",
}


def warn_of_slips(book: Workbook, used: Collection[Spot], translated: Collection[Spot], problems: Problems) -> None:
    """Warn once of each kind of slip on which a cell in ``used`` rests, unless the slip's own cell was translated."""
    if not used:
        return
    names_may_have_one = any(
        _MAY_HAVE_A_SLIP.search(text) for grid in book.grids.values() for text in grid.names.values()
    )
    text_of = book.text if names_may_have_one else book.typed  # which is quicker
    kept = [spot for spot in book.spots if spot not in translated and _MAY_HAVE_A_SLIP.search(text_of(spot))]
    for has_slip, message in _SLIPS.items():
        suspects = [spot for spot in kept if has_slip(book, spot)]
        suspects.sort(key=lambda spot: spot not in used)
        if not suspects or book.using(suspects).all.isdisjoint(used):
            continue
        bearing = (spot for spot in suspects[:_MOST_SUSPECTS] if not book.using([spot]).all.isdisjoint(used))
        problems.warn(
            book.address(next(bearing, suspects[-1])),
            f"its stored value is used, but {message} The file has {plural(len(suspects), 'such formula')}.",
        )
