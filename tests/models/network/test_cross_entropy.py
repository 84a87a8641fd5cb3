import numpy as np
import pytest

from riskcore.models.network.rare_events.cells import CELLS
from riskcore.models.network.rare_events.cross_entropy import CrossEntropyRun, Status
from riskcore.models.network.rare_events.mixture import Component


@pytest.mark.parametrize(("width", "status"), [(0.2, Status.RUNNING), (0, Status.TOO_RARE)])
def test_an_event_is_not_called_too_rare_while_exploring_samples_meet_it(width, status):
    """The density has followed a corner with a chance of 2e-15. The event is the middle of the interval, if any."""
    run = CrossEntropyRun((), [], ["draw"], component=Component({"draw": np.eye(CELLS)[0]}))
    proposal, rng = run.proposal(), np.random.default_rng(0)
    uniforms = {"draw": rng.random(run.size)}
    proposal.transform(uniforms, slice(None))
    numbers = uniforms["draw"]
    shortfall = np.where(numbers < 2e-15, rng.random(run.size) + 1e-6, 2.0)
    shortfall[np.abs(numbers - 0.5) < width] = 0
    shortfall[np.argmin(numbers)] = 1e-6  # a near miss, by which the event looks thin

    run.update(shortfall, numbers[None], proposal)

    assert run.status is status
