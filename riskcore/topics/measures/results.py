"""The appraisal of a study's measures. Each result is computed when it is first asked for, and then kept."""

from dataclasses import dataclass, replace

import numpy as np

from riskcore.base.arrays import Array
from riskcore.base.errors import InputError, Problems
from riskcore.base.lazy import cached_property
from riskcore.models.cascade.graph import Graph
from riskcore.models.cascade.model import CascadeModel
from riskcore.models.curves import Curve
from riskcore.models.decision.appraisal import Appraisal, EventPart, Part
from riskcore.models.decision.cascade_part import CascadePart
from riskcore.models.decision.criteria import Criterion, Verdict, judge, worst_first
from riskcore.models.decision.goal import goal_seek
from riskcore.models.decision.measures import Action, Measure, under
from riskcore.models.decision.network_part import NetworkPart
from riskcore.models.decision.pareto import EXHAUSTIVE_UP_TO
from riskcore.models.decision.portfolio import (
    Portfolios,
    all_portfolios,
    evaluated,
    leaves_the_choice_open,
    searched_portfolios,
)
from riskcore.models.decision.valuation import Valuation
from riskcore.models.harms import FATALITIES, SEVERITY_CLASSES, HarmKind, Metric, Quantity, quantities_of
from riskcore.models.network.formulas.states import written
from riskcore.models.network.model import Network
from riskcore.models.network.rare_events.mixture import UNWEIGHTED
from riskcore.models.network.sampling.passes import Pass
from riskcore.models.network.sampling.sums import total_sums
from riskcore.study import Study
from riskcore.topics.cascades.first_look import first_look
from riskcore.topics.cascades.results import CascadeResults
from riskcore.topics.harms.metrics import Metrics
from riskcore.topics.networks.results import TRIAL_SAMPLES, has_outcomes
from riskcore.topics.tolerability.individuals import groups_of
from riskcore.topics.tolerability.results import Criteria, RiskResults, can_kill

_MOST_SAMPLES = 4_000_000  # of a network; an appraisal takes dozens of runs
_MOST_LINK_LEVERS = 10_000  # links that are offered for a goal seek
Lever = tuple[str, tuple[int, ...] | str, int | None]  # an input that a goal seek moves: its kind, target and state


def _curve(appraisal: Appraisal, chosen: tuple[bool, ...], criteria: tuple[Criterion, ...], rough: bool) -> Curve:
    return appraisal.curve(np.array(chosen, dtype=bool), criteria, spread=True, rough=rough)


def _settled(appraisal: Appraisal, valuation: Valuation) -> Appraisal:
    """The appraisal, with a larger sample of cascades if the usual one leaves it open which measures pay."""
    cascades, *others = appraisal.parts
    assert isinstance(cascades, CascadePart)
    if leaves_the_choice_open(appraisal, valuation):
        return replace(appraisal, parts=(cascades.more_closely(), *others))
    return appraisal


def _one_set(appraisal: Appraisal, chosen: tuple[bool, ...]) -> Portfolios:
    return evaluated(appraisal, np.array([chosen]))


def _intensities(part: EventPart, chosen: tuple[bool, ...], grades: tuple[int, ...]) -> Array:
    return part.intensities(np.array(chosen), np.array(grades))


def _goal(appraisal: Appraisal, lever: Lever, criteria: tuple[Criterion, ...]) -> float | None:
    """The factor on one input at which the F-N curve just meets the criteria. None if no factor achieves that."""
    kind, target, state = lever

    def tolerable(factor: float) -> bool:
        trial = [Measure("", (Action(kind, target, factor, state=state),))]
        moved = replace(appraisal, measures=trial, parts=[part.with_measures(trial) for part in appraisal.parts])
        curve = moved.curve(np.ones(1, dtype=bool), criteria, rough=True)
        return all(judge(curve, criterion).region != "intolerable" for criterion in criteria)

    return goal_seek(tolerable, np.inf if kind == "node" else 1)  # more of an event or link never helps


def _network_levers(network: Network) -> dict[str, Lever]:
    """Each input node that is needed, or each of its states if it has some."""
    levers: dict[str, Lever] = {}
    for node in network.inputs:
        if node not in network.needed:
            continue
        if not node.states:
            levers[node.name] = "node", node.key, None
        for at, state in enumerate(node.states):
            levers[written(node.name, state)] = "node", node.key, at
    return levers


def _cascade_levers(model: CascadeModel) -> dict[str, Lever]:
    """Each event that occurs by itself, and each link."""
    levers: dict[str, Lever] = {}
    for event in np.unique(model.event_of[model.intensity > 0]).tolist():
        levers[f"{model.events[event]}, by itself"] = "event", tuple(model.grades(event).tolist()), None
    for link in range(min(len(model.cause), _MOST_LINK_LEVERS)):
        levers[model.link_label(link)] = "link", (link,), None
    return levers


@dataclass(frozen=True, eq=False)
class Measures:
    """The Measures sheet as read. In ``measures``, each yearly cost includes its share of the capital cost."""

    measures: tuple[Measure, ...]
    time_unit: str  # of the time to put one in place
    typed: tuple[Measure, ...]  # with their running costs alone
    rate: float  # at which their capital was spread

    @property
    def has_capital(self) -> bool:
        return any(each.capital for each in self.typed)


def trial(study: Study, problems: Problems) -> None:
    """Run the network briefly with each measure, and report those that make a value impossible.

    A network with evidence is not tried, since a short run might have no sample that meets it.
    """
    if not has_outcomes(study):
        return
    network = study.model(Network)
    if network.conditions:
        return
    quantities = (Quantity(None), *(Quantity(kind) for kind in study.of(Metrics).kinds))
    for measure in study.model(Measures).measures:
        cells = [action.where for action in measure.actions if action.is_on_network]
        if not cells:
            continue
        try:
            part = NetworkPart(network, [measure], quantities, None, 0)
            scenario = part.scenario(part.totals.network, np.ones(1, dtype=bool))
            total_sums(Pass(scenario, UNWEIGHTED, TRIAL_SAMPLES, 0), (), part.totals, "Trying the measures")
        except InputError as error:
            problems.add(", ".join(cells), f"this measure makes a value impossible. {error.problems[0]}")


class MeasureResults:
    """The risk, the F-N curve and the verdict under any set of measures.

    A set, called ``chosen``, is an array with one boolean for each measure.
    """

    def __init__(self, study: Study) -> None:
        self.study, self.memo, self.criteria = study, study.memo, study.of(Criteria)
        self.measures, self.time_unit = study.model(Measures).measures, study.model(Measures).time_unit
        self.cascades = study.of(CascadeResults) if study.has(CascadeModel) else None
        self.network = study.model(Network) if study.has(Network) else None
        self.metrics, self.groups = study.of(Metrics), groups_of(study)

    @property
    def has_curve(self) -> bool:
        """Whether the measures change an F-N curve."""
        return can_kill(self.study)

    @property
    def counts_an_event(self) -> bool:
        """Whether the risk is how often one event occurs.

        It is if the study knows no harm at all, or if it knows none to people and the setting “event” names one.
        """
        if not self.cascades or self.metrics.weighted:
            return False
        return bool(self.study.settings.event) or not self.metrics.kinds

    @cached_property
    def valuation(self) -> Valuation:
        """What counts as the risk, and what a unit of it is worth.

        The risk is the first of these that the study has: harm to people, an event that is counted, harm that has a
        price, or any other harm. Only harm to people is valued at the yardstick.
        """
        metrics, settings = self.metrics, self.study.settings
        if metrics.weighted:
            return Valuation(metrics.equivalent_fatalities, metrics.priced, settings.disproportion * settings.yardstick)
        if self.counts_an_event:
            return Valuation(self._event_metric(), metrics.priced, 0.0)
        if metrics.priced.terms:
            return Valuation(metrics.priced, metrics.priced, 0.0)
        return Valuation(metrics.offered[0], metrics.priced, 0.0)

    def _event_metric(self) -> Metric:
        """A metric that counts each occurrence of the headline event, and nothing else."""
        assert self.cascades is not None
        events, event = self.cascades.model.events, self.cascades.headline
        no_outcome = (0.0,) * len(self.network.outcomes if self.network else ())
        counted = Quantity(None, event_shares=tuple(np.eye(len(events))[event].tolist()), outcome_shares=no_outcome)
        return Metric(events[event], f"{events[event]}, times", ((counted, 1.0),))

    @property
    def unit(self) -> str:
        return f"{self.valuation.risk.unit} a year"

    @property
    def averted(self) -> str:
        """One unit of risk removed, in words."""
        risk = self.valuation.risk
        if self.metrics.weighted:
            return "death averted" if risk.unit == "deaths" else "equivalent fatality averted"
        if self.valuation.risk_is_money:
            return f"{self.study.currency} of loss avoided"
        return "event avoided" if self.counts_an_event else f"unit avoided ({risk.unit})"

    @cached_property
    def appraisal(self) -> Appraisal:
        """The study's cascades and network, ready to be evaluated under any set of measures."""
        metrics = self._appraised_metrics()
        parts = self._parts(quantities_of(metrics))
        usual = self.memo(Appraisal, self.measures, parts, metrics)
        has_sampled_cascades = isinstance(parts[0], CascadePart) and not parts[0].work
        if has_sampled_cascades and self.study.settings.samples is None and self.valuation.is_known:
            return self.memo(_settled, usual, self.valuation)
        return usual

    def _appraised_metrics(self) -> tuple[Metric, ...]:
        """The risk first and the priced harm second; then each harm, its price, and each group's deaths."""
        kinds = self.metrics.kinds
        return (
            self.valuation.risk,
            self.valuation.priced,
            *map(self.metrics.amount, kinds),
            *map(self.metrics.price, kinds),
            *(group.deaths for group in self.groups),
        )

    def _parts(self, quantities: tuple[Quantity, ...]) -> tuple[Part, ...]:
        """A part for each source of risk, with the cascades first."""
        settings = self.study.settings
        parts: list[Part] = []
        if self.cascades:
            parts.append(self.cascades.answers.part(self.measures, quantities))
        if has_outcomes(self.study):
            samples = settings.samples
            if samples:
                samples = min(samples, _MOST_SAMPLES)
            parts.append(self.memo(NetworkPart, self.network, self.measures, quantities, samples, settings.seed))
        return tuple(parts)

    @property
    def cascade_part(self) -> EventPart:
        return next(part for part in self.appraisal.parts if not isinstance(part, NetworkPart))

    def portfolios(self, aim: str = "cost") -> Portfolios:
        """The evaluated sets: all of them, or with many measures those that a search finds.

        The search weighs the risk against the ``aim``. If that is cost and today's curve is intolerable, it also looks
        for sets that cut F(N) at the N where the breach is worst.
        """
        if len(self.measures) <= EXHAUSTIVE_UP_TO:
            return self.memo(all_portfolios, self.appraisal)
        breach = None
        if aim == "cost" and self.has_curve:
            verdict = self.verdict(np.zeros(len(self.measures), dtype=bool))
            breach = verdict.at_n if verdict.region == "intolerable" else None
        return self.memo(searched_portfolios, self.appraisal, self.study.settings.seed, aim, self.valuation, breach)

    def holding(self, chosen: Array) -> tuple[Portfolios, int]:
        """Some evaluated sets that include this one, and its place among them."""
        judged = self.portfolios()
        if not (judged.sets == chosen).all(axis=1).any():
            judged = self.memo(_one_set, self.appraisal, tuple(chosen.tolist()))
        return judged, judged.index(chosen)

    def worth(self, judged: Portfolios, kind: HarmKind) -> Array:
        """By set: what its cut of one harm counts for in the net gain."""
        cut, avoided = (judged.removed(each).value for each in (self.metrics.amount(kind), self.metrics.price(kind)))
        return np.asarray(self.valuation.risk_price * (kind.weight or 0) * cut + avoided)

    def risk(self, chosen: Array) -> tuple[float, float]:
        """A set's risk, and the reduction."""
        judged, at = self.holding(chosen)
        return float(judged.risk.value[at]), float(judged.reduction.value[at])

    def curve(self, chosen: Array, rough: bool = False) -> Curve:
        """The F-N curve with this set taken. ``rough`` is as for ``Appraisal.curve``."""
        if not chosen.any():
            study = first_look(self.study) if rough else self.study
            return study.of(RiskResults).whole
        curve = self.memo(_curve, self.appraisal, tuple(chosen.tolist()), self.criteria.judged_by, rough)
        if SEVERITY_CLASSES not in self.metrics.kinds:
            return curve
        judged, at = self.holding(chosen)
        return replace(curve, left_out=float(judged.left(self.metrics.amount(SEVERITY_CLASSES)).value[at]))

    def verdict(self, chosen: Array) -> Verdict:
        """The worst verdict on the set's curve by the binding criteria."""
        return worst_first(self.curve(chosen, rough=True), self.criteria.binding)[0]

    def intensities(self, chosen: Array, grades: Array) -> Array:
        """The yearly intensities (Λ) of these grades with the set taken.

        A grade that no measure of the set can affect keeps today's intensity, so that it shows no sampling noise.
        """
        assert self.cascades is not None
        model, part = self.cascades.model, self.cascade_part
        changed = under(model, self.measures, chosen)
        with_new_intensity = np.flatnonzero(changed.intensity != model.intensity)
        after_changed_link = model.effect[changed.probability != model.probability]
        acted_on = np.append(with_new_intensity, after_changed_link)
        is_downstream = (Graph(part.widest).best_chain[acted_on][:, : model.size] > 0).any(axis=0)
        is_affected = (is_downstream @ model.counts_as)[grades]
        rates = self.cascades.true_reach.intensity.value[grades]
        if is_affected.any():
            affected = tuple(grades[is_affected].tolist())
            rates[is_affected] = self.memo(_intensities, part, tuple(chosen.tolist()), affected)
        return np.asarray(rates)

    def levers(self) -> dict[str, Lever]:
        """The inputs that a goal seek can move, by name."""
        levers: dict[str, Lever] = {}
        if self.network:
            levers |= _network_levers(self.network)
        if self.cascades and FATALITIES in self.cascades.model.harms:
            levers |= _cascade_levers(self.cascades.model)
        return levers

    def goal(self, lever: Lever) -> float | None:
        return self.memo(_goal, self.appraisal, lever, self.criteria.binding)
