"""Register, Matrix, Scales and Controls to a scored register."""

import re
from collections.abc import Mapping, Sequence

from riskcore.base.errors import Problems, quoted
from riskcore.base.words import fold, listed
from riskcore.models.scores import (
    OTHER_CATEGORIES,
    RESIDUAL,
    Assessment,
    Axes,
    Bands,
    Hazard,
    RankClass,
    RankScale,
    ScoredRegister,
)
from riskcore.sheets.description import UNUSED
from riskcore.sheets.headers import spellings, squash
from riskcore.sheets.recognise import has_other_layout
from riskcore.sheets.table import Table
from riskcore.sheets.values import as_text, looks_numeric
from riskcore.topics.cascades.sheets import LINKS
from riskcore.topics.scores import bands, quantities, scales
from riskcore.topics.scores.assessments import read_assessments, stale_scores
from riskcore.topics.scores.cells import cells_named, review_dates, texts, where
from riskcore.topics.scores.columns import MOST_CLASSES
from riskcore.topics.scores.controls import read_controls
from riskcore.topics.scores.hazards import read_hazards, rows_of_hazards
from riskcore.topics.scores.headers import CONSEQUENCES, FACTORS, PARTS, RESULT, heading_of, without_marks
from riskcore.topics.scores.scales import ScoreColumn
from riskcore.topics.scores.vocabulary import CONTROL_COLUMNS, FURTHER_CONTROLS, HEADERS
from riskcore.views.topic import Draft

Classes = dict[str, dict[int, RankClass]]  # by column, and then by row
_CLOSED = ("closed", "retired", "archived", "withdrawn", "obsolete")


def read(draft: Draft) -> None:
    if (table := draft.tables.get("Register")) is None:
        for idle in (draft.tables[name] for name in ("Matrix", "Controls") if name in draft.tables):
            draft.problems.warn(idle.title, "it is not used without a Register of scores.")
        _warn_of_unchecked_reviews(draft)
        return
    listed_scales = scales.listed_scales(draft.tables.get("Scales"), draft.problems)
    register = _register(draft, table, listed_scales)
    draft.add(register)
    _set_aside_colours(draft)
    quantities.hand_on(draft, register, listed_scales)


def _warn_of_unchecked_reviews(draft: Draft) -> None:
    events, known = draft.tables.get("Events"), spellings("", HEADERS["Review date"])
    for header in (header for header in events.extras if squash(header) in known) if events else ():
        draft.problems.warn(
            f"{draft.tables['Events'].title}, column {quoted(header)}",
            "its dates are not checked, since this sheet has rates or indices and is read as Events. Reviews are "
            "checked in a register of scores, whose classes Scales can give their values.",
        )


def _register(draft: Draft, table: Table, listed_scales: dict[str, RankScale]) -> ScoredRegister | None:
    """None if a score is at fault. The other cells are still checked, so that all faults are told at once."""
    problems, settings, matrix = draft.problems, draft.contents.settings, draft.tables.get("Matrix")
    _as_numbers(table)
    reviews = review_dates(table, settings, problems)
    hazards = read_hazards(table, rows_of_hazards(table, problems), reviews)
    controls = read_controls(table, draft.tables.get("Controls"), hazards, reviews, settings, problems)
    faults_so_far = problems.count

    factors = [name for name in table.columns if name in PARTS and PARTS[name][2] in FACTORS]
    columns = [ScoreColumn.of(table, name, [hazard.row for hazard in hazards]) for name in factors]
    columns = [each for each in columns if each.cells]
    sides = _matrix_columns(matrix, columns, listed_scales) if matrix else []
    present = {each.role for each in (*columns, *sides)}
    blank = [ScoreColumn(table, name, {}) for name in factors if _is_lacking(PARTS[name][2], present)]
    readers = scales.readers_for([*columns, *sides, *blank], listed_scales, problems)
    classes, matrix_classes = (_classes(own, readers, problems) for own in (columns, sides))
    if problems.count > faults_so_far or not hazards:
        return None

    by_role = {role: reader.scale for role, reader in readers.items() if reader}
    axes = Axes(by_role["Likelihood"], scales.severity_axis(by_role))
    assessments = read_assessments(table, hazards, classes, problems)
    own_bands = _bands(table, matrix, matrix_classes, hazards, assessments, axes, problems)
    _warn(table, columns, bool(listed_scales), problems)
    has_controls = "Controls" in draft.tables or any(any(table[name]) for name in CONTROL_COLUMNS)
    guessed = tuple(role for role, reader in readers.items() if reader and not reader.is_stated)
    titles, further = _titles(table, columns, problems), _further_controls(table, columns)
    return ScoredRegister(
        hazards, assessments, by_role, axes, own_bands, controls, has_controls, guessed, titles, further
    )


def _further_controls(table: Table, columns: Sequence[ScoreColumn]) -> str:
    """A header which says that the residual scores assume controls to come: their own, or one before them."""
    residual = [each.name for each in columns if PARTS[each.name][0] == RESIDUAL]
    if len(residual) in (0, len(columns)):
        return ""
    first = min(residual, key=table.places.__getitem__)
    before = (
        name for name, cells in table.extras.items() if table.extra_places[name] < table.places[first] and any(cells)
    )
    return next((header for header in (*before, table.headers[first]) if re.search(FURTHER_CONTROLS, fold(header))), "")


def _as_numbers(table: Table) -> None:
    """A text file's scores are text. A saved workbook is to have them as numbers."""
    for name in PARTS.keys() & table.columns.keys():
        table.columns[name] = [
            float(cell) if isinstance(cell, str) and cell.isascii() and cell.isdigit() else cell for cell in table[name]
        ]


def _titles(table: Table, columns: Sequence[ScoreColumn], problems: Problems) -> dict[str, str]:
    """The register's own name for each category that is none of the usual ones."""
    titles = {
        each.role: without_marks(table.headers[each.name]) for each in columns[::-1] if each.role in OTHER_CATEGORIES
    }
    if titles:
        named = listed([quoted(title) for title in reversed(titles.values())])
        problems.warn(
            table.title,
            f"the categories of consequence are taken to include {named}. Put “(unused)” before a header that is none.",
        )
    return titles


def _is_lacking(role: str, present: set[str]) -> bool:
    """A register that is not scored yet still needs the two scales of its matrix."""
    return role not in present if role == "Likelihood" else role in CONSEQUENCES and present.isdisjoint(CONSEQUENCES)


def _matrix_columns(
    matrix: Table, columns: Sequence[ScoreColumn], listed_scales: Mapping[str, RankScale]
) -> list[ScoreColumn]:
    known = {
        role: {cell for each in columns if each.role in roles for cell in each.cells.values()}
        | {each.name for each in listed_scales.get(scale, ())}
        for role, roles, scale in (("Likelihood", ("Likelihood",), "frequency"), ("Severity", CONSEQUENCES, "severity"))
    }
    bands.turn_if_transposed(matrix, known)
    return [ScoreColumn.of(matrix, name, range(len(matrix))) for name in known]


def _classes(
    columns: Sequence[ScoreColumn], readers: Mapping[str, scales.Reader | None], problems: Problems
) -> Classes:
    return {each.name: scales.classes_of(each, reader, problems) for each in columns if (reader := readers[each.role])}


def _bands(
    table: Table,
    matrix: Table | None,
    matrix_classes: Classes,
    hazards: Sequence[Hazard],
    assessments: Sequence[Assessment],
    axes: Axes,
    problems: Problems,
) -> Bands:
    """An FMEA's ratings follow its priority numbers, and a stale score's rating is likely to be stale too."""
    stale = stale_scores(table, hazards, assessments, problems)
    ratings = bands.own_ratings(table, hazards, [each for each in assessments if not each.detection])
    trusted = {each: rating for each, rating in ratings.items() if each not in stale}
    if matrix:
        found = bands.of_matrix(matrix, matrix_classes, axes, problems)
        bands.check_coverage(matrix, found, axes, assessments, problems)
    elif len(set(trusted.values())) > 1 and (rated := bands.of_ratings(table, trusted, assessments, axes, problems)):
        found = rated
    else:
        return Bands.customary(axes)
    bands.check_ratings(table, hazards, ratings, found, axes, problems)
    return found


def _warn(table: Table, columns: Sequence[ScoreColumn], has_scales: bool, problems: Problems) -> None:
    first = next((each for each in columns if each.name == "Likelihood"), None)
    is_bare = first and fold(table.headers[first.name]) == "frequency" and all(map(looks_numeric, first.cells.values()))
    if is_bare and not has_scales:
        problems.warn(
            where(table, "Likelihood"),
            "its small whole numbers are read as scores. If they are times a year, head it “Frequency (per year)”.",
        )
    first_score = min((table.places[each.name] for each in columns), default=0)
    later = {header: cells for header, cells in table.extras.items() if table.extra_places[header] > first_score}
    if unused := [quoted(header) for header, cells in later.items() if _looks_scored(header, cells)]:
        problems.warn(
            table.title,
            f"{listed(unused)} may hold scores, but {'are' if unused[1:] else 'is'} only carried along. A score is "
            "used where the register gives its likelihood and its severity, before or after controls.",
        )
    dated = [
        quoted(header)
        for header in table.extras
        if re.search("(?i)review(?!e[dr])(?!.*last)", header) and "last" not in fold(header)
    ]
    if dated and "Review date" not in table.columns:
        problems.warn(
            table.title, f"{listed(dated)} is not used. If it says when a review is due, head it “Next review”."
        )
    if closed := [row for row, status in enumerate(texts(table, "Status")) if fold(status) in _CLOSED]:
        problems.warn(
            where(table, "Status"),
            f"a closed hazard is ranked like the rest: {cells_named(table, 'Status', closed)}. Delete its row if it "
            "no longer exists.",
        )


def _looks_scored(header: str, cells: Sequence[object]) -> bool:
    """Small whole numbers that do not just count the rows, or a header that speaks of scores at some stage."""
    heading, filled = heading_of(header), [as_text(cell) for cell in cells if cell != ""]
    if heading and heading.role and filled and (heading.stage or (heading.role != RESULT and filled[0].isdigit())):
        return all(len(text.split()) <= 3 for text in filled)
    is_small = all(text.isdigit() and int(text) <= MOST_CLASSES for text in filled)
    return (
        is_small and filled != [str(number) for number in range(1, len(filled) + 1)] and not header.startswith(UNUSED)
    )


def _set_aside_colours(draft: Draft) -> None:
    """A sheet named Matrix that holds only numbers is a matrix of links, but not beside a register alone."""
    spare = draft.contents.spare
    for grid in [grid for grid in spare if fold(grid.title) == "matrix" and has_other_layout(grid, LINKS)]:
        if "Events" not in draft.tables:
            spare[:] = [each for each in spare if each is not grid]
            draft.contents.set_aside.append(grid)
            draft.problems.warn(
                grid.title,
                "it is not used, since its cells name no bands and their colours are not read. Write each cell's "
                "band in it, or set the bands on the Risk matrix page.",
            )
