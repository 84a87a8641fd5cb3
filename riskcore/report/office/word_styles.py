"""The empty Word file: our own, or an organisation's template with the styles that it lacks."""

import io
from typing import Any

import docx
from docx.opc.constants import CONTENT_TYPE, RELATIONSHIP_TYPE
from docx.opc.packuri import PackURI
from docx.oxml import OxmlElement, parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.parts.numbering import NumberingPart
from docx.shared import Cm, Pt
from markupsafe import Markup

from riskcore.files.cells import File
from riskcore.report.markup import for_xml, rendered

# For each part of a paper, the name of its style. Word keeps these names in every language.
_NAMES = {
    "title": "title",
    "subtitle": "subtitle",
    "chapter": "heading 1",
    "section": "heading 2",
    "contents heading": "toc heading",
    "contents": "toc 1",
    "body": "body text",
    "bullet": "list bullet",
    "caption": "caption",
    "footer": "footer",
    "decision": "decision",
    "mark": "warning",
    "note": "remark",
    "cell": "table text",
    "table": "results table",
}
# Our own page, and its letters
_PAGE_WIDTH, _PAGE_HEIGHT, _MARGIN = Cm(21), Cm(29.7), Cm(2.2)
_POINTS, _SPACING = 10.5, 1.05
_SINGLE_SPACING = 240  # as Word writes it
_BULLET = """<w:abstractNum {} w:abstractNumId="{}"><w:lvl w:ilvl="0"><w:numFmt w:val="bullet"/><w:lvlText w:val="•"/>
<w:pPr><w:ind w:left="340" w:hanging="340"/></w:pPr></w:lvl></w:abstractNum>"""


def _our_own() -> Any:
    """python-docx's file, on A4, and without its styles but the basic ones."""
    document = docx.Document()
    for style in document.styles.element.xpath("w:style[not(@w:default)]"):
        style.getparent().remove(style)
    for relation in [each for each in document.part.rels.values() if "stylesWithEffects" in each.reltype]:
        del document.part.rels[relation.rId]
    for relation in [each for each in document.part.package.rels.values() if "thumbnail" in each.reltype]:
        del document.part.package.rels[relation.rId]
    look = document.part.part_related_by(RELATIONSHIP_TYPE.THEME)  # which gives the charts their font
    look._blob = look.blob.replace(b'"Cambria"', b'"Calibri"')
    normal, page = document.styles["Normal"], document.sections[0]
    normal.font.name, normal.font.size, normal.paragraph_format.line_spacing = "Calibri", Pt(_POINTS), _SPACING
    page.page_width, page.page_height = _PAGE_WIDTH, _PAGE_HEIGHT
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = _MARGIN
    return document


def _bullets(document: Any) -> int:
    """The number of a new list with bullets."""
    if not any(each.reltype == RELATIONSHIP_TYPE.NUMBERING for each in document.part.rels.values()):
        empty, name = parse_xml(f"<w:numbering {nsdecls('w')}/>"), PackURI("/word/numbering.xml")
        part = NumberingPart(name, CONTENT_TYPE.WML_NUMBERING, empty, document.part.package)
        document.part.relate_to(part, RELATIONSHIP_TYPE.NUMBERING)
    numbering = document.part.numbering_part.element
    kind = 1 + max(map(int, numbering.xpath("w:abstractNum/@w:abstractNumId")), default=0)
    numbering.insert(
        len(numbering.xpath("w:numPicBullet | w:abstractNum")), parse_xml(_BULLET.format(nsdecls("w"), kind))
    )
    return int(numbering.add_num(kind).numId)


def _style_ids(document: Any) -> dict[str, str]:
    styles = document.styles.element
    ids = {(each.name_val or "").lower(): each.styleId for each in styles.style_lst}
    values = {"normal": ids.get("normal", "Normal"), "bullets": _bullets(document)}
    for style in list(parse_xml(rendered("styles.xml", namespaces=Markup(nsdecls("w")), **values).strip())):
        if style.name_val.lower() not in ids:
            style.styleId += "Own" * (style.styleId in ids.values())
            ids[style.name_val.lower()] = style.styleId
            styles.append(style)
    return {part: ids[name] for part, name in _NAMES.items()}


def empty_document(template: File | None) -> tuple[Any, dict[str, str]]:
    """And its own ID for each of our styles. A template keeps its page, headers and footers, but not its text."""
    document = docx.Document(io.BytesIO(template.data)) if template else _our_own()
    body = document.element.body
    last = body.get_or_add_sectPr()
    for kind in ("w:headerReference", "w:footerReference"):  # the last section may go on with an earlier one's
        for earlier in body.xpath(f"w:p/w:pPr/w:sectPr/{kind}")[::-1]:
            if not last.xpath(f"{kind}[@w:type='{earlier.get(qn('w:type'))}']"):
                last.insert(0, earlier)
    body.clear_content()
    return document, _style_ids(document)


def _inherited(document: Any, style_id: str, path: str) -> str | None:
    """A property of a style, or else of the style that it is based on, or else of the whole file."""
    styles = document.styles.element
    style, seen = styles.get_by_id(style_id), []
    while style is not None and style not in seen:
        if values := style.xpath(path):
            return str(values[0])
        seen.append(style)
        style = style.base_style
    return next(iter(styles.xpath(f"w:docDefaults/*/{path}")), None)


def room_on_a_page(template: File) -> float:
    """How much text a page of this template holds, as a share of what one of our own does."""
    document, styles = empty_document(template)
    page, body = document.sections[-1], styles["body"]
    width = (page.page_width or _PAGE_WIDTH) - (page.left_margin or 0) - (page.right_margin or 0)
    height = (page.page_height or _PAGE_HEIGHT) - abs(page.top_margin or 0) - abs(page.bottom_margin or 0)
    area = width * height / ((_PAGE_WIDTH - 2 * _MARGIN) * (_PAGE_HEIGHT - 2 * _MARGIN))

    points = float(_inherited(document, body, "w:rPr/w:sz/@w:val") or 20) / 2  # Word counts half points
    line = float(_inherited(document, body, "w:pPr/w:spacing/@w:line") or _SINGLE_SPACING)
    is_in_lines = _inherited(document, body, "w:pPr/w:spacing/@w:lineRule") in (None, "auto")
    spacing = line / _SINGLE_SPACING if is_in_lines else max(line / 20 / (1.2 * points), 1)  # else in twips
    return float(area / ((points / _POINTS) ** 2 * spacing / _SPACING))


def add_footer(document: Any, style: str, text: str) -> None:
    """Under what a template has there. The page's number is added unless the template shows it."""
    section = document.sections[-1]
    pairs = [(section.header, section.footer)]
    pairs += [(section.first_page_header, section.first_page_footer)] * section.different_first_page_header_footer
    pairs += [(section.even_page_header, section.even_page_footer)] * document.settings.odd_and_even_pages_header_footer
    for header, footer in pairs:
        codes = ".//w:instrText[contains(., 'PAGE')] | .//w:fldSimple[contains(@w:instr, 'PAGE')]"
        has_number = any(each._element.xpath(codes) for each in (header, footer) if not each.is_linked_to_previous)
        paragraph = footer.paragraphs[0] if footer.is_linked_to_previous else footer.add_paragraph()
        paragraph._p.style = style
        if not has_number:
            paragraph.add_run("Page ")
            field = OxmlElement("w:fldSimple", {qn("w:instr"): "PAGE"})
            field.append(paragraph.add_run("1")._r)
            paragraph._p.append(field)
        paragraph.add_run(for_xml(text if has_number else f"  ·  {text}"))
