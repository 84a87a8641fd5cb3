"""Whether a sheet is a register of scores. A hazard log that says what its classes mean is read as Events instead."""

import re
from collections.abc import Sequence

from riskcore.base.errors import Problems
from riskcore.base.words import fold
from riskcore.files.cells import Grid
from riskcore.models.decision.scales import Scales
from riskcore.models.scores import CATEGORIES
from riskcore.sheets.description import Sheet
from riskcore.sheets.headers import find_header, match_header, spellings, squash
from riskcore.sheets.recognise import is_titled
from riskcore.topics.cascades.classes import is_in_imos_words
from riskcore.topics.cascades.sheets import EVENTS, SCALES
from riskcore.topics.scores import layout, vocabulary
from riskcore.topics.scores.headers import FACTORS, PARTS
from riskcore.topics.scores.labels import label_of
from riskcore.topics.scores.layout import Candidate

MOST_CLASSES = 10
_OF_ANY_LOG = {"Event", "Intensity", "Frequency index", "Frequency class", "Severity"}  # columns of Events


def register_in(sheet: Sheet, grid: Grid, grids: Sequence[Grid], problems: Problems) -> tuple[Sheet, Grid] | None:
    """The Register's tailor. A grid that the user has chosen as the register always is one."""
    at = layout.header_row(grid, sheet)
    columns = layout.candidates(grid, at)
    repeats = layout.name_columns(columns, sheet)
    if not sheet.mapped and not _is_register(sheet, grid, columns, grids):
        return None
    layout.warn_of_repeats(grid, at, repeats, problems)
    return layout.tailored(sheet, grid, at, columns)


def _is_register(sheet: Sheet, grid: Grid, columns: list[Candidate], grids: Sequence[Grid]) -> bool:
    named = {each.name: each for each in columns}
    could_be_events = not find_header(grid, EVENTS)[1].missing
    if not (layout.has_role(columns, "Likelihood") and layout.has_role(columns, "Severity")):
        return grid.title == sheet.name and "Hazard" in named and not could_be_events  # to say what it lacks
    if not is_titled(grid, sheet):
        is_alone = len(grids) == 1 and sum(bool(each.header) for each in columns) > 2
        if _is_incident_list(columns) or not ("Hazard" in named or is_alone):
            return False
    return not (could_be_events and _holds_quantities(sheet, grid, columns, grids))


def _is_incident_list(columns: list[Candidate]) -> bool:
    """Reports of near misses often carry a likelihood and a severity too."""
    headers = {squash(each.header) for each in columns}
    has_dated_events = "date" in headers and any(
        each.name == "Hazard" and fold(each.header) == "event" for each in columns
    )
    return has_dated_events or not headers.isdisjoint(spellings("", vocabulary.INCIDENT_HEADERS))


def _holds_quantities(sheet: Sheet, grid: Grid, columns: list[Candidate], grids: Sequence[Grid]) -> bool:
    """Whether the file says what its classes mean, in a way that Events can hold."""
    factors = {each.name: each for each in columns if each.name in PARTS and PARTS[each.name][2] in FACTORS}
    events = match_header(EVENTS, [each.header for each in columns]).columns
    rates = columns[events["Intensity"]] if "Intensity" in events else None
    if any(each.heading.is_quantity for each in columns) or (rates and _are_rates(rates, columns, events)):
        return True
    if factors.keys() != {"Likelihood", "Severity"}:
        return False
    has_values = _scales_have_values(grids)
    if has_values is None:
        likelihood, severity, imo = factors["Likelihood"], factors["Severity"], Scales()
        return bool(likelihood.cells) and all(
            is_in_imos_words(cell, scale)
            for column, scale in ((likelihood, imo.frequency), (severity, imo.severity))
            for cell in column.cells
        )
    has_more = any(columns[place].cells for name, place in events.items() if name not in _OF_ANY_LOG)
    return has_values and grid.title != sheet.name and (is_titled(grid, EVENTS) or has_more)


def _are_rates(column: Candidate, columns: list[Candidate], events: dict[str, int]) -> bool:
    """Of a column that Events would take for its Intensity. Under a bare "Frequency" may stand rates or scores."""
    if column.name not in PARTS or "Fatalities" in events:
        return True
    consequences = [each for each in columns if each.name in PARTS and PARTS[each.name][2] in (*CATEGORIES, "Severity")]
    numbers = [label.number for label in map(label_of, column.cells) if label.number is not None and not label.words]
    is_doubtful = not any(each.holds_scores or "severity" in fold(each.header) for each in consequences)
    is_lone_category = len(consequences) == 1 and PARTS[consequences[0].name][2] in CATEGORIES
    return (
        any(0 < number < 1 for number in numbers)
        or any(
            re.search(r"[0-9](?:e-|/| ?(?:per|in|a) )", fold(cell))
            for cell in column.cells
            if label_of(cell).number is None
        )
        or sum(number > MOST_CLASSES for number in numbers) > len(column.cells) / 2
        or (bool(numbers) and (is_doubtful or is_lone_category))
    )


def _scales_have_values(grids: Sequence[Grid]) -> bool | None:
    """None if the study has no Scales, or only an empty one."""
    for grid in grids:
        at, header = find_header(grid, SCALES.as_named())
        if not header.missing and (body := grid.rows[at + 1 :]):
            place = header.columns.get("Value")
            return place is not None and any(place < len(row) and row[place] != "" for row in body)
    return None
