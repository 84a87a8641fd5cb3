"""Which inputs drive the risk, alone and in pairs."""

import numpy as np
import streamlit as st

from riskcore.analysis import findings, risk_tables
from riskcore.analysis.networks import MOST_PAIRED
from riskcore.charts import network as charts
from riskcore.network.tradeoff import Axis, sketch_samples
from riskcore.ui import controls, shell, show, text
from riskcore.words import number


def pick(label: str, options: list[str]) -> Axis:
    key = controls.choice(loaded, label, label, options, lambda key: network.by_key[key].title)
    axis = found.axes[key]
    if axis.kind == "discrete":
        return axis
    low, high = (
        st.number_input(
            end,
            value=float(f"{value:.10g}"),
            format="%.6g",
            key=loaded.key(f"{key}-{end}"),
            width=150,
            persist_state="session",
        )
        for end, value in (("From", axis.values[0]), ("To", axis.values[-1]))
    )
    return axis.over(min(low, high), max(low, high)) if low != high else axis


with shell.page("trade_off") as loaded:
    analysis, criterion = loaded.analysis, loaded.analysis.criterion
    found, network = analysis.networks, analysis.networks.network
    lead = st.container()
    with controls.row():
        by_size = (
            controls.choice(loaded, "risk", "Risk as", ["expected deaths", "frequency of N or more deaths"], width=260)
            != "expected deaths"
        )
        size = float(
            st.number_input(
                "N (deaths)",
                1,
                10**9,
                found.telling_size(analysis.study.binding),
                key=loaded.key("n"),
                width=140,
                persist_state="session",
                help="Also where the limit is read off the criterion.",
            )
        )
        controls.criterion(loaded)
    n = size if by_size else None
    influence = found.influence(n)
    ranked = [swing.axis.key for swing in influence.swings]
    with lead:
        text.answer(findings.driver(analysis, n))
        impossible = [network.by_key[swing.axis.key].name for swing in influence.swings if np.isnan(swing.lowest)]
        text.cautions(
            [f"Not ranked, because some value in their range is impossible: {', '.join(impossible)}."]
            if impossible
            else []
        )

    with show.tab(loaded, "trade", ["Ranking", *["All pairs", "One pair"] * (len(ranked) > 1)]) as tab:
        if tab == "Ranking":
            text.note(
                f"Each input is held in turn at values over its range, in {sketch_samples(network):,} samples. "
                "A constant is moved by half, either way."
            )
            show.chart(loaded, "influence", charts.tornado(network, influence, n))
            show.table(loaded, "influence", risk_tables.influence(found, n))
        elif tab == "All pairs":
            some = f"Only the {MOST_PAIRED} most influential inputs are shown." * (len(ranked) > MOST_PAIRED)
            text.note(
                "The most that two inputs can remove together: "
                f"a rough sketch from {sketch_samples(network) // 4:,} samples on a coarse grid.",
                some,
            )
            show.chart(loaded, "pairs", charts.pairs(network, *found.pairs(n)))
        else:
            with controls.row():
                across = pick("Across", ranked)
            with controls.row():
                up = pick("Up", [key for key in ranked if key != across.key])
            surface, limit = found.surface((across, up), n), None
            if (
                criterion
                and criterion.intolerable
                and np.isfinite(level := float(criterion.intolerable.at(np.array(size))))
            ):
                at_size = found.surface((across, up), size)
                limit = at_size, level, f"Limit at N = {size:,.0f}: {number(level)} a year"
                within = int((at_size.risk <= level).sum())
                text.say(
                    f"At N = {size:,.0f}, the network's risk is within the {criterion.name} limit at {within} of the "
                    f"{at_size.risk.size} points."
                )
            show.chart(loaded, "trade_off", charts.contour(network, surface, n, limit), wide=False)
            show.table(loaded, "trade_off", risk_tables.surface(surface))
