"""The risk network: its nodes, and what evidence does to them."""

import streamlit as st

from riskcore.analysis import risk_tables
from riskcore.charts import network as charts
from riskcore.ui import controls, shell, show, text
from riskcore.words import number

with shell.page("model") as loaded:
    found = loaded.analysis.networks
    network = found.network
    lead = st.container()
    with controls.row():
        keys = list(network.by_key)
        node = network.by_key[
            controls.choice(
                loaded,
                "node",
                "Node",
                keys,
                lambda key: f"{network.by_key[key].name}: {network.by_key[key].description}".rstrip(": "),
                width=380,
            )
        ]
        typed = st.text_area(
            "Evidence, one condition a line",
            "\n".join(each.text for each in network.evidence),
            key=loaded.key("evidence"),
            height=68,
            width=380,
            placeholder="Fatalities > 1000" if network.outcomes else f"{network.nodes[0].name} > 1",
            help="A formula on any node. Fatalities stands for the deaths in an accident of any outcome, "
            "and an outcome's "
            "name, with _ for spaces, for the deaths in that one. This is a question only; "
            "the Evidence sheet changes the study.",
            persist_state="session",
        )
        st.button("Update")  # leaving the box is what sends it
    conditions = tuple(filter(None, map(str.strip, typed.splitlines())))
    given = found.given(conditions)
    summaries = {"Without evidence": found.given(()).run.nodes[node.key]} | (
        {"Given the evidence": given.run.nodes[node.key]} if conditions else {}
    )
    before, after = summaries["Without evidence"], given.run.nodes[node.key]

    with lead:
        unit = f" {node.unit}" if node.unit else ""
        low, high = after.quantiles([0.05, 0.95])
        sentence = f"“{node.title}” averages {number(after.mean)}{unit}" + (
            f", and lies from {number(low)} to {number(high)} in nine cases of ten." if after.sd else "."
        )
        text.answer(
            f"Given the evidence, {sentence} Without it, the average is {number(before.mean)}."
            if conditions
            else sentence
        )
        if conditions:
            weighted = " Cases are weighted by how often the accident occurs." * bool(given.network.questions)
            text.note(f"Effective sample size: {given.run.effective:,.0f} of {given.run.samples:,}.{weighted}")
        text.cautions([note for note in given.run.warnings if given is found or "F-N" not in note])

    st.code(f"{node.name} = {node.formula.text}", language=None, wrap_lines=True)
    (st.warning if node.assumed else st.caption)(text.plain(f"Source: {node.source or 'not given'}"))
    show.chart(loaded, "distribution", charts.distribution(node, summaries), wide=False)

    st.header("The network")
    near = st.toggle("Only around the chosen node", len(keys) > 40, key=loaded.key("near"))
    show.chart(loaded, "network", charts.structure(network, node.key if near else None))
    show.table(loaded, "nodes", risk_tables.nodes(given))
