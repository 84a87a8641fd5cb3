"""What one visitor has loaded. An upload and its results live only in that visitor's session."""

import os
import threading
from dataclasses import dataclass, field
from pathlib import Path
from uuid import uuid4

import streamlit as st

from riskcore.analysis import tables
from riskcore.analysis.core import Analysis
from riskcore.analysis.findings import findings
from riskcore.analysis.memo import Memo
from riskcore.cli import FILES_VARIABLE
from riskcore.home import SAMPLES, sample_path
from riskcore.workbook.reader import read_files
from riskcore.workbook.saving import Rows
from riskcore.workbook.unpack import read_file

# The samples that have what a page needs; the first is the page's own.
SAMPLES_WITH = {
    "cascades": ("port_example", "invented_port"),
    "process": ("baltic_accidents", "synthetic_fleet"),
    "network": ("ropax_collision",),
    "outcomes": ("ropax_collision",),
    "deaths": ("ropax_collision", "invented_port"),
    "measures": ("ropax_collision", "invented_port"),
}
_FOR_ALL = Memo()


@dataclass
class Loaded:
    analysis: Analysis
    original: Analysis
    sample: str | None = None
    drafts: dict[str, Rows] = field(default_factory=dict)  # edits not yet applied, by sheet
    token: str = field(default_factory=lambda: uuid4().hex[:8])  # in widget keys, so a new study gets new controls

    def key(self, name: str) -> str:
        return f"{name}-{self.token}"

    @property
    def sheet_key(self) -> str:
        """Of the editor's choice of sheet, which outlasts an edit."""
        return f"sheet-{id(self.original)}"

    def change(self, analysis: Analysis) -> None:
        """A sample that a visitor changes stays with them from page to page."""
        self.analysis = analysis
        if self.sample:
            choose_sample(self.sample)

    def restart(self, analysis: Analysis) -> None:
        """For a study whose events, states or nodes may no longer be the same."""
        self.change(analysis)
        self.drafts, self.token = {}, uuid4().hex[:8]


def _read(*paths: Path) -> Analysis:
    return Analysis(read_files([read_file(path) for path in paths]))


def _shared(*paths: Path) -> Analysis:
    """The samples, and any study named on the command line, are for all visitors, and so are their results."""
    return _FOR_ALL(_read, *paths)


@st.cache_resource(show_spinner=False)
def prepare_samples() -> None:
    """Computes the samples once, in the background, while the first visitor reads the first page."""

    def work() -> None:
        for name in SAMPLES:
            analysis = _shared(sample_path(name))
            findings(analysis)
            if analysis.has("process"):
                tables.table(analysis, "states")

    timer = threading.Timer(1.0, work)
    timer.daemon = True
    timer.start()


def upload() -> Loaded | None:
    if "upload" not in st.session_state:
        files = os.environ.get(FILES_VARIABLE)
        given = _shared(*map(Path, files.split(os.pathsep))) if files else None
        st.session_state["upload"] = given and Loaded(given, given)
    loaded: Loaded | None = st.session_state["upload"]
    return loaded


def set_upload(loaded: Loaded | None) -> None:
    st.session_state["upload"] = loaded


def choose_sample(name: str) -> None:
    st.session_state["sample"] = name


def current(samples: tuple[str, ...]) -> Loaded:
    """The upload; or else the chosen sample if it is among these, or the first of them."""
    if loaded := upload():
        return loaded
    chosen = st.session_state.get("sample")
    name = chosen if chosen in samples else samples[0]
    opened: dict[str, Loaded] = st.session_state.setdefault("samples", {})
    if name not in opened:
        analysis = _shared(sample_path(name))
        opened[name] = Loaded(analysis, analysis, name)
    return opened[name]
