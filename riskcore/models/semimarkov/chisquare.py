"""Pearson's chi-square test of one fitted family, and its calibration by a parametric bootstrap.

The statistic is Σ (observed - expected)² / expected over the r joined bars of the histogram.

For complete, exact times this is the test of Bogalecka and Kołowrocki (formulas 19 to 21), with r - l - 1 degrees of
freedom for l parameters. That χ² distribution is only approximate. Maximum likelihood on the times, and not on the
bars, makes the statistic somewhat larger (Chernoff and Lehmann, 1954). A shape that copies the bars makes it smaller.
The bootstrap allows for both.

For rounded or censored times we fit the parameters again, by maximum likelihood on the bars. Each of them then costs
exactly one degree of freedom in a large sample (the Pearson-Fisher theorem). ``censoring`` gives the expected counts.

References
----------
H. Chernoff and E. L. Lehmann (1954), "The use of maximum likelihood estimates in χ² tests for goodness of fit", Annals
of Mathematical Statistics 25, 579-586.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize, special

from riskcore.base import progress
from riskcore.base.arrays import Array
from riskcore.models.semimarkov.censoring import CensoredTransition
from riskcore.models.semimarkov.distributions import TINY
from riskcore.models.semimarkov.families import FAMILIES, Family
from riskcore.models.semimarkov.histogram import Histogram
from riskcore.models.semimarkov.rounding import rounded
from riskcore.models.semimarkov.sample import Sample

TOO_FEW_INTERVALS = "too few intervals are left after joining"
_FEWEST_REPLICATES = 19  # with fewer, no bootstrap p-value can be as low as 0.05
_LEAST_EXPECTED, _MOST_EXPECTED = 1e-200, 1e200  # in a bar; these keep the statistic and the deviance finite
_LARGEST_OFFSET = 30  # of a refitted parameter (see ``Family.moved``), so that its exponential cannot overflow
_REFIT_TOLERANCE, _REFIT_EVALUATIONS = 1e-6, 40  # where the search for the refitted parameters stops


@dataclass(frozen=True, eq=False)
class Fit:
    """One family, fitted to one transition's times and tested.

    ``chdtrc`` and ``chdtri`` are ``stats.chi2.sf`` and ``isf``. Those take 40 times as long, which ranking would feel.
    """

    family: str
    density: Family | None = None  # None if the family could not be fitted
    expected: Array | None = None  # counts in the joined bars
    statistic: float = math.nan  # NaN unless there is a test
    dof: int | None = None  # degrees of freedom
    refitted: bool = False  # whether the test fitted every parameter to the bars, and so counts them all
    bootstrap_p: float = math.nan  # NaN unless the bootstrap was run
    shared_p: float = math.nan  # of the density as it stands, if it shares censored stays with other transitions
    reason: str = ""  # why there is no test; empty if there is one

    @property
    def p_value(self) -> float:
        return math.nan if self.reason else float(special.chdtrc(self.dof, self.statistic))

    @property
    def holds_level(self) -> bool:
        """Whether ``p_value`` rejects a true family about as often as the significance level says."""
        return self.refitted or FAMILIES[self.family].holds_level

    def critical(self, significance: float) -> float:
        """The value of the statistic above which the family is rejected."""
        return math.nan if self.reason else float(special.chdtri(self.dof, significance))

    def verdict(self, significance: float) -> str:
        if self.reason:
            return "untestable"
        return "rejected" if self.statistic > self.critical(significance) else "not rejected"

    def is_pulled_away(self, significance: float) -> bool:
        """Whether the density misses its own times, once it has had to account for its share of the censored stays."""
        return self.shared_p < significance

    def passes_strictly(self, significance: float) -> bool:
        """Whether the family passes the stricter test that a recommendation needs.

        That is the bootstrap, if it was run. Otherwise each number that the family copied from the histogram costs a
        further degree of freedom. Nor may the density be pulled away from its own times.
        """
        copied = 0 if self.refitted else FAMILIES[self.family].copied
        dof = (self.dof or 0) - copied
        if self.reason or dof < 1 or self.is_pulled_away(significance):
            return False
        if math.isnan(self.bootstrap_p):
            return bool(special.chdtrc(dof, self.statistic) > significance)
        return bool(self.bootstrap_p > significance)


def test(density: Family, sample: Sample, joined: Histogram, censoring: CensoredTransition | None = None) -> Fit:
    """Test whether a transition's times come from a family.

    Parameters
    ----------
    density
        The fitted member of the family. For rounded or censored times it is only where the refit starts, but it is
        still the density of the result.
    sample
        The finished times.
    joined
        Their histogram, after thin bars have been joined.
    censoring
        Given if the state has censored stays.
    """
    refitted = bool(density.free and (sample.step or censoring))
    parameters = density.free if refitted else density.estimated
    # Expected counts that are made to sum to the observed total cost a degree of freedom. Exposures are not.
    is_total_fixed = not (censoring and censoring.is_only_exit)
    dof = len(joined.counts) - parameters - int(is_total_fixed)
    if dof < 1:
        return Fit(density.name, density, dof=dof, reason=TOO_FEW_INTERVALS)

    def expected_of(candidate: Family) -> Array:
        edges, count = joined.edges[1:-1], len(sample.times)
        if censoring:
            return censoring.expected_counts(candidate, edges, count).clip(_LEAST_EXPECTED)
        return np.asarray(count * _bar_probabilities(candidate, edges)).clip(_LEAST_EXPECTED)

    with np.errstate(all="ignore"):
        tested = _fitted_to_bars(density, joined.counts, expected_of) if refitted else density
        expected = expected_of(tested)
    return Fit(density.name, density, expected, _pearson(joined.counts, expected), dof, refitted)


def with_density(fit: Fit, density: Family, sample: Sample, censoring: CensoredTransition) -> Fit:
    """The tested fit with its maximum likelihood density, which need not be the one that suits its bars best.

    With several destinations that density is tested as it stands, with r - 1 degrees of freedom. None is taken off for
    its parameters, which errs towards passing it (Chernoff and Lehmann).
    """
    if censoring.is_only_exit or fit.reason:
        return replace(fit, density=density)
    joined = sample.histogram.joined()
    with np.errstate(all="ignore"):
        expected = censoring.expected_counts(density, joined.edges[1:-1], len(sample.times)).clip(_LEAST_EXPECTED)
    shared_p = special.chdtrc(len(expected) - 1, _pearson(joined.counts, expected))
    return replace(fit, density=density, shared_p=float(shared_p))


def _pearson(observed: Array, expected: Array) -> float:
    return float(((observed - expected) ** 2 / expected).sum())


def _bar_probabilities(density: Family, inner_edges: Array) -> Array:
    """Formula 19, but the outer bars reach to the ends of the support, so that the probabilities sum to 1.

    Above the median they are differences of the survival function, which keeps its digits far into the tail.
    """
    below, above = np.append(0, density.cdf(inner_edges)), np.append(1, density.sf(inner_edges))
    return np.where(below < 0.5, np.diff(below, append=1), -np.diff(above, append=0))


def _fitted_to_bars(start: Family, observed: Array, expected_of: Callable[[Family], Array]) -> Family:
    """Maximum likelihood on the counts in the bars, found as the least sum of squared Poisson deviance residuals."""

    def candidate(offsets: Array) -> Family:
        return start.moved(offsets.clip(-_LARGEST_OFFSET, _LARGEST_OFFSET))

    def deviance_residuals(offsets: Array) -> Array:
        expected = np.nan_to_num(expected_of(candidate(offsets)), nan=_LEAST_EXPECTED, posinf=_MOST_EXPECTED)
        deviances = 2 * special.kl_div(observed, expected).clip(0)  # 2 (O ln(O / E) - O + E)
        return np.asarray(np.sign(observed - expected) * np.sqrt(deviances))

    best = optimize.least_squares(
        deviance_residuals, np.zeros(start.free), ftol=_REFIT_TOLERANCE, max_nfev=_REFIT_EVALUATIONS
    )
    return candidate(best.x)


def calibrated(
    fit: Fit, sample: Sample, censoring: CensoredTransition | None, replicates: int, rng: np.random.Generator
) -> Fit:
    """The fit with its parametric bootstrap p-value.

    Each replicate draws times from the fitted density, and then makes its own histogram, fit and test. The result is
    (1 + the replicates that look at least as bad) / (1 + the replicates that could be tested). Replicates differ in
    their degrees of freedom, so they are compared by p-value and not by statistic.
    """
    if fit.density is None or fit.reason:
        return fit
    p_values = np.array(
        [
            _replicate_p_value(fit.density, sample, censoring, rng)
            for _ in progress.track(range(replicates), "Bootstrap")
        ]
    )
    tested = p_values[~np.isnan(p_values)]
    if len(tested) < _FEWEST_REPLICATES:
        return fit
    return replace(fit, bootstrap_p=float((1 + (tested <= fit.p_value).sum()) / (1 + len(tested))))


def _replicate_p_value(
    density: Family, sample: Sample, censoring: CensoredTransition | None, rng: np.random.Generator
) -> float:
    """The p-value of times drawn from ``density``, rounded and censored as the records were; NaN without a test."""
    if censoring:
        replicate = censoring.replicate(density, rng)
        times = replicate.survival.times[replicate.survival.destinations == replicate.destination]
    else:
        replicate = None
        times = rounded(np.maximum(density.ppf(rng.random(len(sample.times))), TINY), sample.step)
    if not (len(times) > 1 and np.ptp(times) > 0):
        return math.nan
    drawn = Sample(times, sample.step)
    start = density if censoring else density.fit(drawn)  # under censoring, the test's own refit is the fit
    return test(start, drawn, drawn.histogram.joined(), replicate).p_value
