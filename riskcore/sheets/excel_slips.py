"""Excel formulas whose stored value is kept, although Excel has probably not computed what their author meant.

A formula that is translated gets the same warnings from the reader of riskcore's own formulas.
"""

import re
from collections.abc import Callable, Collection, Iterator
from itertools import pairwise

from riskcore.base.errors import Problems
from riskcore.base.words import plural
from riskcore.files.references import PART
from riskcore.sheets.workbook import Spot, Workbook, areas_in

_STRUCTURE = re.compile(r"\"[^\"]*\"|'[^']*'|(?P<function>[\w.]*)\s*\(|[{}),]")  # texts are matched to pass over them
_INNERMOST = re.compile(r"x?\([^()]*\)")
_SIGN_BEFORE_EVEN_POWER = re.compile(r"(?:^|[-+*/^,<>=(])\s*-\s*x\s*\^(?!\s*odd)")
_NUMBER = r"[0-9]*\.?[0-9]+(?:[eE][+-]?[0-9]+)?"
_TESTS_SOMETHING = re.compile(r"[<>=\"]|\b(?:is\w+|count\w*|and|or|xor|not|int|mod|round\w*)\s*\(", re.IGNORECASE)
_MAKES_A_FRACTION = re.compile(r"[/%]|\bexp\b|\^-", re.IGNORECASE)
_THOUSANDS = re.compile(r"(?<![\w.$!])[1-9][0-9]{0,2},[0-9]{3}(?![0-9:])")
_MAY_HAVE_A_SLIP = re.compile(r"\^|\b(?:and|or|xor|not|if|min|max)\s*\(", re.IGNORECASE)
_GATES = ("and", "or", "xor", "not")
_MOST_SUSPECTS = 50  # of one kind, that are traced to the tables one by one


def _calls(text: str) -> Iterator[tuple[str, list[str]]]:
    """Each function, or pair of brackets, with its arguments; and lastly the whole formula, as if in brackets."""
    unclosed = [("", [0])]  # each one's function, and where its arguments begin
    for mark in _STRUCTURE.finditer(f"{text})"):
        if mark[0].endswith(("(", "{")):
            unclosed.append(((mark["function"] or "").casefold().removeprefix("_xlfn."), [mark.end()]))
        elif mark[0] == "," and unclosed:
            unclosed[-1][1].append(mark.end())
        elif mark[0] in ")}" and unclosed:
            function, starts = unclosed.pop()
            yield function, [text[start : end - 1].strip() for start, end in pairwise([*starts, mark.end()])]


def _has_sign_before_power(book: Workbook, spot: Spot) -> bool:
    def operand(part: re.Match[str]) -> str:
        is_odd_power = part.string[: part.start()].endswith("^") and re.fullmatch("[0-9]*[13579]", part[0])
        return "odd" if is_odd_power else "x" + "(" * bool(part["call"])

    text = PART.sub(operand, book.text(spot))
    while not _SIGN_BEFORE_EVEN_POWER.search(text):  # brackets become operands, from the inside outwards
        text, count = _INNERMOST.subn("x", text)
        if not count:
            return False
    return True


def _has_chance_in_gate(book: Workbook, spot: Spot) -> bool:
    for function, arguments in _calls(book.text(spot)):
        if function in (*_GATES, "if"):
            tests = arguments[:1] if function == "if" else arguments
            if any(_is_worked_out_from_chances(test, book, spot[0]) for test in tests):
                return True
    return False


def _is_worked_out_from_chances(argument: str, book: Workbook, sheet: str) -> bool:
    """Whether it tests nothing, but holds a number between 0 and 1, or a division that may give one."""
    if _TESTS_SOMETHING.search(re.sub("'[^']*'!", "", argument)):
        return False
    values = [value for area in areas_in(argument, sheet) for value in book.values_in(area)]
    values += [float(part[0]) for part in PART.finditer(argument) if re.fullmatch(_NUMBER, part[0])]
    has_a_chance = any(isinstance(value, float) and 0 < value < 1 for value in values)
    return has_a_chance or bool(_MAKES_A_FRACTION.search(PART.sub(lambda part: part["name"] or "", argument)))


def _has_thousands_in_cap(book: Workbook, spot: Spot) -> bool:
    caps = (arguments for function, arguments in _calls(book.text(spot)) if function in ("min", "max"))
    return any(len(arguments) > 2 and _THOUSANDS.search(",".join(arguments)) for arguments in caps)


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
