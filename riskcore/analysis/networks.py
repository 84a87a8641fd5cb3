"""The analysis of a study's risk network."""

from dataclasses import dataclass, replace

from riskcore.analysis.memo import Memo
from riskcore.arrays import Array
from riskcore.decision.criteria import Criterion, worst_first
from riskcore.errors import Problems
from riskcore.network import tradeoff
from riskcore.network.model import Network
from riskcore.network.sampling import USUAL_SAMPLES, Run, run
from riskcore.network.tradeoff import Axis, Influence, Surface
from riskcore.settings import Settings
from riskcore.workbook.read_network import with_evidence

MOST_PAIRED = 16
_SURFACE_SAMPLES = 131_072


def _given(network: Network, conditions: tuple[str, ...]) -> Network:
    problems = Problems()
    given = with_evidence(
        replace(network, evidence=()), [(text, f"Condition {at}") for at, text in enumerate(conditions, 1)], problems
    )
    problems.raise_any()
    return given


@dataclass(frozen=True)
class Networks:
    network: Network
    settings: Settings
    memo: Memo

    @property
    def run(self) -> Run:
        return self.memo(run, self.network, self.settings.samples, self.settings.seed)

    def given(self, conditions: tuple[str, ...]) -> "Networks":
        """With these conditions in place of the Evidence sheet."""
        same = conditions == tuple(each.text for each in self.network.evidence)
        return self if same else replace(self, network=self.memo(_given, self.network, conditions))

    @property
    def axes(self) -> dict[str, Axis]:
        return self.memo(tradeoff.axes, self.network, self.settings.seed)

    def influence(self, n: float | None) -> Influence:
        return self.memo(tradeoff.influence, self.network, tuple(self.axes.values()), n, self.settings.seed)

    def telling_size(self, criteria: tuple[Criterion, ...]) -> int:
        """The round N nearest to where the curve is worst against the criteria."""
        assert self.run.total is not None
        return int(float(f"{worst_first(self.run.total, criteria)[0].at_n:.1g}"))

    def pairs(self, n: float | None) -> tuple[tuple[Axis, ...], Array]:
        """The most influential inputs, and the share of the risk that each pair of them can remove."""
        inputs = tuple(swing.axis for swing in self.influence(n).swings[:MOST_PAIRED])
        return inputs, self.memo(tradeoff.cut_by_pair, self.network, inputs, n, self.settings.seed)

    def surface(self, grid: tuple[Axis, ...], n: float | None) -> Surface:
        samples = min(self.settings.samples or USUAL_SAMPLES, _SURFACE_SAMPLES)
        return self.memo(tradeoff.surface, self.network, grid, n, samples, self.settings.seed)
