"""What Low and High on the inputs do to the intensities and the root causes.

Each uncertain input has a two-piece normal distribution on a log or logit scale, and they are independent. They are
drawn by Latin hypercube sampling, and the model is solved for each draw. ``worth_knowing`` ranks them by their
first-order (main-effect) variances.

Reference: McKay and others, "A comparison of three methods for selecting values of input variables in the analysis of
output from a computer code", Technometrics, 1979.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special, stats
from scipy.stats import qmc

from riskcore.base import progress
from riskcore.base.arrays import Array
from riskcore.models.cascade import effort
from riskcore.models.cascade.barriers import barriers
from riskcore.models.cascade.exact import TooTangledError, exact_scenarios
from riskcore.models.cascade.graph import Graph
from riskcore.models.cascade.model import CascadeModel
from riskcore.models.cascade.reach import Reach
from riskcore.models.streams import Stream

_Z95 = stats.norm.ppf(0.95)
_EXACT_DRAWS, _SAMPLED_DRAWS = 2048, 256  # of the inputs; and if each draw must be simulated
_MOST_CELLS = 40_000_000  # draws × sources × grades, which is 320 MB
_MOST_CELLS_AT_FEWEST_DRAWS = 100_000_000
_DRAWS_A_SOLUTION, _FEWEST_VISITS = 64, 64  # so many sampled draws share the effort of one solution
_SCORES = np.linspace(-8, 8, 1601)[:, None]  # standard normal, for an input's mean by quadrature
_LEVELS = (np.arange(2048)[:, None] + 0.5) / 2048  # evenly spread, for an input's variance


@dataclass(frozen=True, eq=False)
class Uncertainty:
    intensity: Array  # [draw, grade]
    causes: Array  # the events that start cascades
    cause_band: Array  # [5th and 95th percentile, cause, grade] of the root-cause probabilities
    noise: Array  # by grade: the relative numerical error of one draw's intensity; 0 where exact

    @property
    def band_error(self) -> Array:
        """By grade: how far the ends of the band may be off for want of more draws, relative to themselves (95%)."""
        slack = 1.96 * np.sqrt(0.05 * 0.95 / len(self.intensity))
        low, high = (np.quantile(self.intensity, np.array([0.05, 0.95]) + side, axis=0) for side in (-slack, slack))
        return np.asarray(((high - low) / np.maximum(high + low, 1e-300)).max(axis=0))


def quantiles(value: Array, bounds: Array | None, uniform: Array, capped: bool) -> Array:
    """Inputs whose median is the value and whose 5th and 95th percentiles are the bounds.

    Each half is normal on the log scale, or on the logit scale for a probability (``capped``). A half that starts or
    ends at 0 or 1 has no such scale; it is normal as it stands, and what lies beyond the limit is put at the limit.
    """
    if bounds is None:
        return np.asarray(value + np.zeros(uniform.shape))
    return at_scores(value, bounds, special.ndtri(uniform), capped)


def at_scores(value: Array, bounds: Array, scores: Array, capped: bool) -> Array:
    """As ``quantiles``, at standard normal scores."""
    z = scores / _Z95
    end = np.where(z < 0, bounds[:, 0], bounds[:, 1])
    end = np.where(np.isnan(end), value, end)
    there, back = (special.logit, special.expit) if capped else (np.log, np.exp)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        gap = there(end) - there(value)
        curved = back(there(value) + np.abs(z) * gap)
    straight = np.clip(value + np.abs(z) * (end - value), 0, 1 if capped else None)
    return np.asarray(np.where(np.isfinite(gap) & (gap != 0), curved, straight))


def draw_inputs(model: CascadeModel, draws: int, rng: np.random.Generator) -> tuple[Array, Array, tuple[str, ...]]:
    """Intensities and link probabilities at [draw, input], and a warning if some had to be scaled."""
    cube = qmc.LatinHypercube(model.size + len(model.cause), rng=rng).random(draws)
    intensity = quantiles(model.intensity, model.intensity_range, cube[:, : model.size], capped=False)
    probability = quantiles(model.probability, model.probability_range, cube[:, model.size :], capped=True)
    sums = np.array([np.bincount(model.draw_of, row)[model.draw_of] for row in probability])
    over = (sums > 1 + 1e-12).any(axis=1).mean()
    note = f"In {over:.1%} of the draws a cause's chances of an effect's strengths summed past 1, and were scaled to 1."
    return intensity, probability / np.maximum(sums, 1), (note,) if over else ()


def at_mean_inputs(model: CascadeModel) -> CascadeModel:
    """The model with each uncertain input at its mean, and so certain.

    A yearly total is linear in each input, and they are independent. So this model's totals are the means over them.
    """
    chances = stats.norm.pdf(_SCORES[:, 0]) / stats.norm.pdf(_SCORES).sum()

    def means(values: Array, bounds: Array | None, capped: bool) -> Array:
        if bounds is None:
            return values
        is_ranged, result = bounds[:, 1] > bounds[:, 0], values.copy()
        result[is_ranged] = chances @ quantiles(values[is_ranged], bounds[is_ranged], special.ndtr(_SCORES), capped)
        return result

    probability = means(model.probability, model.probability_range, capped=True)
    return replace(
        model,
        intensity=means(model.intensity, model.intensity_range, capped=False),
        probability=probability / np.bincount(model.draw_of, probability).clip(1)[model.draw_of],
        intensity_range=None,
        probability_range=None,
    )


def _sources(model: CascadeModel) -> Array:
    """The grades that may occur by themselves."""
    highest = model.intensity if model.intensity_range is None else model.intensity_range[:, 1]
    return np.flatnonzero(np.fmax(model.intensity, highest))


def _draws(model: CascadeModel) -> int:
    """As many as can be kept for every pair of source and grade; 0 if that is too few."""
    pairs = len(_sources(model)) * model.size
    draws = int(np.clip(_MOST_CELLS // max(1, pairs), _SAMPLED_DRAWS, _EXACT_DRAWS))
    return draws if draws * pairs <= _MOST_CELLS_AT_FEWEST_DRAWS else 0


def drawing_warnings(model: CascadeModel, seed: int) -> list[str]:
    """They need only the draws, and not their results."""
    notes = list(draw_inputs(model, _EXACT_DRAWS, Stream.INPUTS.generator(seed))[2]) if model.graded else []
    if not _draws(model):
        notes.append("The model is too large for bands on its root causes; intensities and risks have theirs.")
    return notes


def uncertainty(reach: Reach, work: float, samples: int | None, seed: int) -> Uncertainty:
    """Λ and the root causes under each draw of the inputs; exactly, if that takes no more than ``work``."""
    model, rng = reach.model, Stream.INPUTS.generator(seed)
    sources, draws = _sources(model), _draws(model)
    kept, noise = sources if draws else sources[:0], np.zeros(model.size)
    intensity, probability, _ = draw_inputs(model, draws or _SAMPLED_DRAWS, rng)
    if model.probability_range is None:  # Λ is linear in the intensities
        chance = reach.probability.value + model.counts_as
        total, flow = intensity @ chance, intensity[:, kept, None] * chance[kept]
        noise = reach.intensity.margin / 2 / np.maximum(reach.intensity.value, 1e-300)
    else:
        try:
            if not draws:
                raise TooTangledError
            flow = exact_scenarios(model, probability, sources, np.arange(model.size), work)
            flow *= intensity[:, sources, None]
            total = flow.sum(axis=1)
        except TooTangledError:
            intensity, probability, _ = draw_inputs(model, _SAMPLED_DRAWS, rng)
            total, flow, noise = _sampled(model, intensity, probability, kept, samples, rng)
    causes, first = np.unique(model.event_of[kept], return_index=True)
    band = np.zeros((2, len(causes), model.size))
    for grade in range(model.size if len(causes) else 0):
        if (occurs := total[:, grade] > 0).any():
            share = np.add.reduceat(flow[occurs, :, grade], first, axis=1) / total[occurs, grade, None]
            band[:, :, grade] = np.quantile(share, [0.05, 0.95], axis=0)
    return Uncertainty(total, causes, band, noise)


def _sampled(
    model: CascadeModel,
    intensity: Array,
    probability: Array,
    kept: Array,
    samples: int | None,
    rng: np.random.Generator,
) -> tuple[Array, Array, Array]:
    """Each draw is estimated twice, so that its numerical error can be told from the spread between draws."""
    halves = np.zeros((2, len(intensity), model.size))
    flows = np.zeros((len(intensity), len(kept), model.size), dtype=float)
    for draw in progress.track(range(len(intensity)), "Varying the inputs"):
        graph = Graph(model, probability[draw])
        visits = max(_FEWEST_VISITS, effort.visits_by_event(graph, samples) / _DRAWS_A_SOLUTION)
        splitter = effort.by_intensity(graph, intensity[draw], visits, rng)
        sources = splitter.sources
        for half in halves:
            reach = np.where(model.counts_as[sources], 1, splitter.totals(rng)[:, graph.node_of])
            flow = reach * intensity[draw, sources, None]
            half[draw] = flow.sum(axis=0)
            if len(kept):
                flows[draw, np.searchsorted(kept, sources)] += flow / 2
    total = halves.mean(axis=0)
    error = (halves[0] - halves[1]) / 2 / np.maximum(total, 1e-300)
    return total, flows, np.sqrt((error**2).mean(axis=0))


def worth_knowing(model: CascadeModel, grade: int, work: float, samples: int | None, seed: int) -> Array:
    """By input: the variance of the grade's intensity that would go if it alone were known, as a share of all such.

    Λ is linear in each input and the inputs are independent, so that variance is slope² × Var(input), with the slope
    taken at the inputs' means. There the slope is what removing the input takes away, over its mean.
    """
    means, deviations = np.append(model.intensity, model.probability), np.zeros(model.size + len(model.cause))
    for first, bounds in ((0, model.intensity_range), (model.size, model.probability_range)):
        for at in np.flatnonzero(bounds[:, 1] > bounds[:, 0]) if bounds is not None else ():
            values = quantiles(means[[first + at]], np.asarray(bounds)[[at]], _LEVELS, capped=first > 0)
            means[first + at], deviations[first + at] = values.mean(), values.std()
    chances = means[model.size :] / np.bincount(model.draw_of, means[model.size :]).clip(1)[model.draw_of]
    central = replace(model, intensity=means[: model.size], probability=chances)
    removals = barriers(central, grade, work, samples, seed)
    variances = (removals.removed.value / (removals.total or 1) * deviations / np.where(means > 0, means, 1)) ** 2
    return np.asarray(variances / (variances.sum() or 1))
