"""The form that adds a measure, and the list from which one is removed."""

from dataclasses import dataclass

import streamlit as st

from riskcore.base.words import fold, large
from riskcore.catalogue import PAGES, SHEETS
from riskcore.forms.events import amount, hazard_form
from riskcore.study import Study
from riskcore.topics.measures import entering
from riskcore.topics.measures.results import Measures
from riskcore.topics.scores.views import REGISTER
from riskcore.topics.sheet_copy import Record, SheetCopy, with_records
from riskcore.ui import controls, editor, shell, show, text
from riskcore.ui.session import Loaded

_ALL = "All of them"


def _say_what_comes_first(loaded: Loaded) -> None:
    if REGISTER.met(loaded.study):
        text.say(
            "Scores are only ranks, so they cannot say what a measure is worth. First say how often each likelihood "
            "is, and how much harm each severity is. That takes one short form."
        )
        show.open_tab(loaded, "register", "From scores to yearly harm")
        shell.link(PAGES["register"], "Give the scores their values")
    else:
        text.say("A measure needs something to act on. First add a hazard, with how often it happens and its harm.")
        hazard_form(loaded)


def _names(loaded: Loaded) -> list[str]:
    table = loaded.study.source.tables.get("Measures")
    return list(dict.fromkeys(table["Measure"])) if table else []


@dataclass(frozen=True)
class _Entry:
    """What the form's boxes hold. A number is None if its box is empty."""

    name: str
    hazards: list[str]  # may include _ALL
    effect: str
    cut: float | None  # in per cent
    cost: float | None  # a year
    purchase: float | None  # paid once
    lifetime: float | None  # of the purchase, in years


def _boxes(study: Study, hazards: list[str]) -> _Entry:
    money = text.plain(study.currency)
    if len(hazards) == 1:
        offered, at_first = hazards, hazards
    else:
        offered, at_first = [_ALL, *hazards], None
    with controls.row():
        name = st.text_input("The measure", placeholder="such as Lifejackets on the quay", width=300).strip()
        chosen = st.multiselect("It acts on", offered, at_first, select_all=False, width=560)
    with controls.row():
        effect = st.selectbox("What it changes", entering.effects(study), width=300)
        cut = st.number_input("It cuts that by (%)", 0.0, 100.0, None, format="%g", width=170)
    with controls.row():
        cost = amount(f"Cost a year ({money})", 200)
        purchase = amount(f"Cost to buy, once ({money})", 200, "If any. It is spread over the years that it lasts.")
        lifetime = amount("Years that it lasts")
    return _Entry(name, chosen, effect, cut, cost, purchase, lifetime)


def _fault(loaded: Loaded, entry: _Entry, targets: list[str]) -> str:
    """Why the measure cannot be added; empty if it can."""
    has_cost = entry.cost is not None or entry.purchase
    if not (entry.name and entry.hazards and entry.cut and has_cost):
        return "Give the measure a name, what it acts on, its cut and its cost."
    if entry.purchase and not entry.lifetime:
        return "Say how many years the purchase lasts."
    if fold(entry.name) in map(fold, _names(loaded)):
        return "There is a measure of that name already. Remove it first, or choose another name."
    if not targets:
        hazards = ", ".join(entry.hazards)
        return text.plain(f"The study has nothing of that to cut for {hazards}. Choose something else.")
    return ""


def _records(study: Study, entry: _Entry, targets: list[str]) -> list[Record]:
    """The measure's rows in Measures, one for each target. The first has the costs."""
    assert entry.cut is not None
    factor = round(1 - entry.cut / 100, 12)
    records: list[Record] = [{"Measure": entry.name, "Target": target, "Factor": factor} for target in targets]
    records[0]["Cost"] = entry.cost
    if entry.purchase:
        records[0]["Capital cost"] = entry.purchase
        records[0]["Lifetime"] = entering.in_its_unit(study, entry.lifetime or 0)
    return records


def form(loaded: Loaded) -> None:
    study = loaded.study
    hazards = entering.hazards(study)
    if not hazards:
        _say_what_comes_first(loaded)
        return
    with st.form(loaded.key("measure"), enter_to_submit=False):
        entry = _boxes(study, hazards)
        is_added = st.form_submit_button("Add the measure", type="primary")
    if not is_added:
        return
    targets = entering.targets(study, hazards if _ALL in entry.hazards else entry.hazards, entry.effect)
    if fault := _fault(loaded, entry, targets):
        st.error(fault)
        return
    sheets = with_records(study, SHEETS["Measures"], *_records(study, entry, targets))
    editor.submit(loaded, sheets, f"{entry.name} is added.")


def listing(loaded: Loaded) -> None:
    study, sheet = loaded.study, SheetCopy(loaded.study, SHEETS["Measures"])
    for at, measure in enumerate(study.model(Measures).measures):
        words, button = st.columns([6, 1], vertical_alignment="center")
        account = f"{entering.in_words(measure)} It costs {large(measure.cost)} {study.currency} a year."
        words.markdown(f"**{text.plain(measure.name)}** {text.plain(account)}")
        if button.button("Remove", loaded.key(f"remove-{at}"), type="tertiary", icon=":material/delete:"):
            sheet.records = [each for each in sheet.records if fold(each["Measure"]) != fold(measure.name)]
            editor.submit(loaded, {"Measures": sheet.rows()}, f"{measure.name} is removed.")
