"""States, Sojourns, Transitions and Log to a semi-Markov process."""

from collections.abc import Iterator, Mapping
from datetime import datetime

import numpy as np
import pandas as pd

from riskcore.arrays import Array
from riskcore.errors import Problems, quoted
from riskcore.limits import limit
from riskcore.semimarkov.families import FAMILIES
from riskcore.semimarkov.model import Process, Transition
from riskcore.semimarkov.sample import Sample
from riskcore.units import SECONDS, convert
from riskcore.words import duration, fold
from riskcore.workbook.headers import squash
from riskcore.workbook.table import Table
from riskcore.workbook.unfinished import marked_unfinished, moves_not_made

_NONE = -1
Stays = tuple[Array, Array, Array]  # states, next states (_NONE if unfinished) and times


class _States:
    def __init__(self, table: Table | None, problems: Problems) -> None:
        self.fixed, self.problems = table is not None, problems
        self.numbers: dict[str, int] = {}
        self.bare: dict[str, str] = {}  # without punctuation and accents, to notice slips
        self.names: list[str] = []
        self.descriptions: list[str] = []
        self.initial: list[float] = []
        for row, name, description, count in table.rows("State", "Description", "Initial count") if table else ():
            if table and name and fold(name) in self.numbers:
                problems.add(table.cell("State", row), f"{quoted(name)} is listed twice. Remove or rename one.")
            elif name:
                self._add(name, description or "", count or 0.0)

    def _add(self, name: str, description: str = "", count: float = 0.0) -> None:
        self.numbers[fold(name)] = len(self.names)
        self.names.append(name)
        self.descriptions.append(description)
        self.initial.append(count)

    def read(self, table: Table, column: str) -> Array:
        known: dict[str | None, int] = {None: _NONE}
        for name in dict.fromkeys(table[column]):
            if name is not None:
                if not self.fixed and fold(name) not in self.numbers:
                    if (twin := self.bare.setdefault(squash(name) or name, name)) != name and len(self.names) < limit(
                        "states"
                    ):
                        where = table.cell(column, table[column].index(name))
                        self.problems.warn(where, f"{quoted(name)} and {quoted(twin)} are taken as different states.")
                    self._add(name)
                known[name] = self.numbers.get(fold(name), _NONE - 1)
        states = np.array([known[name] for name in table[column]], dtype=int)
        for row in np.flatnonzero(states < _NONE).tolist():
            self.problems.unknown(table.cell(column, row), "state", table[column][row], self.names[: limit("states")])
        return states


def read_process(tables: Mapping[str, Table], problems: Problems) -> Process | None:
    sojourns, log, stated = (tables.get(name) for name in ("Sojourns", "Log", "Transitions"))
    if not (sojourns or log or stated):
        if "States" in tables:
            problems.warn(tables["States"].title, "not used, because there is no Sojourns, Transitions or Log sheet.")
        return None
    states = _States(tables.get("States"), problems)
    read = {
        (table.sheet.name, column): states.read(table, column)
        for table, columns in ((sojourns, ("From", "To")), (stated, ("From", "To")), (log, ("State",)))
        if table
        for column in columns
    }
    if (size := len(states.names)) > limit("states"):
        problems.add(
            (tables.get("States") or sojourns or log or tables["Transitions"]).title,
            f"there are {size:,} states, and the limit is {limit('states')}.",
        )
    if sojourns and sum(count or 1 for count in sojourns["Count"]) > limit("rows"):
        problems.add(
            sojourns.title, f"it stands for over {limit('rows'):,} stays, the limit. Put large counts in Transitions."
        )
    parts: list[Stays] = [(np.zeros(0, int), np.zeros(0, int), np.zeros(0))]
    if sojourns and not problems.count:
        parts.append(_from_sojourns(sojourns, read["Sojourns", "From"], read["Sojourns", "To"], problems))
    if problems.count:
        return None

    unit = next((unit for table in (sojourns, log, stated) if table for unit in table.units.values()), "min")
    initial = np.array(states.initial)
    if log:
        stays, starts = _from_log(log, read["Log", "State"], unit, problems)
        parts.append(stays)
        if not initial.any():
            initial = np.bincount(starts, minlength=size).astype(float)
        elif (initial != np.bincount(starts, minlength=size)).any():
            problems.warn(log.title, "its cases begin in other states than Initial count says. Initial count is used.")
    origin, target, time = map(np.concatenate, zip(*parts, strict=True))
    unfinished = np.bincount(origin[target == _NONE], minlength=size)
    transitions = _grouped((origin * size + target)[target != _NONE], time[target != _NONE], size)
    if stated:
        _add_stated(
            transitions, unfinished, stated, read["Transitions", "From"], read["Transitions", "To"], unit, problems
        )
    if not transitions:
        problems.add(
            (sojourns or log or tables["Transitions"]).title,
            "no stay ends in another state, so there is nothing to estimate. Check the states.",
        )
    ordered = tuple(transitions[pair] for pair in sorted(transitions))
    left = np.isin(np.arange(size), [each.origin for each in ordered])  # arriving in a final state is not unfinished
    timed = (target == _NONE) & left[origin] & ~np.isnan(time)
    open_times = dict(_split(origin[timed], time[timed], size))
    return Process(
        tuple(states.names), tuple(states.descriptions), initial, ordered, unfinished * left, unit, open_times
    )


def _from_sojourns(table: Table, origin: Array, target: Array, problems: Problems) -> Stays:
    time, target = np.array(table["Time"], dtype=float), np.where(target == origin, _NONE, target)
    marked = marked_unfinished(table, problems)
    repeats = np.array([1 if count is None else count for count in table["Count"]], dtype=int)
    repeats[moves_not_made(table, origin, target, marked, problems)] = 0
    target = np.where(marked, _NONE, target)
    for row in np.flatnonzero(np.isnan(time) & (target != _NONE)).tolist():
        problems.add(
            table.cell("Time", row), "Time is empty. Fill it in, or give this transition's count in Transitions."
        )
    return np.repeat(origin, repeats), np.repeat(target, repeats), np.repeat(time, repeats)


def _split(keys: Array, times: Array, below: int) -> Iterator[tuple[int, Array]]:
    """The times under each key; every key is under ``below``."""
    order = np.argsort(keys.astype(np.uint16) if below <= 2**16 else keys, kind="stable")
    counts = np.bincount(keys)
    used = np.flatnonzero(counts)
    return zip(used.tolist(), np.split(times[order], np.cumsum(counts[used])), strict=False)


def _grouped(pairs: Array, times: Array, size: int) -> dict[tuple[int, int], Transition]:
    return {
        divmod(key, size): Transition(*divmod(key, size), len(own), own) for key, own in _split(pairs, times, size**2)
    }


def _warn_if_polled(log: Table, gaps: Array, unchanged: Array, unit: str, problems: Problems) -> None:
    """``gaps`` are between a case's reports, and ``unchanged`` says which of them end in the same state."""
    usual = float(np.median(gaps)) if len(gaps) >= 8 else 0.0
    if usual and (np.abs(gaps - usual) <= 0.1 * usual).mean() >= 0.6 and unchanged.mean() >= 0.1:
        every = duration(usual, unit)
        problems.warn(
            log.title,
            f"the state seems to be noted every {every}, not when it changes. Stays shorter than that are missed or "
            f"stretched to {every}, and the stays around a missed one are joined, so the means are too long and the "
            "counts too low. Shares of time suffer less. Record the time of each change, if you can.",
        )


def _from_log(log: Table, state: Array, unit: str, problems: Problems) -> tuple[Stays, Array]:
    """A stay runs from the first report of a state to the first report of another.

    A case's last stay is unfinished, and has lasted until its last report.
    """
    folded = {name: fold(name) for name in set(log["Case"])}
    case = pd.factorize(np.array([folded[name] for name in log["Case"]], dtype=object))[0]
    if isinstance(log["Time"][0], datetime):
        moment, tick = pd.DatetimeIndex(log["Time"]).as_unit("us").asi8, 1e6 * SECONDS[unit]
    else:
        moment, tick = np.array(log["Time"]), convert(1, unit, log.units["Time"])
    order = np.lexsort((moment, case))
    case, moment, state = case[order], moment[order], state[order]
    same_case = np.append(False, case[1:] == case[:-1])
    changes = ~same_case | (state != np.roll(state, 1))
    if len(ties := np.flatnonzero(same_case & changes & (moment == np.roll(moment, 1)))):
        problems.warn(
            log.cell("Time", int(order[ties[0]])),
            f"a case is in two states at one time ({len(ties)} such rows). The order of the rows decides.",
        )
    _warn_if_polled(log, np.diff(moment)[same_case[1:]] / tick, ~changes[same_case], unit, problems)
    last_report = moment[~np.roll(same_case, -1)]
    moment, state, same_case = moment[changes], state[changes], same_case[changes]
    goes_on, end = np.roll(same_case, -1), np.roll(moment, -1)
    end[~goes_on] = last_report
    return (state, np.where(goes_on, np.roll(state, -1), _NONE), (end - moment) / tick), state[~same_case]


def _add_stated(
    transitions: dict[tuple[int, int], Transition],
    unfinished: Array,
    table: Table,
    origins: Array,
    targets: Array,
    unit: str,
    problems: Problems,
) -> None:
    seen: dict[tuple[int, int], int] = {}
    for row, count, mean in table.rows("Count", "Mean time"):
        pair = int(origins[row]), int(targets[row])
        if seen.setdefault(pair, row) != row:
            problems.add(
                table.cell("From", row),
                f"this transition is already in row {table.numbers[seen[pair]]}. Keep one of them.",
            )
        elif isinstance(mean, tuple):
            problems.add(table.cell("Mean time", row), "give one mean here, and put lists of times in Sojourns.")
        elif pair[0] == pair[1]:
            unfinished[pair[0]] = max(unfinished[pair[0]], count)
        elif observed := transitions.get(pair):
            if count != observed.count:
                used = "This count sets the probability" if count else "The observed number is used"
                problems.warn(
                    table.cell("Count", row),
                    f"the count is {count:g}, but {observed.count} times are recorded for {table['From'][row]} → "
                    f"{table['To'][row]}. {used}.",
                )
            if (
                mean is not None
                and abs(convert(mean, table.units["Mean time"], unit) - observed.mean) > 0.01 * observed.mean
            ):
                problems.warn(
                    table.cell("Mean time", row),
                    f"the recorded times have a mean of {observed.mean:g} {unit}, which is used instead.",
                )
            transitions[pair] = Transition(*pair, int(count) or observed.count, observed.times)
        elif count:
            transitions[pair] = Transition(
                *pair, int(count), np.zeros(0), None if mean is None else convert(mean, table.units["Mean time"], unit)
            )


def read_families(table: Table, process: Process, problems: Problems) -> dict[tuple[int, int], str]:
    numbers = {fold(name): at for at, name in enumerate(process.states)}
    transitions = {(each.origin, each.target): each for each in process.transitions}
    chosen: dict[tuple[int, int], str] = {}
    for row, origin, target, family in table.rows("From", "To", "Family"):
        pair = numbers.get(fold(origin), _NONE), numbers.get(fold(target), _NONE)
        if pair not in transitions or pair in chosen:
            problems.add(
                table.cell("From", row),
                f"{origin} → {target} is {'listed twice' if pair in chosen else 'not a recorded transition'}. "
                "Remove the row.",
            )
        elif family in FAMILIES and not (
            transitions[pair].varies
            and (not FAMILIES[family].needs_positive or Sample(transitions[pair].times).positive)
        ):
            problems.add(
                table.cell("Family", row),
                f"{family} cannot be fitted to the times of {origin} → {target}. Choose observed.",
            )
        chosen[pair] = family
    return chosen
