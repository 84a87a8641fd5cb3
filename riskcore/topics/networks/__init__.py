"""An accident model as a network of formulas: its nodes, and what evidence does to them.

``sheets`` describes the input, and ``read`` turns it into a network, with ``chances`` for conditional probability
tables and ``fault_trees`` for lists of gates. ``results`` keeps what is computed, and ``sensitivity`` finds what most
changes the chance of a state. ``views`` offers those to pages and papers, and ``charts`` and ``structure`` draw them.
"""

from collections.abc import Iterator

from riskcore.base.words import plural
from riskcore.models.network.model import Network
from riskcore.study import Study
from riskcore.topics.networks import sheets, views
from riskcore.topics.networks.read import read
from riskcore.topics.networks.results import NetworkResults, has_outcomes, trial
from riskcore.views.options import Question
from riskcore.views.topic import Page, Result, Step, Topic
from riskcore.views.view import Need


def _finding(ask: Question) -> str:
    if has_outcomes(ask.study):
        return ""
    nodes = plural(len(ask.study.model(Network).nodes), "node")
    return (
        f"{views.of_the_usual_node(ask)} The network has {nodes} and no outcomes, so it gives no F-N curve. "
        "For that, add a row to the sheet Outcomes, which the page Edit can do."
    )


def _methods(study: Study) -> Iterator[str]:
    if not (samples := study.of(NetworkResults).run.samples):
        yield "The risk network was solved exactly, by a junction tree."
        return
    yield (
        f"The risk network was sampled {samples:,} times with scrambled Sobol points, weighted towards its rare "
        "accidents; what rests on discrete draws alone is exact if that was affordable. "
        "Its 95% intervals show numerical error only, not doubt about the model."
    )


def _remarks(study: Study) -> list[str]:
    return [f"Method for the network: {'simulated' if study.of(NetworkResults).run.samples else 'exact'}."]


def _results(study: Study) -> Iterator[Result]:
    """A sampled mean is given the margin of plain sampling, which is wider than its own."""
    run = study.of(NetworkResults).run
    for node in study.model(Network).nodes:
        summary = run.nodes[node.key]
        if node.states and summary.states:
            margins = (summary.states.high - summary.states.low) / 2
            for state, chance, margin in zip(node.states, summary.states.value, margins, strict=True):
                yield Result("result", node.name, f"chance of {state}", float(chance), margin=float(margin))
        else:
            margin = 2 * summary.sd / max(run.effective, 1) ** 0.5 if run.samples else 0.0
            yield Result("result", node.name, "mean", float(summary.mean), margin=float(margin))


TOPIC = Topic(
    need=Need("a Nodes, a Chances or an Outcomes sheet", lambda study: study.has(Network)),
    sheets=(sheets.NODES, sheets.CHANCES, sheets.OUTCOMES, sheets.EVIDENCE),
    read=read,
    trial=trial,
    pages=(
        Page(
            "model",
            "Model",
            "hub",
            views.NODES,
            Step.RISKS,
            to_add="Add a model of how an accident comes about. This form begins one.",
            question="How does it happen?",
            heading="The network",
            rank=60,
            finding=_finding,
            warnings=lambda study: study.of(NetworkResults).run.warnings,
            views=views.VIEWS,
        ),
    ),
    remarks=_remarks,
    methods=_methods,
    results=_results,
)
