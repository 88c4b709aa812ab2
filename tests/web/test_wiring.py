from nph2ph.web.workers.settings import analysis_for
from tests.support import simulated


def test_a_refused_setting_leaves_the_others():
    settings = {"horizon": "900", "milestones": "3; 6", "epsilon": "0.9", "seed": "x"}
    analysis, refusals = analysis_for(simulated(), settings)
    assert set(refusals) == {"horizon", "epsilon", "seed"}
    assert [milestone.time for milestone in analysis.standard.milestones] == [3, 6]
