"""The risk under any set of measures, with the same random numbers as under none. One mechanism for both models."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from riskcore.arrays import UNSEEN, Array, Estimate, pooled
from riskcore.curves import Curve, combined
from riskcore.decision.cascade_part import CascadePart
from riskcore.decision.measures import Measure, Sums
from riskcore.network.model import Formula, Network
from riskcore.network.sampling import USUAL_SAMPLES, risk_sums, run
from riskcore.network.scenario import Change, Pass


@dataclass(frozen=True, eq=False)
class NetworkPart:
    network: Network
    measures: Sequence[Measure]
    samples: int | None
    seed: int

    def with_measures(self, measures: Sequence[Measure]) -> "NetworkPart":
        return replace(self, measures=measures)

    def _changes(self, active: Sequence[Array | bool]) -> list[Change]:
        return [
            Change(str(action.target), _as_value(action.value), action.factor, taken)
            for measure, taken in zip(self.measures, active, strict=True)
            for action in measure.actions
            if action.kind == "node"
        ]

    def sums(self, sets: Array, n: float | None) -> Sums:
        """Many sets make a grid with an axis for each measure, so a node costs only what its own measures add."""
        acts = np.array([any(action.kind == "node" for action in measure.actions) for measure in self.measures])
        distinct, which = np.unique(sets & acts, axis=0, return_inverse=True)
        count = int(acts.sum())
        active: list[Array | bool] = list(distinct.T[:, :, None])
        shape: tuple[int, ...] = (len(distinct),)
        if 0 < count <= 12 and len(distinct) > 2**count / 4:
            shape = (2,) * count
            axes = iter(np.indices((*shape, 1), dtype=bool, sparse=True))
            active = [next(axes) if each else False for each in acts]
            which = sets[:, acts] @ 2 ** np.arange(count)[::-1]
        passing = Pass(self.network, self.samples or USUAL_SAMPLES, self.seed, self._changes(active))
        sums, sizes = (
            each.reshape(len(each), -1)[:, which] for each in risk_sums(passing, shape, n, "Comparing sets of measures")
        )
        limits = [frequency * (deaths if n is None else 1) for frequency, deaths in passing.limits() if frequency]
        typical = (sums.sum(axis=0) / sizes.sum(axis=0)).max()
        grain = sum(each if np.isfinite(each) else typical for each in limits) * passing.random
        return Sums(sums, sizes, UNSEEN * grain / sizes.sum(axis=0) * sets[:, self._could_matter()].any(axis=1))

    def _could_matter(self) -> Array:
        """By measure: whether it changes a node that the outcomes use, as they are or under some other measure."""
        actions = [action for measure in self.measures for action in measure.actions if action.kind == "node"]
        replacing = [action.value for action in actions if isinstance(action.value, Formula)]
        used = {node.key for node in (*self.network.needed, *self.network.behind(replacing))}
        changes = [
            action for action in actions if action.target in used and (action.value is not None or action.factor != 1)
        ]
        return np.array([any(action in changes for action in measure.actions) for measure in self.measures])

    def curve(self, chosen: Array) -> Curve:
        total = run(self.network, self.samples, self.seed, self._changes(chosen.tolist()), nodes=False).total
        assert total is not None  # a network without outcomes is not appraised
        return total


def _as_value(value: float | Formula | None) -> Formula | Array | None:
    return np.asarray(value) if isinstance(value, float) else value


@dataclass(frozen=True, eq=False)
class Appraisal:
    """The parts' risks add up."""

    measures: Sequence[Measure]
    parts: Sequence[CascadePart | NetworkPart]

    def risks(self, sets: Array, n: float | None = None) -> tuple[Estimate, Estimate]:
        """Each set's risk, or its F(n), and the reduction from having no measures."""
        sets = np.vstack([np.zeros(len(self.measures), dtype=bool), sets])
        risk, margins = np.zeros(len(sets)), np.zeros((2, len(sets)))
        for part in self.parts:
            found = part.sums(sets, n)
            value = found.sums.sum(axis=0) / found.sizes.sum(axis=0)
            risk += value
            if len(found.sums) > 1:
                errors = (found.sums - value * found.sizes) / found.sizes.mean(axis=0)
                sampled = [pooled(errors)[1], pooled(errors - errors[:, :1])[1]]
                margins = np.hypot(margins, np.hypot(sampled, found.unseen))
        cut, margin = (
            np.where(np.abs(each) > 1e-11 * risk[0], each, 0)[1:] for each in (risk[0] - risk, margins[1])
        )  # less is rounding
        return Estimate.around(risk[1:], margins[0, 1:]), Estimate(cut, cut - margin, cut + margin)

    def curve(self, chosen: Array) -> Curve:
        curves = [part.curve(chosen) for part in self.parts]
        return combined(*curves) if len(curves) > 1 else curves[0]
