"""The proposal for a table: what it is and what each column holds, beside its first rows, to accept or to change."""

from dataclasses import replace

import streamlit as st

from riskcore.base.words import plural
from riskcore.files.cells import Grid
from riskcore.files.writer import Book
from riskcore.proposing.profile import Profile
from riskcore.proposing.proposal import IN_WORDS, Proposal, best_reading, read_as
from riskcore.proposing.reading import OWN_HARMS
from riskcore.reading import Upload
from riskcore.sheets.book import read_early, recognised_as
from riskcore.sheets.description import ANSWERS, COLUMNS, GUIDE, SETTINGS, UNUSED, Sheet
from riskcore.sheets.headers import match_header, unit_in
from riskcore.sheets.parts import can_be_split
from riskcore.sheets.units import kind_of, understood, unit_phrases
from riskcore.sheets.values import as_text
from riskcore.ui import controls, show, text

_FIRST_VALUES, _LONGEST_VALUE = 3, 38
_WIDTHS = (1.1, 2.2, 1.3, 0.9)
_UNITS = {
    "rate": ("per year", "per month", "per day", "per port call", "per movement", "per ship-year"),
    "time": ("min", "h", "days", "weeks", "months", "years"),
    "money": ("USD", "EUR", "GBP", "PLN", "SEK", "NOK", "DKK", "thousand USD", "thousand EUR", "thousand GBP"),
    "probability": ("%",),
}
_UNSTATED = {"rate": "per year", "time": "min, or choose", "money": "USD, or choose", "probability": "0 to 1"}
_IN_WORDS = {
    "Incident": "The incident's number",
    "Event": "What happened (Event)",
    "Fatalities": "Deaths (Fatalities)",
    "Injuries": "Injuries, not graded",
    "Loss": "Money lost (Loss)",
    "Intensity": "How often (Intensity)",
}


def tables_of(upload: Upload) -> list[Grid]:
    """Those that a user may want to explain."""
    grids = (grid for grid in upload.grids if len(grid.rows) > 1 and not grid.joins)
    ours = (GUIDE, COLUMNS.name, ANSWERS.name, SETTINGS.name)
    return [grid for grid in grids if grid.title not in ours and not grid.title.startswith(UNUSED)]


def _chosen_reading(upload: Upload, first: Proposal | None, key: str) -> Proposal | None:
    """The reading of the table that the user picks, as the sheet that the user picks."""
    grids, sheets = tables_of(upload), upload.sheets()
    offered = {sheet.name: sheet for sheet in sheets if sheet.name not in (COLUMNS.name, ANSWERS.name, SETTINGS.name)}
    names = sorted(offered, key=lambda name: name not in IN_WORDS)
    with controls.row():
        at = next((at for at, grid in enumerate(grids) if first and grid is first.grid), 0)
        if len(grids) > 1:
            at = st.selectbox("The table", range(len(grids)), at, lambda at: grids[at].title, f"table-{key}", width=260)
        known = recognised_as(grids[at], upload.grids, sheets)
        if not first or first.grid is not grids[at]:
            first = read_as(grids[at], known) if known else best_reading(grids[at], sheets)
        name = st.selectbox(
            "What the table is",
            names,
            names.index(first.sheet.name) if first else None,
            lambda name: f"{IN_WORDS[name].capitalize()} ({name})" if name in IN_WORDS else name,
            f"sheet-{key}-{at}",
            placeholder="choose one",
            width=420,
        )
    if name is None or (first and name == first.sheet.name):
        return first
    if not (reading := read_as(grids[at], offered[name])):
        text.say("This table has no row of headers above its data. Add one in Excel, and upload it again.")
    return reading


def _first_values(column: Profile) -> str:
    values = [as_text(cell).removesuffix(" 00:00:00") for cell in list(column.uses)[:_FIRST_VALUES]]
    return "  ·  ".join(f"{each[:_LONGEST_VALUE]}…" if len(each) > _LONGEST_VALUE else each for each in values)


def _unit(sheet: Sheet, name: str, header: str, given: str, key: str) -> str:
    """Asked for only where it matters and the header gives none."""
    column = next((each for each in sheet.columns if each.name == name), None)
    if not column or column.kind == "moment" or kind_of(column) not in _UNITS:
        return given
    if not given and (unit_phrases(column, header) or (unit_in(header) and understood(column, unit_in(header)))):
        return ""
    units = list(dict.fromkeys(filter(None, (*_UNITS[kind_of(column)], given))))
    chosen = st.selectbox(
        f"Unit of {text.plain(header)}",
        units,
        units.index(given) if given else None,
        key=key,
        placeholder=_UNSTATED[kind_of(column)],
        accept_new_options=True,
        label_visibility="collapsed",
    )
    return chosen or ""


def _row(proposal: Proposal, column: Profile, key: str) -> str:
    """Returns what the column holds, with any unit; empty if it is not used."""
    sheet, held = proposal.sheet, proposal.held.get(column, "")
    own = OWN_HARMS if any(each.harm_unit is not None for each in sheet.columns) else ()
    names = list(dict.fromkeys(["", *(each.name for each in sheet.columns), *own]))
    name, unit = (held, "") if held in names else next(iter(match_header(sheet, [held]).units.items()), ("", ""))
    header, values, choice, units = st.columns(_WIDTHS, vertical_alignment="center")
    header.markdown(f"**{text.plain(column.header)}**")
    values.caption(text.plain(_first_values(column) or "(empty)"))
    name = choice.selectbox(
        f"{text.plain(column.header)} holds",
        names,
        names.index(name),
        lambda name: _IN_WORDS.get(name, name) or ("Other" if sheet.use_of_extras else "Not used"),
        f"{key}-{column.place}",
        label_visibility="collapsed",
    )
    with units:
        unit = _unit(sheet, name, column.header, unit, f"{key}-{column.place}-{name}")
    return f"{name} ({unit})" if unit else name


def _what_is_wrong(proposal: Proposal) -> str:
    sheet, names = proposal.sheet, [name.partition(" (")[0] for name in proposal.held.values()]
    single = [each.name for each in sheet.columns if not can_be_split(each)]
    if twice := [name for name in single if names.count(name) > 1]:
        return f"Two columns are given as {twice[0]}. Choose one of them."
    if missing := match_header(sheet, list(names)).missing:
        return f"Say which column holds the {missing[0]}."
    return "" if names else "Say what the columns hold."


def form(upload: Upload, first: Proposal | None, key: str) -> Proposal | None:
    """Returns the reading once the user accepts it."""
    if not tables_of(upload):
        return None
    lead, top = st.container(), st.container(horizontal=True, vertical_alignment="bottom")
    with top:
        proposal = _chosen_reading(upload, first, key)
    if not proposal:
        return None
    is_first = proposal is first
    verb = "looks like" if is_first else "will be read as"
    with lead:
        text.answer(
            f"“{proposal.grid.title}” {verb} {proposal.what}, with {plural(proposal.rows, 'row')}.", key="answer-file"
        )
        text.note("Check what each column holds, and change any that is wrong.")
    key = f"{key}-{proposal.grid.title}-{proposal.sheet.name}"
    used = [each for each in proposal.columns if proposal.held.get(each)]
    others = [each for each in proposal.columns if each not in used]
    with st.container(gap="xxsmall", key="columns"):
        for place, title in zip(
            st.columns(_WIDTHS), ("Your column", "Its first values", "What it holds"), strict=False
        ):
            place.caption(title)
        held = {each: _row(proposal, each, key) for each in used}
    if others:
        use = "kept for breakdowns and filters" if proposal.sheet.use_of_extras else "kept, but not used"
        title = f"{plural(len(others), 'other column')}: {use}"
        with st.expander(title, len(others) < 8 or not used), st.container(gap="xxsmall"):
            held |= {each: _row(proposal, each, key) for each in others}
    chosen = replace(proposal, held={column: name for column, name in held.items() if name})
    fault = _what_is_wrong(chosen)
    with lead:
        text.note(chosen.passed_over)
    if fault:
        lead.info(text.plain(fault))
    return chosen if top.button("Read it so", type="primary", disabled=bool(fault), key=f"accept-{key}") else None


def download_choices(upload: Upload) -> None:
    if not (table := read_early(upload.grids, COLUMNS)):
        return
    headers, *rows = table.as_rows()

    def workbook() -> bytes:
        book = Book()
        book.table(COLUMNS.name, headers, rows)
        return book.close()

    st.download_button(
        "Download these choices",
        workbook,
        "Columns.xlsx",
        show.XLSX,
        on_click="ignore",
        type="tertiary",
        icon=":material/download:",
        help="Upload it beside your next export, or give both to riskcore run. A saved study has them too.",
    )
