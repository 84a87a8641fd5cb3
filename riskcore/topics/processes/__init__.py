"""How accidents develop over time, and which distributions their records support.

This topic connects the workbook to ``riskcore.models.semimarkov``, and turns the results into views.

Reading
    ``sheets`` describes the sheets, and ``layouts`` rearranges other layouts into them. ``read`` builds the process
    from ``states``, ``sojourns``, ``log`` and ``stated`` (the Transitions sheet).
How the records were kept
    ``unfinished`` finds the censored stays of Sojourns, and ``moments`` finds times that are moments and not lengths.
    ``inspections`` looks for signs of those, and ``timing`` asks the user about them. ``log_habits`` warns of other
    sources of bias.
Results
    ``results`` computes each once. ``tables``, ``findings`` and the three modules of charts present them, ``options``
    holds what a user can choose, and ``views`` lists it all.
"""

from riskcore.topics.processes import findings, sheets, views
from riskcore.topics.processes.read import read, rewritten
from riskcore.topics.processes.results import ProcessResults
from riskcore.views.topic import Page, Step, Topic

TOPIC = Topic(
    need=views.PROCESS,
    sheets=(sheets.STATES, sheets.SOJOURNS, sheets.TRANSITIONS, sheets.LOG, sheets.FAMILIES_SHEET),
    question="How do accidents develop over time?  Sojourns, Transitions or Log.",
    read=read,
    rewritten=rewritten,
    pages=(
        Page(
            "fit",
            "Fit",
            "bar_chart",
            views.PROCESS,
            Step.RISKS,
            to_add="Add the stays that you have recorded: how long a ship, a berth or an accident was in each "
            "state, and what came next.",
            question="How long do stays last?",
            heading="What the records support",
            rank=80,
            finding=lambda ask: findings.support(ask.of(ProcessResults)),
            warnings=findings.fit_warnings,
            views=views.FITS,
        ),
        Page(
            "prediction",
            "Prediction",
            "timeline",
            views.PROCESS,
            Step.RISKS,
            to_add="Add the stays that you have recorded: how long a ship, a berth or an accident was in each "
            "state, and what came next.",
            question="What comes next?",
            heading="Where the time goes",
            rank=70,
            finding=lambda ask: findings.time_shares(ask.of(ProcessResults)),
            warnings=lambda study: study.of(ProcessResults).warnings,
            views=views.PREDICTIONS,
        ),
    ),
    run_warnings=findings.run_warnings,
    methods=findings.methods,
    results=findings.results,
)
