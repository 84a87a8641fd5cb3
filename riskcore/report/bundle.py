"""The files that go to the meeting."""

import io
import zipfile

from riskcore.report.document import report
from riskcore.report.material import Material
from riskcore.report.office.templates import Templates, blamed_on
from riskcore.report.spreadsheet import results

REPORT_AND_RESULTS = ("report.html", "results.xlsx")
PAPERS = ("paper.docx", "slides.pptx", "assessment.docx")


def report_and_results(material: Material) -> dict[str, bytes]:
    return dict(zip(REPORT_AND_RESULTS, (report(material).encode(), results(material)), strict=True))


def papers(material: Material, templates: Templates) -> dict[str, bytes]:
    from riskcore.report.assessment import assessment  # the libraries for Office load only when they are wanted
    from riskcore.report.office.powerpoint import presentation
    from riskcore.report.office.word import document
    from riskcore.report.office.word_styles import room_on_a_page
    from riskcore.report.paper import paper
    from riskcore.report.slides import deck

    mark = material.study.data_label
    with blamed_on(templates.word):
        page = room_on_a_page(templates.word) if templates.word else 1.0
    files = (
        document(paper(material, page), mark, templates.word),
        presentation(deck(material), templates.powerpoint),
        document(assessment(material), mark, templates.word),
    )
    return dict(zip(PAPERS, files, strict=True))


def zipped(files: dict[str, bytes]) -> bytes:
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()
