"""What to distrust: where the data came from, what is assumed, and every warning."""

from collections.abc import Iterator

import numpy as np

from riskcore.analysis.cascade_tables import DETAILED
from riskcore.analysis.core import NEEDS, Analysis
from riskcore.analysis.idle_measures import idle_measures
from riskcore.curves import Curve
from riskcore.decision.criteria import worst_first
from riskcore.decision.pareto import EXHAUSTIVE_UP_TO
from riskcore.semimarkov.identification import ENOUGH_TIMES
from riskcore.semimarkov.transient import Course
from riskcore.study import Study
from riskcore.words import duration, listed, number, percent, plural

_LABELS = {"invented": "Invented data.", "assumed": "Partly assumed data.", "published": "Published data."}
_WIDE = 0.1


def assumed_nodes(study: Study) -> list[str]:
    return [node.name for node in study.network.nodes if node.assumed] if study.network else []


def data_label(study: Study) -> str:
    """The few words that travel with a chart or a table when it is taken out alone."""
    if study.settings.data in ("invented", "assumed"):
        return _LABELS[study.settings.data]
    return _LABELS["assumed"] if assumed_nodes(study) else ""


def provenance(study: Study) -> list[str]:
    notes = [f"{_LABELS.get(study.settings.data, '')} {study.settings.about}".strip()]
    if assumed := assumed_nodes(study):
        notes.append(f"These nodes are assumed, not known: {listed(assumed, 12)}.")
    return list(filter(None, notes))


def of_cascades(analysis: Analysis) -> list[str]:
    reach, model = analysis.cascades.reach, analysis.cascades.model
    notes = list(reach.warnings)
    if reach.method == "published":
        notes.append(
            "Intensities, risks and root causes come from the published recursion, "
            "which is not the model's true answer. "
            "Deaths, losses, barriers, bands and measures do not use it."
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


def of_fits(analysis: Analysis) -> list[str]:
    transitions = analysis.processes.process.transitions
    few = sum(len(each.times) < ENOUGH_TIMES for each in transitions)
    note = (
        f"{few} of {plural(len(transitions), 'transition')} had fewer than {ENOUGH_TIMES} recorded times, "
        "so a test of them is weak or impossible."
    )
    return [note] if few else []


def of_course(course: Course, unit: str) -> list[str]:
    if course.averaged_from == np.inf:
        return []
    return [
        f"From {duration(course.averaged_from, unit)} on, the probabilities over time change faster than they can be "
        "computed, and are only averages: at a given moment the true ones may be above or below them."
    ]


def of_curves(analysis: Analysis) -> list[str]:
    study, notes = analysis.study, []
    if not study.has_criterion:
        notes.append(
            "The study names no criterion, and the presets are for different things: a ferry, a site, an installation. "
            "Pick one with the setting “criterion”, or add a Criteria sheet."
        )
    if study.network and study.network.conditions and study.has_outcomes:
        notes.append(
            "The network's curves hold only given the evidence: "
            f"{listed([each.text for each in study.network.conditions])}."
        )
    for name, curve in analysis.curves.items():
        notes += _of_curve(name, curve, study)
    return notes


def _of_curve(name: str, curve: Curve, study: Study) -> Iterator[str]:
    for verdict in worst_first(curve, study.binding):
        if verdict.straddles:
            yield (f"By {verdict.criterion.name}, {name} could be {verdict.best} or {verdict.worst}: {verdict.doubt}.")
    if not curve.largest and curve.beyond and curve.most:
        bound = f"is below {number(curve.beyond)} a year, not zero" if curve.beyond < np.inf else "has no known bound"
        yield f"No sample of {name} had a death. Its frequency {bound}."
        return
    if curve.endless:
        yield (
            f"The tail of {name} is so long that its expected deaths do not settle; the figure is too low. "
            "Cap the deaths, as in Min(people on board, …)."
        )
    lines = [line for each in study.binding for line in (each.intolerable, each.negligible) if line]
    error = curve.error_above(np.min([line.at(curve.n) for line in lines], axis=0) / 100)
    if curve.expected.value - curve.expected.low > _WIDE * curve.expected.value > 0:
        yield (
            f"The expected deaths of {name} are known only to "
            f"±{percent(float(1 - curve.expected.low / curve.expected.value))}. Raise the setting “samples”."
        )
    elif error.max() > _WIDE:
        yield (
            f"The curve of {name} is known only to ±{percent(error.max())} at N = {curve.n[error.argmax()]:,.0f}. "
            "Raise the setting “samples”."
        )


def of_measures(analysis: Analysis) -> list[str]:
    study, decisions, notes = analysis.study, analysis.decisions, idle_measures(analysis)
    if len(study.measures) > EXHAUSTIVE_UP_TO:
        notes.append(
            f"With over {EXHAUSTIVE_UP_TO} measures the sets are searched, not all tried, "
            "so the front and the choices are approximate."
        )
    if decisions.objective == "event" and not study.settings.event:
        notes.append(
            f"The study has no deaths or losses, so measures are judged by “{decisions.unit}”. "
            "The setting “event” chooses another."
        )
    if decisions.objective == "fatalities" and study.currency != "USD" and "yardstick" not in study.settings.changed():
        notes.append(
            f"Costs are in {study.currency}, but the usual yardstick of 3 million is in US dollars. Set “yardstick”."
        )
    return notes


def of_study(analysis: Analysis) -> list[str]:
    study, notes = analysis.study, list(analysis.study.source.warnings)
    if study.accidents is not None and not analysis.has("history"):
        notes.append("The Accidents sheet is not used: add the setting “exposure”, in years.")
    if study.measures and not analysis.has("measures"):
        notes.append(f"The measures are not appraised: that needs {NEEDS['outcomes']}.")
    return notes


def by_page(analysis: Analysis) -> dict[str, list[str]]:
    """The warnings about the results, by the page that shows those results."""
    return {
        "cascade_risks": of_cascades(analysis) if analysis.has("cascades") else [],
        "fit": of_fits(analysis) if analysis.has("process") else [],
        "prediction": analysis.processes.cautions if analysis.has("process") else [],
        "model": list(analysis.networks.run.warnings) if analysis.study.network else [],
        "fn_curves": of_curves(analysis) if analysis.has("deaths") else [],
        "measures": of_measures(analysis) if analysis.has("measures") else [],
    }


def warnings(analysis: Analysis, with_provenance: bool = True) -> list[str]:
    """All that a full run has to say."""
    notes = [*(provenance(analysis.study) if with_provenance else ()), *of_study(analysis)]
    notes += [note for page in by_page(analysis).values() for note in page]
    if analysis.has("uncertainty"):
        notes += analysis.cascades.uncertainty().warnings
    if analysis.has("cascades") and len(analysis.cascades.model.events) > DETAILED:
        notes.append(f"Risks, causes and effects by step are tabulated for the {DETAILED} most frequent events only.")
    if analysis.has("process") and analysis.processes.runs_in_time:
        found = analysis.processes
        if found.usual_start is not None:
            notes.append(
                f"There are no initial counts, so results over time start from {found.start_name(found.usual_start)}."
            )
        notes += of_course(found.course(found.usual_start), found.process.unit)
        if found.totals(found.usual_start) is None:
            notes.append(
                "The period holds too many transitions for the spread of total times. Shorten the setting “period”."
            )
    return notes
