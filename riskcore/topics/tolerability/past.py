"""The past accidents against the limits, in sentences."""

import pandas as pd

from riskcore.base.words import how_often, listed, plural, years
from riskcore.study import Study
from riskcore.topics.tolerability import tables
from riskcore.topics.tolerability.results import Criteria, PastAccidents, exposure


def sentence(study: Study) -> str:
    """The past accidents against the limits. Records can show that a line is crossed, but never that it is not."""
    accidents, criteria, history = study.model(PastAccidents), study.of(Criteria), tables.history(study)
    text = _fatal_accidents(accidents, exposure(study), history)
    if accidents.unknown:
        text += f" For {plural(accidents.unknown, 'incident')} the deaths are not known."
    exceeded = _limits_exceeded(history, criteria)
    if not exceeded:
        return f"{text} Records alone cannot show that a risk is tolerable: larger accidents may be too rare to appear."
    unset = "" if criteria.are_set else ", but no criterion is chosen"
    return f"{text} That is over the limit of {listed(exceeded)}{unset}."


def _fatal_accidents(accidents: PastAccidents, years_observed: float, history: pd.DataFrame) -> str:
    period = years(float(f"{years_observed:.3g}"))
    fatal = accidents.counts * (accidents.deaths > 0)
    if not fatal.any():
        return f"In {period} there was no fatal accident."
    verb = "was" if fatal.sum() == 1 else "were"
    count, worst = plural(int(fatal.sum()), "fatal accident"), accidents.deaths[fatal > 0].max()
    rate = "" if period == years(1) else f", which is {how_often(history.frequency[0])}"
    return f"In {period} there {verb} {count}{rate}; the worst killed {worst:,.0f}."


def _limits_exceeded(history: pd.DataFrame, criteria: Criteria) -> list[str]:
    """The names of the criteria whose limit the past accidents exceed, with a remark where their interval does not."""
    limits = {each.name: each.intolerable.at(history.n.to_numpy()) for each in criteria.binding if each.intolerable}
    names = []
    for name, limit in limits.items():
        if (history.frequency > limit).any():
            is_significant = (history.low > limit).any()
            names.append(name if is_significant else f"{name} (which may be chance)")
    return names
