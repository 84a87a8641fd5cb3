"""Short forms that join a register to the rest of a study: a measure, a link, and a recorded event's hazard."""

import streamlit as st

from riskcore.catalogue import PAGES, SHEETS
from riskcore.topics.scores import edits
from riskcore.topics.scores.against_records import AgainstRecords
from riskcore.topics.scores.results import ScoreResults
from riskcore.ui import controls, editor, shell, text
from riskcore.ui.session import Loaded


def _scored(loaded: Loaded) -> list[str]:
    results = loaded.study.of(ScoreResults)
    return [results.name(hazard) for hazard in results.moves()]


def _measure_form(loaded: Loaded) -> None:
    with st.form(loaded.key("measure"), enter_to_submit=False), controls.row():
        name = st.text_input("A measure that you are weighing", width=250).strip()
        hazard = st.selectbox("makes this hazard rarer", _scored(loaded), width=290)
        cut = st.number_input("by (%)", 0.0, 100.0, None, format="%g", width=110)
        cost = st.number_input(
            f"for ({text.plain(loaded.study.currency)} a year)", 0.0, value=None, format="%.12g", width=160
        )
        is_added = st.form_submit_button("Add the measure")
    if is_added and (not name or cut is None or cost is None):
        st.error("Give the measure a name, a cut and a cost.")
    elif is_added and cut is not None:
        record = {"Measure": name, "Target": hazard, "Factor": round(1 - cut / 100, 12), "Cost": cost}
        editor.submit(loaded, edits.with_record(loaded.study, SHEETS["Measures"], record), f"{name} is added.")


def _link_form(loaded: Loaded) -> None:
    with st.form(loaded.key("link"), enter_to_submit=False), controls.row():
        cause = st.selectbox("This hazard", _scored(loaded), None, width=300)
        effect = st.selectbox("can set off this one", _scored(loaded), None, width=300)
        help_text = "It adds to how often the second is scored to occur, so that score should leave this cause out."
        chance = st.number_input("with a chance of (%)", 0.0, 100.0, None, format="%g", width=180, help=help_text)
        is_added = st.form_submit_button("Add the link")
    if is_added and not (cause and effect and chance is not None):
        st.error("Choose both hazards, and give the chance.")
    elif is_added and chance is not None:
        record = {"Cause": cause, "Effect": effect, "Probability": chance / 100}
        editor.submit(loaded, edits.with_record(loaded.study, SHEETS["Links"], record), "The link is added.")


def next_steps(loaded: Loaded) -> None:
    """For a register whose classes have values: what follows from them, and what can be added now."""
    for page in (PAGES[address] for address in ("harms", "measures")):
        if page.need.met(loaded.study):
            text.say(page.finding(loaded.ask) or PAGES["risk_matrix"].finding(loaded.ask))
            shell.link(page)
    _measure_form(loaded)
    _link_form(loaded)
    st.subheader("The values", anchor=False)


def match_form(loaded: Loaded) -> None:
    """The answer becomes a row of Merges."""
    events = [each.name for each in loaded.study.of(AgainstRecords).in_no_hazard]
    if not events:
        return
    with st.form(loaded.key("match"), enter_to_submit=False), controls.row():
        event = st.selectbox("The recorded event", events, width=320)
        hazards = [each.name for each in loaded.study.of(ScoreResults).register.hazards]
        hazard = st.selectbox("is the hazard", hazards, None, width=380)
        is_matched = st.form_submit_button("Match them")
    if is_matched and hazard:
        sheets = edits.with_record(loaded.study, SHEETS["Merges"], {"Recorded as": event, "Counts as": hazard})
        editor.submit(loaded, sheets, f"{event} now counts as {hazard}.")
