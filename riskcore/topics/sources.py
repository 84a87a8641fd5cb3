"""A study's sources of risk. Each answers the same questions about harm, and their answers add up."""

from typing import Protocol

import numpy as np

from riskcore.base.arrays import Array, Estimate
from riskcore.models.cascade.model import CascadeModel
from riskcore.models.curves import Curve
from riskcore.models.harms import CurveAxis, HarmKind, Metric
from riskcore.models.records.model import RecordModel
from riskcore.study import Study
from riskcore.topics.cascades.results import CascadeResults
from riskcore.topics.networks.results import NetworkResults, has_outcomes


class Source(Protocol):
    def does(self, kind: HarmKind) -> bool:
        """Whether any of its accidents does this harm."""

    def expected(self, metric: Metric) -> Estimate:
        """The yearly total."""

    def usual_amounts(self, kind: HarmKind) -> list[float]:
        """Some sizes of the harm, from which to choose the steps of its curve."""

    def curve(self, axis: CurveAxis) -> Curve:
        """How often an accident does at least so much of a harm."""

    def over_the_inputs(self, metrics: tuple[Metric, ...]) -> Array | None:
        """The yearly totals at [metric, draw of the uncertain inputs]; None if no input is uncertain."""

    def doubt_about_harm(self, kind: HarmKind) -> str:
        """A clause on the doubt about a yearly harm, if it rests on few records or on uncertain inputs."""


def sources(study: Study) -> list[Source]:
    found: list[Source] = []
    if study.has(CascadeModel):
        found.append(study.of(CascadeResults))
    if has_outcomes(study):
        found.append(study.of(NetworkResults))
    return found


def expected(study: Study, metric: Metric) -> Estimate:
    """The whole study's yearly total."""
    return sum((source.expected(metric) for source in sources(study)), Estimate.exact(np.zeros(())))


def sampling_error(study: Study, figure: Estimate) -> float:
    """A figure's relative sampling error, which limits the digits that a sentence gives.

    It is 0 for a study of records. Their interval is not from sampling, and is told in words.
    """
    return 0.0 if study.has(RecordModel) else float(figure.error)


def over_the_inputs(study: Study, metrics: tuple[Metric, ...]) -> Array | None:
    """The whole study's yearly totals at [metric, draw]; None if no input is uncertain."""
    draws = [(source, source.over_the_inputs(metrics)) for source in sources(study)]
    if all(own is None for _, own in draws):
        return None
    parts = [
        np.array([[source.expected(metric).value] for metric in metrics]) if own is None else own
        for source, own in draws
    ]
    return np.asarray(sum(parts))


def doubt_about_harm(study: Study, kind: HarmKind) -> str:
    """The clauses of all the sources on the doubt about a yearly harm."""
    return "".join(source.doubt_about_harm(kind) for source in sources(study))
