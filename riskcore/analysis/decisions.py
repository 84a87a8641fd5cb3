"""The appraisal of a study's measures."""

from dataclasses import dataclass

import numpy as np

from riskcore.analysis.cascades import Cascades
from riskcore.analysis.memo import Memo
from riskcore.arrays import Array
from riskcore.curves import Curve
from riskcore.decision.appraisal import Appraisal, NetworkPart
from riskcore.decision.cascade_part import CascadePart
from riskcore.decision.criteria import Criterion, Verdict, judge, worst_first
from riskcore.decision.goal import goal_seek
from riskcore.decision.measures import Action, Measure
from riskcore.decision.pareto import EXHAUSTIVE_UP_TO
from riskcore.decision.portfolio import Portfolios, cheapest_tolerable, portfolios
from riskcore.study import Study

_MOST_SAMPLES = 4_000_000  # of a network; an appraisal takes dozens of runs


def _curve(appraisal: Appraisal, chosen: tuple[bool, ...]) -> Curve:
    return appraisal.curve(np.array(chosen, dtype=bool), spread=True)


def _risk(appraisal: Appraisal, chosen: tuple[bool, ...]) -> tuple[float, float]:
    risk, reduction = appraisal.risks(np.array([chosen]))
    return float(risk.value[0]), float(reduction.value[0])


def _intensities(part: CascadePart, chosen: tuple[bool, ...], grades: tuple[int, ...]) -> Array:
    return np.array([part.intensities(np.array(chosen) & taken, np.array(grades)) for taken in (False, True)])


def _goal(
    appraisal: Appraisal, kind: str, target: tuple[int, ...] | str, criteria: tuple[Criterion, ...]
) -> float | None:
    def tolerable(factor: float) -> bool:
        trial = [Measure("", (Action(kind, target, factor),))]
        curve = Appraisal(trial, [part.with_measures(trial) for part in appraisal.parts]).curve(np.ones(1, dtype=bool))
        return all(judge(curve, criterion).region != "intolerable" for criterion in criteria)

    return goal_seek(tolerable, np.inf if kind == "node" else 1)  # more of an event or link never helps


@dataclass(frozen=True)
class Decisions:
    study: Study
    cascades: Cascades | None
    memo: Memo

    @property
    def objective(self) -> str:
        """What counts as risk: "fatalities", "loss" or "event"."""
        if self.study.has_deaths:
            return "fatalities"
        return "loss" if self.cascades and self.cascades.model.loss and not self.study.settings.event else "event"

    @property
    def unit(self) -> str:
        if self.objective == "event" and self.cascades:
            return f"{self.cascades.model.events[self.cascades.headline]}, times a year"
        return "deaths a year" if self.objective == "fatalities" else f"{self.study.currency} lost a year"

    @property
    def worth(self) -> float | None:
        """What removing one unit of risk is worth, if that is known."""
        return {"fatalities": self.study.settings.yardstick, "loss": 1.0}.get(self.objective)

    def _cascade_part(self, cascades: Cascades) -> CascadePart:
        counted = self.objective != "event" and getattr(cascades.model, self.objective)
        aim = self.objective if counted else cascades.headline
        return self.memo(CascadePart, cascades.model, self.study.measures, aim, *cascades.effort)

    @property
    def appraisal(self) -> Appraisal:
        study, parts = self.study, list[CascadePart | NetworkPart]()
        if self.cascades and (self.objective != "fatalities" or self.cascades.model.fatalities):
            parts.append(self._cascade_part(self.cascades))
        if study.has_outcomes:
            samples = study.settings.samples and min(study.settings.samples, _MOST_SAMPLES)
            parts.append(self.memo(NetworkPart, study.network, study.measures, samples, study.settings.seed))
        return self.memo(Appraisal, study.measures, tuple(parts))

    def portfolios(self, aim: str = "cost") -> Portfolios:
        searched = len(self.study.measures) > EXHAUSTIVE_UP_TO
        return self.memo(portfolios, self.appraisal, self.study.settings.seed, aim if searched else "cost")

    def risk(self, chosen: Array) -> tuple[float, float]:
        """A set's risk, and the reduction."""
        found = self.portfolios()
        if (found.sets == chosen).all(axis=1).any():
            return float(found.risk.value[found.index(chosen)]), float(found.reduction.value[found.index(chosen)])
        return self.memo(_risk, self.appraisal, tuple(chosen.tolist()))

    def curve(self, chosen: Array) -> Curve:
        return self.memo(_curve, self.appraisal, tuple(chosen.tolist()))

    def verdict(self, chosen: Array) -> Verdict:
        """The worst by the binding criteria."""
        return worst_first(self.curve(chosen), self.study.binding)[0]

    def intensities(self, chosen: Array, events: Array) -> Array:
        """[before and after, event]."""
        assert self.cascades is not None
        grades = tuple(self.cascades.model.weakest[events].tolist())
        return self.memo(_intensities, self._cascade_part(self.cascades), tuple(chosen.tolist()), grades)

    def cheapest_tolerable(self) -> int | None:
        return self.memo(cheapest_tolerable, self.appraisal, self.portfolios(), self.study.binding)

    def recommended(self) -> int:
        """Within a budget, the lowest risk. Otherwise the largest net gain at the yardstick; but an intolerable risk
        must be cut whatever it costs, so if that set leaves it intolerable, the cheapest set that does not,
        with whatever else is then worth its cost."""
        found, budget = self.portfolios(), self.study.settings.budget
        if budget is not None:
            return found.best_within(budget)
        if self.worth is None:
            ratio = found.total("cost") / np.maximum(found.reduction.value, 1e-300)
            helpful = [at for at in found.singles if found.reduction.low[at] > 0]
            return min(helpful, key=lambda at: ratio[at]) if helpful else found.best_within(0)
        best = found.best_value(self.worth)
        if self.objective != "fatalities" or not self.study.has_criterion:
            return best
        if self.verdict(found.sets[best]).region != "intolerable":
            return best
        if (cheapest := self.cheapest_tolerable()) is None:
            return best
        fuller = found.best_value(self.worth, found.sets[cheapest])
        return cheapest if self.verdict(found.sets[fuller]).region == "intolerable" else fuller

    def recommended_set(self) -> Array:
        return np.asarray(self.portfolios().sets[self.recommended()])

    def levers(self) -> dict[str, tuple[str, tuple[int, ...] | str]]:
        """The inputs that a goal seek can move, by name."""
        found: dict[str, tuple[str, tuple[int, ...] | str]] = {}
        if network := self.study.network:
            found |= {node.name: ("node", node.key) for node in network.inputs if node in network.needed}
        if self.cascades and (model := self.cascades.model).fatalities:
            for event in np.unique(model.event_of[model.intensity > 0]).tolist():
                found[f"{model.events[event]}, by itself"] = "event", tuple(model.grades(event).tolist())
            found |= {model.link_label(link): ("link", (link,)) for link in range(min(len(model.cause), 10_000))}
        return found

    def goal(self, kind: str, target: tuple[int, ...] | str) -> float | None:
        return self.memo(_goal, self.appraisal, kind, target, self.study.binding)
