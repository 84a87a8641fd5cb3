"""What a reader must know before trusting the F-N curves."""

from collections.abc import Iterator

import numpy as np

from riskcore.base.words import listed, number, percent
from riskcore.models.curves import Curve, floor
from riskcore.models.decision.criteria import lines_of, worst_first
from riskcore.models.network.model import Network
from riskcore.models.records.model import RecordModel
from riskcore.study import Study
from riskcore.topics.networks.read import CASCADES, TOTAL
from riskcore.topics.networks.results import has_outcomes
from riskcore.topics.tolerability.results import Criteria, RiskResults, curve_names

_WIDE_ERROR = 0.1  # a curve whose relative sampling error is over this gets a warning


def warnings(study: Study) -> list[str]:
    risk, notes = study.of(RiskResults), []
    if not risk.criteria.are_set:
        notes.append(
            "The study names no criterion, and the presets are for different things: a ferry, a site, an installation. "
            "Pick one with the setting “criterion”, or add a Criteria sheet."
        )
    if has_outcomes(study) and study.model(Network).conditions:
        evidence = listed([each.text for each in study.model(Network).conditions])
        notes.append(f"The network's curves hold only given the evidence: {evidence}.")
    ships = study.settings.ships
    if ships and not study.has_rates_per_ship:
        use = "is not used"
        if risk.criteria.has_lines_per_ship:
            use = "only multiplies the RoPax lines, which are for one ship"
        notes.append(
            f"No rate is per ship-year, so all are taken as the whole fleet's. The setting “ships”, {ships:,g}, {use}."
        )
    if risk.curves and risk.whole.caveat:
        notes.append(risk.whole.caveat)
    shown = {name: f"“{words}”" for name, words in curve_names(study).items()}
    for name, curve in risk.curves.items():
        is_rough = risk.is_rough and name in (CASCADES, TOTAL)
        notes += _curve_warnings(shown.get(name, name), curve, risk.criteria, study.has(RecordModel), is_rough)
    return notes


def _curve_warnings(name: str, curve: Curve, criteria: Criteria, is_of_records: bool, is_rough: bool) -> Iterator[str]:
    """The warnings about one curve: verdicts in doubt, no death sampled, too long a tail, or too few samples.

    More samples are not advised for the mean of records, whose doubt is that of a short list. Nor are they for a rough
    curve from the first look, which is refined on its own page.
    """
    for verdict in worst_first(curve, criteria.binding):
        if verdict.straddles:
            yield f"By {verdict.criterion.name}, {name} could be {verdict.best} or {verdict.worst}: {verdict.doubt}."
    if not curve.largest and curve.beyond and curve.most:
        bound = f"is below {number(curve.beyond)} a year, not zero" if curve.beyond < np.inf else "has no known bound"
        yield f"No sample of {name} had a death. Its frequency {bound}."
        return
    if curve.endless:
        yield (
            f"The tail of {name} is so long that its expected deaths do not settle; the figure is too low. "
            "Cap the deaths, as in Min(people on board, …)."
        )
    error = curve.error_above(floor(lines_of(criteria.binding), curve.n))
    expected = curve.expected
    if not is_of_records and expected.value - expected.low > _WIDE_ERROR * expected.value > 0:
        margin = percent(float(1 - expected.low / expected.value))
        yield f"The expected deaths of {name} are known only to ±{margin}. Raise the setting “samples”."
    elif error.max() > _WIDE_ERROR and not is_rough:
        yield (
            f"The curve of {name} is known only to ±{percent(error.max())} at N = {curve.n[error.argmax()]:,.0f}. "
            "Raise the setting “samples”."
        )
