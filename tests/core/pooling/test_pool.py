from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from lifelines import KaplanMeierFitter
from lifelines.utils import restricted_mean_survival_time

import nph2ph
from benchmarks import scenarios
from nph2ph_core.analysis import Analysis
from nph2ph_core.errors import Nph2phError
from nph2ph_core.options import Options
from nph2ph_core.pooling.comparisons import Common, side_by_side
from nph2ph_core.pooling.member import Member
from nph2ph_core.pooling.overlap import same_sizes
from nph2ph_core.pooling.search import _summed_bridges
from nph2ph_core.uncertainty.heaps import without_heaps
from tests.pooling_support import FIVE, THREE, real_trial, together
from tests.support import frame_of, shared, simulated, trial_of


def numbers(pool, sign=1, rate=1):
    change = pool.change
    estimates = [pool.overall, change.early, change.late, change.ratio]
    limits = [sorted([sign * each.effect.low, sign * each.effect.high]) for each in estimates]
    rmst = sign * pool.rmst.effect.beta / rate
    return [*np.ravel(limits), change.time / rate, sign * change.z, change.p, rmst]


def test_order_arms_and_unit_change_nothing_but_sign_and_scale():
    trials = {name: real_trial(name) for name in THREE}
    expected = pytest.approx(numbers(together(trials, pool=True).pooled), rel=1e-6)
    assert numbers(together(THREE[::-1], pool=True).pooled) == expected
    swapped = {name: replace(trial, arm=~trial.arm) for name, trial in trials.items()}
    assert numbers(together(swapped, pool=True).pooled, sign=-1) == expected
    days = {n: replace(t, time=t.time * 30.4375, unit="days") for n, t in trials.items()}
    assert numbers(together(days, pool=True).pooled, rate=30.4375) == expected
    mixed = together(trials | {"oak": days["oak"]}, pool=True)
    assert (mixed.unit, mixed.converted) == ("months", {"oak": "days"})
    assert numbers(mixed.pooled) == expected


def test_a_comparisons_own_times_are_converted_with_it():
    weeks = replace(simulated(seed=2), unit="weeks")
    analyses = {
        "a": Analysis(replace(simulated(), unit="days")),
        "b": Analysis(weeks, Options(changepoint=6, milestones=(2, 4))),
    }
    options = side_by_side(analyses).analyses["b"].options
    assert (options.changepoint, options.milestones) == (42, (14, 28))


def test_the_drawn_paths_have_the_covariance_of_each_trials_own_bridge():
    rng = np.random.default_rng(1)
    information = rng.exponential(1, (3, 6)) * [[1, 1, 1, 0, 0, 0], [1] * 6, [5, 0, 1, 1, 9, 1]]
    so_far = information.cumsum(axis=1)
    early, total = so_far[:, :-1, None], so_far[:, -1:, None]
    expected = (np.minimum(early, early.mT) - early * early.mT / total).sum(axis=0)
    paths = np.vstack([_summed_bridges(so_far, rng) for _ in range(50)])
    assert np.cov(paths.T) == pytest.approx(expected, abs=0.02 * expected.max())


def test_trials_with_their_own_constant_ratios_and_follow_up_show_no_change():
    short = simulated(3000, (1.2, 1.2), 1)
    short = replace(short, time=np.minimum(short.time, 4), event=short.event & (short.time < 4))
    change = together(
        {"short": short, "long": simulated(3000, (0.5, 0.5), 2)}, pool=True
    ).pooled.change
    assert (change.verdict, change.shared) == ("none", False)


def test_copies_of_patients_are_no_evidence_once_they_are_clusters():
    def copied(seed, clustered):
        trial = simulated(120, (1, 1), seed)
        rows = np.repeat(np.arange(120), 8)
        return replace(trial.subset(rows), cluster=rows if clustered else None)

    plain = together({str(seed): simulated(120, (1, 1), seed) for seed in (1, 2)}, pool=True)
    clustered = together({str(seed): copied(seed, True) for seed in (1, 2)}, pool=True)
    assert plain.pooled.change.p > 0.1
    assert clustered.pooled.change.p > 0.1
    assert clustered.pooled.overall.effect.se == pytest.approx(
        plain.pooled.overall.effect.se, rel=0.1
    )


def test_a_period_with_events_in_one_arm_gets_petos_estimate_and_an_empty_one_none():
    member = Member(Analysis(trial_of([1, 2, 5, 6, 7, 8], [1, 1, 1, 1, 0, 0], [1, 1, 0, 1, 0, 0])))
    early, empty, _ = member.terms((3, 4), "breslow")
    # The treated are 3 of 6, and then 2 of 5.
    score, information = 1 / 2 + 3 / 5, 1 / 4 + 6 / 25
    assert (early.value, early.variance) == pytest.approx((score / information, 1 / information))
    assert early.by_score
    assert empty is None


def test_one_trials_heavy_ties_make_all_efrons():
    tied = simulated(2000, (0.3, 0.3), 3, grid=6)
    pool = together({"tied": tied, "exact": simulated()}, pool=True).pooled
    assert pool.ties == "efron"
    assert pool.overall.terms["tied"].value == Analysis(tied).efron.beta


def test_a_faint_change_widens_only_the_limits_on_the_side_of_no_change():
    pool = together(THREE, pool=True).pooled
    change, chosen = pool.change, pool.at(pool.change.time).change
    assert abs(change.z) < 3.5
    for name, side in (("early", change.z < 0), ("late", change.z > 0), ("ratio", change.z > 0)):
        found, plain = getattr(change, name).effect, getattr(chosen, name).effect
        reach = [(found.low - found.beta) / (plain.low - plain.beta)]
        reach += [(found.high - found.beta) / (plain.high - plain.beta)]
        assert reach == pytest.approx([1.6, 1] if side else [1, 1.6])


def test_leaving_one_out_is_the_pool_of_the_others():
    pool = together(FIVE, pool=True).pooled
    row, others = pool.leave_one_out[0], together(FIVE[1:], pool=True).pooled
    assert (row.name, row.overall.effect) == (FIVE[0], others.overall.effect)
    assert row.time == others.change.time
    assert row.late.effect == others.at(pool.change.time).change.late.effect


def test_restricted_means_are_pooled_up_to_the_shortest_horizon():
    pool = together(THREE, pool=True).pooled
    arms = {
        n: [(t.time[a], t.event[a]) for a in (~t.arm, t.arm)]
        for n in THREE
        for t in [real_trial(n)]
    }
    assert pool.horizon == min(time.max() for own in arms.values() for time, _ in own)
    for name, own in arms.items():
        curves = (KaplanMeierFitter().fit(*arm) for arm in own)
        control, treated = (restricted_mean_survival_time(c, pool.horizon) for c in curves)
        assert pool.rmst.terms[name].value == pytest.approx(treated - control, abs=0.01)


def test_endpoints_of_one_file_have_the_same_patients():
    path = shared("covariates/colon.csv")
    arms = {"arm": "rx", "control": "Obs", "treated": "Lev"}
    trials = {str(n): nph2ph.read_trial(path, where=f"etype={n}", **arms) for n in (1, 2)}
    assert same_sizes(trials) == [["1", "2"]]
    assert together(trials).pooled is None
    with pytest.raises(Nph2phError, match="“1” and “2” have the same patients"):
        _ = together(trials, pool=True).pooled


def test_stacked_trials_may_number_their_patients_afresh(tmp_path):
    frames = [frame_of(simulated(seed=n)).sample(frac=1, random_state=n) for n in (1, 2)]
    frames = [own.assign(id=range(200), study=name) for name, own in zip("AB", frames, strict=True)]
    pd.concat(frames).to_csv(path := tmp_path / "stacked.csv", index=False)
    trials = {s: nph2ph.read_trial(path, where=f"study={s}", id="id") for s in "AB"}
    assert together(trials, pool=True).pooled.overall.trials == 2


@pytest.mark.parametrize(
    ("trials", "common", "words"),
    [
        (lambda: ["oak"], {}, "One trial alone"),
        (lambda: ["keynote006_q2w", "keynote006_q3w"], {}, "same patients: an arm"),
        (lambda: {"a": simulated(), "oak": real_trial("oak")}, {}, "none in “a”; months in “oak”"),
        (lambda: THREE, {"changepoint": 99}, "both sides of 99"),
        (lambda: dict.fromkeys(map(str, range(61)), simulated(20)), {}, "at most 60"),
    ],
)
def test_refusals_give_the_cause(trials, common, words):
    with pytest.raises(Nph2phError, match=words):
        _ = together(trials(), pool=True, **common).pooled


def test_named_periods_are_common_to_all_and_refit_nothing_else():
    analysis = Analysis(simulated())
    _ = analysis.models
    shown = side_by_side({"a": analysis}, Common(split=(6,))).analyses["a"]
    assert [period.stop for period in shown.split] == [6, np.inf]
    assert shown.models["ph"] is analysis.models["ph"]
    assert analysis.split == ()


def test_clicks_that_pass_for_a_schedule_are_spread_and_late_scans_are_grouped():
    rng = np.random.default_rng(1)
    clicks = Analysis(scenarios.simulated("clicked curves", "PH", rng).trial)
    assert [own.kind for own in without_heaps(clicks.trial, clicks.sets)] == ["scans", "digitizing"]
    assert Member(clicks).heaps == "digitizing"
    assert Member(clicks).unheaped.sets.d.max() <= 2
    assert Member(Analysis(scenarios.simulated("late scans", "PH", rng).trial)).heaps == "scans"
