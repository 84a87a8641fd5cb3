"""What a topic declares: its sheets, how they become models, and its pages with their views."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from enum import Enum
from typing import Literal, TypeVar, cast

from riskcore.base.errors import Problems
from riskcore.files.cells import Rows
from riskcore.sheets.book import Contents
from riskcore.sheets.description import Sheet
from riskcore.sheets.table import Table
from riskcore.study import Study
from riskcore.views.options import Question
from riskcore.views.view import Need, View

T = TypeVar("T")
Notes = Callable[[Study], Iterable[str]]


@dataclass
class Draft:
    """A study while it is being read. Each topic adds its models, and may use those of the topics before it."""

    contents: Contents
    problems: Problems
    models: dict[type, object] = field(default_factory=dict)
    names: dict[str, Sequence[str]] = field(default_factory=dict)  # as in Study
    assumed: tuple[str, ...] = ()
    adapters: list[Callable[[Study], Study]] = field(default_factory=list)
    _replaced: dict[str, Table | None] = field(default_factory=dict)

    @property
    def tables(self) -> dict[str, Table]:
        return self.contents.tables

    @property
    def typed_tables(self) -> dict[str, Table]:
        """As the user gave them, which is how they are edited and saved."""
        return {name: table for name, table in {**self.tables, **self._replaced}.items() if table is not None}

    def substitute(self, name: str, table: Table | None) -> None:
        """Have the later topics read this table, or none, in place of the user's."""
        self._replaced.setdefault(name, self.tables.pop(name, None))
        if table is not None:
            self.tables[name] = table

    def add(self, model: object) -> None:
        if model is not None:
            self.models[type(model)] = model

    def get(self, kind: type[T]) -> T | None:
        return cast(T | None, self.models.get(kind))


@dataclass(frozen=True)
class Headline:
    """A figure for the first screen."""

    label: str
    value: str
    rank: int  # the lowest come first
    tone: Literal["", "bad", "doubtful", "good"] = ""  # of a verdict


@dataclass(frozen=True)
class Result:
    """A figure or a verdict by which two versions of a study are compared."""

    kind: Literal["harm", "verdict", "recommendation", "matrix", "band", "frequency", "result"]
    item: str
    figure: str
    value: float | str
    _: KW_ONLY
    margin: float = 0.0  # half the width of its 95% interval
    words: str = ""  # as the subject of a sentence, if it is spoken of
    weight: int = 0  # the change in the heaviest that both studies have is traced to its causes

    @property
    def key(self) -> tuple[str, str]:
        return self.item, self.figure


@dataclass(frozen=True)
class Request:
    """What a board is asked to decide, in sentences. Any but the first may be empty."""

    decisions: Sequence[str]  # each can be voted on by itself; the main one first
    why: str = ""
    cost: str = ""
    sureness: str = ""
    costs: Rows = field(default_factory=list)  # a table, with its headers first


class Step(Enum):
    """The steps of the work, which the menu follows."""

    DATA = "Data"
    RISKS = "Risks"
    MEASURES = "Measures"
    DECISION = "Decision"
    REPORT = "Report"


@dataclass(frozen=True, eq=False)
class Page:
    """A page of the dashboard, which is also a line of the overview and a chapter of the report."""

    address: str  # and the name of its script
    title: str
    icon: str
    need: Need
    step: Step
    _: KW_ONLY
    question: str = ""  # that it answers, in a few words
    to_add: str = ""  # what a study that lacks its data must add, in a sentence
    heading: str = ""  # of its finding
    rank: int = 0  # the overview and the report begin with the lowest
    # If given: its claim to stand above all else, or 0. If no page has one, the first other page's finding leads.
    leads: Callable[[Study], int] | None = None
    finding: Callable[[Question], str] = lambda _: ""
    warnings: Notes = lambda _: ()
    views: tuple[View, ...] = ()


@dataclass(frozen=True, eq=False, kw_only=True)
class Topic:
    """``read``, ``unused`` and ``rewritten`` are called for every study; the rest only if it meets ``need``."""

    need: Need
    pages: tuple[Page, ...]
    sheets: tuple[Sheet, ...] = ()
    narrower_views: tuple[View, ...] = ()  # that were released, and whose place on a page a wider view has taken
    stand_ins: tuple[View, ...] = ()  # for programs: each answers to a released view's name where that has nothing
    question: str = ""  # for the template: what it answers, and from which sheets
    read: Callable[[Draft], None] = lambda _: None
    unused: Notes = lambda _: ()  # warnings of input that was read, but serves nothing
    rewritten: Callable[[Study], Mapping[str, Rows]] = lambda _: {}  # the sheets that a page can change
    trial: Callable[[Study, Problems], None] = lambda *_: None  # a short run, to find values that cannot be
    run_warnings: Notes = lambda _: ()  # about what only a full run computes
    methods: Notes = lambda _: ()
    remarks: Notes = lambda _: ()  # for the summary in plain text
    headlines: Callable[[Study], Iterable[Headline]] = lambda _: ()
    settings: tuple[str, ...] = ()  # those that the report states even at their defaults
    results: Callable[[Study], Iterable[Result]] = lambda _: ()  # to compare two versions of a study
    request: Callable[[Study], Request | None] = lambda _: None
