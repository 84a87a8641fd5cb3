"""A register's results as sentences. They speak of scores and bands, and never of harm."""

import math
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from textwrap import shorten

from riskcore.base.errors import quoted
from riskcore.base.words import joined, listed, number, plural
from riskcore.models.harms import SEVERITY_CLASSES
from riskcore.models.scores import RESIDUAL, Assessment, ScoredRegister
from riskcore.study import Study
from riskcore.topics.harms.metrics import Metrics
from riskcore.topics.scores import against_records
from riskcore.topics.scores.against_records import AgainstRecords, Comparison
from riskcore.topics.scores.charts import by_owner
from riskcore.topics.scores.matrix_chart import MOST_ARROWS, ScoreMatrix
from riskcore.topics.scores.quantities import Valued
from riskcore.topics.scores.results import Move, ScoreResults
from riskcore.views.topic import Headline, Request, Result

_LONGEST_NAME = 70  # characters, in a sentence


def _short(name: str) -> str:
    """The name as a sentence gives it: not too long, and in quotation marks if it could be taken for a list."""
    text = name
    if len(name) > _LONGEST_NAME:
        text = shorten(name, _LONGEST_NAME, placeholder="…").removeprefix("…")
    if not text:  # its first word alone is too long
        text = f"{name[:_LONGEST_NAME]}…"
    text = text.rstrip(".")
    if any(mark in text for mark in (",", " and ", ";", ":")):
        return f"“{text}”"
    return text


def _names(results: ScoreResults, hazards: Sequence[int], most: int = 3) -> str:
    return listed([_short(results.name(hazard)) for hazard in hazards], most)


def _scored(results: ScoreResults, assessments: Sequence[Assessment]) -> str:
    return listed([f"{_short(results.name(each.hazard))} ({each.score:g})" for each in assessments], 3)


def _is(count: int) -> str:
    return "is" if count == 1 else "are"


def _has(count: int) -> str:
    return "has" if count == 1 else "have"


def _day(day: date) -> str:
    return f"{day.day} {day:%B %Y}"


def _gravest_band(results: ScoreResults) -> str:
    register, counts = results.register, results.counts()
    top = results.top_band
    worst = next(band for band in reversed(register.bands.names) if counts[band])
    own = [move.now for move in results.moves().values() if register.band(move.now) == worst]
    when = " after controls" if RESIDUAL in register.stages else ""
    total = plural(len(results.moves()), "scored hazard" if results.unscored else "hazard")
    so_many, named = f"{len(own):,} {_is(len(own))}", _scored(results, own)
    if worst == top:
        text = f"Of {total}, {so_many} in the band {top}{when}: {named}."
    else:
        text = f"Of {total}, none is in the band {top}{when}. {so_many} {worst}: {named}."
    if results.has_moves and (count := results.counts(before=True)[top]):
        text += f" Before controls, {count:,} {_is(count)} {top}."
    return text


def _priorities(results: ScoreResults) -> str:
    """An FMEA's highest priority numbers. A low one can hide a severe failure, so the most severe is named too."""
    now = [move.now for move in results.moves().values()]
    when = " after the actions" if RESIDUAL in results.register.stages else ""
    text = f"Of {plural(len(now), 'failure mode')}, these have the highest priority numbers{when}: "
    text += f"{_scored(results, now[:3])}."
    severest = max(now, key=lambda each: each.severity.points)
    if severest not in now[:3]:
        name = _short(results.name(severest.hazard))
        text += f" {name} is more severe ({severest.severity.name}), but has only {severest.score:g}."
    return text


def standing(results: ScoreResults) -> str:
    """The register's main finding: its gravest hazards, and what to bear in mind about their scores."""
    register = results.register
    if not results.moves():
        return f"The register has {plural(len(register.hazards), 'hazard')}, and none is scored yet."
    text = _priorities(results) if register.is_by_priority else _gravest_band(results)
    if register.further_controls:
        text += f" The residual scores assume {quoted(register.further_controls)}, which may not be in place yet."
    if count := len(results.not_rescored):
        text += f" {count:,} {_has(count)} no residual score, so the initial one counts."
    if count := len(results.unscored):
        text += f" {_names(results, results.unscored)} {_is(count)} not scored yet."
    if register.bands.source or register.is_by_priority:
        return text
    size = f"{len(register.axes.likelihood)} by {len(register.axes.severity)}"
    return f"{text} The bands are riskcore's for a matrix of {size}, until you set your own."


def highest(results: ScoreResults) -> str:
    first = [move.now for move in results.moves().values()][:3]
    subject = "hazards that rank" if len(first) > 1 else "hazard that ranks"
    return f"The {subject} highest {_is(len(first))} {_scored(results, first)}."


def by_band(results: ScoreResults, moves: Mapping[int, Move]) -> str:
    def counted(before: bool) -> str:
        counts = results.counts(before, moves)
        return listed([f"{counts[band]:,} {band}" for band in results.register.bands.names[::-1] if counts[band]], 9)

    if not moves:
        return "No hazard is scored yet."
    basis = " These bands are riskcore's, of occurrence and severity alone." if results.register.is_by_priority else ""
    if results.has_moves:
        before, after = counted(before=True), counted(before=False)
        return f"Before controls the hazards are {before}. After them they are {after}.{basis}"
    return f"The hazards are {counted(before=False)}.{basis}"


def _lowest_score(register: ScoredRegister, band: str) -> float:
    return min(register.axes.product(cell) for cell, name in register.bands.of_cell.items() if name == band)


def whose_bands(results: ScoreResults) -> str:
    register = results.register
    if source := register.bands.source:
        filled = " The band of a cell with no rated hazard is inferred from the others." if "column" in source else ""
        text = f"The bands are yours, from {source}.{filled}"
    else:
        steps = listed(
            [f"{band} from a score of {_lowest_score(register, band):g}" for band in register.bands.names[1:]]
        )
        text = f"The bands are riskcore's, and no verdict on whether a risk is tolerable: {steps}."
    if register.guessed_scales:
        rows, columns = len(register.axes.likelihood), len(register.axes.severity)
        text += f" The file does not say where its scales end, so the matrix is taken to be {rows} by {columns}."
    return text


def matrix_note(matrix: ScoreMatrix) -> str:
    notes = ["A circle counts the hazards in its cell."]
    if matrix.before:
        notes = ["A hollow circle counts the hazards in its cell before controls, and a dark one after them."]
    if matrix.steps:
        is_cut = len(matrix.steps) > MOST_ARROWS and not matrix.opened
        notes.append(f"Arrows show the moves{' from the gravest cells' if is_cut else ''}.")
    if len({each.scenario for move in matrix.moves.values() for each in (move.before, move.now)}) > 1:
        notes.append("Each hazard stands at the graver of its two scenarios, and has no arrow where that changes.")
    return " ".join([*notes, whose_bands(matrix.results)])


def in_cell(matrix: ScoreMatrix) -> str:
    """The hazards of the opened cell, if there is one."""
    if matrix.opened is None:
        return ""
    stages = {"After controls": matrix.now, "Before controls": matrix.before} if matrix.before else {"Here": matrix.now}
    own = {stage: members[matrix.opened] for stage, members in stages.items() if matrix.opened in members}
    return " ".join(f"{stage}: {_names(matrix.results, hazards, 4)}." for stage, hazards in own.items())


def ranking_rule(results: ScoreResults) -> str:
    if not results.register.is_fmea:
        return "Hazards rank by band, and then by score."
    if results.register.bands.source:
        return "Failure modes rank by band, and then by priority number."
    return "Failure modes rank by priority number."


def ranking_note(results: ScoreResults) -> str:
    if results.register.is_fmea:
        meaning = "That is occurrence × severity × detection. A band is that of the first two alone."
    else:
        meaning = (
            "A score is the likelihood times the gravest consequence. Both are ranks, so a score of 20 is graver than "
            "one of 10, but not twice as grave."
        )
    return f"{ranking_rule(results)} {meaning} Equals share a rank."


def _grave_words(results: ScoreResults) -> str:
    return "grave" if results.register.is_by_priority else " or ".join(results.grave_bands)


def grave_note(results: ScoreResults) -> str:
    when = " before or after its controls" if results.has_moves else ""
    if results.register.is_by_priority:
        return (
            f"A failure mode is grave if{when} its priority number is among the highest fifth, or its severity is in "
            "the top fifth of the scale."
        )
    return f"A hazard is grave if it is {_grave_words(results)}{when}."


def _listed_under(results: ScoreResults) -> str:
    """A column such as "Mitigation" may hold what is only planned, so it is named."""
    tables = results.study.source.tables
    header = tables["Register"].headers.get("Controls", "")
    if not header or "control" in header.casefold() or "Controls" in tables:
        return ""
    return f" under {quoted(header)}, though that may be only planned"


def _uncontrolled(results: ScoreResults) -> str:
    """A sentence on the grave hazards that have no control."""
    bands = _grave_words(results)
    if results.has_moves:
        bands += " before controls"
    if not results.uncontrolled:
        return f"Every hazard that is {bands} has a control{_listed_under(results)}."
    grave, count, names = len(results.grave), len(results.uncontrolled), _names(results, results.uncontrolled)
    if grave == 1:
        return f"The hazard that is {bands} has no control: {names}."
    return f"Of the {grave:,} hazards that are {bands}, {count:,} {_has(count)} no control: {names}."


def dependence(results: ScoreResults) -> str:
    """Which grave hazards have no control, and which control the largest number of them depend on."""
    if not results.grave:
        controls = plural(len(results.dependence), "control")
        return f"The register has {controls}, and no hazard is {_grave_words(results)}."
    text = _uncontrolled(results)
    most = max((len(control.grave) for control in results.dependence), default=0)
    if most > 1:
        leading = [_short(control.name) for control in results.dependence if len(control.grave) == most]
        each = " each" if len(leading) > 1 else ""
        text += f" The most depend on {listed(leading, 3)}: {most:,} of the {len(results.grave):,}{each}."
    return text


def overdue(results: ScoreResults) -> str:
    late, today = results.overdue, results.today
    if not late:
        first = results.reviews[0]
        return f"On {_day(today)} no review is late. The next is that of {_short(first.item)}, on {_day(first.due)}."
    owners = listed([f"{_short(owner)} ({count:,})" for owner, count in by_owner(late).most_common()], 4)
    text = f"On {_day(today)}, {plural(len(late), 'review')} {_is(len(late))} overdue"
    text += f", with {owners}." if any(each.owner for each in late) else "."
    longest = "The longest is" if len(late) > 1 else "It is"
    return f"{text} {longest} that of {_short(late[0].item)}, by {plural((today - late[0].due).days, 'day')}."


def assurance(results: ScoreResults) -> str:
    """Sentences on the reviews and the controls, as far as the register has those."""
    parts = []
    if results.reviews:
        parts.append(overdue(results))
    if results.register.lists_controls:
        parts.append(dependence(results))
    return " ".join(parts)


def _contradiction(each: Comparison) -> str:
    if each.likelier:
        against = f"more than {_short(each.likelier)}, which is scored as likelier"
    else:
        against = f"{number(each.expected, 2)} by its score"
    return f"{_short(each.name)} ({each.recorded:,} recorded, {against})"


def _likelihoods_checked(hazards: Sequence[Comparison]) -> str:
    """Sentences on the hazards whose scored likelihood the records contradict, or on why there are none."""
    if not any(each.recorded for each in hazards):
        return "No hazard has the name of a recorded event, so the scores cannot be checked yet."
    sentences = []
    for verdicts, words in (([against_records.MORE], "more"), ([against_records.LESS, against_records.NEVER], "less")):
        named = [_contradiction(each) for each in hazards if each.verdict in verdicts]
        if named:
            sentences.append(f"The records show {listed(named, 3)} {words} often than the register has it.")
    if sentences:
        return " ".join(sentences)
    if all(math.isnan(each.p_value) for each in hazards):
        return "Too few hazards are recorded to check their order of likelihood."
    return "The records contradict no hazard's likelihood."


def contradictions(comparison: AgainstRecords) -> str:
    text = _likelihoods_checked(comparison.hazards)
    others = [f"{_short(each.name)} ({each.recorded:,})" for each in comparison.in_no_hazard]
    if others:
        text += f" {plural(len(others), 'recorded event')} {_is(len(others))} in no hazard: {listed(others, 3)}."
    return text


def comparison_note(comparison: AgainstRecords) -> str:
    text = "A hazard is the recorded event that has its name."
    if comparison.has_values:
        text += (
            " A count contradicts a score if its chance is below 1% at every rate for which that class is the nearest."
        )
    else:
        text += (
            " The classes of likelihood have no values, so only their order is checked: a hazard should not be "
            "recorded much more often than one that is scored as likelier."
        )
    if comparison.is_filtered:
        text += " The filter leaves incidents out, so no hazard is called rarer than scored."
    return text


def headlines(study: Study) -> Iterator[Headline]:
    results = study.of(ScoreResults)
    register = results.register
    when = " after controls" if RESIDUAL in register.stages else ""
    if register.is_by_priority:
        gravest = next(iter(results.moves().values()))
        yield Headline(f"Highest priority number{when}", f"{gravest.now.score:g}", 5)
    elif results.moves():
        top = results.top_band
        yield Headline(f"In the band {top}{when}", f"{results.counts()[top]:,} of {len(results.moves()):,}", 5)
    if results.reviews:
        yield Headline("Reviews overdue", f"{len(results.overdue):,}", 25, "doubtful" if results.overdue else "")
    if register.lists_controls and results.grave:
        yield Headline("Grave hazards with no control", f"{len(results.uncontrolled):,} of {len(results.grave):,}", 35)
    if results.unscored:
        yield Headline("Not scored yet", f"{len(results.unscored):,}", 45)


def _basis_of_yearly_harms(study: Study) -> str:
    results = study.of(ScoreResults)
    register = results.register
    scores = "the scores"
    if results.has_moves:
        stages = [stage for stage in register.stages_today if stage in register.stages]
        scores = f"the {stages[-1]} scores"
    text = (
        f"The yearly harms come from {scores} and the values in Scales. Each is a class's value, so it may be "
        "several times too high or too low."
    )
    if "Severity" in register.scales and SEVERITY_CLASSES in study.of(Metrics).kinds:
        text += " Each class of Severity means the same harm to people for every hazard, whatever its kind."
    if results.unscored:
        text += f" They leave out {_names(results, results.unscored)}, with no score."
    return text


def warnings(study: Study) -> Iterator[str]:
    results = study.of(ScoreResults)
    if risen := [hazard for hazard, move in results.moves().items() if move.now.score > move.before.score]:
        yield f"The score of {_names(results, risen)} is higher after controls than before them. Check the scores."
    if not study.has(Valued):
        return
    yield _basis_of_yearly_harms(study)
    if "Incidents" in study.source.tables and (others := study.of(AgainstRecords).in_no_hazard):
        yield (
            "A recorded hazard occurs as often as the records show, and any other as it is scored. If "
            f"{listed([_short(each.name) for each in others], 3)} is a hazard under another name, it counts twice. "
            "Match them on the Register page."
        )


def methods(study: Study) -> Iterator[str]:
    results = study.of(ScoreResults)
    yield f"{ranking_note(results)} {whose_bands(results)}"
    if results.reviews:
        yield f"Reviews are counted as of {_day(results.today)}."


def results(study: Study) -> Iterator[Result]:
    found = study.of(ScoreResults)
    register, counts = found.register, found.counts()
    for band in register.bands.names[::-1]:
        yield Result("band", f"Hazards in the band {band}", "count", float(counts[band]))
    if found.reviews:
        yield Result("band", "Reviews overdue", "count", float(len(found.overdue)))
    for hazard, move in found.moves().items():
        yield Result("matrix", found.name(hazard), "band", register.band(move.now))
        yield Result("matrix", found.name(hazard), "score", float(move.now.score))


def _actions(results: ScoreResults) -> list[str]:
    """What the register calls for, each as a sentence such as "Require a control for Fire"."""
    register, top_band = results.register, results.top_band
    in_top_band = [hazard for hazard, move in results.moves().items() if register.band(move.now) == top_band]
    actions = []
    if in_top_band and not register.is_by_priority:
        actions.append(f"Require further controls for {_names(results, in_top_band)}, in the band {top_band}.")
    if register.lists_controls:
        others = [hazard for hazard in results.uncontrolled if hazard not in in_top_band]
        if others:
            actions.append(f"Require a control for {_names(results, others)}, which {_has(len(others))} none.")
    if results.overdue:
        actions.append(f"Have the {plural(len(results.overdue), 'overdue review')} completed.")
    return actions


def request(study: Study) -> Request:
    """The decision that the papers ask for. Scores cannot say what is worth its cost, so no money is asked for."""
    found = study.of(ScoreResults)
    why = joined(standing(found), assurance(found))
    sureness = ""
    if not study.has(Valued):
        sureness = "The register's scores are judgements. They rank the hazards, but give no harm a year and no cost."
    return Request(_actions(found) or ["Note the risk register."], why, sureness=sureness)
