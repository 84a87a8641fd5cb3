"""Evidence that gives a continuous node one exact value, such as ``wind = 14``.

No sample meets such evidence. By Bayes's rule,

    P(causes | wind = 14) ∝ P(causes) × density of wind at 14, given the causes.

So the node is held at its value, and each combination of causes is weighted by that density, which ``densities``
derives. This is likelihood weighting.

Our own part is how the weight is applied. The evidence is replaced by the condition ``Bernoulli(density / bound)``, as
in rejection sampling; the bound is a constant, and cancels. Sampling, the search for rare accidents and exact inference
then need nothing new, and the answer is exact where the causes are discrete. The bound comes from a pilot sample. Where
the density is above it, the Bernoulli's parameter is invalid, and is reported as any invalid value is.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import networkx as nx
import numpy as np
from scipy import special

from riskcore.base.arrays import Array
from riskcore.base.errors import InputError
from riskcore.models.network.formulas.bounds import is_comparison
from riskcore.models.network.formulas.densities import Held, Solver, UnsolvableError
from riskcore.models.network.formulas.evaluate import Value, evaluate
from riskcore.models.network.formulas.kinds import Kinds
from riskcore.models.network.formulas.parser import Term, built, substituted
from riskcore.models.network.formulas.steps import KindsWithSteps
from riskcore.models.network.model import Formula, Network, Node
from riskcore.models.streams import Stream

# The pilot's uniform numbers are Φ(s z), with z standard normal and s from here, so that rare causes show.
_PILOT_SPREADS = np.repeat([1.0, 2.0, 4.0, 8.0], 4096)
_FARTHEST_TAIL = 1e-10  # a draw's tail is cut here, well short of where its value would be mistaken for its bound
_HEADROOM = 2.0  # the bound is so many times the pilot's highest density, since the pilot may miss the peak
_TOO_SHARP = "the value is too sharp, or too far in a tail, to be weighed; give a range around it"


def with_condition(network: Network, condition: Formula) -> Network:
    """The network with one more piece of evidence. Raises InputError for an exact value that cannot be weighed.

    The condition may be an And of several parts. Each part that gives an exact value is replaced by its likelihood.
    """
    parts = list(_conjuncts(condition.term))
    likelihoods: dict[Term, Term] = {}
    for part in parts:
        if not any(_has_probability_zero(network, term) for term in part.walk() if "=" in term.signs):
            continue
        earlier = [*(each.term for each in network.evidence), *likelihoods.values()]
        taken = {term for each in earlier for term in each.walk()}
        try:
            network, likelihoods[part] = _as_likelihood(network, part, taken, condition.where)
        except UnsolvableError:
            raise InputError(
                f"{condition.where}: this asks for one exact value of a continuous quantity, which has no chance and "
                "cannot be weighed here. Give a range, such as 13.5 < wind < 14.5."
            ) from None
    if likelihoods:
        term = Term("and", 0, tuple(likelihoods.get(part, part) for part in parts))
        condition = replace(condition, term=term, observes=condition.names)
    return replace(network, evidence=(*network.evidence, condition))


def mixes_steps_and_density(condition: Formula, kinds: KindsWithSteps) -> bool:
    """Whether it gives an exact value of something that is rounded or counted in one branch, and continuous in another.

    Against a density, any value of the first kind is infinitely likelier, so the evidence makes its branch certain.
    That is right, but seldom meant.
    """
    sides = (side for term in condition.term.walk() if "=" in term.signs for side in term.arguments)
    return any(
        kinds.is_partly_continuous(side) and not kinds.is_continuous(side) and kinds.steps(side) for side in sides
    )


def _conjuncts(term: Term) -> Iterator[Term]:
    """The parts that must all hold: the arguments of an And, and of any And among them."""
    if term.kind == "and":
        for argument in term.arguments:
            yield from _conjuncts(argument)
    elif term.signs == ["="] and is_comparison(term.arguments[0]) and term.arguments[1].number == 1:  # x = 4 = TRUE
        yield from _conjuncts(term.arguments[0])
    else:
        yield term


def _has_probability_zero(network: Network, equality: Term) -> bool:
    """Whether a side is continuous and no pilot sample makes the sides equal. ``Max(0, x) = 0`` is not such a case."""
    versions = [equality]
    names = network.names_of_deaths([Formula("", equality, "")])
    if names:  # one version for each outcome that it is about, with that outcome's formula for the deaths
        outcomes = (each for each in network.outcomes if each.is_named_by(names))
        versions = [substituted(equality, dict.fromkeys(names, each.amount.term)) for each in outcomes]
    kinds = Kinds(network.ancestors([Formula("", each, "") for each in versions]))
    has_continuous_side = any(kinds.is_partly_continuous(side) for each in versions for side in each.arguments)
    return has_continuous_side and not any(_pilot_values(network, each).any() for each in versions)


def _pilot_values(network: Network, term: Term) -> Array:
    """The term's values in a pilot sample that reaches far into every tail, with 0 where it is invalid."""
    rng = Stream.READINGS.generator(0)
    numbers: dict[Term, Array] = {}

    def uniforms(draw: Term) -> Array:
        if draw not in numbers:
            scores = _PILOT_SPREADS * rng.normal(size=len(_PILOT_SPREADS))
            numbers[draw] = special.ndtr(scores).clip(_FARTHEST_TAIL, 1 - _FARTHEST_TAIL)
        return numbers[draw]

    formula = Formula("", term, "")
    values: dict[str, Value] = {}
    for node in network.ancestors([formula]):
        values[node.key] = evaluate(node.formula, values, uniforms)
    value = evaluate(formula, values, uniforms)
    return np.where(value.invalid, 0, value.data)


def _as_likelihood(network: Network, equality: Term, taken: set[Term], where: str) -> tuple[Network, Term]:
    """The network with the observed nodes held, and the draw that stands for the equality. Raises UnsolvableError."""
    is_about_nodes = Formula("", equality, "").names <= network.by_key.keys()
    if equality.signs != ["="] or not is_about_nodes:
        raise UnsolvableError
    solver = Solver(network, taken)
    observed, value = sorted(equality.arguments, key=solver.kinds.is_partly_continuous, reverse=True)
    if solver.kinds.is_partly_continuous(value):
        raise UnsolvableError  # given x - y = 0 and given x / y = 1 differ (Borel's paradox), so x = y has no answer
    solution = solver.solve(observed, value)

    nodes = dict(network.by_key)
    for held in solution.held:
        nodes[held.key] = _holding(nodes[held.key], held)
    network = replace(network, nodes=_in_order_of_use(nodes))

    highest = float(_pilot_values(network, solution.density).max())
    if not highest:
        raise InputError(f"{where}: the evidence is impossible, or too unlikely to compute. Check the value.")
    bound = Term("number", 0, number=_HEADROOM * highest)
    likelihood = built("Bernoulli(density / bound)", density=solution.density, bound=bound)
    return network, replace(likelihood, position=equality.position, if_invalid=_TOO_SHARP)


def _holding(node: Node, held: Held) -> Node:
    """The node with the formula If(it is held, the held value, its own formula)."""
    if held.conditions:
        is_held, otherwise = Term("and", 0, held.conditions), node.formula.term
    else:
        # This branch is never taken. It drops the node's draws but names its causes, so the node keeps its place.
        causes = (Term("name", 0, name=key) for key in sorted(node.formula.names))
        is_held, otherwise = built("1"), Term("max", 0, (built("0"), *causes))
    formula = replace(node.formula, term=Term("if", 0, (is_held, held.value, otherwise)))
    return replace(node, formula=formula, unobserved=node.unobserved or node.formula)


def _in_order_of_use(nodes: Mapping[str, Node]) -> tuple[Node, ...]:
    """Each node after those that it uses, and otherwise in the order given.

    A loop shows that the node which was solved for also stands elsewhere in the formula, and raises UnsolvableError.
    """
    graph = nx.DiGraph((name, key) for key, node in nodes.items() for name in node.formula.names)
    graph.add_nodes_from(nodes)
    if not nx.is_directed_acyclic_graph(graph):
        raise UnsolvableError
    place = {key: at for at, key in enumerate(nodes)}
    return tuple(nodes[key] for key in nx.lexicographical_topological_sort(graph, key=place.get))
