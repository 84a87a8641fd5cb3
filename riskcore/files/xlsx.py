"""xlsx and xlsm. calamine reads the values; what it passes over in silence is found in the sheet's XML."""

import io
import re
from collections import ChainMap
from xml.etree.ElementTree import Element

from defusedxml import ElementTree
from python_calamine import CalamineWorkbook

from riskcore.base.limits import limit
from riskcore.files.cells import HEADROOM, Cell, Grid, column_of, letters, too_many_rows
from riskcore.files.package import Package, regular
from riskcore.files.references import LAST_ROW, area_of, on_sheet
from riskcore.files.xlsx_marks import ADDRESS, Marks

_HIDDEN = rb'hidden="(?:1|true)"'
_ESCAPED = re.compile("_x([0-9A-F]{4})_", re.IGNORECASE)  # a character by its code, such as a line break
_SPARE_CELLS = 2_000_000  # empty ones that calamine may allocate, however few are filled


def read_xlsx(package: Package) -> list[Grid]:
    index = package.read(package.book)
    book, parts = ElementTree.fromstring(index), package.related(package.book, "worksheet")
    shared = {kind: package.first(kind) for kind in ("styles", "sharedStrings")}
    marks = Marks(shared["styles"], shared["sharedStrings"], bool(re.search(rb'fullCalcOnLoad="(?:1|true)"', index)))
    charts = package.related(package.book, "chartsheet") | package.related(package.book, "dialogsheet")
    names, grids, sheets = _defined(book, None), [], []
    for at, sheet in enumerate(book.iterfind("{*}sheets/{*}sheet")):
        key = next((value for name, value in sheet.items() if name.endswith("}id")), "")
        grid = Grid(sheet.get("name"), hidden=sheet.get("state", "visible") != "visible")
        if key in charts or (key not in parts and grid.hidden):  # old macros leave such a sheet behind
            continue
        sheets.append(_addressed(_plain(package.read(parts[key]))))
        for table in package.related(parts[key], "table").values():
            names |= _table_names(ElementTree.fromstring(package.read(table)), grid.title)
        grid.names = ChainMap(_defined(book, str(at)), names)
        grids.append(grid)
    data = regular(sheets, shared, bool(re.search(rb'date1904="(?:1|true)"', index)))
    values = CalamineWorkbook.from_filelike(data)
    for at, (grid, xml) in enumerate(zip(grids, sheets, strict=True)):
        if _compact(xml, grid.title):
            fill(grid, values.get_sheet_by_index(at).to_python(skip_empty_area=False))
        else:
            _fill_sparse(grid, data, at)
        marks.put_on(grid, xml)
        _layout(grid, xml)
    return grids


def _defined(book: Element, sheet: str | None) -> dict[str, str]:
    """The names that hold on one sheet alone, given by its index; or else those that hold on all."""
    entries = book.iterfind("{*}definedNames/{*}definedName")
    return {each.get("name", "").casefold(): each.text or "" for each in entries if each.get("localSheetId") == sheet}


def _table_names(table: Element, title: str) -> dict[str, str]:
    """An Excel table's body; all of it, as ``table[]``; and each of its columns, as ``table[column]``.

    A column is there under its exact header and, unless another has that, with its spacing tidied.
    """
    name, area = table.get("displayName", "").casefold(), area_of(table.get("ref", "A1"), "")
    top = area.rows[0] + int(table.get("headerRowCount", 1))
    bottom = area.rows[-1] - int(table.get("totalsRowCount", 0))
    names = {
        name: on_sheet(title, f"{letters(area.columns[0])}{top}:{letters(area.columns[-1])}{bottom}"),
        f"{name}[]": on_sheet(title, table.get("ref", "A1")),
    }
    for at, column in zip(area.columns, table.iterfind("{*}tableColumns/{*}tableColumn"), strict=False):
        header = _ESCAPED.sub(lambda code: chr(int(code[1], 16)), column.get("name", ""))
        cells = on_sheet(title, f"{letters(at)}{top}:{letters(at)}{bottom}")
        names[f"{name}[{header.casefold()}]"] = cells
        names.setdefault(f"{name}[{' '.join(header.casefold().split())}]", cells)
    return names


def _addressed(xml: bytes) -> bytes:
    """The sheet's XML with an address on each cell. The standard lets a cell omit it, if it follows the one before."""
    if not re.search(rb'<c(?! r=")[\s/>]', xml):
        return xml
    row, column = 0, 0

    def tag(match: re.Match[bytes]) -> bytes:
        nonlocal row, column
        if match[1] == b"row":
            column = 0
            given = re.search(rb'\sr="(\d+)"', match[0])
            if given:
                row = int(given[1])
                return match[0]
            row += 1
            return b'<row r="%d"%s' % (row, match[0][4:])
        address = ADDRESS.search(match[0])
        if address:
            column = column_of(address[1].decode()) + 1
            return b"<c " + match[0][3:]
        column += 1
        return b'<c r="%s%d"%s' % (letters(column - 1).encode(), row, match[0][2:])

    return re.sub(rb"<(row|c)(?=[\s/>])[^>]*>", tag, xml)


def _plain(xml: bytes) -> bytes:
    """The spelling that the patterns here expect: no prefix on the tags, and double quotes."""
    if b"<sheetData" not in xml and (prefix := re.search(rb"<(\w+:)sheetData", xml)):
        xml = xml.replace(b"<" + prefix[1], b"<").replace(b"</" + prefix[1], b"</")
        if b' xmlns="' not in xml[:2000]:
            xml = xml.replace(b"xmlns:" + prefix[1][:-1] + b"=", b"xmlns=", 1)
    if b"='" not in xml or not re.search(rb"<(?:row|c) \w+='", xml):
        return xml
    return re.sub(rb"<[^>]*>", lambda tag: re.sub(rb"='([^'\"]*)'", rb'="\1"', tag[0]), xml)


def _compact(xml: bytes, title: str) -> bool:
    """Whether the rectangle around all cells is small enough for calamine, which allocates the whole of it."""
    most = limit("rows")
    if xml.count(b"</row>") > most + HEADROOM + 50_000:
        raise too_many_rows(title, most)
    last = ADDRESS.search(xml, max(0, xml.rfind(b"<c ")))
    width = max(
        (column_of(name.decode()) + 1 for name in set(re.findall(rb' r="([I-Z]|[A-Z]{2,3})\d', xml))), default=8
    )
    return not last or int(last[2]) * width <= 4 * xml.count(b"<c ") + _SPARE_CELLS


def fill(grid: Grid, rows: list[list[Cell]]) -> None:
    """Give the grid the rows of calamine's rectangle that hold something."""
    width = len(rows[0]) if rows else 0
    grid.numbers = [number for number, row in enumerate(rows, start=1) if row.count("") < width]
    grid.rows = rows if len(grid.numbers) == len(rows) else [rows[number - 1] for number in grid.numbers]


def _fill_sparse(grid: Grid, book: io.BytesIO, at: int) -> None:
    from openpyxl import load_workbook  # slow to import, and only a far-away cell needs it

    sheet = load_workbook(book, read_only=True, data_only=True).worksheets[at]
    sheet.reset_dimensions()
    for number, row in enumerate(sheet.iter_rows(values_only=True), start=1):
        if number > LAST_ROW:
            raise too_many_rows(grid.title, limit("rows"))
        if row:
            grid.append(number, list(map(_from_openpyxl, row)))


def _from_openpyxl(value: object) -> Cell:
    if value is None:
        return ""
    return float(value) if type(value) is int else value


def _layout(grid: Grid, xml: bytes) -> None:
    """Add the sheet's hidden rows, hidden columns and merged cells to the grid."""
    for match in re.finditer(_HIDDEN, xml):
        tag = xml[xml.rfind(b"<", 0, match.start()) : xml.find(b">", match.start())]
        numbers = {key: int(value) for key, value in re.findall(rb'\s(r|min|max)="(\d{1,7})"', tag)}
        if tag.startswith(b"<row") and b"r" in numbers:
            grid.hidden_rows.add(numbers[b"r"])
        elif tag.startswith(b"<col"):
            grid.hidden_columns.update(range(numbers[b"min"] - 1, numbers[b"max"]))
    for left, top, right, bottom in re.findall(rb'<mergeCell\s+ref="([A-Z]+)(\d+):([A-Z]+)(\d+)"', xml):
        grid.merges.append((int(top), column_of(left.decode()), int(bottom), column_of(right.decode())))
