"""From files or DataFrames to a study. Input is checked here, once, and every problem is reported together."""

import hashlib
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import Any

import pandas as pd

from riskcore.base.doubts import Doubt
from riskcore.base.errors import InputError, Problems
from riskcore.base.settings import FORMAT_VERSION, Settings, setting_name, updated
from riskcore.base.words import fold, listed
from riskcore.catalogue import SHEETS, TOPICS, topics_of
from riskcore.files import frames
from riskcore.files.cells import Cell, File, Grid, Rows, grid_of
from riskcore.files.unpack import unpack
from riskcore.proposing.proposal import Proposal, proposal_for
from riskcore.sheets import leaving_out
from riskcore.sheets.book import extended, format_of, read_contents, read_early, states_its_format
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
_MOST_SETTINGS = 100  # a grid with so many rows is not searched for the setting "guess"
_MOST_ROUNDS = 5  # of leaving cells out and reading again


@dataclass(frozen=True)
class Upload:
    """The cells of a study's files, which can be read again under other settings or another Columns sheet."""

    grids: Sequence[Grid]
    digests: tuple[tuple[str, str], ...]
    warnings: tuple[str, ...] = ()  # about the files

    @property
    def names(self) -> str:
        return ", ".join(name for name, _ in self.digests)

    def with_columns(self, rows: Rows) -> "Upload":
        """With these rows, of a header, a sheet and a column, as its Columns sheet."""
        others = [each for each in self.grids if not each.rows or find_header(each, COLUMNS)[1].missing]
        return replace(self, grids=others).with_sheet(COLUMNS.name, rows)

    def with_rows(self, name: str, rows: Rows, naming: int = 1) -> "Upload":
        """With these rows in that sheet. Each takes the place of any that has the same ``naming`` first cells."""
        if not rows:
            return self
        sheet = SHEETS[name]
        if not (table := read_early(self.grids, sheet)):
            return self.with_sheet(name, rows)
        headers, *earlier = table.as_rows()

        def key(row: Sequence[Cell]) -> tuple[str, ...]:
            return tuple(fold(str(cell or "")) for cell in row[:naming])

        keys = set(map(key, rows))
        grid = grid_of(name, [headers, *(row for row in earlier if key(row) not in keys), *rows])
        others = (each for each in self.grids if (each.file, each.title) != (table.file, table.title))
        return replace(self, grids=[*others, grid])

    def proposal(self, is_refused: bool = False) -> Proposal | None:
        """A proposed reading of its main table, if that is not known or only partly."""
        return proposal_for(self.grids, self.sheets(), is_refused)

    def accepting(self, proposal: Proposal) -> "Upload":
        """With the proposal written into Columns and Harms. It replaces what Columns said of that sheet or table."""
        table, headers = read_early(self.grids, COLUMNS), {fold(each.header) for each in proposal.columns}
        earlier = [list(row[1:]) for row in table.rows("Header", "Sheet", "Column")] if table else []
        elsewhere = {sheet for header, sheet, _ in earlier if fold(header or "") not in headers}
        kept = [row for row in earlier if row[1] in elsewhere - {proposal.sheet.name}]
        known = read_early(self.grids, SHEETS["Harms"])
        harms = [
            row
            for row in proposal.as_harms()
            if not known or fold(row[0]) not in map(fold, filter(None, known["Harm"]))
        ]
        return self.with_columns([*kept, *proposal.as_columns()]).with_rows("Harms", harms)

    def with_sheet(self, name: str, rows: Rows) -> "Upload":
        """With these rows, which fill that sheet's first columns, in place of any grid with its title."""
        headers = [column.name for column in SHEETS[name].columns[: max(map(len, rows), default=3)]]
        grid = grid_of(name, [list(headers), *rows])
        return replace(self, grids=[*(each for each in self.grids if each.title != name or name == COLUMNS.name), grid])

    def sheets(self) -> list[Sheet]:
        """The sheets as this upload may have them, with a column for each harm of its own."""
        return extended(self.grids, list(SHEETS.values()))

    def read(self, overrides: Mapping[str, Any] | None = None) -> Study:
        """Raises InputError. With the setting "guess", tables that are not known are read as proposed."""
        overrides = overrides or {}
        if not is_guessing(self.grids, overrides):
            return self._read_any_format(overrides)
        upload = self
        for _ in self.grids:
            if not (proposal := upload.proposal()):
                break
            upload = upload._guessing(proposal)
        try:
            return upload._read_any_format(overrides)
        except InputError:
            if upload is not self or not (proposal := self.proposal(is_refused=True)):
                raise
            return self._guessing(proposal)._read_any_format(overrides)

    def _guessing(self, proposal: Proposal) -> "Upload":
        note = (
            f"{proposal.grid.title}: by the setting “guess”, it is read as {proposal.what}, with {proposal.in_words}. "
            f"Check that; a Columns sheet can say otherwise. {proposal.passed_over}"
        ).strip()
        return replace(self.accepting(proposal), warnings=(*self.warnings, note))

    def _read_any_format(self, overrides: Mapping[str, Any]) -> Study:
        """A workbook of an earlier format is not refused for what was then only an extra."""
        version, file = format_of(self.grids)
        if version >= FORMAT_VERSION or (version == 1 and any(grid.joins for grid in self.grids)):
            return _read(self, overrides)
        mark = partial(without_opt_ins, sheets=SHEETS, version=version, explained=explained_headers(self.grids))
        grids, set_aside = migrated(self.grids, file, mark)
        reason = f"not used, as in the format {version} of this workbook."
        notes = [f"{each}: {reason} Set “format version” to {FORMAT_VERSION} to use it." for each in set_aside]
        try:
            return _read(Upload(grids, self.digests, (*self.warnings, *notes)), overrides)
        except InputError as error:
            if version > 1:  # all that later formats added is set aside already
                raise
            grids, set_aside = migrated(self.grids, file, partial(as_first_read, sheets=SHEETS))
            if not set_aside:
                raise
            warning = f"{listed(set_aside)}: {reason} {error.problems[0]}"
            try:
                return _read(Upload(grids, self.digests, (*self.warnings, warning)), overrides)
            except InputError:
                raise error from None


def open_files(files: Sequence[File], sheets: Sequence[tuple[str, pd.DataFrame]] = ()) -> Upload:
    """The cells of these files, and of any ``sheets`` that are given as a title and a DataFrame."""
    problems = Problems()
    digests = [(file.name, hashlib.sha256(file.data).hexdigest()) for file in files]
    grids = unpack(files, _KNOWN_HEADERS, problems) if files else []
    if given := [frames.grid_of(title, frame) for title, frame in sheets]:
        digests.append(frames.digest_of(given))
    return Upload([*grids, *given], tuple(digests), tuple(problems.warnings))


def is_guessing(grids: Sequence[Grid], overrides: Mapping[str, Any]) -> bool:
    """Whether the setting "guess" is on. It is needed before any sheet is recognised, so the cells are searched."""
    given = [value for name, value in overrides.items() if setting_name(name) == "guess"]
    rows = (row for grid in grids if len(grid.rows) < _MOST_SETTINGS for row in grid.rows)
    given += [after for row in rows for cell, after in pairwise(row) if isinstance(cell, str) and fold(cell) == "guess"]
    return bool(given) and updated(Settings(), {"guess": given[0]}, Problems()).guess == "yes"


def _read(upload: Upload, overrides: Mapping[str, Any]) -> Study:
    """Leaving cells out, as the user has chosen, may bring other faults to light. So it can take several rounds."""
    settled: dict[str, Doubt] = {}
    for _ in range(_MOST_ROUNDS):
        problems = Problems(is_saved_earlier=format_of(upload.grids)[0] < FORMAT_VERSION)
        problems.warnings += upload.warnings
        problems.is_guessing = is_guessing(upload.grids, overrides)
        draft = _draft(upload, overrides, problems)
        if not problems.count:
            break
        omitted = list(leaving_out.omissions(draft.contents.as_laid_out, problems))
        if not omitted:
            break
        settled |= {subject: doubt for subject, doubt in problems.doubts.items() if doubt.answer}
        upload = replace(upload, grids=leaving_out.without(upload.grids, omitted))
    problems.doubts = settled | problems.doubts
    return _checked(draft, upload)


def _draft(upload: Upload, overrides: Mapping[str, Any], problems: Problems) -> Draft:
    """Each topic builds its models in turn."""
    contents = read_contents(upload.grids, list(SHEETS.values()), overrides, problems)
    draft = Draft(contents, problems)
    for topic in TOPICS:
        topic.read(draft)
    for grid in contents.spare:
        if len(grid.rows) > 2 and max(map(len, grid.rows)) > 1 and not _is_named_in_a_formula(grid, upload.grids):
            problems.warn(
                grid.title,
                "the sheet is not used: neither its name nor its columns are known, or another sheet has its place.",
            )
    return draft


def _is_named_in_a_formula(sheet: Grid, grids: Sequence[Grid]) -> bool:
    """Whether a formula on another sheet of its file draws on it, or may through a name or a table."""
    reference = re.compile(rf"(?<![\w ]){re.escape(sheet.title)}'?!", re.IGNORECASE)
    others = (grid for grid in grids if grid.file == sheet.file and grid.title != sheet.title and grid.formulas)
    return any(reference.search(text) for grid in others for text in (*grid.formulas.values(), *grid.names.values()))


def _checked(draft: Draft, upload: Upload) -> Study:
    """Once all is in order, each topic may try its models out."""
    contents, problems = draft.contents, draft.problems
    source = Source(
        upload.digests,
        draft.typed_tables,
        unused=(*contents.spare, *contents.set_aside),
        warnings=tuple(problems.warnings),
        doubts=tuple(problems.doubts.values()),
        needs_earlier_rules=problems.needs_earlier_rules,
    )
    study = Study(
        contents.settings, source, draft.models, draft.names, draft.assumed, _currency(draft), tuple(draft.adapters)
    )
    is_only_begun = states_its_format(upload.grids) and not contents.spare  # as the blank template is
    if not (problems.count or topics_of(study) or is_only_begun):
        problems.add(
            upload.names,
            "no study was found. It needs rows in Register, Events or Incidents, or in Sojourns, Transitions or Log, "
            "or in Nodes or Chances, or in Accidents. "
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
    """The currency that the headers and cells name; empty if none does."""
    tables = draft.tables.values()
    named = {unit: table.title for table in tables for unit in table.units.values() if unit in CURRENCIES.values()}
    if len(named) > 1:
        sheets = listed(list(dict.fromkeys(named.values())))
        draft.problems.add(sheets, f"money is given in {' and '.join(sorted(named))}. Use one currency.")
    return min(named, default="")
