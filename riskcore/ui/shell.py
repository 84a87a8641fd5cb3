"""What surrounds every page: the menu, the mark of whose data it shows, progress, and errors.

Streamlit runs a page's script alone when it is the first one opened, so each page calls this itself.
"""

import logging
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import streamlit as st

from riskcore import progress
from riskcore.analysis import doubts
from riskcore.analysis.core import NEEDS
from riskcore.errors import InputError
from riskcore.home import SAMPLES
from riskcore.limits import limit
from riskcore.ui import session
from riskcore.ui.session import SAMPLES_WITH, Loaded
from riskcore.ui.text import plain, problems


@dataclass(frozen=True)
class Page:
    title: str
    icon: str
    group: str = ""
    need: str = ""
    samples: tuple[str, ...] = ()  # if not those of its need


PAGES = {
    "start": Page("Start", "home"),
    "cascade_risks": Page("Cascade risks", "account_tree", "Cascades", "cascades"),
    "root_causes": Page("Root causes", "troubleshoot", "", "cascades"),
    "fit": Page("Fit", "bar_chart", "Accidents over time", "process", ("synthetic_fleet", "baltic_accidents")),
    "prediction": Page("Prediction", "timeline", "", "process"),
    "fn_curves": Page("F-N curves", "stairs", "Risk to life", "deaths"),
    "model": Page("Model", "hub", "", "network"),
    "trade_off": Page("Trade-off", "tune", "", "outcomes"),
    "measures": Page("Measures", "balance", "Decisions", "measures"),
    "edit": Page("Edit", "edit"),
}
_STYLE = Path(__file__).with_name("style.css").read_text(encoding="utf-8")


def link(name: str, label: str = "") -> None:
    script = "app.py" if name == "start" else f"pages/{name}.py"
    st.page_link(script, label=label or PAGES[name].title, icon=f":material/{PAGES[name].icon}:")


@contextmanager
def time_limit(listener: progress.Listener | None = None) -> Iterator[None]:
    """Ends work that outlasts the host's limit."""
    seconds = limit("run_seconds")
    deadline = time.monotonic() + seconds

    def check(label: str, done: float) -> None:
        if time.monotonic() > deadline:
            raise InputError(
                f"The work was stopped after {seconds:,} seconds, this server's limit. Lower the setting “samples”, "
                "or use the command line."
            )
        if listener:
            listener(label, done)

    with progress.listening(check):
        yield


class _Progress:
    """A bar that appears only if the work lasts."""

    def __init__(self) -> None:
        self.slot = st.container(key="progress").empty()
        self.due = time.monotonic() + 0.4

    def __call__(self, label: str, done: float) -> None:
        if time.monotonic() > self.due:
            self.due = time.monotonic() + 0.2
            self.slot.progress(min(max(done, 0.0), 1.0), f"{label}…")


@contextmanager
def guarded() -> Iterator[None]:
    bar = _Progress()
    try:
        with time_limit(bar):
            yield
    except InputError as error:
        problems("This cannot be computed.", error.problems)
    except Exception as error:
        # The message could quote a visitor's data, so only the kind of error and its place are logged.
        logging.getLogger("riskcore").error(
            "%s\n%s", type(error).__name__, "".join(traceback.format_tb(error.__traceback__))
        )
        st.error("riskcore could not show this because of a fault of its own. Your study is still loaded.")
    bar.slot.empty()


def frame(name: str) -> None:
    st.set_page_config(f"{PAGES[name].title} · riskcore", "⚓", "wide")
    st.html(f"<style>{_STYLE}</style>")
    with st.sidebar.container(gap="xxsmall", key="menu"):
        for key, each in PAGES.items():
            if each.group:
                st.caption(each.group)
            link(key)


def study_for(name: str) -> Loaded:
    """The study that the page shows, with a line that says whose it is."""
    each = PAGES[name]
    samples = each.samples or SAMPLES_WITH.get(each.need, tuple(SAMPLES))
    loaded = session.current(samples)
    study = loaded.analysis.study
    with st.container(horizontal=True, vertical_alignment="center", gap="small"):
        marks = [":orange-badge[Sample]" if loaded.sample else ":blue-badge[Your study]"]
        marks += [f":orange-badge[{label.rstrip('.')}]"] if (label := doubts.data_label(study)) else []
        marks += [":violet-badge[Edited]"] if study.source.edited else []
        st.markdown(f"{' '.join(marks)} **{plain(study.title)}**", width="content")
        if loaded.sample and len(samples) > 1:
            with st.popover("Other samples", type="tertiary"):
                for other in samples:
                    st.button(
                        SAMPLES[other],
                        key=f"sample-{other}",
                        type="tertiary",
                        disabled=other == loaded.sample,
                        on_click=session.choose_sample,
                        args=(other,),
                    )
    if notes := doubts.provenance(study):
        st.caption(plain(" ".join(notes).removeprefix(label)))
    session.prepare_samples()
    return loaded


@contextmanager
def page(name: str) -> Iterator[Loaded]:
    frame(name)
    st.title(PAGES[name].title)
    loaded, need = study_for(name), PAGES[name].need
    if need and not loaded.analysis.has(need):
        st.info(f"Your study has nothing for this page. It needs {NEEDS[need]}.")
        link("edit", "Add them here")
        link("start", "Or upload another workbook")
        st.stop()
    with guarded():
        yield loaded
