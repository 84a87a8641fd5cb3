"""From the text of a formula to a tree of terms, by recursive descent. Nothing is ever handed to Python to run.

The grammar is Excel's, without cell references:

    formula    = ["="] expression
    expression = operand {operator operand}
    operand    = {"+" | "-"} atom {"%"}
    atom       = number | "text" | name | name "(" [argument {"," argument}] ")" | "(" expression ")"
    argument   = expression | "{" expression {"," expression} "}"

From the loosest to the tightest, the operators are: ``= <>``, then ``< <= > >=``, then ``+ -``, then ``* /``, then
``^``. A sign binds tighter still, so -2^2 is 4, as in Excel. Our one departure is that a run of comparisons, such as
``1 < x < 2``, means that all of them hold.
"""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

from riskcore.base.errors import nearest, quoted
from riskcore.base.labels import without_labels
from riskcore.base.limits import limit
from riskcore.models.network.formulas.draws import ALIASES, DRAWS
from riskcore.models.network.formulas.foreign_functions import FOREIGN, OF_RAND, OLD_NAMES, TAKE_LISTS, definition
from riskcore.models.network.formulas.functions import ARITY

NAME = r"[^\W\d][\w.]*"  # of a node or a function
TEXT = r'"(?:[^"]|"")*"|[“„][^“”"]*[”“]'  # a state's name, in straight or curly quotes
_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_SIGN = r"<=|>=|<>|[-+*/^%=<>(),;{}]"
_TOKEN = re.compile(rf"\s*(?:(?P<number>{_NUMBER})|(?P<name>{NAME})|(?P<sign>{_SIGN})|(?P<text>{TEXT})|(?P<other>\S))")
_TYPOGRAPHY = {"−": "-", "–": "-", "×": "*", "·": "*", "÷": "/", "≤": "<=", "≥": ">=", "≠": "<>"}
# = and <> are looser than the other comparisons, so that x > 5 = TRUE is as in Excel while 1 < x < 2 means both.
_PRECEDENCE = {"=": 0, "<>": 0, "<": 1, "<=": 1, ">": 1, ">=": 1, "+": 2, "-": 2, "*": 3, "/": 3, "^": 4}
_TRUTH = {"true": 1.0, "false": 0.0}
_FUNCTIONS = {name: name.capitalize() for name in [*ARITY, *DRAWS, *FOREIGN, "index"]}  # each as messages spell it
_SEVERAL_COMPARISONS = "this is read as several comparisons that must all hold. Use And, or brackets."

# A foreign function is replaced by its definition. These limits keep nested calls from making the tree too large.
_LEVELS_OF_A_FOREIGN_CALL = 3  # how many levels of brackets it counts as
_LARGEST_REPEATED_ARGUMENT = 40  # terms in an argument that the definition uses twice
_LONGEST_DEFINITION = 10  # times the longest formula that may be typed

_Operator = tuple[str, int]  # a sign and its position
Doubt = Callable[[int, str], None]  # is told where a formula may not mean what its author meant, and why


class FormulaError(ValueError):
    """A formula that cannot be read. ``position`` counts characters from 0, and the message counts them from 1."""

    def __init__(self, message: str, position: int) -> None:
        super().__init__(f"at character {position + 1}, {message}")
        self.position = position


@dataclass(frozen=True, eq=False)
class Term:
    """A formula, or a part of one. Terms are equal only if identical, so two draws that read alike are independent.

    ``kind`` is the name of a function or a draw in lower case, or one of these:

    "number"
        The constant ``number``.
    "name"
        The value of the node ``name``.
    "negate"
        Minus its one argument.
    "chain"
        Its arguments joined by ``operators`` of one precedence, such as a - b + c.
    "text", "index"
        A state's ``name`` in quotes, and Index(node). The module ``states`` replaces both with numbers.
    "table"
        A table node. The last argument draws its state, and the others choose the row of ``chances``.
    "step"
        The probability of one trial in that drawing; ``number`` says which. See the module ``table_nodes``.
    "case"
        The place of the one argument that holds. ``number`` is 1 if a further case stands for all others.
    """

    kind: str
    position: int  # in the formula's text, from 0
    arguments: tuple["Term", ...] = ()
    number: float = 0.0
    name: str = ""
    operators: tuple[tuple[str, int], ...] = ()  # each sign with its position
    chances: Any = None  # the Chances of a "table" or a "step"
    if_invalid: str = ""  # of a draw that the user did not write: what to say if its parameters are impossible

    @property
    def signs(self) -> list[str]:
        """The operators of a chain, without their positions. Any other term has none."""
        return [sign for sign, _ in self.operators]

    def walk(self) -> Iterator["Term"]:
        """This term and all its parts, each before its own arguments, from left to right."""
        waiting = [self]
        while waiting:
            term = waiting.pop()
            yield term
            waiting += reversed(term.arguments)


def parse(text: str, doubt: Doubt = lambda position, reason: None) -> Term:
    """The tree of a formula. Raises FormulaError.

    Parameters
    ----------
    text
        The formula as it was typed, with or without a leading "=".
    doubt
        Is called with a position and a reason wherever the formula is valid but easily misread, as -x^2 is.
    """
    if len(text) > limit("formula_characters"):
        raise FormulaError("the formula grows too long. Split it into several nodes.", limit("formula_characters"))
    parser = _Parser(_tokens_as_typed(without_labels(text)), doubt)
    parser.take("=")
    term = parser.expression(0)
    extra = parser.next
    if extra.kind != "end":
        hint = " Write decimals with a point." if extra.text == "," else ""
        raise FormulaError(f"an operator or the end was expected, not {quoted(extra.text)}.{hint}", extra.position)
    return term


def built(formula: str, **terms: Term) -> Term:
    """The tree of one of riskcore's own formulas, with these terms in place of its names."""
    return substituted(parse(formula), terms)


def substituted(term: Term, terms: Mapping[str, Term]) -> Term:
    """The term with others in place of some names, which are given in lower case. Unchanged parts stay the same."""
    if term.kind == "name":
        return terms.get(term.name.casefold(), term)
    arguments = tuple(substituted(argument, terms) for argument in term.arguments)
    return term if arguments == term.arguments else replace(term, arguments=arguments)


# From text to tokens


@dataclass(frozen=True)
class _Token:
    kind: str  # "number", "name", "sign", "text" or "end"
    text: str
    position: int


def _tokens(text: str) -> Iterator[_Token]:
    for match in _TOKEN.finditer(text.rstrip()):
        kind = match.lastgroup or "other"
        piece, position = match[kind], match.start(kind)
        if kind != "other":
            yield _Token(kind, piece, position)
        elif piece in _TYPOGRAPHY:
            yield _Token("sign", _TYPOGRAPHY[piece], position)
        else:
            raise FormulaError(f"{quoted(piece)} has no meaning in a formula. Remove it.", position)
    yield _Token("end", "", len(text))


def _tokens_as_typed(text: str) -> list[_Token]:
    """The tokens of a user's formula. Each step keeps the text's length, so that positions stay true."""
    masked = re.sub(TEXT, lambda state: '"' + "_" * (len(state[0]) - 2) + '"', text)  # a state may hold any sign
    masked = masked.replace("@", " ")  # Excel puts this before a function that gives one value
    tokens = []
    for token in _tokens(_with_decimal_points(masked)):
        if token.kind == "text":
            state = text[token.position + 1 : token.position + len(token.text) - 1]
            token = replace(token, text=state.replace('""', '"'))
        tokens.append(token)
    return tokens


def _with_decimal_points(text: str) -> str:
    """Where semicolons separate arguments, as in Polish, Finnish or German Excel, a comma is the decimal mark."""
    if ";" not in text:
        return text
    text = re.sub(r"(?<=[0-9]),(?=[0-9])", ".", text)
    if "," in text:
        raise FormulaError("commas and semicolons both separate arguments. Use one or the other.", text.index(","))
    return text


# From tokens to a tree


class _Parser:
    """One method for each rule of the grammar. ``depth`` counts the brackets that are open."""

    def __init__(self, tokens: list[_Token], doubt: Doubt = lambda position, reason: None) -> None:
        self.unread = tokens[::-1]  # the next one is last
        self.doubt = doubt
        self.bare_negations: set[Term] = set()  # those with no brackets around them
        self.truths: set[Term] = set()  # the numbers that were written as TRUE or FALSE
        self.deepest = limit("formula_levels")

    @property
    def next(self) -> _Token:
        return self.unread[-1]

    def take(self, *signs: str) -> _Token | None:
        """Read the next token if it is one of these signs."""
        if self.next.kind == "sign" and self.next.text in signs:
            return self.unread.pop()
        return None

    def close(self, opening: _Token) -> None:
        if not self.take(")"):
            message = f"the bracket opened at character {opening.position + 1} needs its “)”."
            raise FormulaError(message, self.next.position)

    def expression(self, depth: int) -> Term:
        if depth > self.deepest:
            raise FormulaError(f"brackets nest over {self.deepest} deep. Split the formula.", self.next.position)
        operands, operators = [self.operand(depth)], []
        while sign := self.take(*_PRECEDENCE):
            operators.append((sign.text, sign.position))
            operands.append(self.operand(depth))
        return self.by_precedence(operands, operators)

    def operand(self, depth: int) -> Term:
        position, is_negative = self.next.position, False
        while sign := self.take("-", "+"):
            if sign.text == "-":
                is_negative = not is_negative
        term = self.atom(depth)
        while sign := self.take("%"):
            hundred = Term("number", sign.position, number=100.0)
            term = Term("chain", position, (term, hundred), operators=(("/", sign.position),))
        if is_negative:
            term = Term("negate", position, (term,))
            self.bare_negations.add(term)
        return term

    def atom(self, depth: int) -> Term:
        if opening := self.take("("):
            term = self.expression(depth + 1)
            self.close(opening)
            self.bare_negations.discard(term)
            return term
        token = self.next
        if token.kind not in ("number", "name", "text"):
            found = quoted(token.text) if token.text else "the end"
            raise FormulaError(f"a number, a name or “(” was expected, not {found}.", token.position)
        self.unread.pop()
        if token.kind == "text":
            return Term("text", token.position, name=token.text)
        if token.kind == "number":
            if not math.isfinite(float(token.text)):
                raise FormulaError("the number is too large.", token.position)
            return Term("number", token.position, number=float(token.text))
        if opening := self.take("("):
            return self.call(token, opening, depth)
        if token.text.casefold() in _TRUTH:
            truth = Term("number", token.position, number=_TRUTH[token.text.casefold()])
            self.truths.add(truth)
            return truth
        return Term("name", token.position, name=token.text)

    def call(self, token: _Token, opening: _Token, depth: int) -> Term:
        name = _function_name(token)
        depth += _LEVELS_OF_A_FOREIGN_CALL if name in FOREIGN else 1
        lists = []
        if not self.take(")"):
            lists.append(self.argument(name, depth))
            while self.take(",", ";"):
                lists.append(self.argument(name, depth))
            self.close(opening)
        return _call_term(name, lists, token)

    def argument(self, function: str, depth: int) -> list[Term]:
        """One term, or the items of a list such as {1, 2, 3}."""
        opening = self.take("{")
        if not opening:
            return [self.expression(depth)]
        items = [self.expression(depth)]
        while self.take(",", ";"):
            items.append(self.expression(depth))
        if function not in TAKE_LISTS or not self.take("}"):
            raise FormulaError(f"{_FUNCTIONS[function]} cannot take this list or range of cells.", opening.position)
        if sign := self.take(*_PRECEDENCE):
            remedy = "Give each as an argument of its own, as in SUMPRODUCT(A1:A3, B1:B3)."
            raise FormulaError(f"no operator can join lists or ranges of cells. {remedy}", sign.position)
        return items

    def by_precedence(self, operands: list[Term], operators: list[_Operator]) -> Term:
        """Split at the loosest operators. A long sum stays one flat chain, so only brackets make a tree deep."""
        if not operators:
            return operands[0]
        loosest = min(_PRECEDENCE[sign] for sign, _ in operators)
        cuts = [at for at, (sign, _) in enumerate(operators) if _PRECEDENCE[sign] == loosest]
        parts = [
            self.by_precedence(operands[before + 1 : after + 1], operators[before + 1 : after])
            for before, after in pairwise([-1, *cuts, len(operators)])
        ]
        joining = [operators[at] for at in cuts]
        if loosest == _PRECEDENCE["="]:
            return self.equality(parts, joining)
        if loosest == _PRECEDENCE["<"] and len({sign[0] for sign, _ in joining}) > 1:  # as in a < b > c
            self.doubt(joining[1][1], _SEVERAL_COMPARISONS)
        if loosest == _PRECEDENCE["^"]:
            self.doubt_powers(parts, joining)
        return _chain(parts, joining)

    def equality(self, parts: list[Term], operators: list[_Operator]) -> Term:
        """``a = b = c`` means that all are equal; but ``a = 5 = TRUE`` asks whether ``a = 5`` is true, as in Excel."""
        if len(operators) == 1:
            return _chain(parts, operators)
        last = parts[-1]
        is_about_truth = last in self.truths or parts[-2].kind in ("number", "text")
        if is_about_truth and last.kind == "number" and last.number in (0, 1):
            return _chain([_chain(parts[:-1], operators[:-1]), last], operators[-1:])
        self.doubt(operators[1][1], _SEVERAL_COMPARISONS)
        return _chain(parts, operators)

    def doubt_powers(self, parts: list[Term], operators: list[_Operator]) -> None:
        """Warn where Excel's order of operations gives another value than that of textbooks."""
        for base, exponent in pairwise(parts):
            is_odd = exponent.kind == "number" and exponent.number % 2 == 1
            if base in self.bare_negations and not is_odd:
                self.doubt(
                    base.position,
                    "the minus sign is taken before the power, as in Excel, so -x^2 is the same as x^2. "
                    "If the negative of the power is meant, write -(x^2); if not, write (-x)^2.",
                )
        if len(operators) > 1:
            self.doubt(operators[1][1], "a^b^c is read as (a^b)^c, as in Excel. Write the brackets that are meant.")


def _chain(parts: list[Term], operators: list[_Operator]) -> Term:
    return Term("chain", parts[0].position, tuple(parts), operators=tuple(operators))


# Calls of functions


def _function_name(token: _Token) -> str:
    """The name under which the function is known here. Raises FormulaError if there is none."""
    name = re.sub(r"^(_xl[a-z]+\.)+", "", token.text.casefold())  # Excel marks add-ins and newer functions so
    name = (ALIASES | OLD_NAMES).get(name, name)
    if name in _FUNCTIONS:
        return name
    # A hint is only for a slip of the hand. TINV is not T.INV, nor GAMMALN a Gamma, though they are spelled alike.
    alike = (each for each in _FUNCTIONS.values() if abs(len(each) - len(name)) < 2 and ("." in each) == ("." in name))
    is_of_an_add_in = name.startswith(("risk", "vose", "psi"))  # whose names are all much alike
    hint = "" if is_of_an_add_in else nearest(name, alike)
    remedy = "If it gives a fixed number, paste that; if it is random, write it as one of riskcore's draws."
    raise FormulaError(f"there is no function {quoted(token.text)}. {hint or remedy}", token.position)


def _call_term(name: str, lists: list[list[Term]], call: _Token) -> Term:
    """The term for a call. Each of ``lists`` is one argument, or the items of one in braces."""
    arguments = [term for items in lists for term in items]
    if (name, len(arguments)) in OF_RAND:
        at, draw = OF_RAND[name, len(arguments)]
        if _is_rand(arguments[at]):
            return _expanded(draw, arguments, call)
    if name in FOREIGN:
        try:
            formula = definition(name, list(map(len, lists)))
        except ValueError as error:
            raise FormulaError(f"{_FUNCTIONS[name]} {error}.", call.position) from None
        return _expanded(formula, arguments, call)
    _check_argument_count(name, len(arguments), call)
    return Term(name, call.position, tuple(arguments))


def _is_rand(term: Term) -> bool:
    """Whether it is Uniform(0, 1), which is what RAND() has become."""
    parameters = [(each.kind, each.number) for each in term.arguments]
    return term.kind == "uniform" and parameters == [("number", 0), ("number", 1)]


def _check_argument_count(name: str, count: int, call: _Token) -> None:
    if name in DRAWS:
        fewest = most = len(DRAWS[name].parameters)
    else:
        fewest, most = ARITY.get(name, (1, 1))  # Index is not listed, and takes one
    if fewest <= count <= most:
        return
    if most == fewest:
        wanted = str(fewest)
    elif most == fewest + 1:
        wanted = f"{fewest} or {most}"
    else:
        wanted = f"{fewest} or more"
    plural = "" if most == 1 else "s"
    message = f"{_FUNCTIONS[name]} takes {wanted} argument{plural}, not {count}."
    if name in DRAWS:
        message += f" Write {_FUNCTIONS[name]}({', '.join(DRAWS[name].parameters)})."
    raise FormulaError(message, call.position)


def _expanded(formula: str, arguments: list[Term], call: _Token) -> Term:
    """A foreign function's definition with the arguments in place of x1, x2 and so on, at the position of the call.

    An argument that the definition uses twice must be small, and must hold no draw.
    """
    used: set[str] = set()

    def expand(term: Term) -> Term:
        if term.kind != "name":
            operators = tuple((sign, call.position) for sign in term.signs)
            parts = tuple(map(expand, term.arguments))
            reason = f"{call.text} needs its lower end below its upper one" if term.kind == "uniform" else ""
            return replace(term, position=call.position, arguments=parts, operators=operators, if_invalid=reason)
        argument = arguments[int(term.name.removeprefix("x")) - 1]
        if term.name in used and not _may_be_repeated(argument):
            raise FormulaError(f"this argument of {call.text} needs a node of its own.", argument.position)
        used.add(term.name)
        return argument

    if len(formula) > _LONGEST_DEFINITION * limit("formula_characters"):
        raise FormulaError(f"{call.text} has too many items. Split it into several nodes.", call.position)
    return expand(_Parser(list(_tokens(formula))).expression(0))


def _may_be_repeated(argument: Term) -> bool:
    parts = list(argument.walk())
    return len(parts) <= _LARGEST_REPEATED_ARGUMENT and not any(part.kind in DRAWS for part in parts)
