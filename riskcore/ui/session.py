"""What one visitor has loaded. No other visitor can reach an upload or its results."""

import os
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any
from uuid import uuid4

import streamlit as st

from riskcore.base.home import FILES_VARIABLE, OPENING_SAMPLE, sample_path
from riskcore.base.memo import Memo
from riskcore.base.sizes import weigh
from riskcore.catalogue import at_first_look
from riskcore.comparing.results import Changes
from riskcore.files.cells import Rows
from riskcore.files.unpack import read_file
from riskcore.reading import Upload, open_files
from riskcore.report.office.templates import Templates
from riskcore.study import Study
from riskcore.ui import privacy
from riskcore.ui.pending import Pending
from riskcore.views.options import Option, Question, still_possible

_FOR_ALL = Memo()
_LEAST_WEIGHT = 100_000  # bytes


@dataclass
class Loaded:
    study: Study
    original: Study
    sample: str | None = None
    is_shared: bool = False  # whether the original and its results are for all visitors
    upload: Upload | None = None  # its cells, if the user may want them read otherwise
    drafts: dict[str, Rows] = field(default_factory=dict)  # edits not yet applied, by sheet
    chosen: dict[Option[Any], Any] = field(default_factory=dict)  # on the pages, in the user's terms
    seen: set[str] = field(default_factory=set)  # the views that were on screen, which the report then offers too
    token: str = field(default_factory=lambda: uuid4().hex[:8])  # in widget keys, so a new study gets new controls
    report: tuple[object, bytes] | None = None  # what it was built from, and the file
    earlier: Study | None = None  # to compare it with
    templates: Templates = field(default_factory=Templates)
    _ask: Question | None = None
    _changes: Changes | None = None

    def __post_init__(self) -> None:
        self.kept: Study | None = self.original  # as it is in a file of the user's

    @property
    def has_changes(self) -> bool:
        """Whether closing it would lose something."""
        return self.study is not self.kept or bool(self.drafts)

    @property
    def ask(self) -> Question:
        """The study with the visitor's choices. One that other changes have made impossible is forgotten."""
        if not self._ask or self._ask.study is not self.study or self._ask.chosen != self.chosen:
            self.chosen = still_possible(self.study, self.chosen)
            self._ask = Question(self.study, dict(self.chosen), on_screen=True)
        return self._ask

    def at_first_look(self) -> "Loaded":
        """For showing only. It has the same choices, and what it shows counts as seen."""
        first = replace(self, study=at_first_look(self.study), _ask=None)
        return self if first.study is self.study else first

    @property
    def changes(self) -> Changes | None:
        """Since the earlier study, if one is given."""
        if not self.earlier:
            return None
        if not self._changes or self._changes.old is not self.earlier or self._changes.new is not self.study:
            self._changes = Changes(self.earlier, self.study)
        return self._changes

    def choose(self, option: Option[Any], given: Any) -> None:
        """What the choice follows is held as it is now, and what followed the old choice is forgotten."""
        held = {each: each.words(self.ask) for each in option.follows}
        self.change(self.study)
        chosen = self.chosen | held | {option: given}
        self.chosen = {
            each: value for each, value in chosen.items() if value is not None and option not in each.follows
        }

    @property
    def has_work(self) -> bool:
        return bool(
            not self.is_shared
            or self.study is not self.original
            or self.drafts
            or self.chosen
            or self.earlier
            or self.sample not in (None, OPENING_SAMPLE)
        )

    @property
    def own_studies(self) -> list[Study]:
        """One for each store of results that is this visitor's alone."""
        by_memo = {study.memo: study for study in (self.original, self.study)}
        return [study for memo, study in by_memo.items() if not self.is_shared or memo is not self.original.memo]

    def key(self, name: str) -> str:
        return f"{name}-{self.token}"

    @property
    def sheet_key(self) -> str:
        """Of the editor's choice of sheet, which outlasts an edit."""
        return f"sheet-{id(self.original)}"

    def change(self, study: Study) -> None:
        self.study, visit().on_trial = study, None  # one that is being worked on is no longer sent back

    def restart(self, study: Study) -> None:
        """For a study whose events, states or nodes may no longer be the same."""
        self.change(study)
        visit().has_let_go = True
        self.drafts, self.chosen, self.seen, self.token = {}, {}, set(), uuid4().hex[:8]


@dataclass
class Visit:
    """All that a visitor would miss after a reload."""

    loaded: Loaded  # the one study that every page shows
    pending: Pending | None = None
    wanted: tuple[Loaded, Pending | None] | None = None  # a study that waits for leave to close the open one
    on_trial: tuple[Pending, Loaded] | None = None  # until its first run: the upload, and the study that it replaced
    tabs: set[str] = field(default_factory=set)  # Streamlit's sessions that have shown it
    key: str | None = None  # on the shelf; empty once it has been taken off
    has_let_go: bool = False  # of a study, whose memory is still to be freed

    @property
    def opened(self) -> list[Loaded]:
        return [
            each for each in (self.loaded, self.on_trial and self.on_trial[1], self.wanted and self.wanted[0]) if each
        ]

    @property
    def has_work(self) -> bool:
        return bool(self.pending) or any(each.has_work for each in self.opened)

    def weight(self) -> int:
        studies = [study for each in self.opened for study in each.own_studies]
        studies += [each.earlier for each in self.opened if each.earlier and each.earlier is not each.original]
        held: list[object] = [self.pending, self.on_trial and self.on_trial[0]]
        held += [(each.upload, each.drafts, each.templates, each.report and each.report[1]) for each in self.opened]
        held += [(study.source, study.models) for study in studies]
        return _LEAST_WEIGHT + weigh(held) + sum(study.memo.weight() for study in studies)

    def shed(self) -> None:
        for each in self.opened:
            each.report = each._ask = each._changes = None
            if each.own_studies:
                for study in (each.study,) if each.is_shared else (each.study, each.original):
                    study.forget_results()

    def is_open(self) -> bool:
        return any(map(privacy.is_connected, list(self.tabs)))

    def open(self, loaded: Loaded, pending: Pending | None = None) -> None:
        """At once, unless that would lose changes. ``pending`` is the upload that it was read from."""
        self.wanted = loaded, pending
        if not self.loaded.has_changes or (pending and pending.continues_the_study):
            self.go_on()

    def go_on(self) -> None:
        if self.wanted:
            (loaded, pending), self.wanted, self.pending = self.wanted, None, None
            replaced = self.on_trial[1] if self.on_trial else self.loaded
            self.on_trial = (pending, replaced) if pending else None
            self.loaded, self.has_let_go = loaded, True
            privacy.release_downloads(self.tabs)

    def stay(self) -> None:
        self.wanted = None


def _read(*paths: Path) -> Study:
    return open_files([read_file(path) for path in paths]).read()


def _shared(*paths: Path) -> Study:
    """The samples, and any study named on the command line, are for all visitors, and so are their results."""
    return _FOR_ALL(_read, *paths)


def sample(name: str) -> Loaded:
    study = _shared(sample_path(name))
    return Loaded(study, study, name, is_shared=True)


def visit() -> Visit:
    if "visit" not in st.session_state:
        files = os.environ.get(FILES_VARIABLE)
        given = _shared(*map(Path, files.split(os.pathsep))) if files else None
        st.session_state["visit"] = Visit(Loaded(given, given, is_shared=True) if given else sample(OPENING_SAMPLE))
    own: Visit = st.session_state["visit"]
    return own


def resume(earlier: Visit) -> None:
    """Its controls are made anew, since a browser that reconnects would send the editor's changes a second time."""
    for each in earlier.opened:
        each.token = uuid4().hex[:8]
    st.session_state["visit"] = earlier
