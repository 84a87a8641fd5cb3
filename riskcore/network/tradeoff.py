"""The risk when one or two inputs are set to each value of a grid, with the same random numbers at every point."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from riskcore import progress
from riskcore.arrays import Array, pooled
from riskcore.errors import InputError
from riskcore.network.model import Network, Node
from riskcore.network.points import FEWEST_BATCHES
from riskcore.network.sampling import NodeSummary, risk_sums, run
from riskcore.network.scenario import Change, Pass

POINTS = 15


@dataclass(frozen=True)
class Axis:
    key: str
    values: tuple[float, ...]
    kind: str  # "constant", "discrete" or "continuous"

    def over(self, low: float, high: float) -> "Axis":
        return Axis(self.key, tuple(np.linspace(low, high, POINTS)), self.kind)

    def coarse(self, points: int) -> "Axis":
        kept = np.unique(np.linspace(0, len(self.values) - 1, points).round().astype(int))
        return Axis(self.key, tuple(self.values[at] for at in kept), self.kind)


@dataclass(frozen=True, eq=False)
class Surface:
    axes: tuple[Axis, ...]
    risk: Array
    margin: Array


def axes(network: Network, seed: int) -> dict[str, Axis]:
    """A default range for every unconditional input, from its own distribution and without evidence."""
    found = run(Network(network.inputs), 2**15, seed).nodes
    return {node.key: _axis(node, found[node.key]) for node in network.inputs}


def _axis(node: Node, summary: NodeSummary) -> Axis:
    if not node.formula.draws:
        value = summary.mean
        # Half the value either way; but what may be a probability is not taken past 1.
        ends = sorted([value / 2, min(1.5 * value, 1) if 0 < value <= 1 else 1.5 * value]) if value else [0.0, 1.0]
        return Axis(node.key, (), "constant").over(*ends)
    distinct = np.unique(summary.values)
    if len(distinct) == 1 and node.formula.term.kind == "bernoulli":
        distinct = np.array([0.0, 1.0])
    if len(distinct) <= POINTS:
        return Axis(node.key, tuple(distinct), "discrete")
    low, high = summary.quantiles([0.01, 0.99])
    digits = 2 - int(np.floor(np.log10(high - low))) if high > low else 15  # three digits of the range, rounded inwards
    low, high = np.ceil(low * 10.0**digits) / 10.0**digits, np.floor(high * 10.0**digits) / 10.0**digits
    values = np.linspace(low, high, POINTS)
    whole = (distinct == np.round(distinct)).all()
    values = np.unique(np.round(values) if whole else values)
    return Axis(node.key, tuple(values), "discrete" if whole else "continuous")


def _sweep(
    network: Network, grid: tuple[Axis, ...], n: float | None, samples: int, seed: int, fewest: int
) -> tuple[Array, Array]:
    shape = tuple(len(axis.values) for axis in grid)
    meshed = np.meshgrid(*(axis.values for axis in grid), indexing="ij", sparse=True)
    changes = [Change(axis.key, values[..., None]) for axis, values in zip(grid, meshed, strict=True)]
    return risk_sums(Pass(network, samples, seed, changes, fewest), shape, n, "Sweeping the inputs")


def surface(network: Network, grid: tuple[Axis, ...], n: float | None, samples: int, seed: int) -> Surface:
    """Expected deaths a year, or F(n). Each input is an axis of the arrays, so what it cannot affect is done once."""
    return Surface(grid, *pooled(*_sweep(network, grid, n, samples, seed, FEWEST_BATCHES)))


def sketch_samples(network: Network) -> int:
    """For the ranking: 65,536, or fewer if the network is so large that it would be slow. A pair gets a quarter."""
    work = max(1, len(network.inputs) * len(network.nodes))
    return int(2 ** np.clip(np.log2(1.5e8 / work) // 1, 10, 16))


def _sketch(network: Network, grid: tuple[Axis, ...], n: float | None, samples: int, seed: int) -> Array:
    """A quick look, without intervals. It is NaN throughout if some value on the grid is impossible."""
    try:
        sums, sizes = _sweep(network, grid, n, samples, seed, fewest=1)
    except InputError:
        return np.full([len(axis.values) for axis in grid], np.nan)
    return np.asarray(sums.sum(axis=0) / sizes.sum(axis=0))


@dataclass(frozen=True)
class Swing:
    """The lowest and the highest risk over one input's range, and where they are."""

    axis: Axis
    lowest: float
    highest: float
    lowest_at: float
    highest_at: float


@dataclass(frozen=True, eq=False)
class Influence:
    baseline: float
    swings: list[Swing]  # widest first


def influence(network: Network, inputs: tuple[Axis, ...], n: float | None, seed: int) -> Influence:
    swings = []
    for done, axis in enumerate(inputs):
        with progress.part(done, len(inputs), "Ranking the inputs"):
            risk = _sketch(network, (axis,), n, sketch_samples(network), seed)
        low, high = (0, 0) if np.isnan(risk).all() else (np.nanargmin(risk), np.nanargmax(risk))
        swings.append(Swing(axis, float(risk[low]), float(risk[high]), axis.values[low], axis.values[high]))
    swings.sort(key=lambda swing: np.nan_to_num(swing.lowest - swing.highest, nan=1))
    return Influence(float(_sketch(network, (), n, sketch_samples(network), seed)), swings)


def cut_by_pair(network: Network, inputs: tuple[Axis, ...], n: float | None, seed: int) -> Array:
    """[input, input]: the largest share of the risk that goes, on a coarse grid over each pair's ranges."""
    lowest = np.full((len(inputs), len(inputs)), np.nan)
    pairs = list(combinations(range(len(inputs)), 2))
    for done, (a, b) in enumerate(pairs):
        with progress.part(done, len(pairs), "Sweeping every pair"):
            risk = _sketch(network, (inputs[a].coarse(4), inputs[b].coarse(4)), n, sketch_samples(network) // 4, seed)
        lowest[a, b] = lowest[b, a] = np.fmin.reduce(risk, axis=None)
    return np.asarray(1 - lowest / (float(_sketch(network, (), n, sketch_samples(network) // 4, seed)) or np.nan))
