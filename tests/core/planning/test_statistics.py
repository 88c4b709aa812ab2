import numpy as np
import pytest

import nph2ph
from nph2ph_core.planning.design import STATISTICS
from nph2ph_core.planning.simulation import draw_trials
from nph2ph_core.planning.statistics import statistics_of
from tests.planning_support import CROSSING, typed
from tests.support import trial_of

DESIGN = typed(**CROSSING, patients=150, allocation=2, dropout=0.01, horizon=18).design
TRIALS = draw_trials(DESIGN, 3, np.random.default_rng(1))


@pytest.fixture(params=range(3))
def one(request):
    row = request.param
    z = dict(zip(STATISTICS, statistics_of(DESIGN, TRIALS).z[row], strict=True))
    return z, trial_of(TRIALS.time[row], TRIALS.event[row], TRIALS.arm[row])


def test_they_equal_the_analysis_of_the_same_trial(one):
    z, trial = one
    own = nph2ph.analyze(trial, horizon=18, milestones=[18]).to_dict()
    assert z["logrank"] ** 2 == pytest.approx(own["tests"]["logrank"]["chisq"], abs=1e-9)
    combined = [-z[name] for name in ("logrank", "fh01", "fh10", "fh11")]
    assert combined == pytest.approx(own["tests"]["maxcombo"]["z"], abs=1e-9)
    for name, contrast in (("rmst", own["rmst"]), ("milestone", own["milestones"][0])):
        assert z[name] == pytest.approx(contrast["difference"] / contrast["se"], abs=1e-9)


def test_the_modest_and_the_shape_test_event_by_event(one):
    z, trial = one
    times = np.sort(trial.time[trial.event])
    at_risk = np.array([np.sum(trial.time >= t) for t in times])
    p = np.array([trial.arm[trial.time >= t].mean() for t in times])
    treated = np.array([trial.arm[trial.time == t][0] for t in times])
    before = np.array([np.prod(1 - 1 / at_risk[times < t]) for t in times])
    floor = np.prod(1 - 1 / at_risk[times <= DESIGN.modest_time])
    weights = {
        "modest": 1 / np.maximum(before, floor),
        "shape": np.where(times < 4, 0, -np.log(0.45)),  # early harm has no weight
    }
    for name, w in weights.items():
        assert z[name] == pytest.approx(w @ (p - treated) / np.sqrt(w**2 @ (p * (1 - p))), abs=1e-9)
