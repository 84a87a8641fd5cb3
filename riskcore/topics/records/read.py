"""Incidents, with any Events and Links, to records that can be replayed."""

from dataclasses import replace

import numpy as np

from riskcore.base.arrays import Array
from riskcore.base.doubts import Doubt
from riskcore.base.errors import InputError, Problems, quoted
from riskcore.base.limits import limit
from riskcore.base.settings import Settings
from riskcore.base.words import listed, plural
from riskcore.files.cells import Cell
from riskcore.models.cascade.model import CascadeModel
from riskcore.models.harms import FATALITIES, HarmKind
from riskcore.models.records.counts import NO_CAUSE
from riskcore.sheets.table import Table
from riskcore.study import Scope, Study
from riskcore.topics.cascades.event_names import EventNames
from riskcore.topics.cascades.read import read_model
from riskcore.topics.harms.read import known_harms
from riskcore.topics.records import untidy
from riskcore.topics.records.aspects import filter_words
from riskcore.topics.records.dates import read_dates, read_years
from riskcore.topics.records.figures import Figures, read_figures
from riskcore.topics.records.incidents import Incidents, read_incidents
from riskcore.topics.records.model import Choice, Estimates, Records, estimated, is_plain
from riskcore.topics.records.names import DITTOS, NOTHING, Spellings, ask_about_spellings, key
from riskcore.topics.records.positions import read_outline, read_positions
from riskcore.topics.records.several_events import with_one_event_a_cell
from riskcore.topics.records.sheets import LATER_EVENTS
from riskcore.topics.records.traffic import read_traffic
from riskcore.topics.tolerability.results import PastAccidents
from riskcore.views.topic import Draft

_LONGEST_PLACEHOLDER = 29  # characters; a longer cell is surely a name
_REPLACE = "replace the records"
_COLUMNS = ("Event", *LATER_EVENTS, "Caused by")
ANY_INCIDENT, UNNAMED = "Incident", "Event not recorded"  # the event of a list that names none; of a row that does not


def read(draft: Draft) -> None:
    problems, events = draft.problems, draft.tables.get("Events")
    table = draft.tables.get("Incidents")
    if table is None:
        _warn_of_idle_sheets(draft)
        return
    _number_the_rows(table, problems)
    _check_placeholders(table, problems)

    # Which events the list names
    typed = EventNames(events)
    table = with_one_event_a_cell(table, typed.labels, problems)
    cells = (name for column in _COLUMNS for name in table.columns.get(column, ()))
    spellings = Spellings(cells, typed.labels, draft.tables.get("Merges"), problems)
    ask_about_spellings(spellings, typed.labels, table.title, problems)
    meant = list(dict.fromkeys(filter(None, spellings.meant.values())))
    if len(meant) > limit("events"):
        fault = f"it names {len(meant):,} different events, and the limit is {limit('events'):,}."
        problems.add(table.title, f"{fault} Use a column of kinds.")
        return
    names = EventNames(events, meant)
    numbers = _event_numbers(table, spellings, names, problems)

    # Each incident's course and date, and what the experts have typed
    years = read_years(table, problems)
    incidents = read_incidents(table, spellings, numbers, years, problems)
    if () in incidents.courses:
        names = EventNames(events, [*meant, UNNAMED if meant else ANY_INCIDENT])
        incidents = _with_a_name_for_none(table, incidents, names, bool(meant), problems)
    names.note_merges(numbers)
    dates = read_dates(table, incidents, years, problems)
    experts = read_model(draft, names, is_estimated=True)
    if "Traffic" in draft.tables:
        draft.add(read_traffic(draft.tables["Traffic"], problems))
    if problems.count or experts is None:  # the other sheets' names are still checked
        draft.add(experts)
        return

    # Each incident's harms and position
    event_of_row = _events_of_rows(table, incidents, {cell: numbers[name] for cell, name in spellings.recorded.items()})
    occurring = {event for course in incidents.courses for event, _ in course}
    left_out = {typed.find(name) for name, other in spellings.meant.items() if other is None} - occurring
    records = Records(
        table=table,
        incidents=incidents,
        dates=dates,
        figures=_all_figures(draft, table, incidents, event_of_row, len(experts.events)),
        positions=read_positions(table, incidents, problems),
        experts=experts,
        typed_harms={kind: _typed(events, kind.name, names, experts) for kind in known_harms(draft).kinds},
        spellings=tuple(spellings.meant),
        is_left_out=np.array([event in left_out for event in range(len(experts.events))]),
    )
    _ask_about_strengths(records, occurring, problems)
    if FATALITIES not in records.figures:
        untidy.warn_of_deaths_in_words(table, problems)
    _add(draft, records)


def _warn_of_idle_sheets(draft: Draft) -> None:
    for name in ("Merges", "Traffic", "Outline"):
        if name in draft.tables:
            draft.problems.warn(draft.tables[name].title, "it is not used without an Incidents sheet.")


def _event_numbers(table: Table, spellings: Spellings, names: EventNames, problems: Problems) -> dict[str, int | None]:
    """For each name in the list: the number of its event, or None if it is left out."""
    numbers = {name: names.find(meant) if meant else None for name, meant in spellings.meant.items()}
    for name, meant in spellings.meant.items():
        if meant and numbers[name] is None:  # several processes have an event of this name
            names.resolve(meant, _cell(table, name, spellings), problems)
    return numbers


def _all_figures(
    draft: Draft, table: Table, incidents: Incidents, event_of_row: Array, events: int
) -> dict[HarmKind, Figures]:
    """For each kind of harm whose column is not empty."""
    found = {}
    for kind in known_harms(draft).in_table(table):
        figures = read_figures(table, kind, incidents, event_of_row, events, draft.problems)
        if figures:
            found[kind] = figures
    return found


def _add(draft: Draft, records: Records) -> None:
    has_accidents, settings = "Accidents" in draft.tables, draft.contents.settings
    try:
        estimates = estimated(records, Choice.of(settings))
    except InputError as error:
        draft.problems.extend(error)
        draft.add(replace(records.experts, intensity=np.nan_to_num(records.experts.intensity)))
        return
    for model in (records, *_models(records, estimates, settings, has_accidents)):
        draft.add(model)
    if "Outline" in draft.tables:
        draft.add(read_outline(draft.tables["Outline"]))
    draft.adapters.append(_narrowed)
    if FATALITIES in records.figures and has_accidents:
        what = "the recorded F-N curve is that of the Accidents sheet, and not of these incidents."
        draft.problems.warn(records.table.title, what)


def _models(records: Records, estimates: Estimates, settings: Settings, has_accidents: bool) -> list[object]:
    """All that depends on the period and the filter."""
    period, parts = estimates.period, []
    if period.calendar and (settings.from_ or settings.to):
        parts.append(f"of {period.words}")
    if estimates.filter:
        parts.append(f"where {filter_words(estimates.filter)}")
    scope = Scope(f"Only the incidents {' '.join(parts)}." if parts else "")
    models: list[object] = [estimates, estimates.model, estimates.records, scope]
    if FATALITIES in records.figures and not has_accidents:
        deaths = records.figures[FATALITIES].totals[estimates.chosen]
        sizes, counts = np.unique(np.nan_to_num(deaths), return_counts=True)
        models.append(PastAccidents(sizes, counts, period.years, int(np.isnan(deaths).sum())))
    return models


def _narrowed(study: Study) -> Study:
    """The study with its models estimated again, if its period or filter has changed since it was read."""
    records, choice = study.model(Records), Choice.of(study.settings)
    if choice == study.model(Estimates).choice:
        return study
    estimates = study.memo(estimated, records, choice)
    for model in _models(records, estimates, study.settings, "Accidents" in study.source.tables):
        study = study.with_model(model)
    return study


def _number_the_rows(table: Table, problems: Problems) -> None:
    """Without a column Incident each row is one, and a saved study must say so."""
    if "Incident" in table.columns:
        return
    repeats = 0
    if any(table["Date"]):  # without dates, two incidents may well be alike in every cell
        repeats = len(table) - len(set(zip(*table.columns.values(), *table.extras.values(), strict=True)))
    if repeats:
        problems.warn(
            table.title, f"{plural(repeats, 'row')} repeat another in every cell. Each counts as an incident."
        )
    table.columns["Incident"] = [str(row) for row in range(1, len(table) + 1)]
    if not table.columns.keys() & set(LATER_EVENTS):
        problems.warn(table.title, "there is no column Incident, so each row is taken as an incident of its own.")


def _with_a_name_for_none(
    table: Table, incidents: Incidents, names: EventNames, has_others: bool, problems: Problems
) -> Incidents:
    """Incidents that name no event still occurred, and did their harm."""
    if has_others:
        rows = incidents.first_row[incidents.course_of == incidents.courses.index(())].tolist()
        what = f"no event is named, or all are left out. They count as {quoted(UNNAMED)}, with their harm."
        untidy.warn_of(table, "Event", rows, what, problems)
    else:
        problems.warn(
            table.title,
            f"no event is named, so all count as one kind, {quoted(ANY_INCIDENT)}. If a column says what happened, "
            "head it “Event”.",
        )
    event = names.find(UNNAMED if has_others else ANY_INCIDENT)
    assert event is not None
    courses = [course or ((event, NO_CAUSE),) for course in incidents.courses]
    distinct = {course: at for at, course in enumerate(dict.fromkeys(courses))}
    course_of = np.array([distinct[course] for course in courses])[incidents.course_of]
    return replace(incidents, courses=tuple(distinct), course_of=course_of)


def _events_of_rows(table: Table, incidents: Incidents, numbers: dict[str, int | None]) -> Array:
    """By row: the event beside which its figures stand. If the row has none, the incident's first."""
    starts = np.array([course[0][0] for course in incidents.courses])[incidents.course_of[incidents.incident_of]]
    if not incidents.has_a_row_for_each_event:
        return np.asarray(starts)
    own = np.array(list(map(numbers.get, table["Event"])), dtype=float)
    return np.where(np.isnan(own), starts, own).astype(int)


def _may_be_placeholder(cell: str) -> bool:
    """A quick test that spares most cells a closer look. Incident numbers, which end in a digit, are many."""
    return len(cell) <= _LONGEST_PLACEHOLDER and (cell == "0" or not cell[-1].isdigit())


def _check_placeholders(table: Table, problems: Problems) -> None:
    """Report the cells that hold a ditto mark, or a word for nothing, in place of a name or a number."""
    for column in ("Incident", *_COLUMNS):
        cells = table.columns.get(column, [])
        for mark in sorted(filter(_may_be_placeholder, filter(None, set(cells)))):
            if key(mark) in DITTOS:
                problems.add(table.cell(column, cells.index(mark)), f"write out what each {mark} stands for.")
            elif key(mark) not in NOTHING:
                continue
            elif column == "Incident":
                if mark != "0" and cells.count(mark) > 1:
                    fault = f"{quoted(mark)} is no number. Give each its own."
                    problems.add(table.cell(column, cells.index(mark)), fault)
            elif mark[0].isalnum():
                problems.warn(table.cell(column, cells.index(mark)), f"{quoted(mark)} is taken as no event.")


def _cell(table: Table, name: str, spellings: Spellings) -> str:
    """The address of the first cell that names this event."""
    cells = (
        (column, row) for column in _COLUMNS for row, each in table.rows(column) if spellings.recorded.get(each) == name
    )
    return table.cell(*next(cells))


def _typed(events: Table | None, column: str, names: EventNames, model: CascadeModel) -> list[Cell]:
    """By grade: the cell in this column of Events."""
    typed: list[Cell] = [None] * model.size
    if events:
        for row, strength, amount in events.rows("Strength", column):
            grade = model.weakest[names.of_row[row]] + int(strength or 1) - 1
            typed[grade] = amount
    return typed


def _ask_about_strengths(records: Records, occurring: set[int], problems: Problems) -> None:
    """Records give no strengths, so an event that has several follows Events and Links alone.

    That sets recorded harm aside, and can turn any verdict into "negligible". So it needs the user's word.
    """
    table, model = records.table, records.experts
    graded = [model.events[event] for event in sorted(occurring) if not is_plain(model)[model.weakest[event]]]
    if not graded:
        return
    what = (
        f"records give no strengths, so nothing is estimated of {listed(graded)}, nor of links to or from there. "
        "Events and Links must give those, in place of what was recorded from there on."
    )
    if not any(np.nansum(figures.totals) for figures in records.figures.values()):
        problems.warn(table.title, what)
        return
    what += (
        " Deaths and other harms that were recorded there or later are in no total and no verdict, which may "
        "therefore be far too low. To count them, remove the strengths."
    )
    subject = f"Strengths of {', '.join(graded)}"
    is_answered = bool(problems.answer_to(subject))
    doubt = Doubt(
        subject,
        table.title,
        f"{what} Is it meant that your own values replace those records?",
        {_REPLACE: "yes, use Events and Links in place of those records"},
        meanwhile=_REPLACE if not is_answered and problems.use_earlier_rules() else "",
        may_be_guessed=False,
    )
    problems.ask(doubt, what)
    if is_answered:
        problems.warn(table.title, what)
