"""An analysis as strict JSON. Every key here is public, and described in docs/reference.md."""

import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from nph2ph.report.words.answer import sentences
from nph2ph.report.words.cautions import warnings_of
from nph2ph.report.words.course import last_over_first, pattern
from nph2ph_core.analysis import Analysis
from nph2ph_core.cox import Effect, two_sided_p
from nph2ph_core.messages import typed
from nph2ph_core.standard.contrasts import Contrast, Milestone
from nph2ph_core.standard.logrank import FLEMING_HARRINGTON, ChiSquare
from nph2ph_core.transform.legendre import paper_coefficients
from nph2ph_core.transform.models import Model
from nph2ph_core.uncertainty.bootstrap import Bootstrap, Resampled
from nph2ph_core.why.adjustment import Adjustment
from nph2ph_core.why.subgroups import Subgroups

Json = dict[str, Any]


def as_dictionary(analysis: Analysis) -> Json:
    trial, bands, models = analysis.trial, analysis.bands, analysis.models
    medians = analysis.standard.medians or [(np.nan, np.nan, np.nan)] * 2
    result = {
        "schema_version": 1,
        "answer": _answer(analysis),
        "data": {
            "n": trial.patients,
            "events": int(trial.event.sum()),
            "informative_events": int(analysis.sets.k[0]),
            "control": trial.control,
            "treated": trial.treated,
            "dropped_rows": trial.source.dropped_rows,
            "dropped": [{"reason": r, "lines": n} for r, n in trial.source.dropped.items()],
            "unit": trial.unit,
            "strata": 1 if trial.stratum is None else len(np.unique(trial.stratum)),
            "switches_arms": trial.switches_arms,
            "visits": analysis.options.visits,
            "clusters": trial.clusters,
        },
        "arms": {
            role: {
                "n": patients,
                "events": events,
                "median": median[0],
                "median_ci": median[1:],
            }
            for role, (patients, events), median in zip(
                ("control", "treated"), trial.arm_counts, medians, strict=True
            )
        },
        "bands": {"epsilon": bands.epsilon, "adequate": bands.inner, "doubtful": bands.outer},
        "models": {
            name: _model(analysis, models[name]) if name in models else None
            for name in ("ph", "changepoint", "two_changepoints", "legendre")
        },
        "recommended": analysis.first_adequate(),
        "warnings": [typed(warning, "terminal") for warning in warnings_of(analysis)],
        "split": [
            {"start": each.start, "stop": each.stop, "n": each.patients, "events": each.events}
            | _by_both_ties(each.breslow, each.efron)
            | {"ties": each.ties}
            for each in analysis.split
        ],
        "follow_up": _follow_up(analysis),
        "landmark": _landmark(analysis),
        "tests": _tests(analysis),
        "rmst": analysis.standard.rmst and _rmst(analysis.standard.rmst),
        "milestones": _contrasts(analysis.standard.milestones),
        "adjustment": analysis.adjustment and _adjustment(analysis.adjustment),
        "subgroups": [_subgroups(each) for each in analysis.subgroups],
        "incidence": _contrasts(analysis.standard.incidence),
        "competing": analysis.competing and _competing(analysis.competing),
        "bootstrap": analysis.bootstrap and _bootstrap(analysis.bootstrap),
    }
    return {key: strict(value) for key, value in result.items()}


def _answer(analysis: Analysis) -> Json:
    ends, published = last_over_first(analysis), analysis.trial.source.published
    return {
        "sentences": sentences(analysis),
        "change": analysis.change.verdict,
        "pattern": pattern(analysis),
        "last_over_first": ends and {"beta": ends.beta, "ci": ends.limits},
        "published": published and asdict(published),
        "overall": {**effect_json(analysis.overall), "ties": analysis.ties},
        "model": analysis.answer_model,
        "heaps": [
            {"kind": check.kind, "spacing": check.spacing, "p": check.test and check.p}
            for check in analysis.change.heap_checks
        ],
    }


def effect_json(effect: Effect) -> Json:
    return {"beta": effect.beta, "se": effect.se, "ci": [effect.low, effect.high]}


def _model(analysis: Analysis, model: Model) -> Json:
    options, cuts = analysis.options, list(model.cuts)
    concordance = analysis.concordances[model.name]
    kappa = concordance.kappa
    result: Json = {
        "r2": model.r2,
        "bridge_max": model.bridge_max,
        "bridge_standardized_max": model.bridge_standardized_max,
        "fit": model.fit,
        "usable": model.usable,
        "concordance": kappa,
        "concordance_odds": kappa / (1 - kappa) if kappa < 1 else None,
        "concordance_within": concordance.within,
        "concordance_extrapolated": concordance.extrapolated,
        "beta0": model.beta0,
    }
    if model.name == "ph":
        result |= {**effect_json(analysis.breslow), "efron": effect_json(analysis.efron)}
    if model.pieces:
        criterion = options.criterion if model.name == "changepoint" else "process"
        result |= {
            "criterion": "chosen" if model.chosen else criterion,
            "tau": analysis.sets.u[cuts],
            # For a plain trial, a chosen time has always been given as the first late event's.
            "time": model.times[cuts] if analysis.trial.is_plain else model.changepoints,
            "slope": [piece.slope for piece in model.pieces],
            "beta": [piece.beta for piece in model.pieces],
            "pieces": [
                {"events": p.events, **effect_json(p.effect), "efron": effect_json(p.efron)}
                for p in model.pieces
            ],
            "ties": analysis.periods(model).ties,
        }
    if model.curve is not None:
        result |= {
            "order": options.legendre_order,
            "curvature_bound": options.curvature_bound,
            "coefficients": paper_coefficients(model.curve),
        }
    return result


def _chi_square(test: ChiSquare | None) -> Json | None:
    return None if test is None else {"chisq": test.chisq, "p": test.p}


def _follow_up(analysis: Analysis) -> Json:
    control, treated, both = (
        {"median": each.median[0], "median_ci": each.median[1:], "censored": each.censored}
        for each in analysis.standard.follow_up
    )
    return both | {"control": control, "treated": treated}


def _tests(analysis: Analysis) -> Json:
    combo, bridge = analysis.standard.maxcombo, analysis.change.test
    z = analysis.standard.modest_z
    return {
        "logrank": _chi_square(analysis.standard.logrank),
        "schoenfeld": _chi_square(analysis.standard.schoenfeld),
        "maxcombo": combo and {"weights": FLEMING_HARRINGTON, "z": combo.z, "p": combo.p},
        "modest": {"z": z, "p": two_sided_p(z), "time": analysis.options.modest_time},
        "bridge": bridge
        and {"p": bridge.p, "simulations": bridge.simulations, "seed": analysis.options.seed},
    }


def _landmark(analysis: Analysis) -> Json | None:
    landmark = analysis.any_landmark
    if landmark is None:
        return None
    return {
        "time": landmark.time,
        "n": landmark.patients,
        **effect_json(landmark.effect),
        "efron": effect_json(landmark.efron),
        "logrank": _chi_square(landmark.logrank),
    }


def _contrast(contrast: Contrast) -> Json:
    difference = contrast.difference
    return {
        "control": {"estimate": contrast.control.value, "se": contrast.control.se},
        "treated": {"estimate": contrast.treated.value, "se": contrast.treated.se},
        "difference": difference.value,
        "se": difference.se,
        "ci": difference.interval,
        "p": difference.p,
    }


def _contrasts(contrasts: Sequence[Contrast]) -> list[Json]:
    found = [{"time": contrast.time, **_contrast(contrast)} for contrast in contrasts]
    for row, each in zip(found, contrasts, strict=True):
        if isinstance(each, Milestone):
            row["control"]["ci"], row["treated"]["ci"] = (
                each.control.interval,
                each.treated.interval,
            )
            row["at_risk"] = each.at_risk
    return found


def _by_both_ties(breslow: Effect, efron: Effect) -> Json:
    return {**effect_json(breslow), "efron": effect_json(efron)}


def _adjustment(adjustment: Adjustment) -> Json:
    return {
        "terms": [
            {**asdict(each.term), **_by_both_ties(each.effect, each.efron), "reason": each.reason}
            for each in adjustment.terms
        ],
        "unadjusted": _by_both_ties(adjustment.unadjusted, adjustment.unadjusted_efron),
        "milestones": _contrasts(adjustment.milestones),
        "explanation": adjustment.explanation and asdict(adjustment.explanation),
        "varying": adjustment.varying and asdict(adjustment.varying),
    }


def _subgroups(subgroups: Subgroups) -> Json:
    return {
        "column": subgroups.column,
        "missing": subgroups.missing,
        "interaction_p": subgroups.interaction_p,
        "explanation": subgroups.explanation and asdict(subgroups.explanation),
        "levels": [
            {
                "level": level.name,
                "n": [patients for patients, _ in level.arm_counts],
                "events": level.events,
                **_by_both_ties(level.effect, level.efron),
                "pieces": list(map(_by_both_ties, level.pieces, level.efron_pieces)),
            }
            for level in subgroups.levels
        ],
    }


def _competing(other: Analysis) -> Json:
    return {
        "events": int(other.trial.event.sum()),
        **_by_both_ties(other.breslow, other.efron),
        "p": other.change.test and other.change.test.p,
        "incidence": _contrasts(other.standard.incidence),
    }


def _rmst(rmst: Contrast) -> Json:
    ratio = {"ratio": np.exp(rmst.log_ratio.value), "ratio_ci": np.exp(rmst.log_ratio.interval)}
    return {"horizon": rmst.time, **_contrast(rmst), **ratio}


def _resampled(result: Resampled) -> Json:
    counts = {"infinite": result.infinite, "missing": result.missing}
    names = ("periods", "ratios", "beta", "time") if len(result.time) else ()
    limits = {name: getattr(result, name) for name in names}
    return {**limits, "r2_corrected": result.r2_corrected, **counts}


def _bootstrap(bootstrap: Bootstrap) -> Json:
    models = {name: _resampled(result) for name, result in bootstrap.models.items()}
    one = models.get("changepoint")
    return {
        "resamples": bootstrap.resamples,
        "seed": bootstrap.seed,
        "beta": one and one["beta"],
        "time": one and one["time"][0],
        "models": models,
    }


def strict(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
