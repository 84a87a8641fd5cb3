"""What a user can choose about a view, and the question that those choices make.

A choice is kept in the user's terms, such as an event's name. It then serves a page, the report and the API alike.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from datetime import date
from numbers import Real
from typing import Any, Generic, TypeVar, cast

from riskcore.base.errors import InputError, nearest, quoted
from riskcore.base.words import fold, listed, number
from riskcore.study import Study

T = TypeVar("T")


class _KeptAnswers:
    def __init__(self, study: Study) -> None:
        self.by_key: dict[Hashable, Any] = {}


@dataclass(frozen=True, eq=False)
class Question:
    """A study, and the choices made about it. ``ask[EVENT]`` is the chosen event, or else the usual one.

    ``on_screen`` is true on a page and in the report. There a table is narrowed to the usual choice too; in the API it
    stays whole.
    """

    study: Study
    chosen: Mapping["Option[Any]", Any] = field(default_factory=dict)
    on_screen: bool = False
    _values: dict["Option[Any]", Any] = field(default_factory=dict, init=False)

    def of(self, results: Callable[[Study], T]) -> T:
        return self.study.of(results)

    def __getitem__(self, option: "Option[T]") -> T:
        if option not in self._values:
            self._values[option] = (
                option.read(self, self.chosen[option]) if option in self.chosen else option.usual(self)
            )
        return cast(T, self._values[option])

    def once(self, key: Hashable, answer: Callable[["Question"], T]) -> T:
        """A small answer that is kept with the study while nothing is chosen, and so serves all who share that study.

        It is kept for the day, since reviews fall due.
        """
        if self.chosen:
            return answer(self)
        kept, key = self.study.of(_KeptAnswers).by_key, (key, self.on_screen, date.today())
        if key not in kept:
            kept[key] = answer(self)
        return cast(T, kept[key])

    def narrows(self, option: "Option[Any]") -> bool:
        """Whether a table that could cover everything is to cover only this option's value."""
        return self.on_screen or option in self.chosen


@dataclass(frozen=True, eq=False)
class Option(ABC, Generic[T]):
    name: str  # its keyword in the API
    label: str
    usual: Callable[[Question], T]
    _: KW_ONLY
    follows: tuple["Option[Any]", ...] = ()  # a choice holds only while these stay as they are
    is_subject: bool = False  # the report names its value even if that is the usual one
    help: str | None = None
    width: int = 300  # of its control, in pixels

    @abstractmethod
    def read(self, ask: Question, given: Any) -> T:
        """The value for what a user gave. Raises InputError."""

    @abstractmethod
    def words(self, ask: Question) -> str:
        """The value in force, for a reader."""

    def needs_naming(self, ask: Question) -> bool:
        """Whether a caption must give the value, although the user did not choose it."""
        return self.is_subject and ask[self] != ()

    def allows(self, ask: Question, given: Any) -> bool:
        try:
            self.read(ask, given)
        except InputError:
            return False
        return True

    def refusal(self, given: object, remedy: str) -> InputError:
        return InputError(f"The option {self.name} cannot be {quoted(given)}. {remedy}")

    def known(self, given: object, names: Sequence[str], offered: Sequence[str]) -> str:
        """The name that is meant, whatever its case and spacing."""
        wanted = _spelling(given)
        for name in names:
            if _spelling(name) == wanted:
                return name
        raise self.refusal(given, nearest(str(given), offered) or f"Choose from {listed(offered, 12)}.")

    def among(self, given: object, names: Sequence[str]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.known(each, names, names) for each in _several(given)))


def still_possible(study: Study, chosen: dict[Option[Any], Any]) -> dict[Option[Any], Any]:
    """Without the choices that a change of the study, or another choice, has ruled out."""
    ask = Question(study, chosen)
    kept = {
        each: given for each, given in chosen.items() if each.allows(ask, given) and set(each.follows) <= set(chosen)
    }
    return kept if len(kept) == len(chosen) else still_possible(study, kept)


def _spelling(given: object) -> str:
    """A pair may stand for "a → b", and 2.0 for 2."""
    if isinstance(given, float):
        return f"{given:.15g}"
    parts = given if isinstance(given, tuple | list) else str(given).replace("->", "→").split("→")
    return "→".join(fold(str(part)) for part in parts)


@dataclass(frozen=True, eq=False)
class OneOf(Option[T]):
    choices: Callable[[Question], Mapping[T, str]]  # the words for each value
    short: Callable[[Question, T], object] = lambda _, value: value  # the API's way to name it, such as a state's code

    def read(self, ask: Question, given: Any) -> T:
        choices = self.choices(ask)
        names = {words: value for value, words in choices.items()}
        if isinstance(given, str) and given in names:
            return names[given]
        short = {str(self.short(ask, value)): value for value in choices if value is not None}
        return (names | short)[self.known(given, [*short, *names], list(names))]

    def words(self, ask: Question) -> str:
        return self.choices(ask).get(ask[self], "none")


def _several(given: Any) -> list[Any]:
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


@dataclass(frozen=True, eq=False)
class SomeOf(Option[tuple[str, ...]]):
    names: Callable[[Question], Sequence[str]]

    def read(self, ask: Question, given: Any) -> tuple[str, ...]:
        return self.among(given, self.names(ask))

    def words(self, ask: Question) -> str:
        return listed(ask[self], 12) or "none"


class Lines(Option[tuple[str, ...]]):
    def read(self, ask: Question, given: Any) -> tuple[str, ...]:
        return tuple(line.strip() for each in _several(given) for line in str(each).splitlines() if line.strip())

    def words(self, ask: Question) -> str:
        return "; ".join(ask[self]) or "none"


def _is_number(given: object) -> bool:
    return isinstance(given, Real) and not isinstance(given, bool) and math.isfinite(given)


class Count(Option[int | None]):
    """A whole number from 1 up. Where there is none, ``help`` says what that means."""

    MOST = 10**9

    def read(self, ask: Question, given: Any) -> int:
        if not (_is_number(given) and 1 <= given <= self.MOST and given == int(given)):
            raise self.refusal(given, f"Give a whole number from 1 to {self.MOST:,}.")
        return int(given)

    def words(self, ask: Question) -> str:
        return f"{ask[self] or 0:,}"


class Span(Option[tuple[float, float] | None]):
    """The two ends of a range. The usual value is None where there is no range to choose."""

    def read(self, ask: Question, given: Any) -> tuple[float, float]:
        ends = _several(given)
        if self.usual(ask) is None:
            raise self.refusal(given, "That input takes only its own few values.")
        if len(ends) != 2 or not all(map(_is_number, ends)) or ends[0] == ends[1]:
            raise self.refusal(given, "Give two different numbers.")
        return float(min(ends)), float(max(ends))

    def words(self, ask: Question) -> str:
        return " to ".join(number(end, 6) for end in ask[self] or ())
