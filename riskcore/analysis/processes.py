"""The semi-Markov analysis of a study."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from riskcore import progress
from riskcore.analysis.memo import Memo
from riskcore.arrays import Array
from riskcore.semimarkov.cautions import cautions
from riskcore.semimarkov.chisquare import Identification, calibrated, identify
from riskcore.semimarkov.model import Process
from riskcore.semimarkov.prediction import Prediction
from riskcore.semimarkov.totals import Totals, totals
from riskcore.semimarkov.transient import Course, course, time_span, traps_time
from riskcore.settings import Settings
from riskcore.units import convert


def _in_unit(process: Process, unit: str) -> Process:
    scale = convert(1, process.unit, unit)
    transitions = (
        replace(
            each, times=each.times * scale, stated_mean=None if each.stated_mean is None else each.stated_mean * scale
        )
        for each in process.transitions
    )
    return replace(process, transitions=tuple(transitions), unit=unit)


def _identify_all(process: Process) -> tuple[Identification, ...]:
    return tuple(identify(each) for each in progress.track(process.transitions, "Fitting the families"))


def _calibrate_all(found: tuple[Identification, ...], replicates: int, seed: int) -> tuple[Identification, ...]:
    done = []
    for at, each in enumerate(found):
        with progress.part(at, len(found), "Bootstrap of the tests"):
            done.append(calibrated(each, replicates, seed))
    return tuple(done)


def _predict(process: Process, chosen: tuple[tuple[Identification, str], ...]) -> Prediction:
    return Prediction(
        process, {each.transition: density for each, family in chosen if (density := each.fits[family].density)}
    )


def _start(process: Process, state: int | None) -> Array:
    if state is None and process.initial is not None:
        return process.initial
    return np.eye(1, process.size, state or 0).ravel()


def _course(prediction: Prediction, state: int | None, last: float, stop_at: int | None) -> Course:
    first = min(time_span(prediction)[0], last / 100)
    return course(prediction, _start(prediction.process, state), first, last, stop_at)


def _totals(prediction: Prediction, state: int | None, period: float, seed: int) -> Totals | None:
    return totals(prediction, _start(prediction.process, state), period, seed)


@dataclass(frozen=True)
class Processes:
    recorded: Process
    families: Mapping[tuple[int, int], str]
    settings: Settings
    memo: Memo

    @property
    def process(self) -> Process:
        """In the unit of the results."""
        unit = self.settings.time_unit or self.recorded.unit
        return self.recorded if unit == self.recorded.unit else self.memo(_in_unit, self.recorded, unit)

    @property
    def period(self) -> float:
        return self.settings.period or convert(1, "years", self.process.unit)

    @property
    def identified(self) -> tuple[Identification, ...]:
        found = self.memo(_identify_all, self.process)
        return (
            self.memo(_calibrate_all, found, self.settings.bootstrap, self.settings.seed)
            if self.settings.bootstrap
            else found
        )

    def family_used(self, found: Identification) -> str:
        default = (
            found.recommended(self.settings.significance) if self.settings.distributions == "recommended" else None
        )
        return self.families.get((found.transition.origin, found.transition.target)) or default or "observed"

    @property
    def prediction(self) -> Prediction:
        fitted = self.families or self.settings.distributions == "recommended"
        chosen = ((each, self.family_used(each)) for each in (self.identified if fitted else ()))
        return self.memo(_predict, self.process, tuple(pair for pair in chosen if pair[1] != "observed"))

    @property
    def cautions(self) -> list[str]:
        return self.memo(cautions, self.prediction)

    def limit_draws(self) -> Array:
        return self.memo(Prediction.limit_draws, self.prediction, self.settings.seed)

    def first_passage(self, target: int) -> tuple[Array, Array]:
        return self.memo(Prediction.first_passage, self.prediction, target)

    @property
    def runs_in_time(self) -> bool:
        return self.prediction.timed and not traps_time(self.prediction)

    @property
    def usual_start(self) -> int | None:
        """None stands for the initial probabilities. Without them, it is the first state that is ever left."""
        return int(self.process.origins[0]) if self.process.initial is None else None

    def start_name(self, state: int | None) -> str:
        return "the initial probabilities" if state is None else self.process.label(state)

    def course(self, state: int | None, stop_at: int | None = None) -> Course:
        return self.memo(_course, self.prediction, state, time_span(self.prediction)[1], stop_at)

    def totals(self, state: int | None) -> Totals | None:
        return self.memo(_totals, self.prediction, state, self.period, self.settings.seed)
