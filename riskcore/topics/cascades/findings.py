"""What a cascade model shows, what to distrust in it, and how it was computed, as sentences."""

from collections.abc import Iterator

import numpy as np

from riskcore.base.words import chance, how_often, large, listed, number, percent, years
from riskcore.models.cascade.model import CascadeModel
from riskcore.models.cascade.risks import at_least
from riskcore.models.cascade.uncertainty import drawing_warnings
from riskcore.models.harms import SEVERITY_CLASSES
from riskcore.models.records.frequencies import METHOD
from riskcore.study import Study
from riskcore.topics.cascades import tables
from riskcore.topics.cascades.results import CascadeResults
from riskcore.views.topic import Headline, Result

_WIDE = 0.1


def _grade_name(results: CascadeResults, grade: int) -> str:
    model = results.model
    name: str = model.events[model.event_of[grade]]
    if model.strength[grade] == 1:
        return name
    return f"{name} of strength {model.strength[grade]}{' or more' if model.has_stronger[grade] else ''}"


def _how_often(results: CascadeResults, grade: int) -> str:
    return how_often(results.reach.intensity.value[grade], results.error(grade))


def _with_doubt(results: CascadeResults, grade: int) -> str:
    doubt = results.answers.doubt_about_rate(results.model.event_of[grade])
    return _how_often(results, grade) + (f" ({doubt})" if doubt else "")


def frequency(results: CascadeResults, grade: int) -> str:
    horizon = results.settings.horizon
    total, name = results.reach.intensity.value[grade], _grade_name(results, grade)
    event = results.model.event_of[grade]
    if not total:
        return f"{name}: {doubt}." if (doubt := results.answers.doubt_about_rate(event)) else f"{name} never occurs."
    caused = 1 - results.model.primary[grade] / total
    if caused < 1e-12:
        origin = "always by itself"
    elif caused == 1:
        origin = "always set off by other events"
    else:
        origin = f"{percent(caused)} of them set off by other events"
    return (
        f"{name} is expected {_with_doubt(results, grade)}, {origin}. "
        f"The chance of at least one in {years(horizon)} is {chance(min(float(at_least(1, total * horizon)), 0.999))}."
    )


def most_frequent(results: CascadeResults) -> str:
    def rate(event: int) -> str:
        often = _how_often(results, results.model.weakest[event])
        return ", ".join(filter(None, [often, results.answers.doubt_about_rate(event)]))

    if len(results.model.events) == 1 and results.is_recorded:  # the incidents' own finding gives their number
        return ""
    names = [f"{results.model.events[event]} ({rate(event)})" for event in results.leading(3) if results.totals[event]]
    if not names:
        return "No event ever occurs."
    return f"The most frequent {'events are' if len(names) > 1 else 'event is'} {listed(names)}.{_tied(results)}"


def _tied(results: CascadeResults) -> str:
    """A sentence, if the sampling error could put the fourth most frequent event among the first three."""
    grades = results.model.weakest[results.leading(4)]
    if len(grades) < 4 or results.reach.method != "simulated":
        return ""
    rates = results.reach.intensity[grades]
    return " Another is about as frequent." if rates.high[3] > rates.low[2] else ""


def origins(results: CascadeResults, grade: int) -> str:
    causes, name = tables.ranked_causes(results, grade), _grade_name(results, grade)
    event = results.model.event_of[grade]
    if causes.empty and (doubt := results.answers.doubt_about_rate(event)):
        return f"{name} has no known root causes: {doubt}."
    if causes.empty:
        return (
            f"{name} never occurs, so it has no root causes: it has no intensity of its own, "
            "and nothing that occurs leads to it."
        )
    parts = [
        percent(row.probability, 1 - row.low / row.probability)
        + (" occur by themselves" if row.cause == row.event else f" start with {row.cause}")
        for row in causes.head(3).itertuples()
    ]
    rate = _with_doubt(results, grade)
    if list(causes.cause) == list(causes.event):
        return f"{name} is expected {rate}, always by itself. No other event sets it off."
    return f"{name} is expected {rate}. Of these, {listed(parts)}."


def main_origin(results: CascadeResults, grade: int) -> str:
    """For a slide's title."""
    causes, name = tables.ranked_causes(results, grade), _grade_name(results, grade)
    if (others := causes[causes.cause != causes.event]).empty:
        return origins(results, grade)
    return f"{name} starts with {others.cause.iloc[0]} in {percent(others.probability.iloc[0])} of cases."


def published_difference(results: CascadeResults) -> str:
    rows = tables.comparison(results).dropna()
    if rows.empty or rows.difference.abs().max() < 1e-6:
        return (
            "Here the published recursion agrees with the model: no loop or shared link makes it count a cascade twice."
        )
    worst = rows.loc[rows.difference.abs().idxmax()]
    reason = "it walks loops again and treats paths that share a link as independent"
    if worst.difference < 0:
        reason = "it only approximates how paths overlap, and stops at its last step"
    direction = "high" if worst.difference > 0 else "low"
    return (
        f"The published recursion gives {number(worst.published, 4)} a year for {worst.event} where the model gives "
        f"{number(worst.model, 4)}, {percent(abs(worst.difference))} too {direction}, because {reason}."
    )


def most_worth_knowing(results: CascadeResults, grade: int) -> str:
    inputs = tables.worth_knowing(results, grade)
    return (
        f"Most worth knowing better: {inputs.input[0]}. "
        f"It accounts for {percent(inputs.share[0])} of the variance due to single inputs."
    )


def method(results: CascadeResults) -> str:
    reach = results.reach
    sampled = f", {reach.samples:,} cascades from each event; the tables give 95% intervals" if reach.samples else ""
    return f"Method for the intensities: {reach.method}{sampled}."


def warnings(study: Study) -> list[str]:
    reach, model = study.of(CascadeResults).reach, study.model(CascadeModel)
    if study.of(CascadeResults).of_model.is_rough and reach.method == "simulated":
        return []  # these are about the tables, which have more samples
    notes = list(reach.warnings)
    if reach.method == "published":
        notes.append(
            "Intensities, risks and root causes come from the published recursion, "
            "which is not the model's true answer. "
            "Harms, barriers, bands and measures do not use it."
        )
    if len(wide := np.flatnonzero(reach.intensity.margin > _WIDE * reach.intensity.value)):
        names = listed([model.label(grade) for grade in wide.tolist()])
        notes.append(
            f"The simulation leaves an error of over {percent(_WIDE)} in the intensity of {names}. "
            "Raise the setting “samples”."
        )
    if len(reach.by_step) < len(reach.step_intensity) - 1:
        notes.append(f"To save memory, causes by step count step {len(reach.by_step)} and all later ones together.")
    if not model.intensity.any():
        notes.append("No event has an intensity above zero, so nothing ever happens.")
    return notes


def run_warnings(study: Study) -> list[str]:
    results = study.of(CascadeResults)
    notes = drawing_warnings(results.model, study.settings.seed) if results.model.uncertain else []
    if len(results.model.events) > tables.DETAILED:
        notes.append(
            f"Risks, causes and effects by step are tabulated for the {tables.DETAILED} most frequent events only."
        )
    return notes


def remarks(study: Study) -> list[str]:
    results = study.of(CascadeResults)
    return [f"Method for intensities and root causes: {results.reach.method}."]


def methods(study: Study) -> Iterator[str]:
    reach = study.of(CascadeResults).reach
    if reach.method == METHOD:  # the incidents' own topic gives it
        return
    how = {
        "exact": "exactly",
        "published": "by the published recursion, which is not exact",
        "simulated": f"by simulation, with {reach.samples:,} cascades from each event and weighted sampling "
        "of rare chains",
    }[reach.method]
    yield (
        f"Cascades follow Malinowski's model, computed {how}. Primary events are independent Poisson processes, "
        "links fire independently, and an event occurs at most once in a cascade."
    )
    if reach.model.harms.keys() - {SEVERITY_CLASSES}:
        yield (
            "Harms add up within a cascade, each event counting at its highest strength. "
            "Their curves come from listing whole cascades, or sampling them with weights where they are too many, "
            "and convolving their amounts."
        )


def results(study: Study) -> Iterator[Result]:
    found = study.of(CascadeResults)
    rates = found.reach.intensity[found.model.weakest]
    margins = (rates.high - rates.low) / 2
    whole, words = float(rates.value.sum()), "The number of events a year"
    yield Result(
        "frequency", "All events", "times a year", whole, margin=float(np.linalg.norm(margins)), words=words, weight=1
    )
    for name, rate, margin in zip(found.model.events, rates.value.tolist(), margins.tolist(), strict=True):
        yield Result("frequency", name, "times a year", rate, margin=margin)


def headlines(study: Study) -> list[Headline]:
    return [Headline("Incidents a year", large(study.model(CascadeModel).intensity.sum()), 40)]
