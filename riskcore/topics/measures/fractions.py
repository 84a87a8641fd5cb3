"""Measures that turn a whole number into fractions where the network needs it whole."""

from riskcore.base.words import listed
from riskcore.models.decision.measures import Action, Measure
from riskcore.models.network.formulas.scaled_counts import Misuse, ScaledTerms, misuse_under_measure
from riskcore.models.network.formulas.yes_no import count_nodes, yes_or_no_nodes
from riskcore.models.network.model import Formula
from riskcore.study import Study
from riskcore.topics.measures.results import MeasureResults


class Fractions:
    """The ``misuses`` by the cell of each Target; and the ``measures`` for which that may be a count of events."""

    def __init__(self, study: Study) -> None:
        results = study.of(MeasureResults)
        self.misuses: dict[str, Misuse] = {}
        self.measures: list[Measure] = []
        network = results.network
        on_values = [(each, action) for each in results.measures for action in each.actions if _is_on_value(action)]
        if network is None or not on_values:
            return
        before, kept_whole = ScaledTerms(network.nodes), yes_or_no_nodes(network) | count_nodes(network)
        for measure, action in on_values:
            node = network.by_key[str(action.target)]
            value = action.value if isinstance(action.value, Formula) else None
            if (value and node.states) or (not value and node.key in kept_whole):
                continue
            if misuse := misuse_under_measure(network, before, node.key, value, action.factor):
                self.misuses[action.cell] = misuse
                if misuse.may_count_events and measure not in self.measures:
                    self.measures.append(measure)

    def caution(self) -> str:
        """A sentence to go before any advice; empty if no measure is in doubt."""
        if not self.measures:
            return ""
        return (
            f"First check {listed([each.name for each in self.measures], 3)}, whose effect may be far off: a whole "
            "number is turned into fractions, as a warning explains."
        )

    def trouble(self, action: Action) -> str:
        """The end of a warning that begins with the measure's name; empty if the action makes no such fractions."""
        misuse = self.misuses.get(action.cell)
        if not misuse:
            return ""
        return (
            f"turns {misuse.count or 'a whole number'} into fractions, which {misuse.where} uses as if they were "
            "whole, so its effect may be far too large or too small. If it counts events, give the Factor to a "
            "draw such as Poisson(0.5), or to its mean; or keep each event with a chance, as in Binomial(count, 0.8)."
        )


def _is_on_value(action: Action) -> bool:
    return action.kind == "node" and action.state is None
