"""A sheet as it was understood: checked values in known columns, each of which remembers its cell."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from riskcore.base.errors import quoted
from riskcore.files.cells import Addresses, Cell, Rows
from riskcore.files.references import LAST_ROW
from riskcore.sheets.description import Column, Sheet


@dataclass
class Table:
    """An empty cell is None and a refused number is NaN. Intensities are per year and probabilities are fractions."""

    sheet: Sheet
    at: Addresses
    file: str = ""
    numbers: list[int] = field(default_factory=list)  # each row's number in the file
    columns: dict[str, list[Any]] = field(default_factory=dict)
    places: dict[str, int] = field(default_factory=dict)
    headers: dict[str, str] = field(default_factory=dict)  # as typed
    telling_headers: dict[str, str] = field(default_factory=dict)  # to save, where the standard would lose a meaning
    header_number: int = 0  # the header's row in the file
    typed_units: dict[str, str] = field(default_factory=dict)  # the headers' units, as typed
    units: dict[str, str] = field(default_factory=dict)  # of times, and currencies
    extras: dict[str, list[Cell]] = field(default_factory=dict)  # unknown columns, kept so that saving loses nothing
    extra_places: dict[str, int] = field(default_factory=dict)
    skipped: list[tuple[int, str]] = field(default_factory=list)
    row_units: dict[str, list[str]] = field(default_factory=dict)  # by column: each row's unit, from a Unit column
    spanning: set[int] = field(default_factory=set)  # the numbers of the rows that have a cell merged across columns
    is_matrix: bool = False  # each of whose cells became a row
    zoned: set[str] = field(default_factory=set)  # the columns whose dates had offsets, and are now in UTC
    traffic: set[str] = field(default_factory=set)  # the settings that made its rates yearly

    @property
    def title(self) -> str:
        return self.at.title

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, name: str) -> list[Any]:
        return self.columns.get(name) or [None] * len(self)

    def rows(self, *names: str) -> Iterator[tuple[Any, ...]]:
        """The index of each row, then its values in these columns."""
        return zip(range(len(self)), *(self[name] for name in names), strict=True)

    def is_filled(self, name: str) -> bool:
        """Whether any cell of this column holds something."""
        return any(cell is not None for cell in self[name])

    def filled_harms(self) -> set[str]:
        return {each.name for each in self.sheet.columns if each.harm_unit is not None and self.is_filled(each.name)}

    def cell(self, name: str, row: int) -> str:
        """The cell's address for a message; or its row's, if the file has no such column."""
        number = self.numbers[row]
        if name in self.places or number in self.at.origins:
            return self.at.cell(number, self.places.get(name, 0))
        return self.at.row(number)

    def header_cell(self, name: str) -> str:
        """A column by its header, with that header's cell where it has one."""
        column = f"column {quoted(self.headers[name])}"
        cell = self.at.cell(self.header_number, self.places[name]) if self.header_number and name in self.places else ""
        return f"{cell if '!' in cell else self.title}, {column}"

    def keep(self, rows: list[int]) -> None:
        """Keep these rows only, in this order. One may be given twice."""
        self.numbers = [self.numbers[row] for row in rows]
        for group in (self.columns, self.extras, self.row_units):
            group.update({name: [cells[row] for row in rows] for name, cells in group.items()})

    def append(self, where: str, cells: dict[str, Cell]) -> None:
        """Add a row of cells as typed, which messages place at ``where``."""
        self.extend([where], {name: [cell] for name, cell in cells.items()})

    def extend(self, places: list[str], columns: dict[str, list[Cell]]) -> None:
        """Add several such rows."""
        for name in columns.keys() - self.columns.keys():
            self.columns[name], self.headers[name], self.typed_units[name] = [""] * len(self), name, ""
        for name, column in (*self.columns.items(), *self.extras.items(), *self.row_units.items()):
            column += columns.get(name) or [""] * len(places)
        origins = {number: (where, where) for number, where in enumerate(places, LAST_ROW + 1 + len(self.at.origins))}
        self.numbers += origins
        self.at = replace(self.at, origins={**self.at.origins, **origins})

    def label(self, row: int) -> str:
        """What the user calls this row."""
        return self.at.label(self.numbers[row])

    def heading(self, column: Column) -> str:
        return column.heading(self.units.get(column.name, ""))

    def saved_heading(self, column: Column) -> str:
        if self.sheet.keeps_layout:
            return self.headers[column.name]
        return self.telling_headers.get(column.name) or self.heading(column)

    def as_rows(self) -> Rows:
        """In the standard layout, unless the sheet keeps the user's.

        The standard one has all the columns, so that a cell's address is the same in the editor.
        """
        known = self.sheet.columns
        columns = [*((self.saved_heading(column), self[column.name]) for column in known), *self.extras.items()]
        if self.sheet.keeps_layout:
            places = [*(self.places[column.name] for column in known), *map(self.extra_places.get, self.extras)]
            columns = [column for _, column in sorted(zip(places, columns, strict=True))]
        headers, cells = zip(*columns, strict=True)
        return [list(headers), *map(list, zip(*cells, strict=True))]
