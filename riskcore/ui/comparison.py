"""Choosing the earlier study, and showing what has changed since."""

import numpy as np
import pandas as pd
import streamlit as st
from plotly.graph_objects import Figure

from riskcore.base.errors import InputError
from riskcore.base.words import large
from riskcore.comparing import findings
from riskcore.comparing.results import Changes
from riskcore.files.child import ENDINGS
from riskcore.reading import open_files
from riskcore.sheets.book import states_its_format
from riskcore.ui import controls, importing, show, text
from riskcore.ui.session import Loaded
from riskcore.updating import update_of
from riskcore.views import theme
from riskcore.views.native import Bars


def choose_earlier(loaded: Loaded) -> None:
    if loaded.earlier:
        with controls.row():
            st.markdown(text.plain(findings.compared_with(Changes(loaded.earlier, loaded.study))), width="content")
            st.button("Choose another", type="tertiary", on_click=setattr, args=(loaded, "earlier", None))
        return
    text.answer("Upload an earlier study, such as last year's, to see what has changed since, and why.")
    if files := importing.taken("earlier", "The earlier study, as it was saved", list(ENDINGS)):
        try:
            upload = open_files(files)
            of_the_same_kind = update_of(loaded.study, upload)  # an older export is read as the study's own was
            upload = of_the_same_kind.alone() if of_the_same_kind else upload
            if not states_its_format(upload.grids) and upload.proposal():
                raise InputError(f"{upload.names}: it is not known which of its columns is which.")
            loaded.earlier = upload.read()
            st.rerun()
        except InputError as error:
            text.problems("The earlier study cannot be read.", error.problems)
            text.note("To compare with an export, open it on the start page first, and download it as a study.")
    if loaded.study is not loaded.original:
        st.button(
            "Compare with this study as it was opened", on_click=setattr, args=(loaded, "earlier", loaded.original)
        )


def _chart(bars: Bars, label: str) -> None:
    values = np.array(next(iter(bars.series.values())))
    texts = [large(value) for value in values]
    trace = theme.bar_trace(values, bars.names, texts, bars.shades[0] if bars.shades else theme.BLUE, text=texts)
    across, rows = theme.axis(theme.safe(bars.unit), zeroline=True), theme.rows_axis(bars.names, longest=70)
    chart = theme.stamped(theme.figure([trace], 110 + 34 * len(values), xaxis=across, yaxis=rows), label)
    st.plotly_chart(Figure(chart.traces, chart.layout), config={"displayModeBar": False})


def _table(loaded: Loaded, name: str, title: str, frame: pd.DataFrame) -> None:
    """Its columns hold words as well as figures, which a page's table can only show as text."""
    if not frame.empty:
        shown = frame.map(lambda cell: large(cell, 4) if isinstance(cell, float) else cell or "")
        show.grid(loaded, name, title, shown, findings.LABELS, frame)


def what_changed(loaded: Loaded, changes: Changes) -> None:
    first, *others = findings.sentences(changes)
    text.answer(first)
    text.warnings(findings.warnings(changes))
    st.markdown(text.bullets(others))
    if bars := findings.chart(changes):
        st.markdown(f"**{findings.chart_title(changes)}**")
        _chart(bars, loaded.study.data_label)
    _table(loaded, "before_and_after", "The results before and now", changes.side_by_side())
    _table(loaded, "changes", "What was added, removed or changed", changes.table())
