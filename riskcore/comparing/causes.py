"""Which changed inputs account for the change in a result.

The old study is turned into the new one a step at a time, and each step is given the change that it makes. The parts
then add up to the whole. Changes that multiply each other share their joint effect, since the changed rows are taken
in both orders and the two are averaged.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from riskcore.base import progress
from riskcore.base.errors import InputError
from riskcore.base.words import listed
from riskcore.comparing.inputs import ADDED, CHANGED, REMOVED, SETTINGS, Difference, Key, have_ids, rows_by_key
from riskcore.files.cells import Cell, Rows, grid_of
from riskcore.reading import Upload
from riskcore.saving import plain_sheets
from riskcore.sheets.table import Table
from riskcore.study import Study

# These sheets and settings do not affect the harms before any measure is taken.
_IDLE_SHEETS = (
    "Measures",
    "Criteria",
    "Controls",
    "Matrix",
    "Groups",
    "Traffic",
    "Outline",
    "Accidents",
    "Text",
    "Columns",
)
_IDLE_SETTINGS = ("criterion", "event", "budget", "discount rate", "disproportion", "as of", "amber from", "red from")
NOISE_SETTINGS = ("seed", "samples")
_OF_THE_RECORDS = ("from", "to", "exposure")  # these settings go with the incidents
# Each step reads and runs a whole study, so these three bound the time that a comparison takes.
_MOST_STEPS = 30
_MOST_STEPS_IN_BOTH_ORDERS = 12
_MOST_SAMPLES = 2**16
_ROUNDING = 1e-9  # a cause below this share of the old result is only rounding error


@dataclass(frozen=True)
class Step:
    """Changes that are applied together on the way from the old study to the new."""

    name: str
    change: str
    parts: tuple[tuple[str, Key | None], ...]  # sheets, each with an item's key; None for the whole sheet


@dataclass(frozen=True)
class Cause:
    name: str
    amount: float  # in the result's own unit


def bears_on_the_harms(difference: Difference) -> bool:
    is_idle_setting = difference.sheet == SETTINGS and difference.item in (*_IDLE_SETTINGS, *NOISE_SETTINGS)
    return difference.sheet not in _IDLE_SHEETS and not is_idle_setting


def _step(differences: Sequence[Difference]) -> Step:
    """The step that makes these differences, which are all of one item."""
    first = differences[0]
    if first.kind == "records":
        settings = [(SETTINGS, (name,)) for name in _OF_THE_RECORDS] if first.sheet == "Incidents" else []
        return Step(f"the changes in {first.sheet}", first.change, ((first.sheet, None), *settings))
    if first.sheet == SETTINGS:
        name = f"the setting “{first.item}”"
    elif first.change == CHANGED:
        without_units = [each.figure.partition(" (")[0] for each in differences]
        name = f"the {listed(without_units, 2)} of {first.item}"
    elif first.change == ADDED:
        name = f"the new {first.kind} {first.item}"
    else:
        name = f"removing the {first.kind} {first.item}"
    return Step(name, first.change, ((first.sheet, first.key),))


def _needing_a_step(differences: Sequence[Difference]) -> list[Difference]:
    """Those that bear on the harms. If the incidents have changed, their step takes their period's settings along."""
    bearing = list(filter(bears_on_the_harms, differences))
    if any(each.sheet == "Incidents" for each in differences):
        return [each for each in bearing if not (each.sheet == SETTINGS and each.item in _OF_THE_RECORDS)]
    return bearing


def _steps(differences: Sequence[Difference]) -> list[Step]:
    """A step for each changed item. While those are too many, the sheet that has the most becomes a single step."""
    by_sheet: dict[str, list[Step]] = {}
    for sheet, of_sheet in groupby(_needing_a_step(differences), lambda each: each.sheet):
        by_sheet[sheet] = [_step(list(of_item)) for _, of_item in groupby(of_sheet, lambda each: each.key)]
    while sum(map(len, by_sheet.values())) > _MOST_STEPS:
        sheet = max(by_sheet, key=lambda each: len(by_sheet[each]))
        parts = tuple(part for step in by_sheet[sheet] for part in step.parts)
        by_sheet[sheet] = [Step(f"the {len(parts):,} changes in {sheet}", CHANGED, parts)]
    return [step for steps in by_sheet.values() for step in steps]


def _records(sheet: Rows, table: Table | None, by_id: bool, is_wanted: Callable[[Key], bool]) -> list[dict[str, Cell]]:
    """The sheet's rows for the items whose keys are wanted, each as its cells by header."""
    headers, *rows = sheet
    chosen: list[int] = []
    for key, item_rows in rows_by_key(table, by_id).items():
        if is_wanted(key):
            chosen += item_rows
    return [dict(zip(headers, rows[row], strict=True)) for row in sorted(chosen)]


def _as_sheet(records: list[dict[str, Cell]]) -> Rows:
    """A row of headers and a row for each record. A column that no record fills is left out."""
    if not records:
        return []
    filled = [header for record in records for header, cell in record.items() if cell is not None]
    headers = list(dict.fromkeys(filled))
    rows: Rows = [list(headers)]
    for record in records:
        rows.append([record.get(header) for header in headers])
    return rows


class _Between:
    """The studies on the way from the old to the new."""

    def __init__(self, old: Study, new: Study) -> None:
        self.old, self.new = old, new
        self.old_sheets, self.new_sheets = plain_sheets(old), plain_sheets(new)

    def _sheet(self, name: str, taken: set[Key | None]) -> Rows:
        """The old sheet, with the ``taken`` items as the new one has them. None among those means all."""
        if not taken:
            return self.old_sheets.get(name, [])
        if None in taken:
            return self.new_sheets.get(name, [])
        old_table, new_table = self.old.source.tables.get(name), self.new.source.tables.get(name)
        by_id = have_ids(old_table, new_table)
        kept = _records(self.old_sheets.get(name, [[]]), old_table, by_id, lambda key: key not in taken)
        changed = _records(self.new_sheets.get(name, [[]]), new_table, by_id, lambda key: key in taken)
        return _as_sheet([*kept, *changed])

    def _settings(self, taken: set[Key | None], has_network: bool) -> dict[str, Any]:
        """The old settings, with the ``taken`` ones as the new study has them."""
        old = dict(map(tuple, self.old_sheets[SETTINGS][1:]))
        new = dict(map(tuple, self.new_sheets[SETTINGS][1:]))
        settings = {}
        for name in old | new:
            if name not in _IDLE_SETTINGS:
                settings[name] = new.get(name) if (name,) in taken else old.get(name)
        del settings["format version"]
        if has_network or settings.get("samples"):
            settings["samples"] = min(settings.get("samples") or _MOST_SAMPLES, _MOST_SAMPLES)
        return settings

    def after(self, steps: Sequence[Step]) -> Study:
        """The old study with these steps applied.

        Raises InputError if that is no valid study, as when it has a link whose event a later step adds.
        """
        taken: defaultdict[str, set[Key | None]] = defaultdict(set)
        for step in steps:
            for sheet, key in step.parts:
                taken[sheet].add(key)
        names = (self.old_sheets.keys() | self.new_sheets.keys()) - {*_IDLE_SHEETS, SETTINGS}
        sheets = {name: self._sheet(name, taken[name]) for name in sorted(names)}
        settings = self._settings(taken[SETTINGS], has_network="Nodes" in sheets)
        grids = [grid_of(name, rows) for name, rows in sheets.items() if rows]
        return Upload(grids, (("", ""),)).read(settings)


def _walk(
    between: _Between, order: Sequence[Step], value: Callable[[Study], float], start: float
) -> dict[tuple[Step, ...], float]:
    """The change that each step makes to the ``value``, which is ``start`` before the first.

    A step that leaves no valid study is taken together with the next. If the last leaves none, nothing is returned.
    """
    amounts: dict[tuple[Step, ...], float] = {}
    waiting: list[Step] = []
    before = start
    for at, step in enumerate(progress.track(order, "Tracing the change")):
        waiting.append(step)
        try:
            now = value(between.after(order[: at + 1]))
        except InputError:
            continue
        amounts[tuple(waiting)] = now - before
        waiting, before = [], now
    return {} if waiting else amounts


def _amounts(
    between: _Between, steps: Sequence[Step], value: Callable[[Study], float], start: float
) -> dict[tuple[Step, ...], float]:
    """The change that each step makes, as the mean of two orders where the steps are few enough.

    Items are added first and removed last, in reverse, so that a link never lacks its events.
    """
    added = [step for step in steps if step.change == ADDED]
    changed = [step for step in steps if step.change == CHANGED]
    removed = [step for step in reversed(steps) if step.change == REMOVED]
    forwards = _walk(between, [*added, *changed, *removed], value, start)
    if len(changed) < 2 or len(steps) > _MOST_STEPS_IN_BOTH_ORDERS:
        return forwards
    backwards = _walk(between, [*added, *reversed(changed), *removed], value, start)
    if backwards.keys() != forwards.keys():
        return forwards
    return {key: (forwards[key] + backwards[key]) / 2 for key in forwards}


def _name_of(together: Sequence[Step]) -> str:
    """For steps that only make a valid study together. More than two are named by their sheets."""
    if len(together) <= 2:
        return " with ".join(step.name for step in together)
    sheets = list(dict.fromkeys(sheet for step in together for sheet, _ in step.parts))
    return f"a group of changes in {listed(sheets, 4)}"


def causes(old: Study, new: Study, differences: Sequence[Difference], value: Callable[[Study], float]) -> list[Cause]:
    """What each changed input adds to the result that ``value`` computes from a study, the largest first.

    There are none if the old study cannot be turned into the new by steps.
    """
    steps, between = _steps(differences), _Between(old, new)
    if len(steps) < 2:
        return [Cause(step.name, value(new) - value(old)) for step in steps]
    try:
        start = value(between.after([]))
    except InputError:
        return []
    found = []
    for together, amount in _amounts(between, steps, value, start).items():
        if abs(amount) > _ROUNDING * abs(start):
            found.append(Cause(_name_of(together), amount))
    return sorted(found, key=lambda cause: -abs(cause.amount))
