{# The body of a Word file. "styles" gives the file's own name for each of our styles. Widths are in twips. #}
{% macro run(text, bold=false) %}
<w:r>{% if bold %}<w:rPr><w:b/></w:rPr>{% endif %}<w:t xml:space="preserve">{{ text }}</w:t></w:r>
{% endmacro %}

{% macro begin(code) %}
<w:r><w:fldChar w:fldCharType="begin"/></w:r><w:r><w:instrText xml:space="preserve"> {{ code }} </w:instrText></w:r>
<w:r><w:fldChar w:fldCharType="separate"/></w:r>
{% endmacro %}

{% macro end() %}<w:r><w:fldChar w:fldCharType="end"/></w:r>{% endmacro %}

{% macro paragraph(style, content) %}
<w:p><w:pPr><w:pStyle w:val="{{ styles[style] }}"/>{% if style == "caption" %}<w:keepNext/>{% endif %}</w:pPr>{{ content }}</w:p>
{% endmacro %}

{% macro caption(kind, block) %}
{{ paragraph("caption", run(kind ~ " ") + begin("SEQ " ~ kind ~ " \\* ARABIC") + run(block.number) + end() + run(". " ~ block.caption)) }}
{% endmacro %}

{% macro contents() %}
{{ paragraph("contents heading", run("Contents")) }}
  {% for at, chapter in chapters %}
<w:p><w:pPr><w:pStyle w:val="{{ styles['contents'] }}"/></w:pPr>
    {% if loop.first %}{{ begin('TOC \\o "1-1" \\h') }}{% endif %}
<w:hyperlink w:anchor="_Toc9000{{ at }}">{{ run(chapter.text) }}</w:hyperlink>
    {% if loop.last %}{{ end() }}{% endif %}
</w:p>
  {% endfor %}
<w:p><w:r><w:br w:type="page"/></w:r></w:p>
{% endmacro %}

{% macro table(block) %}
{{ caption("Table", block) }}
<w:tbl>
<w:tblPr>
<w:tblStyle w:val="{{ styles['table'] }}"/><w:tblW w:w="{{ block.widths | sum }}" w:type="dxa"/><w:tblLayout w:type="fixed"/>
<w:tblLook w:val="0420" w:firstRow="1"/><w:tblCaption w:val="{{ block.caption }}"/>
</w:tblPr>
<w:tblGrid>{% for width in block.widths %}<w:gridCol w:w="{{ width }}"/>{% endfor %}</w:tblGrid>
  {% for row in block.rows %}
    {% set is_held = not loop.last or block.note %}
<w:tr><w:trPr><w:cantSplit/>{% if loop.first and block.has_headers %}<w:tblHeader/>{% endif %}</w:trPr>
    {% for cell in row %}
<w:tc><w:tcPr>{% if cell.shade %}<w:shd w:val="clear" w:color="auto" w:fill="{{ cell.shade[1:] }}"/>{% endif %}
      {% if cell.side == "center" %}<w:vAlign w:val="center"/>{% endif %}</w:tcPr>
<w:p><w:pPr><w:pStyle w:val="{{ styles['cell'] }}"/>{% if is_held and block.is_short %}<w:keepNext/>{% endif %}
      {% if cell.side %}<w:jc w:val="{{ cell.side }}"/>{% endif %}</w:pPr>
<w:r>{% if cell.is_bold %}<w:rPr><w:b/></w:rPr>{% endif %}
      {% for line in cell.text.split("\n") %}{% if not loop.first %}<w:br/>{% endif %}<w:t xml:space="preserve">{{ line }}</w:t>{% endfor %}
</w:r></w:p></w:tc>
    {% endfor %}
</w:tr>
  {% endfor %}
</w:tbl>
{{ paragraph("note", run(block.note)) }}
{% endmacro %}

{% macro figure(block, at) %}
{{ caption("Figure", block) }}
<w:p><w:pPr><w:pStyle w:val="{{ styles['body'] }}"/><w:jc w:val="center"/></w:pPr><w:r><w:drawing><wp:inline>
<wp:extent cx="{{ block.width }}" cy="{{ block.height }}"/>
<wp:docPr id="{{ 9000 + at }}" name="Figure {{ block.number }}" descr="{{ block.description }}"/>
<a:graphic>
  {% if block.is_picture %}
<a:graphicData uri="http://schemas.openxmlformats.org/drawingml/2006/picture"><pic:pic>
<pic:nvPicPr><pic:cNvPr id="0" name="Figure {{ block.number }}"/><pic:cNvPicPr/></pic:nvPicPr>
<pic:blipFill><a:blip r:embed="{{ block.relation }}"/><a:stretch><a:fillRect/></a:stretch></pic:blipFill>
<pic:spPr><a:xfrm><a:off x="0" y="0"/><a:ext cx="{{ block.width }}" cy="{{ block.height }}"/></a:xfrm><a:prstGeom prst="rect"/></pic:spPr>
</pic:pic></a:graphicData>
  {% else %}
<a:graphicData uri="http://schemas.openxmlformats.org/drawingml/2006/chart"><c:chart r:id="{{ block.relation }}"/></a:graphicData>
  {% endif %}
</a:graphic>
</wp:inline></w:drawing></w:r></w:p>
{% endmacro -%}

<w:body {{ namespaces }}>
{% for kind, block in blocks %}
  {% if kind == "Contents" %}{{ contents() }}
  {% elif kind == "WordTable" %}{{ table(block) }}
  {% elif kind == "WordFigure" %}{{ figure(block, loop.index0) }}
  {% elif block.style == "chapter" %}
<w:p><w:pPr><w:pStyle w:val="{{ styles['chapter'] }}"/></w:pPr>
<w:bookmarkStart w:id="{{ 9000 + loop.index0 }}" w:name="_Toc9000{{ loop.index0 }}"/>{{ run(block.text) }}<w:bookmarkEnd w:id="{{ 9000 + loop.index0 }}"/>
</w:p>
  {% elif block.style == "body" and not loop.last and loop.nextitem[0].startswith("Word") and block.text | length < 300 %}
<w:p><w:pPr><w:pStyle w:val="{{ styles['body'] }}"/><w:keepNext/></w:pPr>{{ run(block.lead, true) if block.lead }}{{ run(block.text) }}</w:p>
  {% elif block.lead %}{{ paragraph(block.style, run(block.lead, true) + run(block.text)) }}
  {% else %}{{ paragraph(block.style, run(block.text)) }}
  {% endif %}
{% endfor %}
</w:body>
