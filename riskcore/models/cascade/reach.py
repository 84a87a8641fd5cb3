"""What every method returns: the chance that a cascade reaches each event, in total and by step."""

from dataclasses import dataclass

import numpy as np

from riskcore.base.arrays import Array, Estimate
from riskcore.models.cascade.model import CascadeModel

_MOST_CELLS = 40_000_000  # steps × grades², which is 320 MB and keeps 10 steps apart at 2,000 events


@dataclass(frozen=True, eq=False)
class Reach:
    """Rows are starting grades; columns mean "this grade or stronger". The starting event itself is not counted."""

    model: CascadeModel
    method: str
    probability: Estimate  # P
    by_step: Array  # π(h), at [h - 1]
    step_intensity: Array  # λ(h), at [h]; λ(0) is the primary intensity
    intensity: Estimate  # Λ
    step_margin: Array  # half the 95% interval of λ(h)
    samples: int = 0
    warnings: tuple[str, ...] = ()

    def step_name(self, step: int) -> str:
        """A model too large to keep every π(h) has the late steps summed in the last one kept."""
        if step == 0:
            return "primary"
        if step == len(self.by_step) < len(self.step_intensity) - 1:
            return f"step {step} or later"
        return f"step {step}"

    def contributions(self, grade: int) -> Array:
        """[step, event]: the intensity of cascades that start with the event and reach the grade at that step."""
        model = self.model
        chance = np.vstack([model.counts_as[:, grade], self.by_step[:, :, grade]])
        return np.asarray(np.add.reduceat(chance * model.intensity, model.weakest, axis=1))


class StepTally:
    """Gathers π(h) piece by piece, within a fixed memory."""

    def __init__(self, model: CascadeModel, most_steps: int) -> None:
        self.model = model
        self.kept = max(1, min(most_steps, _MOST_CELLS // model.size**2))
        self.by_step = np.zeros((self.kept, model.size, model.size))
        self.step_intensity = np.zeros((most_steps + 1, model.size))
        self.last = 0

    def add_block(self, rows: slice | Array, columns: slice, chance: Array, first_step: int = 1) -> None:
        """``chance`` is [step, row, column]."""
        chance = np.where(self.model.counts_as[rows, columns], 0, chance)
        used = np.flatnonzero(chance.any(axis=(1, 2)))
        if not len(used):
            return
        chance = chance[: used[-1] + 1]
        end = first_step + len(chance)
        self.last = max(self.last, end - 1)
        self.step_intensity[first_step:end, columns] += self.model.intensity[rows] @ chance
        apart = max(0, min(len(chance), self.kept - first_step))
        self.by_step[first_step - 1 : first_step - 1 + apart, rows, columns] += chance[:apart]
        if apart < len(chance):
            self.by_step[-1, rows, columns] += chance[apart:].sum(axis=0)

    def add_pairs(self, steps: Array, rows: Array, columns: Array, chance: Array) -> None:
        self.last = max(self.last, int(steps.max(initial=0)))
        size = self.model.size
        np.add.at(self.by_step.ravel(), ((np.minimum(steps, self.kept) - 1) * size + rows) * size + columns, chance)
        np.add.at(self.step_intensity.ravel(), steps * size + columns, chance * self.model.intensity[rows])

    def total(self) -> Array:
        return np.asarray(self.by_step[: self.last].sum(axis=0))

    def finish(self, method: str) -> Reach:
        self.step_intensity[0] = self.model.primary
        steps = self.step_intensity[: self.last + 1]
        total = Estimate.exact(self.total())
        intensity = Estimate.exact(steps.sum(axis=0))
        return Reach(self.model, method, total, self.by_step[: self.last], steps, intensity, np.zeros_like(steps))
