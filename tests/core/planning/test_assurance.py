import numpy as np
import pytest
from scipy.stats import norm

import nph2ph
from nph2ph_core.planning.assurance import draw_effects
from nph2ph_core.planning.basis import Basis
from tests.planning_support import fitted
from tests.support import simulated


def test_under_one_ratio_it_is_the_normal_prior_s():
    analysis = nph2ph.analyze(simulated(600, (0.75, 0.75)), model="ph")
    plan, effect = fitted(analysis, patients=900), analysis.overall
    root = np.sqrt(plan.events / 4)  # O'Hagan's formula, on Schoenfeld's approximation
    expected = norm.cdf((-effect.beta * root - 1.96) / np.hypot(1, effect.se * root))
    assurance = plan.assure(500)
    assert assurance.power["logrank"] == pytest.approx(expected, abs=0.03)
    assert assurance.power["logrank"] < plan.power["logrank"] - 0.05
    assert (assurance.resamples, assurance.left_out) == (500, 0)


def test_each_resample_has_its_own_changepoint_unless_the_user_fixed_it():
    def cuts(**options):
        basis = Basis(nph2ph.analyze(simulated(), **options))
        effects = draw_effects(basis, 1, 0, 30)
        return {float(e.starts[e.ratio != e.ratio[0]][0]) for e in effects}

    assert len(cuts(model="changepoint")) > 5 and cuts(changepoint=6) == {6}


@pytest.mark.parametrize("model", ["ph", "changepoint", "two_changepoints", "legendre"])
def test_the_resamples_gather_round_the_fit_even_under_heavy_ties(model):
    basis = Basis(nph2ph.analyze(simulated(3000, (0.3, 0.8), grid=2), model=model))
    early = [np.log(effect.ratio[0]) for effect in draw_effects(basis, 1, 0, 40)]
    assert np.median(early) == pytest.approx(np.log(basis.effect.ratio[0]), abs=0.08)


def test_a_typed_effect_has_none():
    assert fitted(nph2ph.analyze(simulated()), hazard_ratio=0.7).assure(100) is None
