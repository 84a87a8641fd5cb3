"""Warnings about measures that cannot act as they were meant to, each with its remedy."""

import numpy as np

from riskcore.base.errors import quoted
from riskcore.base.words import percent
from riskcore.models.cascade.graph import Graph
from riskcore.models.decision.measures import Action, Measure, changed_grades
from riskcore.models.network.formulas.yes_no import count_nodes, yes_or_no_nodes
from riskcore.models.network.model import Formula, Network, Node
from riskcore.models.network.scenario import Scenario
from riskcore.topics.measures.evidence import Evidence
from riskcore.topics.measures.fractions import Fractions
from riskcore.topics.measures.results import MeasureResults

_SMALL_PART = 0.5  # a measure on an event gets a warning if less than this share of the event occurs by itself
_NEVER = "never occurs. Give it an intensity, or a link that leads to it."
_ONLY_TESTED = (
    "A Factor cannot act on a number that is only tested for zero, or that is far from deciding anything: "
    "aim it at the chance behind that number, or give a Value."
)


def idle_measures(results: MeasureResults) -> list[str]:
    """The warnings about all the measures, except those whose figures the records already put in grave doubt."""
    sets, notes = results.portfolios(), []
    checker = _ActionChecker(results)
    explained = {doubt.measure for doubt in results.study.of(Evidence).doubts if doubt.is_grave}
    for measure, at in zip(sets.measures, sets.singles, strict=True):
        if measure not in explained:
            notes += _warnings(measure, checker, has_effect=bool(sets.reductions.value[at].any()))
    return notes


def _warnings(measure: Measure, checker: "_ActionChecker", has_effect: bool) -> list[str]:
    """The warnings about one measure. ``has_effect`` is whether the appraisal found it to change any harm."""
    notes = []
    only_action_works = has_effect and len(measure.actions) == 1
    for action in measure.actions:
        trouble = checker.trouble(measure, action)
        is_disproved = only_action_works and trouble.startswith("cannot act")
        if trouble and not is_disproved:
            notes.append(f"{action.cell}: {quoted(measure.name)} {trouble}")
    if notes or has_effect or not measure.actions:
        return notes
    is_on_nodes = any(action.kind == "node" for action in measure.actions)
    remedy = _ONLY_TESTED if is_on_nodes else "Check its Target and its size."
    return [f"{measure.actions[0].cell}: {quoted(measure.name)} leaves the risk as it is. {remedy}"]


class _ActionChecker:
    """Finds why an action cannot work as meant. Each answer follows the measure's name, and is empty if all is well."""

    def __init__(self, results: MeasureResults) -> None:
        self.results = results
        if results.cascades:
            self.model = results.cascades.model
            self.leads_to_harm = Graph(results.cascade_part.widest).ancestors(results.cascade_part.focus)
            self.rates = results.cascades.true_reach.intensity.value

    def trouble(self, measure: Measure, action: Action) -> str:
        if action.value is None and action.factor == 1:
            return f"cannot act on {action.text}: its Factor is 1. A Factor of 0.6 removes 40%."
        if action.kind == "node":
            return self._of_node(action)
        if action.kind == "outcome":
            return self._of_outcome(action)
        if action.kind == "event":
            return self._of_event(measure, action)
        if action.kind == "link":
            return self._of_links(action)
        return self._of_harm(action)

    def _leads_nowhere(self, action: Action) -> str:
        return (
            f"cannot act through {action.text}: nothing that follows from it counts as harm. "
            "Add the links or the consequences that are missing."
        )

    def _of_event(self, measure: Measure, action: Action) -> str:
        """An action on an event changes only its primary intensity, which may be a small part of the whole."""
        model, grades = self.model, list(map(int, action.target))
        name, total = model.events[model.event_of[grades[0]]], self.rates[grades[0]]
        if not self.leads_to_harm[grades].any():
            return self._leads_nowhere(action)
        primary, links_into = model.intensity[grades].sum(), np.flatnonzero(np.isin(model.effect, grades))
        acts_on_links_too = any(
            each.kind == "link" and np.isin(each.target, links_into).any() for each in measure.actions
        )
        is_mostly_primary = primary >= _SMALL_PART * total > 0
        raises_it = isinstance(action.value, float) and action.value > total
        if acts_on_links_too or is_mostly_primary or raises_it:
            return ""
        if not total:
            return f"cannot act: {name} {_NEVER}"
        remedy = f"For what other events set off, add a row with the Target * -> {name}."
        if not primary:
            return f"cannot act: {name} never occurs by itself. {remedy}"
        return f"acts only on the {percent(primary / total)} of {name} that occurs by itself. {remedy}"

    def _of_links(self, action: Action) -> str:
        model, links = self.model, list(map(int, action.target))
        if not links:
            return (
                f"cannot act: no link matches {action.text}. Add the links, check the arrow, or name the event alone."
            )
        if not self.leads_to_harm[model.effect[links]].any():
            return self._leads_nowhere(action)
        if not self.rates[model.cause[links]].any():
            return f"cannot act on {action.text}: the cause {_NEVER}"
        if action.value is None and not model.probability[links].any():
            return f"cannot act on {action.text}: its probability is 0. Give a Value in place of the Factor."
        return ""

    def _of_harm(self, action: Action) -> str:
        assert action.harm is not None
        model, word, grades = self.model, action.harm.words, list(map(int, action.target))
        amounts = [model.amounts(kind)[grade] for kind in model.harms for grade in changed_grades(model, action, kind)]
        has_nothing_to_scale = action.value is None and not any(each and each.most for each in amounts)
        if not amounts or has_nothing_to_scale:
            return f"cannot act on {action.text}: the study gives that event no {word}. Name one that has some."
        if not self.rates[grades].any():
            return f"cannot act on {action.text}: that event {_NEVER}"
        return ""

    def _of_outcome(self, action: Action) -> str:
        assert self.results.network is not None
        outcome, harm = self.results.network.outcomes[int(action.target[0])], action.harm
        if not harm:
            return ""
        has_nothing_to_scale = action.value is None and harm not in outcome.harms
        if harm not in self.results.metrics.kinds or has_nothing_to_scale:
            return f"cannot act on {action.text}: Outcomes gives that outcome no {harm.words}. Name one that has some."
        return ""

    def _of_node(self, action: Action) -> str:
        network = self.results.network
        assert network is not None
        node = network.by_key[str(action.target)]
        if node not in network.ancestors(self._deciding_formulas(network)):
            return f"cannot act on {node.name}: no outcome depends on it. Use it in Outcomes, or choose another Target."
        trouble = _under_evidence(network, node)
        if trouble:
            return trouble
        trouble = _of_factor(network, node, action) if action.value is None else _of_value(network, node, action)
        return trouble or self.results.study.of(Fractions).trouble(action)

    def _deciding_formulas(self, network: Network) -> list[Formula]:
        """The formulas through which a node can change the risk: the outcomes' own, and the measures' Values."""
        formulas: list[Formula] = []
        for outcome in network.outcomes:
            formulas += [outcome.frequency, *outcome.harms.values()]
        for measure in self.results.measures:
            formulas += [action.value for action in measure.actions if isinstance(action.value, Formula)]
        return formulas


def _under_evidence(network: Network, node: Node) -> str:
    """How the evidence hinders a measure on this node; empty if it does not."""
    for effect in network.nodes:
        if effect.unobserved and node in network.ancestors([effect.unobserved]):
            return (
                f"changes a cause of {effect.name}, which the evidence holds at its value, so it cannot act through "
                "that. Give the evidence as a range, or check without it."
            )
    for effect in network.ancestors(network.conditions):
        if effect.states and node in network.ancestors([effect.formula]):
            return (
                f"changes a cause of {effect.name}, which the evidence bears on. Its table does not say what the same "
                "accident would have been otherwise, so its rarer states are taken to go together. Check "
                "without the evidence."
            )
    return ""


def _of_value(network: Network, node: Node, action: Action) -> str:
    """A fraction in place of a random count may be meant as its new mean."""
    value = action.value
    is_fraction = isinstance(value, Formula) and value.term.kind == "number" and value.term.number % 1
    if is_fraction and node.key in count_nodes(network):
        return (
            f"makes the count {node.name} the same fraction every time, and so never 0 or 1. "
            "If that is its new mean, write the Value as a draw, such as Poisson(0.5)."
        )
    return ""


def _of_factor(network: Network, node: Node, action: Action) -> str:
    """Why a Factor on a chance or a count does not simply scale it; empty if it does."""
    if action.state is not None:
        highest_chance = node.formula.term.chances.table[..., action.state].max()
        if highest_chance * action.factor > 1:
            return f"may push the chance of {action.text} past 1, where it stops. Lower the Factor."
        return ""
    if node.key in yes_or_no_nodes(network) | count_nodes(network):
        return _of_factor_on_count(network, node, action.factor)
    return ""


def _of_factor_on_count(network: Network, node: Node, factor: float) -> str:
    """A count, or a yes or no, can always be made rarer. To make it more frequent, its own draw must allow that."""
    term = node.formula.term
    if factor <= 1 or term.kind == "poisson":
        return ""
    if term.kind not in ("bernoulli", "binomial"):
        return (
            f"cannot raise the chance of {node.name}, which follows from other values; each event counts as "
            f"{factor:g} in place of 1. Put the Factor on one of its causes, or give a Value."
        )
    _, highest_chance = Scenario(network).spans()[term.arguments[-1]]
    if highest_chance * factor > 1:
        return f"may push the chance of {node.name} past 1, where it stops. Lower the Factor."
    return ""
