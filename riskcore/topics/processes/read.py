"""The sheets States, Sojourns, Transitions and Log, read as one semi-Markov process; and the sheet Families."""

from collections.abc import Iterator, Mapping

import numpy as np

from riskcore.base.arrays import Array
from riskcore.base.errors import Problems
from riskcore.base.limits import limit
from riskcore.base.words import fold
from riskcore.files.cells import Rows
from riskcore.models.semimarkov.families import FAMILIES, Exponential
from riskcore.models.semimarkov.model import Process, Transition
from riskcore.models.semimarkov.sample import Sample
from riskcore.sheets.table import Table
from riskcore.study import Study
from riskcore.topics.processes.log import read_log
from riskcore.topics.processes.results import ChosenFamilies
from riskcore.topics.processes.sojourns import read_sojourns, spread_lists
from riskcore.topics.processes.stated import add_stated
from riskcore.topics.processes.states import NONE, States, Stays
from riskcore.views.topic import Draft


def read(draft: Draft) -> None:
    tables, problems = draft.tables, draft.problems
    if "Sojourns" in tables:
        spread_lists(tables["Sojourns"], problems)
    process = _process(draft)
    draft.add(process)
    chosen = _families(tables["Families"], process, problems) if process and "Families" in tables else {}
    draft.add(ChosenFamilies(chosen))


def rewritten(study: Study) -> dict[str, Rows]:
    """The sheet Families as it should be saved, with the choices made since the study was read."""
    chosen = study.model(ChosenFamilies).by_pair
    if not chosen:
        return {}
    states = study.model(Process).states
    return {"Families": [["From", "To", "Family"], *([states[a], states[b], name] for (a, b), name in chosen.items())]}


def _process(draft: Draft) -> Process | None:
    """The process that the recorded stays and the stated transitions give. None without them, or after a fault."""
    tables, problems = draft.tables, draft.problems
    sojourns, log, stated = (tables.get(name) for name in ("Sojourns", "Log", "Transitions"))
    if not (sojourns or log or stated):
        if "States" in tables:
            problems.warn(tables["States"].title, "not used, because there is no Sojourns, Transitions or Log sheet.")
        return None
    until = draft.contents.settings.observed_until
    if until and not log:
        problems.warn("Setting “observed until”", "it is not used, because there is no Log.")

    states = States(tables, problems)
    numbers = _state_numbers(tables, states)
    size = len(states.names)
    _check_limits(tables, size, problems)
    unit = _time_unit(tables)

    # The records: stays that are listed in Sojourns, and stays between the reports of a Log.
    stays = Stays(np.zeros(0, int), np.zeros(0, int), np.zeros(0))
    if sojourns and not problems.count:
        stays = read_sojourns(sojourns, numbers["Sojourns", "From"], numbers["Sojourns", "To"], draft)
    if problems.count:
        return None
    initial, unclosed = np.array(states.initial), 0
    if log:
        logged = read_log(log, numbers["Log", "State"], unit, until, problems)
        stays, unclosed = stays.joined(logged.stays), logged.unclosed
        initial = _initial_counts(initial, np.bincount(logged.first_states, minlength=size), log, problems)

    # The transitions that they show, completed by those that are stated.
    transitions = _observed_transitions(stays, size)
    unfinished = np.bincount(stays.origin[stays.target == NONE], minlength=size)
    expert_states: frozenset[int] = frozenset()
    if stated:
        origins, targets = numbers["Transitions", "From"], numbers["Transitions", "To"]
        expert_states = add_stated(transitions, unfinished, stated, origins, targets, unit, problems)
    if not transitions and not problems.count:
        _refuse_for_no_transitions(tables, problems)

    has_exit = np.isin(np.arange(size), [origin for origin, _ in transitions])
    return Process(
        states=tuple(states.names),
        descriptions=tuple(states.descriptions),
        initial_counts=initial,
        transitions=tuple(transitions[pair] for pair in sorted(transitions)),
        unfinished=unfinished * has_exit,  # a stay in a final state is not censored: it has no end to wait for
        unit=unit,
        censored_times=_censored_times(stays, has_exit),
        time_in_final=_time_in_final(stays, has_exit),
        expert_states=expert_states,
        unclosed=unclosed,
    )


def _state_numbers(tables: Mapping[str, Table], states: States) -> dict[tuple[str, str], Array]:
    """The number of each row's state, by sheet and column. New states are numbered in the order of this reading."""
    numbers = {}
    for sheet, columns in (("Sojourns", ("From", "To")), ("Transitions", ("From", "To")), ("Log", ("State",))):
        if tables.get(sheet):
            for column in columns:
                numbers[sheet, column] = states.read(tables[sheet], column)
    return numbers


def _time_unit(tables: Mapping[str, Table]) -> str:
    """The unit in which the process is reported: that of the first sheet that has times, or else minutes."""
    for sheet in ("Sojourns", "Log", "Transitions"):
        table = tables.get(sheet)
        if table and table.units:
            return next(iter(table.units.values()))
    return "min"


def _check_limits(tables: Mapping[str, Table], states: int, problems: Problems) -> None:
    sojourns = tables.get("Sojourns")
    if states > limit("states"):
        problems.add(
            (tables.get("States") or sojourns or tables.get("Log") or tables["Transitions"]).title,
            f"there are {states:,} states, and the limit is {limit('states')}.",
        )
    if sojourns and sum(count or 1 for count in sojourns["Count"]) > limit("rows"):
        problems.add(
            sojourns.title, f"it stands for over {limit('rows'):,} stays, the limit. Put large counts in Transitions."
        )


def _initial_counts(typed: Array, logged: Array, log: Table, problems: Problems) -> Array:
    """How many cases begin in each state. The States sheet overrides the Log."""
    if not typed.any():
        return logged.astype(float)
    if (typed != logged).any():
        problems.warn(log.title, "its cases begin in other states than Initial count says. Initial count is used.")
    return typed


def _refuse_for_no_transitions(tables: Mapping[str, Table], problems: Problems) -> None:
    log = tables.get("Log")
    if log and log.is_filled("End"):
        problems.add(
            log.header_cell("End"),
            "no stay ends in another state, since no such row follows its End at once. If each stay lasted until the "
            "next began, keep End only in each case's last row. If not, check the states.",
        )
    else:
        table = tables.get("Sojourns") or log or tables["Transitions"]
        problems.add(table.title, "no stay ends in another state, so there is nothing to estimate. Check the states.")


def _observed_transitions(stays: Stays, size: int) -> dict[tuple[int, int], Transition]:
    """The finished stays, by origin and target."""
    is_finished = stays.target != NONE
    keys = (stays.origin * size + stays.target)[is_finished]
    transitions = {}
    for key, times in _times_by_key(keys, stays.time[is_finished], size**2):
        origin, target = divmod(key, size)
        transitions[origin, target] = Transition(origin, target, len(times), times)
    return transitions


def _censored_times(stays: Stays, has_exit: Array) -> dict[int, Array]:
    """The known lengths of the censored stays, in each state that is ever left."""
    is_usable = (stays.target == NONE) & has_exit[stays.origin] & ~np.isnan(stays.time)
    return dict(_times_by_key(stays.origin[is_usable], stays.time[is_usable], len(has_exit)))


def _time_in_final(stays: Stays, has_exit: Array) -> dict[int, float]:
    """How long each state that is never left was observed for, if it was."""
    observed = np.bincount(stays.origin, np.nan_to_num(stays.time) * ~has_exit[stays.origin], len(has_exit))
    return {state: float(observed[state]) for state in np.flatnonzero(observed).tolist()}


def _times_by_key(keys: Array, times: Array, below: int) -> Iterator[tuple[int, Array]]:
    """Each key that occurs, with its times in their order. Every key is under ``below``."""
    order = np.argsort(keys.astype(np.uint16) if below <= 2**16 else keys, kind="stable")  # 16 bits sort by radix
    counts = np.bincount(keys)
    used = np.flatnonzero(counts)
    return zip(used.tolist(), np.split(times[order], np.cumsum(counts[used])), strict=False)


def _can_take(transition: Transition, family: str) -> bool:
    """Whether the family can be fitted to the transition. A mean alone is enough for the exponential."""
    if not transition.varies:
        return family == Exponential.name and transition.mean > 0
    return not FAMILIES[family].needs_positive or Sample(transition.times).positive


def _families(table: Table, process: Process, problems: Problems) -> dict[tuple[int, int], str]:
    numbers = {fold(name): at for at, name in enumerate(process.states)}
    transitions = {(each.origin, each.target): each for each in process.transitions}
    chosen: dict[tuple[int, int], str] = {}
    for row, origin, target, family in table.rows("From", "To", "Family"):
        pair = numbers.get(fold(origin), NONE), numbers.get(fold(target), NONE)
        if pair not in transitions or pair in chosen:
            fault = "listed twice" if pair in chosen else "not a transition that any stay or count has made"
            problems.add(table.cell("From", row), f"{origin} → {target} is {fault}. Remove the row.")
        elif family in FAMILIES and not _can_take(transitions[pair], family):
            instead = "observed or exponential" if _can_take(transitions[pair], Exponential.name) else "observed"
            problems.add(
                table.cell("Family", row),
                f"{family} cannot be fitted to the times of {origin} → {target}. Choose {instead}.",
            )
        chosen[pair] = family
    return chosen
