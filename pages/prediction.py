"""Where the time goes, and how soon a state is reached."""

import numpy as np
import streamlit as st

from riskcore.analysis import doubts, findings, process_tables
from riskcore.charts import prediction as charts
from riskcore.charts import stays
from riskcore.ui import controls, shell, show, text
from riskcore.words import duration, plural

with shell.page("prediction") as loaded:
    analysis = loaded.analysis
    found, process = analysis.processes, analysis.processes.process
    text.answer(findings.time_shares(analysis))
    fitted = len(found.prediction.chosen)
    text.note(
        f"Uses fitted distributions for {plural(fitted, 'transition')}, and the observed times for any others."
        if fitted
        else "Uses the observed times."
    )
    text.cautions(found.cautions)
    with controls.row():
        controls.setting(loaded, "period", f"Period ({process.unit})", shown=found.period, step=1.0)
        text.note(f"That is {duration(found.period, process.unit)}.")

    left_states = np.flatnonzero(~process.final).tolist()
    no_times = "This needs a time for every transition, and no loop in which no time passes."
    some = f"The chart shows {charts.MOST_STATES} of the {process.size} states." * (process.size > charts.MOST_STATES)
    with show.tab(
        loaded, "prediction", ["Share of time", "Single events", "Transitions", "Over time", "First passage", "Stays"]
    ) as tab:
        if tab == "Share of time":
            text.note("States that take no share of the time are left out of the chart.", some)
            show.chart(loaded, "limits", charts.limits(found))
            show.result(loaded, "states", "limit")
        elif tab == "Single events":
            text.note(
                "A state such as “grounding + hull failure” counts for both events, so the shares can sum past 1."
            )
            show.chart(loaded, "event_shares", charts.event_shares(found))
            show.result(loaded, "event_shares")
        elif tab == "Transitions":
            text.note("What was recorded: from the state on the left to the state on the right. Wider is more often.")
            show.chart(loaded, "flows", charts.flows(found))
            text.note("The chance of each next state.", some)
            show.chart(loaded, "transitions", charts.transitions(found))
            show.result(loaded, "transitions")
        elif tab == "Over time" and found.runs_in_time:
            starts: list[int | None] = [*[None] * (process.initial is not None), *left_states]
            start = controls.choice(loaded, "start", "Start from", starts, found.start_name, width=400)
            text.cautions(doubts.of_course(found.course(start), process.unit))
            show.chart(loaded, "over_time", charts.over_time(found, start))
            if totals := found.totals(start):
                text.note(
                    f"Total time in each state during the first {duration(found.period, process.unit)}, "
                    f"from {totals.method}:"
                )
                show.table(
                    loaded, "total_times", process_tables.total_times(found, start).drop(columns="method"), folded=False
                )
            else:
                text.note("The period holds too many transitions to give the spread of total times. Shorten it.")
        elif tab == "First passage":
            with controls.row():
                usual = int(process.initial_counts.argmax())
                origin = controls.choice(loaded, "origin", "From", left_states, process.label, usual, 400)
                others = [state for state in range(process.size) if state != origin]
                target = controls.choice(loaded, "target", "To", range(process.size), process.label, others[0], 400)
            text.say(findings.passage(analysis, origin, target))
            if found.runs_in_time and origin != target:
                text.cautions(doubts.of_course(found.course(origin, target), process.unit))
                show.chart(loaded, "arrival", charts.arrival(found, origin, target), wide=False)
            show.table(loaded, "first_passage", process_tables.first_passage(found, target))
        elif tab == "Stays":
            state = controls.choice(loaded, "stay", "State", left_states, process.label, found.usual_stay, 400)
            if found.survival(state):
                text.say(findings.stay(analysis, state))
                left, right = st.columns(2)
                with left:
                    show.chart(loaded, "survival", stays.survival(found, state), wide=False)
                with right:
                    show.chart(loaded, "destinations", stays.destinations(found, state), wide=False)
                show.table(loaded, "survival", process_tables.survival(found, state))
            else:
                st.info("This needs a time for every way out of the state.")
        else:
            st.info(no_times)
