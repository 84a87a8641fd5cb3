"""Editing a study's sheets. Edits are kept as drafts until they pass the same checks as an upload."""

import math
import re

import pandas as pd
import streamlit as st

from riskcore.analysis import doubts
from riskcore.analysis.core import Analysis
from riskcore.analysis.risk_tables import criteria
from riskcore.ui.session import Loaded
from riskcore.workbook.cells import Cell
from riskcore.workbook.saving import Rows, plain_sheets, with_sheets
from riskcore.workbook.sheets import SHEETS, Column
from riskcore.workbook.table import Table
from riskcore.workbook.values import as_text

MOST_ROWS = 50_000
_PLAIN_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?(e[+-]?[0-9]+)?")


def _columns(loaded: Loaded, name: str) -> dict[str, Column]:
    table = loaded.analysis.study.source.tables.get(name)
    table = Table(SHEETS[name], name) if table is None else table
    return {table.heading(column): column for column in SHEETS[name].columns}


def _as_frame(rows: Rows, columns: dict[str, Column]) -> pd.DataFrame:
    """As text, so that a cell can hold whatever it could in Excel; with the optional columns that the sheet lacks."""
    texts = [[None if cell in (None, "") else as_text(cell) for cell in row] for row in rows[1:]]
    frame = pd.DataFrame(texts, columns=rows[0], dtype=object)
    return frame.reindex(columns=list(dict.fromkeys([*columns, *rows[0]]))).astype("str")


def _as_rows(frame: pd.DataFrame, columns: dict[str, Column]) -> Rows:
    def cell(header: str, text: object) -> Cell:
        if not isinstance(text, str) or not text.strip():
            return None
        numeric = header in columns and columns[header].kind not in ("name", "text")
        return float(text) if numeric and _PLAIN_NUMBER.fullmatch(text.strip()) and math.isfinite(float(text)) else text

    return [
        list(frame),
        *([cell(*pair) for pair in zip(frame, row, strict=True)] for row in frame.itertuples(index=False, name=None)),
    ]


def edit(loaded: Loaded, name: str) -> None:
    columns, key = _columns(loaded, name), loaded.key(f"editor-{name}")
    saved = _as_frame(plain_sheets(loaded.analysis.study, name).get(name, [[]]), columns)
    if key not in st.session_state:  # the editor holds changes to the frame it began with, so that must not move
        st.session_state["editing"] = _as_frame(loaded.drafts[name], columns) if name in loaded.drafts else saved
    frame = st.session_state["editing"].set_axis(pd.RangeIndex(2, len(st.session_state["editing"]) + 2))
    config = {header: st.column_config.TextColumn(help=column.meaning) for header, column in columns.items()}
    rows = _as_rows(
        st.data_editor(frame, key=key, num_rows="dynamic", column_config=config, hide_index=False, placeholder=""),
        columns,
    )
    if rows == _as_rows(saved, columns):
        loaded.drafts.pop(name, None)
    else:
        loaded.drafts[name] = rows


def apply(loaded: Loaded) -> None:
    """Raises InputError and changes nothing, unless the edited study reads and runs."""
    edited = Analysis(with_sheets(loaded.analysis.study, loaded.drafts))
    doubts.by_page(edited)
    loaded.restart(edited)


def draft_criterion(loaded: Loaded) -> None:
    """Adds the lines of the presets in use to the Criteria sheet, where they can be changed."""
    study, lines = loaded.analysis.study, criteria(loaded.analysis)
    lines = lines[lines.criterion.isin([each.name for each in (*study.criteria, *study.binding)])].drop(
        columns="standing"
    )
    loaded.drafts["Criteria"] = [list(_columns(loaded, "Criteria")), *lines.astype(object).to_numpy().tolist()]
    st.session_state[loaded.sheet_key] = "Criteria"
