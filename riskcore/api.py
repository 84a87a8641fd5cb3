"""The Python API."""

import os
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from riskcore.analysis import doubts, tables, verdicts
from riskcore.analysis.core import NEEDS, Analysis
from riskcore.analysis.findings import findings
from riskcore.analysis.reading import reading
from riskcore.errors import InputError, nearest, quoted
from riskcore.home import SAMPLES, sample_path
from riskcore.workbook.reader import read_files
from riskcore.workbook.saving import saved
from riskcore.workbook.unpack import read_file

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

FilePath = str | os.PathLike[str]


def load(*files: FilePath, **settings: Any) -> "Results":
    """Read a study from a workbook, or from several files together.

    Settings override the Settings sheet; write ``max_steps`` for "max steps". Raises ``InputError``.
    """
    if not files:
        raise InputError("Give the path of a workbook.")
    return Results(Analysis(read_files([read_file(Path(file)) for file in files], settings)))


def load_sample(name: str, /, **settings: Any) -> "Results":
    """Read one of the sample studies."""
    if name not in SAMPLES:
        raise InputError(f"There is no sample {quoted(name)}. Choose from {', '.join(SAMPLES)}.")
    return load(sample_path(name), **settings)


class Results:
    """A study's results. Each is computed when first asked for, and only once. Get one from ``load``."""

    def __init__(self, _analysis: Analysis, /) -> None:
        self._analysis = _analysis

    def __repr__(self) -> str:
        return f"<riskcore results for {self._analysis.study.title}>"

    def with_settings(self, /, **settings: Any) -> "Results":
        """The same study under other settings. Results that they do not affect are shared."""
        return Results(self._analysis.with_settings(settings))

    def table_names(self) -> list[str]:
        return [*tables.available(self._analysis), "reading"]

    def table(self, name: str) -> pd.DataFrame:
        if name == "reading":
            return reading(self._analysis.study)
        self._check("table", name, {key: result.need for key, result in tables.TABLES.items()})
        frame = tables.table(self._analysis, name)
        return frame.astype(dict.fromkeys(frame.select_dtypes("category").columns, "str"))

    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables of a full run, by name."""
        return {name: self.table(name) for name in tables.usual(self._analysis)}

    def figure_names(self) -> list[str]:
        from riskcore.charts.catalogue import FIGURES  # plotly loads only when a figure is wanted

        return [name for name, figure in FIGURES.items() if self._analysis.has(figure.need)]

    def figure(self, name: str) -> "Figure":
        from riskcore.charts.catalogue import FIGURES, figure

        self._check("figure", name, {key: each.need for key, each in FIGURES.items()})
        return figure(self._analysis, name)

    def warnings(self, *, input_only: bool = False) -> list[str]:
        """What to distrust. ``input_only`` gives those about reading the files, and computes nothing."""
        return doubts.of_study(self._analysis) if input_only else doubts.warnings(self._analysis)

    def summary(self) -> str:
        """The findings and warnings as plain text. The wording may change between releases."""
        analysis = self._analysis
        lines = [f"{each.topic}. {each.text}" for each in findings(analysis)]
        if analysis.has("cascades"):
            lines.append(verdicts.cascade_method(analysis))
        lines += [f"Warning: {warning}" for warning in self.warnings()]
        return "\n".join(
            [analysis.study.title, "", *(textwrap.fill(line, 100, subsequent_indent="    ") for line in lines)]
        )

    def save(self, path: FilePath) -> None:
        """Write the study, settings included, as a workbook that loads back to the same results."""
        Path(path).write_bytes(saved(self._analysis.study))

    def export(self, folder: FilePath) -> list[Path]:
        """Write report.html and results.xlsx, and return their paths."""
        from riskcore.report.bundle import outputs

        files = {Path(folder) / name: data for name, data in outputs(self._analysis).items()}
        Path(folder).mkdir(parents=True, exist_ok=True)
        for path, data in files.items():
            path.write_bytes(data)
        return list(files)

    def _check(self, kind: str, name: str, needs: dict[str, str]) -> None:
        if name not in needs:
            raise InputError(f"There is no {kind} {quoted(name)}. {nearest(name, needs) or f'See {kind}_names().'}")
        if not self._analysis.has(needs[name]):
            raise InputError(f"The {kind} {quoted(name)} needs {NEEDS[needs[name]]}.")
