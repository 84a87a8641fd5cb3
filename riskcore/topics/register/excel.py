"""The matrix and the ranked risks, to paste from Excel into slides."""

import numpy as np

from riskcore.topics.register.matrix import SHADES, Matrix
from riskcore.topics.register.results import Register
from riskcore.views.native import Bars, ColouredGrid, cell_lines
from riskcore.views.theme import BLUE, MOST_BARS, RED


def coloured(matrix: Matrix) -> ColouredGrid:
    rows, columns = matrix.bands.shape

    def cell(row: int, column: int) -> tuple[str, str]:
        names = [matrix.register.names[each] for each in matrix.members.get((row, column), [])]
        return "\n".join(cell_lines(names)), SHADES[matrix.bands[row, column]]

    return ColouredGrid(
        f"Frequency, and severity in {matrix.unit} each time",
        ["\n".join(label).strip() for label in matrix.row_labels[::-1]],
        ["\n".join(label).strip() for label in matrix.column_labels],
        [[cell(row, column) for column in range(columns)] for row in reversed(range(rows))],
    )


def ranked(register: Register, unit: str) -> Bars:
    done, begun = register.now.harm, register.started
    largest = sorted(range(len(done)), key=lambda at: -max(done[at], begun[at]))[:MOST_BARS]
    shown = [at for at in register.ranked.tolist() if at in largest and done[at] + begun[at]]
    series = {"Harm done there": done[shown].tolist(), "Harm begun there": begun[shown].tolist()}
    if np.allclose(done, begun, rtol=1e-9, atol=0):  # no event sets off another
        series = {"Harm": series["Harm done there"]}
    return Bars(f"Harm ({unit} a year)", [register.names[at] for at in shown], series, (RED, BLUE)[: len(series)])
