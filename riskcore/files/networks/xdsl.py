"""GeNIe's XDSL."""

import math
import re
from collections.abc import Callable, Iterator
from itertools import accumulate, pairwise, product
from typing import Any

from riskcore.base import vocabulary
from riskcore.base.errors import quoted
from riskcore.base.words import listed
from riskcore.files.cells import Grid, UnreadableError
from riskcore.files.networks.equations import ASSUMED, Equation
from riskcore.files.networks.markup import xml_root
from riskcore.files.networks.plain import Variable, by_name, grids, numbers, sizes, usable_names

_READ = ("cpt", "deterministic", "noisymax", "equation")
_KINDS = {"mau": "multi-attribute utility", "noisyadder": "noisy-adder"}
_NO = re.compile(vocabulary.pattern("cells.patterns.does_not_occur"))
_ROUNDING = 1e-4  # by which the stored chances of one case may miss a sum of 1


def _words(element: Any, tag: str) -> list[str]:
    return str(element.findtext(tag) or "").split()


def _refuse_the_rest(root: Any, elements: list[Any]) -> None:
    others: dict[str, list[str]] = {}
    for element in elements:
        if element.tag not in _READ or element.get("dynamic"):
            kind = "dynamic" if element.get("dynamic") else _KINDS.get(element.tag, element.tag)
            others.setdefault(kind, []).append(quoted(element.get("id")))
    parts = [f"{kind} nodes ({listed(names, 3)})" for kind, names in others.items()]
    if root.find("dynamic/*") is not None and "dynamic" not in others:
        parts.append("dynamic arcs")
    if parts:
        raise UnreadableError(
            f"it has {listed(parts)}, which riskcore cannot represent. In GeNIe, unroll a dynamic network, turn a "
            "decision into a chance node, and delete utilities; Measures and Outcomes take their place."
        )


def _bins(element: Any, name: str) -> list[str]:
    """A table sees an equation through its intervals. The outer two take in all that lies beyond them."""
    edges = numbers([each.get("upper", "") for each in element.findall("discretization/interval")[:-1]], name)
    if not edges or edges != sorted(set(edges)):
        return []
    return [f"{{}} < {edges[0]!r}", *(f"{a!r} <= {{}} < {b!r}" for a, b in pairwise(edges)), f"{{}} >= {edges[-1]!r}"]


def _deterministic(element: Any, variable: Variable) -> list[float]:
    return [float(state == result) for result in _words(element, "resultingstates") for state in variable.states]


def _noisy_max(element: Any, variable: Variable, shape: list[int]) -> Iterator[float]:
    """The full table of a noisy-MAX node, case by case.

    Each parent, and the leak, draws a state independently, and the node takes the gravest. So the chance of a state or
    a milder one is the product of those chances over the parents and the leak, and the chance of each state is the
    difference between neighbouring products. The last state is the mildest.
    """
    parameters = _noisy_max_parameters(element, variable, shape)
    cumulative = [list(map(_this_or_milder, rows)) for rows in parameters]
    for causes in product(*cumulative):
        together = [*map(math.prod, zip(*causes, strict=True)), 0.0]
        for this_or_milder, milder in pairwise(together):
            yield max(this_or_milder - milder, 0.0)


def _this_or_milder(chances: list[float]) -> list[float]:
    """For each state, the chance of that state or a later one."""
    return [sum(chances[state:]) / sum(chances) for state in range(len(chances))]


def _noisy_max_parameters(element: Any, variable: Variable, shape: list[int]) -> list[list[list[float]]]:
    """For each parent and each of its states, the chances of the node's states. The leak comes last, with one row."""
    misfit = UnreadableError(f"the parameters of the noisy-MAX node {quoted(variable.name)} do not fit its parents.")
    count, values = len(variable.states), numbers(_words(element, "parameters"), variable.name)
    rows = [values[at : at + count] for at in range(0, len(values), count)]
    if len(values) != (sum(shape) + 1) * count:
        raise misfit
    if not all(min(row) >= 0 and abs(sum(row) - 1) < _ROUNDING for row in rows):
        raise misfit

    strengths = _words(element, "strengths")  # the number of the parent's state that each row is for
    by_parent = []
    for start, end in pairwise(accumulate(shape, initial=0)):
        row_by_state = dict(zip(strengths[start:end], rows[start:end], strict=False))
        states = [str(state) for state in range(end - start)]
        if row_by_state.keys() != set(states):
            raise misfit
        by_parent.append([row_by_state[state] for state in states])
    return [*by_parent, [rows[-1]]]


def _decorate(root: Any, known: dict[str, Variable]) -> None:
    """Give the nodes the labels, submodels and positions that they have in GeNIe's diagram."""
    waiting = [(each, "") for each in root.findall("extensions/genie")]
    while waiting:
        holder, group = waiting.pop()
        waiting += [(each, each.findtext("name") or each.get("id") or "") for each in holder.findall("submodel")]
        for element in holder.findall("node"):
            if variable := known.get(element.get("id")):
                variable.label, variable.group = element.findtext("name") or "", group
                words = _words(element, "position")
                if len(words) == 4 and all(each.lstrip("-").isdecimal() for each in words):
                    left, top, right, bottom = numbers(words, variable.name)
                    variable.place = (left + right) / 2, (top + bottom) / 2


def _has_own_values(element: Any) -> bool:
    """Later versions let states stand for numbers or intervals, which an equation then takes in place of the index."""
    extras = {name for state in element.findall("state") for name in state.attrib} - {"id", "fault", "default", "label"}
    return bool(extras or {each.tag for each in element} & {"intervals", "pointvalues"})


def _within_bounds(element: Any, name: str) -> str:
    """The condition that an equation's value is within its stated bounds; empty if it states none."""
    definition = element.find("definition")
    lower, upper = definition.get("lower"), definition.get("upper")
    chain = [name]
    if lower is not None and "inf" not in lower.casefold():
        chain.insert(0, repr(numbers([lower], name)[0]))
    if upper is not None and "inf" not in upper.casefold():
        chain.append(repr(numbers([upper], name)[0]))
    return " <= ".join(chain) if len(chain) > 1 else ""


def _refuse_agrums_tables(root: Any, elements: list[Any]) -> None:
    is_agrums = any("agrum" in each.get("app", "").casefold() for each in root.findall("extensions/genie"))
    if is_agrums and any(len(_words(each, "parents")) > 1 for each in elements):
        raise UnreadableError("pyAgrum wrote it, and can order a table's cases otherwise than GeNIe. Save it as BIF.")


def _variable(element: Any) -> Variable:
    states = [state.get("id") or "" for state in element.findall("state")]
    return Variable(element.get("id") or "", states, _words(element, "parents"))


def _read_equations(root: Any, elements: list[Any], known: dict[str, Variable], warn: Callable[[str], None]) -> None:
    """Give each equation node its formula, its intervals, and its bounds if GeNIe is told to keep within them."""
    names = usable_names(list(known))
    tables = {each.get("id") for each in elements if each.tag != "equation"}
    valued = {each.get("id") for each in elements if _has_own_values(each)}
    for element, variable in zip(elements, known.values(), strict=True):
        if element.tag != "equation":
            continue
        equation = Equation(variable.name, element.findtext("definition") or "", names, tables)
        variable.formula, variable.bins, variable.states = equation.formula, _bins(element, variable.name), []
        if root.get("rejectoutliers") in ("true", "1"):
            variable.evidence = _within_bounds(element, names[variable.name])
        unreadable = equation.as_numbers & valued
        if unreadable:
            raise UnreadableError(
                f"{quoted(variable.name)} uses the numeric outcomes of {quoted(min(unreadable))}, "
                "which riskcore cannot read."
            )
        for doubt in _doubts(equation, known):
            warn(f"in {variable.name}, {doubt}")


def _doubts(equation: Equation, known: dict[str, Variable]) -> Iterator[str]:
    """Where the translation may differ from GeNIe, or GeNIe from what the author meant."""
    for name in sorted(equation.assumed):
        yield f"{name.capitalize()} is read as taking ({ASSUMED[name]}). Check its mean against GeNIe's."
    yield from sorted(equation.surprises)
    for name in sorted(equation.as_amounts):
        states = known[name].states
        # Of two states, or where the last is the absence, the first is likely to be what occurs.
        if states and not _NO.fullmatch(states[0]) and (len(states) == 2 or _NO.fullmatch(states[-1])):
            yield (
                f"{name} counts as 0, or no, when it is {quoted(states[0])}, since GeNIe numbers its states from 0. "
                f'If the opposite is meant, write {name} = "{states[0]}".'
            )


def _chances(element: Any, variable: Variable, shape: list[int]) -> list[float]:
    """A discrete node's whole table of conditional probabilities. ``shape`` counts each parent's states."""
    if element.tag == "noisymax":
        return list(_noisy_max(element, variable, shape))
    if element.tag == "deterministic":
        return _deterministic(element, variable)
    return numbers(_words(element, "probabilities"), variable.name)


def read_xdsl(data: bytes, warn: Callable[[str], None]) -> list[Grid]:
    root = xml_root(data, "GeNIe")
    elements = root.findall("nodes/*")
    _refuse_the_rest(root, elements)
    _refuse_agrums_tables(root, elements)
    known = by_name([_variable(each) for each in elements])
    _read_equations(root, elements, known, warn)  # first, since a table may have their intervals as its cases
    for element, variable in zip(elements, known.values(), strict=True):
        if element.tag != "equation":
            variable.chances = _chances(element, variable, sizes(variable, known))
    bounded = [each.name for each in known.values() if each.evidence]
    if bounded:
        warn(f"it asks that samples outside the bounds of {listed(bounded)} be rejected, so those bounds are Evidence.")
    _decorate(root, known)
    return grids(known)
