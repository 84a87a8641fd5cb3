"""A study: valid, frozen models, their settings, the sheets that they came from, and the results so far."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar, cast

from riskcore.base.doubts import Doubt
from riskcore.base.errors import Problems
from riskcore.base.lazy import cached_property
from riskcore.base.memo import Memo
from riskcore.base.settings import USED_IN_READING, Settings, field_of, updated
from riskcore.base.words import fold, joined, listed
from riskcore.files.cells import Grid
from riskcore.sheets.description import UNUSED
from riskcore.sheets.leaving_out import what_is_left_out
from riskcore.sheets.table import Table

T = TypeVar("T")
_LABELS = {"invented": "Invented data.", "assumed": "Partly assumed data.", "published": "Published data."}


@dataclass(frozen=True, eq=False)
class Source:
    """What was read. It is kept for saving, editing and the report's appendix; no result is computed from it."""

    digests: tuple[tuple[str, str], ...]  # each file's name and SHA-256
    tables: Mapping[str, Table]
    unused: tuple[Grid, ...] = ()
    warnings: tuple[str, ...] = ()
    edited: bool = False
    doubts: tuple[Doubt, ...] = ()
    needs_earlier_rules: bool = False  # it comes from an earlier release, which read some of it otherwise

    @property
    def has_unknown_tables(self) -> bool:
        return any(not grid.title.startswith(UNUSED) for grid in self.unused)

    @property
    def may_be_read_otherwise(self) -> bool:
        """Whether another answer, or another word on its columns, could change the study."""
        is_partly_used = any(table.extras or table.sheet.mapped for table in self.tables.values())
        return bool(self.doubts) or self.has_unknown_tables or is_partly_used

    @cached_property
    def left_out(self) -> str:
        return what_is_left_out(self.tables.values(), self.unused)


@dataclass(frozen=True)
class Scope:
    """The part of its data to which a study is narrowed."""

    words: str  # a sentence; empty if it is not narrowed


@dataclass(frozen=True, eq=False)
class Study:
    """Each result is keyed in ``memo`` by the settings that it uses, so a new horizon, say, repeats no analysis."""

    settings: Settings
    source: Source
    models: Mapping[type, object]
    names: Mapping[str, Sequence[str]]  # for each setting that names a part of a model: the names that it may take
    assumed: tuple[str, ...] = ()  # the nodes that are marked so
    named_currency: str = ""  # in headers or cells
    adapters: tuple[Callable[["Study"], "Study"], ...] = ()  # each rebuilds the models that depend on a setting
    memo: Memo = field(default_factory=Memo)
    _results: dict[object, object] = field(default_factory=dict, init=False)

    def has(self, kind: type) -> bool:
        return kind in self.models

    def model(self, kind: type[T]) -> T:
        return cast(T, self.models[kind])

    def of(self, results: Callable[["Study"], T]) -> T:
        """A topic's results for this study, such as ``study.of(CascadeResults)``. Each is computed when asked for."""
        return cast(T, self._results.get(results) or self._results.setdefault(results, results(self)))

    def forget_results(self) -> None:
        self.memo.clear()
        self._results.clear()

    @property
    def title(self) -> str:
        return self.settings.title or listed([name for name, _ in self.source.digests], 3)

    @property
    def currency(self) -> str:
        return self.named_currency or self.settings.currency

    @property
    def data_label(self) -> str:
        """The few words that travel with a chart or a table when it is taken out alone."""
        left_out = "Some of the data is left out." if self.source.left_out else ""
        return joined(self.data_standing, self.scope, left_out)

    @property
    def data_standing(self) -> str:
        if self.settings.data in ("invented", "assumed"):
            return _LABELS[self.settings.data]
        return _LABELS["assumed"] if self.assumed else ""

    @property
    def scope(self) -> str:
        return self.model(Scope).words if self.has(Scope) else ""

    @property
    def provenance(self) -> list[str]:
        notes = [f"{_LABELS.get(self.settings.data, '')} {self.settings.about}".strip()]
        if self.assumed:
            notes.append(f"These nodes are assumed, not known: {listed(self.assumed, 12)}.")
        return list(filter(None, [*notes, self.source.left_out, self.scope]))

    @property
    def has_rates_per_ship(self) -> bool:
        return any("ships" in table.traffic for table in self.source.tables.values())

    def with_model(self, model: object) -> "Study":
        return replace(self, models={**self.models, type(model): model})

    def with_settings(self, values: Mapping[str, Any]) -> "Study":
        problems = Problems()
        study = replace(self, settings=updated(self.settings, values, problems))
        study.check_names(problems)
        for name in USED_IN_READING:
            is_changed = getattr(study.settings, field_of(name)) != getattr(self.settings, field_of(name))
            if is_changed and (name != "ships" or self.has_rates_per_ship):
                problems.add(f"Setting “{name}”", "it is used while the files are read. Load them again with it.")
        problems.raise_any()
        for adapt in self.adapters:
            study = adapt(study)
        return study

    def check_names(self, problems: Problems) -> None:
        for setting, known in self.names.items():
            value = getattr(self.settings, setting)
            if value and fold(value) not in map(fold, known):
                problems.unknown(f"Settings, {setting}", setting, value, known)
