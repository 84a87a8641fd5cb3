"""A comma between digits, as in ``Min(booked, 1,200)``, may separate two arguments or belong to one number."""

import re
from dataclasses import dataclass, field

from riskcore.base.errors import Problems, quoted
from riskcore.models.network.formulas.parser import NAME, TEXT

# The start of a call, a name, a run of numbers that only commas divide, or a bracket or a comma.
_PART = re.compile(rf"(?P<call>{NAME})\s*\(|{NAME}|(?P<number>[0-9.]+(?:,[0-9.]+)*(?:[eE][+-]?[0-9]+)?)|[(){{}},]")
_THOUSANDS = re.compile(r"(?<![^,])[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]+)?(?![^,])")  # within a run of numbers
_POINTED = re.compile(r"(?<![\w.])[1-9][0-9]{0,2}\.[0-9]{3}(?![0-9])")  # thousands, where decimals have a comma
_COMMA_OF_THOUSANDS = re.compile(r"(?<![\w.,])[1-9][0-9]{0,2},[0-9]{3}(?![0-9])")
_CAPS = ("min", "max")  # in these, a second number would be pointless
_CHOICES = ("if", "ifs", "choose")
_WITH_OPTIONS = ("ceiling", "floor", "log", "round", "roundup", "rounddown", "trunc")  # a last argument may be left out
_OF_ANY_LENGTH = (*_CAPS, *_CHOICES, *_WITH_OPTIONS, "sum", "average", "product", "median", "sumsq", "{")


@dataclass
class _Call:
    """A call of a function, or a pair of brackets, with the commas that stand directly in it."""

    function: str
    commas: int = 0
    runs: list[re.Match[str]] = field(default_factory=list)  # of numbers that only commas divide


def _calls(text: str) -> list[_Call]:
    calls, unclosed = [], [_Call("")]
    for part in _PART.finditer(text):
        if part["call"] or part[0] in "({":
            calls.append(_Call((part["call"] or part[0]).casefold()))
            unclosed.append(calls[-1])
        elif part[0] in ")}":
            unclosed = unclosed[:-1] or [_Call("")]
        elif "," in part[0]:
            unclosed[-1].commas += part[0].count(",")
            if part["number"]:
                unclosed[-1].runs.append(part)
    return calls


def _is_likely_one_number(number: str) -> bool:
    """Whether it looks like 1,500 or 12,000. A longer run, such as 100,200,300, is as likely to be a list."""
    return bool(re.fullmatch(r"[1-9][0-9]?,[0-9]{3}(\.[0-9]+)?", number))


def _doubt_the_comma(formula: str, number: str, where: str, problems: Problems) -> None:
    """For a formula with semicolons. Only its other decimal commas can show that this is one too."""
    if re.search("[0-9],[0-9]", _COMMA_OF_THOUSANDS.sub("", formula)):
        return
    if re.search(r"[0-9]\.[0-9]", formula) or number.endswith("0"):
        problems.warn(where, f"the comma of {quoted(number)} is read as a decimal mark. Write thousands with none.")


def _doubt_the_point(number: str, where: str, problems: Problems) -> None:
    problems.warn(where, f"the point of {quoted(number)} is read as a decimal mark. Write thousands with none.")


def _has_other_decimal_points(formula: str) -> bool:
    return bool(re.search(r"[0-9]\.[0-9]", _POINTED.sub("", formula)))


def _doubt_needless_zeros(formula: str, where: str, problems: Problems) -> None:
    """For a formula with no semicolons. There a point is suspect only in a number such as 10.000 or 1.500."""
    suspects = [number for number in _POINTED.findall(formula) if number.endswith("00")]
    if suspects and not _has_other_decimal_points(formula):
        _doubt_the_point(suspects[0], where, problems)


def _doubt_decimal_marks(formula: str, where: str, problems: Problems) -> None:
    """For a formula with semicolons, in which both 1.500 and 1,500 are read as one and a half."""
    has_decimal_points = _has_other_decimal_points(formula) and not re.search("[0-9],[0-9]", formula)
    pointed = _POINTED.search(formula)
    if pointed and not has_decimal_points:
        _doubt_the_point(pointed[0], where, problems)
    grouped = _COMMA_OF_THOUSANDS.search(formula)
    if grouped:
        _doubt_the_comma(formula, grouped[0], where, problems)


def _read_run(run: str, function: str, is_spaced: bool, where: str, problems: Problems) -> str:
    """The text to parse for a run of numbers such as 1,200 among a function's arguments. Any doubt is reported.

    ``is_spaced`` tells that the formula's other commas have a space after them, so these were not meant like them.
    """
    is_cap = function in _CAPS
    grouped = _THOUSANDS.search(run)
    number = grouped[0] if grouped else run
    typed = quoted(number)
    if is_cap and is_spaced and grouped and number == run:
        whole = number.replace(",", "")
        problems.warn(where, f"{typed} is read as the one number {whole}. Write it without the comma.")
        return whole.ljust(len(run))
    remedy = f"If it is one number, write it without the comma; if not, write {number.replace(',', ', ')}."
    if grouped and (is_cap or (is_spaced and function not in _CHOICES)):
        problems.add_unless_saved(where, f"{typed} could be one number or several arguments. {remedy}")
    elif is_cap or (is_spaced and grouped) or (_is_likely_one_number(number) and function not in ("if", "ifs")):
        problems.warn(where, f"{typed} is read as separate arguments. {remedy}")
    return run


def without_thousands_commas(text: str, where: str, problems: Problems) -> str:
    """The text to parse, of the same length. Doubtful commas are reported to ``problems``, for the cell ``where``.

    Only a function that takes any number of arguments can misread a comma. In any other, the count shows the mistake,
    unless an argument is missing too.
    """
    bare = re.sub(TEXT, lambda state: " " * len(state[0]), text)
    if ";" in bare:  # a comma is then the decimal mark
        _doubt_decimal_marks(bare, where, problems)
        return text
    _doubt_needless_zeros(bare, where, problems)
    is_spaced = ", " in bare
    for call in _calls(bare):
        needs_its_comma = call.function in _CAPS and call.commas == 1  # a Min or a Max of one argument is pointless
        if call.function in _OF_ANY_LENGTH and not needs_its_comma:
            for run in call.runs:
                read = _read_run(run[0], call.function, is_spaced, where, problems)
                text = text[: run.start()] + read + text[run.end() :]
        elif is_spaced and call.commas > 1:
            for number in filter(_is_likely_one_number, (each[0] for each in call.runs)):
                problems.warn(where, f"{quoted(number)} is read as two arguments. If it is one number, drop the comma.")
    return text
