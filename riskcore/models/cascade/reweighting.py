"""One list of whole cascades, reweighted to other inputs by likelihood ratios.

Under intensities λ' and link probabilities p', in place of λ and p, a path's frequency is multiplied by

    λ'(source) / λ(source)  ×  Π p' / p  over the links that fired  ×  Π (1 − p') / (1 − p)  over those tried in vain.

This is importance sampling, with the model itself as the sampling density. It is exact if the list is complete. From
a sample it grows noisy where paths try many links that differ much, and the callers check that against NOISY.
Links to the strengths of one event share a draw and are called *rivals*; for them, 1 − p is the chance that none fires.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from riskcore.base.arrays import Array
from riskcore.base.lazy import cached_property
from riskcore.base.parallel import side_by_side
from riskcore.models.cascade.model import CascadeModel
from riskcore.models.cascade.paths import Paths

NOISY = 0.2  # the relative error of one scenario's result, above which reweighting will not do
_AT_ONCE = 2**20  # numbers in one block of work
_NEARLY_CERTAIN = 0.999  # above this, too few paths show a link failing to be reweighted to a lower chance
_ROOM_TO_FAIL = 0.95  # so such a link is sampled at this share of a middling chance
_OF_THE_LARGEST_LOG = 0.8  # where ratios are capped, which leaves room to add them up without overflow


def with_rivals(model: CascadeModel, links: Array) -> Array:
    """The links to watch for these: their rivals for one draw too, since one's chance of not firing is theirs."""
    return np.flatnonzero(np.isin(model.draw_of, model.draw_of[links]) & (model.probability > 0))


def spanning(model: CascadeModel, intensity: Array, probability: Array) -> tuple[CascadeModel, Array]:
    """A model whose paths can be reweighted to all these rows of inputs, and the links to watch for that.

    It is the model itself, unless that makes something impossible which one of the rows allows.
    """
    watched = np.flatnonzero((probability != model.probability).any(axis=0))
    stated = np.bincount(model.draw_of, model.probability)[model.draw_of]
    has_one_outcome = (model.probability[watched] == 0) | (stated[watched] > _NEARLY_CERTAIN)
    closed = np.isin(model.draw_of, model.draw_of[watched[has_one_outcome]])
    if not closed.any() and not intensity[:, model.intensity == 0].any():
        return model, watched
    middle = (model.probability + probability.mean(axis=0)) / 2
    rates = np.where(model.intensity == 0, intensity.mean(axis=0), model.intensity)
    chances = np.where(closed, _ROOM_TO_FAIL * middle, model.probability)
    return replace(model, intensity=rates, probability=chances), watched


class Reweighting:
    """Paths that began alike, and in which the ``watched`` links did the same, are reweighted alike: as one *group*."""

    def __init__(self, model: CascadeModel, paths: Paths, watched: Array) -> None:
        self.model, self.paths, self.watched = model, paths, watched
        starts = (each.astype(np.uint8) for each in (paths.batch, *np.divmod(paths.source, 256)))
        marks = np.column_stack([*starts, paths.tried, paths.fired])
        _, self.first, group = np.unique(
            marks.view(f"V{marks.shape[1]}").ravel(), return_index=True, return_inverse=True
        )
        self.weights = sparse.csr_array(  # [group, path]
            (paths.weight, (group, np.arange(len(group)))), shape=(len(self.first), len(group))
        )

    def sums(self, intensity: Array, probability: Array, by_group: Array) -> Array:
        """At [batch, scenario, column]: the sums of ``by_group`` [group, column] under these rows of inputs.

        A scenario may have nothing that the paths' own model rules out.
        """
        paths, first = self.paths, self.first
        rates = np.log(np.maximum(intensity, 1e-300) / np.maximum(self.model.intensity, 1e-300))
        kind = np.float64 if paths.batches == 1 else np.float32  # a sample has no use for more digits
        scale = np.maximum(by_group.max(axis=0, initial=1e-300), -by_group.min(axis=0, initial=0))
        logs = np.hstack([rates, self._log_ratios(probability)]).T.astype(kind, order="C")
        most = _OF_THE_LARGEST_LOG * float(np.log(np.finfo(kind).max))

        def of_batch(batch: int) -> Array:
            own, sums = np.flatnonzero(paths.batch[first] == batch), np.zeros((len(intensity), by_group.shape[1]))
            for part in np.array_split(own, 1 + len(own) * len(intensity) // _AT_ONCE):
                ratios, scaled = self._outcomes(first[part]).astype(kind) @ logs, (by_group[part] / scale).astype(kind)
                sums += np.exp(np.minimum(ratios, most, out=ratios), out=ratios).T @ scaled
            return np.asarray(sums * scale)

        return np.array(list(side_by_side(of_batch, range(paths.batches))))

    def path_weights(self, intensity: Array, probability: Array) -> Array:
        """By path: its frequency under one row of inputs."""
        source = self.paths.source
        by_links = self.weights.T @ self.ratios(probability[None])[:, 0]
        is_possible = by_links > 1e-250 * self.paths.weight  # a link that is gone has a chance of 1e-300 in the logs
        return np.asarray(by_links * is_possible * intensity[source] / self.model.intensity[source])

    def ratios(self, probability: Array) -> Array:
        """[group, scenario]: how much likelier the group is under these rows of probabilities, given how it began."""
        return np.asarray(np.exp(self._link_outcomes @ self._log_ratios(probability).T).clip(max=1e200))

    @cached_property
    def _link_outcomes(self) -> sparse.csr_array:
        parts = np.array_split(self.first, 1 + len(self.first) * (self.model.size + len(self.watched)) // _AT_ONCE)
        return sparse.vstack([self._outcomes(part)[:, self.model.size :] for part in parts], format="csr")

    def _outcomes(self, rows: Array) -> sparse.csr_array:
        """By path: which grade began it; for each watched link, whether it fired; and whether it was tried in vain."""
        tried, fired = (
            np.unpackbits(bits[rows], axis=1, count=len(self.watched), bitorder="little").view(bool)
            for bits in (self.paths.tried, self.paths.fired)
        )
        marks = np.hstack([self.paths.source[rows, None] == np.arange(self.model.size), fired, tried & ~fired])
        row, place = np.divmod(np.flatnonzero(marks), marks.shape[1])
        return sparse.csr_array((np.ones(len(row)), place, np.searchsorted(row, np.arange(len(rows) + 1))), marks.shape)

    def _log_ratios(self, probability: Array) -> Array:
        """[scenario, 2 × watched link]: the log of how much likelier each of those outcomes is than in the model.

        Rivals are tried in turn, so the chance that none fires belongs to the last of them.
        """
        chances = np.vstack([self.model.probability, probability])[:, self.watched]
        draws, draw = np.unique(self.model.draw_of[self.watched], return_inverse=True)
        last, summed = np.zeros(len(draws), dtype=int), np.zeros((len(draws), len(chances)))
        np.maximum.at(last, draw, np.arange(len(draw)))
        np.add.at(summed, draw, chances.T)
        in_vain = np.ones(chances.shape)
        in_vain[:, last] = 1 - summed.T
        logs = np.log(np.maximum(np.hstack([chances, in_vain]), 1e-300))
        return np.asarray(logs[1:] - logs[0])
