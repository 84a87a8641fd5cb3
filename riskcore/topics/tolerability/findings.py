"""Verdicts on the risk to life, as sentences. None of them may hide a breach, or sound surer than it is.

The *leading* verdict is the worst of those by the criteria that bind. ``summary`` gives it in full, and the other
functions give shorter forms for other places. A helper whose sentence does not apply returns an empty string.
"""

from collections.abc import Iterator
from typing import Literal

import numpy as np

from riskcore.base.words import chance_from_draws, joined, large, listed, number, percent
from riskcore.models.curves import Curve
from riskcore.models.decision.criteria import NOT_APPLICABLE, Criterion, Verdict, worst_first
from riskcore.models.harms import FATALITIES
from riskcore.study import Study
from riskcore.topics.networks.read import CASCADES
from riskcore.topics.sources import doubt_about_harm, sampling_error
from riskcore.topics.tolerability.results import NEARLY_ALL, Criteria, RiskResults, can_kill
from riskcore.views.topic import Headline, Request, Result

_ROUGH_ERROR = 0.03  # a factor whose relative sampling error is over this is called "about"
_NOTABLE_CHANCE = 0.05  # a chance of another verdict, over the uncertain inputs, that the reader must hear of
_NEARLY_CERTAIN = 0.99  # above this chance of a breach, a brief verdict of "intolerable" need not give it
_AS_A_MULTIPLE = 2  # from this factor on, an excess is given as so many times, and below it in per cent
_RARE = 0.5  # fewer deaths a year than this are also given as one in so many years
NO_CRITERION = "No criterion is chosen, so the study cannot say whether the risk to life is tolerable."
ADOPT_A_CRITERION = "Adopt a criterion by which to judge the risk to life."
_ALARP = "tolerable only if as low as reasonably practicable (ALARP)"


def _leading_verdict(risk: RiskResults) -> Verdict:
    return worst_first(risk.whole, risk.criteria.binding)[0]


def _region_words(region: str, criterion: Criterion, short: bool = False) -> str:
    """A region's name for the reader. Only a criterion with an upper line has an ALARP region."""
    if region != "alarp":
        return region
    if criterion.intolerable is None:
        return "not negligible"
    return "ALARP" if short else _ALARP


def _region(verdict: Verdict, short: bool = False) -> str:
    return _region_words(verdict.region, verdict.criterion, short)


def _distance_from_line(verdict: Verdict) -> str:
    """A sentence on how far the curve is from the line that decides its region."""
    is_over_a_line = not np.isnan(verdict.first_n)
    if not is_over_a_line:
        if verdict.region != "alarp" or not verdict.factor:
            return ""
        return f"At its nearest, it reaches {_about(verdict)}{percent(verdict.factor, verdict.error)} of the limit."
    line = "the limit allows" if verdict.region == "intolerable" else "the line of negligible risk"
    if verdict.last_n > verdict.first_n:
        most = f"{verdict.last_n:,.0f}" if verdict.is_last_n_sure else f"about {number(verdict.last_n, 2)}"
        people = f"{verdict.first_n:,.0f} to {most} people"
        return f"Accidents that kill {people} are up to {_excess(verdict)} than {line}."
    people = "anyone" if verdict.first_n == 1 else f"{verdict.first_n:,.0f} or more people"
    return f"Accidents that kill {people} are {_excess(verdict)} than {line}."


def _about(verdict: Verdict) -> str:
    return "about " if verdict.error > _ROUGH_ERROR else ""


def _excess(verdict: Verdict) -> str:
    """By how much the curve is over its line, such as "30% more frequent"."""
    if verdict.factor >= _AS_A_MULTIPLE:
        return f"{_about(verdict)}{_factor(verdict)} times more frequent"
    if _factor(verdict) == "1":
        return "only just more frequent"
    excess = verdict.factor - 1
    error_of_excess = verdict.error * verdict.factor / excess
    return f"{_about(verdict)}{percent(excess, error_of_excess)} more frequent"


def _factor(verdict: Verdict) -> str:
    """The ratio of the curve to its line. A small one keeps more digits, so that rounding does not hide a breach."""
    if verdict.factor >= _AS_A_MULTIPLE:
        return number(verdict.factor, 2, verdict.error)
    digits = 3 if verdict.factor < 1.1 else 2
    return number(verdict.factor, digits)


def _chance(verdict: Verdict) -> str:
    return chance_from_draws(verdict.chance, *verdict.chance_ends)


def _has_chance(verdict: Verdict) -> bool:
    """Whether there is a chance of being intolerable to give. It is NaN where no input is uncertain."""
    if verdict.region == NOT_APPLICABLE:  # a chance of 0 would make the criterion seem to be met
        return bool(verdict.chance > 0)
    return bool(verdict.chance >= 0)


def _caveats(verdict: Verdict) -> str:
    """Sentences on what weakens a verdict: no upper line, uncertain inputs, or an interval that spans two regions."""
    sentences = []
    if verdict.criterion.intolerable is None and verdict.region == "alarp":
        sentences.append("The criterion has no upper line, so it cannot say whether so large a risk may be accepted.")
    if _has_chance(verdict):
        sentences.append(f"Given the doubt about the inputs, the chance that it is intolerable is {_chance(verdict)}.")
    if verdict.straddles:
        other_region = verdict.worst if verdict.worst != verdict.region else verdict.best
        other = _region_words(other_region, verdict.criterion, short=True)
        sentences.append(f"That is not certain, and it could be {other}: {verdict.doubt}.")
    return joined(*sentences)


def _omits_small_accidents(verdict: Verdict) -> bool:
    """Whether a mild verdict leaves out many deaths, in accidents that are too small for its criterion."""
    return verdict.region != "intolerable" and verdict.judged_share < NEARLY_ALL


def _covered_subject(curve: Curve, subject: str) -> str:
    """The subject of a verdict, narrowed to what the curve covers."""
    if curve.covers >= NEARLY_ALL:
        return subject
    return f"The F-N curve covers only {percent(curve.covers)} of the risk to life, and that part"


def _uncovered_risk(curve: Curve) -> str:
    """A sentence on the risk to life that the curve leaves out."""
    if curve.covers >= NEARLY_ALL:
        return ""
    return "The rest is in hazards that have only a severity class, and is not judged: give them Fatalities."


def _small_accidents_clause(verdict: Verdict) -> str:
    """A clause, with a space before it, on the deaths in accidents that are too small for the criterion."""
    if not _omits_small_accidents(verdict):
        return ""
    return (
        f" (it judges only accidents with {verdict.judged_from:,.0f} or more deaths, and smaller ones cause "
        f"{percent(1 - verdict.judged_share)} of the deaths)"
    )


def _does_not_apply(verdict: Verdict) -> str:
    criterion = verdict.criterion
    return (
        f"The {criterion.name} criterion does not apply: it begins at {criterion.first_n:,.0f} deaths, and no accident "
        "reaches that. It cannot say whether the risk is tolerable."
    )


def _briefly(verdict: Verdict) -> str:
    """A verdict as a phrase, such as "intolerable by RoPax (1.3 times over its limit)"."""
    region, notes = _region(verdict, short=True), []
    if verdict.region == "intolerable":
        notes.append(f"{_factor(verdict)} times over its limit")
    elif verdict.region == NOT_APPLICABLE:
        region = "not judged"
        notes.append(f"no accident reaches its {verdict.criterion.first_n:,.0f} deaths")
    elif _omits_small_accidents(verdict):
        notes.append(f"only for accidents with {verdict.judged_from:,.0f} or more deaths")
    is_surely_intolerable = verdict.region == "intolerable" and verdict.chance > _NEARLY_CERTAIN
    if _has_chance(verdict) and not is_surely_intolerable:
        notes.append(f"the chance that it is intolerable is {_chance(verdict)}")
    if verdict.straddles:
        notes.append(f"not certain: {verdict.doubt}")
    phrase = f"{region} by {verdict.criterion.name}"
    return f"{phrase} ({'; '.join(notes)})" if notes else phrase


def _all_briefly(verdicts: list[Verdict]) -> str:
    return listed([_briefly(verdict) for verdict in verdicts])


def _other_breaches(curve: Curve, criteria: Criteria, lead: Verdict) -> str:
    """A sentence on the study's own criteria that are breached, or may be, besides the one that leads."""
    others = worst_first(curve, [each for each in criteria.own if each != lead.criterion])
    breaches = [each for each in others if each.worst == "intolerable" or each.chance >= _NOTABLE_CHANCE]
    if not breaches:
        return ""
    also = "also " if lead.region == "intolerable" else ""
    return f"It is {also}{_all_briefly(breaches)}."


def _records_caveat(curve: Curve, verdicts: list[Verdict]) -> str:
    """A sentence for a curve that rests on records, which can show that a line is crossed but never that it is not."""
    if not curve.caveat or all(each.region == "intolerable" for each in verdicts):
        return ""
    return "That counts only accidents like those recorded, so it cannot show that the risk is tolerable."


def summary(curve: Curve, criteria: Criteria, subject: str = "The risk to life") -> str:
    """The worst verdict by the binding criteria, and any breach of another; with no criterion, each preset's."""
    verdicts = worst_first(curve, criteria.binding)
    subject, uncovered_risk = _covered_subject(curve, subject), _uncovered_risk(curve)
    if not criteria.are_set:
        return joined(
            "No criterion is chosen, so there is no verdict yet.",
            "The published ones are each for one site or one ship; choose one only if it fits your case.",
            f"{subject} would be {_all_briefly(verdicts)}.",
            uncovered_risk,
            _records_caveat(curve, verdicts),
        )
    lead = verdicts[0]
    if lead.region == NOT_APPLICABLE:
        return joined(_does_not_apply(lead), _caveats(lead), _other_breaches(curve, criteria, lead))
    if _omits_small_accidents(lead) and not uncovered_risk:
        subject = "The risk from large accidents"
    criterion = f"the {lead.criterion.name} criterion{_small_accidents_clause(lead)}"
    stated = "" if np.isnan(lead.chance) else ", at the stated inputs"
    return joined(
        f"{subject} is {_region(lead)} by {criterion}{stated}.",
        _distance_from_line(lead),
        uncovered_risk,
        _caveats(lead),
        _other_breaches(curve, criteria, lead),
        _records_caveat(curve, verdicts),
    )


def after_measures(curve: Curve, criteria: Criteria, any_taken: bool) -> str:
    """The verdict on the curve that the recommendation leaves. ``any_taken`` is whether that holds any measure."""
    verdicts, subject = worst_first(curve, criteria.binding), _covered_subject(curve, "The risk")
    when = "then " if any_taken else ""
    if not criteria.are_set:
        risk = subject[0].lower() + subject[1:]
        text = f"No criterion is chosen. By the published ones, {risk} would {when}be {_all_briefly(verdicts)}."
        return joined(text, _records_caveat(curve, verdicts))

    lead = verdicts[0]
    if any_taken and lead.region == "intolerable":
        when = "still "
    if lead.region == NOT_APPLICABLE:
        text = _does_not_apply(lead)
    else:
        named = f" by {lead.criterion.name}" if len(criteria.judged_by) > 1 else ""
        text = f"{subject} is {when}{_region(lead)}{named}{_small_accidents_clause(lead)}."
    return joined(text, _caveats(lead), _other_breaches(curve, criteria, lead), _records_caveat(curve, verdicts))


def deaths(study: Study) -> str:
    """A sentence on the expected deaths a year."""
    risk = study.of(RiskResults)
    curve = risk.whole
    expected, error = float(curve.expected.value), sampling_error(study, curve.expected)
    if not expected:
        return "No sample had a death." if curve.beyond else "At the stated inputs, no accident causes a death."
    rarely = f", or one in {large(1 / expected, 2, error)} years" if expected < _RARE else ""
    figure = number(expected, error=error)
    noun = "death" if figure == "1" else "deaths"
    doubt = doubt_about_harm(study, FATALITIES) if len(risk.curves) == 1 else ""
    return f"Expect {figure} {noun} a year{rarely}{doubt}."


def headlines(study: Study) -> Iterator[Headline]:
    """The leading verdict in a few words. They stand alone on the first screen, so they carry their own doubt."""
    risk = study.of(RiskResults)
    if not can_kill(study) or not risk.criteria.are_set:
        return
    lead = _leading_verdict(risk)
    region = _region(lead, short=True)
    words = region[0].upper() + region[1:]

    share_judged = lead.covers
    if _omits_small_accidents(lead):
        share_judged *= lead.judged_share
    is_partial = share_judged < NEARLY_ALL and lead.region in ("negligible", "alarp")
    if is_partial:
        words += f" for {percent(share_judged)} of it"
    is_in_doubt = _is_in_doubt(lead, risk.whole)
    if is_in_doubt:
        words += ", in doubt"
    yield Headline(f"Risk to life, by {lead.criterion.name}", words, 10, _tone(lead.region, is_in_doubt or is_partial))


def _is_in_doubt(verdict: Verdict, curve: Curve) -> bool:
    """Whether the sampling error, the uncertain inputs or the limits of records could overturn the verdict."""
    chance_of_opposite = 1 - verdict.chance if verdict.region == "intolerable" else verdict.chance
    return verdict.straddles or chance_of_opposite >= _NOTABLE_CHANCE or bool(_records_caveat(curve, [verdict]))


def results(study: Study) -> Iterator[Result]:
    """The verdicts by which two studies are compared. With no criterion chosen, they get no sentence."""
    risk = study.of(RiskResults)
    if not can_kill(study):
        return
    for verdict in worst_first(risk.whole, risk.criteria.binding):
        name = verdict.criterion.name
        words = f"By {name}, the risk to life" if risk.criteria.are_set else ""
        yield Result("verdict", "Risk to life", f"verdict by {name}", _region(verdict, short=True), words=words)


def request(study: Study) -> Request | None:
    """What a board is asked to decide. None if the study has measures, whose own request covers the risk to life."""
    risk = study.of(RiskResults)
    if "Measures" in study.source.tables or not can_kill(study):
        return None
    if not risk.criteria.are_set:
        return Request([ADOPT_A_CRITERION], joined(deaths(study), NO_CRITERION))
    region = _leading_verdict(risk).region
    if region == "intolerable":
        decision = "Have measures drawn up that bring the risk to life within its limit."
    elif region == "alarp":
        decision = "Have measures costed, to show that the risk to life is as low as reasonably practicable."
    else:
        decision = "Note the verdict on the risk to life."
    return Request([decision], f"{summary(risk.whole, risk.criteria)} {deaths(study)}")


def _tone(region: str, is_in_doubt: bool) -> Literal["bad", "doubtful", "good"]:
    if region == "intolerable":
        return "bad"
    return "good" if region == "negligible" and not is_in_doubt else "doubtful"


def in_short(study: Study) -> str:
    """The leading verdict in one sentence, for a slide's title."""
    risk = study.of(RiskResults)
    if not risk.criteria.are_set:
        return f"{deaths(study).rstrip('.')}; no criterion is chosen by which to judge that."
    lead = _leading_verdict(risk)
    return f"{_covered_subject(risk.whole, 'The risk to life')} is {_briefly(lead)}."


def is_tolerable(study: Study) -> str:
    """Each criterion's verdict in brief, to stand beside the F-N chart."""
    risk = study.of(RiskResults)
    verdicts = worst_first(risk.whole, risk.criteria.judged_by if risk.criteria.own else risk.criteria.binding)
    subject = _covered_subject(risk.whole, "The curve")
    if risk.criteria.are_set:
        text = f"{subject} is {_all_briefly(verdicts)}."
    else:
        text = f"No criterion is chosen. {subject} would be {_all_briefly(verdicts)}."
    return joined(text, _records_caveat(risk.whole, verdicts))


def remarks(study: Study) -> Iterator[str]:
    curve = study.of(RiskResults).curves.get(CASCADES)
    if curve and not curve.exact:
        yield "The F-N curve of cascades is an estimate, with an interval."
