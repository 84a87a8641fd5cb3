"""The columns of a table, each described by a sample of its cells and by what its header hints at."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cache

from riskcore.base import vocabulary
from riskcore.base.lazy import cached_property
from riskcore.base.words import fold
from riskcore.files.cells import Cell, Grid
from riskcore.sheets.headers import squash
from riskcore.sheets.values import as_text, is_day_number, is_shaped_like_a_date, looks_numeric, read_number

MOST_COLUMNS = 200
_BLOCKS, _BLOCK = 8, 200  # runs of rows, so that the sample has both neighbours and every part of a long table
_HEADER_WITHIN = 20  # rows from the top
_AS_WIDE, _MOSTLY_WORDS = 0.7, 0.7  # a header's least width, as a share of the table's; and its least share of words

# The shares below are rules of thumb. They only shape a proposal, which the user then accepts or corrects.
_MOST = 0.8  # of a column's cells; a real one has a few slips, and words for "not known"
_NEARLY_ALL = 0.9  # of a column's numbers
_MANY_DATES = 0.6  # of a column's cells; dates are mistyped more often than numbers
_SOME = 0.3  # of a column's cells: free text has more than this that are long, and that are distinct
_MOSTLY_DISTINCT = 0.7  # above this share of distinct values words are names, and up to it they are kinds
_MOSTLY_FILLED = 0.7  # of the rows, for a column of names
_MOST_KINDS = 100  # in a column of kinds
_MOST_WORDS = 7  # in a name; a longer text is a sentence
_ANYWHERE = 5  # letters, from which a clue may stand inside a word
_FIRST_IDEOGRAPH = "\u1100"  # scripts from here on need no spaces, and say much in one or two signs
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[^\W\d_A-Z]+|[0-9]+")
_COMPACT_DATE = re.compile("(19|20)[0-9]{2}[01][0-9][0-3][0-9]")  # as in 20240131
_CODE = re.compile(r"(\w{1,4} )?\S*[0-9]\S*")
_MONEY = re.compile(r"[$€£]\s?([0-9][0-9.,' ]*)|([0-9][0-9.,' ]*?)\s?[$€£]")


@cache
def _clue(name: str) -> tuple[frozenset[str], tuple[str, ...]]:
    """A clue's words in the vocabulary, and those of them that also count inside a longer word."""
    words = set(map(squash, vocabulary.words(f"clues.{name}")))
    inner = tuple(word for word in words if len(word) >= _ANYWHERE or word[0] >= _FIRST_IDEOGRAPH)
    return frozenset(words), inner


def hints(text: str, clue: str) -> bool:
    """Whether the text has a word of this entry under ``clues`` in the vocabulary."""
    whole, inner = _clue(clue)
    letters = squash(text)
    return not whole.isdisjoint(map(squash, _WORD.findall(text))) or any(word in letters for word in inner)


def _number(cell: Cell) -> float | None:
    """The cell's number under either decimal mark, and without a currency sign. None if it has none."""
    money = _MONEY.fullmatch(cell) if isinstance(cell, str) else None
    if money:
        cell = money[1] or money[2]
    if not looks_numeric(cell):
        return None
    for mark in ".,":
        try:
            return cell if isinstance(cell, float) else read_number(cell, mark)
        except ValueError:
            continue
    return None


def _is_date(cell: Cell) -> bool:
    return isinstance(cell, date) or (isinstance(cell, str) and is_shaped_like_a_date(cell))


@dataclass(eq=False)
class Profile:
    """One column of a table: its place from the left, its header, and a sample of its cells."""

    place: int
    header: str
    cells: list[Cell]  # by row of the sample

    def hints(self, *clues: str) -> bool:
        """Whether its header has a word of any of these entries under ``clues`` in the vocabulary."""
        return any(hints(self.header, clue) for clue in clues)

    @cached_property
    def uses(self) -> Counter[Cell]:
        """How often each cell occurs, apart from empty ones."""
        return Counter(cell for cell in self.cells if cell != "")

    @cached_property
    def values(self) -> set[str]:
        """The distinct cells as folded text, in which 2.0 is 2."""
        return {fold(as_text(cell)).removesuffix(".0") for cell in self.uses}

    @property
    def filled(self) -> float:
        """The share of the cells that hold something."""
        return self.uses.total() / max(len(self.cells), 1)

    @property
    def distinct(self) -> float:
        """The number of distinct values per filled cell. It is 1 if no value is repeated."""
        return len(self.uses) / max(self.uses.total(), 1)

    def share(self, test: Callable[[Cell], object]) -> float:
        """The share of the filled cells that pass the test."""
        return sum(count for cell, count in self.uses.items() if test(cell)) / max(self.uses.total(), 1)

    @cached_property
    def by_row(self) -> list[float | None]:
        """The number in each row, or None."""
        known = {cell: _number(cell) for cell in self.uses}
        return [known.get(cell) for cell in self.cells]

    @cached_property
    def numbers(self) -> list[float]:
        """The column's numbers. The list is empty unless most of its filled cells are numbers."""
        found = [number for number in self.by_row if number is not None]
        return found if len(found) >= _MOST * self.uses.total() else []

    def mostly(self, test: Callable[[float], object]) -> bool:
        """Whether it holds numbers, nearly all of which pass."""
        return bool(self.numbers) and sum(bool(test(each)) for each in self.numbers) >= _NEARLY_ALL * len(self.numbers)

    @cached_property
    def has_dates(self) -> bool:
        """Whether it holds dates: as such, written as 20240131, or as Excel's day numbers."""
        if self.mostly(lambda each: _COMPACT_DATE.fullmatch(f"{each:.0f}")) and not self.hints("id"):
            return True
        if self.hints("date") and self.mostly(is_day_number):
            return True
        return self.share(_is_date) >= _MANY_DATES

    @cached_property
    def has_words(self) -> bool:
        is_worded = self.share(lambda cell: isinstance(cell, str) and re.search(r"[^\W\d]", cell)) >= _MOST
        return is_worded and not self.has_dates and not self.numbers

    @cached_property
    def has_free_text(self) -> bool:
        return (
            self.has_words
            and self.distinct > _SOME
            and self.share(lambda cell: len(str(cell).split()) > _MOST_WORDS) > _SOME
        )

    @property
    def has_kinds(self) -> bool:
        """Whether it holds a few names that are repeated, such as the kinds of accident."""
        is_few = len(self.values) <= _MOST_KINDS and self.distinct <= _MOSTLY_DISTINCT
        return self.has_words and not self.has_free_text and is_few

    @cached_property
    def has_codes(self) -> bool:
        """Whether it holds identifiers such as 17, R-0017 or a long key, and not measurements."""
        if self.has_dates:
            return False
        if self.numbers:
            return self.mostly(float.is_integer)
        return self.share(lambda cell: _CODE.fullmatch(str(cell))) >= _MOST

    @property
    def has_names(self) -> bool:
        """Whether it holds words that differ from row to row."""
        return self.has_words and self.distinct > _MOSTLY_DISTINCT and self.filled > _MOSTLY_FILLED


def header_index(grid: Grid) -> int | None:
    """The first row that is about as wide as the table and holds different words; None if the data comes first."""
    rows = grid.rows[:_HEADER_WITHIN]
    widths = [len(row) - row.count("") for row in rows]
    usual = sorted(widths)[len(widths) // 2]
    for at, row in enumerate(rows):
        if widths[at] < max(2, _AS_WIDE * usual) or any(map(_is_date, row)):
            continue
        words = {cell for cell in row if isinstance(cell, str) and cell and not looks_numeric(cell)}
        if len(words) >= _MOSTLY_WORDS * widths[at] and not _recurs_below(words, row, rows[at + 1 :]):
            return at
    return None


def _recurs_below(words: set[str], row: list[Cell], rows_below: Sequence[list[Cell]]) -> bool:
    """Whether any of the row's words stands again lower in its own column, as data does and a header does not."""
    for below in rows_below:
        if any(cell in words and cell == lower for cell, lower in zip(row, below, strict=False)):
            return True
    return False


def _sample(rows: Sequence[list[Cell]]) -> Sequence[list[Cell]]:
    if len(rows) <= _BLOCKS * _BLOCK:
        return rows
    starts = (block * (len(rows) - _BLOCK) // (_BLOCKS - 1) for block in range(_BLOCKS))
    return [row for start in starts for row in rows[start : start + _BLOCK]]


def profiles(grid: Grid, header: int) -> list[Profile]:
    """The columns that have a header. Of two with the same one, only the first can be named in Columns."""
    rows, found = _sample(grid.rows[header + 1 :]), dict[str, Profile]()
    for place, head in enumerate(grid.rows[header][:MOST_COLUMNS]):
        if isinstance(head, str) and head.strip():
            cells = [row[place] if place < len(row) else "" for row in rows]
            cells = [cell.strip() if isinstance(cell, str) else cell for cell in cells]
            found.setdefault(fold(head), Profile(place, as_text(head), cells))
    return list(found.values())
