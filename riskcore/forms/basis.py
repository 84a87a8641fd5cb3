"""The choice between a register's scores and the yearly figures, on a page that can show either."""

import streamlit as st

from riskcore.topics.scores.views import REGISTER
from riskcore.ui.session import Loaded
from riskcore.views.view import Need

_CHOICES = ("The register's scores", "Yearly figures")


def is_of_scores(loaded: Loaded, figures: Need) -> bool:
    """``figures`` is what the page needs for its yearly figures. Only a study that has both is asked."""
    if not (REGISTER.met(loaded.study) and figures.met(loaded.study)):
        return bool(REGISTER.met(loaded.study))
    chosen = st.radio(
        "Show", _CHOICES, horizontal=True, key="basis", label_visibility="collapsed", persist_state="session"
    )
    return chosen == _CHOICES[0]
