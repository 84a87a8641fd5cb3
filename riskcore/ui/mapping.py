"""Letting the user say which sheet a table is, and which column is which; and give a setting that reading asks for."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd
import streamlit as st

from riskcore.base.errors import Ordering
from riskcore.base.settings import rules
from riskcore.base.words import fold
from riskcore.files.cells import Grid, Rows
from riskcore.files.writer import Book
from riskcore.reading import Upload
from riskcore.sheets.description import COLUMNS, GUIDE, SETTINGS, UNUSED, Sheet
from riskcore.sheets.headers import find_header, match_header
from riskcore.sheets.recognise import likeliest
from riskcore.sheets.units import kind_of
from riskcore.sheets.values import as_text, looks_numeric
from riskcore.study import Study
from riskcore.ui import controls, show, text

_SHOWN_ROWS, _MOST_COLUMNS = 5, 200
_EXAMPLES = {"rate": "per year", "time": "h", "money": "k€", "probability": "%"}


@dataclass
class Pending:
    """An upload that was refused, or not wholly used. Its cells are kept so that it can be read again."""

    upload: Upload
    problems: tuple[str, ...] = ()
    doubtful: list[Grid] = field(default_factory=list)  # the tables that the user may want to explain
    columns: Rows = field(default_factory=list)
    settings: dict[str, Any] = field(default_factory=dict)
    orderings: tuple[Ordering, ...] = ()  # that reading has asked for
    sheets: dict[str, Rows] = field(default_factory=dict)  # the answers to those

    @property
    def explained(self) -> Upload:
        """The upload, with all that the user has said of it."""
        upload = self.upload.with_columns(self.columns) if self.columns else self.upload
        for name, rows in self.sheets.items():
            upload = upload.with_sheet(name, rows)
        return upload

    @property
    def names(self) -> str:
        return ", ".join(name for name, _ in self.upload.digests)

    def note(self, study: Study | None) -> None:
        """Take in the result of reading it. Without a study, any of its tables may be the trouble."""
        tables = [
            grid
            for grid in self.upload.grids
            if len(grid.rows) > 1 and not grid.joins and grid.title not in (GUIDE, COLUMNS.name, SETTINGS.name)
        ]
        self.doubtful = [grid for grid in tables if not grid.title.startswith(UNUSED)]
        if study:
            whole = {
                (each.file, each.title)
                for each in study.source.tables.values()
                if not (each.extras or (each.sheet.mapped and not each.sheet.tailor))
            }
            self.doubtful = [grid for grid in self.doubtful if (grid.file, grid.title) not in whole]
            if table := study.source.tables.get(COLUMNS.name):
                self.columns = [list(row[1:]) for row in table.rows("Header", "Sheet", "Column")]


def _header_row(grid: Grid, sheet: Sheet | None) -> int:
    """The index of the sheet's header, if it has one; or else of the first row with the most words and no number."""
    if sheet and not find_header(grid, sheet)[1].missing:
        return find_header(grid, sheet)[0]
    words = [
        sum(isinstance(cell, str) and bool(cell) for cell in row) * (not any(map(looks_numeric, row)))
        for row in grid.rows[:20]
    ]
    return words.index(max(words))


def ask_settings(pending: Pending, again: Callable[[], None]) -> None:
    """A box for each number that the refusal asks for, and a list for each choice, with the likeliest first."""
    named = dict.fromkeys(re.findall(r"(?i)give [^.]*the setting “([\w ]+)”", " ".join(pending.problems)))
    asked = {name: rule for name, rule in rules().items() if name in named and (rule.numeric or rule.choices)}
    if asked:
        with st.form("settings", border=False), controls.row():
            given = {
                name: st.radio(rule.meaning, rule.choices, horizontal=True)
                if rule.choices
                else st.number_input(rule.meaning, 0.0, value=None, format="%.12g", width=420)
                for name, rule in asked.items()
            }
            if st.form_submit_button("Read it again", type="primary"):
                pending.settings |= given
                again()


def ask_orders(pending: Pending, again: Callable[[], None]) -> None:
    """A box of lines for each set of names whose order is open, filled with the likeliest."""
    if not (pending.orderings and pending.problems):
        return
    with st.form("orders"):
        text.say("Check the order, and add any class that no row has yet. Put one on each line.")
        with st.container(horizontal=True):
            typed = [st.text_area(each.question, "\n".join(each.names), height="content") for each in pending.orderings]
        if st.form_submit_button("Use this order", type="primary"):
            pending.sheets = {each.sheet: [] for each in pending.orderings}
            for each, lines in zip(pending.orderings, typed, strict=True):
                pending.sheets[each.sheet] += [[each.subject, line] for line in lines.splitlines() if line.strip()]
            again()


def ask_columns(pending: Pending, key: str, again: Callable[[], None]) -> None:
    grids = pending.doubtful
    mappable = {sheet.name: sheet for sheet in pending.upload.sheets() if sheet not in (COLUMNS, SETTINGS)}
    with controls.row():
        at = st.selectbox(
            "Your table", range(len(grids)), format_func=lambda at: grids[at].title, key=f"table-{key}", width=300
        )
        grid, key = grids[at], f"{key}-{at}"
        guess = likeliest(grid, [replace(sheet, mapped=_earlier(pending, sheet)) for sheet in mappable.values()])
        index = list(mappable).index(guess.name) if guess else None
        name = st.selectbox(
            "is the sheet", list(mappable), index, key=f"sheet-{key}", placeholder="choose one", width=300
        )
    header = _header_row(grid, guess)
    heads = {at: as_text(cell) for at, cell in enumerate(grid.rows[header][:_MOST_COLUMNS]) if cell != ""}
    rows = [
        [as_text(row[at]) if at < len(row) else "" for at in heads] for row in grid.rows[header + 1 :][:_SHOWN_ROWS]
    ]
    labels = [head + " " * list(heads.values())[:place].count(head) for place, head in enumerate(heads.values())]
    st.dataframe(pd.DataFrame(rows, columns=labels), hide_index=True)
    if name is None:
        return
    sheet = replace(mappable[name], mapped=_earlier(pending, mappable[name]))
    text.note(f"{sheet.purpose}. Say which of your columns is which.")
    chosen = _choose(sheet, heads, grid.rows[header], f"{key}-{name}")
    with controls.row():
        if st.button("Read it so", type="primary"):
            mine = {head for head, _, _ in chosen}
            pending.columns = [
                row
                for row in pending.columns
                if row[1] != name and not mine >= {each[0] for each in pending.columns if each[1] == row[1]}
            ] + chosen
            again()
        if pending.columns:
            st.download_button(
                "Download these choices",
                lambda: _as_workbook(pending.columns),
                "Columns.xlsx",
                show.XLSX,
                on_click="ignore",
                type="tertiary",
                help="Upload it beside your next export, or give both to riskcore run. A saved study has them too.",
            )


def _earlier(pending: Pending, sheet: Sheet) -> dict[str, tuple[str, str]]:
    rows = ((head, match_header(sheet, [column or ""])) for head, name, column in pending.columns if name == sheet.name)
    return {fold(head): next(iter(meant.units.items()), ("", "")) for head, meant in rows}


def _choose(sheet: Sheet, heads: dict[int, str], row: list[Any], key: str) -> Rows:
    """The rows for the Columns sheet. A header that would be read by itself, but is not wanted, gets an empty one."""
    known, chosen = match_header(sheet, row), []
    with st.container(horizontal=True):
        for column in sheet.columns:
            with st.container(width=220):
                at, own = known.columns.get(column.name), f"{key}-{column.name}"
                st.session_state.setdefault(own, at if at in heads else None)  # with no index, it can be cleared
                label = column.name if column.required and not column.optional_if_named else f"{column.name} (optional)"
                place = st.selectbox(
                    label, list(heads), None, heads.__getitem__, own, column.meaning, placeholder="none"
                )
                unit = ""
                if place is not None and (example := _EXAMPLES.get(kind_of(column))):
                    usual = sheet.mapped.get(fold(heads[place]), ("", ""))[1]
                    unit = st.text_input(
                        f"Unit of {column.name}",
                        usual,
                        key=f"{own}-{place}",
                        placeholder=f"as its header says, or e.g. {example}",
                    )
            if place is not None:
                chosen.append([heads[place], sheet.name, f"{column.name} ({unit})" if unit.strip() else column.name])
    plain = match_header(replace(sheet, mapped={}), row).columns.values()
    return chosen + [
        [heads[at], sheet.name, ""] for at in plain if at in heads and heads[at] not in [each[0] for each in chosen]
    ]


def _as_workbook(rows: Rows) -> bytes:
    book = Book()
    book.table(COLUMNS.name, [column.name for column in COLUMNS.columns], rows)
    return book.close()
