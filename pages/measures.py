"""Which safety measures are worth their cost."""

import streamlit as st

from riskcore.forms.measures import form as measure_form
from riskcore.topics.harms.read import harms_in_use
from riskcore.topics.measures import findings, reasons, views
from riskcore.topics.measures.advice import Advice
from riskcore.topics.measures.results import MeasureResults, Measures
from riskcore.ui import controls, editor, shell, show, text

with shell.page("measures", measure_form) as loaded:
    study, results, lead = loaded.study, loaded.study.of(MeasureResults), st.container()
    money = text.plain(study.currency)
    with controls.row():
        controls.setting(loaded, "budget", f"Budget ({money} a year)", placeholder="no limit", step=10_000.0)
        if study.model(Measures).has_capital:
            controls.setting(
                loaded,
                "discount rate",
                "Discount rate",
                [0.0, 0.02, 0.035, 0.05, 0.07, 0.1],
                format_func=lambda rate: f"{100 * rate:g}%",
                width=130,
            )
        if results.valuation.risk_price:
            controls.setting(loaded, "yardstick", f"Yardstick ({money} a death)", step=500_000.0, width=210)
            controls.setting(loaded, "disproportion", "Disproportion", step=1.0, width=140)
        if deaths := results.has_curve:
            controls.setting(loaded, "criterion", "Criterion", placeholder=results.criteria.unpicked, index=None)
        elif results.cascades and not results.metrics.weighted:
            usual = results.valuation.risk.name if results.counts_an_event else "the harm"
            controls.setting(loaded, "event", "Risk to cut", placeholder=usual, index=None, width=280)
        if results.metrics.unvalued and st.button("Give the harms a price", icon=":material/edit:"):
            editor.open_with(loaded, "Harms", harms_in_use(study, results.metrics.kinds))
    with lead:
        advice = study.of(Advice)
        text.answer(reasons.decision(advice))
        text.say(reasons.tolerability(advice), reasons.cautions(advice))
        text.say(reasons.robustness(advice))
        text.warnings(findings.warnings(study))

    labels = ["Each measure", "Cost-effectiveness", "Sets of measures", *(["Goal seek"] if deaths else [])]
    with show.tab(loaded, "measures", labels) as tab:
        if tab == "Each measure":
            if views.BY_HARM.met(study):
                show.view(loaded, "measure_harms")
            show.table(loaded, "measures", folded=False)
            show.chart(loaded, "before_after", wide=not deaths)
            text.note(f"Before and after these measures: {views.TAKEN.words(loaded.ask)}.")
        elif tab == "Cost-effectiveness":
            show.say(loaded, "measures")
            show.chart(loaded, "measures")
            show.note(loaded, "measures")
        elif tab == "Sets of measures":
            controls.options(loaded, views.TAKEN)
            show.say(loaded, "before_after")
            controls.options(loaded, views.AIM)
            show.side_by_side(loaded, "portfolios", "before_after")
            show.view(loaded, "choices")
            show.table(loaded, "portfolios")
        else:
            text.note(
                "How far must one input move, with no other measure, for the curve to leave the intolerable region?"
            )
            controls.options(loaded, views.LEVER)
            if controls.on_request(loaded, f"goal-{hash(loaded.ask[views.LEVER])}", "Seek", quick=False):
                show.say(loaded, "goal")
