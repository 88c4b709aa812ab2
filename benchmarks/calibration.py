"""A seeded study of how often a change is claimed, and how well the intervals cover.

python -m benchmarks.calibration [--trials N] [--resamples N] [--recordings NAME ...] [--keep FOLDER]
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit

from nph2ph_core.analysis import Analysis
from nph2ph_core.arrays import Array
from nph2ph_core.change import POSSIBLE
from nph2ph_core.cox import solve_score
from nph2ph_core.options import Options
from nph2ph_core.risk_sets import count_risk_sets
from nph2ph_core.transform.models import Fitter, Model
from nph2ph_core.transform.process import effect_process
from nph2ph_core.uncertainty import bootstrap
from nph2ph_core.uncertainty.heaps import without_heaps
from nph2ph_core.uncertainty.period_intervals import period_limits, pivots

from .common import print_table
from .scenarios import EFFECTS, RECORDINGS, Simulated, simulated

PARTS = ("before", "after", "ratio")


def one_trial(recording: str, effect: str, index: int, resamples: int) -> dict[str, float]:
    """Simulate one trial and score its answer."""
    seed = [2026, list(RECORDINGS).index(recording), list(EFFECTS).index(effect), index]
    data = simulated(recording, effect, np.random.default_rng(seed))
    analysis = Analysis(data.trial, Options(seed=index, visits=RECORDINGS[recording].visits))
    score: dict[str, float] = {
        "alarm": _p(analysis) < POSSIBLE,
        "claimed": analysis.change.claimed,
        "clear": analysis.change.verdict == "clear",
    }
    score["faultless"] = score["alarm"]
    if data.faultless is not data.trial:
        score["faultless"] = _p(Analysis(data.faultless, Options(seed=index))) < POSSIBLE
    if len(EFFECTS[effect][0]) == 1:
        truth = np.log(EFFECTS[effect][1][0])
        for name, fit in (("overall", analysis.overall), ("Breslow", analysis.breslow)):
            score[name] = fit.low <= truth <= fit.high
    return {k: float(v) for k, v in (score | _intervals(analysis, data, resamples)).items()}


def _p(analysis: Analysis) -> float:
    return analysis.change.test.p if analysis.change.test else 1.0


def limits_alone(analysis: Analysis, model: Model, resamples: int) -> tuple[Array, Array]:
    """The bootstrap's limits for the periods and their ratio, and its changepoints, and no more."""
    quoted = analysis.periods(model)
    job = bootstrap.Resampling(
        analysis.trial, analysis.all_sets, analysis.sets, {}, analysis.options, {}
    )
    draws, times = [], []
    for index, size in enumerate(bootstrap.batch_sizes(analysis.trial, resamples)):
        sets = bootstrap.resampled_sets(job, index, size)
        cuts, found = bootstrap.search_again(model, "process", sets, effect_process(sets))
        draws.append(pivots(analysis.sets, sets, cuts, quoted.ties)[found])
        times.append(np.where(found[:, None], sets.times[cuts], np.nan))
    unheaped = without_heaps(analysis.trial, analysis.sets)
    limits = period_limits(analysis.sets, model, quoted, np.vstack(draws), unheaped)
    return np.vstack(limits), bootstrap.percentile_limits(np.vstack(times))[0]


def _true_effects(analysis: Analysis, model: Model, data: Simulated) -> Array:
    """A period's true β is the constant that expects as many treated events as the true β(t)."""
    sets = count_risk_sets(data.faultless).informative() if data.rebuilt else analysis.sets
    expected = sets.d * expit(data.log_hazard_ratio(sets.time) + sets.log_odds)
    inside = (sets.time >= model.changepoints[0]) == np.arange(2)[:, None]
    beta = solve_score(sets.log_odds, sets.d * inside, np.ones(1), inside @ expected)
    return np.append(beta, np.diff(beta))


def _intervals(analysis: Analysis, data: Simulated, resamples: int) -> dict[str, float]:
    model = Fitter(analysis.sets, analysis.process, analysis.bands).one_changepoint("process")
    quoted = analysis.periods(model)
    limits, times = limits_alone(analysis, model, resamples)
    truths, score = _true_effects(analysis, model, data), {}
    effects = (*quoted.effects, *quoted.ratios)
    for part, (low, high), ordinary, truth in zip(PARTS, limits, effects, truths, strict=True):
        score[part] = low <= truth <= high
        score[f"ordinary {part}"] = ordinary.low <= truth <= ordinary.high
        if ordinary.estimable:
            score[f"width {part}"] = (high - low) / (ordinary.high - ordinary.low)
    starts = EFFECTS[data.effect][0]
    if len(starts) == 2:
        first_late = model.times[np.searchsorted(model.times, starts[1], side="right")]
        score["time"] = times[0] <= first_late <= times[1]
    return score


def _share(scores: pd.DataFrame, *names: str) -> str:
    known = scores.dropna(axis=1, how="all")
    return " / ".join(f"{100 * known[n].mean():.1f}" if n in known else "–" for n in names)


def _claims(scores: pd.DataFrame, effect: str) -> list[str]:
    lost = 100 * (scores["faultless"].mean() - scores["claimed"].mean())
    shares = [_share(scores, name) for name in ("alarm", "claimed", "clear", "faultless")]
    return [*shares, f"{lost:.1f}" if EFFECTS[effect][0][1:] else "–"]


def _coverage(scores: pd.DataFrame, effect: str) -> list[str]:
    widths = " / ".join(f"{scores[f'width {part}'].median():.2f}" for part in PARTS)
    ordinary = _share(scores, *(f"ordinary {part}" for part in PARTS))
    return [*(_share(scores, part) for part in PARTS), widths, ordinary]


def _others(scores: pd.DataFrame, effect: str) -> list[str]:
    claimed = scores[scores["claimed"] == 1]
    others = [_share(scores, name) for name in ("time", "overall", "Breslow")]
    return [str(len(claimed)), _share(claimed, *PARTS), *others]


TABLES = (
    (_claims, ["Bridge test alone", "Claimed", "As clear", "Without the fault", "Power lost"]),
    (_coverage, ["Before", "After", "Ratio", "Median width", "Ordinary intervals"]),
    (_others, ["Claims", "Before / after / ratio", "Changepoint", "Overall", "Breslow's"]),
)


def scenario(
    recording: str, effect: str, trials: int, resamples: int, keep: Path | None
) -> pd.DataFrame:
    """A row of scores for each trial. Those already in the folder `keep` aren't simulated again."""
    path = keep and keep / f"{recording} - {effect} - {trials} by {resamples}.csv"
    if path and path.exists():
        return pd.read_csv(path)
    scores = pd.DataFrame(one_trial(recording, effect, i, resamples) for i in range(trials))
    if path:
        path.parent.mkdir(parents=True, exist_ok=True)
        scores.to_csv(unfinished := path.with_suffix(".part"), index=False)
        unfinished.replace(path)
    return scores


def main(trials: int, resamples: int, recordings: list[str], keep: Path | None) -> None:
    scores = {
        (name, effect): scenario(name, effect, trials, resamples, keep)
        for name in recordings
        for effect in RECORDINGS[name].effects
    }
    for cells, header in TABLES:
        rows = [[name, effect, *cells(frame, effect)] for (name, effect), frame in scores.items()]
        print_table(["Data", "Effect", *header], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=400, help="for each scenario")
    parser.add_argument("--resamples", type=int, default=400)
    parser.add_argument("--recordings", nargs="+", choices=RECORDINGS, default=list(RECORDINGS))
    parser.add_argument("--keep", type=Path, help="a folder for the scores, to resume from")
    main(**vars(parser.parse_args()))
