"""All the grids of a study as typed tables and settings."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from riskcore.base.errors import Problems, quoted
from riskcore.base.settings import FORMAT_VERSION, TRAFFIC, Settings, rules, setting_name, updated
from riskcore.base.words import fold, listed
from riskcore.files.cells import Addresses, Grid, Percent
from riskcore.sheets.continuing import joined
from riskcore.sheets.convert import convert, marks_for
from riskcore.sheets.description import ANSWERS, COLUMNS, GUIDE, SETTINGS, UNUSED, Sheet
from riskcore.sheets.headers import find_header
from riskcore.sheets.layout import lay_out, unmerge
from riskcore.sheets.live import translate
from riskcore.sheets.mapping import mapped_grids
from riskcore.sheets.parts import add_up
from riskcore.sheets.recognise import assign, excused, likeliest, untailored
from riskcore.sheets.table import Table
from riskcore.sheets.values import as_text, read_number
from riskcore.sheets.workbook import Workbook


@dataclass
class Contents:
    settings: Settings
    tables: dict[str, Table]  # by sheet; only those that have rows
    recognised: set[str]  # the sheets that are there, even if empty or at fault
    spare: list[Grid]  # recognised as no sheet
    set_aside: list[Grid]  # marked as unused
    as_laid_out: list[Table]  # one for each grid, before the parts of a list are joined


def _stated_formats(grids: Sequence[Grid]) -> Iterator[tuple[int, str]]:
    for grid in (grid for grid in grids if grid.title == SETTINGS.name):
        for row in grid.rows[:100]:
            if len(row) > 1 and row[0] == "format version" and as_text(row[1]).isdecimal():
                yield int(as_text(row[1])), grid.file


def format_of(grids: Sequence[Grid]) -> tuple[int, str]:
    """The format that a saved workbook or the template states, and its file. Any other has the present format."""
    return next(_stated_formats(grids), (FORMAT_VERSION, ""))


def states_its_format(grids: Sequence[Grid]) -> bool:
    return any(_stated_formats(grids))


def extended(grids: Sequence[Grid], sheets: Sequence[Sheet]) -> list[Sheet]:
    """The sheets, with the columns that the study's own rows add to them. Those rows are checked with the rest."""
    usable = [grid for grid in grids if _is_read(grid)]
    for source in sheets:
        if not source.extends:
            continue
        fitting = [grid for grid in usable if not find_header(grid, source)[1].missing]
        fitting.sort(key=lambda grid: fold(grid.title) != fold(source.name))  # one with the sheet's own title first
        grid = next((grid for grid in fitting if likeliest(grid, sheets) is source), None)
        if grid is None:
            continue
        table = lay_out(grid, source, (), bool, Problems())
        if table:
            convert(table, grid, Settings(), Problems())
            sheets = source.extends(table, sheets)
    return list(sheets)


def _is_read(grid: Grid) -> bool:
    return bool(grid.rows) and not grid.title.startswith(UNUSED) and grid.title != GUIDE


def recognised(
    grids: Sequence[Grid], sheets: Sequence[Sheet], problems: Problems
) -> tuple[list[tuple[Sheet, Grid]], list[Grid]]:
    """Each sheet with its grid, and the grids that are no sheet. ``sheets`` are already extended."""
    usable = [grid for grid in grids if _is_read(grid) and not grid.joins]
    mapped = _mapped(usable, sheets, problems)
    version, saved_file = format_of(grids)
    if version < FORMAT_VERSION:
        sheets = _not_in_file(saved_file, sheets)
    return assign(usable, sheets, [*mapped, *excused(usable, sheets, mapped)], problems)


def recognised_as(grid: Grid, grids: Sequence[Grid], sheets: Sequence[Sheet]) -> Sheet | None:
    chosen, _ = recognised(grids, sheets, Problems())
    return next((sheet for sheet, own in chosen if (own.file, own.title) == (grid.file, grid.title)), None)


def read_early(grids: Sequence[Grid], sheet: Sheet) -> Table | None:
    """A sheet that says how the others are read. Its own cells are checked later, with the rest."""
    fitting = (grid for grid in grids if _is_read(grid) and not find_header(grid, sheet)[1].missing)
    for grid in (grid for grid in fitting if sheet is COLUMNS or likeliest(grid, [sheet]) is sheet):
        if table := lay_out(grid, sheet, (), bool, Problems()):
            convert(table, grid, Settings(), Problems())
            return table
    return None


def _answers(grids: Sequence[Grid]) -> dict[str, tuple[str, str]]:
    """The answer and its cell for each subject of the Answers sheet. Subjects and answers are folded."""
    table = read_early(grids, ANSWERS)
    if not table:
        return {}
    return {
        fold(subject): (fold(answer), table.cell("Answer", row))
        for row, subject, answer in table.rows("Subject", "Answer")
        if subject and answer
    }


def read_contents(
    grids: Sequence[Grid], sheets: Sequence[Sheet], overrides: Mapping[str, Any], problems: Problems
) -> Contents:
    """Recognise each grid, find its table and check its values.

    Parameters
    ----------
    grids
        The cells of all the study's files.
    sheets
        The kinds of table that a study may have.
    overrides
        Settings by name, which win over the Settings sheet.
    problems
        Collects the faults, the warnings and the questions for the user.
    """
    books = _workbooks(grids)
    set_aside = [grid for grid in grids if grid.title.startswith(UNUSED)]
    from_network_files = [grid for grid in grids if grid.joins]
    grids = [grid for grid in grids if _is_read(grid) and not grid.joins]
    for grid in grids:
        unmerge(grid, problems)
    problems.answers = _answers(grids)
    sheets = extended(grids, sheets)
    chosen, spare = recognised(grids, sheets, problems)

    typed = _laid_out(chosen, grids, sheets, problems)
    nodes = _translate(books, typed, sheets, problems)
    for grid in from_network_files:
        _add_network_rows(grid, typed, sheets)
    for table, _ in typed:
        nodes.update(str(name).casefold() for name in set(table.columns.get("Node", ())))

    settings, parts = _converted(typed, nodes, overrides, problems)
    _, saved_file = format_of(grids)
    tables = {name: _joined_parts(own, saved_file, problems) for name, own in parts.items()}
    _report_traffic(tables, settings, problems)
    return Contents(
        settings=settings,
        tables=tables,
        recognised={sheet.name for sheet, _ in chosen},
        spare=spare,
        set_aside=set_aside,
        as_laid_out=[table for table, _ in typed],
    )


def _workbooks(grids: Sequence[Grid]) -> dict[str, Workbook]:
    """The formulas of each file. Random cells are marked in the grids, so that none is read as a fixed number."""
    books = {}
    for file in {grid.file for grid in grids}:
        books[file] = Workbook([grid for grid in grids if grid.file == file])
        books[file].mark_random()
    return books


def _joined_parts(parts: list[Table], saved_file: str, problems: Problems) -> Table:
    """One sheet's tables as one. A saved study has the earliest part of a list, so its table comes first."""
    return joined(sorted(parts, key=lambda part: part.file != saved_file), problems)


def _laid_out(
    chosen: Sequence[tuple[Sheet, Grid]], grids: Sequence[Grid], sheets: Sequence[Sheet], problems: Problems
) -> list[tuple[Table, Grid]]:
    """The table of each chosen grid whose header is in order, with its cells as they were typed."""
    typed = []
    for sheet, grid in chosen:
        others = [each for each in grids if (each.file, each.title) != (grid.file, grid.title)]
        table = lay_out(grid, sheet, untailored(sheets), partial(_mentioned, others), problems)
        if table is not None:
            typed.append((table, grid))
    return typed


def _converted(
    typed: Sequence[tuple[Table, Grid]], nodes: set[str], overrides: Mapping[str, Any], problems: Problems
) -> tuple[Settings, dict[str, list[Table]]]:
    """The settings, and each sheet's tables with checked values. Settings is read first, as it says how to read."""
    parts: dict[str, list[Table]] = {}
    settings = updated(Settings(), overrides, problems)
    for table, grid in sorted(typed, key=lambda pair: pair[0].sheet.name != SETTINGS.name):
        convert(table, grid, settings, problems, nodes)
        add_up(table)
        if not table:
            continue
        if table.sheet.name == SETTINGS.name:
            settings = updated(_read_settings(table, grid, settings, problems), overrides, Problems())
        else:
            parts.setdefault(table.sheet.name, []).append(table)
    return settings, parts


def _not_in_file(file: str, sheets: Sequence[Sheet]) -> list[Sheet]:
    """The sheets, with their ``tailor`` switched off for the grids of this file.

    Sheets that are known by their cells came with format 3. A workbook saved earlier must be read as it was then.
    """

    def tailor(sheet: Sheet, grid: Grid, grids: Sequence[Grid], problems: Problems) -> tuple[Sheet, Grid] | None:
        original = next(each for each in sheets if each.name == sheet.name)
        return original.tailor(sheet, grid, grids, problems) if original.tailor and grid.file != file else None

    return [replace(sheet, tailor=tailor) if sheet.tailor else sheet for sheet in sheets]


def _mapped(grids: list[Grid], sheets: Sequence[Sheet], problems: Problems) -> list[tuple[Sheet, Grid]]:
    """What a Columns sheet says, if there is one."""
    table = read_early(grids, COLUMNS)
    if not table:
        return []
    others = [grid for grid in grids if (grid.file, grid.title) != (table.file, table.title)]
    return mapped_grids(table, others, sheets, problems)


def _translate(
    books: Mapping[str, Workbook], typed: list[tuple[Table, Grid]], sheets: Sequence[Sheet], problems: Problems
) -> set[str]:
    """Translate the live formulas, and return the nodes' folded names. A table of nodes is added if they need one."""
    sheet, key = next((sheet, column.named_by) for sheet in sheets for column in sheet.columns if column.named_by)
    given = [table for table, _ in typed if table.sheet.name == sheet.name]
    nodes = given[0] if given else Table(sheet, Addresses(sheet.name))
    for file, book in books.items():
        translate(book, [table for table, _ in typed if table.file == file], nodes, problems)
    if nodes and not given:
        typed.append((nodes, Grid(sheet.name)))
    return {str(name).casefold() for name in nodes[key]}


def _add_network_rows(grid: Grid, typed: list[tuple[Table, Grid]], sheets: Sequence[Sheet]) -> None:
    """Add a network file's rows to the sheet of their title. Its chances are fractions, whatever that sheet's unit."""
    table = next((table for table, _ in typed if table.sheet.name == grid.title), None)
    if table is None:
        sheet = next(sheet for sheet in sheets if sheet.name == grid.title)
        table = Table(sheet, Addresses(grid.file), grid.file)
        typed.append((table, Grid(grid.title)))
    header, *rows = grid.rows
    columns = {name: list(cells) for name, cells in zip(header, zip(*rows, strict=True), strict=True)}
    if table.typed_units.get("Probability"):
        columns["Probability"] = list(map(Percent, columns["Probability"]))
    kind = "node" if "Node" in columns else header[0].lower()
    table.extend([f"{grid.file}, {kind} {name}" for name in columns[header[0]]], columns)


def _report_traffic(tables: Mapping[str, Table], settings: Settings, problems: Problems) -> None:
    """Say which sheets each traffic setting was applied to, or that it was not used."""
    for name in TRAFFIC:
        users = [table.title for table in tables.values() if name in table.traffic]
        value = getattr(settings, name)
        if value and users:
            problems.warn(
                listed(users), f"the rates that need it are multiplied by the setting “{name}”, {value:,.12g}."
            )
        elif value and name != "ships":  # a criterion may need that one
            problems.warn(f"Setting “{name}”", "it is not used, because no rate's unit calls for it.")


def _mentioned(grids: list[Grid], name: str) -> bool:
    """Whether these grids use a name. A lone cell does not count, since the same note may stand under every table."""
    rows = (row for grid in grids for row in grid.rows if row.count("") < len(row) - 1)
    return fold(name) in map(fold, {cell for row in rows for cell in row if isinstance(cell, str)})


def _marks_in_settings(table: Table, grid: Grid, given: Settings) -> str:
    """The decimal marks that may apply in the Settings sheet, which may itself say which one it uses."""
    own = [value for _, name, value in table.rows("Setting", "Value") if setting_name(name or "") == "decimal mark"]
    if not given.decimal_mark and own and own[0]:
        given = replace(given, decimal_mark=fold(str(own[0])))
    return marks_for(grid, [value for value in table["Value"] if isinstance(value, str)], given)


def _read_settings(table: Table, grid: Grid, given: Settings, problems: Problems) -> Settings:
    known, marks = rules(), _marks_in_settings(table, grid, given)
    values: dict[str, Any] = {}
    cells: dict[str, str] = {}
    for row, typed, value in table.rows("Setting", "Value"):
        name, where = setting_name(typed or ""), table.cell("Value", row)
        if name in cells:
            problems.add(table.cell("Setting", row), f"{quoted(typed)} is set twice. Remove one.")
        elif name == "format version":
            if value is not None and as_text(value) not in map(str, range(1, FORMAT_VERSION + 1)):
                problems.add(
                    where,
                    f"the workbook has format {as_text(value)}, and this riskcore reads up to format {FORMAT_VERSION}. "
                    "Upgrade riskcore.",
                )
        elif name in known:
            try:
                if known[name].numeric and isinstance(value, str):
                    values[name] = read_number(value, marks, known[name].allows)
                else:
                    values[name] = value
            except ValueError as error:
                problems.add(where, str(error))
            cells[name] = where
        elif typed:
            problems.unknown(table.cell("Setting", row), "setting", typed, known)
    return updated(Settings(), values, problems, cells)
