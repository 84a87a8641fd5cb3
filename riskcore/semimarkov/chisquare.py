"""Pearson's test of each family (formulas 19 to 21), its bootstrap calibration, and the ranking."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import special

from riskcore import progress
from riskcore.arrays import Array
from riskcore.semimarkov.distributions import Density
from riskcore.semimarkov.families import FAMILIES, Sample, blocks
from riskcore.semimarkov.histogram import Histogram
from riskcore.semimarkov.model import Transition

ENOUGH_TIMES = 30
_FEWEST_REPLICATES = 19


@dataclass(frozen=True, eq=False)
class Fit:
    family: str
    density: Density | None = None
    parameters: dict[str, float] = field(default_factory=dict)
    expected: Array | None = None  # counts in the joined intervals
    statistic: float = math.nan  # NaN unless there is a test
    dof: int | None = None
    bootstrap_p: float = math.nan
    reason: str = ""  # why there is no test

    @property
    def p_value(self) -> float:
        return math.nan if self.reason else float(special.chdtrc(self.dof, self.statistic))

    def critical(self, significance: float) -> float:
        return math.nan if self.reason else float(special.chdtri(self.dof, significance))

    def verdict(self, significance: float) -> str:
        if self.reason:
            return "untestable"
        return "rejected" if self.statistic > self.critical(significance) else "not rejected"

    def stands(self, significance: float) -> bool:
        """Not rejected even when what it copied from the histogram is counted against it."""
        dof = (self.dof or 0) - FAMILIES[self.family].copied
        if self.reason or dof < 1:
            return False
        strict = special.chdtrc(dof, self.statistic) if math.isnan(self.bootstrap_p) else self.bootstrap_p
        return bool(strict > significance)


@dataclass(frozen=True, eq=False)
class Identification:
    transition: Transition
    histogram: Histogram | None
    joined: Histogram | None
    fits: dict[str, Fit]
    _scores: dict[str, float] = field(default_factory=dict)

    def bic(self, fit: Fit) -> float:
        """The Bayesian information criterion on the times themselves, counting every number that was fitted."""
        if fit.family not in self._scores and fit.density:
            family, times = FAMILIES[fit.family], self.transition.times
            likelihood = sum(np.log(fit.density.pdf(block).clip(1e-300)).sum() for block in blocks(times))
            numbers = family.estimated + family.copied + 2 * family.on_range
            self._scores[fit.family] = numbers * math.log(len(times)) - 2 * float(likelihood)
        return self._scores[fit.family]

    def ranked(self, significance: float) -> list[Fit]:
        """The families that stand, by BIC; then the other tested ones, by χ² for each degree of freedom."""

        def order(fit: Fit) -> tuple[int, float]:
            if fit.reason:
                return 2, 0.0
            return (0, self.bic(fit)) if fit.stands(significance) else (1, fit.statistic / (fit.dof or 1))

        return sorted(self.fits.values(), key=order)

    def recommended(self, significance: float) -> str | None:
        best = self.ranked(significance)[0]
        return best.family if best.stands(significance) and len(self.transition.times) >= ENOUGH_TIMES else None


def _test(name: str, sample: Sample, joined: Histogram) -> Fit:
    family = FAMILIES[name]
    if family.needs_positive and not sample.positive:
        return Fit(name, reason="this family cannot give a time of zero")
    density, parameters = family.fit(sample)
    dof = len(joined.counts) - family.estimated - 1
    if dof < 1:
        return Fit(name, density, parameters, dof=dof, reason="too few intervals are left after joining")
    # The outer intervals reach to the ends of the support. Far in the tail, only the survival function has digits.
    below, above = np.r_[0, density.cdf(joined.edges[1:-1]), 1], np.r_[1, density.sf(joined.edges[1:-1]), 0]
    expected = len(sample.times) * np.where(below[:-1] < 0.5, np.diff(below), -np.diff(above))
    statistic = float(((joined.counts - expected) ** 2 / np.maximum(expected, 1e-200)).sum())
    return Fit(name, density, parameters, expected, statistic, dof)


def identify(transition: Transition) -> Identification:
    if not transition.varies:
        reason = {0: "no times were observed", 1: "there is one time only"}.get(
            len(transition.times), "all times are equal"
        )
        return Identification(transition, None, None, {name: Fit(name, reason=reason) for name in FAMILIES})
    sample = Sample(transition.times)
    joined = sample.histogram.joined()
    return Identification(
        transition, sample.histogram, joined, {name: _test(name, sample, joined) for name in FAMILIES}
    )


def bootstrap_p(fit: Fit, size: int, replicates: int, rng: np.random.Generator) -> float:
    """How often the whole procedure, histogram and fit included, looks this bad on data that follow the fit.

    Replicates differ in their degrees of freedom, so they are compared by p-value and not by statistic.
    """
    if fit.density is None or fit.reason:
        return math.nan
    values = []
    for _ in progress.track(range(replicates), "Bootstrap"):
        times = np.maximum(fit.density.ppf(rng.random(size)), 1e-300)
        if np.ptp(times) > 0:
            sample = Sample(times)
            values.append(_test(fit.family, sample, sample.histogram.joined()).p_value)
    tested = np.array(values)[~np.isnan(values)]
    return (
        float((1 + (tested <= fit.p_value).sum()) / (1 + len(tested)))
        if len(tested) >= _FEWEST_REPLICATES
        else math.nan
    )


def calibrated(found: Identification, replicates: int, seed: int) -> Identification:
    transition = found.transition
    rng = np.random.default_rng([seed, transition.origin, transition.target])
    size = len(transition.times)
    fits = {}
    for done, (name, fit) in enumerate(found.fits.items()):
        with progress.part(done, len(found.fits), "Bootstrap"):
            fits[name] = replace(fit, bootstrap_p=bootstrap_p(fit, size, replicates, rng))
    return replace(found, fits=fits)
