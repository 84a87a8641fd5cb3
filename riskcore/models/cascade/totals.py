"""The chance that the harms of the events in a cascade add up to N or more.

Given which events occur, their amounts are independent, so the distribution of the sum is a convolution. For a sum S
and one more amount X, on a lattice:

    P(S + X ≥ n) = P(X ≥ n) + Σ P(X = k) P(S ≥ n − k), over k < n.

All terms are positive, so a chance of 1e-12 keeps its digits, as it would not with a Fourier transform. The rest is our
own. Fixed amounts are added as they are. Random ones are convolved on a series of lattices, each ten times coarser than
the last, starting from the exact tail of the widest. Only where the sets of events are too many are the narrowest
amounts drawn instead.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from riskcore.base import progress
from riskcore.base.arrays import Array
from riskcore.models.amounts import Tabulation
from riskcore.models.cascade.model import CascadeModel
from riskcore.models.cascade.paths import column
from riskcore.models.curves import FUZZ, GRID, exceeding

_MOST_SETS = 12_000  # that are convolved, counting those on the way to another
_WORK = 3e9  # multiplications, which set the length of the lattices
_SHORTEST, _LONGEST = 500, 4000  # points of a lattice
_LATTICE_ERROR = 20.0  # over the points of a lattice: the relative error allowed for rounding to it
_AT_ONCE = 2**21  # numbers in one block of work
_FEW_ROWS = 32  # of weights, for which counting the fixed totals row by row is quicker than a product
_LOG_PAST_THE_END, _LEAST_LOG = -700, -600  # of a chance: past the last point; and below which it is 0


class Totals:
    """``tables`` are by grade, and ``hit`` has the paths' bits. An event counts once, at its highest strength.

    The sets of random amounts form a tree: a set is its parent and one more amount, narrower than the parent's.
    """

    def __init__(
        self, model: CascadeModel, tables: Sequence[Tabulation | None], hit: Array, rng: np.random.Generator
    ) -> None:
        self.whole = all((table.values % 1 == 0).all() for table in set(tables) if table)
        self.offset = np.zeros(len(hit))  # by path: the fixed and the drawn amounts
        self.error = np.zeros(len(hit))  # relative, from the tables and the lattices
        self.unseen = np.zeros(len(hit))
        self.set_of = np.zeros(len(hit), dtype=int)
        self.drawn = False
        grades: dict[Tabulation, list[int]] = {}
        for grade, table in enumerate(tables):
            if table:
                grades.setdefault(table, []).append(grade)

        known: dict[tuple[int, Tabulation], int] = {}
        hit = np.asfortranarray(hit)
        for table in sorted(grades, key=lambda table: -table.width):
            above = replace(table, values=table.values - table.values[0])  # the least value is a fixed amount
            for grade in grades[table]:
                counts = column(hit, grade)
                for stronger in range(grade + 1, model.grades(model.event_of[grade])[-1] + 1):
                    counts &= ~column(hit, stronger)
                self.offset[counts] += table.values[0]
                self._add(above, np.flatnonzero(counts), known, rng)
        self.sets = list(known)  # parent and amount; set 0 is the empty one, and set k is at k - 1

        self.top = np.zeros(len(self.sets) + 1)  # by set: its largest total
        for at, (parent, table) in enumerate(self.sets, start=1):
            self.top[at] = self.top[parent] + table.values[-1]
        self.largest = float((self.top[self.set_of] + self.offset).max(initial=0))
        self._convolve()

    def _add(
        self, table: Tabulation, rows: Array, known: dict[tuple[int, Tabulation], int], rng: np.random.Generator
    ) -> None:
        """Adds one random amount to these paths' sets. ``known`` numbers the sets so far, by parent and amount."""
        self.error[rows] = np.hypot(self.error[rows], table.error)
        self.unseen[rows] += table.unseen
        if len(table.values) == 1:
            return
        parents, which = np.unique(self.set_of[rows], return_inverse=True)
        children = parents.copy()
        for at, parent in enumerate(parents.tolist()):  # older sets first, and so mostly the smaller ones
            if not parent or len(known) < _MOST_SETS or (parent, table) in known:
                children[at] = known.setdefault((parent, table), len(known) + 1)
        self.set_of[rows] = children[which]
        if len(drawn := rows[(children == parents)[which]]):
            self.offset[drawn] += table.draw(rng, len(drawn))
            self.drawn = True

    def _convolve(self) -> None:
        """Sets ``points``, and ``tails`` [set, point]: the chance that a set's total reaches the point."""
        sums = max(1, sum(parent > 0 for parent, _ in self.sets))
        top = min(max((self.top[at + 1] for at, (parent, _) in enumerate(self.sets) if parent), default=0), GRID[-1])
        length = int(np.clip(np.sqrt(_WORK / sums / max(1, np.log10(top + 1) - 2)), _SHORTEST, _LONGEST))
        steps = [1.0]
        while steps[-1] * (length - 1) <= top:
            steps.append(10 * steps[-1])
        length = min(length, int(top) + 3)
        lattice, points, tails = np.arange(length), list[Array](), list[Array]()
        for step in progress.track(steps, "Adding up the amounts"):
            exact = {table: table.reaching(lattice * step) for table in {table for _, table in self.sets}}
            rounded = {table: _on_lattice(table, step, length) for table in exact}
            level = np.zeros((len(self.sets) + 1, length))
            for at, (parent, table) in enumerate(self.sets, start=1):
                if parent:
                    chances, reaching = rounded[table]
                    level[at] = reaching
                    level[at, 1:] += np.convolve(level[parent, 1:], chances)[: length - 1]
                else:
                    level[at] = exact[table]
            new = lattice * step > (points[-1][-1] if points else -1)
            points.append(lattice[new] * step)
            tails.append(level[:, new])
        self.points, self.tails = np.concatenate(points), np.hstack(tails)
        self.coarse = len(steps) > 1 or (top > 0 and not self.whole)
        if self.coarse:
            convolved = np.array([False, *(parent > 0 for parent, _ in self.sets)])[self.set_of]
            self.error[convolved] += _LATTICE_ERROR / length

    def reaching(self, weights: sparse.csr_array, points: Array) -> Array:
        """[row, point]: Σ weight × P(total ≥ N) over the paths, for rows of ``weights`` and these points of GRID."""
        n, result = GRID[points], np.zeros((weights.shape[0], len(points)))
        order = np.lexsort((self.offset, self.set_of))
        opens = (np.diff(self.set_of[order], prepend=-1) != 0) | (np.diff(self.offset[order], prepend=-1) != 0)
        kind = np.empty(len(order), dtype=int)  # paths of one kind have the same set and offset
        kind[order] = np.cumsum(opens) - 1
        sets, offsets = self.set_of[order][opens], self.offset[order][opens]
        merge = sparse.csr_array((np.ones(len(kind)), (np.arange(len(kind)), kind)), shape=(len(kind), len(sets)))
        by_kind = (weights @ merge).tocsc()
        start = 0
        if 0 < len(result) <= _FEW_ROWS:  # fixed totals are only counted, however many they are
            start = int(np.searchsorted(sets, 1))
            result += [exceeding(row, offsets[:start])[points] for row in by_kind[:, :start].toarray()]
        together = max(1, _AT_ONCE // max(len(n), 1))
        for first in range(start, len(sets), together):
            part = slice(first, first + together)
            own, chances = by_kind[:, part].tocsr(), self._chances(sets[part], n - offsets[part, None] * FUZZ)
            for row in range(0, len(result), together):  # in blocks, so that a large result is never held twice
                result[row : row + together] += own[row : row + together] @ chances
        return result

    def _chances(self, sets: Array, needed: Array) -> Array:
        """[kind, point]: the chance that each set reaches what is still needed. The sets are in rising order."""
        if self.whole and not self.coarse and self.points[-1] > self.top[sets].max():
            chances = self.tails[sets[:, None], np.ceil(needed).clip(0, len(self.points) - 1).astype(int)]
            return np.where(needed <= 0, 1.0, chances)
        chances = np.zeros(needed.shape)
        distinct, starts = np.unique(sets, return_index=True)
        for at, start, end in zip(distinct.tolist(), starts, [*starts[1:], len(sets)], strict=True):
            if at and not self.sets[at - 1][0]:
                chances[start:end] = self.sets[at - 1][1].reaching(needed[start:end])
            elif at:  # a tail is nearly straight on a log scale
                part = np.ceil(needed[start:end]) if self.whole else needed[start:end]
                log_tail = np.log(np.maximum(self.tails[at], 1e-300))
                logs = np.interp(part, self.points, log_tail, right=_LOG_PAST_THE_END)
                chances[start:end] = np.exp(logs) * (logs > _LEAST_LOG)
        return np.where(needed <= 0, 1.0, chances)


def _on_lattice(table: Tabulation, step: float, length: int) -> tuple[Array, Array]:
    """The chance of each lattice point, without the zeros at the end; and of reaching each."""
    rounded = table.scaled(1 / step).in_whole_numbers()
    chances = np.bincount(np.minimum(rounded.values, length).astype(int), rounded.chances)
    return chances[:length], rounded.reaching(np.arange(length))
