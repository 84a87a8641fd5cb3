"""The main figures of two versions of a study, side by side."""

import numpy as np
import pandas as pd

from riskcore.analysis.core import Analysis


def _figures(analysis: Analysis) -> dict[str, float]:
    figures: dict[str, float] = {}
    if analysis.has("deaths"):
        figures |= {
            f"{name}: expected deaths a year": float(curve.expected.value) for name, curve in analysis.curves.items()
        }
    if analysis.has("losses"):
        figures["Expected loss a year"] = float(analysis.cascades.expected_loss.value)
    if analysis.has("cascades"):
        figures |= {
            f"{name}: times a year": total
            for name, total in zip(analysis.cascades.model.events, analysis.cascades.totals, strict=True)
        }
    if analysis.has("process"):
        found = analysis.processes
        figures |= {
            f"{found.process.label(state)}: share of time": share
            for state, share in enumerate(found.prediction.long_run.limit)
        }
    if analysis.has("network"):
        figures |= {
            f"{node.name}: mean": analysis.networks.run.nodes[node.key].mean for node in analysis.networks.network.nodes
        }
    return figures


def changes(original: Analysis, edited: Analysis) -> pd.DataFrame:
    """Those that changed come first."""
    frame = pd.DataFrame({"original": _figures(original), "edited": _figures(edited)})
    frame["change (%)"] = (100 * (frame.edited / frame.original.replace(0, np.nan) - 1)).round(9)
    same = np.isclose(frame.original, frame.edited, rtol=1e-11, atol=0, equal_nan=True)
    return frame.iloc[np.argsort(same, kind="stable")].reset_index(names="figure")
