"""State probabilities over time, from the Markov renewal equations.

Sojourns run from a minute to months, and no one grid of times can serve both. So the equations are solved on a series
of grids, each four times coarser than the last, and each gives only its later three quarters. A sojourn is shared
between the two grid points around it in a way that keeps its mean, so stays much shorter than a step still count.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from riskcore import progress
from riskcore.arrays import Array
from riskcore.semimarkov.prediction import Prediction

_MOST_GRIDS = 16
_POINTS_A_GRID = 16


@dataclass(frozen=True, eq=False)
class Course:
    times: Array
    probabilities: Array  # [time, state]


def traps_time(prediction: Prediction) -> bool:
    """Whether some states follow each other for ever without any time passing."""
    return any(len(members) > 1 and not prediction.means[members].any() for members in prediction.classes)


def time_span(prediction: Prediction) -> tuple[float, float]:
    """From well before the shortest mean sojourn to well after the longest."""
    means = prediction.conditional[0][prediction.conditional[0] > 0]
    return (float(means.min()) / 10, float(means.max()) * 30) if len(means) else (0.1, 10.0)


def course(prediction: Prediction, start: Array, first: float, last: float, stop_at: int | None = None) -> Course:
    """``stop_at`` makes a state final, so that its probability is that of having reached it."""
    process = prediction.process
    kept = np.flatnonzero(process.origins != (-1 if stop_at is None else stop_at))
    steps = int(2 ** np.clip(np.log2(1e9 / max(len(kept), 1)) // 2, 6, 9))
    grids = int(np.clip(np.ceil(np.log(last / first) / np.log(4)), 1, _MOST_GRIDS))
    shown = np.unique(np.geomspace(steps / 4, steps - 1, _POINTS_A_GRID + 1).round().astype(int))[1:]
    times, values = [], []
    for grid in progress.track(range(grids - 1, -1, -1), "Probabilities over time"):
        step = last / 4**grid / (steps - 0.5)
        times.append((shown + 0.5) * step)  # a grid point stands for the step that follows it
        values.append(_on_grid(prediction, kept, start, step, steps, shown))
    return Course(np.concatenate(times), np.vstack(values))


def _on_grid(prediction: Prediction, kept: Array, start: Array, step: float, steps: int, shown: Array) -> Array:
    process = prediction.process
    origins, targets = process.origins[kept], process.targets[kept]
    edges = np.arange(steps + 1) * step
    sojourns = [sojourn for at in kept if (sojourn := prediction.sojourns[at])]
    limited = np.array([sojourn.limited_mean(edges) for sojourn in sojourns]).reshape(len(kept), steps + 1)
    chance = process.probabilities[origins, targets][:, None]
    lasts = np.minimum.accumulate((np.diff(limited) / step).clip(0, 1), axis=1) * chance  # beyond j steps
    takes = -np.diff(lasts, prepend=chance)  # exactly j steps

    at_once = np.zeros((process.size,) * 2)
    at_once[origins, targets] = takes[:, 0]
    through = np.linalg.inv(np.eye(process.size) - at_once).clip(0)
    gather = sparse.csr_matrix((np.ones(len(kept)), (origins, np.arange(len(kept)))), (process.size, len(kept)))
    stays = gather @ lasts
    stays[np.bincount(origins, minlength=process.size) == 0] = 1

    entries = np.zeros((process.size, steps))  # the expected entries into each state at each step
    departures = np.zeros((len(kept), steps))  # the same, by each transition's origin
    backwards = np.ascontiguousarray(takes[:, ::-1])
    for now in range(steps):
        flow = np.einsum("ij,ij->i", departures[:, :now], backwards[:, steps - 1 - now : steps - 1])
        entries[:, now] = (np.bincount(targets, flow, process.size) if now else start) @ through
        departures[:, now] = entries[origins, now]
    return np.array([(entries[:, : now + 1] * stays[:, now::-1]).sum(axis=1) for now in shown]).clip(0, 1)
