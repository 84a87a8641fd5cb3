"""The port's own risk register: its scores and bands, its controls, and their reviews."""

from riskcore.topics.scores import findings, sheets, views
from riskcore.topics.scores.against_records import AgainstRecords
from riskcore.topics.scores.read import read
from riskcore.topics.scores.results import ScoreResults
from riskcore.topics.scores.stand_ins import STAND_INS
from riskcore.views.options import Question
from riskcore.views.topic import Page, Topic
from riskcore.views.view import always

SAMPLE = "invented_register"


def _finding(ask: Question) -> str:
    recorded = findings.contradictions(ask.of(AgainstRecords)) if views.RECORDS.met(ask.study) else ""
    return f"{findings.standing(ask.of(ScoreResults))} {recorded}".strip()


TOPIC = Topic(
    group="Risk register",
    need=views.REGISTER,
    sheets=(sheets.REGISTER, sheets.MATRIX, sheets.CONTROLS),
    question="Which of our scored hazards are gravest, and what guards them?  Register, with any Matrix and Controls.",
    read=read,
    pages=(
        Page(
            "register",
            "Register",
            "format_list_numbered",
            views.REGISTER,
            (SAMPLE,),
            question="Which hazards?",
            heading="The register",
            rank=2,
            leads=always,
            finding=_finding,
            warnings=findings.warnings,
            views=(views.RANKING, views.AGAINST_RECORDS),
        ),
        Page(
            "controls",
            "Controls",
            "fact_check",
            views.REGISTER,
            (SAMPLE,),
            question="What is overdue?",
            heading="Controls and reviews",
            rank=3,
            leads=lambda study: (
                study.of(ScoreResults).overdue or (views.CONTROLS.met(study) and study.of(ScoreResults).uncontrolled)
            ),
            finding=lambda ask: findings.assurance(ask.of(ScoreResults)),
            views=views.ASSURANCE,
        ),
    ),
    stand_ins=STAND_INS,
    methods=findings.methods,
    headlines=findings.headlines,
    key_figures=findings.key_figures,
)
