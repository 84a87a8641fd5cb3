"""Warnings of rows in Incidents that had to be read in one of several ways."""

from collections.abc import Sequence

from riskcore.base import vocabulary
from riskcore.base.errors import Problems, quoted
from riskcore.base.words import plural
from riskcore.sheets.table import Table

_FATAL = vocabulary.words("cells.fatal")


def in_so_many(count: int) -> str:
    return "in this incident" if count == 1 else f"in {plural(count, 'incident')}, of which this is one"


def warn_of(table: Table, column: str, rows: Sequence[int], what: str, problems: Problems) -> None:
    """Warn once, at the first of the ``rows``. They are one row for each incident of which ``what`` is true."""
    if len(rows):
        problems.warn(table.cell(column, rows[0]), f"{in_so_many(len(rows))}, {what}")


def warn_of_deaths_in_words(table: Table, problems: Problems) -> None:
    """For a list with no count of deaths, in which a column such as Severity may still say "Fatal"."""
    for header, cells in table.extras.items():
        marks = {cell for cell in set(cells) if isinstance(cell, str) and cell.strip().casefold() in _FATAL}
        if marks:
            rows = plural(sum(cell in marks for cell in cells), "row")
            problems.warn(
                table.title,
                f"{quoted(header)} says {quoted(min(marks))} in {rows}, but no column counts deaths, so there are none "
                "in the results. Add a column Fatalities.",
            )


def in_order_of_time(table: Table, groups: list[list[int]], problems: Problems) -> list[list[int]]:
    """Each incident's rows, sorted by their times if all have one.

    Without Caused by, the order of an incident's rows says what caused what. With it, they are left as they are.
    """
    dates = table["Date"]
    if not any(dates) or any(table["Caused by"]):
        return groups
    dated = [rows for rows in groups if all(dates[row] for row in rows)]
    moved = {}  # by an incident's top row
    for rows in dated:
        in_order = sorted(rows, key=dates.__getitem__)
        if in_order != rows:
            moved[rows[0]] = in_order
    warn_of(table, "Date", list(moved), "the rows are not in order of time. They are taken in that order.", problems)
    _warn_of_ties_if_newest_first(table, dated, problems)
    return [moved.get(rows[0], rows) for rows in groups]


def _warn_of_ties_if_newest_first(table: Table, dated: list[list[int]], problems: Problems) -> None:
    """In a list that runs from new to old, rows with the same time may well stand in reverse too."""
    dates = table["Date"]
    starts = [dates[rows[0]] for rows in dated]
    if len(set(starts)) > 2 and starts == sorted(starts, reverse=True):
        warn_of(
            table,
            "Date",
            [rows[0] for rows in dated if _has_repeats(dates, rows)],
            "the top row is taken as the first event, though the list runs from new to old. "
            "If that is wrong, add times or a column Caused by.",
            problems,
        )


def _has_repeats(cells: Sequence[object], rows: list[int]) -> bool:
    return len({cells[row] for row in rows}) < len(rows)


def warn_of_shared_numbers(table: Table, groups: list[list[int]], is_wide: bool, problems: Problems) -> None:
    """Warn of incidents that have several rows. ``is_wide`` says that one row can already hold a chain of events."""
    several = [rows for rows in groups if len(rows) > 1]
    events, causes = table["Event"], table["Caused by"]
    if is_wide:
        what = "several rows share a number. They are read as one chain."
        warn_of(table, "Incident", [rows[1] for rows in several], what, problems)
        return
    warn_of(
        table,
        "Incident",
        [rows[1] for rows in several if _has_repeats(events, rows)],
        "several rows repeat it or one of its events, and count once. If those are separate incidents, "
        "give each its own number.",
        problems,
    )
    if not any(causes):
        return
    second_starts = []
    for rows in several:
        uncaused = [row for row in rows if events[row] and not causes[row]]
        if len(uncaused) > 1:
            second_starts.append(uncaused[1])
    what = "a later event has no cause. The event before it is taken as that."
    warn_of(table, "Caused by", second_starts, what, problems)
