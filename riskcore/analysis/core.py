"""A study together with the results computed for it so far."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from riskcore.analysis.cascades import Cascades
from riskcore.analysis.decisions import Decisions
from riskcore.analysis.memo import Memo
from riskcore.analysis.networks import Networks
from riskcore.analysis.processes import Processes
from riskcore.curves import Curve, combined
from riskcore.decision.criteria import Criterion, worst_first
from riskcore.study import Study
from riskcore.workbook.read_network import CASCADES, TOTAL

# What each part of the results needs, in the words shown when a study lacks it.
NEEDS = {
    "cascades": "an Events sheet, with Links or Pi1",
    "process": "a Sojourns, Transitions or Log sheet",
    "network": "a Nodes sheet",
    "outcomes": "Nodes and Outcomes sheets",
    "deaths": "Nodes and Outcomes sheets, or a Fatalities column in Events",
    "measures": "a Measures sheet, beside Events or beside Nodes and Outcomes",
    "strengths": "a Strength column in Events",
    "uncertainty": "Low and High columns in Events or Links",
    "losses": "a Loss column in Events",
    "history": "an Accidents sheet and the setting exposure",
}


@dataclass(frozen=True, eq=False)
class Analysis:
    """Each result is keyed by the settings that it uses, so changing a horizon, say, repeats no analysis."""

    study: Study
    memo: Memo = field(default_factory=Memo)

    def with_settings(self, values: Mapping[str, Any]) -> "Analysis":
        return Analysis(self.study.with_settings(values), self.memo)

    def has(self, need: str) -> bool:
        study, model = self.study, self.study.cascade
        return bool(
            {
                "cascades": model,
                "process": study.process,
                "network": study.network and study.network.nodes,
                "outcomes": study.has_outcomes,
                "deaths": study.has_deaths,
                "measures": study.measures and (model or study.has_outcomes),
                "strengths": model and model.graded,
                "uncertainty": model and model.uncertain,
                "losses": model and model.loss,
                "history": study.accidents is not None and study.settings.exposure,
            }[need]
        )

    @cached_property
    def cascades(self) -> Cascades:
        assert self.study.cascade is not None
        return Cascades(self.study.cascade, self.study.settings, self.memo)

    @property
    def processes(self) -> Processes:
        assert self.study.process is not None
        return Processes(self.study.process, self.study.families, self.study.settings, self.memo)

    @property
    def networks(self) -> Networks:
        assert self.study.network is not None
        return Networks(self.study.network, self.study.settings, self.memo)

    @property
    def decisions(self) -> Decisions:
        return Decisions(self.study, self.cascades if self.study.cascade else None, self.memo)

    @cached_property
    def curves(self) -> dict[str, Curve]:
        """Each outcome's F-N curve. The last is the whole risk: their total, if there are several."""
        curves: dict[str, Curve] = {}
        total = None
        if self.has("outcomes"):
            curves, total = dict(self.networks.run.curves), self.networks.run.total
        if self.study.cascade and self.study.cascade.fatalities:
            curves[CASCADES] = self.cascades.deaths()
            total = total and combined([total, curves[CASCADES]])
        return curves | {TOTAL: total} if total and len(curves) > 1 else curves

    @property
    def whole_risk(self) -> Curve:
        return list(self.curves.values())[-1]

    @cached_property
    def criterion(self) -> Criterion | None:
        """The one that leads the verdict: the one picked, or else the study's own by which the risk is worst."""
        return worst_first(self.whole_risk, self.study.binding)[0].criterion if self.study.has_criterion else None
