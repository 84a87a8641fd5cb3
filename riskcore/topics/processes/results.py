"""What is computed of a semi-Markov process, each result once."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from riskcore.base import progress
from riskcore.base.arrays import Array
from riskcore.base.units import convert
from riskcore.base.words import number
from riskcore.models.semimarkov.chisquare import TOO_FEW_INTERVALS
from riskcore.models.semimarkov.early_ends import of_few_early_ends, of_means_alone, of_no_early_end
from riskcore.models.semimarkov.families import Exponential, Family
from riskcore.models.semimarkov.identification import Identification, calibrated, identify_all
from riskcore.models.semimarkov.intervals import limit_draws
from riskcore.models.semimarkov.joint_fit import fitted_together
from riskcore.models.semimarkov.model import Process, Transition
from riskcore.models.semimarkov.posterior import FitDraws, fit_draws
from riskcore.models.semimarkov.prediction import Prediction
from riskcore.models.semimarkov.survival import Survival
from riskcore.models.semimarkov.totals import TotalTimes, totals
from riskcore.models.semimarkov.transient import Transient, has_instant_loop, time_span, transient
from riskcore.models.semimarkov.warnings import extrapolated, warnings
from riskcore.study import Study
from riskcore.topics.processes import timing

_TOO_FEW_TO_FIT = "its times are too few to fit it beside unfinished stays and other ways out"


def _in_unit(process: Process, unit: str) -> Process:
    scale = convert(1, process.unit, unit)
    transitions = (
        replace(
            each, times=each.times * scale, stated_mean=None if each.stated_mean is None else each.stated_mean * scale
        )
        for each in process.transitions
    )
    censored_times = {state: times * scale for state, times in process.censored_times.items()}
    in_final = {state: time * scale for state, time in process.time_in_final.items()}
    return replace(
        process, transitions=tuple(transitions), unit=unit, censored_times=censored_times, time_in_final=in_final
    )


def _calibrate_all(identified: tuple[Identification, ...], replicates: int, seed: int) -> tuple[Identification, ...]:
    done = []
    for at, each in enumerate(identified):
        with progress.part(at, len(identified), "Bootstrap of the tests"):
            done.append(calibrated(each, replicates, seed))
    return tuple(done)


def _density(identified: Identification, family: str) -> Family | None:
    """A transition that is known by one value has no fits, but may take a constant rate."""
    if family == Exponential.name and identified.constant_rate:
        return identified.constant_rate
    return identified.fits[family].density if family in identified.fits else None


def _predict(process: Process, chosen: tuple[tuple[Identification, str], ...]) -> Prediction:
    densities = {}
    for identified, family in chosen:
        density = _density(identified, family)
        if density:
            densities[identified.transition] = density
    return Prediction(process, fitted_together(process, densities))


def _start(process: Process, state: int | None) -> Array:
    if state is None and process.initial is not None:
        return process.initial
    return np.eye(1, process.size, state or 0).ravel()


def _transient(prediction: Prediction, state: int | None, last: float, stop_at: int | None) -> Transient:
    first = min(time_span(prediction)[0], last / 100)
    return transient(prediction, _start(prediction.process, state), first, last, stop_at)


def _totals(prediction: Prediction, state: int | None, period: float, seed: int) -> TotalTimes:
    return totals(prediction, _start(prediction.process, state), period, seed)


@dataclass(frozen=True)
class ChosenFamilies:
    """The families that the user has chosen for predictions; "observed" stands for none."""

    by_pair: Mapping[tuple[int, int], str]  # by origin and target


def with_family(study: Study, transition: Transition, family: str) -> Study:
    chosen = {**study.model(ChosenFamilies).by_pair, (transition.origin, transition.target): family}
    return study.with_model(ChosenFamilies(chosen))


class ProcessResults:
    """A ``state`` to start from may be None, which stands for the initial probabilities."""

    def __init__(self, study: Study) -> None:
        self.recorded, self.families = study.model(Process), study.model(ChosenFamilies).by_pair
        self.settings, self.memo = study.settings, study.memo
        self.timing_caveat = timing.caveat(study.source.doubts)

    @property
    def process(self) -> Process:
        """The process, with its times in the unit of the results."""
        unit = self.settings.time_unit or self.recorded.unit
        return self.recorded if unit == self.recorded.unit else self.memo(_in_unit, self.recorded, unit)

    @property
    def period(self) -> float:
        return self.settings.period or convert(1, "years", self.process.unit)

    @property
    def identified(self) -> tuple[Identification, ...]:
        identified = self.memo(identify_all, self.process)
        if not self.settings.bootstrap:
            return identified
        return self.memo(_calibrate_all, identified, self.settings.bootstrap, self.settings.seed)

    def _family_chosen(self, transition: Transition) -> str | None:
        return self.families.get((transition.origin, transition.target))

    def _family_asked_for(self, identified: Identification) -> str:
        """The user's choice, or else that of the setting "distributions"."""
        default = None
        if self.settings.distributions == "recommended":
            default = identified.recommended(self.settings.significance)
        elif self.settings.distributions == "constant rate" and not identified.transition.varies:
            default = Exponential.name
        return self._family_chosen(identified.transition) or default or "observed"

    def family_used(self, identified: Identification) -> str:
        """The one that is asked for; "observed" if that has no fit."""
        name = self._family_asked_for(identified)
        return name if _density(identified, name) else "observed"

    @property
    def prediction(self) -> Prediction:
        if not self.families and self.settings.distributions == "observed":
            return self.observed  # which needs no fits
        used = ((each, self.family_used(each)) for each in self.identified)
        return self.memo(_predict, self.process, tuple((each, name) for each, name in used if name != "observed"))

    @property
    def warnings(self) -> list[str]:
        return [
            *self._doubtful_choices(),
            *self.memo(warnings, self.prediction),
            *of_means_alone(self.prediction),
            *of_no_early_end(self.prediction, self.period),
            *of_few_early_ends(self.prediction, self.period),
        ]

    def _doubtful_choices(self) -> Iterator[str]:
        """Warnings of families that were asked for, but cannot be fitted or are rejected by their test."""
        if not self.families and self.settings.distributions != "constant rate":
            return
        for each in self.identified:
            family, arrow = self._family_asked_for(each), self.process.arrow(each.transition)
            if family == "observed":
                continue
            fit, lead = each.fits[family], f"{family.capitalize()} is chosen for {arrow}, but"
            is_named = bool(self._family_chosen(each.transition))
            if not _density(each, family):
                if is_named or each.transition.mean > 0:  # the setting does not concern a transition with no time
                    reason = _TOO_FEW_TO_FIT if fit.reason == TOO_FEW_INTERVALS else fit.reason
                    yield f"{lead} {reason}. The observed times are used."
            elif is_named and fit.verdict(self.settings.significance) == "rejected":
                yield (
                    f"{lead} its own records reject it (p = {number(fit.p_value, 2)}). The results follow it all the "
                    "same, and no interval allows for a wrong family. Choose another, or the observed times."
                )
            elif is_named and fit.is_pulled_away(self.settings.significance):
                yield (
                    f"{lead} it cannot account both for the finished times and for the unfinished stays. "
                    "The observed times are the safer choice."
                )

    @property
    def observed(self) -> Prediction:
        """The prediction from the recorded times alone, with no family chosen."""
        return self.memo(_predict, self.process, ())

    @property
    def best_fits(self) -> Prediction:
        """The prediction with the recommended family for every transition that has one."""
        pairs = ((each, each.recommended(self.settings.significance)) for each in self.identified)
        return self.memo(_predict, self.process, tuple((each, family) for each, family in pairs if family))

    def survival(self, state: int) -> Survival | None:
        return self.memo(Process.survival, self.process, state)

    def limit_draws(self) -> Array:
        return self.memo(limit_draws, self.prediction, self.fit_draws(), self.settings.seed)

    def fit_draws(self) -> FitDraws:
        return self.memo(fit_draws, self.prediction, self.settings.seed)

    def first_passage(self, target: int) -> tuple[Array, Array]:
        return self.memo(Prediction.first_passage, self.prediction, target)

    @property
    def runs_in_time(self) -> bool:
        """Whether there are results over time: every transition has a time, and no loop takes none."""
        return self.prediction.timed and not has_instant_loop(self.prediction)

    @property
    def usual_start(self) -> int | None:
        """None stands for the initial probabilities. Without them, it is the first state that is ever left."""
        return int(self.process.origins[0]) if self.process.initial is None else None

    @property
    def usual_stay(self) -> int:
        """The state whose stays to show first: the one that most outlasts the records, or else the best recorded."""
        process = self.process
        recorded = np.bincount(process.origins, [len(each.times) for each in process.transitions], process.size)
        best_recorded = int((recorded + ~process.final).argmax())  # a state that is left beats a final one
        return next(iter(extrapolated(self.prediction)), best_recorded)

    def start_name(self, state: int | None) -> str:
        return "the initial probabilities" if state is None else self.process.label(state)

    def transient(self, state: int | None, stop_at: int | None = None) -> Transient:
        return self.memo(_transient, self.prediction, state, time_span(self.prediction)[1], stop_at)

    def totals(self, state: int | None) -> TotalTimes:
        return self.memo(_totals, self.prediction, state, self.period, self.settings.seed)
