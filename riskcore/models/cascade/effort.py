"""How much sampling a cascade model gets, and where it goes.

A sample's cost grows with the links and the nodes. So each size below is a fixed amount of work divided by those, kept
between a least size that still gives an honest interval and a largest that is precise enough. The amounts of work are
chosen by trial, for a few seconds at most. None of this can bias an estimate.
"""

import numpy as np

from riskcore.base.arrays import Array
from riskcore.models.cascade.graph import Graph
from riskcore.models.cascade.splitting import Splitter

BATCHES = 16  # independent repeats, whose spread gives the intervals
USUAL_SAMPLES = 65_536
_LEAST_EFFORT, _MOST_EFFORT = 0.125, 4  # times the usual; memory allows no more
_TRIAL_VISITS = 256  # of the run that gives the first guess at P

# For each kind of sample: its amount of work, and its least and largest size.
_PLAIN_WORK, _FEWEST_PLAIN = 2e10, 2048
_SPLITTING_WORK, _FEWEST_VISITS, _MOST_VISITS = 2e7, 512, 32_768
_FEWEST_CASCADES, _MOST_CASCADES = 8192, 196_608  # that splitting follows to their ends
_PAIRS_WORK, _FEWEST_PAIR_VISITS, _MOST_PAIR_VISITS = 1.5e7, 192, 8192
_PATHS_WORK, _FEWEST_PATHS, _MOST_PATHS = 4e7, 16_384, 65_536
_FEWEST_PATHS_A_GRADE = 16

_LINKS_A_NODE = 3  # in splitting, a node costs about as much as so many links
_TANGLE_ALLOWANCE = 4  # the likeliest chain understates the chance of getting through a tangle
_CASCADES_A_LINK_FIRING = 4  # so a quarter as many again go to making every link fire
_LEAST_RATE = 1e-280  # a year; an event below this never occurs


def plain_samples(graph: Graph) -> int:
    """Cascades from each starting event, if the study does not say."""
    affordable = _PLAIN_WORK / (graph.grades * (graph.links + graph.size))
    return int(np.clip(2 ** np.floor(np.log2(affordable)), _FEWEST_PLAIN, USUAL_SAMPLES))


def effort(samples: int | None) -> float:
    """How the setting ``samples`` scales the weighted sampling, within what memory allows."""
    return float(np.clip((samples or USUAL_SAMPLES) / USUAL_SAMPLES, _LEAST_EFFORT, _MOST_EFFORT))


def lighter(samples: int | None) -> int:
    """The samples for a first look."""
    return min(samples or USUAL_SAMPLES, USUAL_SAMPLES // 4)


def visits_by_event(graph: Graph, samples: int | None) -> float:
    """Weighted cascades through each event, over all sources and batches."""
    affordable = _SPLITTING_WORK / (graph.links + _LINKS_A_NODE * graph.size)
    return effort(samples) * float(np.clip(affordable, _FEWEST_VISITS, _MOST_VISITS))


def visits_by_pair(graph: Graph, samples: int | None) -> float:
    """The same for each pair of source and event; none if too few could be afforded to give an honest interval."""
    affordable = _PAIRS_WORK / (graph.grades * (graph.links + _LINKS_A_NODE * graph.size))
    if affordable < _FEWEST_PAIR_VISITS:
        return 0.0
    return effort(samples) * min(affordable, _MOST_PAIR_VISITS)


def path_budget(graph: Graph, samples: int | None, harder: int) -> int:
    """How many whole cascades are followed at once, for a curve of deaths or losses."""
    usual = np.clip(_PATHS_WORK / (graph.links + graph.size), _FEWEST_PATHS, _MOST_PATHS)
    return int(max(effort(samples) * usual * harder, _FEWEST_PATHS_A_GRADE * graph.grades))


def shares(intensity: Array, reach: Array) -> Array:
    """[source, node]: the source's share in the node's intensity."""
    flow = intensity[:, None] * reach
    return np.asarray(flow / np.maximum(flow.sum(axis=0), 1e-300))


def by_intensity(graph: Graph, intensity: Array, visits: float, rng: np.random.Generator) -> Splitter:
    """A splitter from the primary events that gives every event's intensity the same relative precision."""
    sources = np.flatnonzero(intensity)
    guess = graph.best_chain[sources]
    trial = Splitter(graph, sources, min(visits, _TRIAL_VISITS) * shares(intensity[sources], guess), guess)
    guess = np.maximum(guess, trial.totals(rng))
    return Splitter(graph, sources, visits * shares(intensity[sources], guess), guess)


def towards(graph: Graph, intensity: Array, focus: Array, samples: int | None, rng: np.random.Generator) -> Splitter:
    """A splitter for one batch of whole cascades, which favours those on their way to the grades in ``focus``."""
    trial = by_intensity(graph, intensity, _TRIAL_VISITS, rng)
    primary = intensity[trial.sources]
    rate = np.maximum(primary @ trial.guess, _LEAST_RATE)

    # A node's promise is its chance of leading to a grade in focus, over that grade's own rate.
    promise = np.zeros(graph.size)
    promise[: graph.grades] = (graph.best_chain[:, focus] / rate[focus]).max(axis=1, initial=0)
    importance = np.minimum(_TANGLE_ALLOWANCE * promise, 1 / rate)
    visits = primary[:, None] * trial.guess * importance * (graph.best_chain[trial.sources] > 0)
    visits[np.arange(len(primary)), trial.sources] += primary / max(primary.sum(), 1e-300)
    affordable = _SPLITTING_WORK / (graph.links + graph.size)
    cascades = effort(samples) * np.clip(affordable, _FEWEST_CASCADES, _MOST_CASCADES) / BATCHES

    # A rare link between two common events decides no intensity, but it may decide the largest accident.
    useful = graph.ancestors(focus)[graph.effect] & (rate[graph.cause] > _LEAST_RATE)
    firings = cascades / _CASCADES_A_LINK_FIRING / max(useful.sum(), 1)
    by_link = primary, useful * firings / np.maximum(rate[graph.cause] * graph.probability, 1e-290)
    return Splitter(graph, trial.sources, visits * cascades / max(visits.sum(), 1), trial.guess, by_link)
