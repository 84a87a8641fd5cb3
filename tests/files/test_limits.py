import io
import random
import subprocess
import sys
import zipfile

import pytest

from riskcore import InputError
from riskcore.base.limits import limit
from riskcore.files import unpack
from tests.studies import EVENTS, LINKS, as_bytes, from_files, refusal, workbook

pytestmark = pytest.mark.child_process

GOOD = as_bytes(workbook(Events=EVENTS, Links=LINKS))
SHEET = "xl/worksheets/sheet1.xml"


def rewritten(change):
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(GOOD)) as source, zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as target:
        for name in source.namelist():
            target.writestr(name, change(source.read(name)) if name == SHEET else source.read(name))
    return out.getvalue()


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"", "empty"),
        (b"just some words", "not a workbook"),
        (GOOD[: len(GOOD) // 2], "cut short"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + "EncryptedPackage".encode("utf-16-le"), "password"),
        (rewritten(lambda xml: b'<!DOCTYPE x [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;&a;">]>' + xml), "entities"),
        (
            rewritten(lambda xml: xml.replace(b'<row r="7"', b'<row r="999999999"').replace(b'7" t', b'999999999" t')),
            "rows",
        ),
    ],
    ids=["empty", "text", "truncated", "locked", "entities", "far row"],
)
def test_a_bad_file_is_refused_by_name(data, words):
    with pytest.raises(InputError, match=f"study.xlsx: .*{words}"):
        from_files({"study.xlsx": data})


@pytest.mark.parametrize("seed", range(6))
def test_damaged_xml_ends_in_a_study_or_a_refusal(seed):
    rng = random.Random(seed)

    def damage(xml):
        at = rng.randrange(len(xml))
        return xml[:at] + xml[at + rng.randint(1, 40) :]

    try:
        outcome = from_files({"study.xlsx": rewritten(damage)}).table_names()
    except InputError as error:
        outcome = error.problems
    assert outcome


@pytest.mark.parametrize(
    ("name", "value", "files", "words"),
    [
        ("FILE_MB", 1, {"a.csv": b"x" * 2**21}, "over 1 MB"),
        ("UNPACKED_MB", 1, {"a.xlsx": rewritten(lambda xml: xml + b" " * 2**21)}, "unpacks to over 1 MB"),
        ("ROWS", 10, {"a.csv": b"From,To,Time\n" + b"A,B,1\n" * 11}, "over 10 rows"),
        ("ROWS", 10, {"a.csv": b"From,To,Time\n" + b"A,B,1\n" * 5000}, "over 10 rows"),
        ("READ_SECONDS", 0, {"a.xlsx": GOOD}, "over 0 seconds"),
        ("FILES", 1, {"a.xlsx": GOOD, "b.xlsx": GOOD}, "limit is 1"),
    ],
    ids=["file", "unpacked", "rows", "many rows", "time", "files"],
)
def test_a_host_can_lower_each_limit(monkeypatch, name, value, files, words):
    monkeypatch.setenv(f"RISKCORE_MAX_{name}", str(value))
    with pytest.raises(InputError, match=words):
        from_files(files)


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is Linux's")
def test_reading_is_capped_in_memory(monkeypatch):
    monkeypatch.setenv("RISKCORE_MAX_READ_MB", "150")
    with pytest.raises(InputError, match="over 150 MB"):
        from_files({"a.xlsx": rewritten(lambda xml: xml + b" " * 200 * 2**20)})


def test_a_reader_that_aborts_costs_only_its_own_process(monkeypatch):
    real = subprocess.run
    monkeypatch.setattr(
        unpack.subprocess,
        "run",
        lambda _, **options: real([sys.executable, "-c", "import os; os._exit(134)"], **options),
    )
    with pytest.raises(InputError, match="reading failed"):
        from_files({"a.xlsx": GOOD})


def test_a_limit_cannot_be_raised(monkeypatch):
    monkeypatch.setenv("RISKCORE_MAX_EVENTS", "5000")
    assert limit("events") == 2000


def test_the_documented_sizes_are_refused():
    assert "limit is 2,000" in refusal(Events=[["Event", "Intensity"], *([f"E{n}", 1] for n in range(2001))])
    assert "limit is 500" in refusal(Sojourns=[["From", "To", "Time (h)"], *([f"S{n}", "End", 1] for n in range(500))])
    assert "limit is 1,000" in refusal(Nodes=[["Node", "Formula"], *([f"n{n}", 1] for n in range(1001))])
    assert "1,000,000 stays" in refusal(Sojourns="From;To;Time (h);Count|A;B;1;1e12")
    assert "100,000,000" in refusal({"samples": 100_000_001}, Events=EVENTS)
