"""Where the censored stays of a state were going, once some of its transitions follow a fitted family.

It is maximum likelihood for the mixture model of ``likelihood``, with the families held as they are. The unknowns are
the probability p(l) of each destination that has a family, a mass for each finished time of the others, and a mass for
their stays that outlast the records. Those others thus take what the families leave: if a family allows only short
stays, the long ones go to them. With no family at all, the result would be the Aalen-Johansen estimate.

The solution is by expectation-maximisation, which for the masses is Efron's self-consistency. Each round shares every
censored stay among all that could outlast it, in proportion to their chances of that, and counts again.

Reference: B. Efron (1967), "The two sample problem with censored data", Proceedings of the Fifth Berkeley Symposium on
Mathematical Statistics and Probability 4, 831-853.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from riskcore.base.arrays import Array
from riskcore.models.semimarkov.distributions import TINY, Distribution
from riskcore.models.semimarkov.sample import grouped
from riskcore.models.semimarkov.survival import CENSORED, Survival

_EM_ROUNDS, _EM_TOLERANCE = 2000, 1e-12  # where expectation-maximisation stops
_LEAST_SURVIVAL = 1e-200  # so that a censored stay is possible under every family


@dataclass(frozen=True, eq=False)
class Exits:
    """The ways out of one state, by destination."""

    probabilities: Array  # p(kl)
    sojourns: list[Distribution]  # H(kl)


def shared_out(survival: Survival, families: Mapping[int, Distribution]) -> Exits:
    """The exits of a state in which the destinations in ``families`` have those distributions."""
    destinations = range(len(survival.counts))
    if not families:
        return Exits(survival.probabilities, [survival.sojourn(at) for at in destinations])

    fitted = list(families)
    is_free = ~np.isin(survival.destinations, [CENSORED, *fitted])  # by stay: it finished, and has no family
    free_counts = np.bincount(survival.destinations[is_free], survival.weights[is_free], len(destinations))
    probabilities = np.zeros(len(destinations))
    probabilities[fitted], masses, beyond = _maximum_likelihood(survival, families, is_free)

    sojourns = dict(families)
    for at in set(destinations) - set(fitted):
        tail = beyond * free_counts[at] / free_counts.sum()
        probabilities[at] = masses[survival.destinations == at].sum() + tail
        sojourns[at] = survival.sojourn_from(at, masses, tail, probabilities[at])
    return Exits(probabilities, [sojourns[at] for at in destinations])


def _maximum_likelihood(
    survival: Survival, families: Mapping[int, Distribution], is_free: Array
) -> tuple[Array, Array, float]:
    """The p(l) of the families, the mass of each stay, and the mass beyond the records. Together they sum to 1.

    Finished times between the same two censored times keep equal masses, so they are taken together, as a *span*.
    Span k outlasts the first k censored times. The last is what lies beyond the records, if anything does.
    """
    is_censored, fitted = survival.destinations == CENSORED, list(families)
    times, counts = grouped(survival.times[is_censored], survival.weights[is_censored])
    surviving = np.array([each.sf(times) for each in families.values()]).clip(_LEAST_SURVIVAL)  # [family, time]
    span = np.searchsorted(times, survival.times[is_free])
    finished = np.bincount(span, survival.weights[is_free], len(times) + 2)

    # The start is the Aalen-Johansen estimate.
    of_families = survival.probabilities[fitted]
    of_spans = np.bincount(span, survival.masses[is_free], len(finished)).astype(float)
    of_spans[-1] = survival.beyond * finished.sum() / survival.counts.sum()
    stays = survival.weights.sum()
    for _ in range(_EM_ROUNDS):
        outlasting = np.cumsum(of_spans[::-1])[::-1][1:-1]  # by censored time
        per_chance = counts / (of_families @ surviving + outlasting)
        before = np.append(of_families, of_spans)
        of_families = (survival.counts[fitted] + of_families * (surviving @ per_chance)) / stays
        of_spans = (finished + of_spans * np.cumsum(np.concatenate([[0], per_chance, [0]]))) / stays
        if np.abs(np.append(of_families, of_spans) - before).max() < _EM_TOLERANCE:
            break

    masses = np.zeros(len(is_free))
    masses[is_free] = (of_spans / finished.clip(TINY))[span] * survival.weights[is_free]
    return of_families, masses, float(of_spans[-1])
