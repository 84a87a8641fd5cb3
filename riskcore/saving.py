"""A study as plain sheets again, to edit or to save."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from riskcore.base.errors import EARLIER_RULES
from riskcore.base.settings import FORMAT_VERSION, TRAFFIC
from riskcore.catalogue import SHEETS, TOPICS
from riskcore.files.cells import Grid, Rows, grid_of
from riskcore.files.frames import frames_of
from riskcore.files.writer import Book
from riskcore.reading import Upload
from riskcore.reuse import reusing
from riskcore.sheets.description import ANSWERS, UNUSED
from riskcore.sheets.template import template
from riskcore.study import Study


def plain_sheets(study: Study, only: str = "") -> dict[str, Rows]:
    """In the standard layout and units. A matrix becomes Links; titles and notes around a table are not kept."""
    tables = study.source.tables
    sheets = {name: tables[name].as_rows() for name in SHEETS if name in tables and only in ("", name)}
    for topic in TOPICS:
        sheets |= topic.rewritten(study)
    if only in ("", ANSWERS.name):
        _note_earlier_rules(sheets, study.source.needs_earlier_rules)
    settings = {"format version": FORMAT_VERSION} | study.settings.changed()
    # The rates are yearly now, so the traffic is not needed again. A criterion for one ship still needs the ships.
    settings = {name: value for name, value in settings.items() if name not in TRAFFIC or name == "ships"}
    settings.pop("guess", None)  # what was guessed is in Columns now
    sheets["Settings"] = [
        ["Setting", "Value"],
        *([name, value if isinstance(value, str) else float(value)] for name, value in settings.items()),
    ]
    return sheets


def _note_earlier_rules(sheets: dict[str, Rows], are_needed: bool) -> None:
    """Answers has the row that asks for the rules of an earlier release for as long as the study needs them."""
    header, *answers = sheets.pop(ANSWERS.name, [[column.name for column in ANSWERS.columns]])
    answers = [row for row in answers if row[0] != EARLIER_RULES[0]]
    if are_needed:
        answers.append(list(EARLIER_RULES))
    if answers:
        sheets[ANSWERS.name] = [header, *answers]


def as_upload(study: Study) -> Upload:
    """The study as it would be saved, to read again beside other files."""
    grids = [grid_of(name, rows) for name, rows in plain_sheets(study).items()]
    return Upload(
        [*grids, *(replace(grid, title=_set_aside(grid)) for grid in study.source.unused)], study.source.digests
    )


def new_study() -> Study:
    settings: Rows = [["format version", float(FORMAT_VERSION)], ["title", "New study"]]
    return Upload([], ()).with_sheet("Settings", settings).read()


def with_sheets(
    study: Study, changed: Mapping[str, Rows], retired: Collection[str] = (), settings: Mapping[str, Any] | None = None
) -> Study:
    """The study with some sheets and settings replaced, through the same checks as an upload.

    The ``retired`` sheets are kept as they were, but marked as unused.
    """
    sheets = plain_sheets(study)
    unused = (*study.source.unused, *(grid_of(name, sheets.pop(name)) for name in retired if name in sheets))
    edited = Upload([grid_of(*each) for each in (sheets | dict(changed)).items()], study.source.digests).read(settings)
    source = replace(edited.source, unused=(*unused, *edited.source.unused), edited=True)
    return reusing(replace(edited, source=source), study)


def _set_aside(grid: Grid) -> str:
    return f"{UNUSED} {grid.title.removeprefix(UNUSED).strip()}"


def as_frames(study: Study) -> dict[str, pd.DataFrame]:
    return frames_of(plain_sheets(study)) | {
        _set_aside(grid): pd.DataFrame([dict(enumerate(row)) for row in grid.rows]) for grid in study.source.unused
    }


def blank() -> bytes:
    return template(SHEETS, [topic.question for topic in TOPICS if topic.question])


def saved(study: Study) -> bytes:
    book = Book()
    for name, rows in plain_sheets(study).items():
        book.table(name, rows[0], rows[1:])
    for grid in study.source.unused:
        sheet = book.sheet(_set_aside(grid))
        for number, row in zip(grid.numbers, grid.rows, strict=True):
            for column, cell in enumerate(row):
                book.write(sheet, number - 1, column, cell)
    return book.close()
