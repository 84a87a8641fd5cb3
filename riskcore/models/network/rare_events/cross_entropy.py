"""The multilevel cross-entropy method, which finds an importance density for one rare group of conditions.

A *draw* is one random input of the model, given by an independent uniform number u(j) from 0 to 1. The model's own,
*plain* density of u is therefore 1, and a sample of a density q has the likelihood ratio w = 1 / q(u).

This module only picks q. The figures come from fresh samples of a mixture that holds it beside the plain density, so a
poor choice costs precision but adds no bias: a chance is the mean of 1{hit} / mixture(u).

The family is q(u) = Π q(j, u(j)), where each factor is constant on each of 100 fixed *cells* of the unit interval,
which shrink towards both ends. Such a product can follow both tails of one draw, but tends to lose one side of an event
such as |a + b| > 9; ``mirror_images`` looks for the lost side later.

The performance function S(u) is the *shortfall*: 0 where the conditions are met, which is a *hit*, and growing with the
distance from them. Beginning with the plain density, each iteration (de Boer and others, 2005)

1. samples from the current density q;
2. sets the level γ to the 10% quantile of S, and calls the samples with S ≤ γ the elite;
3. takes as the next density the one that maximises Σ w log q(u) over the elite. For a histogram, the chance of a cell
   is then the elite's Σ w within that cell, over its whole Σ w. That step is ``fit_component``.

The published method ends when γ reaches 0, which takes 10% of hits. Our own changes are these:

- The hits are the elite once 4% of the samples hit; or, however few, once the level has stopped falling. A run has
  *converged* at its second fit to hits, or at its first if they are ample.
- Each factor gets the simplest form that the samples support: plain, a shifted normal, or a histogram.
- The samples come from a *widened* q, so that a draw that does not matter yet can still be found to matter. A cell with
  the chance c gets (1 - ε) c + ε / 100, where ε is at most 1/4. The ratios w are those of the widened density.
- Where many samples tie at the level, only those below it are the elite, even if that is one hit.
- The iteration gives up when the level stops falling with no hit, or when the estimated chance of S ≤ γ is a tenth of
  TOO_RARE or less. That is an estimate and no proven bound. The caller also ends it after a fixed number of iterations.
- A *thin* event, such as |a - b| < 0.001, fits no product. So when the level falls slowly, *bands* are fitted too, each
  of which draws one u(j) near a linear function of others. While there are bands, or samples come very near but hardly
  any hits, the *strays* that are due to the widening set neither the level, nor the hits, nor the fit.
- The method can converge on one corner of the event and lose the rest, and its estimates would then be too low with no
  sign of it. So after the last iteration, ``local_search`` walks the 24 plain samples that are nearest to the event
  into it. The density is discarded if it would hardly ever sample four or more of those points, and a run that was too
  rare then counts as stalled. The check is no proof: it cannot see a part that none of the 24 leads to.

The caller samples the densities of the runs that converged. It also adds to the upper end of the results' intervals:

    converged, and ``is_trusted``       nothing
    converged, but not trusted          3.7 / n, the 97.5% bound on what n plain samples never showed
    stalled, or still running           the same, unless the event is clearly impossible
    too rare                            TOO_RARE

None of these safeguards has a proof. They are judged by the coverage of the intervals, on models with closed forms and
with decoys, which docs/validation.md gives.

References
----------
de Boer, P.-T., Kroese, D. P., Mannor, S. and Rubinstein, R. Y. (2005). A tutorial on the cross-entropy method. Annals
of Operations Research 134(1), 19-67.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum, auto

import numpy as np

from riskcore.base.arrays import Array
from riskcore.models.network.formulas.parser import Term
from riskcore.models.network.rare_events.cells import cells_of
from riskcore.models.network.rare_events.fitting import effective_size, fit_component
from riskcore.models.network.rare_events.gates import BasicEvent, Gate
from riskcore.models.network.rare_events.local_search import WALKERS
from riskcore.models.network.rare_events.mixture import PLAIN, Component
from riskcore.models.network.rare_events.narrow_bands import fit_bands

TOO_RARE = 1e-13  # a chance that seems to be below this is not sought

# The numbers below were chosen by trial.
_SAMPLES_PER_DRAW, _FEWEST_SAMPLES, _MOST_SAMPLES = 512, 1024, 8192  # of one iteration
_WIDENED_DRAWS, _MOST_WIDENING = 0.6, 0.25  # the draws of a sample that explore, on average; and the most for each
_ELITE_ONE_IN = 10
_LARGEST_ELITE = 0.15  # ties can swell the elite; above this share, the level is taken to be a plateau

# Stopping. The *hit rate* is the share of an iteration's samples that meet the conditions and steer.
_ENOUGH_HITS = 0.04  # the hit rate above which the density is fitted to the hits alone
_AMPLE_HITS, _AMPLE_HITS_PER_DRAW = 0.25, 100  # with this rate, and so many effective hits, one such fit is enough
_STALLED, _PATIENCE = 0.99, 3  # it has stalled if the level stays above this share of its lowest so many times running

# Thin events.
_SLOW = 0.6  # bands are tried if the level stays above this share of its lowest
_BAND_ONE_IN = 50  # they are fitted to the nearest one in so many samples
_STRAY = 0.3  # a sample is a stray if the density before widening is below this share of the one that was sampled
_THIN_SHORTFALL, _THIN_ONE_IN = 0.05, 400  # an event is thin if samples come this near, beside the level, but few hit

# The check. A sample at a check point would have a weight, which is compared with the chance of the whole event.
_WELL_COVERED, _UNCOVERED = 1e2, 1e4  # the weight is under, or over, so many times that chance
_FEWEST_COVERED, _MOST_UNCOVERED = WALKERS / 2, WALKERS / 8


class Status(Enum):
    RUNNING = auto()
    CONVERGED = auto()
    TOO_RARE = auto()
    STALLED = auto()


@dataclass(eq=False)
class CrossEntropyRun:
    """The state of the method for one group of conditions.

    The caller samples ``proposal()``, measures the shortfall, and calls ``update``, for as long as it is running.
    Arrays named ``uniforms`` have the shape (draws, samples), with the rows in the order of ``draws``.
    """

    conditions: tuple[Gate, ...]  # all of which must hold
    gates: list[Gate]  # those and every gate below them, each after its parts
    draws: list[Term]  # on which they depend
    status: Status = Status.RUNNING
    component: Component = PLAIN  # the current density
    elite_chance: float = 1.0  # the estimated plain chance of the samples that it was fitted to
    level: float = np.inf  # the lowest γ so far
    least_shortfall: float = np.inf  # of any sample so far that steered
    stalled_iterations: int = 0
    hit_rate: float = 0.0  # in the last iteration
    is_fitted_to_hits: bool = False
    is_suspect: bool = False  # the density misses a part of the event, or rests on a few lucky hits
    is_confirmed: bool = False  # the density covers the check points well
    events_met: set[BasicEvent] = field(default_factory=set)  # by some sample; the caller fills this in

    @property
    def is_trusted(self) -> bool:
        """Whether the check confirmed the density; or else it hits the event often, and nothing speaks against it.

        It is asked only of a run that has converged.
        """
        return self.is_confirmed or (not self.is_suspect and self.hit_rate > _ENOUGH_HITS)

    @property
    def size(self) -> int:
        """The number of samples in one iteration."""
        return int(np.clip(_SAMPLES_PER_DRAW * len(self.draws), _FEWEST_SAMPLES, _MOST_SAMPLES))

    def proposal(self) -> Component:
        """The density to sample in the next iteration."""
        return self.component.widened(self.draws, min(_MOST_WIDENING, _WIDENED_DRAWS / max(len(self.draws), 1)))

    def update(self, shortfall: Array, uniforms: Array, proposal: Component) -> None:
        """Steps 2 and 3, given ``size`` samples of the ``proposal`` and the shortfall of each."""
        weights = 1 / self._density(proposal, uniforms)

        # Strays are the samples that are there only through the widening. They meet a thin event only in some corner,
        # such as where two draws are both extreme, so they must not lead the search for one.
        is_stray = weights * self._density(self.component, uniforms) < _STRAY
        without_strays = np.where(is_stray, np.inf, shortfall)
        steering = shortfall
        if self._looks_thin(shortfall, without_strays) or self.component.bands:
            steering = without_strays

        elite, level = _elite(steering)
        is_slow = level > _SLOW * self.level
        self._record_progress(level, steering)
        # The event lies within the region S ≤ γ, so this estimates a bound on its chance. Strays count in it.
        bound = float(weights[shortfall <= level].sum()) / self.size
        elite = self._apply_stopping_rules(steering == 0, elite, weights, bound)
        if not self.draws:
            return

        bands = self.component.bands
        if self.status is not Status.CONVERGED and (bands or (is_slow and self.hit_rate < _ENOUGH_HITS)):
            rank = self.size // _BAND_ONE_IN
            nearest = without_strays <= np.partition(without_strays, rank)[rank]
            new_bands = fit_bands(self.draws, uniforms[:, nearest])
            if new_bands and not bands:
                elite = nearest
                self._start_afresh()
            if len(new_bands) >= len(bands):
                bands = new_bands

        self.elite_chance = float(weights[elite].sum()) / self.size
        self.component = fit_component(self.draws, cells_of(uniforms[:, elite]), weights[elite]).with_bands(bands)

    def check_coverage(self, points: Array, others: Sequence[Component]) -> None:
        """Confirm the density, or discard it if it would hardly ever sample some points that meet the conditions.

        ``elite_chance`` is the event's chance only after a fit to hits. Before that it is higher, and the check is
        lenient; but such a run has not converged, so its density is not used and the caller is left in doubt anyway.

        Parameters
        ----------
        points
            Uniform numbers that meet the conditions, shape (draws, up to WALKERS).
        others
            Densities that will be sampled too. A point that one of those covers counts as covered.
        """
        if points.size:
            self.least_shortfall = 0.0
        density = np.max([self._density(each, points) for each in (self.component, *others)], axis=0)
        coverage = density * self.elite_chance  # the ideal density is 1 / chance throughout the event, and gives 1
        uncovered = np.count_nonzero(coverage * _UNCOVERED < 1)
        well_covered = np.count_nonzero(coverage * _WELL_COVERED > 1)
        self.is_confirmed = self.is_fitted_to_hits and not uncovered and bool(well_covered > _FEWEST_COVERED)
        if uncovered > _MOST_UNCOVERED:
            self.is_suspect = True
            self.component = PLAIN
            if self.status is Status.TOO_RARE:  # only the corner that it followed is known to be so rare
                self.status = Status.STALLED

    def _density(self, component: Component, uniforms: Array) -> Array:
        cells = dict(zip(self.draws, cells_of(uniforms), strict=True))
        return component.density(cells, dict(zip(self.draws, uniforms, strict=True)), uniforms.shape[1])

    def _looks_thin(self, shortfall: Array, without_strays: Array) -> bool:
        """Whether ordinary samples come very near to the event, and yet hardly any hit it."""
        comes_near = without_strays.min() < _THIN_SHORTFALL * np.quantile(shortfall, 1 / _ELITE_ONE_IN)
        return bool(comes_near and np.count_nonzero(without_strays == 0) < self.size / _THIN_ONE_IN)

    def _record_progress(self, level: float, shortfall: Array) -> None:
        if level > _STALLED * self.level:
            self.stalled_iterations += 1
        else:
            self.stalled_iterations = 0
        self.level = min(level, self.level)
        self.least_shortfall = min(float(shortfall.min()), self.least_shortfall)

    def _apply_stopping_rules(self, hits: Array, elite: Array, weights: Array, bound: float) -> Array:
        """Set the status, and return the mask of the samples to fit: the hits if they will do, or else the elite.

        A run may converge on few hits. Its hit rate is then too low for ``is_trusted``, unless the check confirms it.
        """
        self.hit_rate = float(hits.mean())
        has_enough_hits = self.hit_rate > _ENOUGH_HITS
        has_stalled = self.stalled_iterations >= _PATIENCE

        if has_enough_hits or (hits.any() and (self.is_fitted_to_hits or has_stalled)):
            if self.is_fitted_to_hits or self._are_ample(weights[hits]):
                self.status = Status.CONVERGED
            if not self.is_fitted_to_hits and not has_enough_hits:  # a few lucky hits may lie in an odd corner
                self.is_suspect = True
            self.is_fitted_to_hits = True
            return hits

        if bound < TOO_RARE / 10 and not hits.any():  # the 10 allows for noise
            self.status = Status.TOO_RARE
        elif has_stalled and not self.is_fitted_to_hits:
            self.status = Status.STALLED
        return elite

    def _are_ample(self, hit_weights: Array) -> bool:
        return self.hit_rate > _AMPLE_HITS and effective_size(hit_weights) > _AMPLE_HITS_PER_DRAW * len(self.draws)

    def _start_afresh(self) -> None:
        """The first band opens a new way forward, so what was concluded without it no longer holds.

        The lowest level is kept, and the band must improve on it.
        """
        self.status = Status.RUNNING
        self.is_fitted_to_hits = self.is_suspect = False
        self.stalled_iterations = 0


def _elite(shortfall: Array) -> tuple[Array, float]:
    """The mask of the tenth of the samples with the least shortfall, and the level γ that they are within."""
    rank = len(shortfall) // _ELITE_ONE_IN
    level = float(np.partition(shortfall, rank)[rank])
    elite = shortfall <= level
    if elite.mean() > _LARGEST_ELITE and (shortfall < level).any():  # on a plateau, only better samples show the way
        elite = shortfall < level
        level = float(shortfall[elite].max())
    return elite, level
