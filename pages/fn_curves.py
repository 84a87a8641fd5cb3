"""Whether the risk to life is tolerable."""

import streamlit as st

from riskcore.analysis import doubts, findings, verdicts
from riskcore.charts import catalogue
from riskcore.ui import controls, editor, shell, show, text

with shell.page("fn_curves") as loaded:
    analysis, study = loaded.analysis, loaded.analysis.study
    lead = st.container()
    with controls.row():
        controls.criterion(loaded)
        sizes = [size for size in (100_000, 1_000_000, 10_000_000, 100_000_000) if controls.allows("samples", size)]
        controls.setting(
            loaded, "samples", "Samples", sizes or [100], format_func="{:,}".format, placeholder="usual", width=160
        )
    with lead:
        text.answer(verdicts.summary(analysis.whole_risk, study), findings.deaths(analysis.whole_risk))
        text.cautions(doubts.of_curves(analysis))

    show.chart(loaded, "fn_curves", catalogue.fn_curves(analysis), wide=False)
    text.note(
        "The narrow band is the 95% interval of the numerical error. A dotted line is an upper bound where no sample "
        "reached.",
        "The wide band spans nine in ten draws of the inputs that have Low and High."
        if analysis.whole_risk.spread
        else "",
        *(f"{each.name}: {each.standing}" for each in ([analysis.criterion] if analysis.criterion else study.binding)),
    )
    labels = {"Verdicts": "verdicts", "Expected deaths": "outcomes", "Curves": "fn_curves", "Criteria": "criteria"}
    labels |= {"Past accidents": "history"} if analysis.has("history") else {}
    with show.tab(loaded, "fn", list(labels)) as tab:
        show.result(loaded, labels[tab], folded=False)
        if tab == "Criteria" and st.button("Change these lines"):
            editor.draft_criterion(loaded)
            st.switch_page("pages/edit.py")
    if analysis.has("losses"):
        st.header("Losses")
        show.losses(loaded)
