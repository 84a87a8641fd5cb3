"""The Aalen-Johansen estimator for the stays in one state, with the next states as competing risks.

At each recorded time t(j), let n(j) stays be at risk, and let d(j) of them end there, d(j, l) with destination l. Then

    S(t)    = Π (1 - d(j) / n(j))             the share still in the state (Kaplan-Meier), and
    F(l, t) = Σ S(t(j)-) d(j, l) / n(j)       the share that has left for l (its cumulative incidence),

both over t(j) ≤ t. A stay that is censored at t(j) is still at risk there. Censoring must be independent of the stay.
With no censored stay, F(l, ∞) is the plain share of the counts.

The estimator says nothing beyond the longest stay. If S is above 0 there, we complete it by an assumption of our own:
the remaining stays leave for each destination at a constant rate, which is its count over the whole time at risk.

References
----------
E. L. Kaplan and P. Meier (1958), "Nonparametric estimation from incomplete observations", Journal of the American
Statistical Association 53, 457-481.
O. O. Aalen and S. Johansen (1978), "An empirical transition matrix for non-homogeneous Markov chains based on censored
observations", Scandinavian Journal of Statistics 5, 141-150.
"""

from dataclasses import dataclass

import numpy as np

from riskcore.base.arrays import Array, clopper_pearson
from riskcore.base.lazy import cached_property
from riskcore.models.semimarkov.distributions import TINY, EmpiricalWithTail

CENSORED = -1  # the destination of a censored stay


def _at_risk(events: Array, censored: Array) -> Array:
    """n(j): all that ends or is censored at t(j) or later."""
    return np.cumsum((events + censored)[..., ::-1], axis=-1)[..., ::-1]


def product_limit(events: Array, censored: Array) -> tuple[Array, Array]:
    """The Kaplan-Meier estimator, for one set of stays or for many at once.

    Parameters
    ----------
    events, censored : [..., time]
        The weight of the stays that end, and of those that are censored, at each of some rising times.

    Returns
    -------
    mass_per_event : [..., time]
        S(t(j)-) / n(j), the probability that the estimator gives to each unit of weight that ends there.
    beyond : [...]
        S at the last time.
    """
    at_risk = np.maximum(_at_risk(events, censored), TINY)
    surviving = np.cumprod(1 - events / at_risk, axis=-1)
    just_before = np.concatenate([np.ones_like(surviving[..., :1]), surviving[..., :-1]], axis=-1)
    return just_before / at_risk, surviving[..., -1]


@dataclass(frozen=True, eq=False)
class EventTable:
    """Stays, counted at each distinct time."""

    times: Array  # t(j), rising
    events: Array  # d(j), the weight of the stays that ended at that time
    censored: Array  # the weight of those that were censored at it
    row_of_stay: Array  # j, for each stay


@dataclass(frozen=True, eq=False)
class Survival:
    """All the stays in one state, and what the estimator makes of them. Each field has an entry for each stay."""

    times: Array  # its length, or its length when it was censored
    destinations: Array  # 0, 1, ... or CENSORED; every destination must occur
    weights: Array  # how many stays it stands for

    @cached_property
    def table(self) -> EventTable:
        times, row_of_stay = np.unique(self.times, return_inverse=True)
        events = np.bincount(row_of_stay, self.weights * (self.destinations != CENSORED))
        censored = np.bincount(row_of_stay, self.weights * (self.destinations == CENSORED))
        return EventTable(times, events, censored, row_of_stay)

    @cached_property
    def _product_limit(self) -> tuple[Array, Array]:
        return product_limit(self.table.events, self.table.censored)

    @cached_property
    def masses(self) -> Array:
        """The probability that the estimator gives to each stay. A censored one has none: it goes to longer stays."""
        mass_per_event = self._product_limit[0][self.table.row_of_stay]
        return np.asarray(mass_per_event * self.weights * (self.destinations != CENSORED))

    @property
    def beyond(self) -> float:
        """S(longest), the share of stays that outlast the records."""
        return float(self._product_limit[1])

    @property
    def longest(self) -> float:
        """The longest time on record, censored or not."""
        return float(self.table.times[-1])

    @cached_property
    def restricted_mean(self) -> float:
        """E[min(θ, longest)], the area under S as far as the records go."""
        return float(self.masses @ self.times + self.beyond * self.longest)

    @property
    def exposure_per_exit(self) -> float:
        """All the time in the state, over the stays that ended: the maximum likelihood mean of an exponential stay."""
        return 1 / self.tail_rate

    def _sum_by_destination(self, values: Array) -> Array:
        return np.bincount(self.destinations - CENSORED, values)[1:]

    @cached_property
    def incidence(self) -> Array:
        """F(l, longest) by destination. With ``beyond``, these sum to 1."""
        return self._sum_by_destination(self.masses)

    @cached_property
    def counts(self) -> Array:
        """The number of finished stays, by destination."""
        return self._sum_by_destination(self.weights)

    @cached_property
    def tail_rate(self) -> float:
        """The rate at which stays are assumed to end beyond the records: the events over the whole time at risk."""
        return float(self.counts.sum() / (self.weights @ self.times))

    @property
    def late_endings(self) -> tuple[float, float]:
        """How many stays ended after half the longest time; and how many would have, at the ``tail_rate``."""
        late = (self.times - self.longest / 2).clip(0)
        ended = self.weights[(late > 0) & (self.destinations != CENSORED)].sum()
        return float(ended), float(self.tail_rate * self.weights @ late)

    @cached_property
    def probabilities(self) -> Array:
        """p(kl) by destination. What outlasts the records is shared out in proportion to the counts."""
        return np.asarray(self.incidence + self.beyond * self.counts / self.counts.sum())

    @cached_property
    def effective_size(self) -> float:
        """Kish's effective sample size for ``probabilities``: 1 / Σ w², where w is a finished stay's share in them."""
        finished = self.destinations != CENSORED
        shares = self.masses[finished] / self.weights[finished] + self.beyond / self.counts.sum()
        return float(1 / (self.weights[finished] @ shares**2))

    def sojourn(self, destination: int) -> EmpiricalWithTail:
        """H(kl), the distribution of a stay given its destination: F(l, t) / p(kl), and then the assumed tail."""
        beyond = self.beyond * self.counts[destination] / self.counts.sum()
        return self.sojourn_from(destination, self.masses, beyond, self.probabilities[destination])

    def sojourn_from(self, destination: int, masses: Array, beyond: float, probability: float) -> EmpiricalWithTail:
        """The same from any ``masses`` by stay. With the mass ``beyond``, the destination's sum to ``probability``."""
        stays = np.flatnonzero(self.destinations == destination)
        stays = stays[np.argsort(self.times[stays])]
        return EmpiricalWithTail(
            self.times[stays], masses[stays] / probability, beyond / probability, self.longest, self.tail_rate
        )

    def cumulative_incidence(self, t: Array) -> Array:
        """F(l, t) at [destination, time], for rising times ``t``."""
        # Each stay's mass is put at the first t that it does not exceed. The first row takes the censored stays, and
        # the last column those that are longer than every t.
        rows, columns = len(self.counts) + 1, len(t) + 1
        cells = (self.destinations - CENSORED) * columns + np.searchsorted(t, self.times)
        jumps = np.bincount(cells, self.masses, rows * columns).reshape(rows, columns)
        return np.cumsum(jumps[1:, :-1], axis=1)

    def confidence_band(self, t: Array) -> tuple[Array, Array]:
        """The lower and the upper end of a pointwise 95% interval of S at the times ``t``.

        It is the Clopper-Pearson interval of a binomial share S, at an effective sample size. That is the size at
        which the binomial variance S (1 - S) / size equals Greenwood's, S² Σ d / (n (n - d)). It is never taken as
        more than n(t) / S(t), so the band widens as censoring thins the stays at risk, even where none ends.

        scipy's ``ecdf`` takes no weights, and gives no interval while no stay has ended or once all have.
        """
        times, events = self.table.times, self.table.events
        at_risk = _at_risk(events, self.table.censored)
        # Entry 0 of these arrays holds before the first time, and entry j + 1 from t(j) on.
        surviving = np.append(1, np.cumprod(1 - events / at_risk))
        greenwood_sum = np.append(0, np.cumsum(events / at_risk / np.maximum(at_risk - events, TINY)))

        # Greenwood's variance is 0 before the first event, where the size is that of the whole sample. It is also 0
        # once all stays have ended, where the size keeps its last value.
        has_variance = (surviving > 0) & (greenwood_sum > 0)
        sizes = np.full(len(surviving), at_risk[0])
        sizes[has_variance] = (1 - surviving[has_variance]) / (surviving * greenwood_sum)[has_variance]
        last_above_zero = max(int(np.count_nonzero(surviving)) - 1, 0)
        sizes = np.where(surviving > 0, sizes, sizes[last_above_zero])

        at = np.searchsorted(times, t, side="right")
        still_at_risk = at_risk[np.minimum(np.searchsorted(times, t), len(times) - 1)]
        size = np.minimum(sizes[at], still_at_risk / np.maximum(surviving[at], TINY))
        interval = clopper_pearson(surviving[at] * size, size)
        return interval.low, interval.high
