"""The Transitions sheet: counts, chances and mean times that are stated, and not taken from records."""

import numpy as np

from riskcore.base.arrays import Array
from riskcore.base.errors import Problems
from riskcore.base.units import convert
from riskcore.models.semimarkov.model import Transition
from riskcore.sheets.table import Table
from riskcore.topics.processes.states import NONE

_ROUNDING = 0.015  # of probabilities that are typed to two decimals


def add_stated(
    transitions: dict[tuple[int, int], Transition],
    unfinished: Array,
    table: Table,
    origins: Array,
    targets: Array,
    unit: str,
    problems: Problems,
) -> frozenset[int]:
    """Returns the states whose chances are an expert's. There a transition's count is only its probability."""
    targets = np.where(targets == NONE, origins, targets)  # either way, an unfinished stay
    seen: dict[tuple[int, int], int] = {}
    chances = _chances(table, origins, targets, problems)
    judged = frozenset(int(origins[row]) for row in chances)
    for row, count, mean in table.rows("Count", "Mean time"):
        count = chances.get(row, count or 0)
        pair = int(origins[row]), int(targets[row])
        if seen.setdefault(pair, row) != row:
            problems.add(
                table.cell("From", row),
                f"this transition is already in row {table.label(seen[pair])}. Keep one of them.",
            )
        elif isinstance(mean, tuple):
            problems.add(table.cell("Mean time", row), "give one mean here, and put lists of times in Sojourns.")
        elif pair[0] == pair[1]:
            unfinished[pair[0]] = max(unfinished[pair[0]], count)
            if mean and count:
                problems.warn(
                    table.cell("Mean time", row),
                    "a row from a state to itself counts unfinished stays, and its time is not used, so the stays in "
                    "that state come out too short. Put the row in Sojourns to have its time count.",
                )
        elif observed := transitions.get(pair):
            if count != observed.count and (row not in chances or not count):
                used = "This count sets the probability" if count else "The observed number is used"
                problems.warn(
                    table.cell("Count", row),
                    f"the count is {count:g}, but {observed.count} times are recorded for {table['From'][row]} → "
                    f"{table['To'][row]}. {used}.",
                )
            _warn_if_mean_differs(table, row, observed, unit, problems)
            transitions[pair] = Transition(*pair, count or observed.count, observed.times)
        elif count:
            transitions[pair] = Transition(
                *pair, count, np.zeros(0), None if mean is None else convert(mean, table.units["Mean time"], unit)
            )
    for state in judged:
        listed_chance = sum(chance for row, chance in chances.items() if origins[row] == state)
        if unfinished[state] or _count_from(state, transitions) > listed_chance + 1e-9:
            problems.add(
                table.cell("Probability", int(np.argmax(origins == state))),
                "this state has recorded stays that are unfinished, or that end where these probabilities give no "
                "chance. Give counts for it, or leave it to the records.",
            )
    return judged


def _count_from(state: int, transitions: dict[tuple[int, int], Transition]) -> float:
    return sum(each.count for each in transitions.values() if each.origin == state)


def _warn_if_mean_differs(table: Table, row: int, observed: Transition, unit: str, problems: Problems) -> None:
    mean = table["Mean time"][row]
    if mean is not None and abs(convert(mean, table.units["Mean time"], unit) - observed.mean) > 0.01 * observed.mean:
        problems.warn(
            table.cell("Mean time", row),
            f"the recorded times are used instead. The finished ones have a mean of {observed.mean:g} {unit}.",
        )


def _chances(table: Table, origins: Array, targets: Array, problems: Problems) -> dict[int, float]:
    """By row, for the states that have probabilities and no counts. Each state's sum to 1."""
    chances: dict[int, float] = {}
    for state in np.unique(origins):
        rows = np.flatnonzero(origins == state).tolist()
        counts, given = ([table[name][row] for row in rows] for name in ("Count", "Probability"))
        if None not in counts:
            shares = np.array(counts) / (sum(counts) or 1)
            if None not in given and np.abs(shares - given).max() > _ROUNDING:
                problems.warn(
                    table.cell("Probability", rows[0]), "this state's counts give other probabilities, and are used."
                )
        elif None in given or counts.count(None) < len(rows):
            name = "Count" if any(counts) or not any(given) else "Probability"
            row = next(row for row in rows if table[name][row] is None)
            problems.add(
                table.cell(name, row), f"{name} is empty. Give all of a state's rows a Count, or all a Probability."
            )
        elif abs(sum(given) - 1) > _ROUNDING:
            problems.add(
                table.cell("Probability", rows[-1]),
                f"the probabilities from {table['From'][rows[0]]} sum to {sum(given):g}. Make them sum to 1.",
            )
        elif staying := [row for row in rows if targets[row] == state and table["Probability"][row]]:
            if table["Probability"][staying[0]] < 1:  # 1 marks a final state
                problems.add(
                    table.cell("Probability", staying[0]),
                    "a stay ends in another state. Leave out the chance of staying, scale the others to sum to 1, "
                    "and give the length of the stay as Mean time.",
                )
        else:
            if abs(sum(given) - 1) > 1e-9:
                problems.warn(
                    table.cell("Probability", rows[-1]),
                    f"the probabilities from {table['From'][rows[0]]} sum to {sum(given):g}, and are scaled to 1.",
                )
            chances |= {row: chance / sum(given) for row, chance in zip(rows, given, strict=True)}
    return chances
