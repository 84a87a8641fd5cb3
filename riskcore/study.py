"""A study: valid, frozen models, their settings, and the sheets they came from."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from riskcore.arrays import Array
from riskcore.cascade.model import CascadeModel
from riskcore.decision.criteria import PRESETS, Criterion
from riskcore.decision.measures import Measure
from riskcore.errors import Problems
from riskcore.network.model import Network
from riskcore.semimarkov.model import Process
from riskcore.settings import Settings, updated
from riskcore.words import fold
from riskcore.workbook.cells import Grid
from riskcore.workbook.table import Table


@dataclass(frozen=True, eq=False)
class Source:
    digests: tuple[tuple[str, str], ...]  # each file's name and SHA-256
    tables: Mapping[str, Table]
    unused: tuple[Grid, ...] = ()
    warnings: tuple[str, ...] = ()
    edited: bool = False


@dataclass(frozen=True, eq=False)
class Study:
    settings: Settings
    source: Source
    cascade: CascadeModel | None = None
    process: Process | None = None
    families: Mapping[tuple[int, int], str] = field(default_factory=dict)  # chosen, by pair of states
    network: Network | None = None
    criteria: tuple[Criterion, ...] = ()
    accidents: Array | None = None  # rows of (deaths, count)
    measures: tuple[Measure, ...] = ()

    @property
    def title(self) -> str:
        return self.settings.title or ", ".join(name for name, _ in self.source.digests)

    @property
    def has_outcomes(self) -> bool:
        return bool(self.network and self.network.outcomes)

    @property
    def has_deaths(self) -> bool:
        return self.has_outcomes or bool(self.cascade and self.cascade.fatalities)

    @property
    def offered_criteria(self) -> tuple[Criterion, ...]:
        own = {fold(each.name) for each in self.criteria}
        return (*self.criteria, *(each for each in PRESETS if fold(each.name) not in own))

    @property
    def picked(self) -> Criterion | None:
        """The criterion that the setting names."""
        return next(
            (each for each in self.offered_criteria if fold(each.name) == fold(self.settings.criterion or "")), None
        )

    @property
    def has_criterion(self) -> bool:
        """Without one, the presets are only shown side by side, and none of them decides anything."""
        return bool(self.picked or self.criteria)

    @property
    def binding(self) -> tuple[Criterion, ...]:
        """The criteria that a risk must meet: the one picked, or else all the study's own, or else all the presets."""
        return (self.picked,) if self.picked else self.criteria or PRESETS

    @property
    def judged_by(self) -> tuple[Criterion, ...]:
        return tuple(dict.fromkeys([*self.binding, *(self.criteria or PRESETS)]))

    @property
    def currencies(self) -> set[str]:
        """Those named in headers and cells."""
        tables = self.source.tables.values()
        return {unit for table in tables for name, unit in table.units.items() if name in ("Cost", "Benefit", "Loss")}

    @property
    def currency(self) -> str:
        return min(self.currencies, default=self.settings.currency)

    def with_settings(self, values: Mapping[str, Any]) -> "Study":
        problems = Problems()
        settings = updated(self.settings, values, problems)
        problems.raise_any()
        return replace(self, settings=settings).checked()

    def checked(self) -> "Study":
        """The study, if its settings fit its models."""
        problems = Problems()
        events = self.cascade.events if self.cascade else ()
        for name, known in (("criterion", [each.name for each in self.offered_criteria]), ("event", events)):
            value = getattr(self.settings, name)
            if value and fold(value) not in map(fold, known):
                problems.unknown(f"Settings, {name}", name, value, known)
        if len(self.currencies) > 1:
            problems.add(
                "Measures and Events", f"money is given in {' and '.join(sorted(self.currencies))}. Use one currency."
            )
        problems.raise_any()
        return self
