"""The one list of topics, and all that follows from it: the sheets, the pages, the views, findings and warnings."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from riskcore.base.errors import InputError, quoted
from riskcore.sheets.account import how_read
from riskcore.sheets.description import ANSWERS, COLUMNS, SETTINGS, TEXT
from riskcore.study import Study
from riskcore.topics import (
    account,
    cascades,
    harms,
    measures,
    networks,
    processes,
    records,
    register,
    scores,
    tolerability,
    tradeoffs,
)
from riskcore.topics.cascades.first_look import FirstLook, first_look
from riskcore.topics.cascades.results import CascadeResults
from riskcore.topics.tolerability.results import RiskResults
from riskcore.views.options import Option, Question
from riskcore.views.topic import Headline, Page, Request, Result, Topic
from riskcore.views.view import Need, View, always, never

# In the order of reading.
TOPICS = (
    harms.TOPIC,
    scores.TOPIC,
    records.TOPIC,
    cascades.TOPIC,
    processes.TOPIC,
    networks.TOPIC,
    tolerability.TOPIC,
    tradeoffs.TOPIC,
    account.TOPIC,
    register.TOPIC,
    measures.TOPIC,
)

ANY_STUDY = Need("", always)
READING = View(
    "reading",
    "How the sheets were read",
    ANY_STUDY,
    table=lambda ask: how_read(ask.study.source.tables.values(), ask.study.source.unused),
    in_run=never,
)
SHEETS = {sheet.name: sheet for topic in TOPICS for sheet in topic.sheets} | {
    each.name: each for each in (TEXT, COLUMNS, ANSWERS, SETTINGS)
}
PAGES = {page.address: page for topic in TOPICS for page in topic.pages}
VIEWS = {view.name: view for page in PAGES.values() for view in page.views}
VIEWS |= {view.name: view for topic in TOPICS for view in topic.narrower_views} | {READING.name: READING}
# The first screen's charts, each with the page that it leads to. Of each group it has the first that the study fills.
COVER = (
    {"by_year": "records", "by_month": "records"},
    {"score_matrix": "risk_matrix"},
    {"harms": "harms"},
    {"register": "register"},
    {"reviews": "controls"},
    {"controls": "controls"},
    {"risk_matrix": "risk_matrix", "breakdown": "records", "horizons": "cascade_risks"},
    {"fn_curves": "fn_curves", "history": "fn_curves", "distribution": "model"},
    {"map": "records", "risk_causes": "root_causes", "root_causes": "root_causes"},
    {"limits": "prediction"},
    {"histogram": "fit"},
)
# The charts for a board, in their order, each with the page whose finding it shows. The paper takes the first few.
BOARD = (
    {"score_matrix": "register"},
    {"contributions": "risk_matrix"},
    {"fn_curves": "fn_curves"},
    {"by_year": "records", "by_month": "records"},
    {"register": "register"},
    {"harms": "harms"},
    {"reviews": "controls"},
    {"controls": "controls"},
    {"review": "records", "breakdown": "records"},
    {"intensities": "cascade_risks"},
    {"ranked_causes": "root_causes"},
    {"influence": "trade_off"},
    {"limits": "prediction"},
    {"history": "fn_curves"},
)
DECISION = VIEWS["measure_harms"], PAGES["measures"]
# The pages of each step of a Formal Safety Assessment.
ASSESSMENT = {
    "Background": ("records",),
    "Step 1: identification of hazards": ("register", "bow_tie"),
    "Step 2: risk analysis": (
        *("harms", "risk_matrix", "fn_curves", "cascade_risks", "root_causes"),
        *("model", "trade_off", "prediction", "fit"),
    ),
    "Step 3: risk control options": ("controls",),
    "Step 4: cost-benefit assessment": ("measures",),
}
_SUMMING_UP = {"harm": (account.TOPIC,), "frequency": (cascades.TOPIC,)}
_MOST_LEADING, _MOST_ON_COVER, _MOST_HEADLINES = 2, 4, 4


@dataclass(frozen=True)
class Finding:
    page: Page
    text: str


def topics_of(study: Study) -> list[Topic]:
    return [topic for topic in TOPICS if topic.need.met(study)]


def views_of(study: Study) -> list[View]:
    return [view for view in VIEWS.values() if view.need.met(study)]


def stand_ins(study: Study) -> dict[str, View]:
    """By name: what a program gets for the released views that this study cannot fill."""
    offered = (view for topic in topics_of(study) for view in topic.stand_ins if view.need.met(study))
    return {view.name: view for view in offered if not VIEWS[view.name].need.met(study)}


def pages_of(study: Study) -> list[Page]:
    """The pages that the study fills, with what matters most first."""
    return sorted((page for page in PAGES.values() if page.need.met(study)), key=lambda page: page.rank)


def at_first_look(study: Study) -> Study:
    """For the summary and the first screen: the same study, sampled only as far as its findings need."""
    return first_look(study)


def is_rough(study: Study) -> bool:
    """Whether this is a first look whose figures the tables would refine."""
    if not study.has(FirstLook):
        return False
    risk = study.of(RiskResults)
    return study.of(CascadeResults).of_model.is_rough or (risk.is_rough and not risk.whole.exact)


def findings(ask: Question) -> list[Finding]:
    return [Finding(page, text) for page in pages_of(ask.study) if (text := page.finding(ask))]


def leading_pages(study: Study) -> list[Page]:
    """Those whose findings open the first screen and the report."""
    pages = pages_of(study)
    claims = {page: claim for page in pages if page.leads and (claim := page.leads(study))}
    strongest = sorted(claims, key=lambda page: -claims[page])[:_MOST_LEADING]
    return [page for page in pages if page in strongest] or [page for page in pages if not page.leads][:1]


def _is_on_cover(view: View, study: Study) -> bool:
    return bool(view.need.met(study) and view.on_cover(study))


def _filled(groups: Sequence[Mapping[str, str]], study: Study) -> Iterator[tuple[View, Page]]:
    for group in groups:
        yield from [(VIEWS[name], PAGES[page]) for name, page in group.items() if _is_on_cover(VIEWS[name], study)][:1]


def cover(study: Study) -> list[tuple[View, Page]]:
    """Each chart of the first screen, with its page."""
    return list(_filled(COVER, study))[:_MOST_ON_COVER]


def board(study: Study) -> list[tuple[View, Page]]:
    """A network with no outcomes has only its nodes to show."""
    return list(_filled(BOARD, study)) or list(_filled([{"distribution": "model"}], study))


def caption(view: View, page: Page, ask: Question) -> str:
    return (view.brief or view.sentence)(ask) or page.finding(ask)


def headlines(study: Study, topics: Sequence[Topic] = TOPICS) -> list[Headline]:
    found = (each for topic in topics_of(study) if topic in topics for each in topic.headlines(study))
    return sorted(found, key=lambda each: each.rank)[:_MOST_HEADLINES]


def full_run(study: Study, chosen: Mapping[Option[Any], Any] | None = None) -> dict[View, pd.DataFrame]:
    """A table is whole unless something is ``chosen`` about it. One that a choice leaves empty is left out."""
    ask, frames = Question(study, chosen or {}), dict[View, pd.DataFrame]()
    for view in (view for view in views_of(study) if view.in_run(study)):
        with suppress(*[InputError] * bool(chosen)):
            frames |= {view: view.table(ask)} if view.table else {}
    return frames


def is_reported(view: View, study: Study) -> bool:
    """Whether the report has it unasked."""
    return bool(view.in_report and view.need.met(study) and view.in_run(study))


def report_question(study: Study, also: Sequence[View], given: Mapping[str, Any]) -> Question:
    """Give options, by name, to every view in the report that takes them. Raises InputError for one that none takes."""
    chosen: dict[Option[Any], Any] = {}
    for view in (each for each in VIEWS.values() if each in also or is_reported(each, study)):
        chosen |= view.question(study, {each.name: given.get(each.name) for each in view.options}).chosen
    for name in given.keys() - {option.name for option in chosen}:
        if given[name] is not None:
            raise InputError(f"Nothing in the report takes the option {quoted(name)}. Name its view in also.")
    return Question(study, chosen, on_screen=True)


def input_warnings(study: Study) -> list[str]:
    """Those about reading the files. They need no computing."""
    empty = [] if topics_of(study) else [f"{study.title}: the study has no hazards, incidents or stays yet."]
    return [*empty, *study.source.warnings, *(note for topic in TOPICS for note in topic.unused(study))]


def page_warnings(study: Study) -> list[tuple[str, Page]]:
    """Those about the results, each with the page that shows those results."""
    return [(note, page) for topic in topics_of(study) for page in topic.pages for note in page.warnings(study)]


def warnings(study: Study) -> Iterator[str]:
    """All that a full run has to say, after the study's provenance."""
    yield from input_warnings(study)
    yield from (note for note, _ in page_warnings(study))
    yield from (note for topic in topics_of(study) for note in topic.run_warnings(study))


def results(study: Study, like: Result | None = None) -> list[Result]:
    """All; or only those of the topics that have such a one as ``like``, which is quicker."""
    topics = [topic for topic in topics_of(study) if not like or topic in _SUMMING_UP.get(like.kind, TOPICS)]
    return [result for topic in topics for result in topic.results(study)]


def requests(study: Study) -> list[Request]:
    """What the board is asked, with any spending first."""
    return [request for topic in topics_of(study)[::-1] if (request := topic.request(study))]


def changes(original: Study, edited: Study) -> pd.DataFrame:
    """The main figures of two versions of a study, side by side. Those that changed come first."""
    frame = pd.DataFrame(
        {
            version: {
                f"{each.item}: {each.figure}": each.value for each in results(study) if not isinstance(each.value, str)
            }
            for version, study in (("original", original), ("edited", edited))
        },
        dtype=float,
    )
    frame["Change (%)"] = (100 * (frame.edited / frame.original.replace(0, np.nan) - 1)).round(9)
    same = np.isclose(frame.original, frame.edited, rtol=1e-11, atol=0, equal_nan=True)
    return frame.iloc[np.argsort(same, kind="stable")].reset_index(names="figure")
