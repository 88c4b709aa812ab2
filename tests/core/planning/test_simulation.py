import numpy as np
import pytest

from nph2ph_core.planning.design import TESTS
from nph2ph_core.planning.simulation import Tally, batch_count, draw_trials, run_batches
from tests.planning_support import DELAYED, typed


def test_with_no_effect_every_test_keeps_its_level():
    design = typed(**DELAYED, effect_scale=0, patients=300, dropout=0.005).design
    assert len(set(design.shape)) == 2  # the shape test keeps its weights
    tally = run_batches(design, 20_000, seed=1)
    level = dict.fromkeys(TESTS, 0.025)
    assert tally.power(design) == pytest.approx(level, abs=3 * tally.error(0.025))


def test_the_seed_alone_decides_however_the_batches_are_shared_out():
    design = typed(patients=200).design
    whole = run_batches(design, 450, seed=7)
    parts = [run_batches(design, 450, 7, [index]) for index in range(batch_count(design, 450))]
    assert len(parts) == 5 and sum(reversed(parts), Tally()) == whole and whole.trials == 450
    assert run_batches(design, 450, seed=8) != whole


def test_the_monte_carlo_error():
    assert Tally(trials=10_000).error(0.9) == pytest.approx(0.003)


def test_arms_have_their_planned_sizes_and_nobody_is_seen_after_the_analysis():
    trials = draw_trials(typed(patients=90, allocation=2).design, 5, np.random.default_rng(1))
    assert trials.arm.sum(axis=1).tolist() == [60] * 5 and trials.time.max() < 36


def test_trials_without_an_event_are_not_significant():
    design = typed(patients=4, control_hazard=1e-9).design
    assert run_batches(design, 50, seed=1) == Tally(50, 0, (0,) * len(TESTS))
