"""A seeded study of adjustment, subgroups and clusters: false claims, explanations and coverage.

python -m benchmarks.covariate_study [--trials N] [--resamples N] [--unequal]
"""

import argparse
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.special import log_ndtr

from nph2ph_core.analysis import Analysis
from nph2ph_core.arrays import Array
from nph2ph_core.columns import Covariates, Grouping, Term
from nph2ph_core.cox import Z95
from nph2ph_core.options import Options
from nph2ph_core.trial import Trial
from nph2ph_core.uncertainty.bootstrap import run_bootstrap

from .common import print_table

_HAZARD, _BETA = 0.06, float(np.log(0.7))


def _trial(rng: Generator, arm: Array, risk: Array, delayed: bool = False, **more: Any) -> Trial:
    """`risk` is each patient's log relative hazard. A delay halves the treated's from month 6."""
    time = rng.exponential(size=len(arm)) / (_HAZARD * np.exp(risk))
    if delayed:
        time = np.where(arm & (time > 6), 6 + 2 * (time - 6), time)
    end = rng.uniform(18, 36, len(arm))
    return Trial(np.minimum(time, end), time <= end, arm, **more)


def _lines(values: Array) -> Covariates:
    return Covariates(tuple(Term(f"x{index}") for index in range(values.shape[1])), values)


def _halves(rng: Generator, patients: int, count: int) -> tuple[Grouping, ...]:
    return tuple(Grouping(f"z{i}", ("a", "b"), rng.integers(0, 2, patients)) for i in range(count))


def adjusted(rng: Generator, patients: int, terms: int, confounded: bool = False) -> Trial:
    x = rng.standard_normal((patients, terms))
    arm = rng.random(patients) < (1 / (1 + np.exp(-x[:, 0])) if confounded else 0.5)
    return _trial(rng, arm, _BETA * arm + x[:, :2] @ (0.7, 0.3), covariates=_lines(x))


def clustered(rng: Generator, clusters: int, size: int, whole: bool) -> Trial:
    """Times are tied by a normal copula, so that each patient's own hazard ratio stays constant."""
    cluster = np.repeat(np.arange(clusters), size)
    arm = (cluster if whole else np.arange(len(cluster))) % 2 == 1
    shared = 0.1 if whole else 0.5
    z = np.sqrt(shared) * rng.standard_normal(clusters)[cluster]
    z += np.sqrt(1 - shared) * rng.standard_normal(len(cluster))
    time, end = -log_ndtr(z) / (_HAZARD * np.exp(_BETA * arm)), rng.uniform(18, 36, len(arm))
    return Trial(np.minimum(time, end), time <= end, arm, cluster=cluster)


def sites(rng: Generator, treated: int, shared: float, uneven: bool = False) -> Trial:
    """No effect, in 30 sites of about 10 patients. `shared` is the copula's correlation in a site."""
    sizes = np.ceil(rng.lognormal(np.log(6), 1, 30)).astype(int) if uneven else np.full(30, 10)
    site = np.repeat(np.arange(30), sizes)
    z = np.sqrt(shared) * rng.standard_normal(30)[site]
    z += np.sqrt(1 - shared) * rng.standard_normal(len(site))
    time, end = -log_ndtr(z) / _HAZARD, rng.uniform(18, 36, len(site))
    return Trial(np.minimum(time, end), time <= end, site < treated, cluster=site)


def recurrent(rng: Generator, patients: int = 150) -> Trial:
    """Each patient has a rate of their own, and is followed beyond every event."""
    rows = []
    for patient in range(patients):
        end, rate = rng.uniform(18, 36), _HAZARD * np.exp(_BETA * (patient % 2)) * rng.gamma(1)
        times = np.append(rng.uniform(0, end, rng.poisson(rate * end)), end)
        stops = np.unique(np.ceil(1e4 * times) / 1e4)  # a row must have some length
        rows += [(patient, *span, span[1] < end) for span in zip([0, *stops], stops, strict=False)]
    who, start, stop, event = np.array(rows).T
    codes = who.astype(int)
    return Trial(stop, event, codes % 2, start=start, patient=codes, cluster=codes)


def delayed(rng: Generator, patients: int, subgroups: bool) -> Trial:
    arm, flat = np.arange(patients) % 2 == 1, np.zeros(patients)
    if subgroups:
        return _trial(rng, arm, flat, True, subgroups=_halves(rng, patients, 10))
    return _trial(rng, arm, flat, True, covariates=_lines(rng.standard_normal((patients, 10))))


def mixture(rng: Generator, noise: int, patients: int = 440) -> Trial:
    """As in IPASS: the treatment helps the 60% with a mutation, and harms the others."""
    arm, mutated = np.arange(patients) % 2 == 1, rng.random(patients) < 0.6
    risk = np.log(2) + arm * np.log(np.where(mutated, 0.48, 2.85))
    marker = Grouping("marker", ("absent", "present"), mutated.astype(int))
    return _trial(rng, arm, risk, subgroups=(marker, *_halves(rng, patients, noise)))


@dataclass(frozen=True)
class Scenario:
    name: str
    draw: Callable[[Generator], Trial]


CONSTANT = (
    Scenario("adjusted, 600 patients, 2 terms", lambda rng: adjusted(rng, 600, 2)),
    Scenario("adjusted, 150 patients, 10 terms", lambda rng: adjusted(rng, 150, 10)),
    Scenario("adjusted, 600 confounded patients", lambda rng: adjusted(rng, 600, 2, True)),
    Scenario("200 pairs", lambda rng: clustered(rng, 200, 2, whole=False)),
    Scenario("recurrent events of 150 patients", recurrent),
    Scenario("40 randomised centres of 15", lambda rng: clustered(rng, 40, 15, whole=True)),
)
CHANGING = (
    Scenario("delayed, 600 patients, 10 noise covariates", lambda rng: delayed(rng, 600, False)),
    Scenario("delayed, 600 patients, 10 noise subgroups", lambda rng: delayed(rng, 600, True)),
    Scenario("delayed, 150 patients, 10 noise subgroups", lambda rng: delayed(rng, 150, True)),
    Scenario("mixture, 440 patients", lambda rng: mixture(rng, 0)),
    Scenario("mixture, with 9 noise subgroups", lambda rng: mixture(rng, 9)),
)
UNEQUAL = tuple(
    Scenario(
        f"{treated} of 30 treated{', unequal sizes' * uneven}, correlation {shared}",
        partial(sites, treated=treated, shared=shared, uneven=uneven),
    )
    for treated, uneven in ((2, False), (5, False), (5, True), (15, True))
    for shared in (0, 0.1)
)


def _constant(analysis: Analysis, resamples: int, beta: float = _BETA) -> dict[str, bool]:
    job = analysis.resampling
    job = replace(job, models={"changepoint": job.models["changepoint"]})
    limits = run_bootstrap(job, resamples).models["changepoint"]
    intervals = [(analysis.overall.low, analysis.overall.high), *limits.periods, *limits.ratios]
    truths = {"overall": beta, "before": beta, "after": beta, "ratio": 0.0}
    covered = zip(truths.items(), intervals, strict=True)
    return {"claimed": analysis.change.claimed} | {
        n: low <= t <= high for (n, t), (low, high) in covered
    }


def _without_effect(analysis: Analysis, resamples: int) -> dict[str, bool]:
    assert analysis.multivariable
    fit = analysis.multivariable.breslow
    alone = abs(fit.beta[0]) > Z95 * fit.covariance[0, 0] ** 0.5
    return {"alone": alone, "quoted": analysis.overall.p < 0.05} | _constant(analysis, resamples, 0)


def _is_explained(analysis: Analysis) -> bool | None:
    """None unless a change is claimed, which is when an explanation is sought."""
    if not Analysis(replace(analysis.trial, covariates=None), analysis.options).change.claimed:
        return None
    found = [analysis.adjustment and analysis.adjustment.explanation]
    found += [each.explanation for each in analysis.subgroups]
    return any(each and each.verdict == "explains" for each in found)


def _analyses(scenario: Scenario, trials: int) -> list[Analysis]:
    number = [*CONSTANT, *CHANGING, *UNEQUAL].index(scenario)
    draws = (scenario.draw(np.random.default_rng([2026, number, i])) for i in range(trials))
    return [Analysis(trial, Options(seed=index)) for index, trial in enumerate(draws)]


def main(trials: int, resamples: int, unequal: bool = False) -> None:
    rows = []
    for scenario in UNEQUAL:
        usable = [each for each in _analyses(scenario, trials) if "changepoint" in each.models]
        scores = pd.DataFrame(_without_effect(each, resamples) for each in usable)
        rows.append([scenario.name, str(len(usable)), *(f"{100 * x:.1f}" for x in scores.mean())])
    rates = ["Robust alone", "Significant", "Claimed", "Overall", "Before", "After", "Ratio"]
    print_table(["No effect", "Trials", *rates], rows)
    if unequal:
        return
    rows = []
    for scenario in CONSTANT:
        scores = pd.DataFrame(_constant(each, resamples) for each in _analyses(scenario, trials))
        rows.append([scenario.name, *(f"{100 * share:.1f}" for share in scores.mean())])
    print_table(["One hazard ratio", "Claimed", "Overall", "Before", "After", "Ratio"], rows)
    rows = []
    for scenario in CHANGING:
        claims = [v for v in map(_is_explained, _analyses(scenario, trials)) if v is not None]
        rows.append([scenario.name, str(len(claims)), f"{100 * np.mean(claims):.1f}"])
    print_table(["A changing ratio", "Claims", "Explained"], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=1000, help="for each scenario")
    parser.add_argument("--resamples", type=int, default=400)
    parser.add_argument("--unequal", action="store_true", help="the unequal clusters alone")
    main(**vars(parser.parse_args()))
