"""What an incident list cannot settle about a measure."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from riskcore.base.arrays import Array
from riskcore.base.errors import quoted
from riskcore.base.words import large, listed, percent, plural
from riskcore.models.decision.measures import Action, Measure, applied
from riskcore.models.decision.record_part import RecordPart
from riskcore.models.records.counts import NO_CAUSE
from riskcore.models.records.model import FEW_RECORDS
from riskcore.study import Study
from riskcore.topics.measures.results import MeasureResults

_NOTABLE_SHARE = 0.1  # of what a measure changes: a doubt about this much is mentioned
_GRAVE_SHARE = 0.5  # and one about this much is grave


@dataclass(frozen=True)
class Doubt:
    measure: Measure
    words: str
    is_grave: bool = False  # the measure's figure may be far off, beyond its interval


class Evidence:
    """The ``doubts`` that an incident list leaves about the measures. A study with no such list has none."""

    def __init__(self, study: Study) -> None:
        self.results = results = study.of(MeasureResults)
        self.doubts: list[Doubt] = []
        if results.cascades and isinstance(part := results.cascade_part, RecordPart):
            self.part = part
            for measure, alone in zip(results.measures, np.eye(len(results.measures), dtype=bool), strict=True):
                self.doubts += [*self._of_links(measure, alone), *self._of_harms(measure)]

    def on_one_incident(self, number: int) -> str:
        """A sentence, if one incident has most of the recorded harm that makes this measure worth having."""
        results, measure = self.results, self.results.measures[number]
        if not (results.cascades and isinstance(results.cascade_part, RecordPart)):
            return ""
        records, metrics = self.part.records, results.metrics
        judged, at = results.holding(np.arange(len(results.measures)) == number)
        worth = {kind: results.worth(judged, kind)[at] for kind in metrics.kinds}
        kind = max(worth, key=worth.__getitem__, default=None) if results.valuation.is_known else None
        if kind is None or kind not in records.harms or worth[kind] <= 0:
            return ""
        amounts = records.harms[kind].totals[self._courses_acted_on(measure.actions)[records.course_of]]
        cut = judged.removed(metrics.amount(kind)).value[at] * records.years
        is_typed_harm = cut > amounts.sum() * (1 + 1e-9)  # more than those incidents had
        if is_typed_harm or amounts.max(initial=0) <= _GRAVE_SHARE * amounts.sum():
            return ""
        return (
            f"One incident has {percent(amounts.max() / amounts.sum())} of the {kind.words} that {measure.name} acts "
            "on, so its worth hangs on whether the like could happen again."
        )

    def _courses_acted_on(self, actions: Sequence[Action]) -> Array:
        """By recorded course: whether it has a start, a link or an event whose harm one of these actions changes."""
        model, courses = self.part.model, self.part.records.courses
        steps: set[tuple[int, int]] = set()  # an event and its cause
        harmful: set[int] = set()
        for action in (action for action in actions if not action.is_on_network):
            targets = [int(each) for each in action.target]
            if action.kind == "link":
                steps |= {(int(model.effect[link]), int(model.cause[link])) for link in targets}
            elif action.kind == "event":
                steps |= {(grade, NO_CAUSE) for grade in targets}
            else:
                harmful |= set(targets)
        return np.array([not (steps.isdisjoint(course) and harmful.isdisjoint(dict(course))) for course in courses])

    def _of_links(self, measure: Measure, alone: Array) -> Iterator[Doubt]:
        """The doubts about a measure's actions on links. ``alone`` is the set that holds only this measure."""
        actions = [action for action in measure.actions if action.kind == "link"]
        if not actions:
            return
        name, cell = quoted(measure.name), actions[0].cell
        for action in actions:
            count = int(self.part.records.counts @ self._courses_acted_on([action]))
            if 0 < count < FEW_RECORDS:
                yield Doubt(
                    measure,
                    f"{action.cell}: what {name} does to {action.text} rests on only {plural(count, 'incident')}. "
                    "The interval of its reduction allows for that, but not for harm that none of them had.",
                )
        if applied(self.results.measures, alone[None], "link", self.part.model.probability).max() > 1 + 1e-9:
            words = f"{cell}: among these incidents, {name} would push a link's probability past 1. It stops at 1."
            yield Doubt(measure, words)
        yield from self._of_confounding(measure, alone, cell)
        yield from self._of_unmatched(measure, alone, cell)

    def _of_confounding(self, measure: Measure, alone: Array, cell: str) -> Iterator[Doubt]:
        """A doubt if the incidents that took a link seem to be of another kind than those that stopped short of it."""
        name = quoted(measure.name)
        contrary = self._contrary_effect(alone)
        if contrary:
            yield Doubt(
                measure,
                f"{cell}: {name} seems to {contrary}, because the incidents that took its links had less of that than "
                "those that stopped short. They may be of another kind, or it may be chance. It counts as shown.",
                is_grave=contrary.startswith("cut"),
            )
            return
        undone = self._undone_by_links(measure, alone)
        if undone:
            yield Doubt(
                measure,
                f"{cell}: {name} may buy more than is shown. {undone} That is because the incidents in which the event "
                "came later had less harm than those that stopped short of it, which may be of another kind.",
                is_grave=True,
            )

    def _of_unmatched(self, measure: Measure, alone: Array, cell: str) -> Iterator[Doubt]:
        """A doubt if the measure leaves many incidents with a course that none on record had."""
        if not self.part.records.harms:
            return
        share = self.part.share_unmatched(alone)
        if share >= _NOTABLE_SHARE:
            yield Doubt(
                measure,
                f"{cell}: for {percent(share)} of what {quoted(measure.name)} changes, the list has no incident that "
                "stopped where the measure would stop it. The harm that is left there is an estimate, and no interval "
                "allows for that being wrong.",
                is_grave=share >= _GRAVE_SHARE,
            )

    def _contrary_effect(self, alone: Array) -> str:
        """In words: the harms that it adds though it only lowers inputs, or cuts though it only raises them."""
        measure, metrics = self.results.measures[int(alone.argmax())], self.results.metrics
        if any(action.kind not in ("event", "link") for action in measure.actions):
            return ""
        inputs = self.part.inputs(np.array([self.part.no_measures, alone]))
        moves = np.diff(np.hstack([inputs.intensity, inputs.probability]), axis=0)
        raises_some, lowers_some = (moves > 0).any(), (moves < 0).any()
        if raises_some == lowers_some:
            return ""
        judged, at = self.results.holding(alone)
        direction = np.sign(moves.sum())
        harms = [kind.words for kind in metrics.kinds if direction * judged.removed(metrics.amount(kind)).value[at] > 0]
        if not harms:
            return ""
        return f"cut {listed(harms)}" if raises_some else f"add {listed(harms)}"

    def _undone_by_links(self, measure: Measure, alone: Array) -> str:
        """In words, if cutting its links takes back a notable part of what preventing its events' starts buys."""
        if {action.kind for action in measure.actions} != {"event", "link"}:
            return ""
        metrics = self.results.metrics
        for kind in (kind for kind in metrics.kinds if kind in self.part.records.harms):
            before, starts_cut, all_cut = self.part.by_stages(alone, metrics.amount(kind))
            if all_cut - starts_cut > _NOTABLE_SHARE * (before - starts_cut) > 0:
                return (
                    f"On the incidents that begin with its event it takes off {large(before - starts_cut)} a year in "
                    f"{kind.words}, but in all only {large(before - all_cut)}."
                )
        return ""

    def _of_harms(self, measure: Measure) -> Iterator[Doubt]:
        """A measure on an event's harm acts on its share of whole incidents' figures, which may be a small one."""
        records = self.part.records
        for action in measure.actions:
            if action.kind != "harm" or action.harm not in records.harms:
                continue
            assert action.harm is not None
            harm, grade = records.harms[action.harm], int(action.target[0])
            has_it = np.array([grade in dict(course) for course in records.courses])[records.course_of]
            whole, own = harm.totals[has_it].sum(), harm.by_event[:, [grade]].sum()
            if harm.is_of_whole_incidents and own < _GRAVE_SHARE * whole and not records.is_typed(action.harm)[grade]:
                yield Doubt(
                    measure,
                    f"{action.cell}: the incidents with {self.part.model.label(grade)} came to {large(whole)} in "
                    f"{action.harm.words}, but {quoted(measure.name)} acts on only {large(own)} of that. The list has "
                    "one figure for each incident, and the rest is put down to their other events. To settle it, give "
                    "each figure beside its own event.",
                    is_grave=True,
                )
