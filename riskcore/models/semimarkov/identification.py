"""Which family describes a transition's times: every family is fitted, tested by chi-square, and ranked.

Bogalecka and Kołowrocki call this identification. They choose one family by eye from the histogram and test that. We
test them all, and of those that pass we recommend the one with the lowest Bayesian information criterion (BIC).

Complete, exact times are fitted by each family's own estimator, and rounded or censored ones by ``likelihood``.
"""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from riskcore.base import progress
from riskcore.base.arrays import Array
from riskcore.models.semimarkov import chisquare
from riskcore.models.semimarkov.censoring import CensoredTransition
from riskcore.models.semimarkov.chisquare import TOO_FEW_INTERVALS, Fit
from riskcore.models.semimarkov.families import FAMILIES, Exponential, Family
from riskcore.models.semimarkov.histogram import FEWEST_IN_INTERVAL, Histogram
from riskcore.models.semimarkov.joint_fit import JointFit
from riskcore.models.semimarkov.likelihood import fit_rounded, log_likelihood
from riskcore.models.semimarkov.model import Process, Transition
from riskcore.models.semimarkov.sample import Sample
from riskcore.models.semimarkov.survival import Survival

ENOUGH_TIMES = 30  # with fewer, the test would pass almost any family, so none is recommended
_CLEARLY_WRONG = 0.01  # the p-value below which a transition's fit is kept out of the other transitions' likelihood
_NO_ZEROS = "this family cannot give a time of zero"
_NO_MAXIMUM = "the records do not settle this family's parameters"


@dataclass(frozen=True, eq=False)
class Identification:
    """The fits of every family to one transition."""

    transition: Transition
    fits: dict[str, Fit]  # by family
    sample: Sample | None = None  # None unless the transition has two different times
    censoring: CensoredTransition | None = None  # None unless its state has censored stays too
    constant_rate: Exponential | None = None  # for a transition that has a time, but too few different ones for fits
    _bics: dict[str, float] = field(default_factory=dict)  # by family, as they are asked for

    @property
    def histogram(self) -> Histogram | None:
        return self.sample.histogram if self.sample else None

    @property
    def joined(self) -> Histogram | None:
        return self.sample.histogram.joined() if self.sample else None

    def masses(self, density: Family) -> Array:
        """The share of the transition's stays that each recorded time stands for, for plotting against ``density``.

        With several destinations, the records cannot say how many of the stays that outlast them belong to this one.
        The masses are then scaled to what the density puts within the records.
        """
        if not self.censoring:
            return np.full(len(self.transition.times), 1 / len(self.transition.times))
        survival, destination = self.censoring.survival, self.censoring.destination
        masses = survival.masses[survival.destinations == destination]
        if self.censoring.is_only_exit or not survival.beyond:
            return np.asarray(masses / survival.probabilities[destination])
        return np.asarray(masses / masses.sum() * density.cdf(np.asarray(survival.longest)))

    def bic(self, fit: Fit) -> float:
        """k ln n - 2 ln L, from the n finished times. k counts every number that the family took from the records."""
        density = fit.density
        if fit.family not in self._bics and self.sample and density:
            likelihood = log_likelihood(density, self.sample)
            if self.censoring:
                likelihood += self.censoring.censoring_log_likelihood(density)
            ends = 2 if density.bounded else 0
            parameters = density.estimated + density.copied + ends
            self._bics[fit.family] = parameters * math.log(len(self.sample.times)) - 2 * likelihood
        return self._bics[fit.family]

    def ranked(self, significance: float) -> list[Fit]:
        """The families that pass, by BIC; then those that fail, by χ² per degree of freedom; then the untested."""

        def order(fit: Fit) -> tuple[int, float]:
            if fit.reason:
                return 2, float(fit.density is None)
            if fit.passes_strictly(significance):
                return 0, self.bic(fit)
            return 1, fit.statistic / (fit.dof or 1)

        return sorted(self.fits.values(), key=order)

    def recommended(self, significance: float) -> str | None:
        """The best family's name, if it passes and there are enough times for that to mean something."""
        best = self.ranked(significance)[0]
        if best.passes_strictly(significance) and len(self.transition.times) >= ENOUGH_TIMES:
            return best.family
        return None


def identify_all(process: Process) -> tuple[Identification, ...]:
    """Fit and test every family on every transition, in the order of ``process.transitions``."""
    identified: list[Identification] = []
    for state, leaving in enumerate(progress.track(process.leaving, "Fitting the families")):
        if state in process.survivals:
            identified += _CensoredState(leaving, process.survivals[state]).identify()
        else:
            identified += map(identify, leaving)
    return tuple(identified)


def identify(transition: Transition) -> Identification:
    """Fit and test every family on a transition whose state has no censored stays."""
    if not transition.varies:
        return _untestable(transition, transition.mean)
    sample = Sample(transition.times)
    joined = sample.histogram.joined()
    fits = {name: _fit_and_test(family, sample, joined) for name, family in FAMILIES.items()}
    return Identification(transition, fits, sample)


def _fit_and_test(family: type[Family], sample: Sample, joined: Histogram) -> Fit:
    if family.needs_positive and not sample.positive:
        return Fit(family.name, reason=_NO_ZEROS)
    as_if_exact = family.fit(sample)
    density = fit_rounded(as_if_exact, sample) if sample.step and family.free else as_if_exact
    if density is None:
        return Fit(family.name, reason=_NO_MAXIMUM)
    return chisquare.test(density, sample, joined)


def _untestable(transition: Transition, mean_at_constant_rate: float) -> Identification:
    """That mean is NaN where the records do not give one."""
    if len(transition.times) == 0:
        reason = "no times were observed"
    elif len(transition.times) == 1:
        reason = "there is one time only"
    else:
        reason = "all times are equal"
    fits = {name: Fit(name, reason=reason) for name in FAMILIES}
    constant_rate = Exponential(mean_at_constant_rate) if mean_at_constant_rate > 0 else None
    return Identification(transition, fits, constant_rate=constant_rate)


class _CensoredState:
    """The transitions out of a state with censored stays. The dicts here are by destination.

    A censored stay could have gone to any destination, so each transition's fit depends on what is assumed of the
    others. Our rule, for one family at a time, is:

    1. Test each transition by itself, which needs no such assumption.
    2. Fit jointly the transitions for which the family is not clearly wrong. The rest keep their observed times.
    3. Fit each of the rest by itself, beside those joint fits.
    4. Check each density against its own bars again, since the other transitions may have pulled it away from them.
    """

    def __init__(self, leaving: list[Transition], survival: Survival) -> None:
        self.leaving, self.survival = leaving, survival
        self.joint = JointFit(leaving, survival)
        self.samples = self.joint.samples
        self.censorings = {at: CensoredTransition(survival, at, sample.step) for at, sample in self.samples.items()}

    def identify(self) -> list[Identification]:
        by_family = {name: self._fits(family) for name, family in FAMILIES.items()}
        identified = []
        for at, transition in enumerate(self.leaving):
            if at in self.samples:
                fits = {name: by_family[name][at] for name in FAMILIES}
                identified.append(Identification(transition, fits, self.samples[at], self.censorings[at]))
            else:
                identified.append(_untestable(transition, self._mean_at_constant_rate(transition)))
        return identified

    def _mean_at_constant_rate(self, transition: Transition) -> float:
        """For a transition with too few different times for fits. A stated mean is taken as it is.

        A recorded time is not, since the censored stays may show that it was an early end. With several destinations
        it is not known how many of those belong to this one, so there is no mean.
        """
        if not len(transition.times):
            return transition.mean
        return self.survival.exposure_per_exit if len(self.leaving) == 1 else math.nan

    def _fits(self, family: type[Family]) -> dict[int, Fit]:
        fits = {at: self._test(family, at) for at in self.samples}
        starts = {at: fit.density for at, fit in fits.items() if fit.density}

        plausible = self.joint.commonest([at for at in starts if fits[at].p_value > _CLEARLY_WRONG])
        joint = self.joint.best({at: starts[at] for at in plausible}, known={}) if plausible else {}

        for at, start in starts.items():
            densities = joint if at in joint else self.joint.best({at: start}, known=joint)
            if densities:
                fits[at] = chisquare.with_density(fits[at], densities[at], self.samples[at], self.censorings[at])
            else:
                fits[at] = Fit(family.name, reason=_NO_MAXIMUM)
        return fits

    def _test(self, family: type[Family], destination: int) -> Fit:
        """The test of one transition. The density of the result is only a start for the maximum likelihood."""
        sample = self.samples[destination]
        if family.bounded:
            return Fit(family.name, reason="a shape on the times' range cannot be fitted to unfinished stays")
        if family.needs_positive and not sample.positive:
            return Fit(family.name, reason=_NO_ZEROS)
        if len(self.leaving) > 1 and len(sample.times) < 2 * FEWEST_IN_INTERVAL:
            return Fit(family.name, reason=TOO_FEW_INTERVALS)
        # No stay may be impossible under the start. So it is fitted to the finished times together with this
        # destination's share of the censored ones, from the longest down, as if those had finished.
        stride = round(self.survival.counts.sum() / self.survival.counts[destination])
        start = family.fit(Sample(np.append(sample.times, self.joint.censored_times[::-stride]), sample.step))
        return chisquare.test(start, sample, sample.histogram.joined(), self.censorings[destination])


def calibrated(identified: Identification, replicates: int, seed: int) -> Identification:
    """The same fits, each with a p-value from a parametric bootstrap of its test."""
    if not identified.sample:
        return identified
    rng = np.random.default_rng([seed, identified.transition.origin, identified.transition.target])
    fits = {}
    for done, (name, fit) in enumerate(identified.fits.items()):
        with progress.part(done, len(identified.fits), "Bootstrap"):
            fits[name] = chisquare.calibrated(fit, identified.sample, identified.censoring, replicates, rng)
    return replace(identified, fits=fits)
