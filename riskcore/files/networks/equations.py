"""GeNIe's equations as riskcore's formulas. A function that is not known to mean the same is refused.

The operators follow the page "Operators" of BayesFusion's GeNIe manual, and the conditional functions the page
"Logical/Conditional functions" of its SMILE Wrappers manual.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from riskcore.base.errors import quoted
from riskcore.base.limits import limit
from riskcore.files.cells import UnreadableError

_WORD = re.compile(r'"[^"]*"|(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?|\w+|[<>=!]=|<>|\S')
_DRAWS = (
    "uniform|normal|truncnormal|triangular|bernoulli|binomial|poisson|beta|discrete|exponential|gamma|lognormal|weibull"
)
_SAME = re.compile(f"min|max|sum|abs|sqrt|exp|ln|log10|a?(sin|cos|tan)|(sin|cos|tan)h|pi|round|sign|{_DRAWS}")
_LOGIC = ("and", "or", "not", "xor")
# The draws whose parameters we could not confirm in either manual, and what they are taken to be.
ASSUMED = {
    "exponential": "rate",
    "gamma": "shape, scale",
    "lognormal": "mean of log, sd of log",
    "weibull": "scale, shape",
}
_COMPARISONS = {"=": "=", "==": "=", "<>": "<>", "!=": "<>", "<": "<", "<=": "<=", ">": ">", ">=": ">="}
_CHAINED = "a < x < b compares the 0 or 1 of a < x with b, as GeNIe does. If a range is meant, write And(a < x, x < b)."
_TOWER = "a^b^c is read as (a^b)^c. Write the brackets that are meant."
_SIGN_FIRST = "-x^2 is the same as x^2, as in GeNIe. If the negative of the power is meant, write -(x^2)."
_THOUSANDS = "a number such as 1,200 is two arguments, as in GeNIe. If it is one number, write it without the comma."


@dataclass(frozen=True)
class _Part:
    """A part of an equation, translated."""

    text: str
    is_test: bool = False  # it is 1 or 0
    needs_brackets: bool = False  # beside a comparison
    table: str = ""  # the node in GeNIe, if this is only a table node
    picks_a_case: bool = False


def _switch(subject: str, cases: list[str]) -> str:
    """A value that is not listed gives the default, or else 0."""
    pairs = [f"{subject} = {value}, {result}" for value, result in zip(cases[::2], cases[1::2], strict=False)]
    return f"Ifs({', '.join([*pairs, '1', cases[-1] if len(cases) % 2 else '0'])})"


def _has_thousands(function: str, arguments: list[str]) -> bool:
    """Whether two arguments look like one number: 1,200 where a list may be of any length, or 1,050 anywhere."""
    is_list = function in ("min", "max", "sum", "choose") and len(arguments) > 2
    ending = "[0-9]{3}" if is_list else "0[0-9]{2}"
    return _has_grouped_digits(",".join(arguments), ending)


def _has_grouped_digits(text: str, ending: str = "[0-9]{3}") -> bool:
    return bool(re.search(rf"(?<![\w.])[1-9][0-9]{{0,2}},{ending}(?![0-9])", text))


_REWRITTEN: dict[str, Callable[[list[str]], str]] = {
    # GeNIe counts from 0, and gives 0 outside the list.
    "choose": lambda x: f"Choose(Min(Max({x[0]}, -1), {len(x) - 1}) + 2, 0, {', '.join(x[1:])}, 0)",
    "discrete": lambda x: f"RiskDiscrete({{{', '.join(x[::2])}}}, {{{', '.join(x[1::2])}}})",
    "trim": lambda x: f"Min(Max({', '.join(x[:2])}), {', '.join(x[2:])})",
    "pow10": lambda x: f"Power(10, {', '.join(x)})",
}


class Equation:
    """``names`` are the nodes' in riskcore. One of ``tables`` is its state's number, unless it is compared by name."""

    def __init__(self, node: str, text: str, names: Mapping[str, str], tables: set[str]) -> None:
        self.node, self.names, self.tables = node, names, tables
        self.assumed: set[str] = set()
        self.as_numbers: set[str] = set()
        self.as_amounts: set[str] = set()  # those of them that do not just pick a case of Choose or Switch
        self.surprises: set[str] = set()  # where GeNIe's rule is seldom what an author means
        left, _, right = text.partition("=")
        if left.strip() != node or len(right) > limit("formula_characters"):
            raise self._refusal(f"is too long, or does not begin with “{node}=”")
        if ", " in right and _has_grouped_digits(right):  # that comma is then unlike the others
            self.surprises.add(_THOUSANDS)
        self.rest = _WORD.findall(right)[::-1]
        self.formula = self._number(self._conditional(0))
        if self.rest:
            raise self._stray()

    def _refusal(self, reason: str) -> UnreadableError:
        return UnreadableError(f"the equation of {quoted(self.node)} {reason}. Rewrite it in GeNIe.")

    def _stray(self) -> UnreadableError:
        if not self.rest:
            return self._refusal("is empty, or ends too soon")
        return self._refusal(f"uses the sign {self.rest[-1]}, which riskcore does not have or does not expect there")

    def _take(self, *signs: str) -> str:
        return str(self.rest.pop()) if self.rest and self.rest[-1] in signs else ""

    def _expect(self, sign: str) -> None:
        if not self._take(sign):
            raise self._stray() if self.rest else self._refusal(f"lacks a closing {sign}")

    def _number(self, part: _Part) -> str:
        if not part.table:
            return part.text
        self.as_numbers.add(part.table)
        if not part.picks_a_case:
            self.as_amounts.add(part.table)
        return f"Index({part.text})"

    def _side(self, part: _Part, others: list[_Part]) -> str:
        """As one side of a comparison. A table node stays itself beside a state's name."""
        if any(re.fullmatch(r"[0-9]*\.5", each.text) for each in others):  # x < 0.5 shows that the author counts from 0
            part = replace(part, picks_a_case=True)
        text = part.text if any(each.text.startswith('"') for each in others) else self._number(part)
        return f"({text})" if part.needs_brackets else text

    def _test(self, part: _Part) -> str:
        """Any number but 0 is true."""
        return part.text if part.is_test else f"{self._side(part, [])} <> 0"

    def _conditional(self, depth: int) -> _Part:
        """The loosest operator, ``a ? b : c``."""
        if depth > limit("formula_levels"):
            raise self._refusal("is nested too deeply")
        first = self._comparison(depth)
        if not self._take("?"):
            return first
        yes = self._conditional(depth + 1)
        self._expect(":")
        no = self._conditional(depth + 1)
        return _Part(f"If({self._test(first)}, {self._number(yes)}, {self._number(no)})")

    def _comparison(self, depth: int) -> _Part:
        """From left to right: ``1 < x < 2`` compares the answer to ``1 < x`` with 2."""
        left = self._arithmetic(depth)
        while sign := self._take(*_COMPARISONS):
            right = self._arithmetic(depth)
            if left.needs_brackets and sign[0] in "<>":
                self.surprises.add(_CHAINED)
            text = f"{self._side(left, [right])} {_COMPARISONS[sign]} {self._side(right, [left])}"
            left = _Part(text, is_test=True, needs_brackets=True)
        return left

    def _arithmetic(self, depth: int) -> _Part:
        """The order of these operators is riskcore's too."""
        parts, signs = [self._power(depth)], []
        while sign := self._take("+", "-", "*", "/"):
            signs.append(sign)
            parts.append(self._power(depth))
        if not signs:
            return parts[0]
        later = (f" {sign} {self._number(part)}" for sign, part in zip(signs, parts[1:], strict=True))
        return _Part(self._number(parts[0]) + "".join(later))

    def _power(self, depth: int) -> _Part:
        """A sign binds tighter than ^, and powers go from left to right. Brackets show both."""
        base, is_raised = self._signed(depth), False
        while self._take("^"):
            text = self._number(base)
            exponent = self._number(self._signed(depth))
            is_odd = exponent.isdecimal() and int(exponent) % 2
            if text.startswith("-") and not is_odd:
                self.surprises.add(_SIGN_FIRST)
            if is_raised:
                self.surprises.add(_TOWER)
            is_raised = True
            is_compound = text.startswith("-") or " ^ " in text
            base = _Part(f"{f'({text})' if is_compound else text} ^ {exponent}")
        return base

    def _signed(self, depth: int) -> _Part:
        is_negative = False
        while sign := self._take("+", "-"):
            is_negative ^= sign == "-"
        part = self._atom(depth)
        return _Part(f"-{self._number(part)}") if is_negative else part

    def _atom(self, depth: int) -> _Part:
        if self._take("("):
            inner = self._conditional(depth + 1)
            self._expect(")")
            return inner if inner.table else _Part(f"({inner.text})", inner.is_test)
        if not self.rest or not re.match(r'\w|[".].', self.rest[-1]):
            raise self._stray()
        word = self.rest.pop()
        if word.isidentifier() and self._take("("):
            return self._call(word, self._arguments(depth))
        return _Part(self.names.get(word, word), table=word if word in self.tables else "")

    def _arguments(self, depth: int) -> list[_Part]:
        if self._take(")"):
            return []
        arguments = [self._conditional(depth + 1)]
        while self._take(","):
            arguments.append(self._conditional(depth + 1))
        self._expect(")")
        return arguments

    def _call(self, word: str, arguments: list[_Part]) -> _Part:
        name = word.casefold()
        if name in _LOGIC:
            return _Part(f"{word}({', '.join(map(self._test, arguments))})", is_test=True)
        if name in ("if", "switch", "choose") and len(arguments) < 2:
            raise self._refusal(f"gives {word} too few arguments")
        if name in ("switch", "choose"):
            arguments[0] = replace(arguments[0], picks_a_case=True)
        if _has_thousands(name, [each.text for each in arguments]):
            self.surprises.add(_THOUSANDS)
        if name == "if":
            text = f"{word}({', '.join([self._test(arguments[0]), *map(self._number, arguments[1:])])})"
        elif name == "switch":
            if re.search(rf"\b({_DRAWS})\(", arguments[0].text, re.IGNORECASE):
                raise self._refusal("has a Switch on a random draw; give that a node of its own")
            text = _switch(self._side(arguments[0], arguments[1:2]), [self._side(each, []) for each in arguments[1:]])
        elif name in _REWRITTEN:
            text = _REWRITTEN[name](list(map(self._number, arguments)))
        elif _SAME.fullmatch(name):
            self.assumed |= {name} & ASSUMED.keys()
            text = f"{word}({', '.join(map(self._number, arguments))})"
        else:
            raise self._refusal(f"uses the function {quoted(word)}, which riskcore cannot translate")
        if len(text) > limit("formula_characters"):
            raise self._refusal("is too long")
        return _Part(text)
