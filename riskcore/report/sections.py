"""The parts that the board paper and the assessment share."""

from riskcore.comparing import findings
from riskcore.comparing.results import Changes
from riskcore.report.blocks import Block, Captioned, Paragraph, paragraphs
from riskcore.report.material import Material
from riskcore.report.tables import Table, as_frame, printed

# The headings under which a user may write, each with the shorter ones that mean the same.
DECISION = "The decision asked for", "Decision", "Recommendation", "Recommendations"
WHY, COST, SURENESS = ("Why",), ("What it costs", "Cost", "Costs"), ("How sure we are",)
CHANGES, RISKS = ("What changed",), ("The main risks",)


def opening(material: Material, kind: str) -> list[Block]:
    study = material.study
    marks = paragraphs([" ".join(study.provenance)], "mark" if study.data_label else "note")
    return [Paragraph(material.title, "title"), Paragraph(f"{kind}, {material.day}", "subtitle"), *marks]


def captioned(caption: str, table: Table | None) -> list[Block]:
    return [Captioned(caption, table)] if table else []


def costs(material: Material, most_rows: int) -> list[Block]:
    tables = (printed(as_frame(each.costs), most_rows) for each in material.requests if each.costs)
    blocks = paragraphs(each.cost for each in material.requests)
    return blocks + [block for table in tables for block in captioned("The measures, each judged by itself", table)]


def before_and_after(changes: Changes, most_rows: int) -> Table | None:
    return printed(findings.LABELS.put_on(changes.side_by_side(), changes.new), most_rows)


def what_changed(changes: Changes | None, most_rows: int) -> list[Block]:
    if not changes:
        return []
    return [
        *paragraphs([findings.compared_with(changes)], "note"),
        *paragraphs(findings.sentences(changes), "bullet"),
        *paragraphs(findings.warnings(changes), "mark"),
        *captioned("The results before and now", before_and_after(changes, most_rows)),
    ]
