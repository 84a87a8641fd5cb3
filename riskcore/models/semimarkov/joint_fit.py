"""The fit of several transitions out of one state, whose censored stays could have gone to any of them.

It is maximum likelihood for the mixture model of competing risks (Larson and Dinse, 1985). A stay goes to the
destination l with the probability p(l), and then has the density h(l, t) and the survival function S(l, t). So

    L = Π p(l) h(l, t), over the finished stays  ×  Π Σ p(l) S(l, c), over the censored stays and all destinations.

That assumes that censoring is independent of the time and the destination. A rounded time has the probability of its
interval in place of h, and where a transition's count is not its number of times, the times are weighted to match.

``fit_censored`` climbs from a given start to a local peak of L, in the densities' parameters and the p(l) together.
This module chooses what is fitted and where the climbs start, and both choices are our own:

- Destinations that are not fitted act as one, with fixed shares within it. Each keeps a known density, or else the
  Aalen-Johansen estimate of its S as far as the records go. How many of those outlast the records is left free. With
  such destinations, the fit is the maximum given those shares and that S, and not the full joint maximum.
- Where many stays outlast the records, L often has a peak for each destination: that one has the long stays, and the
  others only short ones. So a climb starts from each of those cases too, and the highest peak is kept. That is the
  best of several local maxima, and not proven to be the highest.

Only the densities are returned. ``sharing`` finds the rest of what maximises L for them.

References
----------
M. G. Larson and G. E. Dinse (1985), "A mixture model for the regression analysis of competing risks data", Journal of
the Royal Statistical Society C 34, 201-211.
"""

from collections.abc import Iterator, Mapping

import numpy as np

from riskcore.models.semimarkov.families import Exponential, Family
from riskcore.models.semimarkov.likelihood import CensoredFit, Others, TransitionToFit, fit_censored
from riskcore.models.semimarkov.model import Process, Transition
from riskcore.models.semimarkov.sample import Sample, grouped
from riskcore.models.semimarkov.survival import CENSORED, Survival

_MOST_TOGETHER = 6  # transitions that are fitted at once, which bounds the number of unknowns
# One climb will do unless over this share of the stays is unresolved: what outlasts the records, and the largest share
# that the Aalen-Johansen estimator puts on a single finished stay.
_UNRESOLVED = 0.02
_HIGHER = 1e-5  # in the mean of ln L for each finished stay, as ``fit_censored`` gives it; less is the same peak

Densities = dict[int, Family]  # by destination


class JointFit:
    """Fits to the transitions out of one state.

    Parameters
    ----------
    leaving
        The transitions. A destination is a place in this list.
    survival
        All the state's stays, finished or censored, with their Aalen-Johansen estimate. Times are in the study's unit.
    """

    def __init__(self, leaving: list[Transition], survival: Survival) -> None:
        self.leaving, self.survival = leaving, survival
        # The finished times of each transition that has two different ones, which any fit needs.
        self.samples = {at: Sample(each.times) for at, each in enumerate(leaving) if each.varies}
        self.censored_times = np.sort(survival.times[(survival.destinations == CENSORED) & (survival.times > 0)])
        self._censored = grouped(self.censored_times)  # the distinct times, and their counts
        # The Aalen-Johansen S(l, c) of the stays that end within the records, at [destination, censored time].
        self._observed = np.array([survival.sojourn(at).within.sf(self._censored[0]) for at in range(len(leaving))])

    def commonest(self, destinations: list[int]) -> list[int]:
        """Those of them that can be fitted at once."""
        return sorted(destinations, key=lambda at: -self.leaving[at].count)[:_MOST_TOGETHER]

    def best(self, starts: Densities, known: Densities) -> Densities:
        """The members of the families in ``starts`` at the highest peak that is found; empty if no climb ends on one.

        The other destinations keep their ``known`` densities, or else their observed times.
        """
        found = self._climb(starts, known)
        is_unresolved = self.survival.beyond + self.survival.masses.max() > _UNRESOLVED
        if found is None or (len(self.leaving) > 1 and is_unresolved):
            for other in self._other_peaks(starts, known):
                if other and (found is None or other.log_likelihood > found.log_likelihood + _HIGHER):
                    found = other
        return dict(zip(starts, found.densities, strict=True)) if found else {}

    def _other_peaks(self, starts: Densities, known: Densities) -> Iterator[CensoredFit | None]:
        """For each destination in turn, the peak that is reached if it begins with all the censored stays.

        Each is lengthened for that by a quantile of the exponential distribution whose mean is the whole time in the
        state over the stays that ended. That also serves an only exit whose stays were censored at one time, where
        the usual start is too narrow.
        """
        count = len(self.censored_times)
        remaining = Exponential(self.survival.exposure_per_exit).ppf((np.arange(count) + 0.5) / count)
        short = {at: start.fit(self.samples[at]) for at, start in starts.items()}
        for place, (at, start) in enumerate(starts.items()):
            sample = self.samples[at]
            long = start.fit(Sample(np.append(sample.times, self.censored_times + remaining), sample.step))
            yield self._climb(short | {at: long}, known, favoured=place)
        if len(starts) < len(self.leaving):
            yield self._climb(short, known, favoured=len(starts))

    def _climb(self, starts: Densities, known: Densities, favoured: int | None = None) -> CensoredFit | None:
        """``favoured`` is the place in ``starts`` of the destination that begins with the censored stays.

        The place after the last is that of all the other destinations together.
        """
        others = self._others([at for at in range(len(self.leaving)) if at not in starts], known)
        fitted = [
            TransitionToFit(start, self.samples[at], float(self.leaving[at].count)) for at, start in starts.items()
        ]
        first_counts = np.array([each.count for each in (*fitted, others) if each])  # p(l) starts at these
        if favoured is not None:
            first_counts[favoured] += len(self.censored_times)
        return fit_censored(fitted, self._censored, others, first_counts)

    def _others(self, destinations: list[int], known: Densities) -> Others | None:
        """These destinations, taken as one."""
        if not destinations:
            return None
        survival = self.survival
        surviving, shares = self._observed.copy(), survival.incidence.copy()
        for at, density in known.items():
            surviving[at], shares[at] = density.sf(self._censored[0]), survival.probabilities[at]
        observed = [at for at in destinations if at not in known]
        beyond = survival.beyond * survival.counts[observed].sum() / survival.counts.sum()
        whole = shares[destinations].sum()
        count = float(survival.counts[destinations].sum())
        return Others(count, shares[destinations] @ surviving[destinations] / whole, beyond / whole)


def fitted_together(process: Process, chosen: Mapping[Transition, Family]) -> dict[Transition, Family]:
    """The ``chosen`` densities, fitted again beside each other wherever they share censored stays.

    Each was first fitted as if its state's other transitions had its own family. Two such fits of different families
    may each have left the long stays to the other, and would together give far too short a stay. If no peak is found,
    the separate fits stand, and ``misfits`` tells the user where they are too short for the records.
    """
    together = dict(chosen)
    for state in process.survivals.keys() & {each.origin for each in chosen if each.varies}:
        leaving = process.leaving[state]
        if len(leaving) == 1:
            continue
        joint = JointFit(leaving, process.survivals[state])
        known = {at: chosen[each] for at, each in enumerate(leaving) if each in chosen}
        starts = {at: known[at] for at in joint.commonest([at for at in known if at in joint.samples])}
        together |= {leaving[at]: density for at, density in joint.best(starts, known).items()}
    return together
