"""Verdicts as sentences. None of them may hide a breach, or sound surer than it is."""

import numpy as np

from riskcore.analysis.core import Analysis
from riskcore.curves import Curve
from riskcore.decision.criteria import Verdict, worst_first
from riskcore.study import Study
from riskcore.words import listed, number, percent

_ALARP = "tolerable only if as low as reasonably practicable (ALARP)"


def _region(verdict: Verdict, region: str = "", short: bool = False) -> str:
    if (region := region or verdict.region) != "alarp":
        return region
    if verdict.criterion.intolerable is None:
        return "not negligible"
    return "ALARP" if short else _ALARP


def _size(verdict: Verdict) -> str:
    """How far the curve is from the line that decides the region."""
    if not np.isnan(verdict.first_n):
        line = "the limit" if verdict.region == "intolerable" else "the negligible line"
        sizes = f"{verdict.first_n:,.0f}" + (f" to {verdict.last_n:,.0f}" if verdict.last_n > verdict.first_n else "")
        factor = f"by a factor of up to {_factor(verdict)}"
        return f": accidents with N or more deaths are over {line} for N of {sizes}, {factor}"
    if verdict.region == "alarp" and verdict.factor:
        return f": it reaches {percent(verdict.factor)} of the limit at most"
    return ""


def _factor(verdict: Verdict) -> str:
    return number(verdict.factor, 3 if verdict.factor < 1.1 else 2)


def _chance(verdict: Verdict) -> str:
    """A thousand draws of the inputs cannot tell more than this."""
    return "under 1%" if verdict.chance < 0.01 else "over 99%" if verdict.chance > 0.99 else f"{verdict.chance:.0%}"


def _caveats(verdict: Verdict) -> str:
    text = ""
    if verdict.criterion.intolerable is None and verdict.region != "negligible":
        text += " The criterion has no upper line, so it cannot say whether so large a risk may be accepted."
    if not np.isnan(verdict.chance):
        text += f" Given the Low and High of the inputs, the chance that it is intolerable is {_chance(verdict)}."
    if verdict.straddles:
        other = verdict.worst if verdict.worst != verdict.region else verdict.best
        text += f" That is not certain, and it could be {_region(verdict, other, short=True)}: {verdict.doubt}."
    return text


def _briefly(verdict: Verdict) -> str:
    notes = [f"{_factor(verdict)} times over its limit"] if verdict.region == "intolerable" else []
    if not np.isnan(verdict.chance):
        notes.append(f"chance of being intolerable {_chance(verdict)}")
    if verdict.straddles:
        notes.append(f"not certain: {verdict.doubt}")
    return f"{_region(verdict, short=True)} by {verdict.criterion.name}" + (f" ({'; '.join(notes)})" if notes else "")


def _presets(verdicts: list[Verdict]) -> str:
    return listed([_briefly(verdict) for verdict in verdicts])


def _other_breaches(curve: Curve, study: Study, lead: Verdict) -> str:
    """Of the study's own criteria, whichever one leads."""
    others = worst_first(curve, [each for each in study.criteria if each != lead.criterion])
    breached = [_briefly(each) for each in others if each.worst == "intolerable" or each.chance >= 0.05]
    return f" It is {'also ' if lead.region == 'intolerable' else ''}{listed(breached)}." if breached else ""


def summary(curve: Curve, study: Study, subject: str = "The risk to life") -> str:
    """The worst verdict by the binding criteria, and any breach of another; with no criterion, each preset's."""
    verdicts = worst_first(curve, study.binding)
    if not study.has_criterion:
        return f"No criterion is chosen. {subject} would be {_presets(verdicts)}. Choose the one that fits your case."
    lead = verdicts[0]
    stated = "" if np.isnan(lead.chance) else ", at the stated inputs"
    text = f"{subject} is {_region(lead)} by the {lead.criterion.name} criterion{stated}{_size(lead)}."
    return text + _caveats(lead) + _other_breaches(curve, study, lead)


def after_measures(curve: Curve, study: Study, any_taken: bool) -> str:
    verdicts = worst_first(curve, study.binding)
    if not study.has_criterion:
        return f"The risk would {'then ' if any_taken else ''}be {_presets(verdicts)}."
    lead = verdicts[0]
    when = "" if not any_taken else "still " if lead.region == "intolerable" else "then "
    named = f" by {lead.criterion.name}" if len(study.judged_by) > 1 else ""
    return f"The risk is {when}{_region(lead)}{named}.{_caveats(lead)}{_other_breaches(curve, study, lead)}"


def cascade_method(analysis: Analysis) -> str:
    """What the method stands for. It is that of the intensities; the curves have their own."""
    cascades = analysis.cascades
    text = f"Method for intensities and root causes: {cascades.reach.method}."
    if cascades.model.fatalities and not cascades.deaths().exact:
        text += " The F-N curve of cascades is an estimate, with an interval."
    return text
