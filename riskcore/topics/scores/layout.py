"""Finding a register on a sheet: its header of one row or several, and what each of its columns holds."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from riskcore.base.errors import Problems, quoted
from riskcore.base.words import fold, listed
from riskcore.files.cells import Grid, letters
from riskcore.models.scores import CATEGORIES, INITIAL, RESIDUAL
from riskcore.sheets.description import Column, Sheet, optional
from riskcore.sheets.headers import squash
from riskcore.sheets.values import as_text, looks_numeric
from riskcore.topics.scores import vocabulary
from riskcore.topics.scores.headers import FACTORS, PARTS, RESULT, Heading, column_name, heading_of, stages_meant
from riskcore.topics.scores.labels import is_like_a_score, is_unscored, label_of
from riskcore.topics.scores.vocabulary import alternatives

_HEADER_WITHIN, _MOST_HEADER_ROWS = 40, 3
_SAMPLE = 300  # rows whose cells tell what a column holds
_MOST_BANDS, _MOST_WORDS = 7, 3  # in a column of bands; in the name of a class
_SYNONYMS = {name: [squash(each) or each for each in alternatives(text)] for name, text in vocabulary.HEADERS.items()}


@dataclass
class Candidate:
    """A column of the grid, under its whole header."""

    header: str
    cells: list[str]  # its first, without those that are empty or not scored
    name: str = ""  # the register's column that it is

    @property
    def heading(self) -> Heading:
        return heading_of(self.header) or Heading()

    def share(self, test: Callable[[str], object]) -> float:
        """Of its cells that pass. An empty column passes every test."""
        return sum(bool(test(cell)) for cell in self.cells) / len(self.cells) if self.cells else 1.0

    @cached_property
    def holds_scores(self) -> bool:
        return self.share(is_like_a_score) > 0.5

    @property
    def holds_classes(self) -> bool:
        """Whether its cells are short enough to be classes, if perhaps in the user's own words."""
        return self.holds_scores or self.share(lambda cell: len(cell.split()) <= _MOST_WORDS) > 0.5


def _labels_above(grid: Grid, at: int) -> list[str]:
    """By column: what the rows above this one say of it, such as "Most likely". A label holds up to the next."""
    width, labels = len(grid.rows[at]), [""] * len(grid.rows[at])
    for above in range(at - 1, max(at - _MOST_HEADER_ROWS, -1), -1):
        ends = {left: right for top, left, _, right in grid.merges if top == grid.numbers[above]}
        label, end = "", width
        for column, cell in enumerate([*grid.rows[above], *[""] * width][:width]):
            if cell != "":
                label, end = as_text(cell) if isinstance(cell, str) else "", ends.get(column, width)
            if label and column <= end and heading_of(label) and label not in labels[column]:
                labels[column] = f"{label} {labels[column]}".strip()
    return labels


def _joined(label: str, header: str) -> str:
    """A label adds to a header of scores what that lacks: a stage, a scenario, or the role itself."""
    above, own = heading_of(label) if label else None, heading_of(header) if header else None
    if not (above and own) or not (own.role or own.stage or own.scenario):
        return header
    if not own.role or (
        own.role == RESULT and above.role in FACTORS and squash(header) in ("score", "level", "rating")
    ):
        return f"{label} {header}"
    if own.role in CATEGORIES and above.role == RESULT and re.search("(?i)score|rating", label):
        return f"{label} {header}"
    marks = [mark for mark, present in ((above.stage, own.stage), (above.scenario, own.scenario)) if not present]
    return " ".join(filter(None, (" ".join(filter(None, marks)).capitalize(), header)))


def _headers(grid: Grid, at: int) -> list[str]:
    return [_joined(label, as_text(cell)) for label, cell in zip(_labels_above(grid, at), grid.rows[at], strict=True)]


def header_row(grid: Grid, sheet: Sheet) -> int:
    """The index of the row that names the most columns of a register; of equals, the last."""

    def named(at: int) -> int:
        headers = [header for header in _headers(grid, at) if header and not looks_numeric(header)]
        roles = [heading.role for header in headers if (heading := heading_of(header))]
        count = sum(role in FACTORS for role in roles) if {"Likelihood"} < set(roles) & set(FACTORS) else 0
        return count + sum(fold(header) in sheet.mapped for header in headers)

    counts = [named(at) for at in range(min(len(grid.rows), _HEADER_WITHIN))]
    first = counts.index(max(counts))
    return first + 1 if max(counts) and counts[first + 1 : first + 2] == [max(counts)] else first


def candidates(grid: Grid, at: int) -> list[Candidate]:
    """A column whose header stands only in a row above gets that; one with none at all gets its letter."""
    body, headers = grid.rows[at + 1 :], _headers(grid, at)
    found = []
    for column in range(max(map(len, grid.rows[at:]))):
        cells = [as_text(row[column]) for row in body[:_SAMPLE] if column < len(row)]
        header = headers[column] if column < len(headers) else ""
        header = header or as_text(grid.get(grid.numbers[at] - 1, column))
        if not header and not grid.comma_separated and any(column < len(row) and row[column] != "" for row in body):
            header = f"Column {letters(column)}"
        found.append(Candidate(header, [cell for cell in cells if not is_unscored(cell)]))
    while found and not found[-1].header:
        found.pop()
    return found


def _mark_repeats(columns: list[Candidate]) -> list[int]:
    """Where the likelihood's header stands twice, the second set of scores is the residual. Returns its places."""
    seen: dict[str, int] = {}
    repeats = []
    for at, each in enumerate(columns):
        key = re.sub(r"[0-9]+$", "", squash(each.header))
        if each.heading.role and not each.name and each.holds_scores and seen.setdefault(key, at) != at:
            repeats.append(at)
    if not any(columns[at].heading.role == "Likelihood" and not columns[at].heading.stage for at in repeats):
        return []
    for at in repeats:
        columns[at].header = f"{RESIDUAL.capitalize()} {columns[at].header}"
    return repeats


def _take(column: Candidate, name: str, columns: list[Candidate]) -> None:
    if not column.name and all(other.name != name for other in columns):
        column.name = name


def _may_be_factor(column: Candidate, columns: list[Candidate]) -> bool:
    """Under "Consequence" or "Environment" may stand any text. It is a score only if nothing else could be."""
    role = column.heading.role
    if role not in FACTORS or column.holds_scores:
        return role in FACTORS
    if role == "Severity":
        return column.holds_classes and not any(
            each.heading.role in CATEGORIES and each.holds_scores for each in columns
        )
    is_one_of_several = sum(each.heading.role in CATEGORIES for each in columns) > 2
    return column.holds_classes and (role == "Likelihood" or (role in CATEGORIES and is_one_of_several))


def _name_factors(columns: list[Candidate], free: list[Candidate]) -> dict[str, str]:
    """Returns the stage that each mark stands for."""
    factors = [each for each in free if _may_be_factor(each, free)]
    has_severity = any(each.heading.role == "Severity" for each in factors)
    if has_severity and len({each.heading.role for each in factors} & set(CATEGORIES)) == 1:
        # One such column, as "Cost" or "Asset", is no part of a set of categories unless it says so.
        factors = [each for each in factors if each.heading.role not in CATEGORIES or _says_severity(each.header)]
    stages = stages_meant({each.heading.stage for each in factors if each.cells} or {""})
    factors.sort(
        key=lambda each: (not each.cells, not each.holds_scores, each.heading.doubt, -each.share(looks_numeric))
    )
    for each in factors:
        if each.heading.stage in stages:
            _take(each, column_name(stages[each.heading.stage], each.heading.scenario, each.heading.role), columns)
    return stages


def _says_severity(header: str) -> bool:
    return any(word in fold(header) for word in alternatives(vocabulary.ROLE_WORDS["Severity"]) if len(word) > 4)


def _result_role(column: Candidate) -> str:
    """Score, Band, or nothing if it holds neither."""
    if column.share(looks_numeric) > 0.5 and (column.cells or squash(column.header) != "risk"):
        return "Band" if not column.cells and re.search("(?i)band|level", column.header) else "Score"
    is_customary = column.share(lambda cell: label_of(cell).words.removesuffix(" risk") in _BAND_WORDS) > 0.5
    is_few = len(set(column.cells)) <= _MOST_BANDS and re.search("(?i)band|level|rating", column.header)
    return "Band" if column.cells and (is_customary or is_few) else ""


_BAND_WORDS = alternatives(vocabulary.BAND_WORDS)


def _name_results(columns: list[Candidate], free: list[Candidate], stages: dict[str, str]) -> None:
    """A score with no mark of its own is that of the likelihood and severity to its left."""
    scored = {PARTS[each.name][:2] for each in columns if each.name in PARTS}
    stage_so_far = INITIAL if any(stage == INITIAL for stage, _ in scored) else RESIDUAL
    for each in columns:
        if each.name in PARTS:
            stage_so_far = PARTS[each.name][0]
        elif each in free and each.heading.role == RESULT and (role := _result_role(each)):
            stage = stages.get(each.heading.stage, "") if each.heading.stage else stage_so_far
            if (stage, each.heading.scenario) in scored:
                _take(each, column_name(stage, each.heading.scenario, role), columns)


def _name_others(columns: list[Candidate], free: list[Candidate]) -> None:
    for name, synonyms in _SYNONYMS.items():
        keys = ((re.sub(r"\(s\)|\s*\(.*\)$", "", each.header), each) for each in free)
        fitting = [
            (synonyms.index(key), at) for at, (text, _) in enumerate(keys) if (key := squash(text) or text) in synonyms
        ]
        for _, at in sorted(fitting, key=lambda pair: (not free[pair[1]].cells, pair)):
            is_misfit = name in ("Hazard", "Consequences") and free[at].cells and free[at].heading.role
            if not (is_misfit and free[at].holds_scores):
                _take(free[at], name, columns)


def name_columns(columns: list[Candidate], sheet: Sheet) -> list[int]:
    """Give each column its name in the register, if it has one. The user's own choices come first.

    Returns the places of the scores that are taken as residual only because their headers stand twice.
    """
    for each in columns:
        if name := sheet.mapped.get(fold(each.header), ("", ""))[0]:
            _take(each, name, columns)
    repeats = _mark_repeats(columns)
    free = [each for each in columns if fold(each.header) not in sheet.mapped]
    stages = _name_factors(columns, free)
    _name_results(columns, free, stages)
    _name_others(columns, free)
    return repeats


def tailored(sheet: Sheet, grid: Grid, at: int, columns: Sequence[Candidate]) -> tuple[Sheet, Grid]:
    """The sheet with just these columns, and the grid with one row of headers, no two of them alike."""
    headers: list[str] = []
    for place, each in enumerate(columns):
        is_taken = each.header and fold(each.header) in map(fold, headers)
        headers.append(f"{each.header} ({letters(place)})" if is_taken else each.header)
    declared = {column.name: column for column in sheet.columns}
    present = [each.name for each in columns if each.name]
    needed = ["Hazard", *(name for name in ("Likelihood", "Severity") if not has_role(columns, name))]
    own = [
        declared[name] if name in needed else optional(declared.get(name) or Column(name, "cell", name))
        for name in dict.fromkeys([*present, *needed])
    ]
    mapped = {fold(header): (each.name, "") for header, each in zip(headers, columns, strict=True) if header}
    rows = [*grid.rows[:at], list(headers), *grid.rows[at + 1 :]]
    return replace(sheet, columns=tuple(own), mapped=mapped), replace(grid, rows=rows)


def has_role(columns: Sequence[Candidate], role: str) -> bool:
    """The categories may stand for Severity."""
    roles = {PARTS[each.name][2] for each in columns if each.name in PARTS}
    return role in roles or (role == "Severity" and bool(roles & set(CATEGORIES)))


def warn_of_repeats(grid: Grid, at: int, repeats: list[int], problems: Problems) -> None:
    if repeats:
        cells = listed([f"{quoted(grid.rows[at][place])} in column {letters(place)}" for place in repeats])
        problems.warn(
            grid.title,
            f"the headers of the scores stand twice. The second ones ({cells}) are read as the residual scores, "
            "after controls. If they are something else, rename them.",
        )
