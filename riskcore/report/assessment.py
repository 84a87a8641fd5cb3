"""The full assessment, under the headings of IMO's standard report for a Formal Safety Assessment.

Those are in appendix 8 of MSC-MEPC.2/Circ.12/Rev.2.
"""

from collections.abc import Iterator

from riskcore import catalogue
from riskcore.base import progress
from riskcore.base.words import listed, plural, sentences
from riskcore.comparing import findings
from riskcore.report import sections
from riskcore.report.blocks import Block, Captioned, Contents, OwnText, Paragraph, figure_of, paragraphs, under
from riskcore.report.exhibit import Exhibit
from riskcore.report.material import Material
from riskcore.report.record import methods, record_table
from riskcore.report.tables import as_frame, printed
from riskcore.views.native import Bars
from riskcore.views.theme import Chart
from riskcore.views.topic import Page

SUMMARY, PROBLEM, METHOD = ("Executive summary", "Summary"), ("The problem", "Definition of the problem"), ("Method",)
RECOMMENDATIONS = "Step 5: recommendations"
_QUESTIONS = {  # by the page that answers each
    "records": "what the recorded incidents show",
    "register": "which hazards rank highest",
    "cascade_risks": "how often accidents occur",
    "prediction": "how they develop over time",
    "harms": "how much harm is to be expected in a year",
    "fn_curves": "whether the risk to life is tolerable",
    "controls": "which controls the gravest hazards depend on",
    "measures": "which measures are worth their cost",
}
_MOST_COLUMNS = 8
_WHOLE_UP_TO = 24  # rows: a table that is no longer is printed whole
_WHOLE_YEARS_UP_TO = 60  # the same for a table by year, which would lose the latest years if it were cut
_FIRST_ROWS, _FIRST_INPUT_ROWS = 12, 8  # that are printed of a longer table of results, and of a longer input


def _figure_and_table(exhibit: Exhibit, parts: str, finding: str) -> list[Block]:
    """A chart gives way to its table if Office cannot draw it, or would lose its intervals."""
    blocks: list[Block] = []
    if parts != "table" and not (exhibit.view.table and exhibit.has_intervals):
        blocks += figure_of(exhibit, finding)
    if parts != "chart" or not blocks:
        is_by_year = {"Year", "Period"} & set(exhibit.rows.columns[:1])
        whole = _WHOLE_YEARS_UP_TO if is_by_year else _WHOLE_UP_TO
        most_rows = whole if len(exhibit.rows) <= whole else _FIRST_ROWS
        blocks += sections.captioned(exhibit.caption, printed(exhibit.rows, most_rows, _MOST_COLUMNS))
    return blocks


def _exhibit(exhibit: Exhibit, parts: str, finding: str) -> list[Block]:
    """One view with its sentence, warnings and note. ``finding`` is what its page has already said."""
    shown = _figure_and_table(exhibit, parts, finding)
    if exhibit.problem:  # which may only have come to light in making those
        return paragraphs([f"{exhibit.title}: {exhibit.problem}"], "note")
    blocks: list[Block] = []
    if exhibit.sentence not in finding:
        blocks += paragraphs([exhibit.sentence])
    blocks += paragraphs(exhibit.warnings, "mark")
    blocks += shown
    is_as_on_the_page = not exhibit.view.chart or isinstance(exhibit.figure, Chart)
    if shown and is_as_on_the_page:
        note = " ".join(each for each in sentences(exhibit.note) if not each.startswith(("Point at", "Click")))
        blocks += paragraphs([note], "note")
    return blocks


def _without_repeats(blocks: list[Block]) -> Iterator[Block]:
    """Two views that differ on screen may come to the same bars on paper. Only the first of those is kept."""
    seen = []
    for block in blocks:
        if isinstance(block, Captioned) and isinstance(block.content, Bars):
            bars = list(block.content.names), [list(values) for values in block.content.series.values()]
            if bars in seen:
                continue
            seen.append(bars)
        yield block


def _page(material: Material, page: Page) -> list[Block]:
    if not page.need.met(material.study):
        return []
    finding, exhibits = material.findings.get(page, ""), dict(material.exhibits_of(page))
    of_the_board = [material.exhibit(view) for view, _ in catalogue.board(material.study) if view in page.views]
    exhibits = {each: "chart" for each in of_the_board if each not in exhibits} | exhibits
    blocks = [block for exhibit, parts in exhibits.items() for block in _exhibit(exhibit, parts, finding)]
    return under(page.heading or page.title, [*paragraphs([finding]), *_without_repeats(blocks)], "section")


def _problem(material: Material) -> list[Block]:
    questions = [words for address, words in _QUESTIONS.items() if catalogue.PAGES[address].need.met(material.study)]
    if not questions:
        return []
    rows = {name: len(rows) - 1 for name, rows in material.inputs.items() if name not in ("Columns", "Answers")}
    data = listed([f"{name} ({plural(count, 'row')})" for name, count in rows.items()], len(rows))
    return [
        Paragraph(f"The assessment asks {listed(questions, len(questions))}."),
        Paragraph(f"It rests on these sheets of the study: {data}."),
    ]


def _changes(material: Material) -> list[Block]:
    changes = material.changes
    if not changes:
        return []
    blocks = sections.what_changed(changes, _WHOLE_UP_TO)
    chart = findings.chart(changes)
    if chart:
        blocks.append(Captioned(findings.chart_title(changes), chart, findings.main_change(changes)))
    table = printed(findings.LABELS.put_on(changes.table(), material.study), _WHOLE_UP_TO)
    return blocks + sections.captioned("What was added, removed or changed", table)


def _inputs(material: Material) -> Iterator[Block]:
    for name, rows in material.inputs.items():
        most = _WHOLE_UP_TO if len(rows) <= _WHOLE_UP_TO else _FIRST_INPUT_ROWS
        table = printed(as_frame(rows, most), most, _MOST_COLUMNS - 1, "the study's workbook", is_exact=True)
        yield from sections.captioned(f"The sheet {name}", table)


def _recommendations(material: Material, own: OwnText) -> list[Block]:
    requests = material.requests
    reasons = {
        sections.WHY: paragraphs(each.why for each in requests),
        sections.COST: sections.costs(material, _WHOLE_UP_TO),
        sections.SURENESS: paragraphs(each.sureness for each in requests),
    }
    blocks = paragraphs(material.decisions, "decision") if requests else []
    blocks += own.take(RECOMMENDATIONS, *sections.DECISION)
    for headings, body in reasons.items():
        blocks += under(headings[0], [*body, *own.take(*headings)], "section")
    return under(RECOMMENDATIONS, blocks)


def _annexes(material: Material, own: OwnText) -> list[Block]:
    return [
        *under("Inputs", [*own.take("Inputs"), *_inputs(material)]),
        *under("Assumptions", [*own.take("Assumptions"), *paragraphs(material.assumptions, "bullet")]),
        *under("Warnings", [*own.take("Warnings"), *paragraphs(material.warnings, "bullet")]),
        *under("To repeat this assessment", sections.captioned("Settings and sources", record_table(material.study))),
    ]


def assessment(material: Material) -> list[Block]:
    own = OwnText(material.own_text)
    decisions = paragraphs(material.decisions, "decision")
    found = [Paragraph(text, lead=f"{page.heading}. ") for page, text in material.findings.items()]
    blocks = [*sections.opening(material, "Safety assessment"), Contents()]
    blocks += under(SUMMARY[0], [*decisions, *own.take("", *SUMMARY), *found])
    blocks += under(sections.CHANGES[0], [*own.take(*sections.CHANGES), *_changes(material)])
    blocks += under(PROBLEM[0], [*own.take(*PROBLEM), *_problem(material)])
    for heading, addresses in progress.track(list(catalogue.ASSESSMENT.items()), "Writing the assessment"):
        pages = (block for address in addresses for block in _page(material, catalogue.PAGES[address]))
        blocks += under(heading, [*own.take(heading, heading.partition(": ")[2] or heading), *pages])
        if heading == "Background":
            blocks += under(METHOD[0], [*own.take(*METHOD), *paragraphs(methods(material.study))])
    blocks += _recommendations(material, own)
    annexes = _annexes(material, own)  # made first, so that they take the user's text under their own headings
    for chapter in own.rest():
        blocks += chapter
    return blocks + annexes
