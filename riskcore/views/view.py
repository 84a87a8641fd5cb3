"""A view is one answer, declared once. The pages, the report and the API all draw it from this declaration."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal

import pandas as pd

from riskcore.base.errors import InputError, nearest, quoted
from riskcore.base.words import listed
from riskcore.study import Study
from riskcore.views.labels import Labels
from riskcore.views.native import Native
from riskcore.views.options import Option, Question
from riskcore.views.theme import Chart


class UnavailableError(InputError):
    """The input is sound, but gives this view nothing to show. The message says why."""


@dataclass(frozen=True)
class Need:
    words: str  # what a study must have, as in "It needs an Events sheet"
    met: Callable[[Study], object]


def always(_: Study) -> bool:
    return True


def never(_: Study) -> bool:
    return False


@dataclass(frozen=True, eq=False)
class View:
    name: str  # of its table and of its figure, in the API
    title: str
    need: Need
    _: KW_ONLY
    options: tuple[Option[Any], ...] = ()
    sentence: Callable[[Question], str] = lambda _: ""
    note: str | Callable[[Question], str] = ""  # how to read it
    warnings: Callable[[Question], Sequence[str]] = lambda _: ()
    chart: Callable[[Question], Chart] | None = None
    small: Callable[[Question], Chart] | None = None  # for half a page's width, if the chart is too full for that
    brief: Callable[[Question], str] | None = None  # in place of the sentence, on the first screen
    native: Callable[[Question], Native] | None = None  # for results.xlsx and the papers
    for_papers: Callable[[Question], Native | None] | None = None  # in place of its chart, as that would convert
    headline: Callable[[Question], str] | None = None  # a slide's title, if its sentence does not begin with one
    table: Callable[[Question], pd.DataFrame] | None = None
    labels: Labels = Labels()  # noqa: RUF009 - frozen
    largest_first: str = ""  # the column by which people see the table sorted
    omitted: str = ""  # columns that only repeat a choice, and are left out on screen
    printed: str = ""  # the report's columns, if not all fit
    in_run: Callable[[Study], bool] = always  # whether a full run has its table; not if that could take long
    on_cover: Callable[[Study], object] = always  # whether it has enough to show for the first screen
    is_obvious: Callable[[Study], bool] = never  # whether it says nothing of this study, and so stays out of the report
    in_report: Literal["", "chart", "table", "both"] = ""  # what the report has unasked, if the view is in the run

    def question(self, study: Study, given: Mapping[str, Any]) -> Question:
        """For options given by name. Raises InputError if the study lacks what is needed, or an option is wrong."""
        if not self.need.met(study):
            raise InputError(f"{quoted(self.name)} needs {self.need.words}.")
        options = {option.name: option for option in self.options}
        for name in given.keys() - options.keys():
            offer = f"It takes {listed(list(options))}." if options else "It takes none."
            raise InputError(f"{quoted(self.name)} has no option {quoted(name)}. {nearest(name, options) or offer}")
        ask = Question(study, {options[name]: value for name, value in given.items() if value is not None})
        for option in ask.chosen:
            ask[option]
        return ask

    def noted(self, ask: Question) -> str:
        return self.note if isinstance(self.note, str) else self.note(ask)

    def choices(self, ask: Question) -> str:
        """What it is about, and every choice made about it, in words."""
        named = (option for option in self.options if option.needs_naming(ask) or option in ask.chosen)
        return "; ".join(f"{option.label}: {option.words(ask)}" for option in named)

    def rows(self, ask: Question) -> pd.DataFrame:
        """The table as people see it, still under its fixed column names."""
        assert self.table is not None
        frame = self.table(ask).drop(columns=self.omitted.split(), errors="ignore")
        return frame.sort_values(self.largest_first, ascending=False, kind="stable") if self.largest_first else frame
