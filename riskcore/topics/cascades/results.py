"""What is computed of a cascade model, each result once."""

import numpy as np

from riskcore.base.arrays import Array, Estimate
from riskcore.base.lazy import cached_property
from riskcore.base.words import fold
from riskcore.models.cascade.barriers import Barriers
from riskcore.models.cascade.chains import Chain
from riskcore.models.cascade.model import CascadeModel
from riskcore.models.cascade.reach import Reach
from riskcore.models.cascade.solve import solve
from riskcore.models.cascade.uncertainty import Uncertainty, worth_knowing
from riskcore.models.curves import Curve, Line
from riskcore.models.harms import FATALITIES, CurveAxis, HarmKind, Metric
from riskcore.models.records.model import RecordModel
from riskcore.study import Study
from riskcore.topics.cascades.answers import ModelAnswers, RecordAnswers
from riskcore.topics.cascades.first_look import first_look
from riskcore.topics.harms.metrics import Metrics

# No verdict rests on the curve of any harm but deaths. So its far tail gets the care that a line at this frequency
# would give it, or at this share of all accidents where they are rarer than one a year.
_OF_INTEREST = 1e-2


def model_of(study: Study) -> CascadeModel | None:
    return study.model(CascadeModel) if study.has(CascadeModel) else None


class CascadeResults:
    def __init__(self, study: Study) -> None:
        self.model, self.settings, self.memo = study.model(CascadeModel), study.settings, study.memo
        self.study, self.metrics = study, study.of(Metrics)
        self.of_model = ModelAnswers(study)  # beside records, of the model that is fitted to them
        self.answers = RecordAnswers(study) if study.has(RecordModel) else self.of_model

    @property
    def is_recorded(self) -> bool:
        return isinstance(self.answers, RecordAnswers)

    @property
    def has_causes(self) -> bool:
        """Without links, every event is its own cause."""
        return bool(self.model.probability.any())

    @property
    def published(self) -> Reach:
        return self.memo(solve, self.model, "published", self.settings.max_steps, None, 0)

    @cached_property
    def reach(self) -> Reach:
        """By the method that is set."""
        return self.published if self.settings.method == "published" else self.true_reach

    @cached_property
    def true_reach(self) -> Reach:
        return self.answers.reach

    @property
    def quick(self) -> bool:
        """Whether barriers and bands take so little that they need not be asked for."""
        return self.answers.is_quick

    @cached_property
    def totals(self) -> Array:
        """Λ by event."""
        return np.asarray(self.reach.intensity.value[self.model.weakest])

    def error(self, grade: int) -> float:
        """The sampling error of an intensity, relative to it."""
        return float(self.reach.intensity[grade].error) if self.reach.method == "simulated" else 0.0

    def leading(self, count: int) -> Array:
        """The most frequent events."""
        return np.argsort(-self.totals, kind="stable")[:count]

    @cached_property
    def headline(self) -> int:
        """The event to speak of first: the one set, or the most harmful, or the one that cascades add most to."""
        model = self.model
        if (first := first_look(self.study)) is not self.study:  # so that every page and table speaks of the same one
            return first.of(CascadeResults).headline
        if self.settings.event:
            return [fold(name) for name in model.events].index(fold(self.settings.event))
        for metric in self.metrics.offered:
            if model.weights(metric).any():
                return int(np.bincount(model.event_of, self.answers.flows(metric).sum(axis=0)).argmax())
        added = self.totals - model.primary[model.weakest]
        return int((self.totals * (added > 0.01 * self.totals)).argmax() if added.any() else self.totals.argmax())

    def expected(self, metric: Metric) -> Estimate:
        return self.answers.expected(metric)

    def curve(self, axis: CurveAxis, lines: tuple[Line, ...] = ()) -> Curve:
        """The exceedance curve of a harm. Its mean is in the harm's own unit, whatever the axis's step."""
        if axis.kind != FATALITIES:
            lines = (Line(1, _OF_INTEREST * min(1.0, float(self.model.intensity.sum())), 0),)
        return self.answers.curve(axis, lines)

    def does(self, kind: HarmKind) -> bool:
        return kind in self.model.harms

    def usual_amounts(self, kind: HarmKind) -> list[float]:
        """The mean amount of each event that does the harm."""
        return [each.mean for each in self.model.amounts(kind) if each and each.mean]

    def over_the_inputs(self, metrics: tuple[Metric, ...]) -> Array | None:
        """The yearly totals at [metric, draw of the uncertain inputs]; None if no input is uncertain."""
        if not self.model.uncertain:
            return None
        draws = self.answers.over_the_inputs(metrics)
        return np.array([draws.totals(at) for at in range(len(metrics))])

    def doubt_about_harm(self, kind: HarmKind) -> str:
        """A clause on the doubt about a yearly harm, if it rests on few records or on uncertain inputs."""
        return self.answers.doubt_about_harm(kind)

    def chains(self, grade: int, count: int = 10) -> list[Chain]:
        return self.answers.chains(grade, count)

    def barriers(self, grade: int) -> Barriers:
        return self.answers.barriers(grade)

    def uncertainty(self) -> Uncertainty:
        return self.answers.uncertainty()

    def worth_knowing(self, grade: int) -> Array:
        return self.memo(worth_knowing, self.model, grade, *self.of_model.effort)
