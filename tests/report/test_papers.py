"""The Word and PowerPoint files, opened again."""

import io
import zipfile
from datetime import date

import docx
import openpyxl
import pptx
import pytest
from docx.shared import Pt
from lxml import etree
from PIL import Image
from pptx.chart.chart import Chart
from pptx.oxml import parse_xml

import riskcore
from riskcore.cli import main
from riskcore.topics.measures import findings as measure_findings
from tests.studies import EVENTS, LINKS, from_files, inside, study

PAPERS = ("paper.docx", "slides.pptx", "assessment.docx")
HAZARDS = "Event;Intensity;Fatalities|Fire;0.02;2|Fall;0.1;0.1"
# At 3 million a life: Foam saves 0.02 lives a year, worth 60,000; Rails 0.005, worth 15,000.
MEASURES = "Measure;Target;Factor;Cost|Foam;Fire;0.5;20000|Rails;Fall;0.5;90000"


def port(settings=None, **sheets):
    return study(settings, **{"Events": HAZARDS, "Measures": MEASURES} | sheets)


def words(path):
    """All the text of a Word file's body, or of the slides."""
    with zipfile.ZipFile(path) as file:
        names = [name for name in file.namelist() if name.startswith(("word/document", "ppt/slides/slide"))]
        roots = [etree.fromstring(file.read(name)) for name in names]
    return "\n".join(
        "".join(each.xpath(".//*[local-name()='t']/text()")) for root in roots for each in root.iter("{*}p")
    )


def headings(path):
    return [each.text for each in docx.Document(path).paragraphs if each.style.name == "Heading 1"]


def charts(path):
    with zipfile.ZipFile(path) as file:
        names = [name for name in file.namelist() if "/charts/chart" in name and name.endswith(".xml")]
        return [Chart(parse_xml(file.read(name)), None) for name in names]


def bars(path, series):
    plots = (chart.plots[0] for chart in charts(path))
    return next(
        dict(zip(plot.categories, each.values, strict=True))
        for plot in plots
        for each in plot.series
        if each.name == series
    )


def workbooks(path):
    with zipfile.ZipFile(path) as file:
        names = [name for name in file.namelist() if name.endswith(".xlsx")]
        return [openpyxl.load_workbook(io.BytesIO(file.read(name))).active for name in names]


def test_each_file_opens_with_the_decision_and_has_its_figures(tmp_path):
    assert [path.name for path in port().export(tmp_path)] == ["report.html", "results.xlsx"]
    decision = "Approve Foam, for 20,000 USD a year."
    for name in PAPERS:
        text = words(tmp_path / name)
        assert decision in text and f"{date.today():%B %Y}" in text
        assert "from 0.05 to 0.03" in text and "net gain of 40,000" in text
        assert bars(tmp_path / name, "What it buys") == pytest.approx({"Foam": 60_000, "Rails": 15_000})
        assert bars(tmp_path / name, "What it costs") == {"Foam": 20_000, "Rails": 90_000}
        assert ("Foam", 20_000, 60_000) in [row for sheet in workbooks(tmp_path / name) for row in sheet.values]
    paper = docx.Document(tmp_path / "paper.docx")
    assert headings(tmp_path / "paper.docx") == [
        "The decision asked for",
        "Why",
        "What it costs",
        "How sure we are",
        "The main risks",
    ]
    rows = [[cell.text for cell in row.cells] for row in paper.tables[0].rows[1:]]
    assert [(row[0], row[1], row[-1]) for row in rows] == [("Foam", "Take", "40,000"), ("Rails", "Leave", "-75,000")]
    assert pptx.Presentation(tmp_path / "slides.pptx").slides[1].shapes.title.text == decision
    page = (tmp_path / "report.html").read_text(encoding="utf-8").partition("<body>")[2]
    assert page.index(decision) < page.index("Contents") < page.index("<figure>")


def test_bars_start_at_zero_and_an_f_n_chart_is_logarithmic(tmp_path):
    port().export(tmp_path)
    kinds = set()
    for space in (chart._chartSpace for chart in charts(tmp_path / "slides.pptx")):
        if space.xpath(".//c:barChart"):
            assert space.xpath(".//c:catAx/c:crosses/@val") == ["autoZero"]
            assert space.xpath(".//c:valAx/c:crosses/@val") == ["max"]
        else:
            assert space.xpath(".//c:logBase/@val") == ["10", "10"]
            assert max(map(float, space.xpath("(.//c:yVal)[1]//c:v/text()"))) == pytest.approx(
                0.02 + 0.1 * 0.1, rel=0.05
            )
        kinds.add(bool(space.xpath(".//c:barChart")))
    assert kinds == {True, False}


def test_a_limit_is_red_and_a_negligible_line_green_whatever_their_criterion_is_called(tmp_path):
    lines = "Criterion;Kind;N;Frequency;Slope|Not negligible;intolerable;1;1;-1|Not negligible;negligible;1;0.001;-1"
    port(Criteria=lines).export(tmp_path)
    series = {each.name: each for chart in charts(tmp_path / "slides.pptx") for each in chart.plots[0].series}
    limit, negligible = (series[f"Not negligible, {kind}"].format.line.color.rgb for kind in ("limit", "negligible"))
    assert limit[0] > limit[1] and negligible[0] < negligible[1]


def test_the_fullest_sample_is_marked_captioned_and_described_throughout(tmp_path):
    results = riskcore.load_sample("invented_harbour")
    results.export(tmp_path)
    assert headings(tmp_path / "assessment.docx")[:5] == [
        "Executive summary",
        "The problem",
        "Background",
        "Method",
        "Step 1: identification of hazards",
    ]
    years = results.table("by_year")
    for name in PAPERS[1:]:
        assert bars(tmp_path / name, "Incidents") == dict(zip(map(str, years.year), years.incidents, strict=True))
    for file in (docx.Document(tmp_path / name) for name in PAPERS[::2]):
        body, footer = file.element.body, file.sections[0].footer
        assert "Invented data" in footer.paragraphs[-1].text and "PAGE" in footer._element.xml
        captions = [each for each in file.paragraphs if each.style.name == "Caption"]
        assert len(captions) == len(file.tables) + len(body.xpath(".//wp:docPr[@descr != '']"))
        assert len(set(body.xpath(".//w:tc//w:shd/@w:fill"))) > 4  # the matrix has its bands' colours
    slides = list(pptx.Presentation(tmp_path / "slides.pptx").slides)
    assert len(slides) == 10
    for slide in slides[1:]:
        (figure,) = (each for each in slide.shapes if not each.has_text_frame)
        assert figure.element.xpath(".//p:cNvPr/@descr") and "slidenum" in slide.element.xml
        assert "Invented data" in slide.element.xml and any(map(str.isdigit, slide.shapes.title.text))
    with zipfile.ZipFile(tmp_path / "assessment.docx") as file:
        pictures = [Image.open(file.open(name)) for name in file.namelist() if name.endswith(".png")]
        assert len(pictures) >= 3 and all(len(each.getcolors(2**24)) > 20 for each in pictures)


def test_a_section_with_nothing_to_say_is_left_out(tmp_path):
    study(Events=EVENTS, Links=LINKS).export(tmp_path)
    assert headings(tmp_path / "paper.docx") == ["The decision asked for", "The main risks"]
    assert [
        each for each in headings(tmp_path / "assessment.docx") if each.startswith(("Step 4", "Step 5", "Background"))
    ] == []
    assert "Invented" not in words(tmp_path / "paper.docx")


def test_a_reservation_stays_with_its_figure_on_a_slide(tmp_path):
    riskcore.load_sample("invented_incidents").export(tmp_path)
    for slide in pptx.Presentation(tmp_path / "slides.pptx").slides:
        text = " ".join(shape.text_frame.text for shape in slide.shapes if shape.has_text_frame)
        assert ("it is intolerable is" in text) <= ("counts only accidents like those recorded" in text)


def test_the_users_paragraphs_stand_under_their_headings(tmp_path):
    text = [
        ["Heading", "Text"],
        [None, "First of all."],
        ["why", "The insurer asks.\nSo does the crew."],
        [None, "And the owner."],
        ["Who was asked", "The pilots."],
    ]
    port(Text=text).export(tmp_path)
    for name in PAPERS[::2]:
        lines = words(tmp_path / name).splitlines()
        at = lines.index("The insurer asks.")
        assert lines[at : at + 4] == ["The insurer asks.", "So does the crew.", "And the owner.", "What it costs"]
        assert lines.index("First of all.") < at and lines[lines.index("The pilots.") - 1] == "Who was asked"
    assert "<p>The pilots.</p>" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_long_text_of_the_users_goes_to_the_assessment_alone(tmp_path):
    port(Text=[["Heading", "Text"], ["History", "The port is old. " * 1500]]).export(tmp_path)
    assert ["History" in headings(tmp_path / name) for name in PAPERS[::2]] == [False, True]


def test_the_users_text_stays_text(tmp_path):
    odd = '=1+1 </w:t><b>&amp; {x} {{ 7*7 }} %s "q"'
    measures = [["Measure", "Target", "Factor", "Cost"], [odd, "Fire", 0.5, 10]]
    port({"title": odd}, Measures=measures, Text=[["Heading", "Text"], [odd, f"{odd} a\x01b"]]).export(tmp_path)
    for name in PAPERS:
        assert f"Approve {odd}" in words(tmp_path / name)
        assert list(bars(tmp_path / name, "What it costs")) == [odd]
        assert "f" not in {cell.data_type for sheet in workbooks(tmp_path / name) for row in sheet for cell in row}
    assert "</w:t><b>" not in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_every_file_follows_the_options(tmp_path):
    study(Events=EVENTS, Links=LINKS).export(tmp_path, event="Tank on fire")
    for name in PAPERS:
        assert "38% start with Truck accident" in words(tmp_path / name)  # 0.5 × 0.8 × 0.9 of 0.95
    book = openpyxl.load_workbook(tmp_path / "results.xlsx")
    assert {row[0] for row in list(book["root_causes"].values)[1:]} == {"Tank on fire"}
    assert any("38% start with Truck accident" in str(row[1]) for row in book["Summary"].values)


def test_the_papers_say_what_changed_since_an_earlier_study(tmp_path):
    port(Events=HAZARDS.replace("0.02", "0.045")).save(tmp_path / "old.xlsx")
    port().save(tmp_path / "new.xlsx")
    assert main(["run", str(tmp_path / "new.xlsx"), "--out", str(tmp_path), "--since", str(tmp_path / "old.xlsx")]) == 0
    for name in PAPERS:
        assert "fell by 50%, from 0.1 to 0.05" in words(tmp_path / name)
    assert "from 0.1 to 0.05" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "changes" in openpyxl.load_workbook(tmp_path / "results.xlsx").sheetnames


def rewritten(source, target, change):
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w") as new:
        for name in old.namelist():
            new.writestr(name, change(name, old.read(name)))
    return target


def test_a_template_gives_its_look_but_not_its_content(tmp_path):
    letter, deck = docx.Document(), pptx.Presentation()
    letter.sections[0].header.paragraphs[0].text = "Port of Nowhere"
    letter.styles["Heading 1"].font.size = Pt(31)
    letter.styles["Caption"].delete()
    letter.add_paragraph("Dear reader")
    letter.save(tmp_path / "own.docx")
    deck.slides.add_slide(deck.slide_layouts[0]).shapes.title.text = "Dear reader"
    deck.save(tmp_path / "own.pptx")
    dotx = rewritten(
        tmp_path / "own.docx", tmp_path / "own.dotx", lambda _, data: data.replace(b"document.main", b"template.main")
    )
    port().export(tmp_path, templates=[tmp_path / "own.pptx", dotx])
    paper = docx.Document(tmp_path / "paper.docx")
    assert (paper.sections[0].header.paragraphs[0].text, paper.styles["Heading 1"].font.size) == (
        "Port of Nowhere",
        Pt(31),
    )
    assert "Caption" in {each.style.name for each in paper.paragraphs}
    assert pptx.Presentation(tmp_path / "slides.pptx").slide_width == deck.slide_width
    assert not any("Dear reader" in words(tmp_path / name) for name in PAPERS)


def test_a_damaged_template_is_refused_by_name_and_nothing_is_written(tmp_path):
    docx.Document().save(tmp_path / "sound.docx")
    (tmp_path / "cut.docx").write_bytes((tmp_path / "sound.docx").read_bytes()[:5000])
    rewritten(
        tmp_path / "sound.docx", tmp_path / "torn.docx", lambda name, data: data[:90] if "theme" in name else data
    )
    port().save(tmp_path / "sheet.pptx")
    for name in ("cut.docx", "torn.docx", "sheet.pptx"):
        with pytest.raises(riskcore.InputError, match=f"{name} cannot be used as a template"):
            port().export(tmp_path / "out", templates=tmp_path / name)
    assert not (tmp_path / "out").exists()


def test_a_template_is_not_written_over(tmp_path):
    docx.Document().save(tmp_path / "paper.docx")
    with pytest.raises(OSError, match="template"):
        port().export(tmp_path, templates=tmp_path / "paper.docx")


def decisions(folder):
    return [each.text for each in docx.Document(folder / "paper.docx").paragraphs if each.style.name == "Decision"]


# Accidents that kill two or more: 0.02 a year today, 0.01 with Foam. The limit at 2 deaths is 0.015.
FIRE, LIMIT = "Event;Intensity;Fatalities|Fire;0.02;2", "Criterion;Kind;N;Frequency;Slope|Port;intolerable;1;0.03;-1"


@pytest.mark.parametrize(
    ("factor", "settings", "asked"),
    [
        (0.5, {}, ["Approve Foam, for 90,000 USD a year."]),
        (0.9, {}, ["Take none of the measures", "Have further measures drawn up"]),
        (0.5, {"budget": 100}, ["Take none of the measures", "Raise the budget to 90,000 USD a year"]),
    ],
)
def test_a_board_is_never_left_with_an_intolerable_risk_and_nothing_to_do(tmp_path, factor, settings, asked):
    measures = f"Measure;Target;Factor;Cost|Foam;Fire;{factor};90000|Gold;Fire;0.99;1234567"
    study(settings, Events=FIRE, Criteria=LIMIT, Measures=measures).export(tmp_path)
    found = decisions(tmp_path)
    assert len(found) == len(asked) and all(map(str.startswith, found, asked))
    assert asked[-1] in words(tmp_path / "slides.pptx") and "\n1,234,567\n" in words(tmp_path / "paper.docx")
    if len(asked) == 1:  # Foam buys 60,000, so it is taken for the limit alone
        assert "Take, to meet the limit" in words(tmp_path / "paper.docx")
        assert "As things stand, the risk to life is intolerable" in words(tmp_path / "slides.pptx")


def test_a_list_of_one_kind_has_a_title_in_words_and_no_chart_that_says_nothing(tmp_path):
    lines = ["Incident,Date,Fatalities", *(f"{at},{2020 + at % 4}-0{1 + at % 9}-15,{at % 2}" for at in range(40))]
    from_files({"port_incidents-2020-23.csv": "\n".join(lines).encode()}).export(tmp_path)
    text = words(tmp_path / "assessment.docx")
    assert text.startswith("Port incidents 2020-23\n") and "From the incidents" in text
    assert [each for each in ("Root causes", "bow-tie", "recursion", "Cascades", "(Events in") if each in text] == []
    assert decisions(tmp_path) == ["Adopt a criterion by which to judge the risk to life."]


def test_a_template_with_large_letters_gets_a_shorter_paper(tmp_path):
    letter = docx.Document()
    letter.styles["Normal"].font.size = Pt(14)
    letter.save(tmp_path / "large.docx")
    results = port(Text=[["Heading", "Text"], ["History", "The port is old. " * 300]])
    for templates, has_room in (((), True), (tmp_path / "large.docx", False)):
        results.export(tmp_path / "out", templates=templates)
        assert ("History" in headings(tmp_path / "out" / "paper.docx")) == has_room


def test_no_money_is_asked_for_until_the_study_can_say_what_it_buys(tmp_path):
    port({"currency": "NOK"}).export(tmp_path)
    assert decisions(tmp_path)[0] == "Set the worth of saving a life in NOK, and then decide on the measures."
    port({"currency": "NOK", "yardstick": 3e7}).export(tmp_path)
    assert decisions(tmp_path)[0] == "Approve Foam and Rails, for 110,000 NOK a year."  # Rails now buys 150,000
    port(Events="Event;Intensity;Oil|Fire;0.02;2|Fall;0.1;1", Harms="Harm;Unit|Oil;t").export(tmp_path)
    assert decisions(tmp_path) == ["Put a price on oil, or set a budget, and then decide on the measures."]
    assert "Advice" not in [cell.text for cell in docx.Document(tmp_path / "paper.docx").tables[0].rows[0].cells]


@pytest.mark.parametrize(("change", "is_doubted"), [(";leaks * 0.7", True), ("0.7;", False)])
def test_a_measure_whose_effect_is_in_doubt_gets_no_approval_and_no_bare_figure(tmp_path, change, is_doubted):
    results = study(
        Nodes="Node;Formula|leaks;Poisson(0.5)",
        Outcomes="Outcome;Frequency;Fatalities|Fire;0.02 * (leaks >= 1);2",
        Measures=f"Measure;Target;Factor;Value;Cost|Hoses;leaks;{change};5000",
    )
    results.export(tmp_path)
    assert decisions(tmp_path)[0].startswith("First check Hoses" if is_doubted else "Approve Hoses")
    assert bool(list(measure_findings.headlines(inside(results)))) != is_doubted
