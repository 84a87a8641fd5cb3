"""Which column a header names, and the unit it gives."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache, lru_cache

from riskcore.base import vocabulary
from riskcore.base.units import amount_unit, time_unit
from riskcore.base.words import fold
from riskcore.files.cells import Cell, Grid
from riskcore.sheets.description import Column, Sheet
from riskcore.sheets.units import CURRENCIES
from riskcore.sheets.values import with_powers

_LONGEST = 120
HEADER_WITHIN = 60  # the header is looked for in the first so many filled rows
CHOSEN, OWN_NAME, SYNONYM, LAST_RESORT = range(4)  # how a header names its column, the best rank first
IN_PER_CENT = re.compile(r"\b(?:in|w) %|\(%\)|\bper ?cent", re.IGNORECASE)
_UNIT = re.compile(
    r"(.*?)\s*(?:[(\[{](.*)[)\]}]|[,\s]\s*(?:in\s)?(%)|(%)|(?:\bin\s|,)(.+)|((?:\b(?:per|pro|na)\s|\s1\s*/|/|[x×]\s?10).+))[\s*:]*"
)
_AREA_OR_VOLUME = r"(?:(?<=\bm)|(?<=\b[cdk]m)|(?<=\bft))[²³]"
_FOOTNOTE_MARK = re.compile(rf"(?<=[^\W\d⁰¹²³⁴-⁹]|[)\]])(?!{_AREA_OR_VOLUME})[⁰¹²³⁴-⁹]+")
_BRACKETED = re.compile(r"([^(%‰]*(?:\bin\s|,|\bper\s)[^(%‰]*)\(([^()]*)\)")


def squash(text: str) -> str:
    """Letters and digits only, in one case and without accents."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text.casefold().replace("ł", "l"))))


@cache
def squashed(*words: str) -> frozenset[str]:
    return frozenset(filter(None, map(squash, words)))


def spellings(path: str) -> frozenset[str]:
    """An entry of the vocabulary, in the form in which headers are compared."""
    return squashed(*vocabulary.words(path))


def names_of(sheet: Sheet, column: Column) -> frozenset[str]:
    return squashed(column.name, *sheet.synonyms(column))


@dataclass
class Header:
    columns: dict[str, int] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    repeated: list[tuple[str, int]] = field(default_factory=list)
    missing: list[str] = field(default_factory=list)
    by_proxy: bool = False  # a needed column is absent, but another stands in for it
    exact: int = 0  # columns under their own name rather than a synonym


@lru_cache(maxsize=4096)  # each of a table's first cells is tried as a header of every sheet
def _readings(text: str) -> tuple[tuple[str, str], ...]:
    """The header whole, then as a name and a unit."""
    text = with_powers(_FOOTNOTE_MARK.sub("", text), anywhere=True)
    text = " ".join(unicodedata.normalize("NFKC", text).replace("_", " ").split())
    readings = [] if re.search("[%‰]", text) else [(squash(text), "")]
    if match := _BRACKETED.fullmatch(text):  # the name itself may hold "in" or a comma
        readings.append((squash(match[1]), match[2].strip()))
    if match := _UNIT.fullmatch(text):
        readings.append((squash(match[1]), next(part for part in match.groups()[1:] if part is not None).strip()))
    name, _, last = text.rpartition(" ")
    if name and (time_unit(last) or last.casefold() in (*CURRENCIES, "percent", "pct")):
        readings.append((squash(name), last))
    if re.search(r"[$€£]", text):
        readings.reverse()  # squashing would lose the currency
    return tuple(readings)


def unit_in(text: str) -> str:
    """The unit that a header gives, whatever its name."""
    return next((unit for _, unit in _readings(text) if unit), "")


def unit_of_amount(text: str) -> str:
    """A unit such as t or m³ in a header, also where it is only its last word, as in Oil_m3."""
    last = re.split(r"[\s_]", text.strip())[-1]
    unit = amount_unit(unit_in(text) or last)
    return unit if unit and not time_unit(unit) else ""


def claim_of(sheet: Sheet, text: str) -> tuple[str, int, str] | None:
    """The column that a header names, the rank of that match (the lower, the better), and the header's unit."""
    if sheet.mapped and fold(text) in sheet.mapped:
        name, unit = sheet.mapped[fold(text)]
        return (name, CHOSEN, unit) if name else None
    if len(text) > _LONGEST:
        return None
    for name, unit in _readings(text):
        for column, rank in _columns_named(sheet, name):
            if rank == LAST_RESORT or not _is_suffix(column, text, unit):
                return column.name, rank, unit
    return None


def _columns_named(sheet: Sheet, name: str) -> Sequence[tuple[Column, int]]:
    """The columns that a squashed header may name, each with its rank."""
    if not sheet.index:
        sheet.index.update(_index_of(sheet))  # all at once, since another visitor may be reading it
    return sheet.index.get(name, ())


def _index_of(sheet: Sheet) -> dict[str, list[tuple[Column, int]]]:
    index: dict[str, list[tuple[Column, int]]] = {}
    for column in sheet.columns:
        last_resorts = squashed(*sheet.last_resorts(column))
        for name in last_resorts:
            index.setdefault(name, []).append((column, LAST_RESORT))
        own = squash(column.name)
        for name in names_of(sheet, column) - last_resorts:
            index.setdefault(name, []).append((column, OWN_NAME if name == own else SYNONYM))
    return index


def _is_suffix(column: Column, text: str, unit: str) -> bool:
    """As in pandas' Intensity_y, which is no intensity per year."""
    return column.kind == "rate" and bool(re.fullmatch("min|.", unit) and re.search(rf"[ _]{re.escape(unit)}$", text))


def match_header(sheet: Sheet, row: list[Cell]) -> Header:
    """Match a row's cells to the sheet's columns. The best match wins a column; an equal one is ``repeated``."""
    header = Header()
    claims: dict[str, list[tuple[int, int, str]]] = {}  # by column: the rank, place and unit of each header
    for at, cell in enumerate(row):
        claim = claim_of(sheet, cell) if cell and isinstance(cell, str) else None
        if claim:
            name, rank, unit = claim
            claims.setdefault(name, []).append((rank, at, unit))
    for name, rivals in claims.items():
        rank, header.columns[name], header.units[name] = min(rivals)
        header.exact += rank < SYNONYM
        if not sheet.column(name).added or sheet.column(name).harm_unit is not None:
            header.repeated += [(name, at) for other, at, _ in sorted(rivals)[1:] if other == rank]
    absent = {column.name for column in sheet.columns if column.required} - claims.keys()
    covered = {sheet.column(name).instead_of for name in claims}
    header.missing = [column.name for column in sheet.columns if column.name in absent - covered]
    header.by_proxy = bool(absent & covered)
    return header


def known_headers(sheets: Iterable[Sheet], row: list[Cell]) -> int:
    """How many columns of one sheet the row names, if it names all that the sheet needs."""
    headers = (match_header(sheet, row) for sheet in sheets)
    return max((len(header.columns) for header in headers if not header.missing), default=0)


def find_header(grid: Grid, sheet: Sheet) -> tuple[int, Header]:
    """The index of the row that comes nearest to being the sheet's header."""
    headers = [match_header(sheet, row) for row in grid.rows[:HEADER_WITHIN]]
    best = min(range(len(headers)), key=lambda at: (len(headers[at].missing), -len(headers[at].columns)))
    return best, headers[best]


def header_name(cell: Cell) -> str:
    """The squashed name in a header, without any unit."""
    return _readings(cell)[-1][0] if isinstance(cell, str) and _readings(cell) else ""
