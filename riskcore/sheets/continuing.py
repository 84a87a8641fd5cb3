"""An incident list that comes in several parts, such as a saved study and this month's export."""

from collections import Counter
from collections.abc import Collection, Hashable, Sequence
from dataclasses import replace
from datetime import datetime

from riskcore.base.errors import Problems, quoted
from riskcore.base.words import fold, plural
from riskcore.files.cells import Addresses
from riskcore.files.references import LAST_ROW
from riskcore.sheets.table import Table

_KEY, _DATE, _YEAR = "Incident", "Date", "Year"


def joined(parts: Sequence[Table], problems: Problems) -> Table:
    """The parts as one table. What an earlier and a later one both have counts once, as the later one has it.

    A part is the later if its last date is; of two alike, the one that is given later.
    """
    whole, *later = sorted(parts, key=lambda each: max(filter(None, each[_DATE]), default=datetime.min))
    for part in later:
        whole = _continued(whole, part, problems)
    return whole


def _keys(table: Table) -> list[Hashable]:
    """By row: its incident's number and year, since numbers may start again each year."""
    years: dict[str, object] = {}
    keys: list[Hashable] = []
    for _, name, day, year in table.rows(_KEY, _DATE, _YEAR):
        if day or year:
            years[name] = str(day.year) if day else str(year)[:4]
        keys.append((fold(name or "").lstrip("0"), years.get(name)))
    return keys


def _have_one_numbering(old: Table, new: Table) -> bool:
    """Each export may number its rows from 1. The numbers that both have then stand for different days."""
    if _KEY not in old.columns or _KEY not in new.columns:
        return False
    days = [dict(zip(reversed(_keys(each)), reversed(each[_DATE]), strict=True)) for each in (old, new)]
    shared = days[0].keys() & days[1].keys()
    return 2 * sum(days[0][key] == days[1][key] for key in shared) >= len(shared) and not _start_again(old, new, shared)


def _start_again(old: Table, new: Table, shared: Collection[Hashable]) -> bool:
    """Whether the parts have numbers in common, but no incident."""
    return not shared and not set(old[_KEY]).isdisjoint(new[_KEY])


def _not_repeated(old: Table, new: Table) -> list[int]:
    """The old rows that the new part lacks, for lists whose numbers cannot tell. A row with no date is never one."""
    names = [name for name in new.columns if name != _KEY]
    left = Counter(row[1:] for row in new.rows(*names))
    kept = []
    for row, *values in old.rows(*names):
        if old[_DATE][row] and left[tuple(values)]:
            left[tuple(values)] -= 1
        else:
            kept.append(row)
    return kept


def _warn_of_overlap(old: Table, kept: Sequence[int], new: Table, problems: Problems) -> None:
    days = sorted(filter(None, new[_DATE]))
    if within := [row for row in kept if days and old[_DATE][row] and days[0] < old[_DATE][row] < days[-1]]:
        problems.warn(
            old.cell(_DATE, within[0]),
            f"{new.title} covers this day, but lacks this row ({plural(len(within), 'such row')}). It is kept. If it "
            "was only corrected there, it now counts twice: delete it.",
        )


def _continued(old: Table, new: Table, problems: Problems) -> Table:
    """The rows of the old part that the new one does not repeat, and then all of the new one."""
    _check_columns_agree(old, new, problems)
    is_numbered = _have_one_numbering(old, new)
    if is_numbered:
        again = set(_keys(new))
        kept = [row for row, key in enumerate(_keys(old)) if key not in again]
    else:
        kept = _not_repeated(old, new)
        _warn_of_overlap(old, kept, new, problems)
    count = len(old) - len(kept)
    repeated = f"They take the place of {count:,} more, which they repeat." if count else "None is in both."
    problems.warn(
        new.title,
        f"its {plural(len(new), 'row')} are joined to {plural(len(kept), 'row')} of {old.title}. {repeated}",
    )
    whole = _stacked(old, kept, new)
    if not is_numbered:
        _renumber(whole, old, kept, new)
    return whole


def _check_columns_agree(old: Table, new: Table, problems: Problems) -> None:
    for name in old.units.keys() & new.units.keys():
        if old.units[name] != new.units[name]:
            problems.add(new.header_cell(name), f"{old.title} has it in {old.units[name]}. Use one unit.")
    for name in sorted(old.filled_harms() ^ new.filled_harms()):
        lacking = new if old.is_filled(name) else old
        problems.warn(lacking.title, f"it has no {quoted(name)}, though the other part of the list has.")


def _stacked(old: Table, kept: Sequence[int], new: Table) -> Table:
    """The old rows are numbered beyond Excel's last, and remember where they stood so that messages can say."""
    names = [*new.columns, *filter(old.is_filled, old.columns)]
    origins = {}
    for at, row in enumerate(kept, LAST_ROW + 1):
        number = old.numbers[row]
        label, where = old.at.origins.get(number, (old.label(row), old.at.row(number)))
        origins[at] = f"{label} of {old.title}", where
    return replace(
        new,
        at=Addresses(new.title, new.at.index, new.at.columns, origins=origins),
        numbers=[*origins, *new.numbers],
        columns={name: [*(old[name][row] for row in kept), *new[name]] for name in dict.fromkeys(names)},
        headers=old.headers | new.headers,
        typed_units=old.typed_units | new.typed_units,
        units=old.units | new.units,
        extras={name: _extra(old, name, kept) + _extra(new, name, range(len(new))) for name in old.extras | new.extras},
    )


def _renumber(whole: Table, old: Table, kept: Sequence[int], new: Table) -> None:
    """Number the incidents of both parts from 1. The new part's own numbers are kept in an extra column."""
    incidents = [("old", old[_KEY][row] or row) for row in kept]
    incidents += [("new", name or row) for row, name in new.rows(_KEY)]
    numbers = {incident: str(at) for at, incident in enumerate(dict.fromkeys(incidents), start=1)}
    whole.columns[_KEY] = [numbers[incident] for incident in incidents]
    whole.headers[_KEY], whole.typed_units[_KEY] = _KEY, ""
    if _KEY in new.columns:
        whole.extras["Number in its file"] = [*_extra(old, "Number in its file", kept), *new[_KEY]]


def _extra(table: Table, name: str, rows: Sequence[int]) -> list[object]:
    return [table.extras[name][row] for row in rows] if name in table.extras else [""] * len(rows)
