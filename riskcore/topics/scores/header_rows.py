"""Finding a register's header, and joining one of several rows into a single row."""

import re

from riskcore.base.words import fold
from riskcore.files.cells import Grid
from riskcore.models.scores import CATEGORIES
from riskcore.sheets.description import Sheet
from riskcore.sheets.headers import squash
from riskcore.sheets.values import as_text, looks_numeric
from riskcore.topics.scores.headers import FACTORS, RESULT, Heading, has_marks, heading_of

_HEADER_WITHIN, _MOST_HEADER_ROWS = 40, 3
_PEAR = ["People", "Environment", "Assets", "Reputation"]  # the four categories that are often headed P, E, A and R


def _texts(grid: Grid, at: int) -> list[str]:
    texts = [as_text(cell) for cell in grid.rows[at]]
    for first in range(len(texts)):
        if texts[first : first + len(_PEAR)] == [name[0] for name in _PEAR]:
            texts[first : first + len(_PEAR)] = _PEAR
    return texts


def role_of(header: str) -> str:
    return (heading_of(header) or Heading()).role


def _labels_in(grid: Grid, above: int, headers: list[str]) -> list[str]:
    """By column: the label that this row gives it. One holds up to the next, or as far as it is merged."""
    ends = {left: right for top, left, _, right in grid.merges if top == grid.numbers[above]}
    cells = {column: as_text(cell) for column, cell in enumerate(grid.rows[above][: len(headers)]) if cell != ""}
    labels, end = [""] * len(headers), len(headers)
    for column in sorted(cells, reverse=True):
        start = column if column in ends else _start_of_group(column, end, headers, cells)
        stop = min(ends.get(column, end) + 1, end)
        if heading_of(cells[column]):
            labels[start:stop] = [cells[column]] * (stop - start)
        end = start
    return labels


def _start_of_group(column: int, end: int, headers: list[str], cells: dict[int, str]) -> int:
    """A label that is centred over its scores also holds for the likelihood just to its left."""
    is_centred = (
        column > 0
        and column - 1 not in cells
        and role_of(headers[column - 1]) == "Likelihood"
        and role_of(cells[column]) not in FACTORS
        and "Likelihood" not in map(role_of, headers[column:end])
    )
    return column - 1 if is_centred else column


def _joined(label: str, header: str) -> str:
    """A label adds to a header of scores what that lacks: a stage, a scenario, or the role itself."""
    above, own, whole = heading_of(label), heading_of(header), f"{label} {header}"
    if not (above and own) or not (own.role or own.stage or own.scenario) or label == header:
        return header
    is_vague = above.role in FACTORS and squash(header) in ("score", "level", "rating")
    is_category_score = own.role in CATEGORIES and above.role == RESULT and re.search("(?i)score|rating", label)
    if not own.role or is_vague or is_category_score:
        return whole
    marks = [
        mark for mark, present in ((above.stage, own.stage), (above.scenario, own.scenario)) if mark and not present
    ]
    if not marks:
        return header
    both = heading_of(whole) or Heading()
    is_faithful = (both.role, both.stage) == (own.role, own.stage or above.stage)
    return whole if is_faithful else f"{' '.join(marks).capitalize()} {header}"


def headers_at(grid: Grid, at: int) -> list[str]:
    """The row with this index as whole headers. A column that is headed only in a row above has that header."""
    rows_above = range(at - 1, max(at - _MOST_HEADER_ROWS, -1), -1)
    width = max(len(grid.rows[each]) for each in (at, *rows_above[:1]))
    headers = [*_texts(grid, at), *[""] * width][:width]
    is_adjacent = at and grid.numbers[at - 1] == grid.numbers[at] - 1
    if is_adjacent and sum(cell != "" for cell in grid.rows[at - 1]) > 1:
        headers = [own or as_text(grid.get(grid.numbers[at - 1], column)) for column, own in enumerate(headers)]
    for above in rows_above:
        headers = [_joined(*pair) for pair in zip(_labels_in(grid, above, headers), headers, strict=True)]
    return headers


def _goes_on(grid: Grid, at: int) -> bool:
    """Whether the next row divides this row's headers, as four categories divide a Consequence."""
    if at + 1 == len(grid.rows):
        return False
    pairs = [(as_text(grid.get(grid.numbers[at], column)), own) for column, own in enumerate(_texts(grid, at + 1))]
    parts = [(above, own) for above, own in pairs if own and own != above]
    is_under_scores = all(not above or role_of(above) in FACTORS or has_marks(above) for above, _ in parts)
    is_in_words = all(len(own) > 1 and not re.fullmatch(r"\w{0,2} ?[0-9.,]+", own) for _, own in parts)
    return is_under_scores and is_in_words and sum(heading_of(own) is not None for _, own in parts) > 1


def header_row(grid: Grid, sheet: Sheet) -> int:
    """The index of the header's last row. It begins at the row that names the most columns of scores."""

    def named(at: int) -> int:
        headers = [text for text in _texts(grid, at) if text and not looks_numeric(text)]
        roles = [role for role in map(role_of, headers) if role in FACTORS]
        count = len(roles) if {"Likelihood"} < set(roles) else 0
        return count + sum(fold(header) in sheet.mapped for header in headers)

    counts = [named(at) for at in range(min(len(grid.rows), _HEADER_WITHIN))]
    at = first = counts.index(max(counts))
    while max(counts) and at - first < _MOST_HEADER_ROWS - 1 and _goes_on(grid, at):
        at += 1
    return at
