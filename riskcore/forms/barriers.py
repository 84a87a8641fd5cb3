"""The form that adds a control, or changes one."""

import streamlit as st

from riskcore.forms.hazards import EARLIEST, LATEST
from riskcore.models.scores import PREVENTION, RECOVERY, Control
from riskcore.topics.scores import edits
from riskcore.topics.scores.results import ScoreResults
from riskcore.ui import controls, editor, text
from riskcore.ui.session import Loaded

_SIDES = {PREVENTION: "Prevention: it stops the hazard", RECOVERY: "Recovery: it limits what follows", "": "Not stated"}


def form(loaded: Loaded) -> None:
    study, results = loaded.study, loaded.study.of(ScoreResults)
    known = {each.name: each for each in results.dependence}
    name = st.selectbox(
        "Control to change",
        [None, *sorted(known)],
        format_func=lambda each: each or "A new control",
        key=loaded.key("control"),
        width=520,
    )
    rows = known[name].rows if name else (Control("", -1, PREVENTION),)
    first, key = rows[0], loaded.key(f"control-{name}")
    review = first.review if first.review and EARLIEST <= first.review <= LATEST else None
    with st.form(key, enter_to_submit=False):
        with controls.row():
            typed = {
                "Control": st.text_input("Control", first.name, key=f"{key}-name", width=330).strip(),
                "Side": st.selectbox(
                    "Side", list(_SIDES), list(_SIDES).index(first.side), _SIDES.__getitem__, f"{key}-side", width=270
                ),
                "Owner": st.text_input("Owner", first.owner, key=f"{key}-owner", width=200).strip(),
                "Review date": st.date_input(
                    "Review date", review, EARLIEST, LATEST, key=f"{key}-day", format="YYYY-MM-DD", width=160
                ),
            }
        labels = [each.label for each in results.register.hazards]
        guarded = st.multiselect(
            "The hazards that it guards",
            range(len(labels)),
            known[name].hazards if name else (),
            labels.__getitem__,
            f"{key}-hazards",
        )
        if len({(each.side, each.owner, each.review) for each in rows}) > 1:
            text.note(
                "Its side, owner or date differs between its hazards. What you change here is set for all of them."
            )
        with controls.row():
            is_saved = st.form_submit_button("Save the control" if name else "Add the control", type="primary")
            is_removed = bool(name) and st.form_submit_button("Remove it")
    shown = {"Control": first.name, "Side": first.side, "Owner": first.owner, "Review date": review} if name else {}
    changed = {column: cell for column, cell in typed.items() if column not in shown or cell != shown[column]}
    if is_removed:
        editor.submit(loaded, edits.with_control(study, name, {}, ()), f"{name} is removed.")
    elif is_saved and not (typed["Control"] and guarded):
        st.error("Give the control a name, and choose at least one hazard.")
    elif is_saved:
        done = f"{typed['Control']} is {'saved' if name else 'added'}."
        editor.submit(loaded, edits.with_control(study, name, changed, guarded), done)
