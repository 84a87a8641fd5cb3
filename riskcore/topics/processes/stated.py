"""The Transitions sheet: counts, chances and mean times that are stated, and not taken from records."""

import numpy as np

from riskcore.base.arrays import Array
from riskcore.base.errors import Problems
from riskcore.base.units import convert
from riskcore.models.semimarkov.model import Transition
from riskcore.sheets.table import Table
from riskcore.topics.processes.states import NONE

_ROUNDING = 0.015  # the error to allow in probabilities that are typed to two decimals
_SAME_MEAN = 0.01  # the relative difference up to which a stated mean agrees with the recorded times


def add_stated(
    transitions: dict[tuple[int, int], Transition],
    unfinished: Array,
    table: Table,
    origins: Array,
    targets: Array,
    unit: str,
    problems: Problems,
) -> frozenset[int]:
    """Add the sheet to what the records gave, and return the states whose probabilities are an expert's.

    In such a state, a transition's count is only its probability.

    Parameters
    ----------
    transitions, unfinished
        The recorded transitions by origin and target, and the unfinished stays by state. Both are changed in place.
    origins, targets
        The numbers of each row's From and To.
    unit
        That of the process, to which mean times are converted.
    """
    targets = np.where(targets == NONE, origins, targets)  # either way, an unfinished stay
    first_row: dict[tuple[int, int], int] = {}
    chances = _chances(table, origins, targets, problems)
    for row, count, mean in table.rows("Count", "Mean time"):
        count = chances.get(row, count or 0)
        origin, target = pair = int(origins[row]), int(targets[row])
        if first_row.setdefault(pair, row) != row:
            problems.add(
                table.cell("From", row),
                f"this transition is already in row {table.label(first_row[pair])}. Keep one of them.",
            )
        elif isinstance(mean, tuple):
            problems.add(table.cell("Mean time", row), "give one mean here, and put lists of times in Sojourns.")
        elif origin == target:
            unfinished[origin] = max(unfinished[origin], count)
            if mean and count:
                problems.warn(
                    table.cell("Mean time", row),
                    "a row with no other state to go to counts unfinished stays. Its time is not used, so the "
                    "stays in that state come out too short. Put the row in Sojourns to have its time count.",
                )
        elif pair in transitions:
            observed = transitions[pair]
            if row not in chances or not count:  # a probability is not comparable with a number of times
                _warn_if_count_differs(table, row, count, observed, problems)
            _warn_if_mean_differs(table, row, observed, unit, problems)
            transitions[pair] = Transition(origin, target, count or observed.count, observed.times)
        elif count:
            transitions[pair] = Transition(origin, target, count, np.zeros(0), _stated_mean(table, row, unit))

    expert_states = frozenset(int(origins[row]) for row in chances)
    for state in expert_states:
        listed_chance = sum(chance for row, chance in chances.items() if origins[row] == state)
        if unfinished[state] or _count_from(state, transitions) > listed_chance + 1e-9:
            _refuse_records_beyond_chances(table, int(np.argmax(origins == state)), problems)
    return expert_states


def _refuse_records_beyond_chances(table: Table, row: int, problems: Problems) -> None:
    """A state's stated probabilities must cover all its recorded stays, since counts cannot be added to them."""
    problems.add(
        table.cell("Probability", row),
        "this state has recorded stays that are unfinished, or that end where these probabilities give no "
        "chance. Give counts for it, or leave it to the records.",
    )


def _count_from(state: int, transitions: dict[tuple[int, int], Transition]) -> float:
    return sum(each.count for each in transitions.values() if each.origin == state)


def _stated_mean(table: Table, row: int, unit: str) -> float | None:
    mean = table["Mean time"][row]
    return None if mean is None else convert(mean, table.units["Mean time"], unit)


def _warn_if_count_differs(table: Table, row: int, count: float, observed: Transition, problems: Problems) -> None:
    if count != observed.count:
        used = "This count sets the probability" if count else "The observed number is used"
        problems.warn(
            table.cell("Count", row),
            f"the count is {count:g}, but {observed.count} times are recorded for {table['From'][row]} → "
            f"{table['To'][row]}. {used}.",
        )


def _warn_if_mean_differs(table: Table, row: int, observed: Transition, unit: str, problems: Problems) -> None:
    mean = _stated_mean(table, row, unit)
    if mean is not None and abs(mean - observed.mean) > _SAME_MEAN * observed.mean:
        problems.warn(
            table.cell("Mean time", row),
            f"the recorded times are used instead. The finished ones have a mean of {observed.mean:g} {unit}.",
        )


def _chances(table: Table, origins: Array, targets: Array, problems: Problems) -> dict[int, float]:
    """The probability in each row of the states that have probabilities and no counts. Each state's sum to 1."""
    chances: dict[int, float] = {}
    for state in np.unique(origins):
        rows = np.flatnonzero(origins == state).tolist()
        counts = [table["Count"][row] for row in rows]
        given = [table["Probability"][row] for row in rows]
        if None not in counts:
            _warn_if_chances_differ(table, rows, problems)
        elif None in given or counts.count(None) < len(rows):
            _refuse_half_filled(table, rows, problems)
        else:
            to_itself = [row for row in rows if targets[row] == state and table["Probability"][row]]
            chances |= _scaled_chances(table, rows, to_itself, problems)
    return chances


def _warn_if_chances_differ(table: Table, rows: list[int], problems: Problems) -> None:
    """These rows of one state all have counts. If they all have probabilities too, the two should agree."""
    counts = [table["Count"][row] for row in rows]
    given = [table["Probability"][row] for row in rows]
    shares = np.array(counts) / (sum(counts) or 1)
    if None not in given and np.abs(shares - given).max() > _ROUNDING:
        problems.warn(table.cell("Probability", rows[0]), "this state's counts give other probabilities, and are used.")


def _refuse_half_filled(table: Table, rows: list[int], problems: Problems) -> None:
    """Point to the first empty cell among one state's rows, in the column that the user has begun to fill."""
    has_counts = any(table["Count"][row] for row in rows)
    has_chances = any(table["Probability"][row] for row in rows)
    name = "Probability" if has_chances and not has_counts else "Count"
    row = next(row for row in rows if table[name][row] is None)
    problems.add(table.cell(name, row), f"{name} is empty. Give all of a state's rows a Count, or all a Probability.")


def _scaled_chances(table: Table, rows: list[int], to_itself: list[int], problems: Problems) -> dict[int, float]:
    """One state's probabilities by row, scaled to sum to 1. There are none if it is final, or they are faulty."""
    given = [table["Probability"][row] for row in rows]
    total, last_cell = sum(given), table.cell("Probability", rows[-1])
    sums_to = f"the probabilities from {table['From'][rows[0]]} sum to {total:g}"
    if abs(total - 1) > _ROUNDING:
        problems.add(last_cell, f"{sums_to}. Make them sum to 1.")
        return {}
    if to_itself:
        if table["Probability"][to_itself[0]] < 1:  # 1 marks a final state
            problems.add(
                table.cell("Probability", to_itself[0]),
                "a stay ends in another state. Leave out the chance of staying, scale the others to sum to 1, "
                "and give the length of the stay as Mean time.",
            )
        return {}
    if abs(total - 1) > 1e-9:
        problems.warn(last_cell, f"{sums_to}, and are scaled to 1.")
    return {row: chance / total for row, chance in zip(rows, given, strict=True)}
