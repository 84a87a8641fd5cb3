"""The parts of the start page."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from riskcore import catalogue
from riskcore.base.errors import InputError
from riskcore.base.home import SAMPLES, sample_path
from riskcore.base.limits import limit
from riskcore.base.words import plural
from riskcore.files.cells import File
from riskcore.files.child import ENDINGS
from riskcore.reading import open_files
from riskcore.saving import blank
from riskcore.ui import privacy, session, show, text
from riskcore.ui.mapping import Pending, ask_columns, ask_orders, ask_settings
from riskcore.ui.session import Loaded
from riskcore.views.options import Question


def uploader(place: DeltaGenerator) -> None:
    """Each upload replaces the last. The box is emptied after each, so that the files are not kept."""
    turn, visit = st.session_state.setdefault("uploads", 0), session.visit()
    files = place.file_uploader(
        "Your study: one workbook, or several CSV files chosen together",
        list(ENDINGS),
        accept_multiple_files=True,
        key=f"files-{turn}",
        label_visibility="collapsed",
        max_upload_size=limit("file_mb"),
    )
    if files:
        visit.pending = visit.refused = None
        try:
            with st.spinner("Reading…"):
                _read(Pending(open_files([File(file.name, file.getvalue()) for file in files])))
        except InputError as error:
            visit.refused = ", ".join(file.name for file in files), error.problems
        privacy.release_uploads(files)
        st.session_state["uploads"] += 1
        st.rerun()
    if visit.refused:
        names, problems = visit.refused
        remedy = "Correct these, or answer below." if visit.pending else "Correct these and upload it again."
        kept = " Your last study is still loaded." if visit.upload else ""
        if visit.pending and visit.pending.orderings and not visit.pending.sheets:
            st.info(
                f"**{text.plain(names)} needs an answer first.**{kept}\n\n{text.bullets(problems)}",
                icon=":material/help:",
            )
        else:
            text.problems(f"{text.plain(names)} was not loaded. {remedy}{kept}", problems)
    if visit.pending:
        _ask(visit.pending, str(turn))


def _read(pending: Pending) -> None:
    """Load the upload as the user has explained it so far. If it is refused, the last study stays."""
    visit, study = session.visit(), None
    pending.problems, visit.refused = (), None
    try:
        study = pending.explained.read(pending.settings)
        visit.on_trial = pending, visit.on_trial[1] if visit.on_trial else visit.upload
        visit.upload = Loaded(study, study)
    except InputError as error:
        pending.problems, pending.orderings = error.problems, error.orderings or pending.orderings
        visit.refused = pending.names, error.problems
    pending.note(study)
    visit.pending = pending if pending.problems or pending.doubtful else None


@contextmanager
def trial() -> Iterator[None]:
    """Around a study's first run. A fault that shows only then, such as evidence that nothing meets, refuses it."""
    visit = session.visit()
    try:
        yield
    except InputError as error:
        if not visit.on_trial:
            raise
        (pending, visit.upload), visit.on_trial = visit.on_trial, None
        pending.problems = error.problems
        pending.note(None)
        visit.pending, visit.refused = pending, (pending.names, error.problems)
        st.rerun()
    visit.on_trial = None


def _ask(pending: Pending, key: str) -> None:
    loaded = None if pending.problems else session.visit().upload

    def again() -> None:
        if loaded:
            pending.settings |= loaded.study.settings.changed()
        _read(pending)
        st.rerun()

    ask_settings(pending, again)
    ask_orders(pending, again)
    if pending.doubtful and not (loaded and loaded.study.source.edited):  # reading it again would undo the edits
        is_unknown = any(re.search("no study was found|needs a column|alike", each) for each in pending.problems)
        title = (
            "Say which column is which"
            if pending.problems or pending.columns
            else "Some tables or columns were not used. Say what they are"
        )
        with st.expander(title, is_unknown or bool(pending.problems and pending.columns), icon=":material/table_edit:"):
            ask_columns(pending, key, again)


def buttons() -> None:
    plain: dict[str, Any] = {"on_click": "ignore", "type": "tertiary", "mime": show.XLSX}
    st.download_button("Blank template", blank, "template.xlsx", icon=":material/download:", **plain)
    with st.popover("Sample workbooks", type="tertiary", icon=":material/download:"):
        for name, title in SAMPLES.items():
            st.download_button(title, sample_path(name).read_bytes, f"{name}.xlsx", **plain)
    if session.visit().upload or session.visit().pending:
        st.button(
            "Close my study",
            icon=":material/close:",
            type="tertiary",
            on_click=session.visit().close,
            help="Forgets the study and any edits, and shows the samples again.",
        )


def understood(loaded: Loaded) -> None:
    with st.expander("How the sheets were read"):
        rows = catalogue.READING.rows(Question(loaded.original))
        for sheet in rows.itertuples():
            if sheet.rows_used:
                skipped = f" Rows skipped: {sheet.rows_skipped}." if sheet.rows_skipped else ""
                st.markdown(
                    f"**{text.plain(sheet.sheet)}**"
                    + text.plain(
                        f", read as {sheet.read_as}, {plural(sheet.rows_used, 'row')}. Columns: "
                        f"{sheet.columns}.{skipped}"
                    )
                )
            else:
                st.markdown(f"**{text.plain(sheet.sheet)}** is not used.")
