"""What the analyst sees, in each kind of file; and files that are readable though irregular."""

import io
import re
import struct
import sys
import zipfile
from pathlib import Path

import pytest

import riskcore
from riskcore.files.references import shifted
from riskcore.files.shown import formatted
from tests.files import habits
from tests.studies import EVENTS, LINKS, as_bytes, cell, from_files, in_excel, workbook

pytestmark = pytest.mark.child_process


@pytest.fixture(scope="module", params=["xlsx", "xls", "ods"])
def results(request):
    path = Path(__file__).with_name(f"habits.{request.param}")
    return from_files({path.name: habits.as_bytes() if request.param == "xlsx" else path.read_bytes()}, samples=2**14)


def test_formulas_follow_their_nodes_and_keep_their_draws(results):
    nodes = results.table("nodes").set_index("node")
    means = {"toll": 20, "rare": 200.8, "wind": 100, "summed": 60, "fixed": 4, "twice14": 64, "dice": 143.5}
    assert nodes["mean"][list(means)].to_dict() == pytest.approx(means, rel=0.01)
    assert nodes["mean"]["brackets"] == pytest.approx(81 + 0.04)
    assert nodes.sd[["wind", "first", "second"]].tolist() == pytest.approx([2, 3**-0.5, 0], abs=0.01)
    assert cell(results, "outcomes", "expected_fatalities", outcome="Capsize") == pytest.approx(21e-4)
    assert cell(results, "measures", "reduction") == pytest.approx(10e-4)


def test_numbers_are_read_as_they_are_shown(results):
    assert list(results.table("intensities").total) == pytest.approx([0.004, 24, 0.005, 0.5, 1, 3, 1.5])
    assert cell(results, "losses", "expected_loss") == pytest.approx(0.004 * 2.5e6 + 0.5 * 30e3)


def test_what_is_struck_or_hidden_gets_a_warning(results):
    warnings = " ".join(results.warnings(input_only=True))
    assert "Events: what is struck through in row 6 " in warnings
    assert "Measures: the sheet is hidden" in warnings


@pytest.mark.parametrize(
    ("code", "value", "shown"),
    [
        ('[>=1000000]0.0,,"M";[>=1000]0.0,"k";0', 2.5e6, "2.5M"),
        ('[>=1000000]0.0,,"M";[>=1000]0.0,"k";0', 2500.0, "2.5k"),
        ('_-[$€-407] * #,##0.00_-;-[$€-407] * #,##0.00_-;_-* "-"??_-', 12.5, "€ 12.5"),
        ('"1/"0', 250.0, "1/250.0"),
        ("#,##0,.0", 1500.0, "1.5"),
        ('0.0E+00" /yr"', 0.001, "0.001 /yr"),
    ],
)
def test_a_format_is_applied_with_all_the_digits(code, value, shown):
    assert formatted(value, code).shown == shown


@pytest.mark.parametrize(
    ("header", "value", "code", "loss"),
    [
        ("Loss", 2.5e6, '0.0,," M€"', 2.5e6),
        ("Loss", 500, '0" k€"', 5e5),
        ("Loss (k€)", 500, '0" k€"', 5e5),
        ("Loss (million EUR)", 2.5e6, "0.0,,", 2.5e6),
        ("Loss", 2.5e6, "#,##0,", None),
        ("Loss (k€)", 2.5e6, "0.0,,", None),
        ("Loss (k€)", 5, '0" M€"', None),
    ],
)
def test_a_scale_in_a_format_must_agree_with_the_unit(header, value, code, loss):
    book = workbook(Events=[["Event", "Intensity", header], ["A", 1, value]])
    book["Events"]["C2"].number_format = code
    if loss:
        assert cell(from_files({"s.xlsx": as_bytes(book)}), "losses", "expected_loss") == loss
    else:
        with pytest.raises(riskcore.InputError, match="Events!C2"):
            from_files({"s.xlsx": as_bytes(book)})


def test_a_filled_formula_moves_only_its_relative_parts():
    assert (
        shifted("$A1+B$2+SUM(C:C,3:4)+'A1'!$D$4&\"E5\"+LOG10(F6)+1E5", 1, 2)
        == "$A2+D$2+SUM(E:E,4:5)+'A1'!$D$4&\"E5\"+LOG10(H7)+1E5"
    )


def repacked(name=str, content=lambda _, data: data, data=None):
    out = io.BytesIO()
    data = data or as_bytes(workbook(Events=EVENTS, Links=LINKS))
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(out, "w") as target:
        for part in source.namelist():
            target.writestr(name(part), content(part, source.read(part)))
    return out.getvalue()


def test_a_shared_formula_is_filled_down():
    def share(_, xml):
        return xml.replace(b"<f>B2*2</f>", b'<f t="shared" ref="B3:B4" si="0">B2*2</f>').replace(
            b"<f>B3*2</f>", b'<f t="shared" si="0"/>'
        )

    data = repacked(content=share, data=as_bytes(workbook(Nodes="Node;Formula|a;3|b;=B2*2|c;=B3*2")))
    assert list(from_files({"s.xlsx": data}).table("nodes")["mean"]) == [3, 6, 12]


def binary_workbook():
    """The least that makes an xlsb file: Events, with one plain intensity and one error cell beside it."""

    def record(kind, data=b""):
        return (bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7])) + bytes([len(data)]) + data

    def text(words):
        return struct.pack("<I", len(words)) + words.encode("utf-16-le")

    def row(number, *cells):
        start = record(0, struct.pack("<IIHHBI", number, 0, 300, 0, 0, 0))
        return start + b"".join(record(kind, struct.pack("<II", at, 0) + data) for at, (kind, data) in enumerate(cells))

    def book(last):
        cells = row(0, (6, text("Event")), (6, text("Intensity"))) + row(1, (6, text("Fire")), last)
        sheet = (
            record(129) + record(148, struct.pack("<4I", 0, 1, 0, 1)) + record(145) + cells + record(146) + record(130)
        )
        index = (
            record(131)
            + record(143)
            + record(156, struct.pack("<II", 0, 1) + text("rId1") + text("Events"))
            + record(144)
        )
        relation = (
            '<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">'
            '<Relationship Id="rId1" Target="{1}" '
            'Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/{0}"/></Relationships>'
        )
        out = io.BytesIO()
        with zipfile.ZipFile(out, "w") as archive:
            archive.writestr("_rels/.rels", relation.format("officeDocument", "xl/workbook.bin"))
            archive.writestr("xl/_rels/workbook.bin.rels", relation.format("worksheet", "worksheets/sheet1.bin"))
            archive.writestr("xl/workbook.bin", index + record(157, bytes(26)) + record(132))
            archive.writestr("xl/worksheets/sheet1.bin", sheet)
        return out.getvalue()

    return book((5, struct.pack("<d", 0.5))), book((3, b"\x07"))


def test_a_binary_workbook_is_read_with_a_caveat_and_its_errors_are_refused():
    plain, flawed = binary_workbook()
    results = from_files({"s.xlsb": plain})
    assert (cell(results, "intensities", "total"), "stored values" in results.warnings()[0]) == (0.5, True)
    with pytest.raises(riskcore.InputError, match="Events!B2"):
        from_files({"s.xlsb": flawed})


GHOST = b'<sheet name="Macro" sheetId="9" state="veryHidden" r:id=""/></sheets>'
IRREGULAR = {
    "backslashes": lambda: repacked(lambda name: name.replace("/", "\\")),
    "capitals": lambda: repacked(lambda name: name.replace("sheet", "Sheet")),
    "renamed": lambda: repacked(
        lambda name: name.replace("workbook.xml", "b.xml"), lambda _, xml: xml.replace(b"/workbook.xml", b"/b.xml")
    ),
    "ghost sheet": lambda: repacked(
        content=lambda _, xml: xml.replace(b"</sheets>", GHOST.replace(b"r:id", b'xmlns:r="r" r:id'))
    ),
    "no addresses": lambda: repacked(content=lambda _, xml: re.sub(rb' r="[A-Z]*[0-9]+"', b"", xml)),
}


@pytest.mark.parametrize("make", IRREGULAR.values(), ids=IRREGULAR)
def test_an_irregular_package_is_read(make):
    assert cell(from_files({"s.xlsx": make()}), "intensities", "total", event="Vessel on fire") == pytest.approx(1.2515)


@pytest.mark.parametrize(
    "data",
    [
        b"Event\tIntensity\nA\t0.0001\nB\t3\n",
        b"<html><TABLE><tr><th colspan=2>Quay &amp; yard<tr><th>Event<th>Intensity<tr><td>A<td>10<sup>-4</sup>"
        b"<tr><td>B<td><s>2</s>3</table>",
        b'Event,Intensity,Note\nA,0.0001,"' + b"long " * 40_000 + b'"\nB,3\n',
    ],
    ids=["text", "web", "long field"],
)
def test_text_under_the_name_of_a_workbook_is_read(data):
    assert list(from_files({"Events.xls": data}).table("intensities").total) == [1e-4, 3]


def test_a_library_that_will_not_load_is_not_blamed_on_the_file(tmp_path, monkeypatch):
    (tmp_path / "python_calamine.py").write_text("raise ImportError('no such library')")
    monkeypatch.setattr("sys.path", ["", str(tmp_path), *sys.path])
    with pytest.raises(riskcore.InputError, match=r"installation does not load \(no such library\)"):
        in_excel(Events=EVENTS)
