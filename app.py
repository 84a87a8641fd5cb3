"""The dashboard's entry point and start page."""

import streamlit as st

from riskcore.ui import export, keeper, overview, shell, start

shell.frame(shell.START)
name, box = st.columns([1.15, 1], vertical_alignment="center")
name.title("riskcore", anchor=False)
name.caption("Upload a workbook, a risk register, a list of incidents or a GeNIe file.")
keeper.say_if_expired()
with shell.guarded():
    start.uploader(box.container(key="upload"))
    loaded = shell.study_for(shell.START, start.buttons)
    with start.trial():
        overview.dashboard(loaded)
    export.report(loaded)
    start.understood(loaded)
