"""Finding the table on a sheet: its header, its rows, and what is only a title or a note."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable
from itertools import compress

import numpy as np

from riskcore.errors import Problems, nearest, quoted
from riskcore.limits import limit
from riskcore.words import listed
from riskcore.workbook.cells import Cell, Grid, letters, too_many_rows
from riskcore.workbook.headers import Header, match_header, spellings, squash
from riskcore.workbook.sheets import SHEETS, Sheet
from riskcore.workbook.table import Table
from riskcore.workbook.values import as_text, looks_numeric, tidy

_HEADER_WITHIN = 60
_NOTE = re.compile(
    r"(notes?|sources?|remarks?|comments?|uwag[ai]|źródło|hinweis|quelle|anmerkung|huom|lähde)\s*[:.!]|[*#†]",
    re.IGNORECASE,
)
_TOTALS = spellings("total", "totals, sum, grand total, razem, suma, summe, gesamt, yhteensä")
_REMARKS = spellings("comment", "comments, note, notes, remark, remarks, description, source, id, no, uwagi, kommentar")


def named(grid: Grid) -> Sheet | None:
    title = squash(grid.title)
    for sheet in SHEETS.values():
        if title in spellings(sheet.name, sheet.synonyms) or f"{title}s" == squash(sheet.name):
            return sheet
    return None


def find_header(grid: Grid, sheet: Sheet) -> tuple[int, Header]:
    """The index of the row that comes nearest to being the sheet's header."""
    found = [match_header(sheet, row) for row in grid.rows[:_HEADER_WITHIN]]
    best = min(range(len(found)), key=lambda at: (len(found[at].missing), -len(found[at].columns)))
    return best, found[best]


def recognised(grid: Grid) -> list[Sheet]:
    """The sheets whose columns fit best. One header is too little to go by, unless the title points the same way."""
    scores = {}
    for sheet in SHEETS.values():
        header = find_header(grid, sheet)[1]
        hinted = squash(sheet.name) in squash(grid.title)
        if not header.missing and (
            hinted or len(header.columns) > 1 or (header.exact and max(map(len, grid.rows)) == 1)
        ):
            scores[sheet.name] = (hinted, len(header.columns), header.exact)
    return [SHEETS[name] for name, score in scores.items() if score == max(scores.values())]


def unmerge(grid: Grid, problems: Problems) -> None:
    """A merged value holds for each row that it spans; and a merged number for each column too."""
    filled: dict[tuple[int, int], Cell] = {}
    for top, left, bottom, right in grid.merges:
        first, end = bisect_left(grid.numbers, top), bisect_right(grid.numbers, bottom)
        if (
            first == end
            or grid.numbers[first] != top
            or len(grid.rows[first]) <= left
            or len(filled) > 5 * limit("rows")
        ):
            continue
        value = grid.rows[first][left]
        numeric = looks_numeric(value)
        columns = range(left, min(right, left + limit("events")) + 1 if numeric else left + 1)
        filled |= {(number, column): value for number in grid.numbers[first:end] for column in columns}
        if numeric:
            problems.warn(
                f"{grid.title}!{letters(left)}{top}",
                f"the merged number {as_text(value)} is used for every cell it covers.",
            )
    grid.put(filled)


def warn_hidden(grid: Grid, numbers: list[int], columns: list[int], problems: Problems) -> None:
    rows = sorted(grid.hidden_rows.intersection(numbers)) if grid.hidden_rows else []
    parts = ["the sheet is hidden"] if grid.hidden else []
    parts += [f"hidden rows {listed([str(number) for number in rows])}"] if rows else []
    if hidden := sorted(grid.hidden_columns.intersection(columns)):
        parts.append(f"hidden columns {listed([letters(column) for column in hidden])}")
    if parts:
        problems.warn(
            grid.title, f"{'; '.join(parts)}. What is hidden is read like the rest; delete it to leave it out."
        )


def _column(rows: list[list[Cell]], at: int) -> list[Cell]:
    cells = [row[at] if at < len(row) else "" for row in rows]
    if str not in set(map(type, cells)):
        return cells
    clean = {cell: tidied for cell in set(cells) if type(cell) is str and (tidied := tidy(cell)) != cell}
    return [clean.get(cell, cell) for cell in cells] if clean else cells


def lay_out(
    grid: Grid, sheet: Sheet, mentioned: Callable[[str], bool], problems: Problems
) -> tuple[Table, Header] | None:
    """The raw cells of each known column. ``mentioned`` tells whether another sheet uses a name."""
    at, header = find_header(grid, sheet)
    heads, number = [as_text(cell) for cell in grid.rows[at]], grid.numbers[at]
    spare = [text for column, text in enumerate(heads) if text and column not in header.columns.values()]
    for name in header.missing:
        close = next((text for text in spare if nearest(text, [name])), None)
        remedy = f"Is {quoted(close)} meant? Rename it." if close else "Add it to the header row."
        problems.add(f"{grid.title}, row {number}", f"the {sheet.name} sheet needs a column {quoted(name)}. {remedy}")
    for name, column in header.repeated:
        problems.add(
            f"{grid.title}!{letters(column)}{number}",
            f"a second column is headed as {quoted(name)}. Rename or remove one.",
        )
    if header.missing:
        return None
    if len(grid.rows) - at - 1 > limit("rows"):
        problems.add(grid.file, str(too_many_rows(grid.title, limit("rows"))))
        return None

    body = grid.rows[at + 1 :]
    table = Table(sheet, grid.title, grid.file, grid.numbers[at + 1 :], places=header.columns)
    table.headers = {name: heads[column] for name, column in header.columns.items()}
    table.columns = {name: _column(body, column) for name, column in header.columns.items()}
    table.extras = _extras(table, heads, body, number, problems)
    table.skipped = [(each, "above the header") for each in grid.numbers[:at]]
    if grid.comma_separated:
        for each in compress(table.numbers, (len(row) > len(heads) > 1 for row in body)):
            problems.add(
                f"{grid.title}, row {each}",
                "the row has more values than the header. Put quotation marks around a value that holds a comma.",
            )
    _drop_notes(table, body, mentioned, problems)
    warn_hidden(grid, table.numbers, list(header.columns.values()), problems)
    return table, header


def _extras(
    table: Table, heads: list[str], body: list[list[Cell]], number: int, problems: Problems
) -> dict[str, list[Cell]]:
    extras: dict[str, list[Cell]] = {}
    absent = [column.name for column in table.sheet.columns if column.name not in table.places]
    for column, text in enumerate(heads):
        if text and column not in table.places.values():
            extras[f"{text} {letters(column)}" if text in extras else text] = _column(body, column)
            if squash(text) not in _REMARKS:
                problems.warn(
                    f"{table.title}!{letters(column)}{number}",
                    f"the column {quoted(text)} is not used. {nearest(text, absent)}".strip(),
                )
    unheaded = {column for column, text in enumerate(heads) if not text}
    if unheaded or max(map(len, body), default=0) > len(heads):
        strays = (
            f"{letters(column)}{each}"
            for each, row in zip(table.numbers, body, strict=True)
            for column in [*unheaded, *range(len(heads), len(row))]
            if column < len(row) and row[column] != "" and looks_numeric(row[column])
        )
        if first := next(strays, None):
            problems.warn(f"{table.title}!{first}", "this number has no header above it, and is not used.")
    return extras


def _drop_notes(table: Table, body: list[list[Cell]], mentioned: Callable[[str], bool], problems: Problems) -> None:
    columns = list(table.columns.values())
    filled = np.full(len(table), len(columns))
    for column in columns:
        if "" in column:
            filled -= np.array([cell == "" for cell in column])
    reasons = {int(row): "outside the table's columns" for row in np.flatnonzero(filled == 0)}

    name, first = min(table.columns.items(), key=lambda item: table.places[item[0]])
    if table.headers[name] in first:
        for row in (row for row, cell in enumerate(first) if cell == table.headers[name]):
            if all(cells[row] == table.headers[each] for each, cells in table.columns.items()):
                reasons[row] = "a repeated header"

    # A row that holds one text and nothing else may be a note, or a row that someone left half done.
    lone = {
        int(row): next(column[row] for column in columns if column[row] != "") for row in np.flatnonzero(filled == 1)
    }
    lone = {row: cell for row, cell in lone.items() if isinstance(cell, str) and not looks_numeric(cell)}
    full = np.setdiff1d(np.flatnonzero(filled), list(lone), assume_unique=True)
    last = int(full.max(initial=-1))
    names_suffice = table.sheet.name in ("Events", "States")
    for row, text in lone.items():
        below = row > last >= 0
        apart = below and table.numbers[row] - table.numbers[last] > (filled[last + 1 : row + 1] > 0).sum()
        wordy = below and len(text.split()) >= 5
        if (_NOTE.match(text) or (table.sheet.name != "Settings" and apart) or wordy) and not (
            names_suffice and mentioned(text)
        ):
            reasons[row] = f"taken as a note: {quoted(text)}"
    if last > 0 and (names_suffice or filled[last] < sum(each.required for each in table.sheet.columns)):
        texts = [str(column[last]) for column in columns]
        if any(squash(text) in _TOTALS and not mentioned(text) for text in texts):
            reasons[last] = "taken as a row of totals"

    for row, reason in sorted(reasons.items()):
        if filled[row] or any(str(cell).strip() for cell in body[row]):
            table.skipped.append((table.numbers[row], reason))
        if reason.startswith("taken"):
            problems.warn(f"{table.title}, row {table.numbers[row]}", f"{reason}, and not used.")
    if reasons:
        kept = [row not in reasons for row in range(len(table))]
        table.numbers = list(compress(table.numbers, kept))
        for group in (table.columns, table.extras):
            group.update({name: list(compress(cells, kept)) for name, cells in group.items()})
