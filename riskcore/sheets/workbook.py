"""The formulas of one Excel file, and which cells lead to which."""

import re
from bisect import bisect_left, insort
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from riskcore.base.labels import without_labels
from riskcore.base.lazy import cached_property
from riskcore.files.cells import UNKNOWN_FORMULA, Cell, Flawed, Grid
from riskcore.files.references import PART, Area, area_of
from riskcore.sheets.defined_names import written_out
from riskcore.sheets.excel_functions import unknown_function

_RANDOM = re.compile(r"(?<![\w.])(?:_xl\w+\.)*(?:rand\w*|risk\w+|vose\w+|psi\w+|cb\.\w+)\s*\(", re.IGNORECASE)
_CALL = re.compile(r"[^\W\d][\w.]*\s*\(")
_COMPUTED_REFERENCE = re.compile(  # SUMIF stretches a last argument of one cell to the size of its first
    r"\b(?:indirect|offset)\s*\(|#REF!|\):|:index\(|\b(?:sum|average)if\([^(),]*,[^(),]*,[^(),:]*\)", re.IGNORECASE
)
_MOST_PASSES = 60  # over all of a file's formulas, in the search for those that depend on certain cells
Spot = tuple[str, int, int]  # a sheet's folded title, a row and a column


def is_untraceable(text: str) -> bool:
    return text == UNKNOWN_FORMULA or bool(_COMPUTED_REFERENCE.search(text))


class _Spots:
    """A set of cells that can tell quickly whether an area holds any."""

    def __init__(self, spots: Iterable[Spot] = ()) -> None:
        self.rows: dict[str, dict[int, list[int]]] = {}
        self.all: set[Spot] = set()
        for spot in spots:
            self.add(spot)

    def add(self, spot: Spot) -> None:
        self.all.add(spot)
        insort(self.rows.setdefault(spot[0], {}).setdefault(spot[2], []), spot[1])

    def within(self, area: Area) -> bool:
        # A reference across several sheets may reach any of them.
        sheets = self.rows.values() if ":" in area.sheet else [self.rows.get(area.sheet, {})]
        return any(
            bisect_left(rows, area.rows.start) < bisect_left(rows, area.rows.stop)
            for columns in sheets
            for column, rows in columns.items()
            if column in area.columns
        )


class Workbook:
    """The formulas of one file, with their defined names written out."""

    def __init__(self, grids: Sequence[Grid]) -> None:
        self.grids = {grid.title.casefold(): grid for grid in grids}
        self._texts: dict[Spot, str] = {}
        self.spots = [(title, *place) for title, grid in self.grids.items() for place in grid.formulas]
        self.random = _Spots()  # the cells whose stored values may be random draws
        if any(map(_RANDOM.search, self._all_texts())):
            self.random = self.using(filter(self._may_be_random, self.spots))

    def _may_be_random(self, spot: Spot) -> bool:
        """Whether the cell's formula makes a draw, or has references that cannot be followed."""
        text = self.text(spot)
        return bool(_RANDOM.search(text)) or is_untraceable(text)

    @cached_property
    def foreign(self) -> dict[Spot, str]:
        """The cells that call a function which is not the spreadsheet's own, each with that function."""
        calls = {call for text in self._all_texts() for call in _CALL.findall(text)}
        if not any(map(unknown_function, calls)):
            return {}
        functions = {spot: unknown_function(self.text(spot)) for spot in self.spots}
        return {spot: name for spot, name in functions.items() if name}

    @cached_property
    def doubtful(self) -> _Spots:
        """The cells that call such a function, or whose references cannot be followed; and all that use those."""
        if not self.foreign:
            return _Spots()
        return self.using([*self.foreign, *(spot for spot in self.spots if is_untraceable(self.text(spot)))])

    def _all_texts(self) -> Iterator[str]:
        return (text for grid in self.grids.values() for text in (*grid.formulas.values(), *grid.names.values()))

    def address(self, spot: Spot) -> str:
        return self.grids[spot[0]].at.cell(*spot[1:])

    def typed(self, spot: Spot) -> str:
        """The cell's formula as it stands in the file; empty if it has none."""
        return self.grids[spot[0]].formulas.get(spot[1:], "")

    def holds_a_chance(self, area: Area) -> bool:
        """Whether a number between 0 and 1 is stored in the area, which must be on one sheet of this file."""
        return area.sheet in self.grids and self._chances.within(area)

    @cached_property
    def _chances(self) -> _Spots:
        return _Spots(
            (title, number, column)
            for title, grid in self.grids.items()
            for number, row in zip(grid.numbers, grid.rows, strict=True)
            for column, cell in enumerate(row)
            if is_a_chance(_stored(cell))
        )

    def text(self, spot: Spot) -> str:
        """The cell's formula; empty if it has none."""
        if spot not in self._texts:
            typed = without_labels(self.typed(spot))
            self._texts[spot] = written_out(typed, self.grids[spot[0]], *spot[1:], self.grids)
        return self._texts[spot]

    def using(self, seeds: Iterable[Spot]) -> _Spots:
        """These cells, and all whose formulas lead to them. Passes run down and up in turn, as chains of cells do."""
        reached = _Spots(seeds)
        waiting = {spot: list(areas_in(self.text(spot), spot[0])) for spot in self.spots if spot not in reached.all}
        for _ in range(_MOST_PASSES):
            count = len(waiting)
            for spot, areas in list(waiting.items()):
                if any(map(reached.within, areas)):
                    reached.add(spot)
                    del waiting[spot]
            if len(waiting) == count:
                return reached
            waiting = dict(reversed(waiting.items()))
        return _Spots([*reached.all, *(spot for spot, areas in waiting.items() if areas)])  # too tangled to clear

    def mark_random(self) -> None:
        """Replace each random cell's stored value, so that no column can take it for a fixed number."""
        for title, grid in self.grids.items():
            places = (spot[1:] for spot in self.random.all if spot[0] == title)
            grid.put({at: Flawed(f"={grid.formulas[at]}", random=True, stored=stored_in(grid, at)) for at in places})


def stored_in(grid: Grid, place: tuple[int, ...]) -> Cell:
    return _stored(grid.get(*place))


def _stored(cell: Cell) -> Cell:
    return cell.stored if isinstance(cell, Flawed) else cell


def is_a_chance(value: Cell) -> bool:
    return isinstance(value, float) and 0 < value < 1


def areas_in(text: str, title: str) -> Iterator[Area]:
    for part in PART.finditer(text):
        if part["area"]:
            area = area_of(part["area"], part["sheet"] or "")
            yield area if area.sheet else replace(area, sheet=title)


def spots_in(grid: Grid, area: Area) -> list[Spot]:
    """The area's cells, row by row, as far as the grid's rows reach."""
    spots = []
    for number, row in zip(grid.numbers, grid.rows, strict=True):
        if number in area.rows:
            spots += [(area.sheet, number, at) for at in range(area.columns.start, min(area.columns.stop, len(row)))]
    return spots
