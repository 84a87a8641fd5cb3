"""How often each event occurs once events can set each other off."""

import streamlit as st

from riskcore.analysis import doubts, findings, tables
from riskcore.charts import cascade as charts
from riskcore.charts.diagram import MOST_EDGES, MOST_NODES
from riskcore.ui import controls, shell, show, text

with shell.page("cascade_risks") as loaded:
    analysis = loaded.analysis
    found, model = analysis.cascades, analysis.cascades.model
    lead, options = st.container(), controls.row()
    with options:  # these come first, so that they can be changed back if the method cannot finish
        controls.setting(loaded, "horizon", "Horizon (years)", step=1.0, width=150)
        controls.setting(loaded, "method", "Method", width=150)
        if analysis.study.settings.method == "published":
            controls.setting(
                loaded, "max steps", "Steps", [3, 4, 5, 6, 10, 20, 50], placeholder="until it settles", width=150
            )
        events, grades = controls.events(loaded)
    reach = found.reach
    with lead:
        text.answer(findings.frequency(analysis, tables.headline(analysis)))
        sampled = (
            f", {reach.samples:,} cascades from each event; the tables give 95% intervals" if reach.samples else ""
        )
        text.note(f"Method for the intensities: {reach.method}{sampled}.")
        text.cautions(doubts.of_cascades(analysis))

    def step_choice(first: int, last: int) -> int | None:
        steps: list[int | None] = [None, *range(first, last + 1)]
        name = reach.step_name if first else lambda step: f"step {step}" if step else "primary"
        return controls.choice(
            loaded, "step", "Step", steps, lambda step: "all steps" if step is None else name(step), width=160
        )

    labels = ["How often", "Counts", "Horizons", "Cause and effect", "Diagram", "Published method"]
    with show.tab(
        loaded, "cascades", labels + ["Losses"] * bool(model.loss) + ["Uncertain inputs"] * model.uncertain
    ) as tab:
        stronger = bool(model.strength[grades[0]] > 1)
        if tab == "How often":
            text.note(
                "Step 1 is set off directly by the event that began the cascade, step 2 by one of those, and so on."
            )
            show.chart(loaded, "intensities", charts.steps(found, events, grades))
            show.result(loaded, *(("strengths", "intensity") if stronger else ("intensities", "total")))
            show.result(loaded, "cascade_steps")
        elif tab == "Counts":
            with controls.row():
                kind = controls.choice(loaded, "kind", "Chance of", ["exactly", "at least"], width=160)
                step = step_choice(0, len(reach.step_intensity) - 1)
            show.chart(loaded, "risks", charts.counts(found, events, grades, kind == "at least", step))
            show.result(loaded, "strength_risks" if stronger else "risks" if step is None else "step_risks")
        elif tab == "Horizons":
            with controls.row():
                count = controls.choice(loaded, "count", "Chance of at least", range(1, 11), width=160)
                step = step_choice(0, len(reach.step_intensity) - 1)
            show.chart(loaded, "horizons", charts.horizons(found, events, grades, count, step))
        elif tab == "Cause and effect":
            step = step_choice(1, len(reach.by_step))
            text.note("If the event in a row begins a cascade: the chance that the event in a column follows.")
            show.chart(loaded, "cause_effect", charts.cause_effect(found, events, grades, step))
            show.result(loaded, "cause_effect" if step is None else "cause_effect_steps")
        elif tab == "Diagram":
            centres: list[int | None] = [*[None] * (len(model.events) <= MOST_NODES), *range(len(model.events))]
            usual = None if len(model.events) <= MOST_NODES else found.headline
            centre = controls.choice(
                loaded,
                "centre",
                "Show",
                centres,
                lambda at: "the whole network" if at is None else f"around {model.events[at]}",
                usual,
            )
            some = f"At most the {MOST_EDGES} likeliest links are drawn." * (len(model.cause) > MOST_EDGES)
            text.note("The links as typed; a thicker one is likelier. A hollow event never occurs by itself.", some)
            show.chart(loaded, "links", charts.network(found, centre))
        elif tab == "Published method":
            text.say(findings.published_difference(analysis))
            show.chart(loaded, "comparison", charts.comparison(found, events, grades))
            show.result(loaded, "comparison")
        elif tab == "Losses":
            show.losses(loaded)
        elif controls.on_request(loaded, "bands", "Vary the inputs", found.quick):
            text.note(
                "Low and High are read as 5th and 95th percentiles. These bands are doubt about the inputs, "
                "not numerical error."
            )
            show.chart(loaded, "uncertainty", charts.uncertainty(found, events, grades))
            text.cautions(found.uncertainty().warnings)
            show.result(loaded, "uncertainty")
            show.result(loaded, "uncertain_risks")
