"""Two studies' results side by side, and whether a difference between them is more than noise."""

import math
from dataclasses import dataclass

import pandas as pd

from riskcore import catalogue
from riskcore.base.lazy import cached_property
from riskcore.comparing import inputs
from riskcore.comparing.causes import Cause, bears_on_the_harms, causes
from riskcore.comparing.inputs import ADDED, CHANGED, REMOVED, Difference
from riskcore.study import Study
from riskcore.topics.records.model import Records
from riskcore.topics.records.results import RecordResults
from riskcore.views.topic import Result

SAMPLING, CHANCE = "within sampling noise", "within chance"
_OF_THE_RECORDS = ("Incidents", "from", "to", "exposure")
_COLUMNS = ["item", "change", "figure", "before", "after", "kind", "note"]


@dataclass(frozen=True)
class Pair:
    """One result in both studies. Either may lack it."""

    before: Result | None
    after: Result | None
    noise: str = ""  # why the difference may mean nothing

    @property
    def either(self) -> Result:
        result = self.after or self.before
        assert result is not None
        return result

    @property
    def values(self) -> tuple[float | str | None, float | str | None]:
        return self.before.value if self.before else None, self.after.value if self.after else None

    @property
    def change(self) -> str:
        """ADDED, REMOVED or CHANGED; or empty if the result is the same in both studies."""
        if not (self.before and self.after):
            return ADDED if self.after else REMOVED
        return "" if inputs.is_same(*self.values) else CHANGED


class Changes:
    """From the old study to the new. Each part is computed when it is first asked for."""

    def __init__(self, old: Study, new: Study) -> None:
        self.old, self.new = old, new

    @cached_property
    def inputs(self) -> list[Difference]:
        return inputs.differences(self.old, self.new)

    @cached_property
    def results(self) -> list[Pair]:
        """Each result of either study, paired with the other's. A renamed hazard is paired under its new name."""
        new_names = {each.before: each.after for each in self.inputs if each.is_renamed_hazard}
        before = {
            (new_names.get(each.item, each.item).casefold(), each.figure): each for each in catalogue.results(self.old)
        }
        after = {(each.item.casefold(), each.figure): each for each in catalogue.results(self.new)}
        # A matrix of scores cannot be compared with one of yearly harms.
        are_matrices_alike = ("Register" in self.old.source.tables) == ("Register" in self.new.source.tables)
        pairs = []
        for key in after | before:
            old, new = before.get(key), after.get(key)
            is_of_matrix = any(each and each.kind == "matrix" for each in (old, new))
            if are_matrices_alike or not is_of_matrix:
                pairs.append(Pair(old, new, self._noise(old, new) if old and new else ""))
        return pairs

    def _noise(self, old: Result, new: Result) -> str:
        """Why the difference may mean nothing, if it may."""
        if isinstance(old.value, str) or isinstance(new.value, str) or inputs.is_same(old.value, new.value):
            return ""
        if (old.margin or new.margin) and not any(map(bears_on_the_harms, self.inputs)):
            return SAMPLING
        difference = abs(new.value - old.value)
        if not any("Incidents" in each.source.tables for each in (self.old, self.new)):
            return SAMPLING if difference <= math.hypot(old.margin, new.margin) else ""
        others = (each for each in self.inputs if bears_on_the_harms(each) and each.item not in _OF_THE_RECORDS)
        return CHANCE if not any(others) and difference <= self._by_chance(old, new) else ""

    def _by_chance(self, old: Result, new: Result) -> float:
        """The most that other years' incidents would move it by chance. A change to the same years is no chance."""
        if not all(each.has(Records) for each in (self.old, self.new)):
            return 0.0
        before, after = (each.of(RecordResults).period for each in (self.old, self.new))
        if before.first is None or before.last is None or after.first is None or after.last is None:
            return 0.0
        if after.first > before.last or before.first > after.last:
            return math.hypot(old.margin, new.margin)
        is_extended = after.last > before.last and not any(each.gone for each in self.inputs)
        # The later mean holds the earlier one, so their difference varies by the difference of their variances.
        return old.margin * math.sqrt(max(1 - before.years / after.years, 0)) if is_extended else 0.0

    @property
    def is_of_other_incidents(self) -> bool:
        """Whether one and the same list is read for another period, or through another filter."""
        changed = {each.item for each in self.inputs if each.sheet in (inputs.SETTINGS, "Incidents")}
        return "Incidents" not in changed and not changed.isdisjoint(("from", "to", "filter"))

    @property
    def has_other_criteria(self) -> bool:
        return any(
            each.sheet == "Criteria" or (each.sheet, each.item) == (inputs.SETTINGS, "criterion")
            for each in self.inputs
        )

    @cached_property
    def main(self) -> Pair | None:
        """The figure that sums both studies up."""
        pairs = (each for each in self.results if each.before and each.after and each.after.weight)
        return max(pairs, key=lambda each: each.either.weight, default=None)

    @cached_property
    def causes(self) -> list[Cause]:
        """What each changed input adds to the main figure, the largest first."""
        if not self.main or not self.main.change or not any(map(bears_on_the_harms, self.inputs)):
            return []
        sought = self.main.either

        def value(study: Study) -> float:
            own = (each for each in catalogue.results(study, like=sought) if each.key == sought.key)
            return next((float(each.value) for each in own), 0.0)

        return causes(self.old, self.new, self.inputs, value)

    def table(self) -> pd.DataFrame:
        """Everything that differs: the inputs, and then the results."""
        rows = [
            (each.item, each.change, each.figure or each.kind, each.before, each.after, each.kind, "")
            for each in self.inputs
        ]
        rows += [
            (each.either.item, each.change, each.either.figure, *each.values, each.either.kind, each.noise)
            for each in self.results
            if each.change
        ]
        return pd.DataFrame(rows, columns=_COLUMNS, dtype=object)

    def side_by_side(self) -> pd.DataFrame:
        """The harms, the verdicts and the recommendation, with those that changed first."""
        pairs = [each for each in self.results if each.either.kind in ("harm", "verdict", "recommendation", "band")]
        pairs.sort(key=lambda each: not each.change)
        rows = [(each.either.item, each.either.figure, *each.values, each.noise) for each in pairs]
        return pd.DataFrame(rows, columns=["item", "figure", "before", "after", "note"], dtype=object)

    def causes_table(self) -> pd.DataFrame:
        whole = sum(each.amount for each in self.causes)
        rows = [(each.name, each.amount, each.amount / whole if whole else math.nan) for each in self.causes]
        return pd.DataFrame(rows, columns=["input", "amount", "share"])
