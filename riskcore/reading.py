"""From files or DataFrames to a study. Input is checked here, once, and every problem is reported together."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import pandas as pd

from riskcore.base.errors import InputError, Problems
from riskcore.base.settings import FORMAT_VERSION
from riskcore.base.words import listed
from riskcore.catalogue import SHEETS, TOPICS, topics_of
from riskcore.files import frames
from riskcore.files.cells import File, Grid, Rows
from riskcore.files.unpack import unpack
from riskcore.sheets.book import extended, format_of, read_contents
from riskcore.sheets.description import COLUMNS, Sheet
from riskcore.sheets.headers import find_header, known_headers
from riskcore.sheets.migration import as_first_read, explained_headers, migrated, without_opt_ins
from riskcore.sheets.units import CURRENCIES
from riskcore.study import Source, Study
from riskcore.views.topic import Draft

# Without their functions, so that the process which unpacks a file need not import the topics, and NumPy with them.
_KNOWN_HEADERS = partial(
    known_headers,
    [
        replace(sheet, rearrange=None, tailor=None, rules_out=None, check=None, extends=None)
        for sheet in SHEETS.values()
    ],
)


@dataclass(frozen=True)
class Upload:
    """The cells of a study's files, which can be read again under other settings or another Columns sheet."""

    grids: Sequence[Grid]
    digests: tuple[tuple[str, str], ...]
    warnings: tuple[str, ...] = ()  # about the files

    def with_columns(self, rows: Rows) -> "Upload":
        """With these rows, of a header, a sheet and a column, as its Columns sheet."""
        others = [each for each in self.grids if not each.rows or find_header(each, COLUMNS)[1].missing]
        return replace(self, grids=others).with_sheet(COLUMNS.name, rows)

    def with_sheet(self, name: str, rows: Rows) -> "Upload":
        """With these rows, which fill that sheet's first columns, in place of any grid with its title."""
        grid, headers = Grid(name), [column.name for column in SHEETS[name].columns[: max(map(len, rows), default=3)]]
        for number, row in enumerate([headers, *rows], start=1):
            grid.append(number, [cell or "" for cell in row])
        return replace(self, grids=[*(each for each in self.grids if each.title != name or name == COLUMNS.name), grid])

    def sheets(self) -> list[Sheet]:
        """The sheets as this upload may have them, with a column for each harm of its own."""
        return extended(self.grids, list(SHEETS.values()))

    def read(self, overrides: Mapping[str, Any] | None = None) -> Study:
        """Raises InputError. A workbook of an earlier format is not refused for what was then only an extra."""
        version, file = format_of(self.grids)
        if version >= FORMAT_VERSION or (version == 1 and any(grid.joins for grid in self.grids)):
            return _read(self, overrides or {})
        mark = partial(without_opt_ins, sheets=SHEETS, version=version, explained=explained_headers(self.grids))
        grids, set_aside = migrated(self.grids, file, mark)
        reason = f"not used, as in the format {version} of this workbook."
        notes = [f"{each}: {reason} Set “format version” to {FORMAT_VERSION} to use it." for each in set_aside]
        try:
            return _read(Upload(grids, self.digests, (*self.warnings, *notes)), overrides or {})
        except InputError as error:
            if version > 1:  # all that later formats added is set aside already
                raise
            grids, set_aside = migrated(self.grids, file, partial(as_first_read, sheets=SHEETS))
            if not set_aside:
                raise
            warning = f"{listed(set_aside)}: {reason} {error.problems[0]}"
            try:
                return _read(Upload(grids, self.digests, (*self.warnings, warning)), overrides or {})
            except InputError:
                raise error from None


def open_files(files: Sequence[File], sheets: Sequence[tuple[str, pd.DataFrame]] = ()) -> Upload:
    problems = Problems()
    digests = [(file.name, hashlib.sha256(file.data).hexdigest()) for file in files]
    grids = unpack(files, _KNOWN_HEADERS, problems) if files else []
    if given := [frames.grid_of(title, frame) for title, frame in sheets]:
        digests.append(frames.digest_of(given))
    return Upload([*grids, *given], tuple(digests), tuple(problems.warnings))


def _read(upload: Upload, overrides: Mapping[str, Any]) -> Study:
    """Each topic builds its models in turn. Once all is in order, each may try them out."""
    problems, digests = Problems(is_saved_earlier=format_of(upload.grids)[0] < FORMAT_VERSION), upload.digests
    problems.warnings += upload.warnings
    contents = read_contents(upload.grids, list(SHEETS.values()), overrides, problems)
    draft = Draft(contents, problems)
    for topic in TOPICS:
        topic.read(draft)
    for grid in contents.spare:
        if len(grid.rows) > 2 and max(map(len, grid.rows)) > 1:
            problems.warn(
                grid.title,
                "the sheet is not used: neither its name nor its columns are known, or another sheet has its place.",
            )
    source = Source(digests, draft.typed_tables, (*contents.spare, *contents.set_aside), tuple(problems.warnings))
    study = Study(
        contents.settings, source, draft.models, draft.names, draft.assumed, _currency(draft), tuple(draft.adapters)
    )
    if not (problems.count or topics_of(study)):
        problems.add(
            ", ".join(name for name, _ in digests),
            "no study was found. It needs rows in Register, Events or Incidents, or in Sojourns, Transitions or Log, "
            "or in Nodes or Chances, "
            "or in Accidents. "
            "The blank template shows their columns, and a Columns sheet can say which of yours is which.",
        )
    problems.raise_any()
    study.check_names(problems)
    for topic in topics_of(study):
        if not problems.count:
            topic.trial(study, problems)
    problems.raise_any()
    return study


def _currency(draft: Draft) -> str:
    """The one that the headers and cells name, if any does."""
    tables = draft.tables.values()
    named = {unit: table.title for table in tables for unit in table.units.values() if unit in CURRENCIES.values()}
    if len(named) > 1:
        sheets = listed(list(dict.fromkeys(named.values())))
        draft.problems.add(sheets, f"money is given in {' and '.join(sorted(named))}. Use one currency.")
    return min(named, default="")
