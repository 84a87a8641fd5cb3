"""From sheets to a study. Input is checked here, once, and every problem is reported together."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from riskcore.decision.appraisal import NetworkPart
from riskcore.decision.measures import Measure
from riskcore.errors import InputError, Problems, quoted
from riskcore.network.mixture import UNWEIGHTED
from riskcore.network.model import Formula, Network
from riskcore.network.passes import Pass
from riskcore.network.sampling import risk_sums, run
from riskcore.network.search import Tails
from riskcore.settings import FORMAT_VERSION, Settings, rules, setting_name, updated
from riskcore.study import Source, Study
from riskcore.words import fold, listed
from riskcore.workbook import layout, matrix
from riskcore.workbook.cells import Grid
from riskcore.workbook.convert import convert, marks_for
from riskcore.workbook.event_names import EventNames
from riskcore.workbook.headers import find_header
from riskcore.workbook.read_cascade import read_cascade
from riskcore.workbook.read_decision import Targets, read_criteria, read_measures
from riskcore.workbook.read_network import in_order, read_network, warn_of_commas
from riskcore.workbook.read_process import read_families, read_process
from riskcore.workbook.sheets import GUIDE, SHEETS, UNUSED
from riskcore.workbook.table import Table
from riskcore.workbook.unpack import File, unpack
from riskcore.workbook.values import as_text, read_number

_TRIAL_SAMPLES = 4096


def read_files(files: Sequence[File], overrides: Mapping[str, Any] | None = None) -> Study:
    problems = Problems()
    digests = tuple((file.name, hashlib.sha256(file.data).hexdigest()) for file in files)
    return read_grids(unpack(files, problems), digests, overrides or {}, problems)


def read_grids(
    grids: Sequence[Grid], digests: tuple[tuple[str, str], ...], overrides: Mapping[str, Any], problems: Problems
) -> Study:
    set_aside = [grid for grid in grids if grid.title.startswith(UNUSED)]
    grids = [grid for grid in grids if grid.rows and grid.title != GUIDE and not grid.title.startswith(UNUSED)]
    for grid in grids:
        layout.unmerge(grid, problems)
    chosen, spare = _assign(grids, problems)

    tables: dict[str, Table] = {}
    settings = updated(Settings(), overrides, problems)
    for name in sorted(chosen, key=lambda name: name != "Settings"):  # settings can say how to read the other sheets
        grid = chosen[name]
        if laid_out := layout.lay_out(
            grid, SHEETS[name], partial(_mentioned, [each for each in grids if each is not grid]), problems
        ):
            convert(*laid_out, grid, settings, problems)
            if len(laid_out[0]):
                tables[name] = laid_out[0]
        if name == "Settings" and name in tables:
            own = _read_settings(tables.pop(name), grid, settings, problems)
            settings = updated(own, overrides, Problems())

    names = EventNames(tables["Events"]) if "Events" in tables else None
    _take_matrix(tables, spare, names, settings, problems)
    for grid in spare:
        if len(grid.rows) > 2 and max(map(len, grid.rows)) > 1:
            problems.warn(
                grid.title,
                "the sheet is not used: neither its name nor its columns are known, or another sheet has its place.",
            )
    study = Study(settings, Source(digests, tables, (*spare, *set_aside)))
    study = _with_models(study, names, "Events" in chosen, problems)
    if not (problems.count or study.cascade or study.process or study.network):
        problems.add(
            ", ".join(name for name, _ in digests),
            "no study was found. It needs rows in Events, or in Sojourns, Transitions or Log, or in Nodes. "
            "The blank template shows their columns.",
        )
    problems.raise_any()
    return replace(study, source=replace(study.source, warnings=tuple(problems.warnings))).checked()


def _mentioned(grids: list[Grid], name: str) -> bool:
    """Only in a row with other cells: the same note may well stand under every table."""
    rows = (row for grid in grids for row in grid.rows if row.count("") < len(row) - 1)
    return fold(name) in map(fold, {cell for row in rows for cell in row if isinstance(cell, str)})


def _assign(grids: list[Grid], problems: Problems) -> tuple[dict[str, Grid], list[Grid]]:
    """A sheet's name decides, unless its columns belong to another sheet. An unnamed one is known by its columns."""
    claims: dict[str, list[tuple[bool, Grid]]] = {}
    for grid in grids:
        if matrix.is_named_matrix(grid) and find_header(grid, SHEETS["Links"])[1].missing:
            continue
        sheet = layout.named(grid)
        fitting = [sheet] if sheet and not find_header(grid, sheet)[1].missing else layout.recognised(grid)
        if not fitting and sheet and fold(grid.title) == fold(sheet.name):
            fitting = [sheet]  # so that its missing columns are reported
        elif not fitting and len(grids) == 1:
            nearly = max(SHEETS.values(), key=lambda each: len(find_header(grid, each)[1].columns))
            fitting = [nearly] if find_header(grid, nearly)[1].columns else []
        if len(fitting) > 1:
            problems.add(
                grid.title,
                f"its columns fit {listed([each.name for each in fitting])} alike. Give the sheet one of those names.",
            )
        elif fitting:
            claims.setdefault(fitting[0].name, []).append((fitting[0] is sheet, grid))
    chosen = {}
    for name, found in claims.items():
        best = [grid for by_name, grid in found if by_name] or [grid for _, grid in found]
        if len(best) > 1:
            problems.add(
                listed([f"{grid.title} in {grid.file}" for grid in best]),
                f"a study has one {name} sheet. Join these, or remove all but one.",
            )
        chosen[name] = best[0]
    return chosen, [grid for grid in grids if not any(grid is each for each in chosen.values())]


def _read_settings(table: Table, grid: Grid, given: Settings, problems: Problems) -> Settings:
    known = rules()
    own = [value for _, name, value in table.rows("Setting", "Value") if setting_name(name or "") == "decimal mark"]
    given = replace(given, decimal_mark=given.decimal_mark or (fold(str(own[0])) if own and own[0] else None))
    marks = marks_for(grid, [value for value in table["Value"] if isinstance(value, str)], given)
    values: dict[str, Any] = {}
    cells: dict[str, str] = {}
    for row, typed, value in table.rows("Setting", "Value"):
        name, where = setting_name(typed or ""), table.cell("Value", row)
        if name in cells:
            problems.add(table.cell("Setting", row), f"{quoted(typed)} is set twice. Remove one.")
        elif name == "format version":
            if value is not None and as_text(value) != str(FORMAT_VERSION):
                problems.add(
                    where,
                    f"the workbook has format {as_text(value)}, and this riskcore reads format {FORMAT_VERSION}. "
                    "Upgrade riskcore.",
                )
        elif name in known:
            try:
                values[name] = (
                    read_number(value, marks, known[name].allows)
                    if known[name].numeric and isinstance(value, str)
                    else value
                )
            except ValueError as error:
                problems.add(where, str(error))
            cells[name] = where
        elif typed:
            problems.unknown(table.cell("Setting", row), "setting", typed, known)
    return updated(Settings(), values, problems, cells)


def _take_matrix(
    tables: dict[str, Table], spare: list[Grid], names: EventNames | None, settings: Settings, problems: Problems
) -> None:
    found = [grid for grid in spare if matrix.is_named_matrix(grid)]
    if not found and names and "Links" not in tables:
        found = [grid for grid in spare if matrix.looks_like_matrix(grid, names)]
    for grid in found:
        spare[:] = [each for each in spare if each is not grid]
        if names is None:
            problems.add(grid.title, "a matrix needs an Events sheet that lists its events.")
        elif len(table := matrix.read_matrix(grid, names, settings, problems)):
            if "Links" in tables:
                problems.add(
                    grid.title,
                    f"the links are also given in {tables['Links'].title}. Keep either the list or the matrix.",
                )
            tables["Links"] = table


def _with_models(study: Study, names: EventNames | None, has_events: bool, problems: Problems) -> Study:
    tables = study.source.tables
    cascade = read_cascade(tables["Events"], tables.get("Links"), names, problems) if names else None
    if "Links" in tables and not names and not (has_events and problems.count):
        problems.add(tables["Links"].title, "links need an Events sheet that lists their events.")
    network = read_network(tables, bool(cascade and cascade.fatalities), problems)
    warn_of_commas(tables, study.settings.decimal_mark == "comma", problems)
    measures: tuple[Measure, ...] = ()
    if "Measures" in tables and (network or "Nodes" not in tables) and (cascade or not has_events):
        measures = read_measures(tables["Measures"], Targets(cascade, names, network), problems)
    if network:
        network = _tried(network, measures, problems)
    process = read_process(tables, problems)
    accidents = tables.get("Accidents")
    return replace(
        study,
        cascade=cascade,
        process=process,
        families=read_families(tables["Families"], process, problems) if process and "Families" in tables else {},
        network=network,
        criteria=read_criteria(tables["Criteria"], problems) if "Criteria" in tables else (),
        accidents=np.array(
            [(n or 0, 1 if count is None else count) for _, n, count in accidents.rows("Fatalities", "Count")]
        )
        if accidents
        else None,
        measures=measures,
    )


def _tried(network: Network, measures: Sequence[Measure], problems: Problems) -> Network:
    """The network in an order that suits the measures too, after a short run that shows values which cannot be."""
    replacing: dict[str, list[Formula]] = {}
    for action in (action for measure in measures for action in measure.actions):
        if isinstance(action.value, Formula):
            replacing.setdefault(str(action.target), []).append(action.value)
    network = replace(network, nodes=in_order(network.nodes, replacing, problems))
    if problems.count or network.conditions:  # with evidence, a short run might meet none of it
        return network
    try:
        run(replace(network, evidence=()), _TRIAL_SAMPLES, 0, tails=Tails())
    except InputError as error:
        problems.extend(error)
        return network
    for measure in measures:
        cells = [action.where for action in measure.actions if action.kind == "node"]
        try:
            if cells and network.outcomes:
                scenario = NetworkPart(network, [measure], None, 0).scenario(np.ones(1, dtype=bool))
                risk_sums(Pass(scenario, UNWEIGHTED, _TRIAL_SAMPLES, 0), (), None, "Trying the measures")
        except InputError as error:
            problems.add(", ".join(cells), f"this measure makes a value impossible. {error.problems[0]}")
    return network
