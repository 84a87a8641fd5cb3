"""Blocks as a Word file. Its body is written in one piece from templates/body.xml, which is many times quicker."""

import io
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from textwrap import shorten
from typing import Any

from docx.opc.constants import CONTENT_TYPE, RELATIONSHIP_TYPE
from docx.opc.oxml import serialize_part_xml
from docx.opc.part import Part
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from docx.shared import Cm, Inches
from markupsafe import Markup
from pptx.chart.chart import Chart as EditableChart
from pptx.oxml import parse_xml as parse_chart

from riskcore.files.cells import File
from riskcore.report.blocks import Block, Captioned, Paragraph
from riskcore.report.markup import for_xml, rendered
from riskcore.report.office import sizes
from riskcore.report.office.cells import TableCell, cells_of
from riskcore.report.office.charts import OfficeChart
from riskcore.report.office.picture import picture
from riskcore.report.office.templates import blamed_on
from riskcore.report.office.word_styles import add_footer, empty_document
from riskcore.report.tables import Table
from riskcore.views.native import Bars, ColouredGrid, Lines
from riskcore.views.theme import Chart

_EMU_A_TWIP, _CHART_FONT = 635, 8.5
_TALLEST_UNBROKEN = 12  # cm, of a table that is kept on one page


@dataclass(frozen=True)
class WordTable:
    number: int
    caption: str
    rows: Sequence[Sequence[TableCell]]
    widths: Sequence[int]
    has_headers: bool
    is_short: bool
    note: str


@dataclass(frozen=True)
class WordFigure:
    number: int
    caption: str
    description: str
    relation: str
    width: int
    height: int
    is_picture: bool


class _Placer:
    """Numbers the tables and figures, and adds the files that a figure needs."""

    def __init__(self, document: Any, mark: str) -> None:
        page = document.sections[-1]
        width = (page.page_width or Cm(21)) - (page.left_margin or 0) - (page.right_margin or 0)
        self.part, self.mark, self.width, self.counts = document.part, mark, int(width), Counter[str]()

    def _next(self, kind: str) -> int:
        self.counts[kind] += 1
        return self.counts[kind]

    def _table(self, caption: str, content: Table | ColouredGrid) -> WordTable:
        if isinstance(content, Table):
            shares, height = sizes.column_shares(content.headers, content.rows), sizes.table_height(content)
        else:
            shares, height = sizes.grid_shares(content), 0.0
        widths = [round(share * self.width / _EMU_A_TWIP) for share in shares]
        is_short, has_headers = height <= _TALLEST_UNBROKEN, isinstance(content, Table)
        note = content.note if isinstance(content, Table) else self.mark
        return WordTable(self._next("table"), caption, cells_of(content), widths, has_headers, is_short, note)

    def _chart(self, figure: Bars | Lines) -> str:
        """python-docx knows no charts, so python-pptx makes the part."""
        chart, package = OfficeChart(figure), self.part.package
        space = parse_chart(chart.data.xml_bytes(chart.kind))
        chart.style(EditableChart(space, None), _CHART_FONT, self.mark)
        name = f"results{self._next('chart')}"
        sheet = Part(
            package.next_partname(f"/word/embeddings/{name}_%d.xlsx"), CONTENT_TYPE.SML_SHEET, chart.data.xlsx_blob
        )
        space.get_or_add_externalData().rId = "rId1"
        part = Part(
            package.next_partname("/word/charts/chart%d.xml"), CONTENT_TYPE.DML_CHART, serialize_part_xml(space)
        )
        part.rels.add_relationship(RELATIONSHIP_TYPE.PACKAGE, sheet, "rId1")
        return str(self.part.relate_to(part, RELATIONSHIP_TYPE.CHART))

    def placed(self, block: Block) -> object:
        if not isinstance(block, Captioned):
            return block
        content = block.content
        if isinstance(content, Table | ColouredGrid):
            return self._table(block.caption, content)
        size = self.width, int(Cm(sizes.figure_height(content)))
        if isinstance(content, Chart):
            drawn = picture(content, self.mark)
            relation, _ = self.part.get_or_add_image(io.BytesIO(drawn.png))
            size = drawn.fitted(min(size[0], Inches(drawn.width / 96)), size[1])
        else:
            relation = self._chart(content)
        description = f"{block.caption}. {block.finding}".strip()
        return WordFigure(self._next("figure"), block.caption, description, relation, *size, isinstance(content, Chart))


def describe(properties: Any, title: str) -> None:
    """In place of what the template, or the library, says of its own author and age."""
    properties.title, properties.author, properties.last_modified_by = for_xml(title)[:255], "", "riskcore"
    properties.comments, properties.revision = "", 1
    properties.created = properties.modified = datetime.now(UTC).replace(microsecond=0, tzinfo=None)


def document(blocks: Sequence[Block], mark: str, template: File | None) -> bytes:
    """The first block is the title. ``mark``, of invented or assumed data, stands on every page."""
    title = blocks[0].text if isinstance(blocks[0], Paragraph) else ""
    with blamed_on(template):
        file, styles = empty_document(template)
        add_footer(file, styles["footer"], "  ·  ".join(filter(None, (shorten(title, 70, placeholder="…"), mark))))
        describe(file.core_properties, title)
        placer = _Placer(file, mark)
    placed = [placer.placed(block) for block in blocks]
    body = rendered(
        "body.xml",
        namespaces=Markup(nsdecls("w", "wp", "a", "pic", "c", "r")),
        styles=styles,
        blocks=[(type(each).__name__, each) for each in placed],
        chapters=[
            (at, each) for at, each in enumerate(blocks) if isinstance(each, Paragraph) and each.style == "chapter"
        ],
    )
    written = parse_xml(for_xml(body).strip())
    written.append(file.element.body.sectPr)
    file.element.replace(file.element.body, written)
    data = io.BytesIO()
    file.save(data)
    return data.getvalue()
