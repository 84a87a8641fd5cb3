"""All that the files are made from. Each part is worked out once, so that no two files can differ about it."""

import re
from collections.abc import Collection, Iterator
from datetime import date
from pathlib import PurePath

from riskcore import catalogue
from riskcore.base.lazy import cached_property
from riskcore.base.words import fold, sentences
from riskcore.comparing.results import Changes
from riskcore.files.cells import Rows
from riskcore.report.exhibit import Exhibit
from riskcore.saving import plain_sheets
from riskcore.sheets.description import TEXT
from riskcore.sheets.values import as_text
from riskcore.study import Study
from riskcore.views.options import Question
from riskcore.views.topic import Page, Request
from riskcore.views.view import View

ONLY_TO_NOTE = "Take note of the findings. The study weighs no measure, so no spending is asked for."
_PLACE = re.compile(r"^(\w+![A-Z]+[0-9]+|\w+, (row|column) [^:]*): ")
_REMEDY = re.compile(r"(Give|Add|Pick|Set|Choose|Check|Write|Correct|Use)\b|.*\b(the settings?|set) “")


def for_a_board(warning: str) -> str:
    """Without its cell, and without what it tells the analyst to do."""
    first, *others = sentences(_PLACE.sub("", warning))
    return " ".join([first[:1].upper() + first[1:], *(each for each in others if not _REMEDY.match(each))])


def own_text(study: Study) -> dict[str, list[str]]:
    """The user's paragraphs by heading. A row without one goes on under the last; the first may have none."""
    paragraphs, spellings, heading = dict[str, list[str]](), dict[str, str](), ""
    table = study.source.tables.get(TEXT.name)
    for _, given, text in table.rows("Heading", "Text") if table else ():
        if given is not None:
            heading = spellings.setdefault(fold(as_text(given)), as_text(given))
        lines = [line.strip() for line in (text if isinstance(text, str) else as_text(text or "")).splitlines()]
        paragraphs.setdefault(heading, []).extend(filter(None, lines))
    return {heading: lines for heading, lines in paragraphs.items() if lines}


class Material:
    """The usual views and ``also`` these, each as the user chose it; with the ``changes`` since an earlier study."""

    def __init__(self, ask: Question, also: Collection[View] = (), changes: Changes | None = None) -> None:
        self.ask, self.study, self.also, self.changes = ask, ask.study, also, changes
        self.own_text = own_text(self.study)
        today = date.today()
        self.day = f"{today.day} {today:%B %Y}"
        self._exhibits: dict[View, Exhibit] = {}

    def exhibit(self, view: View) -> Exhibit:
        if view not in self._exhibits:
            self._exhibits[view] = Exhibit(view, self.ask)
        return self._exhibits[view]

    def exhibits_of(self, page: Page) -> Iterator[tuple[Exhibit, str]]:
        """Each with the parts of it that are shown, as ``View.in_report``."""
        narrower = (view for topic in catalogue.TOPICS if page in topic.pages for view in topic.narrower_views)
        for view in (*page.views, *narrower):
            if catalogue.is_reported(view, self.study) and (view in self.also or not view.is_obvious(self.study)):
                yield self.exhibit(view), view.in_report
            elif view in self.also:
                yield self.exhibit(view), "chart" if view.chart else "table"

    @property
    def title(self) -> str:
        """A study with no title has its file's name, which a cover shows as words: "Port incidents 2025"."""
        files = self.study.source.digests
        if self.study.settings.title or not files:
            return self.study.title
        words = " ".join(re.split(r"[_\s]+|(?<!\d)-|-(?!\d)", PurePath(files[0][0]).stem)).strip()
        return words[:1].upper() + words[1:]

    @cached_property
    def findings(self) -> dict[Page, str]:
        """The leading ones first."""
        found = {each.page: each.text for each in catalogue.findings(self.ask)}
        return {page: found[page] for page in catalogue.leading_pages(self.study) if page in found} | found

    @cached_property
    def requests(self) -> list[Request]:
        return catalogue.requests(self.study)

    @property
    def decisions(self) -> list[str]:
        return [decision for each in self.requests for decision in each.decisions] or [ONLY_TO_NOTE]

    @cached_property
    def warnings(self) -> list[str]:
        """Those about the results come before those about reading the files."""
        of_reading = set(catalogue.input_warnings(self.study))
        return sorted(catalogue.warnings(self.study), key=of_reading.__contains__)

    @property
    def assumptions(self) -> list[str]:
        return self.study.provenance or ["The study marks none of its inputs as assumed or invented."]

    @cached_property
    def inputs(self) -> dict[str, Rows]:
        return {name: rows for name, rows in plain_sheets(self.study).items() if name not in ("Settings", TEXT.name)}
