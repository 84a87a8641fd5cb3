"""The two ways to answer questions about events and their harm: from the cascade model, or by replaying records."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from riskcore.base.arrays import Array, Estimate, garwood
from riskcore.base.lazy import cached_property
from riskcore.base.words import how_often, number, plural
from riskcore.models.cascade.arms import Pair, arms
from riskcore.models.cascade.barriers import Barriers, barriers
from riskcore.models.cascade.chains import Chain, likeliest_chains
from riskcore.models.cascade.effort import lighter
from riskcore.models.cascade.harm import harm_curve, settled
from riskcore.models.cascade.model import CascadeModel
from riskcore.models.cascade.reach import Reach
from riskcore.models.cascade.shared_paths import SharedPaths
from riskcore.models.cascade.simulated import simulated
from riskcore.models.cascade.solve import exact_if_affordable, exact_work
from riskcore.models.cascade.uncertainty import Uncertainty, uncertainty
from riskcore.models.curves import Curve, Line
from riskcore.models.decision.cascade_part import CascadePart
from riskcore.models.decision.doubt import Draws, over_the_inputs
from riskcore.models.decision.measures import Measure
from riskcore.models.decision.record_part import RecordPart
from riskcore.models.harms import FATALITIES, FN_AXIS, CurveAxis, HarmKind, Metric, Quantity
from riskcore.models.records import frequencies
from riskcore.models.records.bootstrap import Bootstrap
from riskcore.models.records.frequencies import Frequencies
from riskcore.models.records.model import FEW_RECORDS, InputRows, RecordModel
from riskcore.models.records.replay import Replay
from riskcore.study import Study
from riskcore.topics.cascades.first_look import FirstLook, settles_the_findings
from riskcore.topics.harms.metrics import Metrics

_NO_MEASURES = np.zeros((1, 0), dtype=bool)
_MOST_QUICK = 200  # grades, up to which barriers and bands need not be asked for


def _amount_of(kind: HarmKind) -> Metric:
    return Metric("", "", ((Quantity(kind), 1.0),))


def _expected(reach: Reach, metric: Metric) -> Estimate:
    """The yearly total. A mean needs no whole cascades."""
    model, rates = reach.model, reach.intensity
    weights, margins = model.weights(metric), metric.total(model.margins, model.size)
    return Estimate.around(weights @ rates.value, np.abs(weights) @ rates.margin + margins @ rates.value)


def _over_the_inputs(model: CascadeModel, metrics: tuple[Metric, ...], samples: int | None, seed: int) -> Draws:
    return over_the_inputs(model, (), _NO_MEASURES, metrics, samples, seed)


class ModelAnswers:
    """The published recursion has no whole cascades, so these always come from the model itself."""

    def __init__(self, study: Study) -> None:
        self.model, self.memo, settings = study.model(CascadeModel), study.memo, study.settings
        self.method = "auto" if settings.method == "published" else settings.method
        self.sampling = settings.samples, settings.seed
        self.is_first_look, self.metrics = study.has(FirstLook), study.of(Metrics)

    @property
    def _exact(self) -> Reach | None:
        return self.memo(exact_if_affordable, self.model, self.method)

    @cached_property
    def reach(self) -> Reach:
        if exact := self._exact:
            return exact
        if self.is_first_look and settles_the_findings(self._rough_reach, tuple(self.metrics.offered)):
            return self._rough_reach
        return self.memo(simulated, self.model, *self.sampling)

    @property
    def is_rough(self) -> bool:
        """Whether the intensities are those of a first look."""
        return self.is_first_look and not self._exact and self.reach is self._rough_reach

    @property
    def _rough_reach(self) -> Reach:
        samples, seed = self.sampling
        return self.memo(simulated, self.model, lighter(samples), seed)

    @property
    def _shared_paths(self) -> SharedPaths:
        return self.memo(SharedPaths, self.model, *self.sampling)

    @property
    def effort(self) -> tuple[float, int | None, int]:
        """The budget for exact work, the samples and the seed."""
        return exact_work("exact") * bool(self._exact), *self.sampling

    @property
    def is_quick(self) -> bool:
        return self.model.size <= _MOST_QUICK and bool(self._exact)

    def expected(self, metric: Metric) -> Estimate:
        return _expected(self.reach, metric)

    def flows(self, metric: Metric) -> Array:
        """[grade that began it, grade in which it is done]: the yearly total."""
        model = self.model
        return np.asarray(
            model.intensity[:, None] * (self.reach.probability.value + model.counts_as) * model.weights(metric)
        )

    def curve(self, axis: CurveAxis, lines: tuple[Line, ...]) -> Curve:
        return self._with_mean(self.memo(harm_curve, self.model, axis, *self.sampling, lines), axis.kind)

    def first_curve(self, lines: tuple[Line, ...], draws: int) -> Curve | None:
        """The F-N curve from few cascades; None if they cannot give its spread over these draws of the inputs."""
        curve = self.memo(SharedPaths.curve, self._shared_paths, self.model, lines, draws * self.model.uncertain)
        return curve and self._with_mean(curve, FATALITIES)

    def _with_mean(self, curve: Curve, kind: HarmKind) -> Curve:
        return replace(curve, expected=self.expected(_amount_of(kind)))

    def stated_curve(self, lowest: Line) -> Curve:
        """The F-N curve at the stated inputs, with care only down to this line."""
        return self.memo(settled, self.model, FN_AXIS, *self.sampling, (lowest,))[1]

    def over_the_inputs(self, metrics: tuple[Metric, ...]) -> Draws:
        return self.memo(_over_the_inputs, self.model, metrics, *self.sampling)

    def chains(self, grade: int, count: int) -> list[Chain]:
        return self.memo(likeliest_chains, self.model, grade, count)

    def arms(self, event: int) -> dict[Pair, float]:
        return self.memo(arms, self.model, event, *self.effort)

    def barriers(self, grade: int) -> Barriers:
        return self.memo(barriers, self.model, grade, *self.effort)

    def uncertainty(self) -> Uncertainty:
        return self.memo(uncertainty, self.reach, *self.effort)

    def part(self, measures: Sequence[Measure], quantities: tuple[Quantity, ...]) -> CascadePart:
        return self.memo(CascadePart, self.model, measures, quantities, *self.effort, self._shared_paths)

    def doubt_about_harm(self, kind: HarmKind) -> str:
        """The stated inputs are medians, and the mean over wide ranges can be several times as high."""
        return ", at the stated inputs" if self.model.uncertain else ""

    def doubt_about_rate(self, event: int) -> str:
        return ""


def _recorded_total(part: RecordPart, metric: Metric) -> Estimate:
    return part.expected(metric, part.no_measures)


def _recorded_flows(part: RecordPart, metric: Metric) -> Array:
    return part.flows(metric, part.no_measures)


def _recorded_curve(part: RecordPart, axis: CurveAxis, lines: tuple[Line, ...]) -> Curve:
    curve = part.curve(part.no_measures, lines, spread=True, rough=False, axis=axis)
    return replace(curve, expected=_recorded_total(part, _amount_of(axis.kind)))


def _recorded_draws(part: RecordPart, metrics: tuple[Metric, ...]) -> Draws:
    return part.over_the_inputs(_NO_MEASURES, metrics)


def _recorded_uncertainty(part: RecordPart) -> Uncertainty:
    return frequencies.uncertainty(part.varied, part.drawn)


def _cuttable(part: RecordPart) -> Replay:
    """A replay in which every link can be removed."""
    usual = InputRows.of(part.model)
    span = usual.joined(InputRows(usual.intensity, 0 * usual.probability))
    return Replay(part.bootstrap, span, frozenset(), frozenset(), part.samples, part.seed)


class RecordAnswers:
    def __init__(self, study: Study) -> None:
        self.records, self.memo = study.model(RecordModel), study.memo
        self.sampling = study.settings.samples, study.settings.seed

    def part(self, measures: Sequence[Measure], quantities: tuple[Quantity, ...]) -> RecordPart:
        bootstrap = self.memo(Bootstrap, self.records, self.sampling[1])
        return self.memo(RecordPart, bootstrap, measures, quantities, *self.sampling)

    @cached_property
    def _as_it_is(self) -> RecordPart:
        return self.part((), ())

    @cached_property
    def _frequencies(self) -> Frequencies:
        return self.memo(Frequencies, self._as_it_is.replay)

    @property
    def reach(self) -> Reach:
        return self.memo(Frequencies.reach, self._frequencies)

    @property
    def is_quick(self) -> bool:
        return self.records.fitted.size <= _MOST_QUICK and self._as_it_is.replay.continued_paths.batches == 1

    def expected(self, metric: Metric) -> Estimate:
        return self.memo(_recorded_total, self._as_it_is, metric)

    def flows(self, metric: Metric) -> Array:
        return self.memo(_recorded_flows, self._as_it_is, metric)

    def curve(self, axis: CurveAxis, lines: tuple[Line, ...]) -> Curve:
        return self.memo(_recorded_curve, self._as_it_is, axis, lines)

    def over_the_inputs(self, metrics: tuple[Metric, ...]) -> Draws:
        return self.memo(_recorded_draws, self._as_it_is, metrics)

    def chains(self, grade: int, count: int) -> list[Chain]:
        return self.memo(Frequencies.chains, self._frequencies, grade, count)

    def arms(self, event: int) -> dict[Pair, float]:
        return {pair: yearly for pair, yearly in self._frequencies.arms.items() if event in pair}

    def barriers(self, grade: int) -> Barriers:
        return self.memo(frequencies.barriers, self.memo(_cuttable, self._as_it_is), self.reach, grade)

    def uncertainty(self) -> Uncertainty:
        return self.memo(_recorded_uncertainty, self._as_it_is)

    def doubt_about_harm(self, kind: HarmKind) -> str:
        """A clause, if the yearly harm is less sure than a count of FEW_RECORDS would be."""
        total = self.expected(_amount_of(kind))
        if not total.value or total.high / total.value <= garwood(np.array(FEW_RECORDS), FEW_RECORDS).high:
            return ""
        low, high = (number(float(end / total.value), 2) for end in (total.low, total.high))
        return f"; it rests on so few records that it could be {low} to {high} times that"

    def doubt_about_rate(self, event: int) -> str:
        """How often the event may occur, if that rests on a few records and nothing else."""
        records, grade = self.records, self.records.fitted.weakest[event]
        count = records.occurred[grade]
        if count >= FEW_RECORDS or (records.depends_on_typed[grade] and self.reach.intensity.value[grade]):
            return ""
        rate = garwood(count, records.years)
        if not count:
            return f"it was never recorded, but may occur up to {how_often(float(rate.high))}"
        span = f"{number(float(rate.low), 2)} to {number(float(rate.high), 2)} a year"
        return f"from only {plural(int(count), 'record')}, so anything from {span}"
