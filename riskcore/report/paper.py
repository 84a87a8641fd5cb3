"""The board paper: the decision first, in at most four pages."""

import math
from collections.abc import Iterator

from riskcore import catalogue
from riskcore.base.words import plural, sentences
from riskcore.report import sections
from riskcore.report.blocks import Block, Captioned, OwnText, Paragraph, figure_of, paragraphs, under
from riskcore.report.exhibit import Exhibit
from riskcore.report.material import Material, for_a_board
from riskcore.report.office.sizes import figure_height, table_height
from riskcore.report.tables import Table
from riskcore.views.topic import Page

_ROOM = 88.0  # cm: four pages of A4, less what is lost where a chart moves on to the next
_LINE, _LETTERS = 0.5, 105  # the height of a line in cm, and the letters on it
_CAPTION, _PARAGRAPH_GAP = 1.4, 0.25  # cm
_HEADING_LINES = 2.5  # a line of a heading is as high as so many of text
_MOST_CHARTS, _MOST_FINDINGS, _MOST_WARNINGS, _MOST_ROWS = 3, 5, 3, 8
_LEAST_ROWS = 3


def _height(block: Block) -> float:
    """An estimate of the block's height on the page, in cm."""
    if isinstance(block, Captioned):
        if isinstance(block.content, Table):
            return _CAPTION + table_height(block.content)
        return _CAPTION + figure_height(block.content)
    assert isinstance(block, Paragraph)
    height = math.ceil(len(block.lead + block.text) / _LETTERS) * _LINE
    if block.style in ("title", "chapter"):
        height *= _HEADING_LINES
    return _PARAGRAPH_GAP + height


def _fits(blocks: list[Block], room: float) -> bool:
    return sum(map(_height, blocks)) <= room


def _sureness(material: Material, most_warnings: int) -> list[Block]:
    """How sure the advice is, and the first of the study's warnings."""
    warnings = material.warnings
    blocks = paragraphs(each.sureness for each in material.requests)
    if count := sum(not doubt.answer for doubt in material.study.source.doubts):
        blocks += paragraphs([f"Nobody has yet answered {plural(count, 'question')} about how the data is to be read."])
    blocks += paragraphs(map(for_a_board, warnings[:most_warnings]), "bullet")
    if len(warnings) > most_warnings:
        blocks += paragraphs([f"The assessment lists all of the study's {plural(len(warnings), 'warning')}."], "note")
    return blocks


def _not_yet_said(material: Material) -> dict[Page, str]:
    """Each page's finding, without the sentences that the reasons for the decision already have. It may be empty."""
    _, decision_page = catalogue.DECISION
    reasons = " ".join(each.why for each in material.requests)
    unsaid = {}
    for page, finding in material.findings.items():
        if page is not decision_page:
            unsaid[page] = " ".join(sentence for sentence in sentences(finding) if sentence not in reasons)
    return unsaid


def _charts(material: Material, pages: list[Page]) -> list[tuple[Exhibit, Page]]:
    """The charts for a board that belong to these pages, in the catalogue's order."""
    exhibits = [(material.exhibit(view), page) for view, page in catalogue.board(material.study)]
    return [(exhibit, page) for exhibit, page in exhibits if page in pages and exhibit.figure]


def _risks(material: Material, most_findings: int, most_charts: int) -> Iterator[Block]:
    """The first findings, each with its charts under it. One that the reasons already gave has only its charts."""
    unsaid = _not_yet_said(material)
    with_text = [page for page, text in unsaid.items() if text][:most_findings]
    already_said = [page for page, text in unsaid.items() if not text]
    charts = _charts(material, with_text + already_said)[:most_charts]
    for page, text in unsaid.items():
        if page in with_text:
            yield Paragraph(text, lead=f"{page.heading}. ")
        for exhibit, its_page in charts:
            if its_page is page:
                yield from figure_of(exhibit, material.findings[page])


def _decision_chart(material: Material) -> list[Block]:
    view, page = catalogue.DECISION
    if not view.need.met(material.study):
        return []
    return figure_of(material.exhibit(view), material.findings.get(page, ""))


def _arranged(material: Material, cuts: int, room: float) -> list[Block]:
    """The whole paper, shortened by so many ``cuts``.

    Each cut takes a row from the tables, every second one a finding and a chart, and every third one a warning.
    """
    own = OwnText(material.own_text)
    why = paragraphs(each.why for each in material.requests)
    chart = _decision_chart(material)
    most_rows = max(_MOST_ROWS - cuts, _LEAST_ROWS)
    most_findings = max(_MOST_FINDINGS - cuts // 2, 1)
    most_charts = max(_MOST_CHARTS - len(chart) - cuts // 2, 0)
    most_warnings = max(_MOST_WARNINGS - cuts // 3, 1)
    bodies = {
        sections.DECISION: paragraphs(material.decisions, "decision"),
        sections.WHY: [*why, *chart],
        sections.COST: sections.costs(material, most_rows),
        sections.SURENESS: _sureness(material, most_warnings),
        sections.CHANGES: sections.what_changed(material.changes, most_rows),
        sections.RISKS: list(_risks(material, most_findings, most_charts)),
    }
    if not material.requests:  # the findings are then all that there is to decide on, so they move up
        bodies = {headings: bodies[headings] for headings in (sections.DECISION, sections.RISKS)} | bodies
    blocks = sections.opening(material, "Paper for the board") + own.take("")
    for headings, body in bodies.items():
        blocks += under(headings[0], [*body, *own.take(*headings)])
    for chapter in own.rest():  # the assessment has them all
        if _fits(blocks + chapter, room):
            blocks += chapter
    return blocks


def paper(material: Material, page: float = 1.0) -> list[Block]:
    """The fullest paper that fits four pages, each of which holds ``page`` times as much as one of our own.

    What the user wrote under the paper's own headings is never cut, so only that can make it longer.
    """
    room = _ROOM * min(page, 1)  # charts keep their height, so a fuller page gains little
    for cuts in range(_MOST_ROWS + 1):
        blocks = _arranged(material, cuts, room)
        if _fits(blocks, room):
            break
    return blocks
