"""The counts that a chi-square test should expect of one transition's times, when some stays are right-censored.

Long stays are the likeliest to be censored, so a histogram of the finished stays leans to the left of the true density.
The expected counts must lean in the same way. For a fitted distribution function H, there are two cases.

The state has one destination
    This is the chi-square test on occurrences and exposures. With the cumulative hazard Λ = -ln(1 - H), the bar from a
    to b expects Σ [Λ(min(t, b)) - Λ(min(t, a))], summed over the times t of all stays, censored or not. That is the
    hazard to which the stays at risk were exposed in the bar. The expected counts need not sum to the observed total,
    so r bars and l parameters leave r - l degrees of freedom.

The state has several destinations
    Nobody knows where a censored stay was going, so the stays at risk of this transition are unknown. We condition on
    its number of finished stays instead; this construction is our own. If G(t) is the chance that censoring comes no
    earlier than t, a finished time has a density proportional to G(t) dH(t). G is the reverse Kaplan-Meier estimate, in
    which censoring is the event. No family is needed for the other destinations. The total is fixed, which leaves
    r - l - 1 degrees of freedom. G is treated as known, although it is estimated.

In both cases ``chisquare`` fits the parameters again, to the bars. Both assume that censoring is independent of the
stay's length and destination. Finished times may be rounded, and the edges of the bars then lie halfway between the
values that can be written. Censored times are taken as written; rounding only decides which came first at a tie.

The treatment of rounding is our own, and so is the way in which the parametric bootstrap draws its stays.
tests/models/semimarkov/test_levels.py checks by simulation that the resulting tests reject a true family about as often
as they should.

References
----------
E. L. Kaplan and P. Meier (1958), "Nonparametric estimation from incomplete observations", Journal of the American
Statistical Association 53, 457-481.
O. O. Aalen and S. Johansen (1978), "An empirical transition matrix for non-homogeneous Markov chains based on censored
observations", Scandinavian Journal of Statistics 5, 141-150.
"""

from dataclasses import dataclass

import numpy as np

from riskcore.base.arrays import Array
from riskcore.base.lazy import cached_property
from riskcore.models.semimarkov.distributions import TINY, Density, logarithm
from riskcore.models.semimarkov.rounding import rounded
from riskcore.models.semimarkov.sample import grouped
from riskcore.models.semimarkov.survival import CENSORED, Survival, product_limit

_LEAST_HAZARD = 1e-8  # across one rounding step; it keeps x / (eˣ - 1) from becoming 0 / 0


@dataclass(frozen=True, eq=False)
class CensoringTimes:
    """The distribution of the time at which observation of a stay ends."""

    times: Array  # rising
    masses: Array  # the probability of each
    never: float  # the probability that is left, of a stay that would not be censored however long it lasted


@dataclass(frozen=True, eq=False)
class CensoredTransition:
    """One transition's observed times, as thinned by right censoring."""

    survival: Survival  # all stays in the state, finished or not
    destination: int  # which of the state's next states this is
    step: float  # to which times were rounded; 0 if they are exact

    @cached_property
    def is_only_exit(self) -> bool:
        """Whether every finished stay in the state is one of this transition's recorded times.

        A stay's weight is 1, unless its transition has a count that differs from its number of recorded times.
        """
        return len(self.survival.counts) == 1 and bool((self.survival.weights == 1).all())

    def expected_counts(self, density: Density, edges: Array, count: int) -> Array:
        """The number of finished stays to expect in each bar, if the transition's times follow ``density``.

        Parameters
        ----------
        edges : [bars - 1]
            The inner edges. The first and the last bar reach to the ends of the support.
        count
            The number of this transition's recorded times.
        """
        if self.is_only_exit:
            return np.diff(self._exposure_up_to(density, edges), prepend=0)
        observed = self._chance_observed_by(density, edges)
        return np.asarray(count * np.diff(observed, prepend=0) / max(observed[-1], TINY))

    def censoring_log_likelihood(self, density: Density) -> float:
        """What censoring adds to the log-likelihood of the finished times.

        With one destination, each censored stay adds ln S(t). With several, the likelihood is conditional on being
        observed, so each finished stay adds -ln ∫ G dH. The factors G(t) are the same for all families, and left out.
        """
        if self.is_only_exit:
            times, counts = self._censored
            return -float(counts @ _cumulative_hazard(density, times))
        count = np.count_nonzero(self.survival.destinations == self.destination)
        return -count * float(np.log(max(self._chance_observed(density), TINY)))

    # One destination: the exposure to the hazard.

    @cached_property
    def _finished(self) -> tuple[Array, Array]:
        """Distinct times, and their counts."""
        return grouped(self.survival.times[self.survival.destinations != CENSORED])

    @cached_property
    def _censored(self) -> tuple[Array, Array]:
        """Distinct times, and their counts. A bootstrap replicate may have none."""
        return grouped(self.survival.times[self.survival.destinations == CENSORED])

    def _exposure_up_to(self, density: Density, edges: Array) -> Array:
        """Σ Λ(min(t, edge)) over all stays, for each edge and then for an edge at infinity."""
        at_edges = _cumulative_hazard(density, edges)
        exposure = np.zeros(len(edges) + 1)
        for (times, counts), step in ((self._finished, self.step), (self._censored, 0.0)):
            at_ends = _mean_cumulative_hazard(density, times, step) if step else _cumulative_hazard(density, times)
            exposure += _sum_of_minima(times, counts, at_ends, edges, at_edges)
        return exposure

    # Several destinations: the chance of being observed.

    @cached_property
    def _censoring(self) -> CensoringTimes:
        """The reverse Kaplan-Meier estimate."""
        table = self.survival.table
        # At a tie the stay ends first, so it was not at risk of censoring at that time. It therefore leaves the risk
        # set just after the time before. If times are rounded, half of the tied stays are taken to have ended later.
        ended_later = table.events / 2 if self.step else np.zeros(len(table.times))
        ended_first = table.events - ended_later
        leaving_risk_set = ended_later + np.append(ended_first[1:], 0)
        # Those at risk at a time are all who leave then or later. ``never`` is the estimate of G after the last time.
        mass_per_event, never = product_limit(events=table.censored, censored=leaving_risk_set)
        occurs = table.censored > 0
        times, masses = grouped(table.times[occurs], (mass_per_event * table.censored)[occurs])
        return CensoringTimes(times, masses, float(never))

    def _chance_observed_by(self, density: Density, edges: Array) -> Array:
        """∫ G dH up to each edge, and then to infinity: the chance that a stay ends by then, and is seen to end.

        It is computed as E[H(min(C, edge))], where C is the censoring time.
        """
        censoring = self._censoring
        if not len(censoring.times):
            return np.append(density.cdf(edges), 1)
        at = np.searchsorted(censoring.times, edges)
        censored_earlier = np.append(0, np.cumsum(censoring.masses * density.cdf(censoring.times)))
        censored_later = _tail_sums(censoring.masses) + censoring.never
        by_edge = censored_earlier[at] + censored_later[at] * density.cdf(edges)
        return np.append(by_edge, censored_earlier[-1] + censoring.never)

    def _chance_observed(self, density: Density) -> float:
        """The chance that a stay with this destination ends before it is censored."""
        return float(self._chance_observed_by(density, np.zeros(0))[-1])

    # The parametric bootstrap.

    def replicate(self, density: Density, rng: np.random.Generator) -> "CensoredTransition":
        """As many stays again, with this transition's times drawn from ``density``, censored and rounded alike.

        In the replicate this transition is destination 0, and all the others together are destination 1.
        """
        size = round(self.survival.weights.sum())
        lengths, is_own = self._draw_stays(density, size, rng)

        censoring = self._censoring
        odds = np.append(censoring.masses, censoring.never)
        censored_at = rng.choice(np.append(censoring.times, np.inf), size, p=odds / odds.sum())
        censored_at[np.isinf(lengths) & np.isinf(censored_at)] = self.survival.longest

        is_censored = lengths > censored_at
        destinations = np.where(is_own, 0, 1)
        destinations[is_censored] = CENSORED
        times = np.where(is_own & ~is_censored, rounded(lengths, self.step), np.minimum(lengths, censored_at))
        return CensoredTransition(Survival(times, destinations, np.ones(size)), 0, self.step)

    def _draw_stays(self, density: Density, size: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """The uncensored lengths of ``size`` stays, and which of them take this transition.

        Stays with other destinations are resampled with their Aalen-Johansen masses. This transition has the
        probability at which its observed count is the expected one. What is left over is a stay that never ends.
        """
        stays = self.survival
        others = stays.masses * (stays.destinations != self.destination)
        if self.is_only_exit:
            own = 1.0
        else:
            observed_share = stays.counts[self.destination] / size
            own = min(observed_share / max(self._chance_observed(density), TINY), 1 - others.sum())
        endless = max(1 - own - others.sum(), 0)

        odds = np.append(others, [own, endless])
        picked = rng.choice(len(odds), size, p=odds / odds.sum())
        is_own = picked == len(others)
        lengths = np.append(stays.times, [0, np.inf])[picked]
        lengths[is_own] = density.ppf(rng.random(is_own.sum())).clip(TINY)
        return lengths, is_own


def _tail_sums(values: Array) -> Array:
    """The sum of ``values[j:]``, for each j from 0 to their number."""
    return np.append(np.cumsum(values[::-1])[::-1], 0)


def _sum_of_minima(times: Array, counts: Array, at_times: Array, edges: Array, at_edges: Array) -> Array:
    """Σ count × f(min(time, edge)) for each edge and then for infinity, given f at the rising times and the edges."""
    at = np.searchsorted(times, edges)
    of_shorter = np.append(0, np.cumsum(counts * at_times))
    return np.append(of_shorter[at] + _tail_sums(counts)[at] * at_edges, of_shorter[-1])


def _cumulative_hazard(density: Density, t: Array) -> Array:
    """Λ(t) = -ln S(t)."""
    return -logarithm(density.sf(t), lambda: density.log_sf(t))


def _mean_cumulative_hazard(density: Density, t: Array, step: float) -> Array:
    """The mean of Λ(θ) over the stays θ that are rounded to t.

    Λ(θ) is exponential with mean 1. Given that it lies between a and a + x, its mean is a + 1 - x / (eˣ - 1).
    """
    start = np.where(t > step / 2, _cumulative_hazard(density, np.maximum(t - step / 2, 0)), 0)
    rise = (_cumulative_hazard(density, t + step / 2) - start).clip(_LEAST_HAZARD, -np.log(TINY))
    return np.asarray(start + 1 - rise / np.expm1(rise))
