"""How often the links into and out of one event fire: the arms of its bow-tie.

An arm's frequency is how often its cause occurs, other than by way of its effect, and its link fires. So where the
effect can lead back to the cause, the effect's own links are cut first. A model that is too tangled to solve is sampled
once, and that sample is replayed with each cut (``replayable``).
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from riskcore.base import progress
from riskcore.base.arrays import Array
from riskcore.base.lazy import cached_property
from riskcore.models.cascade.exact import TooTangledError, exact_scenarios
from riskcore.models.cascade.graph import Graph
from riskcore.models.cascade.model import CascadeModel
from riskcore.models.cascade.replayable import ReplayableCascades

Pair = tuple[int, int]  # of events: a cause and its effect
_NO_CUT = -1
_ENOUGH_LEFT = 0.25  # of the sampled firings; an arm of which a cut leaves less gets a sample of its own


def links_of(model: CascadeModel, pair: Pair) -> Array:
    return np.flatnonzero((model.event_of[model.cause] == pair[0]) & (model.event_of[model.effect] == pair[1]))


def _chances(model: CascadeModel, pair: Pair) -> tuple[Array, Array]:
    """The grades of the cause that have a link to the effect, and the chance that each sets it off at any strength."""
    links = links_of(model, pair)
    grades, which = np.unique(model.cause[links], return_inverse=True)
    return grades, np.bincount(which, model.probability[links]).clip(max=1)


def _known_factor(model: CascadeModel, pair: Pair) -> float:
    """The chance of a link that has one cause only. It multiplies the count of that cause, and need not be sampled."""
    grades, chances = _chances(model, pair)
    return float(chances[0]) if len(grades) == 1 else 1.0


def _with_counters(model: CascadeModel, pairs: Sequence[Pair]) -> CascadeModel:
    """Each pair gets a counter, after the model's grades.

    That is a new event, which occurs as often as the pair's link fires, divided by its ``_known_factor``.
    """
    counters = model.size + np.arange(len(pairs))
    cause, effect, probability = [model.cause], [model.effect], [model.probability]
    for counter, pair in zip(counters, pairs, strict=True):
        grades, chances = _chances(model, pair)
        cause.append(grades)
        effect.append(np.full(len(grades), counter))
        probability.append(chances / _known_factor(model, pair))
    blank = ("",) * len(pairs)
    return CascadeModel(
        model.events + blank,
        model.processes + blank,
        np.append(model.event_of, len(model.events) + np.arange(len(pairs))),
        np.append(model.intensity, np.zeros(len(pairs))),
        np.concatenate(cause),
        np.concatenate(effect),
        np.concatenate(probability),
    )


def _without_links_from(model: CascadeModel, event: int) -> CascadeModel:
    return replace(model, probability=model.probability * (model.event_of[model.cause] != event))


class _Firings:
    """The yearly firings of some pairs' links, with the links from one event cut."""

    def __init__(self, model: CascadeModel, pairs: list[Pair], work: float, samples: int | None, seed: int) -> None:
        self.model, self.pairs, self.work, self.samples, self.seed = model, pairs, work, samples, seed

    def of(self, pairs: list[Pair], cut: int) -> Array:
        return np.asarray(self._counted(pairs, cut) * [_known_factor(self.model, pair) for pair in pairs])

    def _counted(self, pairs: list[Pair], cut: int) -> Array:
        counting = _with_counters(_without_links_from(self.model, cut), pairs)
        counters, sources = np.arange(self.model.size, counting.size), np.flatnonzero(self.model.intensity)
        if len(sources) * len(pairs) < self.work:
            with suppress(TooTangledError):
                reach = exact_scenarios(counting, counting.probability[None], sources, counters, self.work)[0]
                return np.asarray(self.model.intensity[sources] @ reach)
        if cut != _NO_CUT and (replayed := self._replayed(pairs, cut)) is not None:
            return replayed
        own = ReplayableCascades(counting, counters, self.samples, self.seed)
        return own.intensities(counting.intensity, own.hits(counting.probability), counters)

    @cached_property
    def _sample(self) -> tuple[ReplayableCascades, Array]:
        """Cascades with no link cut, and which grades and counters each reached."""
        counting = _with_counters(self.model, self.pairs)
        cascades = ReplayableCascades(counting, np.arange(self.model.size, counting.size), self.samples, self.seed)
        return cascades, cascades.hits(counting.probability)

    def _replayed(self, pairs: list[Pair], cut: int) -> Array | None:
        """None if too little of the sample is left."""
        cascades, hits = self._sample
        counting, counters = cascades.model, self.model.size + np.array([self.pairs.index(pair) for pair in pairs])
        uncut = cascades.intensities(counting.intensity, hits, counters)
        hits_after_cut = cascades.hits(_without_links_from(counting, cut).probability)
        left = cascades.intensities(counting.intensity, hits_after_cut, counters)
        return left if (left > _ENOUGH_LEFT * uncut).all() else None


def arms(model: CascadeModel, event: int, work: float, samples: int | None, seed: int) -> dict[Pair, float]:
    """Times a year, for each link into or out of the ``event``. ``work`` is the budget for exact answers."""
    live = model.probability > 0
    ends = zip(model.event_of[model.cause[live]].tolist(), model.event_of[model.effect[live]].tolist(), strict=True)
    pairs = sorted({pair for pair in ends if event in pair})
    leads_back = set(model.event_of[Graph(model).ancestors(model.grades(event))[: model.size]].tolist())
    by_cut: dict[int, list[Pair]] = {}
    for pair in pairs:
        by_cut.setdefault(pair[1] if pair[1] in leads_back else _NO_CUT, []).append(pair)
    firings, found = _Firings(model, pairs, work, samples, seed), dict[Pair, float]()
    for cut in progress.track(list(by_cut), "Following the links"):
        found |= zip(by_cut[cut], firings.of(by_cut[cut], cut).tolist(), strict=True)
    return found
