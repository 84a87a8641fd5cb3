"""The one error that users see, and the list that gathers its problems."""

import difflib
from collections.abc import Iterable
from dataclasses import replace

from riskcore.base.doubts import Doubt, Ordering
from riskcore.base.faults import Fault, located
from riskcore.base.words import fold

_MOST_LISTED = 200
# A row of Answers. It is saved with a study that an earlier release read otherwise, so that saving changes nothing.
EARLIER_RULES = ("Rules of reading", "as in the earlier release")


class InputError(ValueError):
    """The input cannot be used. ``problems`` holds one sentence for each fault, led by its sheet and cell."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems
        self.orderings: tuple[Ordering, ...] = ()  # for the dashboard to ask
        self.doubts: tuple[Doubt, ...] = ()  # likewise

    def __str__(self) -> str:
        return "\n".join(self.problems)


class Problems:
    """Faults, warnings and doubts, gathered so that all are reported at once."""

    def __init__(self, is_saved_earlier: bool = False) -> None:
        self._is_saved_earlier = is_saved_earlier  # the study is a workbook of an earlier format
        self.needs_earlier_rules = False  # it would be refused, or read otherwise, without them
        self.by_cause: dict[tuple[str, str, str], Fault] = {}
        self.warnings: list[str] = []
        self.orderings: list[Ordering] = []
        self.count = 0
        self.doubts: dict[str, Doubt] = {}  # by subject
        self.answers: dict[str, tuple[str, str]] = {}  # each with its cell, by folded subject
        self.is_guessing = False  # the setting "guess"

    @property
    def faults(self) -> list[str]:
        return [message for fault in self.by_cause.values() for message in fault.messages]

    def add(self, where: str, message: str) -> None:
        self.count += 1
        key, row = located(where, message)
        if key in self.by_cause and not row:  # it has been said already
            self.by_cause[key].repeats += 1
        elif key in self.by_cause or len(self.by_cause) < _MOST_LISTED:
            self.by_cause.setdefault(key, Fault(*key[:2])).add(where, message, row)

    def has_fault_at(self, where: str) -> bool:
        return any(message.startswith(f"{where}:") for message in self.faults)

    def answer_to(self, subject: str) -> str:
        return self.answers.get(fold(subject), ("", ""))[0]

    def offer(self, doubt: Doubt) -> str:
        """Note the doubt, and return the user's answer or the guess. Without either, nothing is said."""
        answer = self.answer_to(doubt.subject)
        if answer not in doubt.choices:
            answer = ""
        if not (answer or doubt.meanwhile) and self.is_guessing and doubt.may_be_guessed:
            answer = doubt.likeliest
        self.doubts.setdefault(doubt.subject, replace(doubt, answer=answer))
        return answer

    def ask(self, doubt: Doubt, warning: str = "") -> str:
        """The answer to go on with. Until the user gives one, there is a warning; or a fault, if none holds meanwhile.

        ``warning`` is said in place of the doubt's own.
        """
        is_new, given = doubt.subject not in self.doubts, self.answer_to(doubt.subject)
        answer = self.offer(doubt)
        if given and given not in doubt.choices:
            self.add(self.answers[fold(doubt.subject)][1], f"{quoted(given)} is not a possible answer. {doubt.remedy}")
        elif not answer and not doubt.meanwhile:
            self.add(doubt.where, f"{doubt.question} {doubt.remedy}")
        elif is_new and not given:
            self.warn(doubt.where, warning or replace(doubt, meanwhile=answer or doubt.meanwhile).warning)
        return answer or doubt.meanwhile

    def use_earlier_rules(self) -> bool:
        """Whether to read as earlier releases did. Call it only where that makes a difference, since it is noted."""
        subject, answer = EARLIER_RULES
        self.needs_earlier_rules = self._is_saved_earlier or self.answer_to(subject) == answer
        return self.needs_earlier_rules

    def add_unless_saved(self, where: str, message: str) -> None:
        """A fault that earlier releases let pass. A workbook that they saved must open, so it gets a warning."""
        if self.use_earlier_rules():
            self.warn(where, f"{message} Until then, the results may be wrong.")
        else:
            self.add(where, message)

    def extend(self, error: InputError) -> None:
        for problem in error.problems:
            self.add(*problem.split(": ", 1))

    def warn(self, where: str, message: str) -> None:
        if len(self.warnings) < _MOST_LISTED:
            self.warnings.append(f"{where}: {message}")
        elif len(self.warnings) == _MOST_LISTED:
            self.warnings.append(
                f"There are more than {_MOST_LISTED} warnings about the input; the rest are not listed."
            )

    def unknown(self, where: str, kind: str, name: str, known: Iterable[str]) -> None:
        hint = nearest(name, known) if self.count < _MOST_LISTED else ""
        self.add(where, f"there is no {kind} {quoted(name)}. {hint or 'Add it, or correct the name.'}")

    def raise_any(self) -> None:
        if self.count:
            rest = self.count - sum(len(fault.rows) + fault.repeats for fault in self.by_cause.values())
            error = InputError(*self.faults, *([f"{rest:,} more problems follow these."] if rest else []))
            error.orderings = tuple(self.orderings)
            error.doubts = tuple(self.doubts.values())
            raise error


def quoted(value: object) -> str:
    text = f"{value:.12g}" if isinstance(value, float) else str(value)
    return f"“{text[:77]}…”" if len(text) > 80 else f"“{text}”"


def nearest(name: str, known: Iterable[str]) -> str:
    """A question that offers the closest known name, or nothing if none is close."""
    folded = {candidate.casefold()[:100]: candidate for candidate in known}
    close = difflib.get_close_matches(name.casefold()[:100], folded, n=1)
    return f"Did you mean {quoted(folded[close[0]])}?" if close else ""
