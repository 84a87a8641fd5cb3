"""The exceedance curve of one harm in a cascade model, and its spread over the uncertain inputs.

    F(N) = Σ over whole cascades of  frequency × P(the harms of its events add up to N or more)

``paths`` lists the cascades, and ``totals`` gives the chance. For deaths this is the F-N curve. The spread is that of
the same sum under each of many draws of the inputs, by ``reweighting``.
"""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace

import numpy as np
from scipy import sparse

from riskcore.base import progress
from riskcore.base.arrays import Array, Estimate, pooled
from riskcore.models.amounts import Amount, Tabulation
from riskcore.models.cascade import effort
from riskcore.models.cascade.graph import Graph
from riskcore.models.cascade.model import CascadeModel
from riskcore.models.cascade.paths import paths
from riskcore.models.cascade.reweighting import NOISY, Reweighting, spanning, with_rivals
from riskcore.models.cascade.totals import Totals
from riskcore.models.cascade.uncertainty import draw_inputs
from riskcore.models.curves import FAR_OUT, GRID, SETTLED, Curve, Line, Spread, floor, length_for, possible
from riskcore.models.harms import CurveAxis
from riskcore.models.streams import Stream

DRAWS, OWN_DRAWS = 1024, 100  # of the inputs; and if each needs its own paths
_MOST_WORK, _SPARE_WORK = 100_000_000, 10_000_000  # tries of a link, for sampling again: near the lines, and below
_MOST_TIMES_HARDER = 16  # which memory allows
_MOST_HELD = 2**23  # groups of paths times points of the curve, which is 64 MB
_LEAST_FREQUENCY, _LEAST_SHARE = 1e-15, 1e-12  # a year, and of F(1): what is rarer than both is only bounded
_MOST_SPREAD_POINTS = 400  # a longer curve gets its spread only at the points that are shown
_WATCHED_SHARE = 1e-6  # of F(1): noise in the spread further down is tolerated
_A_TRACE = 1e-300  # of harm, which is enough to have a grade followed


class HarmPaths:
    """The paths of a model with their totals.

    The paths can be reweighted to other intensities, and to other probabilities of the ``watched`` links.
    They are followed as far as they can add to the harm, or reach one of the grades in ``also_to``.
    """

    def __init__(
        self,
        model: CascadeModel,
        axis: CurveAxis,
        samples: int | None,
        seed: int,
        watched: Array | None = None,
        harder: int = 1,
        also_to: Sequence[int] = (),
    ) -> None:
        self.model, self.step = model, axis.step
        self.watched = with_rivals(model, np.zeros(0, dtype=int) if watched is None else watched)
        graph = Graph(model)
        occurs = model.intensity @ (graph.best_chain[:, : model.size] > 0) > 0

        # By grade: its harm, and that as a table in steps of N. They are None where a grade adds nothing.
        self.amounts: list[Amount | None] = [None] * model.size
        means = np.zeros(model.size)
        for grade, amount in enumerate(model.amounts(axis.kind)):
            if amount and amount.most and occurs[grade]:
                self.amounts[grade], means[grade] = amount, max(amount.mean, _A_TRACE)
        tables = {amount: _in_steps(amount, axis.step) for amount in set(self.amounts) if amount}
        self.tables = [tables[amount] if amount else None for amount in self.amounts]
        means[list(also_to)] = means[list(also_to)].clip(_A_TRACE)

        rng = Stream.PATHS.generator(seed)
        self.paths = paths(model, means, self.watched, effort.path_budget(graph, samples, harder), rng)
        self.totals = Totals(model, self.tables, self.paths.hit, rng)
        if self.totals.drawn and self.paths.batches == 1:  # the sampling error of drawn amounts needs batches too
            self.paths = self.paths.repeated()
            self.totals = Totals(model, self.tables, self.paths.hit, rng)

    def curve(self) -> Curve:
        """Under the model's own inputs. Its expected value is of these paths; a model's Λ gives a better one."""
        listed, totals = self.paths, self.totals
        value, margin = self._frequencies()
        is_sample = listed.batches > 1

        kept = int(np.count_nonzero(value > self._least_frequency(value)))
        upper, highest = value + margin, self._largest_possible()
        beyond = 0.0  # a bound on F past the points that are kept
        if is_sample and kept:
            beyond = float(upper[kept - 1])
        elif not is_sample and kept < len(value):
            beyond = float(upper[kept])

        extra = GRID[kept : length_for(kept)]
        value = np.append(value[:kept], np.zeros(len(extra)))
        margin = np.append(margin[:kept], np.where(possible(extra, highest), beyond, 0))
        expected = Estimate.exact(np.asarray(np.diff(GRID[: len(value)], prepend=0) @ value))
        curve = Curve(Estimate.around(value, margin), expected, beyond, highest)
        doubt = next((doubt for table in self.tables if table for doubt in table.doubts), "")
        return curve.lacking(float(listed.weight @ totals.unseen) / listed.batches, doubt)

    @property
    def _is_complete(self) -> bool:
        """Whether every path is listed, and every amount's table is whole."""
        return self.paths.batches == 1 and not self.totals.unseen.any()

    def _least_frequency(self, frequency: Array) -> float:
        """What is rarer than this was not followed with care, so it is given as a bound."""
        if self._is_complete or not len(frequency):
            return 0.0
        return float(min(_LEAST_FREQUENCY, _LEAST_SHARE * frequency[0]))

    def _largest_possible(self) -> float:
        """In steps of N. Unless all is known, it is that of every event at once, each at its worst."""
        if self._is_complete:
            return self.totals.largest
        most = np.array([each.most if each else 0.0 for each in self.amounts])
        most = np.ceil(most) if self.step is None else most / self.step
        return float(np.maximum.reduceat(most, self.model.weakest).sum())

    def _frequencies(self) -> tuple[Array, Array]:
        """F and half its 95% interval, at the points of GRID that some path reaches."""
        listed, totals = self.paths, self.totals
        reached = int(np.count_nonzero(possible(GRID, totals.largest)))
        # There is a row of weights for each batch, and a last one for the error of the tables and the lattices.
        weight, every = listed.weight, np.arange(len(listed.weight))
        rows = sparse.csr_array(
            (
                np.r_[weight, weight * totals.error],
                (np.r_[listed.batch, np.full(len(every), listed.batches)], np.r_[every, every]),
            ),
            shape=(listed.batches + 1, len(every)),
        )
        sums = totals.reaching(rows, np.arange(reached))
        value, margin = pooled(sums[:-1]) if listed.batches > 1 else (sums[0], np.zeros(reached))
        return value, np.hypot(margin, sums[-1] / listed.batches)

    def reweighting(self, probability: Array) -> Reweighting:
        """To these rows of probabilities. Links that none of them changes are passed over, which merges groups."""
        varied = with_rivals(self.model, np.flatnonzero((probability != self.model.probability).any(axis=0)))
        places = np.flatnonzero(np.isin(self.watched, varied))
        return Reweighting(self.model, self.paths.watching(places, len(self.watched)), self.watched[places])

    def under(self, model: CascadeModel) -> "HarmPaths":
        """The same paths, weighted for a model with other intensities and probabilities."""
        weight = self.reweighting(model.probability[None]).path_weights(model.intensity, model.probability)
        changed = copy(self)
        changed.model, changed.paths = model, replace(self.paths, weight=weight)
        return changed

    def reweighted(self, intensity: Array, probability: Array, points: Array) -> Array:
        """F at [batch, scenario, point], for rows of intensities and of link probabilities, at these points of GRID."""
        reweighting = self.reweighting(probability)
        blocks = np.array_split(points, 1 + len(reweighting.first) * len(points) // _MOST_HELD)
        sums = [
            reweighting.sums(intensity, probability, self.totals.reaching(reweighting.weights, block))
            for block in blocks
        ]
        return np.concatenate(sums, axis=2)


def _in_steps(amount: Amount, step: float | None) -> Tabulation:
    """With no ``step``, the harm is counted in whole numbers, as deaths are."""
    if step is None:
        return amount.table().in_whole_numbers()
    return amount.table().scaled(1 / step)


def settled(
    model: CascadeModel,
    axis: CurveAxis,
    samples: int | None,
    seed: int,
    lines: Sequence[Line],
    watched: Array | None = None,
) -> tuple[HarmPaths, Curve]:
    """Some paths, and the curve. That is from more paths, if these leave it rough and ``samples`` is not lowered.

    Far below the ``lines``, only a little work is spent on that.
    """
    harm = HarmPaths(model, axis, samples, seed, watched)
    curve, scale = harm.curve(), effort.effort(samples)
    errors = curve.error_above(FAR_OUT * min(1.0, model.intensity[harm.paths.source].max(initial=0)))
    near_the_lines = np.minimum(errors, curve.error_above(floor(lines, curve.n)))
    harder = max(
        _times_harder(errors.max(), scale * _SPARE_WORK / (harm.paths.work + 1)),
        _times_harder(near_the_lines.max(), scale * _MOST_WORK / (harm.paths.work + 1)),
    )
    if scale >= 1 and harm.paths.batches > 1 and harder > 1:
        curve = HarmPaths(model, axis, samples, seed + 1, None, harder).curve()
    return harm, curve


def _times_harder(error: float, affordable: float) -> int:
    """An error falls with the square root of the paths. This aims at twice as many as should just settle it."""
    if error <= SETTLED:
        return 0
    return int(min(2 * (error / SETTLED) ** 2, _MOST_TIMES_HARDER, affordable))


def harm_curve(model: CascadeModel, axis: CurveAxis, samples: int | None, seed: int, lines: Sequence[Line]) -> Curve:
    """The curve at the stated inputs; and, if some are uncertain, its spread over draws of them.

    Parameters
    ----------
    axis
        The harm, and the amount that one step of N stands for.
    samples
        The setting, which scales the number of paths; None is the usual.
    lines
        Those that the curve will be judged by. Precision is spent down to a hundredth of the lowest.
    """
    if not model.uncertain:
        return settled(model, axis, samples, seed, lines)[1]
    return with_spread(model, axis, samples, seed, lines, curve_draws(model, seed), curve_draws(model, seed, OWN_DRAWS))


def curve_draws(model: CascadeModel, seed: int, count: int = DRAWS) -> tuple[Array, Array]:
    """The intensities and the link probabilities, at [draw, input]."""
    return draw_inputs(model, count, Stream.CURVE_INPUTS.generator(seed))[:2]


def _points(curve: Curve) -> Array:
    reached = max(1, int(np.count_nonzero(curve.frequency.value)))
    return np.arange(reached) if reached <= _MOST_SPREAD_POINTS else curve.shown()


def spread_over(harm: HarmPaths, curve: Curve, lines: Sequence[Line], draws: tuple[Array, Array]) -> Spread | None:
    """By reweighting the paths, at the points of the ``curve``. None if that is too noisy where a verdict looks."""
    points, frequency = _points(curve), curve.frequency.value
    watchful = frequency[points] > np.maximum(_WATCHED_SHARE * frequency[0], floor(lines, GRID[points]))
    by_batch = harm.reweighted(*draws, points)
    mean = by_batch.mean(axis=0)
    noise = np.median(by_batch.std(axis=0) / np.maximum(mean, 1e-300), axis=0) / np.sqrt(len(by_batch))
    return None if (noise[watchful] > NOISY).any() else Spread(points, mean, np.zeros(0))


def with_spread(
    model: CascadeModel,
    axis: CurveAxis,
    samples: int | None,
    seed: int,
    lines: Sequence[Line],
    draws: tuple[Array, Array],
    fewer: tuple[Array, Array],
) -> Curve:
    """The curve with its spread over ``draws`` of the intensities and probabilities; or over ``fewer``, if it must."""
    wide, watched = spanning(model, *draws)
    if wide is model:
        harm, curve = settled(model, axis, samples, seed, lines, watched)
    else:
        harm, curve = HarmPaths(wide, axis, samples, seed, watched), settled(model, axis, samples, seed, lines)[1]
    frame = curve if wide is model else harm.curve()
    spread = spread_over(harm, frame, lines, draws)
    if spread is None and effort.effort(samples) < 1:
        spread = spread_over(HarmPaths(wide, axis, None, seed, watched), frame, lines, draws)
    if spread is None:
        points = _points(frame)
        spread = Spread(points, _each_by_itself(model, axis, points, seed, *fewer), np.zeros(0))
    return replace(curve, spread=spread)


def _each_by_itself(
    model: CascadeModel, axis: CurveAxis, points: Array, seed: int, intensity: Array, probability: Array
) -> Array:
    """For cascades that try so many uncertain links that no path is typical of two draws."""
    curves = []
    for draw in range(len(intensity)):
        with progress.part(draw, len(intensity), "Varying the inputs"):
            own = replace(model, intensity=intensity[draw], probability=probability[draw])
            curves.append(HarmPaths(own, axis, 1, seed + draw).curve().padded(points[-1] + 1)[0][points])
    return np.array(curves)
