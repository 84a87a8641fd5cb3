"""Whole cascades with their frequencies: all of them if they fit a budget, and otherwise an unbiased sample.

A *path* is one way for a cascade to go: its source, and which links fired. Its weight is its frequency, a year.
The paths are the branches of an event tree, which is grown one link at a time. A path of weight w that tries a link of
chance p splits into one of weight w p in which the link fires, and one of weight w (1 − p) in which it does not.

When the paths outgrow the budget, they are thinned as in the discrete particle filter of Fearnhead and Clifford. Each
path has a *threshold weight* c. One that is heavier is kept as it is. A lighter one is kept with the chance w / c, by
systematic sampling, and then weighs c. Its expected weight is thus unchanged, as in a Horvitz-Thompson estimate. A new
branch is treated alike at once: it gets the weight b = min(c, w) with the chance w p / b, and its parent loses what it
gets. From the first thinning on, the list is grown in several batches, whose spread gives the intervals. They share
their thresholds, but each is unbiased whatever those are, and draws its own lots. So they are uncorrelated.

Links from one cause to the strengths of one event are *rivals*: at most one fires. The first is their ``leader``, and a
link's ``floor`` is the summed chance of those before it. They are tried in turn, until one fires.

That filter has one threshold for all. Ours is lower for a path of a rare kind, in two senses: by its *level*, which is
the harm that it has done so far; and by its level together with its *tag*, the rarest link that it has taken. So each
size of accident keeps its share of the paths, and so does each link. The thresholds decide only where the precision
goes.

References: P. Fearnhead and P. Clifford, "On-line inference for hidden Markov models via particle filters", Journal of
the Royal Statistical Society B 65, 2003.
D. G. Horvitz and D. J. Thompson, "A generalization of sampling without replacement from a finite universe", Journal of
the American Statistical Association 47, 1952.
"""

from dataclasses import dataclass, replace
from functools import reduce

import numpy as np
from scipy.sparse import csgraph

from riskcore.base import progress
from riskcore.base.arrays import Array
from riskcore.models.cascade.graph import Graph
from riskcore.models.cascade.model import CascadeModel

BATCHES = 8  # repeats with their own random numbers, whose spread gives the intervals
_LEVELS, _LEVELS_A_DOUBLING = 1024, 32  # so harms are told apart in steps of 2.2%
_LEVELS_A_CLASS = 16  # together with a tag, only in steps of 41%
_TAGS_OVER_LEVELS = 0.5  # the paths that are kept for their tag, over those that are kept for their level
_LEFT_AFTER_THINNING = 0.7  # of the budget, at most; the rest is room to grow before the next thinning
_AFTER_A_SPLIT = 1.5  # times the budget, at most, if every path that is left splits on every link of one draw
_THRESHOLD_ROUNDS = 8  # of the fixed-point iteration that scales the thresholds to the number of paths wanted


@dataclass(frozen=True, eq=False)
class Paths:
    """Arrays by path; bits are packed along the second axis. An exact list is one batch."""

    batches: int
    work: int  # the times that a path tried a link, and some for looking through the rest
    batch: Array
    source: Array  # the grade that started it
    weight: Array  # times a year, within its batch
    hit: Array  # a bit for each grade
    tried: Array  # a bit for each watched link that was tried, whether or not it fired
    fired: Array

    def watching(self, places: Array, count: int) -> "Paths":
        """The same paths, with only these ``places`` of the ``count`` watched links."""
        if len(places) == count:
            return self
        tried, fired = (
            np.packbits(np.unpackbits(bits, axis=1, bitorder="little").take(places, axis=1), axis=1, bitorder="little")
            for bits in (self.tried, self.fired)
        )
        return replace(self, tried=tried, fired=fired)

    def repeated(self) -> "Paths":
        """An exact list, once for each batch."""
        rows = np.tile(np.arange(len(self.batch)), BATCHES)
        parts = (each[rows] for each in (self.source, self.weight, self.hit, self.tried, self.fired))
        return Paths(BATCHES, self.work, np.repeat(np.arange(BATCHES), len(self.batch)), *parts)


def column(bits: Array, index: int, rows: Array | slice = slice(None)) -> Array:
    """Whether each of these rows has one bit set."""
    return np.asarray(bits[rows, index >> 3] & (1 << int(index & 7)) != 0)


def _mark(bits: Array, rows: Array, index: int) -> None:
    bits[rows, index >> 3] |= 1 << int(index & 7)


def paths(
    model: CascadeModel, harms: Array, watched: Array, budget: int, rng: np.random.Generator, tries_all: bool = False
) -> Paths:
    """Lists the model's cascades, as far as they can lead to harm.

    Parameters
    ----------
    harms
        By grade: its mean harm, in any unit. It only guides the thinning. A link is not followed if it leads to no
        grade with a harm above zero.
    watched
        The links for which each path records whether it tried them and whether they fired, for reweighting.
    budget
        About how many paths are held, over all batches.
    tries_all
        Whether a link is tried even if its effect has occurred. That changes no path's events and makes the list
        longer, but it shows every route to an event, and so the shortest.
    """
    return _Sweep(model, harms, watched, budget, rng, tries_all).run()


class _Sweep:
    """The list while it grows. Its columns are in ``rows``, of which the first ``size`` are in use:

    hit, waiting   a bit for each grade that has occurred; and for each that has yet to try its links
    tried, fired   a bit for each watched link
    batch, source, weight, harm, level, tag
    """

    def __init__(
        self, model: CascadeModel, harms: Array, watched: Array, budget: int, rng: np.random.Generator, tries_all: bool
    ) -> None:
        self.budget, self.rng, self.tries_all, self.work = budget, rng, tries_all, 0
        self.graph = graph = Graph(model)
        self.leads = graph.ancestors(np.flatnonzero(harms))  # by node: whether it can lead to harm
        self.harms = harms / (harms.sum() or 1)
        self.bit_of = {link: bit for bit, link in enumerate(watched.tolist())}
        sources = np.flatnonzero(model.intensity * self.leads[: model.size])
        rates = model.intensity @ graph.best_chain
        # A path's tag is its rarest link, or its source. This is the rough frequency of each.
        self.rarity = np.append(rates[graph.cause] * graph.probability, model.intensity)
        self.floor = min(1e-16, 1e-13 * model.intensity[sources].sum())  # nothing rarer gets a share of its own
        self.size, self.batches = len(sources), 1
        self.density = np.inf  # a threshold weight is 1 / (density × importance), and so 0 until the first thinning
        self.tag_share = 1.0  # how much a path's tag counts in its importance, beside its level
        self.rows = _empty_rows(2 * max(budget, len(sources)), model.size, len(watched))
        self._start(model, sources)

    def _start(self, model: CascadeModel, sources: Array) -> None:
        """One path for each primary event."""
        rows, each = self.rows, np.arange(len(sources))
        weight, level, tag = model.intensity[sources], _level(self.harms[sources]), self.graph.links + sources
        first = {"source": sources, "tag": tag, "weight": weight, "harm": self.harms[sources], "level": level}
        for name, values in first.items():
            rows[name][each] = values
        for name in ("hit", "waiting"):
            rows[name][each, sources >> 3] = 1 << (sources & 7)
        # What is precluded counts as hit until the end, so that a link into it sets nothing off.
        self.precluded = np.zeros((model.size, rows["hit"].shape[1]), dtype=np.uint8)
        for source, grades in model.precluded.items():
            for grade in grades:
                _mark(self.precluded, np.array([source]), grade)
        rows["hit"][each] |= self.precluded[sources]

        # The frequency of paths that have ever reached each level, and each class of levels under each tag.
        self.by_level = np.cumsum(np.bincount(level, weight, _LEVELS)[::-1])[::-1].astype(float)
        self.by_tag = np.zeros((len(self.rarity), _LEVELS // _LEVELS_A_CLASS))
        self.by_tag[tag, level // _LEVELS_A_CLASS] = weight

    def run(self) -> Paths:
        """Sweeps through the grades, again and again, until no path has one waiting."""
        graph, rows = self.graph, self.rows
        # Causes before their effects, as far as loops allow, so that most cascades end in one sweep.
        _, loop = csgraph.connected_components(graph.matrix(np.ones(graph.links)), connection="strong")
        order = [grade for grade in np.argsort(-loop[: graph.grades], kind="stable").tolist() if self.leads[grade]]
        while (waiting := np.bitwise_or.reduce(rows["waiting"][: self.size], axis=0, keepdims=True)).any():
            for grade in progress.track(order, "Following whole cascades"):
                if column(waiting, grade)[0]:
                    for effect in self._act(grade):
                        _mark(waiting, np.zeros(1, dtype=int), effect)
        if self.precluded.any():
            rows["hit"][: self.size] &= ~self.precluded[rows["source"][: self.size]]
        kept = (rows[name][: self.size].copy() for name in ("batch", "source", "weight", "hit", "tried", "fired"))
        return Paths(self.batches, self.work, *kept)

    def _act(self, grade: int) -> list[int]:
        """The paths in which the grade has just occurred try its links. Returns the effects that lead to harm."""
        graph, rows = self.graph, self.rows
        links = np.arange(*graph.first_link[grade : grade + 2])
        useful = links[self.leads[graph.effect[links]]]
        acting = np.flatnonzero(column(rows["waiting"][: self.size], grade))
        for leader in np.unique(graph.leader[useful]):
            rivals = links[graph.leader[links] == leader].tolist()  # they share a draw, so at most one fires
            if self.size > self.budget or self.size + len(rivals) * len(acting) > len(rows["weight"]):
                self._thin(int(self.budget * min(_LEFT_AFTER_THINNING, _AFTER_A_SPLIT / (1 + len(rivals)))))
                acting = np.flatnonzero(column(rows["waiting"][: self.size], grade))
            done = reduce(np.logical_and, (column(rows["hit"], graph.effect[link], acting) for link in rivals))
            start, trying = self.size, acting[~done | self.tries_all]
            if not len(trying):
                continue
            for link in rivals:  # each with its chance given that the earlier ones did not fire
                trying = self._try(link, trying, graph.probability[link] / max(1 - graph.floor[link], 1e-300))
            acting = np.append(acting, np.arange(start, self.size))
        rows["waiting"][acting, grade >> 3] &= ~np.uint8(1 << (grade & 7))
        return list(graph.effect[useful])

    def _try(self, link: int, trying: Array, chance: float) -> Array:
        """Splits these paths on one link. Returns those in which it did not fire."""
        rows, effect = self.rows, int(self.graph.effect[link])
        self.work += len(trying) + self.size // 16

        # What each path would be if the link fired.
        weight, old_level, old_tag = rows["weight"][trying], rows["level"][trying], rows["tag"][trying]
        firing_weight = weight * (1 if chance > 1 - 1e-12 else chance)
        is_new = ~column(rows["hit"], effect, trying)
        harm = rows["harm"][trying] + self.harms[effect] * is_new
        level = _level(harm) if self.harms[effect] else old_level
        tag = np.where(self.rarity[link] < self.rarity[old_tag], link, old_tag)
        self._count(firing_weight / self.batches, old_level, level, old_tag, tag)

        # A branch that is too light is raised to its threshold, at most the path's whole weight, and made by lot.
        threshold = 1 / (self.density * self._importance(level, tag))
        branch_weight = np.clip(threshold, firing_weight, weight)
        fires = self._systematic(firing_weight / np.maximum(branch_weight, 1e-300), rows["batch"][trying])
        bit = self.bit_of.get(int(self.graph.origin[link]))
        if bit is not None:
            _mark(rows["tried"], trying, bit)

        # A path that gives its whole weight becomes the branch. The others are copied, and keep the rest.
        splits = branch_weight[fires] < weight[fires]
        parents, branches = trying[fires][splits], trying[fires]
        branches[splits] = self._copy(parents)
        rows["weight"][parents] -= branch_weight[fires][splits]
        for name, values in (("weight", branch_weight), ("harm", harm), ("level", level), ("tag", tag)):
            rows[name][branches] = values[fires]
        _mark(rows["hit"], branches, effect)
        if self.leads[effect]:
            _mark(rows["waiting"], branches[is_new[fires]], effect)
        if bit is not None:
            _mark(rows["fired"], branches, bit)
        return trying if splits.all() else np.delete(trying, fires[~splits])

    def _copy(self, originals: Array) -> Array:
        """Returns the rows of the copies."""
        start, self.size = self.size, self.size + len(originals)
        for values in self.rows.values():
            values[start : self.size] = values.take(originals, axis=0)
        return np.arange(start, self.size)

    def _count(self, flow: Array, before: Array, level: Array, old_tag: Array, tag: Array) -> None:
        """Adds paths that rise from one level and tag to another. Sums run from the top, to keep the small ones."""
        if (rises := level > before).any():
            arriving, leaving = (
                np.cumsum(np.bincount(each[rises], flow[rises], _LEVELS)[::-1])[::-1] for each in (level, before)
            )
            self.by_level += np.maximum(arriving - leaving, 0)
        moves = (tag != old_tag) | (level // _LEVELS_A_CLASS != before // _LEVELS_A_CLASS)
        np.add.at(self.by_tag, (tag[moves], level[moves] // _LEVELS_A_CLASS), flow[moves])

    def _shares(self, level: Array, tag: Array) -> tuple[Array, Array]:
        return 1 / (self.by_level[level] + self.floor), 1 / (self.by_tag[tag, level // _LEVELS_A_CLASS] + self.floor)

    def _importance(self, level: Array, tag: Array) -> Array:
        """The rarer paths of its kind are, the higher."""
        by_level, by_tag = self._shares(level, tag)
        return by_level + self.tag_share * by_tag

    def _systematic(self, chances: Array, batch: Array) -> Array:
        """The indices chosen, each with its chance. A batch has one random number for all its choices."""
        if self.batches == 1:
            return np.flatnonzero(chances)
        order = np.argsort(batch.astype(np.uint8), kind="stable")
        ends = np.cumsum(chances[order]) + self.rng.random(self.batches)[batch[order]]
        return np.asarray(order[_is_chosen(ends, chances[order])])

    def _first_batches(self, chances: Array) -> tuple[Array, Array]:
        """The indices that each batch chooses from the one exact list, and their batches. The list is not copied."""
        ends = np.cumsum(chances)
        offsets = ends[-1] * np.arange(BATCHES) + self.rng.random(BATCHES)
        chosen = [np.flatnonzero(_is_chosen(ends + offset, chances)) for offset in offsets]
        return np.concatenate(chosen), np.repeat(np.arange(BATCHES), [len(each) for each in chosen])

    def _thin(self, target: int) -> None:
        """Sets the thresholds so that about ``target`` paths are left, and draws lots among the lighter ones."""
        rows, copies = self.rows, BATCHES // self.batches
        weight, level, tag = (rows[name][: self.size] for name in ("weight", "level", "tag"))
        by_level, by_tag = self._shares(level, tag)
        # Not with @, after which BLAS's threads spin and slow the whole sweep.
        self.tag_share = float(_TAGS_OVER_LEVELS * (weight * by_level).sum() / (weight * by_tag).sum())
        worth = weight * (by_level + self.tag_share * by_tag)
        self.density = target / copies / worth.sum()
        for _ in range(_THRESHOLD_ROUNDS):  # a path that is kept for certain leaves the rest of its share to the others
            self.density *= target / copies / np.minimum(worth * self.density, 1).sum()
        chances = np.minimum(worth * self.density, 1)
        order = np.lexsort((level, rows["source"][: self.size]))  # neighbours are alike, so the lots spread evenly
        if copies == 1:
            kept = self._systematic(chances[order], rows["batch"][order])
            batch = rows["batch"][order[kept]]
        else:
            kept, batch = self._first_batches(chances[order])
        self.size, self.batches = len(kept), BATCHES
        survivors = order[kept]
        for values in rows.values():
            values[: self.size] = values.take(survivors, axis=0)
        rows["weight"][: self.size] /= chances[survivors]
        rows["batch"][: self.size] = batch


def _empty_rows(room: int, grades: int, watched: int) -> dict[str, Array]:
    bits = {"hit": grades, "waiting": grades, "tried": watched, "fired": watched}
    rows: dict[str, Array] = {name: np.zeros((room, -(-count // 8)), dtype=np.uint8) for name, count in bits.items()}
    rows |= {name: np.zeros(room, dtype=int) for name in ("batch", "source", "tag", "level")}
    return rows | {name: np.zeros(room) for name in ("weight", "harm")}


def _is_chosen(ends: Array, chances: Array) -> Array:
    """With the chances laid end to end, those that cover a whole number."""
    return np.asarray((np.floor(ends) > np.floor(ends - chances)) | (chances >= 1))


def _level(harm: Array) -> Array:
    """From the harm as a share of all events' harms together."""
    doublings = np.log2(np.maximum(harm, 1e-30))
    return np.asarray((_LEVELS - 1 + _LEVELS_A_DOUBLING * doublings).clip(0, _LEVELS - 1).astype(int))
