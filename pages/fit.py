"""Which distributions the recorded times support."""

from dataclasses import replace

import streamlit as st

from riskcore.analysis import findings, process_tables
from riskcore.analysis.core import Analysis
from riskcore.charts import fit as charts
from riskcore.ui import controls, shell, show, text
from riskcore.words import duration

with shell.page("fit") as loaded:
    analysis, study = loaded.analysis, loaded.analysis.study
    found, level = analysis.processes, study.settings.significance
    process = found.process
    lead = st.container()
    with controls.row():
        controls.setting(loaded, "significance", "Significance level", [0.01, 0.02, 0.05, 0.1], width=160)
        controls.setting(
            loaded,
            "bootstrap",
            "Bootstrap p-values",
            [0, 199, 999],
            format_func=lambda n: f"{n} replicates" if n else "off",
        )
        controls.setting(
            loaded,
            "distributions",
            "Predictions use",
            format_func={"observed": "observed times", "recommended": "recommended fits"}.get,
        )
    with lead:
        text.answer(findings.support(analysis))
    show.result(loaded, "fit_summary", folded=False)

    st.header("One transition")
    ranked = sorted(found.identified, key=lambda each: (not each.histogram, -len(each.transition.times)))[
        : process_tables.MOST_LISTED
    ]
    names = [f"{process.label(each.transition.origin)} → {process.label(each.transition.target)}" for each in ranked]
    picked = controls.row()
    with picked:
        chosen = ranked[
            controls.choice(loaded, "transition", "Transition", range(len(ranked)), names.__getitem__, width=460)
        ]
    text.say(findings.fit_of(chosen, level))

    if chosen.sample and chosen.sample.step:
        step = duration(chosen.sample.step, process.unit)
        text.note(f"These times are written to steps of {step}, so each stands for its interval.")
    if chosen.watch:
        text.note("The fits and the tests allow for the unfinished stays in this state.")

    if fitted := [fit for fit in chosen.ranked(level) if fit.density]:
        pair, key = (chosen.transition.origin, chosen.transition.target), loaded.key("family-used")

        def use_family() -> None:
            families = {**study.families, pair: st.session_state[key]}
            loaded.change(Analysis(replace(study, families=families), analysis.memo))

        with picked:
            fit = chosen.fits[
                controls.choice(
                    loaded, f"family-{pair}", "Family to examine", [each.family for each in fitted], width=190
                )
            ]
            st.session_state[key] = found.family_used(chosen)
            options = ["observed", *(each.family for each in fitted)]
            st.selectbox(
                "Use in predictions",
                options,
                key=key,
                on_change=use_family,
                width=190,
                help="For this transition only.",
            )
        others = [each.family for each in fitted if each is not fit and not each.reason][:2]
        show.chart(loaded, "histogram", charts.densities(chosen, [fit.family, *others], process.unit), wide=False)
        left, right = st.columns(2)
        if not fit.reason:
            with left:
                show.chart(loaded, "counts", charts.counts(chosen, fit, process.unit), wide=False)
            with right:
                show.chart(loaded, "chi_square", charts.chi_square(fit, level), wide=False)
        text.note("In this Q-Q plot, the points lie along the dashed line if the family fits.")
        show.chart(loaded, "quantiles", charts.quantiles(chosen, fit, process.unit), wide=False)
        show.table(
            loaded,
            "sojourn_fits",
            process_tables.sojourn_fits(found, chosen).drop(columns=["from", "to"]),
            folded=False,
        )
        show.table(loaded, "fit_parameters", process_tables.fit_parameters(found, chosen).drop(columns=["from", "to"]))
        text.note(
            "“Not rejected” is not proof. Some shapes are fitted to the very bars that they are tested on, so their "
            "plain p-values mislead; their rows say so, and the bootstrap p-value allows for it."
        )
