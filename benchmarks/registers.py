"""Opening a register's pages in Chromium: 1,000 hazards and 3,000 controls against the sample."""

import statistics
from datetime import date, timedelta

import numpy as np

from benchmarks.measure import report
from benchmarks.pages import opening
from riskcore.base.home import sample_path
from tests.browser import chromium, file, server, upload, visit

HAZARDS, CONTROLS, ROUNDS = 1000, 3000, 9
TITLES = ("Register", "Risk matrix", "Bow-tie", "Controls", "Start")


def large_register():
    """Invented, with the sample's columns. Its 3,000 controls each have a name of their own."""
    random = np.random.default_rng(0)

    def due():
        return date(2026, 1, 1) + timedelta(days=int(random.integers(-100, 700)))

    register = [
        ["ID", "Hazard", "Threats", "Consequences", "L", "S", "Residual L", "Residual S", "Owner", "Review date"]
    ]
    for number, (likelihood, severity) in enumerate(random.integers(1, 6, (HAZARDS, 2)).tolist()):
        scores = [likelihood, severity, max(likelihood - int(random.integers(3)), 1), severity]
        register.append(
            [f"H{number}", f"Hazard {number}", "Fog; Wind", "Injury", *scores, f"Owner {number % 30}", due()]
        )
    controls = [["Control", "Hazard", "Side", "Owner", "Review date"]]
    for number, hazard in enumerate(random.integers(HAZARDS, size=CONTROLS).tolist()):
        side = ("prevention", "recovery")[number % 2]
        controls.append([f"Control {number}", f"H{hazard}", side, f"Owner {number % 30}", due()])
    return file("large.xlsx", Register=register, Controls=controls, Settings="Setting;Value|as of;2026-03-01")


def main():
    with chromium() as browser, server() as (address, _):
        small, large = visit(browser, address), visit(browser, address)
        upload(small, str(sample_path("invented_register")))
        upload(large, large_register())
        for title in TITLES:
            pairs = [(opening(small, title), opening(large, title)) for _ in range(ROUNDS)]
            sample, thousand = (statistics.median(times) for times in zip(*pairs, strict=True))
            first = f"the first time {pairs[0][1]:.2f} s and {pairs[0][0]:.2f} s"
            report(
                f"{title}, times the sample's",
                thousand / sample,
                f"({thousand:.2f} s and {sample:.2f} s; {first})",
                at_most=2,
            )
