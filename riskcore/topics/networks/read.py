"""Reads the sheets Nodes, Chances, Outcomes and Evidence into a risk network."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import networkx as nx

from riskcore.base.errors import InputError, Problems, quoted
from riskcore.base.limits import limit
from riskcore.base.words import fold
from riskcore.models.cascade.model import CascadeModel
from riskcore.models.harms import FATALITIES, HarmKind
from riskcore.models.network.formulas.basic_events import refuse_chances_as_tests, with_basic_events
from riskcore.models.network.formulas.exact_evidence import mixes_steps_and_density, with_condition
from riskcore.models.network.formulas.parser import NAME, TEXT
from riskcore.models.network.formulas.scaled_counts import warn_of_shares_held_against_one
from riskcore.models.network.formulas.states import States
from riskcore.models.network.formulas.steps import KindsWithSteps
from riskcore.models.network.formulas.yes_no import yes_or_no_nodes
from riskcore.models.network.model import ANY_OUTCOME, Formula, Network, Node, Outcome
from riskcore.sheets.table import Table
from riskcore.topics.formulas import read_formula, warn_of_commas
from riskcore.topics.harms.read import KnownHarms, known_harms
from riskcore.topics.networks.chances import Rows, rows_by_node, split_conditions, table_formulas
from riskcore.views.topic import Draft

TOTAL, CASCADES = "Total", "Cascades"  # the names of curves that are no outcome's
_NOT_YEARLY = re.compile(r"^\W*[%‰]|(per |/) ?(month|week|day|hour|[0-9]+)", re.IGNORECASE)


def read(draft: Draft) -> None:
    cascade = draft.get(CascadeModel)
    cascades_kill = bool(cascade and FATALITIES in cascade.harms)
    network = _network(draft.tables, known_harms(draft), cascades_kill, draft.problems)
    draft.add(network)
    warn_of_commas(draft.tables, draft.contents.settings.decimal_mark == "comma", draft.problems)
    if network:
        _warn_of_units(network, draft.problems)
    draft.assumed = tuple(node.name for node in network.nodes if node.assumed) if network else ()


def _warn_of_units(network: Network, problems: Problems) -> None:
    """A node's Unit is only a label. A frequency with no number in it cannot be converting from that unit."""
    for outcome in network.outcomes:
        formula = outcome.frequency
        if any(term.kind == "number" for term in formula.term.walk()):
            continue
        for key in sorted(formula.names & network.by_key.keys()):
            node = network.by_key[key]
            if _NOT_YEARLY.search(node.unit):
                problems.warn(
                    formula.where,
                    f"{node.name} has the unit {quoted(node.unit)}, but a node's unit is only a label. "
                    "The frequency is taken as yearly as it stands; put any conversion in its formula.",
                )


def _network(tables: Mapping[str, Table], harms: KnownHarms, cascades: bool, problems: Problems) -> Network | None:
    """The network; or None, if the sheets hold none or have a problem. ``cascades`` is whether any cascades kill."""
    nodes, chances, outcomes, evidence = (tables.get(name) for name in ("Nodes", "Chances", "Outcomes", "Evidence"))
    table_nodes = rows_by_node(chances) if chances else {}
    if not _is_within_limits(tables, table_nodes, problems):
        return None
    if not (nodes or chances or outcomes):
        if evidence:
            problems.warn(evidence.title, "not used, because there is no Nodes sheet.")
        return None

    before = problems.count
    names = _all_names(nodes, chances, table_nodes, problems)
    states = {key: tuple(each.states.values()) for key, each in table_nodes.items()}
    all_nodes = _all_nodes(tables, table_nodes, names, states, problems)
    ends = _outcomes(outcomes, harms.in_table(outcomes), names, states, cascades, problems) if outcomes else ()
    network = Network(in_order(all_nodes, {}, problems), ends)
    if problems.count == before and not all(map(is_plain_table, network.formulas)):
        network = _with_yes_or_no(with_basic_events(network, problems))
        warn_of_shares_held_against_one(network, problems)
    if evidence:
        conditions = [(cell, evidence.cell("Condition", row)) for row, cell in evidence.rows("Condition")]
        network = with_evidence(network, conditions, problems, names, states)
    return network if problems.count == before else None


def _is_within_limits(tables: Mapping[str, Table], table_nodes: Mapping[str, Rows], problems: Problems) -> bool:
    """Whether the sheets are small enough. If not, the first that is too large gets a problem."""
    nodes, outcomes, evidence = (tables.get(name) for name in ("Nodes", "Outcomes", "Evidence"))
    keys = set(table_nodes)
    if nodes:
        keys.update(str(name).casefold() for name in nodes["Node"])
    checks = ((nodes or tables.get("Chances"), len(keys), "nodes"), (outcomes, 0, "outcomes"), (evidence, 0, "nodes"))
    for table, count, kind in checks:
        if not table:
            continue
        size = count or len(table)
        if size > limit(kind):
            what = "nodes" if size == len(keys) else "rows"
            problems.add(table.title, f"it has {size:,} {what}, and the limit is {limit(kind):,}.")
            return False
    return True


def _all_names(
    nodes: Table | None, chances: Table | None, table_nodes: Mapping[str, Rows], problems: Problems
) -> dict[str, str]:
    """The name of every node of either sheet, by its key."""
    names = _names(nodes, list(nodes.rows("Node")), problems) if nodes else {}
    if chances:
        first_rows = [
            (next(iter(each.cases.values()))[0], each.name) for key, each in table_nodes.items() if key not in names
        ]
        names |= _names(chances, first_rows, problems)
    return names


def _all_nodes(
    tables: Mapping[str, Table],
    table_nodes: dict[str, Rows],
    names: Mapping[str, str],
    states: Mapping[str, tuple[str, ...]],
    problems: Problems,
) -> list[Node]:
    """The nodes of the Nodes sheet, and then those that only Chances has."""
    nodes, chances = tables.get("Nodes"), tables.get("Chances")
    formulas = table_formulas(chances, table_nodes, names, states, problems) if chances else {}
    by_key = {}
    if nodes:
        by_key = {node.key: node for node in _nodes(nodes, formulas, names, states, problems)}
    for key, formula in formulas.items():
        if formula and key not in by_key:
            by_key[key] = Node(names[key], formula, states=states[key])
    return list(by_key.values())


def is_plain_table(formula: Formula) -> bool:
    """Whether its cases are only states of other tables, so that it holds no formula of the user's."""
    return formula.term.kind == "table" and formula.term.arguments[0].kind != "case"


def _with_yes_or_no(network: Network) -> Network:
    yes_or_no = yes_or_no_nodes(network)
    return replace(
        network,
        nodes=tuple(replace(node, is_yes_or_no=True) if node.key in yes_or_no else node for node in network.nodes),
    )


def _nodes(
    table: Table, tabled: Mapping[str, Formula | None], names: Mapping[str, str], states: States, problems: Problems
) -> Iterator[Node]:
    """The nodes of the Nodes sheet. A row with no formula describes a node of Chances, whose formula is ``tabled``."""
    for row, name, cell, across, down in table.rows("Node", "Formula", "Across", "Down"):
        key, where = (name or "").casefold(), table.cell("Formula", row)
        if cell is None and key not in tabled:
            if not problems.has_fault_at(where):  # a cell that could not be read is None too
                problems.add(where, "Formula is empty. Fill it in, or delete the row.")
        elif cell is not None and key in tabled:
            problems.add(where, f"{name} is in Chances too. Empty its Formula, or rename one of them.")
        formula = tabled.get(key) or read_formula(cell, where, names, problems, states=states)
        if formula and name:
            description, unit, source, submodel = (
                table[each][row] or "" for each in ("Description", "Unit", "Source", "Submodel")
            )
            place = None if across is None or down is None else (across, down)
            yield Node(name, formula, description, unit, source, states.get(key, ()), submodel=submodel, place=place)


def _names(nodes: Table, rows: Sequence[tuple[Any, ...]], problems: Problems) -> dict[str, str]:
    """The names in these (row, name) pairs, by key. Each must be new, and fit for use in a formula."""
    names: dict[str, str] = {}
    for row, name in rows:
        if name is None:
            continue
        if not re.fullmatch(NAME, name) or name.casefold() in ("true", "false"):
            problems.add(
                nodes.cell("Node", row),
                f"{quoted(name)} cannot be used in a formula. Use one word that begins with a letter, "
                "such as wind_speed.",
            )
        elif name.casefold() in names:
            problems.add(
                nodes.cell("Node", row),
                f"{quoted(name)} is already a node; letter case makes no difference. Remove or rename one.",
            )
        names[name.casefold()] = name
    return names


def _outcomes(
    table: Table,
    kinds: Sequence[HarmKind],
    names: Mapping[str, str],
    states: States,
    cascades: bool,
    problems: Problems,
) -> tuple[Outcome, ...]:
    taken = set()  # the names of curves
    if cascades:
        taken.add(fold(CASCADES))
    if cascades or len(table) > 1:
        taken.add(fold(TOTAL))
    outcomes = []
    for row, name in table.rows("Outcome"):
        frequency = read_formula(table["Frequency"][row], table.cell("Frequency", row), names, problems, states=states)
        harms = {}
        for kind in kinds:
            cell = table[kind.name][row]
            if cell is not None:
                harms[kind] = read_formula(cell, table.cell(kind.name, row), names, problems, kind.is_money, states)
        if not harms and not problems.count:
            where = table.cell(kinds[0].name, row) if kinds else table.title
            problems.add(where, "the outcome has no Fatalities and no other harm. Fill one in, or delete the row.")
        if name and fold(name) in taken:
            problems.add(table.cell("Outcome", row), f"{quoted(name)} already names a curve. Choose another name.")
        elif name and frequency:
            outcomes.append(Outcome(name, frequency, {kind: each for kind, each in harms.items() if each}))
        taken.add(fold(name or ""))
    return tuple(outcomes)


def with_evidence(
    network: Network,
    conditions: Sequence[tuple[str | float | None, str]],
    problems: Problems,
    names: Mapping[str, str] | None = None,
    states: States | None = None,
) -> Network:
    """The network with more evidence.

    Parameters
    ----------
    conditions
        The text of each, and its cell for messages.
    names, states
        The nodes' names and states, by key. By default they are the network's own, which lack any node that could
        not be read.
    """
    nodes = {node.key: node.name for node in network.nodes} if names is None else names
    aliases = {outcome.alias: outcome.alias for outcome in network.outcomes}
    usable = aliases | ({ANY_OUTCOME: "Fatalities"} if aliases else {}) | dict(nodes)
    added = []
    for cell, where in conditions:
        formula = read_formula(_as_one(cell), where, usable, problems, states=states or network.states)
        if formula:
            added.append(formula)
    named = {name for each in (*network.evidence, *added) for name in each.names}
    if len(named & (aliases.keys() - nodes.keys())) > 1:
        problems.add(
            added[-1].where,
            "the evidence names the deaths of several outcomes. Ask about one, or use Fatalities for any.",
        )
    if problems.count or not added:
        return network
    return _conditioned(network, added, usable.keys() - nodes.keys(), problems)


def _conditioned(network: Network, conditions: Sequence[Formula], deaths: set[str], problems: Problems) -> Network:
    """The network given these conditions. ``deaths`` are the names by which they may refer to an outcome's deaths."""
    kinds = KindsWithSteps(network.ancestors(conditions))
    for name in deaths:
        kinds.add_unknown(name)
    for formula in conditions:
        refuse_chances_as_tests(formula, kinds, problems)
        if mixes_steps_and_density(formula, kinds):
            problems.warn(
                formula.where,
                "what is observed takes only some values in one branch and any value in another, so one exact value "
                "can make either branch certain. Round both branches, or give a range.",
            )
        try:
            network = with_condition(network, formula)
        except InputError as error:
            problems.add_unless_saved(*error.problems[0].split(": ", 1))
            network = replace(network, evidence=(*network.evidence, formula))
    return network


def _as_one(cell: str | float | None) -> str | float | None:
    """Several conditions with ; between them, as in a Given, must all hold."""
    if not isinstance(cell, str):
        return cell
    parts = split_conditions(cell)
    if len(parts) < 2:
        return cell
    has_inner_semicolons = any(";" in re.sub(TEXT, "", part) for part in parts)
    commas_are_decimal = not any("(" in part for part in parts)  # with no function, a comma cannot part arguments
    separator = "; " if has_inner_semicolons or commas_are_decimal else ", "
    return f"And({separator.join(parts)})"


def in_order(nodes: Sequence[Node], also_uses: Mapping[str, Sequence[Formula]], problems: Problems) -> tuple[Node, ...]:
    """Each node after those it uses; otherwise as typed. ``also_uses`` are formulas that may replace a node's own."""
    by_key = {node.key: node for node in nodes}
    graph = nx.DiGraph()
    graph.add_nodes_from(by_key)
    for key, node in by_key.items():
        graph.add_edges_from(
            (name, key, {"where": each.where}) for each in also_uses.get(key, ()) for name in sorted(each.names - {key})
        )
        graph.add_edges_from(
            (name, key, {"where": node.formula.where}) for name in sorted(node.formula.names & by_key.keys())
        )
    if not nx.is_directed_acyclic_graph(graph):
        _refuse_loops(graph, by_key, problems)
        return tuple(nodes)
    place = {key: at for at, key in enumerate(by_key)}
    return tuple(by_key[key] for key in nx.lexicographical_topological_sort(graph, key=place.get))


def _refuse_loops(graph: nx.DiGraph, by_key: Mapping[str, Node], problems: Problems) -> None:
    """Name one loop, with its cells, in each set of nodes that depend on each other."""
    for members in nx.strongly_connected_components(graph):
        if len(members) == 1 and not any(graph.has_edge(key, key) for key in members):
            continue
        first = next(key for key in by_key if key in members)
        edges = nx.find_cycle(graph.subgraph(members), first)
        loop = " → ".join(by_key[key].name for key in [edges[0][0], *(end for _, end in edges)])
        cells = ", ".join(dict.fromkeys(graph.edges[edge]["where"] for edge in [edges[-1], *edges]))
        problems.add(
            cells, f"the formulas form a loop, {loop}. A node cannot depend on itself; remove one of these uses."
        )
