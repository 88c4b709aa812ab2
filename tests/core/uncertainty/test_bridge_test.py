import pytest
from pytest import approx

import nph2ph
from nph2ph_core.uncertainty import bridge_test
from tests.support import simulated


def test_the_bridge_p_is_never_zero():
    assert nph2ph.analyze(simulated(600)).change.test.p == 1 / 2000


@pytest.mark.parametrize("grid", [None, 2.0])
def test_the_limiting_process_agrees_with_redrawn_events(grid, monkeypatch):
    trial = simulated(1500, ratios=(0.6, 0.7), grid=grid)
    redrawn = nph2ph.analyze(trial).change.test
    monkeypatch.setattr(bridge_test, "REDRAW_UP_TO", 0)
    limiting = nph2ph.analyze(trial).change.test
    assert (redrawn.method, limiting.method) == ("redrawn events", "limiting process")
    assert 0.02 < redrawn.p < 0.98
    assert limiting.p == approx(redrawn.p, abs=0.05)  # three standard errors of the difference
