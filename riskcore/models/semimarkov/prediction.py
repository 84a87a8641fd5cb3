"""The mean stays, the limit probabilities and the first passages of a semi-Markov process.

The means and the limits are formulas 22 to 27 of Bogalecka and Kołowrocki, with their variance corrected. First passage
is the usual first-step analysis of an absorbing chain; it is not in that paper.

Each transition's distribution H(kl) is the first of these that it has: the family that was chosen for it; the
Aalen-Johansen estimate, if its state has censored stays; its observed times; or, if it is known by one value v only,
the uniform on [v/2, 3v/2]. Beside a chosen family, ``sharing`` revises the Aalen-Johansen estimate.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csgraph, csr_matrix

from riskcore.base.arrays import Array
from riskcore.base.lazy import cached_property
from riskcore.models.semimarkov.chain import LongRun, closed_classes, long_run, reachable_from, visits_among
from riskcore.models.semimarkov.distributions import TINY, Distribution, Empirical, PiecewiseLinear
from riskcore.models.semimarkov.families import Family
from riskcore.models.semimarkov.model import Process, Transition
from riskcore.models.semimarkov.sharing import Exits, shared_out


def _as_recorded(transition: Transition) -> Distribution | None:
    if transition.varies:
        return Empirical(np.sort(transition.times))
    value = transition.mean
    if np.isnan(value):
        return None
    if value == 0:
        return Empirical(np.zeros(1))
    return PiecewiseLinear([value / 2, 1.5 * value], [1, 1])


@dataclass(frozen=True, eq=False)
class Prediction:
    """A process with a distribution for each transition. Results that need a time that is not known are NaN."""

    process: Process
    chosen: Mapping[Transition, Family]  # the transitions that follow a fitted family

    @cached_property
    def _exits(self) -> dict[int, Exits]:
        """By state, for those with censored stays."""
        exits = {}
        for state, survival in self.process.survivals.items():
            leaving = enumerate(self.process.leaving[state])
            families = {at: self.chosen[each].as_time() for at, each in leaving if each in self.chosen}
            exits[state] = shared_out(survival, families)
        return exits

    @cached_property
    def _estimated(self) -> dict[Transition, Distribution]:
        """H(kl) of the transitions that have a family or censored stays."""
        estimated = {each: fit.as_time() for each, fit in self.chosen.items()}
        for state, exits in self._exits.items():
            estimated |= zip(self.process.leaving[state], exits.sojourns, strict=True)
        return estimated

    @cached_property
    def sojourns(self) -> list[Distribution | None]:
        """H(kl) by transition; None where no time is known."""
        return [self._estimated.get(each) or _as_recorded(each) for each in self.process.transitions]

    @cached_property
    def probabilities(self) -> Array:
        """p(kl) at [from, to]. A chosen family changes where the censored stays were likely to go, and so these too."""
        process = self.process
        probabilities = process.probabilities.copy()
        for state, exits in self._exits.items():
            probabilities[state, [each.target for each in process.leaving[state]]] = exits.probabilities
        return probabilities

    @cached_property
    def conditional_moments(self) -> tuple[Array, Array]:
        """The means M(kl) and the variances of θ(kl), by transition (formula 22)."""
        pairs = [
            self._estimated[each].moments() if each in self._estimated else (each.mean, each.variance)
            for each in self.process.transitions
        ]
        means, variances = np.array(pairs).reshape(-1, 2).T
        return means, variances

    @property
    def timed(self) -> bool:
        """Whether every transition has a time."""
        return not np.isnan(self.conditional_moments[0]).any()

    def _averaged(self, values: Array) -> Array:
        """Σ p(kl) × value(kl) for each state k, from values by transition."""
        process = self.process
        return np.where(process.final, np.nan, (self.probabilities * process.matrix(values)).sum(axis=1))

    @cached_property
    def means(self) -> Array:
        """M(k), the mean stay in each state (formula 25); NaN for a final state."""
        return self._averaged(self.conditional_moments[0])

    @cached_property
    def deviations(self) -> Array:
        """The standard deviation of a stay in each state, by the law of total variance.

        The paper takes E[θ²] as Σ p(kl) M(kl)², which leaves out each transition's own variance.
        """
        means, variances = self.conditional_moments
        return np.sqrt(self._averaged(variances + (means - self.means[self.process.origins]) ** 2))

    @cached_property
    def classes(self) -> list[Array]:
        return closed_classes(self.probabilities)

    @cached_property
    def long_run(self) -> LongRun:
        return long_run(self.probabilities, self.means, self.process.initial, self.classes)

    def unconditional_cdf(self, state: int, t: Array) -> Array:
        """H(k) at the times ``t``: the distribution of a stay in the state, wherever it goes (formula 23)."""
        sojourns = self.sojourns[self.process.transitions_from(state)]
        total = np.zeros(len(t))
        for transition, sojourn in zip(self.process.leaving[state], sojourns, strict=True):
            total += self.probabilities[state, transition.target] * (sojourn.cdf(t) if sojourn else np.nan)
        return np.minimum(total, 1)

    @cached_property
    def _reaches(self) -> Array:
        """Whether there is a path, at [from, to]."""
        return np.asarray(np.isfinite(csgraph.shortest_path(csr_matrix(self.probabilities), unweighted=True)))

    def first_passage(self, target: int) -> tuple[Array, Array]:
        """From the entry into each state: the chance of ever reaching ``target``, and the mean time given that it does.

        With f the chance, and w the mean of the time × [the target is reached], one step gives

            f(k) = Σ p(kl) f(l)    and    w(k) = Σ p(kl) [M(kl) f(l) + w(l)],

        where on the right the target has f = 1 and w = 0. The mean time is w / f. For the target itself, the results
        are those of returning to it.
        """
        probabilities, means = self.probabilities, self.process.matrix(self.conditional_moments[0])
        leads_there = self._reaches[:, target].copy()
        leads_there[target] = False
        on_the_way = np.flatnonzero(leads_there)
        visits = visits_among(probabilities, on_the_way)

        f = np.zeros(self.process.size)
        f[target] = 1
        f[on_the_way] = np.minimum(visits @ probabilities[on_the_way, target], 1)
        successful = probabilities * f  # p(kl) f(l): the chance of taking a transition and arriving in the end
        first_stay = (successful * np.where(np.isnan(means), 0, means)).sum(axis=1)
        w = np.zeros(self.process.size)
        w[on_the_way] = visits @ first_stay[on_the_way]

        # One more step changes nothing for the other states, and gives the return to the target.
        chance = np.minimum(successful.sum(axis=1), 1)
        mean = np.where(chance > 0, (first_stay + probabilities @ w) / np.maximum(chance, TINY), np.nan)

        # The mean is unknown from any state whose way to the target may take a transition that has no time.
        is_untimed = np.asarray((np.isnan(means) & (successful > 0)).any(axis=1))
        if (is_untimed & leads_there).any():
            backwards = (probabilities * leads_there).T
            mean[reachable_from(backwards, np.flatnonzero(is_untimed & leads_there))] = np.nan
        if is_untimed[target]:
            mean[target] = np.nan
        return chance, mean
