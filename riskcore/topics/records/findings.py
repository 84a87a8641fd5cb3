"""What an incident list shows, and how it was used, as sentences."""

import calendar
from collections.abc import Iterator

import numpy as np

from riskcore.base.arrays import Array, garwood
from riskcore.base.words import joined, listed, number, percent, plural
from riskcore.models.harms import FATALITIES
from riskcore.models.records.model import FEW_RECORDS
from riskcore.models.records.steadiness import FEWEST, LikelihoodRatioTest
from riskcore.study import Study
from riskcore.topics.records import last_year, tables
from riskcore.topics.records.period import length
from riskcore.topics.records.results import RecordResults
from riskcore.topics.records.traffic import Traffic

_YEARS_FOR_A_PACE = 1.5  # a shorter period says too little of the change from one year to the next


def _years(results: RecordResults) -> str:
    return length(results.years)


def what_happened(results: RecordResults) -> str:
    """For the first screen: how many incidents there were, what they did, and the review of the last year."""
    total = len(results.chosen)
    when = f" ({results.period.words})" if results.period.calendar else ""
    sentences = [f"The list has {plural(total, 'incident')} in {_years(results)}{when}."]
    if results.years != 1:
        rate = garwood(np.array(total), results.years)
        sentences.append(
            f"That is {number(float(rate.value))} a year; allowing for chance, "
            f"{number(float(rate.low))} to {number(float(rate.high))}."
        )
    if FATALITIES in results.harms:
        sentences.append(_deaths(results))
    sentences.append(last_year.review_sentence(results) or commonest(results))
    return joined(*sentences)


def _deaths(results: RecordResults) -> str:
    deaths = results.harms[FATALITIES]
    unknown = int(np.isnan(results.records.figures[FATALITIES].totals[results.chosen]).sum())
    if deaths.any():
        text = f"{np.count_nonzero(deaths):,} killed someone, with {plural(int(deaths.sum()), 'death')} in all"
    elif unknown:
        text = "none is known to have killed anyone"
    else:
        text = "none killed anyone"
    if unknown:
        text += f"; for {unknown:,} the deaths are not known"
    return f"Of these incidents, {text}."


def commonest(results: RecordResults) -> str:
    events, began = results.model.events, results.counts.began
    if np.count_nonzero(results.counts.occurred) < 2:
        return ""
    text = f"The commonest start is {events[began.argmax()]} ({percent(began.max() / len(results.chosen))})"
    if not results.chains:
        return f"{text}."
    chain, times = results.chains[0]
    return f"{text}, and the commonest chain is {' → '.join(events[each] for each in chain)} ({plural(times, 'time')})."


def _p(test: LikelihoodRatioTest) -> str:
    return "p < 0.001" if test.p_value < 0.001 else f"p = {test.p_value:.2g}"


def _trend(results: RecordResults) -> str:
    found = results.steadiness
    direction, error = ("rising", "low") if found.latest > 1 else ("falling", "high")
    if sum(results.period.calendar.values()) > _YEARS_FOR_A_PACE:
        direction += f" by about {percent(abs(found.yearly_factor - 1))} a year"
    text = (
        f"Incidents show a trend ({_p(found.trend)}): they are {direction}, and "
        f"the latest rate is {number(found.latest, 2)} times the average that the results use. Unless only "
        f"the reporting has changed, the figures for coming months and years are too {error}."
    )
    if results.study.has(Traffic):
        text += " That is in all, and may only follow the traffic."
    return text


def _seasons(results: RecordResults, by_month: Array) -> str:
    """``by_month`` has each month's rate, as a multiple of the average."""
    found = results.steadiness
    most, least = int(np.nanargmax(by_month)), int(np.nanargmin(by_month))
    text = (
        f"Incidents follow the seasons ({_p(found.seasons)}): {calendar.month_name[most + 1]} has "
        f"{number(by_month[most], 2)} times the average rate and {calendar.month_name[least + 1]} "
        f"{number(by_month[least], 2)} times. Chances over whole years are not affected, but over a horizon "
        "of months they are too low in the busy season and too high in the quiet one."
    )
    if not _was_made(found.trend):
        text += " A single year cannot tell that from a lasting change."
    return text


def _was_made(test: LikelihoodRatioTest) -> bool:
    return test.dof > 0


def unsteady(results: RecordResults) -> Iterator[str]:
    """What each failed test of a steady rate means for a horizon of months or of years."""
    found = results.steadiness
    if found.trend.fails:
        yield _trend(results)
    if found.seasons.fails and found.by_month is not None:
        yield _seasons(results, found.by_month)


def steadiness(results: RecordResults) -> str:
    found = results.steadiness
    tests = {"a trend": found.trend, "seasons": found.seasons}
    made = {name: test for name, test in tests.items() if _was_made(test)}
    if not made:
        return f"The results take the rate as steady. Testing that needs {FEWEST} incidents, nine in ten with dates."
    parts = list(unsteady(results))
    if passed := [f"{name} ({_p(test)})" for name, test in made.items() if not test.fails]:
        parts.append(f"The dates show no sign of {' or of '.join(passed)}.")
    if undated := int((results.year_of == 0).sum()):
        parts.append(f"That leaves out {plural(undated, 'incident')} with no date in the period.")
    return " ".join(parts)


def check(results: RecordResults) -> str:
    """Whether the fitted model gives back each event's recorded count."""
    rows = tables.record_check(results)
    wrong = rows[rows.verdict != "agree"]
    if not wrong.empty:
        names = [f"{row.event} ({number(row.modelled)} against {row.recorded:,})" for row in wrong.itertuples()]
        return f"The fitted model does not give back the recorded count of {listed(names)}."
    common = rows[rows.recorded >= FEW_RECORDS]
    text = "The fitted model gives back every event's recorded count, as far as chance lets that be seen."
    if common.empty:
        return text
    within = percent(max(np.ceil(100 * common.difference.abs().max()) / 100, 0.01))
    return f"{text} For those with {FEW_RECORDS} records or more, it is within {within}."


def has_both_curves(study: Study) -> bool:
    """Whether the incidents give a recorded F-N curve, and the model that is fitted to them gives one too."""
    results = study.of(RecordResults)
    return FATALITIES in results.model.harms and FATALITIES in results.harms and "Accidents" not in study.source.tables


def curve_check(results: RecordResults) -> str:
    rows = tables.curve_check(results)
    wrong = rows[rows.verdict != "agree"]
    if wrong.empty:
        row, lead = next(rows.itertuples()), "agrees with the recorded one"
    else:
        row, lead = next(wrong.itertuples()), "differs from the recorded one by more than chance"
    why = ""
    if row.n > 1 and row.verdict == "model too high":
        why = " Events' deaths are drawn separately, so the model can add up to totals that no one incident had."
    return (
        f"The fitted model's F-N curve {lead}: it expects {number(row.modelled)} accidents with {row.n} or more deaths "
        f"in {_years(results)}, and the records have {row.recorded:,}.{why}"
    )


def methods(study: Study) -> Iterator[str]:
    results = study.of(RecordResults)
    yield (
        f"Each recorded incident is kept whole, and stands for one in {_years(results)}. A measure or a typed value is "
        "replayed on them, and what no record has goes on by the cascade model. The intervals of harms and measures "
        "are from a Bayesian bootstrap of the incidents."
    )
    if not results.chains:
        return
    figures = results.records.figures
    by_incident = [kind.name for kind in figures if figures[kind].by_event is None]
    by_event = [kind.name for kind in figures if figures[kind].by_event is not None]
    if by_incident:
        yield f"The recorded figures of {listed(by_incident)} are for whole incidents, and are shared along each chain."
    if by_event:
        yield f"The recorded figures of {listed(by_event)} stay with the events beside which they stand."
