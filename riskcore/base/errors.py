"""The one error that users see, and the list that gathers its problems."""

import difflib
from collections.abc import Iterable
from dataclasses import dataclass

_MOST_LISTED = 200


@dataclass(frozen=True)
class Ordering:
    """Names whose order the input leaves open. The answer is a sheet with a row of the subject and a name for each."""

    question: str
    sheet: str
    subject: str
    names: tuple[str, ...]  # in the likeliest order


class InputError(ValueError):
    """The input cannot be used. ``problems`` holds one sentence for each fault, led by its sheet and cell."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems
        self.orderings: tuple[Ordering, ...] = ()  # for the dashboard to ask

    def __str__(self) -> str:
        return "\n".join(self.problems)


class Problems:
    """Faults and warnings, gathered so that all are reported at once."""

    def __init__(self, is_saved_earlier: bool = False) -> None:
        self.is_saved_earlier = is_saved_earlier  # the study is a workbook of an earlier format
        self.faults: list[str] = []
        self.warnings: list[str] = []
        self.orderings: list[Ordering] = []
        self.count = 0

    def add(self, where: str, message: str) -> None:
        self.count += 1
        if self.count <= _MOST_LISTED:
            self.faults.append(f"{where}: {message}")

    def add_unless_saved(self, where: str, message: str) -> None:
        """A fault that earlier releases let pass. A workbook that they saved must open, so it gets a warning."""
        if self.is_saved_earlier:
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
            rest = self.count - len(self.faults)
            error = InputError(*self.faults, *([f"{rest:,} more problems follow these."] if rest else []))
            error.orderings = tuple(self.orderings)
            raise error


def quoted(value: object) -> str:
    text = f"{value:.12g}" if isinstance(value, float) else str(value)
    return f"“{text[:77]}…”" if len(text) > 80 else f"“{text}”"


def nearest(name: str, known: Iterable[str]) -> str:
    """A question that offers the closest known name, or nothing if none is close."""
    folded = {candidate.casefold()[:100]: candidate for candidate in known}
    close = difflib.get_close_matches(name.casefold()[:100], folded, n=1)
    return f"Did you mean {quoted(folded[close[0]])}?" if close else ""
