"""Excel formulas whose stored value is kept, although Excel has probably not computed what their author meant.

A formula that is translated gets the same warnings from the reader of riskcore's own formulas.
"""

import re
from collections.abc import Callable, Collection, Iterator

from riskcore.base.errors import Problems
from riskcore.base.words import plural
from riskcore.files.references import PART
from riskcore.sheets.workbook import Spot, Workbook, areas_in

_INNERMOST = re.compile(r"(?P<function>[\w.]*)\s*\((?P<arguments>[^()]*)\)")
_SIGN_BEFORE_EVEN_POWER = re.compile(r"(?:^|[-+*/^,<>=])\s*-\s*x\s*\^(?!\s*odd)")
_THOUSANDS = re.compile(r"(?:^|,)\s*[1-9][0-9]{0,2},\s*[0-9]{3}\s*(?:,|$)")
_MAY_HAVE_A_SLIP = re.compile(r"\^|\b(?:and|or|xor|not|if|min|max)\s*\(", re.IGNORECASE)
_GATES = ("and", "or", "xor", "not")
_MOST_SUSPECTS = 50  # of one kind, that are traced to the tables one by one


def _calls(text: str) -> Iterator[tuple[str, str]]:
    """Each function or pair of brackets with its arguments, and lastly the whole. An inner one stands as x."""
    while innermost := list(_INNERMOST.finditer(text)):
        yield from ((each["function"].casefold().removeprefix("_xlfn."), each["arguments"]) for each in innermost)
        text = _INNERMOST.sub("x", text)
    yield "", text


def _has_sign_before_power(book: Workbook, spot: Spot) -> bool:
    def operand(part: re.Match[str]) -> str:
        is_odd_power = part.string[: part.start()].endswith("^") and re.fullmatch("[0-9]*[13579]", part[0])
        return "odd" if is_odd_power else "x" + "(" * bool(part["call"])

    return any(_SIGN_BEFORE_EVEN_POWER.search(inside) for _, inside in _calls(PART.sub(operand, book.text(spot))))


def _taken_as_yes_or_no(text: str) -> Iterator[str]:
    """All the arguments of each gate, and the first of each IF."""
    for function, arguments in _calls(text):
        items = [each.strip() for each in arguments.split(",")]
        if function in _GATES:
            yield from items
        elif function == "if":
            yield items[0]


def _has_chance_in_gate(book: Workbook, spot: Spot) -> bool:
    for argument in _taken_as_yes_or_no(book.text(spot)):
        part = PART.fullmatch(argument)
        if part and part["area"]:
            values = book.values_in(next(areas_in(argument, spot[0])))
            if any(isinstance(value, float) and 0 < value < 1 for value in values):
                return True
        elif re.fullmatch(r"0?\.[0-9]*[1-9]|[0-9.]+(?:%|[eE]-[0-9]+)", argument):
            return True
    return False


def _has_thousands_in_cap(book: Workbook, spot: Spot) -> bool:
    caps = (arguments for function, arguments in _calls(book.text(spot)) if function in ("min", "max"))
    return any(_THOUSANDS.search(arguments) and arguments.count(",") > 1 for arguments in caps)


_SLIPS: dict[Callable[[Workbook, Spot], bool], str] = {
    _has_sign_before_power: (
        "Excel takes the minus sign before the power, so -x^2 is the same as x^2. If the negative of the power is "
        "meant, write -(x^2); if not, write (-x)^2."
    ),
    _has_chance_in_gate: (
        "Excel takes a chance inside AND, OR, NOT or IF as TRUE. For a fault tree, write p*q for AND and "
        "1-(1-p)*(1-q) for OR, or give each chance as a node."
    ),
    _has_thousands_in_cap: (
        "Excel reads a number such as 1,200 inside MIN or MAX as two arguments. If it is one, write it with no comma."
    ),
}


def warn_of_slips(book: Workbook, used: Collection[Spot], translated: Collection[Spot], problems: Problems) -> None:
    """Warn once of each kind of slip on which a cell in ``used`` rests, unless the slip's own cell was translated."""
    kept = [spot for spot in book.spots if spot not in translated and _MAY_HAVE_A_SLIP.search(book.typed(spot))]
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
