"""A plan as strict JSON. Every key here is public, and described in docs/reference.md."""

import math
from dataclasses import asdict

from scipy.special import ndtr

from nph2ph.report.writers.dictionary import Json, strict
from nph2ph_core.messages import typed
from nph2ph_core.planning.benefit import no_benefit
from nph2ph_core.planning.design import TESTS
from nph2ph_core.planning.plan import Curves, Plan
from nph2ph_core.planning.pooled import PoolBasis
from nph2ph_core.planning.sequential import Stopping, bounds_as_ratios, ratios_if_stopped

from . import words
from .cautions import warnings_of
from .protocol import protocol

_ARMS = ("control", "treated")


def plan_dictionary(plan: Plan) -> Json:
    design, usual, assurance, tally = plan.design, plan.one_ratio, plan.assurance, plan.simulation
    arms = zip(_ARMS, design.arm_sizes, plan.arm_events, design.hazards.medians, strict=True)
    sized = not no_benefit(plan)
    result = {
        "schema_version": 1,
        "answer": {"sentences": words.sentences(plan)},
        "warnings": [typed(warning, "terminal") for warning in warnings_of(plan)],
        "inputs": _inputs(plan),
        "fit": _fit(plan),
        "pool": plan.pool and _pool(plan, plan.pool),
        "events": plan.events,
        "arms": {arm: {"n": n, "events": events, "median": m} for arm, n, events, m in arms},
        "tests": {name: numbers_of(plan, name, sized) for name in TESTS},
        "shape_weights": design.shape,
        "one_hazard_ratio": {
            "hazard_ratio": usual.hazard_ratio,
            "patients": _whole(usual.patients) if sized else None,
            "power": usual.power if sized else None,
        },
        "assurance": assurance
        and {"resamples": 0 if plan.pool else assurance.resamples, "missing": assurance.left_out},
        "simulation": tally and {"trials": tally.trials, "events": tally.mean_events},
        "over_time": _curves("duration", plan.over_time),
        "over_size": _curves("patients", plan.over_size),
        "analyses": analyses_of(plan),
        "stopping": plan.looks
        and {name: each and _ending(each) for name, each in ways_of(plan).items()},
        "protocol": protocol(plan),
    }
    return dict(strict(result))


def numbers_of(plan: Plan, name: str, sized: bool) -> Json:
    simulated = plan.simulated_power[name] if plan.simulated_power else math.nan
    return {
        "power": plan.power[name],
        "patients": _whole(plan.patients_needed[name]) if sized else None,
        "events": plan.events_needed[name] if sized else None,
        "assurance": plan.assurance and plan.assurance.power[name],
        "simulated_power": simulated,
        "simulated_se": plan.simulation and plan.simulation.error(simulated),
        "can_favour_never_better": name in plan.can_favour_never_better,
    }


def ways_of(plan: Plan) -> dict[str, Stopping | None]:
    return {
        "effect": plan.stopping,
        "no_effect": plan.stopping_without_effect,
        "simulated": plan.simulated_stopping,
    }


def _ending(stopping: Stopping) -> Json:
    expected = {name: value for name, value in vars(stopping).items() if isinstance(value, float)}
    return {"power": stopping.power, **expected}


def _bound(z: float, ratio: float | None) -> Json | None:
    return {"z": z, "p": ndtr(-z), "hazard_ratio": ratio} if math.isfinite(z) else None


def analyses_of(plan: Plan) -> list[Json]:
    if (looks := plan.looks) is None:
        return []
    test = plan.inputs.test
    stopped, ratios = ratios_if_stopped(looks, test), bounds_as_ratios(looks, test)
    return [
        {
            "time": looks.times[k],
            "events": looks.events[k],
            "patients": looks.patients[k],
            "hazard_ratio": looks.hazard_ratios[k],
            "hazard_ratio_if_stopped": stopped[k],
            "alpha_spent": looks.spent(test)[k],
            "efficacy_bound": _bound(looks.bounds(test)[k], ratios[k]),
            "futility_bound": _bound(looks.futility_z[k], futility),
        }
        | {
            name: way
            and {"time": way.time[k], "efficacy": way.efficacy[k], "futility": way.futility[k]}
            for name, way in ways_of(plan).items()
        }
        for k, futility in enumerate((*looks.schedule.futility, None))
    ]


def _whole(patients: float) -> int | None:
    return int(patients) if math.isfinite(patients) else None


def _inputs(plan: Plan) -> Json:
    """With nothing left open, so that they give the same plan without the trial."""
    return asdict(plan.inputs) | {
        "control_from": None,
        "periods": plan.hazards.starts,
        "control_hazard": plan.hazards.control,
        "hazard_ratio": plan.hazards.ratio,
        "dropout": plan.design.dropout,
        "horizon": plan.design.horizon,
        "modest_time": plan.design.modest_time,
        "unit": plan.unit,
    }


def _fit(plan: Plan) -> Json | None:
    if plan.basis is None:
        return None
    trial = plan.basis.analysis.trial
    return {
        "control": trial.control,
        "treated": trial.treated,
        "model": plan.basis.name if plan.has_fitted_effect else None,
        "follow_up": plan.follow_up,
        "share_of_events_beyond": plan.share_beyond_follow_up,
    }


def _pool(plan: Plan, pool: PoolBasis) -> Json:
    periods = [
        {
            "start": start,
            "trials": each.trials,
            "beta": each.effect.beta,
            "ci": [each.effect.low, each.effect.high],
            "prediction": each.prediction,
            "new_trial_variance": each.variance,
        }
        for start, each in zip(pool.starts, pool.estimates, strict=True)
    ]
    return {
        "trials": [name for name in pool.names if name not in pool.without_ratio],
        "effect_is_pooled": plan.has_fitted_effect,
        "shared_change": pool.difference is not None,
        "periods": periods,
        "correlation": pool.correlation,
        "allows_for_differences": pool.allows_for_differences,
        "control_from": pool.control_from,
        "follow_up": plan.follow_up,
        "share_of_events_beyond": plan.share_beyond_follow_up,
    }


def _curves(along: str, curves: Curves) -> Json:
    return {along: curves.at, "power": curves.power, "one_hazard_ratio": curves.one_ratio}
