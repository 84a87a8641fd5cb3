"""Result tables as a workbook: a sheet for each, with units in the headers and numbers as numbers."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from riskcore import progress
from riskcore.analysis import doubts, tables
from riskcore.analysis.core import Analysis
from riskcore.analysis.findings import findings
from riskcore.report.record import methods, record
from riskcore.workbook.writer import Book

MOST_ROWS = 200_000


def _rows(frame: pd.DataFrame) -> Iterator[tuple[Any, ...]]:
    part = frame.head(MOST_ROWS)
    yield from part.astype(object).where(part.notna(), None).itertuples(index=False, name=None)


def _add(book: Book, title: str, frame: pd.DataFrame, label: str) -> None:
    notes = [label] if label else []
    if len(frame) > MOST_ROWS:
        notes.append(
            f"Only the first {MOST_ROWS:,} of {len(frame):,} rows are here. riskcore run --json gives them all."
        )
    sheet = book.table(title, list(frame.columns), _rows(frame), rounded=True)
    sheet.autofilter(0, 0, min(len(frame), MOST_ROWS), len(frame.columns) - 1)
    if notes:
        sheet.write_comment(
            0, 0, " ".join(notes), {"visible": True, "start_row": 1, "start_col": len(frame.columns) + 1, "x_scale": 2}
        )


def one_table(title: str, frame: pd.DataFrame, label: str) -> bytes:
    book = Book()
    _add(book, title, frame, label)
    return book.close()


def results(analysis: Analysis) -> bytes:
    book, label = Book(), doubts.data_label(analysis.study)
    frames = {name: tables.table(analysis, name) for name in tables.usual(analysis)}
    summary = [
        ("Study", analysis.study.title),
        *((each.topic, each.text) for each in findings(analysis)),
        *(("Warning", text) for text in doubts.warnings(analysis)),
        *(("Method", text) for text in methods(analysis)),
        *record(analysis),
        *(
            (f"Sheet {name}", tables.TABLES[name].title + f" (the first {MOST_ROWS:,} rows)" * (len(frame) > MOST_ROWS))
            for name, frame in frames.items()
        ),
    ]
    book.table("Summary", ["Item", "Detail"], summary).set_column(1, 1, 110, book.style(text_wrap=True, align="left"))
    for name in progress.track(list(frames), "Writing the workbook"):
        _add(book, name, tables.labelled(analysis, name, frames[name]), label)
    return book.close()
