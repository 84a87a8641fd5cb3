"""Small studies written as text: rows on lines or between |, and cells between ;."""

import io

import openpyxl
import pytest

from riskcore import InputError
from riskcore.analysis.core import Analysis
from riskcore.api import Results
from riskcore.errors import Problems
from riskcore.workbook.cells import Grid
from riskcore.workbook.reader import read_files, read_grids
from riskcore.workbook.unpack import File

EVENTS = """Process;Event;Intensity (per year)
Vessel traffic;Vessel collision;0.5|Vessel traffic;Burning spill;0|Vessel traffic;Vessel on fire;0.5
Oil transfer;Pipeline damage;0|Oil transfer;Tank on fire;0.5|Truck traffic;Truck accident;0.5"""
LINKS = """Cause;Effect;Probability
Vessel collision;Burning spill;0.5|Burning spill;Vessel on fire;0.9|Pipeline damage;Burning spill;0.9
Pipeline damage;Tank on fire;0.9|Tank on fire;Pipeline damage;0.5|Truck accident;Pipeline damage;0.8
Burning spill;Pipeline damage;0.4"""


def _typed(cell):
    try:
        return float(cell)
    except ValueError:
        return cell


def rows(sheet):
    if not isinstance(sheet, str):
        return [[float(cell) if type(cell) is int else "" if cell is None else cell for cell in row] for row in sheet]
    return [[_typed(cell) for cell in row.split(";")] for row in sheet.replace("\n", "|").split("|")]


def analysis(settings=None, **sheets):
    """Through the whole reader except the file formats."""
    grids = []
    for title, sheet in sheets.items():
        grids.append(grid := Grid(title))
        for number, row in enumerate(rows(sheet), start=1):
            grid.append(number, row)
    return Analysis(read_grids(grids, (("study", "0"),), settings or {}, Problems()))


def study(settings=None, **sheets):
    return Results(analysis(settings, **sheets))


def refusal(settings=None, **sheets):
    with pytest.raises(InputError) as caught:
        study(settings, **sheets).tables()
    return str(caught.value)


def cell(results, table, column, **where):
    frame = results.table(table)
    for key, value in where.items():
        frame = frame[frame[key.rstrip("_")] == value]
    assert len(frame) == 1, frame
    return frame[column].iloc[0]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, sheet in sheets.items():
        page = book.create_sheet(title)
        for row in rows(sheet):
            page.append([None if value == "" else value for value in row])
    return book


def as_bytes(book):
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def from_files(files, **settings):
    return Results(Analysis(read_files([File(name, data) for name, data in files.items()], settings)))
