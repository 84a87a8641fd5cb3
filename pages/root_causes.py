"""Where one event's occurrences start."""

import numpy as np
import streamlit as st

from riskcore.analysis import cascade_tables, doubts, findings
from riskcore.charts import causes as charts
from riskcore.ui import controls, shell, show, text
from riskcore.words import percent

with shell.page("root_causes") as loaded:
    analysis = loaded.analysis
    found, model = analysis.cascades, analysis.cascades.model
    lead = st.container()
    with controls.row():
        event = controls.choice(
            loaded, "event", "Event", range(len(model.events)), model.events.__getitem__, found.headline
        )
        grade = int(model.weakest[event]) + controls.strength(loaded, len(model.grades(event))) - 1
    with lead:
        text.answer(findings.origins(analysis, grade))
        text.note(f"Method: {found.reach.method}.")
        text.cautions(doubts.of_cascades(analysis))

    if found.reach.intensity.value[grade]:
        labels = ["Causes", "By step", "Likeliest chains", "Barriers"]
        with show.tab(loaded, "causes", labels + ["Uncertain inputs"] * model.uncertain) as tab:
            if tab == "Causes":
                left, right = st.columns(2)
                with left:
                    show.chart(loaded, "sunburst", charts.sunburst(found, grade), wide=False)
                    text.note(
                        "From the centre: the process, the event that began the cascade, and the step. Click to zoom."
                    )
                with right:
                    show.chart(loaded, "root_causes", charts.ranked(found, grade), wide=False)
                show.table(loaded, "root_causes", cascade_tables.ranked_causes(found, grade))
            elif tab == "By step":
                text.note(
                    "Step 0 is the event occurring by itself. The last column answers: given the step, "
                    "where did it start?"
                )
                show.table(
                    loaded, "root_cause_steps", cascade_tables.root_cause_steps(found, np.array([grade])), folded=False
                )
            elif tab == "Likeliest chains":
                chains = cascade_tables.chains(found, grade)
                if chains.empty:
                    text.say("No chain leads to this event: it only occurs by itself.")
                else:
                    text.note(
                        "How often the first event occurs and every link fires. Chains overlap, "
                        "so they do not add up to the total."
                    )
                    show.table(loaded, "chains", chains, folded=False)
            elif tab == "Barriers":
                if controls.on_request(loaded, "barriers", "Remove each link in turn", found.quick):
                    barriers = cascade_tables.barriers(found, grade)
                    text.note(
                        "What disappears if one link (blue) or one primary event (grey) is removed. The shares overlap."
                    )
                    show.chart(loaded, "barriers", charts.barriers(barriers))
                    show.table(loaded, "barriers", barriers)
            elif controls.on_request(loaded, "bands", "Vary the inputs", found.quick):
                inputs = cascade_tables.worth_knowing(found, grade)
                if inputs.empty:
                    text.say("No uncertain input affects this event.")
                else:
                    text.say(
                        f"Most worth knowing better: {inputs.input[0]}. "
                        f"It accounts for {percent(inputs.share[0])} of the variance due to single inputs."
                    )
                    show.chart(loaded, "worth_knowing", charts.worth_knowing(inputs))
                    text.note("The root causes, with their 5th to 95th percentiles over the uncertain inputs:")
                    show.chart(loaded, "uncertain_root_causes", charts.ranked(found, grade, bands=True))
                    show.table(
                        loaded, "uncertain_root_causes", cascade_tables.uncertain_root_causes(found, np.array([grade]))
                    )
