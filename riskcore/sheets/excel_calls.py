"""The calls in an Excel formula, as far as its text shows them. Nothing here evaluates one."""

import re
from collections.abc import Callable

from riskcore.files.references import PART

GATES = ("and", "or", "xor", "not")
_INNERMOST = re.compile(r"(?P<function>[\w.]*)\s*[({](?P<arguments>[^(){}]*)[)}]")
_LOGICAL = "logical"  # what an operand is reduced to, if it may be TRUE or FALSE

Call = tuple[str, list[str]]  # a function, which is empty for plain brackets, and its arguments


def calls_in(text: str, operand: Callable[[re.Match[str]], str], result: Callable[[Call], str]) -> list[Call]:
    """A formula's calls from the inside outwards, and lastly all of it as if in brackets.

    In the arguments, ``operand`` stands for each reference, number or text, and ``result`` for each inner call.
    """
    calls: list[Call] = []

    def reduced(call: re.Match[str]) -> str:
        function = call["function"].casefold().removeprefix("_xlfn.")
        calls.append((function, [each.strip() for each in call["arguments"].split(",")]))
        return result(calls[-1])

    text, count = "(" + PART.sub(lambda part: part[0] if part["call"] else operand(part), text) + ")", 1
    while count:
        text, count = _INNERMOST.subn(reduced, text)
    return calls


def may_give_true_or_false(text: str) -> bool:
    """Whether the formula does so at least sometimes, as ``IF(A1>5, 10)`` does."""

    def is_logical(argument: str) -> bool:
        return argument == _LOGICAL or bool(re.search("[<>=]", argument))

    def result(call: Call) -> str:
        function, arguments = call
        if function == "if":
            gives_one = len(arguments) < 3 or any(map(is_logical, arguments[1:]))
        else:
            gives_one = function in (*GATES, "true", "false") or (not function and is_logical(arguments[0]))
        return _LOGICAL if gives_one else "x"

    calls = calls_in(text, lambda part: _LOGICAL if part[0].casefold() in ("true", "false") else "x", result)
    return bool(calls) and result(calls[-1]) == _LOGICAL
