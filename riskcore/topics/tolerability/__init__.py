"""Whether the risk to life is tolerable: F-N curves from networks and cascades, against criteria."""

from collections.abc import Iterator

from riskcore.study import Study
from riskcore.topics.tolerability import findings, individuals, past, sheets, views, warnings
from riskcore.topics.tolerability.groups import GROUPS, Groups, read_groups
from riskcore.topics.tolerability.results import Criteria, PastAccidents, RiskResults, can_kill, exposure
from riskcore.views.options import Question
from riskcore.views.topic import Draft, Page, Step, Topic


def _finding(ask: Question) -> str:
    study = ask.study
    if not can_kill(study):
        return past.sentence(study)
    risk = ask.of(RiskResults)
    sentences = [findings.summary(risk.whole, risk.criteria), findings.deaths(study)]
    return " ".join([*sentences, individuals.sentence(study)] if individuals.GROUPS.met(study) else sentences)


def _read(draft: Draft) -> None:
    sheets.read(draft)
    read_groups(draft)


def _unused(study: Study) -> Iterator[str]:
    if study.has(PastAccidents) and not exposure(study):
        yield "The Accidents sheet is not used: add the setting “exposure”, in years."
    if study.has(Groups) and not individuals.GROUPS.met(study):
        yield "The Groups sheet is not used: individual risk needs some deaths in Events, Incidents or Outcomes."
    if study.settings.ships and not (study.has_rates_per_ship or views.RISK_TO_LIFE.met(study)):
        yield "Setting “ships”: it is not used, because no rate's unit calls for it."


TOPIC = Topic(
    need=views.RISK_TO_LIFE,
    sheets=(sheets.CRITERIA, sheets.ACCIDENTS, GROUPS),
    question="Is the risk to life tolerable?  Nodes or Chances, with Outcomes; or Fatalities in Events.",
    read=_read,
    unused=_unused,
    pages=(
        Page(
            "fn_curves",
            "F-N curves",
            "stairs",
            views.RISK_TO_LIFE,
            Step.RISKS,
            to_add="Nothing in this study can kill yet. Add a hazard, with the deaths that it causes.",
            question="Is it tolerable?",
            heading="Risk to life",
            rank=10,
            leads=lambda study: 5 if study.of(Criteria).are_set else 1,
            finding=_finding,
            warnings=warnings.warnings,
            views=views.VIEWS,
        ),
    ),
    methods=lambda study: [f"Criterion {each.name}: {each.standing}" for each in study.of(Criteria).judged_by],
    headlines=findings.headlines,
    remarks=findings.remarks,
    results=findings.results,
    request=findings.request,
)
