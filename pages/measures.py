"""Which safety measures are worth their cost."""

import numpy as np
import streamlit as st

from riskcore.analysis import doubts, findings, risk_tables, verdicts
from riskcore.charts import measures as charts
from riskcore.decision.measures import AIMS, aim, rivals
from riskcore.ui import controls, shell, show, text
from riskcore.words import large

with shell.page("measures") as loaded:
    analysis, study = loaded.analysis, loaded.analysis.study
    found, names = analysis.decisions, [measure.name for measure in study.measures]
    deaths, money = found.objective == "fatalities", text.plain(study.currency)
    lead = st.container()
    with controls.row():
        controls.setting(loaded, "budget", f"Budget ({money} a year)", placeholder="no limit", step=10_000.0)
        if deaths:
            controls.setting(loaded, "yardstick", f"Yardstick ({money} a death)", step=500_000.0, width=210)
            controls.criterion(loaded)
        else:
            usual = (
                "expected loss"
                if analysis.has("losses")
                else analysis.cascades.model.events[analysis.cascades.headline]
            )
            controls.setting(
                loaded, "event", "Risk to cut", analysis.cascades.model.events, placeholder=usual, index=None, width=280
            )
    with lead:
        text.answer(findings.recommendation(analysis))
        text.cautions(doubts.of_measures(analysis))

    with show.tab(loaded, "measures", ["Each measure", "Sets of measures", *["Goal seek"] * deaths]) as tab:
        if tab == "Each measure":
            text.say(findings.best_measure(analysis))
            show.result(loaded, "measures", folded=False)
            text.note(
                "GCAF is the cost of each death averted (or unit of risk removed). "
                "NCAF takes the money saved off the cost first."
            )
            show.chart(loaded, "before_after", charts.before_after(analysis, found.recommended_set()), wide=not deaths)
            text.note("Before and after the recommended set.")
        elif tab == "Sets of measures":
            usual_set = [name for name, taken in zip(names, found.recommended_set(), strict=True) if taken]
            chosen = np.isin(
                names,
                st.multiselect(
                    "Selected set",
                    names,
                    usual_set,
                    key=loaded.key(f"set-{hash(tuple(usual_set)):x}"),
                    persist_state="session",
                ),
            )
            if clash := next((pair for pair in rivals(study.measures) if chosen[list(pair)].all()), None):
                st.warning(
                    text.plain(
                        f"{names[clash[0]]} and {names[clash[1]]} replace the same target, so they exclude each other."
                    )
                )
            else:
                cost = large(aim(study.measures, chosen[None], "cost")[0])
                verdict = verdicts.summary(found.curve(chosen), study, "It") if deaths else ""
                text.say(
                    f"For {cost} {study.currency} a year, the risk is {large(found.risk(chosen)[0])} ({found.unit}).",
                    verdict,
                )
                second = controls.choice(loaded, "aim", "Weigh the risk against", AIMS, width=200)
                left, right = st.columns(2)
                with left:
                    show.chart(loaded, "pareto", charts.pareto(analysis, second, chosen), wide=False)
                with right:
                    show.chart(loaded, "selected_set", charts.before_after(analysis, chosen), wide=False)
                if deaths:
                    text.say(findings.way_out(analysis))
                show.result(loaded, "choices", folded=False)
                show.table(loaded, "portfolios", risk_tables.portfolios(found, second))
        elif levers := list(found.levers()):
            text.note(
                "How far must one input move, with no other measure, for the curve to leave the intolerable region?"
            )
            lever = controls.choice(loaded, "lever", "Input", levers, width=460)
            if controls.on_request(loaded, f"goal-{levers.index(lever)}", "Seek", quick=False):
                text.say(findings.goal(analysis, lever))
