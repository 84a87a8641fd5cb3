"""What is computed of a risk network, each result once."""

from dataclasses import replace

import numpy as np

from riskcore.base.arrays import Estimate
from riskcore.base.errors import InputError, Problems
from riskcore.models.curves import Curve
from riskcore.models.decision.measures import Measure
from riskcore.models.decision.network_part import NetworkPart
from riskcore.models.harms import FATALITIES, CurveAxis, HarmKind, Metric, Quantity
from riskcore.models.network.exceedance import exceedance
from riskcore.models.network.model import Network
from riskcore.models.network.rare_events.search import SamplingPlan
from riskcore.models.network.sampling.run import Run, run
from riskcore.models.network.solve import solve
from riskcore.models.network.totals import totals_of
from riskcore.study import Study
from riskcore.topics.harms.metrics import Metrics
from riskcore.topics.networks.read import is_plain_table, with_evidence

TRIAL_SAMPLES = 4096


def _given(network: Network, conditions: tuple[str, ...]) -> Network:
    """The network with these conditions as its only evidence."""
    problems = Problems()
    given = with_evidence(
        network.without_evidence(), [(text, f"Condition {at}") for at, text in enumerate(conditions, 1)], problems
    )
    problems.raise_any()
    return given


def _by_outcome(
    network: Network,
    quantities: tuple[Quantity, ...],
    measures: tuple[Measure, ...],
    chosen: tuple[bool, ...],
    samples: int | None,
    seed: int,
) -> Estimate:
    """Each outcome's yearly totals under the chosen measures, with the shape (quantities, outcomes)."""
    alone = [tuple(row) for row in np.eye(len(network.outcomes)).tolist()]
    each = tuple(replace(quantity, outcome_shares=shares) for quantity in quantities for shares in alone)
    found = NetworkPart(network, measures, each, samples, seed).under(np.array(chosen, dtype=bool))
    return found[np.arange(len(each)).reshape(len(quantities), -1)]


def has_outcomes(study: Study) -> bool:
    return study.has(Network) and bool(study.model(Network).outcomes)


def trial(study: Study, problems: Problems) -> None:
    """Sample the network briefly, so that a formula that often has no value is refused while the file is read.

    There is no trial with evidence, which a short run might never meet; nor of full tables, which are checked already.
    """
    network = study.model(Network)
    is_checked = all(map(is_plain_table, network.formulas))
    try:
        if not network.conditions and not is_checked:
            quantities = [Quantity(None), *(Quantity(kind) for kind in study.of(Metrics).kinds)]
            run(totals_of(network, quantities).network, TRIAL_SAMPLES, 0, tails=SamplingPlan())
    except InputError as error:
        problems.extend(error)


class NetworkResults:
    """The network as a source of risk. The study remembers each result."""

    def __init__(self, study: Study) -> None:
        self.study, self.network = study, study.model(Network)

    @property
    def run(self) -> Run:
        return self.study.memo(solve, self.network, self.study.settings.samples, self.study.settings.seed)

    def does(self, kind: HarmKind) -> bool:
        return kind in self.network.harms

    def by_outcome(self, quantity: Quantity) -> Estimate:
        """Each outcome's yearly total, with no measure. The deaths are those of its F-N curve."""
        whole = replace(quantity, event_shares=None, outcome_shares=None)
        if whole == Quantity(FATALITIES):
            expected = [curve.expected for curve in self.run.curves.values()]
            found = Estimate(*np.array([(each.value, each.low, each.high) for each in expected]).T)
        else:
            found = self.by_outcome_under(whole, (), ())
        return found if quantity.outcome_shares is None else found.times(np.array(quantity.outcome_shares))

    def by_outcome_under(self, quantity: Quantity, measures: tuple[Measure, ...], chosen: tuple[bool, ...]) -> Estimate:
        """The same with some measures taken. One pass gives every harm, its price, and the outcomes' frequencies."""
        kinds, settings = self.study.of(Metrics).kinds, self.study.settings
        plain = (Quantity(kind) for kind in kinds if kind != FATALITIES or measures)
        quantities = Quantity(None), *plain, *(Quantity(kind, is_priced=True) for kind in kinds if kind.price_formula)
        found = self.study.memo(
            _by_outcome, self.network, quantities, measures, chosen, settings.samples, settings.seed
        )
        return found[quantities.index(quantity)]

    def expected(self, metric: Metric) -> Estimate:
        parts = (self.by_outcome(quantity).summed().times(factor) for quantity, factor in metric.terms)
        return sum(parts, Estimate.exact(np.zeros(())))

    def usual_amounts(self, kind: HarmKind) -> list[float]:
        """The mean amount of each outcome that does the harm."""
        harm, times = self.by_outcome(Quantity(kind)).value, self.by_outcome(Quantity(None)).value
        return list((harm[harm > 0] / times[harm > 0]).tolist())

    def curve(self, axis: CurveAxis) -> Curve:
        """The exceedance curve of a harm. Its mean is in the harm's own unit, whatever the axis's step."""
        settings = self.study.settings
        curve = self.study.memo(exceedance, self.network, axis, settings.samples, settings.seed)
        return replace(curve, expected=self.by_outcome(Quantity(axis.kind)).summed())

    def over_the_inputs(self, metrics: tuple[Metric, ...]) -> None:
        """A network's draws are the accidents' own variety. It has no uncertain inputs."""

    def doubt_about_harm(self, kind: HarmKind) -> str:
        """A network rests on no records, so there is no caveat about how few they are."""
        return ""

    def given(self, conditions: tuple[str, ...]) -> "NetworkResults":
        """The results with these conditions in place of the Evidence sheet."""
        if conditions == tuple(each.text for each in self.network.evidence):
            return self
        return NetworkResults(self.study.with_model(self.study.memo(_given, self.network, conditions)))
