"""A measure as people say it, such as "it cuts fires by 80%", to the rows of Measures and back."""

from collections.abc import Sequence

import numpy as np

from riskcore.base.arrays import Array
from riskcore.base.units import convert
from riskcore.base.words import listed, percent
from riskcore.models.cascade.model import CascadeModel
from riskcore.models.decision.measures import Action, Measure
from riskcore.models.harms import FATALITIES, SEVERITY_CLASSES, HarmKind
from riskcore.models.network.model import Network
from riskcore.study import Study
from riskcore.topics.harms.metrics import Metrics
from riskcore.topics.measures.targets import ANY_EVENT

HOW_OFTEN, ALL_HARM, SETTING_OFF = "How often it happens", "All the harm that it does", "How often it sets off others"


def _outcomes(study: Study) -> list[str]:
    return [each.name for each in study.model(Network).outcomes] if study.has(Network) else []


def hazards(study: Study) -> list[str]:
    """All that a measure can act on by name."""
    return [*(study.model(CascadeModel).events if study.has(CascadeModel) else ()), *_outcomes(study)]


def _harms(study: Study) -> dict[str, HarmKind]:
    """A measure on deaths also acts on the severity class that stands in for them."""
    kinds = dict.fromkeys(FATALITIES if kind == SEVERITY_CLASSES else kind for kind in study.of(Metrics).kinds)
    return {f"Only its {kind.words}": kind for kind in kinds}


def effects(study: Study) -> list[str]:
    """The effects that a measure can have in this study, as the user chooses among them."""
    harms, offered = _harms(study), [HOW_OFTEN]
    if harms:
        offered.append(ALL_HARM)
    if len(harms) > 1:
        offered.extend(harms)
    if study.has(CascadeModel) and study.model(CascadeModel).probability.any():
        offered.append(SETTING_OFF)
    return offered


def targets(study: Study, chosen: Sequence[str], effect: str) -> list[str]:
    """The Targets that together have this effect on these hazards. None is given that would act on nothing."""
    kinds = [kind for words, kind in _harms(study).items() if effect in (words, ALL_HARM)]
    outcomes = [name for name in chosen if name in _outcomes(study)]
    found = list(outcomes) if effect == HOW_OFTEN else []
    for name in outcomes:
        found += [f"{kind.name} in {name}" for kind in kinds if kind in study.model(Network).harms]
    for name in chosen:
        if name not in outcomes:
            found += _of_an_event(study.model(CascadeModel), name, chosen, effect, kinds)
    return found


def _of_an_event(
    model: CascadeModel, name: str, chosen: Sequence[str], effect: str, kinds: Sequence[HarmKind]
) -> list[str]:
    """The Targets for this effect on one of the ``chosen`` events. ``kinds`` are the harms that the effect is on."""
    grades = model.grades(model.events.index(name))
    if effect == SETTING_OFF:
        sets_off_others = (np.isin(model.cause, grades) & (model.probability > 0)).any()
        return [f"{name} -> {ANY_EVENT}"] if sets_off_others else []
    if effect == HOW_OFTEN:
        return _to_make_rarer(model, name, grades, chosen)

    def does(kind: HarmKind) -> bool:
        own = (kind, SEVERITY_CLASSES) if kind == FATALITIES else (kind,)
        return any(model.amounts(each)[grade] for each in own for grade in grades)

    return [f"{kind.name} in {name}" for kind in kinds if does(kind)]


def _to_make_rarer(model: CascadeModel, name: str, grades: Array, chosen: Sequence[str]) -> list[str]:
    """An event happens by itself and when it is set off, so to make it rarer takes a Target for each.

    What another of the ``chosen`` events sets off is already rarer by that one's cut, and is not cut twice.
    """
    found = [name] if model.intensity[grades].any() else []
    leads_to_it = np.isin(model.effect, grades) & (model.probability > 0)
    causes = {model.events[event] for event in model.event_of[model.cause[leads_to_it]]}
    if causes and causes.isdisjoint(chosen):
        return [*found, f"{ANY_EVENT} -> {name}"]
    return found + [f"{cause} -> {name}" for cause in sorted(causes - set(chosen))]


def in_its_unit(study: Study, years: float) -> float:
    """A lifetime, as the study's own Measures count it."""
    table = study.source.tables.get("Measures")
    return convert(years, "years", table.units.get("Lifetime", "years") if table else "years")


def in_words(measure: Measure) -> str:
    """What a measure does, as the rest of a sentence that begins with its name."""
    targets_by_change: dict[tuple[str, str], list[str]] = {}
    for action in measure.actions:
        targets_by_change.setdefault(_change_in_words(action), []).append(_target_in_words(action))
    clauses = [f"{verb} {listed(own, 4)}{size}" for (verb, size), own in targets_by_change.items()]
    return f"{listed(clauses)}."


def _change_in_words(action: Action) -> tuple[str, str]:
    """The words before the target and after it, such as "cuts" and " by 80%"."""
    if action.value is not None:
        return "sets", ""
    verb = "cuts" if action.factor <= 1 else "raises"
    return verb, f" by {percent(abs(1 - action.factor))}"


def _target_in_words(action: Action) -> str:
    if action.text.startswith(f"{ANY_EVENT} -> "):
        return f"the chance that others set off {action.text.removeprefix(f'{ANY_EVENT} -> ')}"
    text = action.text.replace(f" -> {ANY_EVENT}", " setting off others")
    return text.replace("->", "→")
