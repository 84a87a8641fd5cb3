"""From raw cells to the values that a column's description asks for."""

import math
import re
from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from riskcore.base.errors import Problems, quoted
from riskcore.base.settings import Settings
from riskcore.files.cells import Cell, Grid, Labelled, Translated
from riskcore.sheets import half_converted, time_units, values
from riskcore.sheets.cell_reader import NO_END, CellReader
from riskcore.sheets.description import NUMERIC, Column
from riskcore.sheets.row_numbers import ask_if_rows_are_numbered
from riskcore.sheets.short_years import with_full_years
from riskcore.sheets.table import Table
from riskcore.sheets.time_lists import warn_of_doubtful_lists
from riskcore.sheets.units import Unit, WrongUnitError, kind_of, read_unit


def marks_for(grid: Grid, texts: list[str], settings: Settings) -> str:
    """The decimal marks that may apply to a text such as 1,234: as set, or as the sheet's other numbers prove."""
    if settings.decimal_mark:
        return "." if settings.decimal_mark == "point" else ","
    proven = values.decimal_marks(texts)
    if not proven and grid.comma_separated and not any("," in text and values.looks_numeric(text) for text in texts):
        return "."
    return "".join(proven) if len(proven) == 1 else ".,"


def convert(table: Table, grid: Grid, settings: Settings, problems: Problems, nodes: Collection[str] = ()) -> None:
    """Replace the table's typed cells by checked values, in place, and note the units of its times and money.

    Parameters
    ----------
    table
        As ``lay_out`` gives it. Afterwards an empty cell is None, and a number that was refused is NaN.
    grid
        The grid that it came from. A text file's separator is a clue to its decimal mark.
    settings
        They may give the decimal mark, the order of dates, and the traffic that makes a rate yearly.
    problems
        Collects the faults and the warnings.
    nodes
        The names of the study's nodes, in lower case. In a formula, such a name is not taken for a unit.
    """
    present = [column for column in table.sheet.columns if column.name in table.columns]
    texts = _texts_among_values(table, present)
    marks = marks_for(grid, [part.strip() for text in texts for part in re.split(r"[;\n]|,\s", text)], settings)
    for column in present:
        where = f"{table.title}, column {quoted(table.headers[column.name])}"
        reader = CellReader(column, _header_unit(table, column, where, problems), marks, settings, nodes)
        _check_traffic(reader, where, problems)
        if column.kind in ("time", "moment"):
            unit = reader.unit.name or column.usual_unit or time_units.unit_without_a_header(table, column, problems)
            reader.time_unit = table.units[column.name] = unit
        if column.kind in ("moment", "date"):
            raw = _read_dates(reader, table, texts, problems)
            if raw is None:
                continue
        else:
            raw = table[column.name]
            table.columns[column.name] = _read_all(reader, table, problems)
        table.traffic |= reader.traffic
        _warn_of_grouped_digits(reader, table, raw, where, problems)
        if column.kind in ("time", "moment"):
            _check_times(reader, table, raw, where, problems)
        else:
            _note_unit(reader, table, where, problems)
        if column.name == "Count":
            ask_if_rows_are_numbered(table, column.name, raw, problems)


def _read_dates(reader: CellReader, table: Table, texts: list[str], problems: Problems) -> list[Cell] | None:
    """Replace a column's cells by dates, and return the cells as they were typed, but with four-digit years.

    ``texts`` may prove the order of day and month, and any dates that are rewritten here are added to them. While the
    user has yet to say which number is the year, the column is left empty and None is returned.
    """
    name = reader.column.name
    if table:
        cells = with_full_years(table, name, problems)
        if cells is None:
            table.columns[name] = [None] * len(table)
            return None
        if cells is not table[name]:
            texts.extend({cell for cell in cells if isinstance(cell, str)})
        table.columns[name] = cells
        reader.order = _date_order(texts, reader.settings)
    raw = table[name]
    table.columns[name] = _read_all(reader, table, problems)
    if texts:
        table.columns[name] = half_converted.restored(table, name, raw, problems)
    return raw


def _texts_among_values(table: Table, columns: list[Column]) -> list[str]:
    """The texts in the columns of numbers and dates. They may prove the decimal mark and the order of dates."""
    texts: list[str] = []
    for column in columns:
        cells = table[column.name]
        if column.kind not in ("name", "text") and str in set(map(type, cells)):
            texts += [cell for cell in set(cells) if isinstance(cell, str)]
    return texts


def _header_unit(table: Table, column: Column, where: str, problems: Problems) -> Unit:
    """The unit in the column's header. After a fault there is none, so that the cells are still checked."""
    try:
        return read_unit(column, table.typed_units[column.name] or table.typed_units.get(column.unit_from, ""))
    except WrongUnitError as error:
        problems.add(table.header_cell(column.name), str(error))
    except ValueError as error:
        problems.add(where, f"its unit is not understood. In the brackets write {error}.")
    return Unit()


def _check_traffic(reader: CellReader, where: str, problems: Problems) -> None:
    """A rate per port call, say, needs a setting. If that is missing, report it once and not for every cell."""
    try:
        reader.scaled(1.0, reader.unit)
    except ValueError as error:
        problems.add(where, str(error))
        reader.unit = replace(reader.unit, per="")


def _date_order(texts: list[str], settings: Settings) -> str | None:
    """Day first or month first: as set, or as the sheet's dates prove."""
    if settings.date_order:
        return settings.date_order
    proven = values.date_orders(texts)
    return proven.pop() if len(proven) == 1 else None


def _read_all(reader: CellReader, table: Table, problems: Problems) -> list[Any]:
    """A column's values. Plain numbers are read together as an array; otherwise each distinct cell is read once."""
    column, cells = reader.column, table[reader.column.name]
    types = set(map(type, cells))
    units = table.row_units.get(column.name) or table.row_units.get(column.unit_from)
    if types == {float} and not units and column.kind in (*NUMERIC, "moment"):
        with np.errstate(over="ignore"):
            numbers = reader.scaled(np.array(cells), reader.unit) + 0.0
        if reader.possible(numbers).all():
            reader.kinds.add("number")
            return list(numbers.tolist())
    is_alike = len(types) == 1 and not types & {Labelled, Translated} and not units
    keys = cells if is_alike else _distinguishing_keys(cells, units)
    return _read_each_once(reader, table, keys, is_alike, problems)


def _distinguishing_keys(cells: list[Cell], units: list[str] | None) -> list[tuple[type, Cell, str, str]]:
    """Each cell's type, value, shown text and row's unit. The value alone will not do: True, 1.0 and 100% are equal."""
    shown = (getattr(getattr(cell, "stored", cell), "shown", "") for cell in cells)
    return list(zip(map(type, cells), cells, shown, units or [""] * len(cells), strict=True))


def _read_each_once(
    reader: CellReader, table: Table, keys: list[Any], keys_are_cells: bool, problems: Problems
) -> list[Any]:
    """The value of each row's key, which is its cell or a distinguishing key. A fault is reported in every row."""
    column = reader.column
    known: dict[Any, Any] = {}
    faults: dict[Any, str] = {}
    for key in dict.fromkeys(keys):
        try:
            if keys_are_cells:
                known[key] = reader.read(key)
            else:
                _, cell, _, unit = key
                known[key] = reader.read(cell, _row_unit(reader, cell, unit))
        except (ValueError, OverflowError) as error:
            known[key] = math.nan if column.kind in NUMERIC else None
            faults[key] = str(error)
    if faults:
        for row, key in enumerate(keys):
            if key in faults:
                problems.add(table.cell(column.name, row), faults[key])
    return [known[key] for key in keys]


def _row_unit(reader: CellReader, cell: Cell, text: str) -> Unit | None:
    """The unit that a Unit column gives to a cell, if any.

    A header's power of ten still applies beside a row's unit, and so does its multiple beside a row's currency.
    """
    if not text or cell == "":
        return None
    try:
        unit, header = read_unit(reader.column, text), reader.unit
    except WrongUnitError:
        raise
    except ValueError as error:
        raise ValueError(f"its row's unit, {quoted(text)}, is not understood. Write {error}.") from None
    if kind_of(reader.column) == "money" and unit.factor == 1:
        return replace(header, name=unit.name or header.name)
    if unit.power == 1:
        return replace(unit, times=unit.times * header.power, power=header.power)
    return unit


def _warn_of_grouped_digits(reader: CellReader, table: Table, raw: list[Cell], where: str, problems: Problems) -> None:
    """Say so if a text such as 1,234 was read as over a thousand."""
    if reader.grouped:
        text = reader.grouped[0]
        cell = next((table.cell(reader.column.name, row) for row, each in enumerate(raw) if text in str(each)), where)
        problems.warn(
            cell, f"{quoted(text)} is read as {re.sub('[.,]', '', text)}, and others like it as thousands too."
        )


def _check_times(reader: CellReader, table: Table, raw: list[Cell], where: str, problems: Problems) -> None:
    """A column of times must keep to one form, and plain numbers need a unit."""
    name, kinds, has_unit = reader.column.name, reader.kinds, bool(reader.unit.name)
    if tuple in set(map(type, table[name])):
        warn_of_doubtful_lists(table, name, raw, problems)
    if "zoned date" in kinds:
        table.zoned.add(name)
    if len(kinds) > 1 and not (kinds == {"number", "duration"} and has_unit):
        problems.add(
            _odd_one(reader, table, raw),
            f"the column mixes {' and '.join(f'{kind}s' for kind in sorted(kinds))}. Use one form throughout, "
            "with any unit in the header.",
        )
    elif "number" in kinds and ":mm" in table.typed_units[name] and has_unit:
        problems.add(where, "the header promises hours and minutes, but some cells are plain numbers. Write 1:30.")
    elif kinds == {"number"} and not has_unit:
        if _like_serial_dates(reader.column, table[name]):
            problems.add(
                where, "these numbers could be dates. Format them as dates, or name their unit, as in Time (days)."
            )
        elif not reader.column.unit_from:
            time_units.ask_for_the_unit(table, name, where, problems)


def _note_unit(reader: CellReader, table: Table, where: str, problems: Problems) -> None:
    """Note the column's currency, or the unit that its header gives to a harm which had none."""
    if len(reader.currencies) > 1:
        problems.add(where, f"the column mixes {' and '.join(sorted(reader.currencies))}. Use one currency.")
    if reader.currencies:
        table.units[reader.column.name] = min(reader.currencies)
    elif reader.column.harm_unit == "" and reader.unit.name:
        table.units[reader.column.name] = reader.unit.name


def _like_serial_dates(column: Column, times: list[Any]) -> bool:
    """Whether all the numbers could be Excel's day numbers, or dates written as 20240131."""
    return column.kind == "moment" and all(
        time in (None, NO_END) or values.is_day_number(time) or 19_000_101 <= time <= 21_001_231 for time in times
    )


def _odd_one(reader: CellReader, table: Table, raw: list[Cell]) -> str:
    """The first cell whose form differs from those above it."""
    fresh = replace(reader)
    for row, cell in enumerate(raw):
        try:
            fresh.read(cell)
        except (ValueError, OverflowError):
            continue
        if len(fresh.kinds) > 1:
            return table.cell(reader.column.name, row)
    return table.title
