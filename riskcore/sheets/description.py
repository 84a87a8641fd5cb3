"""How a sheet is described. The description drives reading, saving, the template, the editor and the reference page."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any

from riskcore.base import vocabulary
from riskcore.base.errors import Problems
from riskcore.base.units import MONEY, PEOPLE
from riskcore.files.cells import Grid

NUMERIC = ("number", "probability", "rate", "time", "money")
GUIDE = "Instructions"  # the template's first sheet
UNUSED = "(unused)"  # a sheet whose name begins so is kept, but never read
LEFT_OUT = "(left out)"  # begins the header of a column that holds cells which could not be read


@dataclass(frozen=True)
class Column:
    """``kind`` is name, text, formula, date, moment (a date or a number), setting, or one of ``NUMERIC``.

    A column of the kind "cell" is left as it is typed, for its topic to read. Its other headers are in the vocabulary.
    """

    name: str
    kind: str
    meaning: str
    _: KW_ONLY
    required: bool = True
    may_be_empty: bool = False
    low: float = 0.0
    high: float = math.inf
    whole: bool = False
    above_low: bool = False
    unit_from: str = ""  # a column whose unit applies, unless this one's header has its own
    choices: tuple[str, ...] = ()
    names_in: str = ""  # the sheet that lists the names to choose from
    added_in: int = 1  # the format that gave it a meaning; an earlier workbook may hold anything under its name
    is_opt_in: bool = False  # it would change the results of such a workbook, so there it stays an extra
    instead_of: str = ""  # a needed column that this one can stand in for
    optional_beside: str = ""  # a sheet that makes this needed column optional, if the grid has its sheet's name
    optional_if_named: bool = False  # it is needed only to know the sheet, so not once a title or the user has named it
    uses_nodes: bool = False  # its formulas may name the rows of the sheet whose formulas are ``named_by`` a column
    named_by: str = ""
    enough: bool = False  # a row may hold this cell alone
    measured_as: str = ""  # for a formula: "rate" or "money", if its header may have such a unit
    measures_anything: bool = False  # its rows differ in what they measure, so a Unit column beside it is its own
    has_bare_header: bool = False  # since its rows differ in their unit
    usual_unit: str = ""  # of a time whose header has none; by default minutes
    part_of: str = ""  # a harm's column, to which this one is added
    harm_unit: str | None = None  # if it holds a harm: that harm's unit, which may be empty

    @property
    def added(self) -> bool:
        return self.added_in > 1

    def heading(self, unit: str = "") -> str:
        """The header under which values in this unit, or in the usual one, read back as they are."""
        if self.harm_unit not in (None, PEOPLE, MONEY):
            unit = unit or self.harm_unit or ""
        unit = unit or {"rate": "per year", "time": self.usual_unit or "min"}.get(self.kind, "")
        return f"{self.name} ({unit})" if unit and not self.has_bare_header else self.name


@dataclass(frozen=True)
class Sheet:
    name: str
    purpose: str
    columns: tuple[Column, ...]
    may_have_totals: bool = False  # a row of sums, which is no data
    is_prose: bool = False  # none of its rows is a note or a total, whatever it says
    may_be_continued: bool = False  # it may come in several parts, such as one export a year
    added_in: int = 1  # as for a column
    is_opt_in: bool = False
    keeps_text_beside: tuple[str, ...] = ()  # with any of these columns, extra ones of text are shown in the results
    use_of_extras: str = ""  # how the sentence "the column is not used" goes on, if other columns have some use
    # Turns another layout into the usual one, or gives None. It is told whether the grid's title names this sheet.
    rearrange: Callable[[Grid, "Sheet", bool, Problems], Grid | None] | None = None
    # For a sheet that is known by its cells and its neighbours, and not by its headers alone. It is given the sheet,
    # a grid and all the grids. If that grid is this sheet, it returns the sheet with the grid's own columns ``mapped``,
    # and the grid in the usual layout.
    tailor: Callable[["Sheet", Grid, Sequence[Grid], Problems], tuple["Sheet", Grid] | None] | None = None
    may_be_misnamed: bool = False  # a grid with its title may still be a sheet that has a tailor
    # Given a header that fits only because other columns stand in for a needed one: whether it is another sheet's.
    rules_out: Callable[[Sequence[object]], bool] | None = None
    keeps_layout: bool = False  # it is edited and saved with the user's own headers, in the user's own order
    check: Callable[[Any, Problems], None] | None = None  # is given the table while its cells are still as typed
    # For a sheet whose rows add columns to others. It is given its table and the sheets, and returns them extended.
    extends: Callable[[Any, Sequence["Sheet"]], list["Sheet"]] | None = None
    mapped: Mapping[str, tuple[str, str]] = field(default_factory=dict)  # the user's column and unit, by folded header
    # By squashed header: the columns that it may name, each with its rank. ``headers`` fills it when first needed.
    index: dict[str, list[tuple[Column, int]]] = field(default_factory=dict, init=False, compare=False, repr=False)

    def column(self, name: str) -> Column:
        return next(column for column in self.columns if column.name == name)

    def synonyms(self, column: Column) -> tuple[str, ...]:
        """The other headers that a column goes by."""
        return vocabulary.section("harms" if column.harm_unit is not None else f"sheets.{self.name}.headers").get(
            column.name, ()
        )

    def last_resorts(self, column: Column) -> tuple[str, ...]:
        """Further ones, which count only if no other header names the column."""
        return vocabulary.section(f"sheets.{self.name}.last_resorts").get(column.name, ())

    def titles(self, kind: str = "titles") -> tuple[str, ...]:
        """The other titles that it goes by; or those of another ``kind`` in the vocabulary."""
        return vocabulary.section(f"sheets.{self.name}").get(kind, ())

    def as_named(self) -> "Sheet":
        """For a grid that is known to be this sheet."""
        return replace(self, columns=tuple(optional(each) if each.optional_if_named else each for each in self.columns))


def optional(column: Column) -> Column:
    return replace(column, required=False, may_be_empty=True)


def count(name: str, meaning: str) -> Column:
    return Column(name, "number", meaning, whole=True, high=1e12)


COLUMNS = Sheet(
    "Columns",
    "How to read a table whose headers are not known",
    (
        Column("Header", "text", "As it stands in your table"),
        Column("Sheet", "name", "The sheet that the table with this header is"),
        Column(
            "Column",
            "text",
            "The column that it is, with any unit, as in Time (h); empty leaves it out",
            may_be_empty=True,
        ),
    ),
    added_in=2,
)
ANSWERS = Sheet(
    "Answers",
    "Your answers to riskcore's questions about the data. The dashboard fills it in",
    (
        Column("Subject", "name", "What was asked about, such as Fatalities: 999"),
        Column("Answer", "text", "One of those that were offered; empty asks again", may_be_empty=True),
    ),
    added_in=3,
    is_opt_in=True,
)
TEXT = Sheet(
    "Text",
    "Your own paragraphs for the papers",
    (
        Column("Heading", "cell", "A section of the papers, such as Background, or one of your own", may_be_empty=True),
        Column("Text", "cell", "A paragraph on each line", may_be_empty=True),
    ),
    is_prose=True,
    added_in=3,
    is_opt_in=True,
)
SETTINGS = Sheet(
    "Settings",
    "How the study is computed",
    (
        Column("Setting", "name", "Its name"),
        Column("Value", "setting", "Empty keeps the default", may_be_empty=True),
    ),
)
