"""The fit of several transitions out of one state, whose censored stays could have gone to any of them.

``likelihood`` has the mixture model. Where many stays outlast the records, its likelihood often has a peak for each
destination: that destination has the long stays, and the others only short ones. So the search starts from each of
those stories too, and the highest peak is kept. The choice of these starts is our own.
"""

from collections.abc import Iterator, Mapping

import numpy as np

from riskcore.base.arrays import Array
from riskcore.models.semimarkov.families import Exponential, Family
from riskcore.models.semimarkov.likelihood import CensoredFit, TransitionToFit, fit_censored
from riskcore.models.semimarkov.model import Process, Transition
from riskcore.models.semimarkov.sample import Sample, grouped
from riskcore.models.semimarkov.survival import CENSORED, Survival

_MOST_TOGETHER = 6  # transitions that are fitted at once, which bounds the number of unknowns
_UNRESOLVED = 0.02  # if a smaller share of the stays is left at the last finished one, the records tell where they go
_HIGHER = 1e-5  # log-likelihood for each stay; a peak that gains less is the same one

Densities = dict[int, Family]  # by destination


class JointFit:
    """Fits to the transitions ``leaving`` one state. ``samples`` has the times of those that can be fitted."""

    def __init__(self, leaving: list[Transition], survival: Survival) -> None:
        self.leaving, self.survival = leaving, survival
        self.samples = {at: Sample(each.times) for at, each in enumerate(leaving) if each.varies}
        self.censored_times = np.sort(survival.times[(survival.destinations == CENSORED) & (survival.times > 0)])
        self._censored = grouped(self.censored_times)
        # S at [destination, distinct censored time], by the Aalen-Johansen estimator.
        self._observed = np.array([survival.sojourn(at).sf(self._censored[0]) for at in range(len(leaving))])

    def commonest(self, destinations: list[int]) -> list[int]:
        """Those of them that can be fitted at once."""
        return sorted(destinations, key=lambda at: -self.leaving[at].count)[:_MOST_TOGETHER]

    def best(self, starts: Densities, known: Densities) -> Densities:
        """The maximum likelihood members of the families in ``starts``; empty if there is no maximum.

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

        That also serves an only exit whose stays were censored at one time, where the usual start is too narrow.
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
        others = [at for at in range(len(self.leaving)) if at not in starts]
        fitted = [
            TransitionToFit(start, self.samples[at], float(self.leaving[at].count)) for at, start in starts.items()
        ]
        other_count = float(self.survival.counts[others].sum())
        odds = np.array([each.count for each in fitted] + [other_count] * bool(others))
        if favoured is not None:
            odds[favoured] += len(self.censored_times)
        return fit_censored(fitted, self._censored, other_count, self._survival_of(others, known), odds)

    def _survival_of(self, destinations: list[int], known: Densities) -> Array:
        """S at the censored times, of these destinations taken as one."""
        surviving = self._observed.copy()
        for at, density in known.items():
            surviving[at] = density.sf(self._censored[0])
        probabilities = self.survival.probabilities[destinations]
        return np.asarray(probabilities @ surviving[destinations] / (probabilities.sum() or 1))


def fitted_together(process: Process, chosen: Mapping[Transition, Family]) -> dict[Transition, Family]:
    """The ``chosen`` densities, fitted again beside each other wherever they share censored stays.

    Each was first fitted as if its state's other transitions had its own family. Two such fits of different families
    may each have left the long stays to the other, and would together give far too short a stay.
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
