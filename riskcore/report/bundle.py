"""The two files that go to the meeting."""

import io
import zipfile

from riskcore.analysis.core import Analysis
from riskcore.report.document import report
from riskcore.report.spreadsheet import results


def outputs(analysis: Analysis) -> dict[str, bytes]:
    return {"report.html": report(analysis).encode(), "results.xlsx": results(analysis)}


def zipped(files: dict[str, bytes]) -> bytes:
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()
