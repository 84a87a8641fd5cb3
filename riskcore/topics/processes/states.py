"""The states of a process, numbered in the order in which the sheets name them, and stays in those states."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from riskcore.base.arrays import Array
from riskcore.base.errors import Problems, quoted
from riskcore.base.limits import limit
from riskcore.base.words import fold
from riskcore.sheets.headers import squash
from riskcore.sheets.table import Table
from riskcore.topics.processes.unfinished import means_unfinished

NONE = -1  # in place of the next state of an unfinished stay
_UNKNOWN = -2  # in place of a state that the States sheet does not list


@dataclass(frozen=True, eq=False)
class Stays:
    """Each array has an entry for each stay."""

    origin: Array  # its state
    target: Array  # the next state; NONE if the stay is unfinished
    time: Array  # its length; NaN if an unfinished stay has none

    def __getitem__(self, kept: Array) -> "Stays":
        return Stays(self.origin[kept], self.target[kept], self.time[kept])

    def joined(self, other: "Stays") -> "Stays":
        return Stays(
            np.append(self.origin, other.origin), np.append(self.target, other.target), np.append(self.time, other.time)
        )


def _code(name: str) -> str:
    """An export writes the code 2 as 2.0 in a column that has empty cells."""
    return re.sub(r"^(-?[0-9]+)[.,]0$", r"\1", fold(name))


class States:
    """If there is a States sheet, it must list them all. Otherwise each new name that is read becomes a state."""

    def __init__(self, tables: Mapping[str, Table], problems: Problems) -> None:
        table = tables.get("States")
        self.fixed, self.problems = table is not None, problems
        self.numbers: dict[str, int] = {}  # by folded name
        self.codes: dict[str, str] = {}  # the folded name of each state, by its code
        self.bare: dict[str, str] = {}  # without punctuation and accents, to notice slips
        self.names: list[str] = []
        self.descriptions: list[str] = []
        self.initial: list[float] = []
        froms = (tables[name]["From"] for name in ("Sojourns", "Transitions") if name in tables)
        self.left = {fold(name) for column in froms for name in set(column) if name}  # the names that are a From
        if table:
            self._add_listed(table)

    def _add_listed(self, table: Table) -> None:
        for row, name, description, count in table.rows("State", "Description", "Initial count"):
            if name and fold(name) in self.numbers:
                self.problems.add(table.cell("State", row), f"{quoted(name)} is listed twice. Remove or rename one.")
            elif name and (count or not self._is_mark(name)):
                self._add(name, description or "", count or 0.0)

    def _is_mark(self, name: str) -> bool:
        """Whether a name such as "censored" only marks an unfinished stay. One that is ever left is a state."""
        return fold(name) not in self.left and means_unfinished(name)

    def _add(self, name: str, description: str = "", count: float = 0.0) -> None:
        self.numbers[fold(name)] = len(self.names)
        self.codes.setdefault(_code(name), fold(name))
        self.names.append(name)
        self.descriptions.append(description)
        self.initial.append(count)

    def read(self, table: Table, column: str) -> Array:
        """Each row's state; NONE where the cell is empty, or only marks an unfinished stay."""
        known: dict[str | None, int] = {None: NONE}
        for name in filter(None, dict.fromkeys(table[column])):
            if fold(name) not in self.numbers and self._is_mark(name):
                where = table.cell(column, table[column].index(name))
                self.problems.warn(where, f"{quoted(name)} is taken to mark an unfinished stay, and as no state.")
                known[name] = NONE
                continue
            key = fold(name) if fold(name) in self.numbers else self.codes.get(_code(name), fold(name))
            if not self.fixed and key not in self.numbers:
                self._warn_of_twin(name, table, column)
                self._add(name)
            known[name] = self.numbers.get(key, _UNKNOWN)
        states = np.array([known[name] for name in table[column]], dtype=int)
        for row in np.flatnonzero(states == _UNKNOWN).tolist():
            self.problems.unknown(table.cell(column, row), "state", table[column][row], self.names[: limit("states")])
        return states

    def _warn_of_twin(self, name: str, table: Table, column: str) -> None:
        """Two names that differ only in punctuation, accents or a footnote's mark may be meant as one."""
        twin = self.bare.setdefault(squash(re.sub("[⁰¹²³⁴-⁹]+$", "", name)) or name, name)
        if twin != name and len(self.names) < limit("states"):
            where = table.cell(column, table[column].index(name))
            self.problems.warn(where, f"{quoted(name)} and {quoted(twin)} are taken as different states.")
