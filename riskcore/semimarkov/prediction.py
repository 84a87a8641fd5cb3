"""Means, limits and first passage (formulas 22 to 28), from observed times or from chosen families."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg, special
from scipy.sparse import csgraph, csr_matrix

from riskcore import progress
from riskcore.arrays import Array
from riskcore.semimarkov.chain import LongRun, closed_classes, connected, long_run
from riskcore.semimarkov.distributions import Density, Distribution, FromZero, Normal, Observed, Polygon
from riskcore.semimarkov.model import Process, Transition

_DRAWS = 400
_RESAMPLED = 200  # times; the mean of more than that is as good as normal


def proportion_interval(count: Array, total: Array) -> tuple[Array, Array]:
    """Clopper and Pearson's 95% interval."""
    low = np.where(count > 0, special.betaincinv(np.maximum(count, 1), total - count + 1, 0.025), 0)
    high = np.where(count < total, special.betaincinv(count + 1, np.maximum(total - count, 1), 0.975), 1)
    return low, high


def _as_recorded(transition: Transition) -> Distribution | None:
    if transition.varies:
        return Observed(np.sort(transition.times))
    if np.isnan(value := transition.mean):
        return None
    return Polygon([value / 2, 1.5 * value], [1, 1]) if value else Observed(np.zeros(1))


@dataclass(frozen=True, eq=False)
class Prediction:
    process: Process
    chosen: Mapping[Transition, Density]  # the rest keep their observed times

    @cached_property
    def sojourns(self) -> list[Distribution | None]:
        """H(kl) by transition; None where no time is known."""
        fitted = {each: FromZero(fit) if isinstance(fit, Normal) else fit for each, fit in self.chosen.items()}
        return [fitted.get(each) or _as_recorded(each) for each in self.process.transitions]

    @cached_property
    def conditional(self) -> tuple[Array, Array]:
        """Means M(kl) and variances, by transition."""
        pairs = [
            sojourn.moments() if sojourn and each in self.chosen else (each.mean, each.variance)
            for each, sojourn in zip(self.process.transitions, self.sojourns, strict=True)
        ]
        means, variances = np.array(pairs).reshape(-1, 2).T
        return means, variances

    @property
    def timed(self) -> bool:
        return not np.isnan(self.conditional[0]).any()

    def _averaged(self, values: Array) -> Array:
        process = self.process
        return np.where(process.final, np.nan, (process.probabilities * process.matrix(values)).sum(axis=1))

    @cached_property
    def means(self) -> Array:
        """M(k); NaN for a final state."""
        return self._averaged(self.conditional[0])

    @cached_property
    def deviations(self) -> Array:
        """From Σ p·E[θ²]. The paper's Σ p·M² leaves out each transition's own variance."""
        means, variances = self.conditional
        return np.sqrt(self._averaged(variances + (means - self.means[self.process.origins]) ** 2))

    @cached_property
    def classes(self) -> list[Array]:
        return closed_classes(self.process.probabilities)

    @cached_property
    def long_run(self) -> LongRun:
        return long_run(self.process.probabilities, self.means, self.process.initial, self.classes)

    def unconditional_cdf(self, state: int, t: Array) -> Array:
        """H(k), formula 23."""
        process = self.process
        parts = (
            process.probabilities[state, each.target] * (sojourn.cdf(t) if sojourn else np.nan)
            for each, sojourn in zip(process.transitions, self.sojourns, strict=True)
            if each.origin == state
        )
        return np.minimum(sum(parts, np.zeros(len(t))), 1)

    def limit_draws(self, seed: int) -> Array:
        """Limit probabilities at [draw, state] by the Bayesian bootstrap.

        It reweights the records where the plain bootstrap would drop some, so no transition vanishes and the chain
        keeps its classes. A chosen family's mean varies in proportion to the records' mean.
        """
        process, rng = self.process, np.random.default_rng([seed, 8])
        draws = _DRAWS if process.size <= 100 else _DRAWS // 2
        ratios = {at: _mean_ratios(each, draws, rng) for at, each in enumerate(process.transitions) if each.varies}
        varying, table = list(ratios), np.array(list(ratios.values()), dtype=np.float32).reshape(-1, draws)
        counts = process.counts[process.origins, process.targets]
        limits = []
        for draw in progress.track(range(draws), "Bootstrap of the limits"):
            weights = process.matrix(rng.gamma(counts))
            chances = weights / np.maximum(weights.sum(axis=1, keepdims=True), 1e-300)
            means = self.conditional[0].copy()
            means[varying] *= table[:, draw]
            start = None if process.initial is None else rng.gamma(process.initial_counts)
            limits.append(long_run(chances, (chances * process.matrix(means)).sum(axis=1), start, self.classes).limit)
        return np.array(limits)

    @cached_property
    def _reaches(self) -> Array:
        return np.asarray(np.isfinite(csgraph.shortest_path(csr_matrix(self.process.probabilities), unweighted=True)))

    def first_passage(self, target: int) -> tuple[Array, Array]:
        """From the moment each state is entered: the chance of ever reaching the target, and the mean time if it does.

        From the target itself, they are of coming back to it.
        """
        process = self.process
        chances, means = process.probabilities, process.matrix(self.conditional[0])
        leads = self._reaches[:, target].copy()
        leads[target] = False
        inner = np.flatnonzero(leads)
        system = linalg.lu_factor(np.eye(len(inner)) - chances[np.ix_(inner, inner)])
        arrives = np.zeros(process.size)
        arrives[target] = 1
        arrives[inner] = linalg.lu_solve(system, chances[inner, target]).clip(0, 1)

        useful = chances * arrives  # [from, to]: take this transition, and arrive in the end
        spent = (useful * np.where(np.isnan(means), 0, means)).sum(axis=1)
        total = np.zeros(process.size)
        total[inner] = linalg.lu_solve(system, spent[inner]).clip(0)
        chance = np.minimum(useful.sum(axis=1), 1)
        mean = np.where(chance > 0, (spent + chances @ total) / np.maximum(chance, 1e-300), np.nan)
        if len(untimed := np.flatnonzero((np.isnan(means) & (useful > 0)).any(axis=1) & leads)):
            mean[connected((chances * leads).T, untimed)] = np.nan
        if (np.isnan(means[target]) & (useful[target] > 0)).any():
            mean[target] = np.nan
        return chance, mean


def _mean_ratios(transition: Transition, draws: int, rng: np.random.Generator) -> Array:
    size = len(transition.times)
    if size <= _RESAMPLED:
        return np.asarray(rng.dirichlet(np.ones(size), draws) @ transition.times / transition.mean)
    shape = (size + 1) * transition.mean**2 / transition.variance
    return rng.gamma(shape, 1 / shape, draws)
