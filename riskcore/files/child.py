"""The side of the process that unpacks files. It starts anew for every upload, so it imports as little as it can."""

import gc
import os
import pickle
import re
import sys
from collections.abc import Callable
from functools import partial

from riskcore.base.errors import Problems
from riskcore.base.limits import limit
from riskcore.files.cells import File, Grid, UnreadableError

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_NEVER_TEXT = (".xlsx", ".xlsm", ".xlsb", ".ods")
_NETWORKS = (".xdsl", ".bif", ".net", ".xmlbif", ".bifxml", ".xml")
ENDINGS = (*_NEVER_TEXT, ".xls", ".csv", ".tsv", ".txt", ".html", ".htm", ".geojson", *_NETWORKS)
_DAMAGED = "it is not a workbook, or it is damaged or cut short. Open it in Excel and save it again as xlsx."

Unpacked = tuple[list[Grid], list[str], list[str]]  # the grids, the faults and the warnings


def serve() -> None:
    """Read pickled files from standard input, and write their pickled grids, faults and warnings to standard output."""
    if sys.platform == "linux":
        import resource

        hard = resource.getrlimit(resource.RLIMIT_AS)[1]
        cap = limit("read_mb") * 2**20
        resource.setrlimit(resource.RLIMIT_AS, (cap if hard < 0 else min(cap, hard), hard))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))  # a crash dump would put the upload on disk
    gc.disable()
    found = unpacked(*pickle.load(sys.stdin.buffer))
    pickle.dump(found, sys.stdout.buffer)
    sys.stdout.flush()
    os._exit(0)  # freeing millions of cells one by one would only keep the parent waiting


def unpacked(files: list[File], known: Callable[[list[str]], int]) -> Unpacked:
    problems, grids = Problems(), []
    for file in files:
        try:
            for grid in sheets_of(file, files, known, problems):
                grid.file = file.name
                grids.append(grid)
        except UnreadableError as error:
            problems.add(file.name, str(error))
        except (MemoryError, ImportError):
            raise
        except Exception:  # each parser has its own errors for a damaged file
            problems.add(file.name, _DAMAGED)
    return grids, problems.faults, problems.warnings


def _is_text(file: File) -> bool:
    return not file.data.startswith((_ZIP, _OLD_EXCEL))


def may_be_csv(file: File) -> bool:
    return _is_text(file) and not file.name.lower().endswith(_NETWORKS)


def sheets_of(file: File, together: list[File], known: Callable[[list[str]], int], problems: Problems) -> list[Grid]:
    """The sheets of one file. Its first bytes decide its format where they can, and otherwise its name's ending does.

    Each format's reader is imported only when it is needed.

    Parameters
    ----------
    file
        The file to read.
    together
        All the files of the upload. Its text files are taken to share one code page.
    known
        Counts the known headers in a row, which helps to tell a text file's separator.
    problems
        Collects the warnings. A file that cannot be read raises UnreadableError.
    """
    if not file.data:
        raise UnreadableError("it is empty.")
    warn = partial(problems.warn, file.name)
    if file.data.startswith(_OLD_EXCEL):
        from riskcore.files.xls import read_xls

        return read_xls(file.data, warn)
    if file.data.startswith(_ZIP):
        return _zipped(file.data, warn)

    # An XML file states its own encoding, so its reader is given the bytes.
    if _ending(file) == ".xdsl" or re.search(rb"<smile\b", file.data[:1000]):
        from riskcore.files.networks.xdsl import read_xdsl

        return read_xdsl(file.data, warn)
    if re.search(rb"(?i)<BIF[\s>]", file.data[:5000]):
        from riskcore.files.networks.xmlbif import read_xmlbif

        return read_xmlbif(file.data)

    if file.name.lower().endswith(_NEVER_TEXT) and not _is_markup(file):
        raise UnreadableError(_DAMAGED)
    return _from_text(file, _text_of(file, together, warn), known, warn)


def _title(file: File) -> str:
    return os.path.splitext(file.name)[0]  # noqa: PTH122 - pathlib is slow to import


def _ending(file: File) -> str:
    return file.name.removeprefix(_title(file)).lower()


def _is_markup(file: File) -> bool:
    """Whether it begins like XML, a web page or a web archive. Without its zero bytes, UTF-16 does so too."""
    return bool(re.match(rb"(?i)\W*(<|mime-version)", file.data[:200].replace(b"\0", b"")))


def _text_of(file: File, together: list[File], warn: Callable[[str], None]) -> str:
    from riskcore.files.delimited import code_page, decoded

    text, assumed = decoded(file.data, code_page([each.data for each in together if _is_text(each)]))
    if assumed:
        warn(f"read as Windows-{assumed[2:]} text. If any name looks wrong, save it as CSV UTF-8.")
    return text


def _from_text(file: File, text: str, known: Callable[[list[str]], int], warn: Callable[[str], None]) -> list[Grid]:
    """The sheets of a map, a network, a web page or a CSV file."""
    ending = _ending(file)
    if ending in (".geojson", ".json"):
        from riskcore.files.geojson import read_geojson

        return read_geojson(text)
    if ending == ".bif":
        from riskcore.files.networks.bif import read_bif

        return read_bif(text)
    if ending == ".net":
        from riskcore.files.networks.hugin import read_net

        return read_net(text)
    if _is_markup(file) and re.search(r"^MIME-Version|<(\w+:)?Workbook\s", text[:2000]):
        raise UnreadableError(
            "it is in Excel's XML format of 2003, or a web archive. Open it in Excel and save it as xlsx."
        )
    if ending in _NETWORKS:
        raise UnreadableError("it is neither XMLBIF nor GeNIe's XDSL, the only XML that is read. Save it as one.")
    if _is_markup(file) and re.search("<table", text, re.IGNORECASE):
        from riskcore.files.web import read_web

        return read_web(_title(file), text)
    from riskcore.files.delimited import read_delimited

    return [read_delimited(_title(file), text, known, warn)]


def _zipped(data: bytes, warn: Callable[[str], None]) -> list[Grid]:
    """The sheets of an ods, xlsb or xlsx file, all of which are zip archives."""
    from riskcore.files.archive import open_archive

    archive = open_archive(data)
    if "mimetype" in archive.namelist() or "content.xml" in archive.namelist():
        from riskcore.files.ods import read_ods

        return read_ods(archive)
    from riskcore.files.package import Package

    package = Package(archive)
    if package.book.endswith(".bin"):
        from riskcore.files.xlsb import CAVEAT, read_xlsb

        warn(CAVEAT)
        return read_xlsb(data, package)
    from riskcore.files.xlsx import read_xlsx

    return read_xlsx(package)
