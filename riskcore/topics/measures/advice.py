"""Which set of measures a study recommends, what would change that, and how sure its worth is."""

from dataclasses import replace

import numpy as np

from riskcore.base.arrays import Array, Estimate
from riskcore.base.lazy import cached_property
from riskcore.models.decision.appraisal import EventPart
from riskcore.models.decision.doubt import Draws
from riskcore.models.decision.individual import Group
from riskcore.models.decision.portfolio import Portfolios, unlikely
from riskcore.models.decision.recommendation import (
    FnScreen,
    Limits,
    Switch,
    by_cost,
    by_cost_effectiveness,
    by_net_gain,
    by_risk_within,
    switching_values,
)
from riskcore.models.harms import FATALITIES, Metric
from riskcore.study import Study
from riskcore.topics.harms.words import yardstick_is_far_off
from riskcore.topics.measures.results import MeasureResults

Sets = tuple[tuple[bool, ...], ...]  # sets of measures, in a form that can be a key of the memo


def _with_the_empty_set(part: EventPart, sets: Sets) -> Array:
    return np.array([[False] * len(part.measures), *sets])


def _mean_reductions(part: EventPart, metrics: tuple[Metric, ...], sets: Sets) -> Array:
    """At [set, metric]: this part's mean reductions over its uncertain inputs."""
    totals = part.mean_totals(_with_the_empty_set(part, sets), metrics)
    return np.asarray(totals[0] - totals[1:])


def _draws(part: EventPart, metrics: tuple[Metric, ...], sets: Sets) -> Draws:
    return part.over_the_inputs(_with_the_empty_set(part, sets), metrics)


class Advice:
    """The choice among the sets of measures.

    The sets are put in an order of ``preference``, and the first that keeps to the ``limits`` is ``recommended``.
    Throughout, a set is known by its place in ``judged``.
    """

    def __init__(self, study: Study) -> None:
        self.study, self.results = study, study.of(MeasureResults)
        self.valuation, self.budget = self.results.valuation, study.settings.budget

    @cached_property
    def judged(self) -> Portfolios:
        """Every set that was evaluated, with its risk and its cost."""
        return self.results.portfolios()

    @cached_property
    def gain(self) -> Estimate:
        """Each set's net gain a year: the worth of the harm that it prevents, plus its Benefit, less its cost."""
        return self.judged.net_gain(self.valuation)

    @cached_property
    def screen(self) -> FnScreen:
        """The test of which sets leave the F-N curve tolerable."""
        key = FnScreen, self.judged, self.results.criteria.binding
        return self.study.memo.keyed(key, lambda: FnScreen(self.results.appraisal, self.judged, self.results.verdict))

    def individual_risks(self, group: Group) -> Array:
        """For each set, the yearly risk of death of the group's most exposed member."""
        return np.asarray(self.judged.left(group.deaths).value * group.exposure)

    @cached_property
    def limits(self) -> Limits:
        """The limits on individual risk, and on the F-N curve if a criterion is chosen."""
        within = np.ones(len(self.judged.sets), dtype=bool)
        for group in self.results.groups:
            within &= self.individual_risks(group) <= group.limit * (1 + 1e-12)
        curve_binds = self.results.has_curve and self.results.criteria.are_set
        return Limits(self.screen if curve_binds else None, within)

    @cached_property
    def preference(self) -> Array:
        """The sets that may be recommended, the best first, whatever the limits say."""
        if self.budget is not None:
            return by_risk_within(self.judged, self.valuation, self.budget)
        if self.valuation.is_known:
            return by_net_gain(self.judged, self.valuation)
        return by_cost_effectiveness(self.judged)

    @cached_property
    def kept_limits(self) -> Limits:
        """The limits that the recommendation keeps to. They are fewer than all if no set can keep to all."""
        return self.limits.attainable(self.preference)

    @cached_property
    def recommended(self) -> int:
        return self.limits.choose(self.preference)

    @property
    def recommended_set(self) -> Array:
        return np.asarray(self.judged.sets[self.recommended])

    @cached_property
    def without_unlikely(self) -> int | None:
        """If the recommendation holds a measure that probably cannot be put in place: the best set with none such."""
        holds_one = np.asarray(self.judged.sets[:, unlikely(self.judged.measures)].any(axis=1))
        if not holds_one[self.recommended]:
            return None
        return self.limits.choose(self.preference[~holds_one[self.preference]])

    @cached_property
    def cheapest_tolerable(self) -> int | None:
        """The cheapest set that keeps to all the limits, if any. With no criterion chosen, those of all presets."""
        return Limits(self.screen, self.limits.individuals).first(by_cost(self.judged))

    @cached_property
    def best_gain_within_budget(self) -> int | None:
        order = by_net_gain(self.judged, self.valuation)
        return self.first_allowed(order[np.isin(order, self.preference)])

    def switches(self, part: Array) -> tuple[Switch | None, Switch | None]:
        """The nearest factors on one part of each set's net gain, below 1 and above, that change the recommendation."""
        return switching_values(self.gain.value, part, self.recommended, self.first_allowed)

    def first_allowed(self, order: Array) -> int | None:
        """The first of these sets that keeps to the same limits as the recommendation, if any does.

        F-N curves are slow to compute, so there is a short cut. If no measure adds deaths, a set that holds all the
        measures of a tolerable one is taken as tolerable too.
        """
        judged, limits = self.judged, self.kept_limits
        order = order[limits.individuals[order]]
        if limits.curve is None or not len(order):
            return limits.first(order)

        today = self.results.verdict(judged.sets[judged.empty])
        is_intolerable_today = today.region == "intolerable"
        tolerable_set = self.recommended_set if is_intolerable_today else judged.sets[judged.empty]
        deaths_averted = judged.removed(self.results.metrics.amount(FATALITIES)).value[judged.singles]
        if (deaths_averted >= 0).all() and judged.sets[order[0], tolerable_set].all():
            return int(order[0])
        if is_intolerable_today:
            order = limits.curve.without_failures(order, today)
        return limits.first(order)

    @property
    def is_uncertain(self) -> bool:
        return bool(self.results.cascades and self.results.cascades.model.uncertain)

    @property
    def rests_on_records(self) -> bool:
        return bool(self.results.cascades and self.results.cascades.is_recorded)

    @cached_property
    def leaves_a_risk_intolerable(self) -> bool:
        """Whether even the recommendation breaks a limit, of the F-N curve or of a group's individual risk."""
        return self.limits.first(np.array([self.recommended])) is None

    @property
    def needs_a_yardstick(self) -> bool:
        """Whether lives are valued by a number that was meant for another currency."""
        return bool(self.valuation.risk_price) and yardstick_is_far_off(self.study)

    def mean_reductions(self, places: list[int]) -> Array:
        """These sets' reductions of the risk, as means over the uncertain inputs."""
        part, risk, sets = self.results.cascade_part, (self.valuation.risk,), self._keys(places)
        return np.asarray(self.study.memo(_mean_reductions, part, risk, sets)[:, 0] + self._of_network(places)[:, 0])

    def chances_worth(self, places: list[int]) -> Estimate:
        """For each of these sets, the chance that its net gain is above 0. NaN if it cannot be told.

        The interval is of the sampled cascades, whose error all the draws share.
        """
        metrics = self.valuation.risk, self.valuation.priced
        prices = np.array([self.valuation.risk_price, 1.0])  # of a unit of each metric
        draws = self.study.memo(_draws, self.results.cascade_part, metrics, self._keys(places))
        benefit_less_cost = (self.judged.total("benefit") - self.judged.total("cost"))[places]
        certain_gain = self._of_network(places) @ prices + benefit_less_cost

        in_draws = range(1, len(places) + 1)  # the empty set comes first there
        gains = np.array([draws.reductions(at, prices) for at in in_draws]) + certain_gain[:, None]  # [set, draw]
        margins = np.array([draws.margins(at, prices) for at in in_draws])
        is_unknown = np.isnan(gains).any(axis=1)

        def share_that_pays(net_gains: Array) -> Array:
            return np.where(is_unknown, np.nan, (net_gains > 0).mean(axis=1))

        return Estimate(share_that_pays(gains), share_that_pays(gains - margins), share_that_pays(gains + margins))

    def _keys(self, places: list[int]) -> Sets:
        return tuple(map(tuple, self.judged.sets[places].tolist()))

    def _of_network(self, places: list[int]) -> Array:
        """What these sets remove in the network, whose inputs are certain.

        There is a row for each set, with the risk and then the priced harm.
        """
        appraisal = self.results.appraisal
        if len(appraisal.parts) == 1:
            return np.zeros((len(places), 2))
        others = replace(appraisal, parts=appraisal.parts[1:])
        key = Advice._of_network, appraisal, self._keys(places)
        return self.study.memo.keyed(key, lambda: others.totals(self.judged.sets[places])[1].value[:, :2])
