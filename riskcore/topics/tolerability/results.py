"""A study's F-N curves, from all its models, and the criteria that judge them."""

from dataclasses import dataclass, replace

from riskcore.base.arrays import Array
from riskcore.base.lazy import cached_property
from riskcore.base.words import fold
from riskcore.models.cascade.model import CascadeModel
from riskcore.models.curves import Curve, combined
from riskcore.models.decision.criteria import PRESETS, Criterion, first_clear, lines_of, worst_first
from riskcore.models.harms import FATALITIES, FN_AXIS, SEVERITY_CLASSES
from riskcore.models.network.model import Network
from riskcore.models.records.model import RecordModel
from riskcore.study import Study
from riskcore.topics.cascades.first_look import FirstLook
from riskcore.topics.cascades.results import CascadeResults
from riskcore.topics.harms.metrics import Metrics
from riskcore.topics.networks.read import CASCADES, TOTAL
from riskcore.topics.networks.results import NetworkResults, has_outcomes
from riskcore.topics.sources import expected

NEARLY_ALL = 0.95  # a verdict on a smaller share of the risk to life says so


@dataclass(frozen=True)
class OwnCriteria:
    criteria: tuple[Criterion, ...]

    @property
    def offered(self) -> tuple[Criterion, ...]:
        own = {fold(each.name) for each in self.criteria}
        return (*self.criteria, *(each for each in PRESETS if fold(each.name) not in own))


@dataclass(frozen=True, eq=False)
class PastAccidents:
    deaths: Array
    counts: Array
    years: float = 0.0  # that they cover, if they are of an incident list
    unknown: int = 0  # incidents whose deaths are not known, and count here as none


def exposure(study: Study) -> float:
    """The years that the past accidents cover; 0 if there are none, or that is not known."""
    if not study.has(PastAccidents):
        return 0.0
    return study.model(PastAccidents).years or study.settings.exposure or 0.0


def _network_kills(study: Study) -> bool:
    return has_outcomes(study) and study.model(Network).has_deaths


def _cascades_kill(study: Study) -> bool:
    return study.has(CascadeModel) and FATALITIES in study.model(CascadeModel).harms


def has_deaths(study: Study) -> bool:
    """Whether it has an F-N curve, if only from a column of Fatalities that are all zero."""
    return _network_kills(study) or _cascades_kill(study)


def can_kill(study: Study) -> bool:
    return FATALITIES in study.of(Metrics).kinds


def curve_names(study: Study) -> dict[str, str]:
    """The names that people read, where they differ from those in the tables for programs."""
    return {CASCADES: "From the incidents"} if study.has(RecordModel) else {}


class Criteria:
    """The criteria of a study, with the lines for one ship raised to the size of its fleet.

    Unless the setting “criterion” picks one or the study has its own, the presets are only shown side by side, and
    none decides anything.
    """

    def __init__(self, study: Study) -> None:
        given, ships = study.model(OwnCriteria), study.settings.ships
        self.own = tuple(each.for_fleet(ships) for each in given.criteria)  # those of the Criteria sheet
        self.offered = tuple(each.for_fleet(ships) for each in given.offered)  # those that the setting may name
        presets = tuple(each.for_fleet(ships) for each in PRESETS)
        picked = [each for each in self.offered if fold(each.name) == fold(study.settings.criterion or "")]
        self.are_set = bool(picked or self.own)
        self.binding = tuple(picked) or self.own or presets  # those that a risk must meet
        self.judged_by = tuple(dict.fromkeys([*self.binding, *(self.own or presets)]))  # all that give a verdict
        per_ship = {each.name for each in given.offered if each.is_per_ship}
        self.has_lines_per_ship = any(each.name in per_ship for each in self.judged_by)

    @property
    def unpicked(self) -> str:
        """In words, the criterion that holds while the setting names none."""
        if not self.own:
            return "choose one"
        return self.own[0].name if len(self.own) == 1 else "the worst of yours"


class RiskResults:
    def __init__(self, study: Study) -> None:
        self.study, self.criteria = study, study.of(Criteria)

    @cached_property
    def curves(self) -> dict[str, Curve]:
        """Each outcome's F-N curve. The last is the whole risk: their total, if there are several."""
        if not _cascades_kill(self.study):
            return self._all_curves(None)
        lines = lines_of(self.criteria.judged_by)
        return self._all_curves(self._rough_cascades or self.study.of(CascadeResults).curve(FN_AXIS, lines))

    @property
    def is_rough(self) -> bool:
        return bool(self._rough_cascades)

    @cached_property
    def _rough_cascades(self) -> Curve | None:
        """The cascades' curve at a first look. None unless that settles every verdict on the whole risk."""
        if not self.study.has(FirstLook) or not _cascades_kill(self.study):
            return None
        answers, criteria = self.study.of(CascadeResults).of_model, self.criteria.judged_by
        of_cascades: Curve | None = None

        def whole_risk(draws: int) -> Curve | None:
            nonlocal of_cascades
            of_cascades = answers.first_curve(lines_of(criteria), draws)
            if not of_cascades:
                return None
            return list(self._all_curves(of_cascades).values())[-1]

        is_settled = first_clear(whole_risk, criteria) is not None
        return of_cascades if is_settled else None

    def _all_curves(self, of_cascades: Curve | None) -> dict[str, Curve]:
        """The curves of the network's outcomes, this one of the cascades, and their total if there are several."""
        curves: dict[str, Curve] = {}
        total = None
        if _network_kills(self.study):
            run = self.study.of(NetworkResults).run
            curves, total = dict(run.curves), run.total
        if of_cascades:
            curves[CASCADES] = of_cascades
            if total:
                total = combined([total, of_cascades])
        if total and len(curves) > 1:
            curves[TOTAL] = total
        metrics = self.study.of(Metrics)
        if SEVERITY_CLASSES not in metrics.kinds:
            return curves
        classed = float(expected(self.study, metrics.amount(SEVERITY_CLASSES)).value)
        return {name: replace(curve, left_out=classed) for name, curve in curves.items()}

    @property
    def named_curves(self) -> dict[str, Curve]:
        """The ``curves``, under the names that people read."""
        names = curve_names(self.study)
        return {names.get(name, name): curve for name, curve in self.curves.items()}

    @property
    def whole(self) -> Curve:
        return list(self.curves.values())[-1]

    @cached_property
    def criterion(self) -> Criterion | None:
        """The one that leads the verdict: the one picked, or else the study's own by which the risk is worst."""
        binding = self.criteria.binding
        if not self.criteria.are_set:
            return None
        return binding[0] if len(binding) == 1 else worst_first(self.whole, binding)[0].criterion
