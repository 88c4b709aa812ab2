"""The report's tables as DataFrames, with every digit. NaN stands where the report has no number."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from nph2ph.figures.periods import search_limits
from nph2ph_core.analysis import Analysis
from nph2ph_core.cox import Effect, two_sided_p
from nph2ph_core.standard.contrasts import Contrast, Milestone
from nph2ph_core.standard.logrank import FLEMING_HARRINGTON
from nph2ph_core.transform.models import Model

from .covariate_spreadsheets import effect_numbers, sheets_of
from .glance import answer_table, difference_sign, milestone, ratios
from .words.course import stages
from .words.phrases import resampled

Row = dict[str, object]
_EXPORTED = ("covariates", "subgroups", "explanations", "incidence", "causes")


def frames_of(analysis: Analysis) -> dict[str, pd.DataFrame]:
    """A table that would have no rows is left out."""
    single, adjustment = analysis.trial.competing is None, analysis.adjustment
    rows = {
        "answer": _answer(analysis),
        "arms": _arms(analysis),
        "overall": [
            effect_numbers(analysis.breslow, "breslow") | {"in_answer": analysis.ties == "breslow"},
            effect_numbers(analysis.efron, "efron") | {"in_answer": analysis.ties == "efron"},
        ],
        "models": [_model(analysis, model) for model in analysis.models.values()],
        "periods": [r for model in analysis.models.values() for r in _periods(analysis, model)],
        "landmark": _landmark(analysis),
        "proportionality": _proportionality(analysis),
        "comparisons": _comparisons(analysis),
        "rmst": _rmst(analysis) if single else [],
        "milestones": [
            _survival(each) | _uncertainty(each)
            for each in (analysis.standard.milestones if single else ())
        ],
        "standardised": [_survival(each) for each in adjustment.milestones] if adjustment else [],
    }
    frames = {name: pd.DataFrame(some) for name, some in rows.items()}
    sheets = sheets_of(analysis)
    frames |= {name: make() for name in _EXPORTED if (make := sheets.get(f"{name}.csv"))}
    if len(frames.get("subgroups", ())):  # None without a changepoint
        frames["subgroups"] = frames["subgroups"].astype({"changepoint": float})
    return {name: frame for name, frame in frames.items() if len(frame)}


def _answer(analysis: Analysis) -> list[Row]:
    values = []
    for stage in ratios(analysis):
        ends = (np.nan, np.nan) if stage.limits is None else stage.limits
        logs = (stage.beta if stage.estimable else np.nan, *ends)
        with np.errstate(over="ignore"):
            values.append(np.exp(logs))
    if own := analysis.trial.source.published:
        numbers = np.array([own.value, own.low, own.high], dtype=float)
        values.insert(len(values) - len(stages(analysis)), numbers)
    if contrast := milestone(analysis):
        sign, difference = difference_sign(analysis), contrast.difference
        limits = difference.interval[::sign] if analysis.trial.cluster is None else (np.nan,) * 2
        values.append(sign * np.array([difference.value, *limits]))
    names = (row[0] for row in answer_table(analysis).rows)
    return [
        {"quantity": name, "estimate": estimate, "low": low, "high": high}
        for name, (estimate, low, high) in zip(names, values, strict=True)
    ]


def _arms(analysis: Analysis) -> list[Row]:
    trial, rows = analysis.trial, []
    for index, role in enumerate(("control", "treated")):
        patients, events = trial.arm_counts[index]
        row: Row = {"arm": trial.labels[index], "role": role, "patients": patients}
        row["events"] = events
        if trial.competing is None:
            median = (
                analysis.standard.medians[index] if analysis.standard.medians else (np.nan,) * 3
            )
            row |= zip(("median", "low", "high"), median, strict=True)
        else:
            row["competing_events"] = int(trial.competing[trial.arm == index].sum())
        rows.append(row)
    return rows


def _model(analysis: Analysis, model: Model) -> Row:
    concordance, result = analysis.concordances[model.name], resampled(analysis, model)
    kappa = concordance.kappa
    return {
        "model": model.name,
        "in_answer": model.name == analysis.answer_model,
        "fit": model.fit if analysis.models[model.name].usable else "unusable",
        "r2": model.r2,
        "r2_corrected": result.r2_corrected if result else np.nan,
        "bridge_max": model.bridge_max,
        "bridge_standardized_max": model.bridge_standardized_max,
        "concordance_within": concordance.within,
        "concordance": kappa,
        "concordance_odds": kappa / (1 - kappa) if kappa < 1 else np.nan,
        "concordance_extrapolated": concordance.extrapolated,
    }


def _periods(analysis: Analysis, model: Model) -> list[Row]:
    """Each period, and then each period's ratio to the one before."""
    if not model.pieces:
        return []
    quoted, betas = analysis.periods(model), [piece.beta for piece in model.pieces]
    places: list[Row] = [
        {"period": str(number), "from": piece.start, "before": piece.end, "events": piece.events}
        for number, piece in enumerate(model.pieces, start=1)
    ]
    places += [{"period": f"{i + 1} over {i}"} for i in range(1, len(model.pieces))]

    def numbers(effect: Effect, limits: Iterable[float] | None, beta: float) -> Row:
        ordinary = effect_numbers(effect, quoted.ties)
        with np.errstate(over="ignore"):
            low, high = (np.nan, np.nan) if limits is None else np.exp(list(limits))
        return {
            "hazard_ratio": ordinary["hazard_ratio"],
            "low": low,
            "high": high,
            "ordinary_low": ordinary["low"],
            "ordinary_high": ordinary["high"],
            "transform_hazard_ratio": np.exp(beta) if effect.estimable else np.nan,
            "ties": quoted.ties,
        }

    effects, limits = (*quoted.effects, *quoted.ratios), search_limits(analysis, model)
    found = map(numbers, effects, limits, (*betas, *np.diff(betas)))
    return [{"model": model.name} | place | row for place, row in zip(places, found, strict=True)]


def _landmark(analysis: Analysis) -> list[Row]:
    if (result := analysis.landmark) is None:
        return []
    control, treated = result.patients
    ties = "breslow" if result.quoted is result.effect else "efron"
    return [
        {
            "time": result.time,
            "control_patients": control,
            "treated_patients": treated,
            **effect_numbers(result.quoted, ties),
            "logrank_p": result.logrank.p if result.logrank else np.nan,
        }
    ]


def _proportionality(analysis: Analysis) -> list[Row]:
    rows: list[Row] = []
    if test := analysis.change.test:
        statistic = getattr(analysis.models.get("ph"), "bridge_standardized_max", np.nan)
        rows.append({"test": "bridge", "statistic": statistic, "p": test.p})
    for check in analysis.change.heap_checks:
        p = check.test.p if check.test else np.nan
        rows.append({"test": f"bridge_{check.kind}", "statistic": np.nan, "p": p})
    if score := analysis.standard.schoenfeld:
        rows.append({"test": "schoenfeld", "statistic": score.chisq, "p": score.p})
    return rows


def _comparisons(analysis: Analysis) -> list[Row]:
    rows: list[Row] = []
    if test := analysis.standard.logrank:
        rows.append({"test": "logrank", "chisq": test.chisq, "z": np.nan, "p": test.p})
    if combo := analysis.standard.maxcombo:
        rows += [
            {"test": f"fh{rho}{gamma}", "z": z, "p": two_sided_p(z)}
            for (rho, gamma), z in zip(FLEMING_HARRINGTON, combo.z, strict=True)
        ]
        rows.append({"test": "maxcombo", "z": max(combo.z, key=abs), "p": combo.p})
    return rows


def _uncertainty(milestone: Milestone) -> Row:
    low, high = milestone.difference.interval
    row: Row = {"low": low, "high": high, "p": np.nan if milestone.thin else milestone.difference.p}
    arms = zip(("control", "treated"), (milestone.control, milestone.treated), strict=True)
    for (role, share), at_risk in zip(arms, milestone.at_risk, strict=True):
        low, high = share.interval
        row |= {f"{role}_low": low, f"{role}_high": high, f"{role}_at_risk": at_risk}
    return row


def _rmst(analysis: Analysis) -> list[Row]:
    if (result := analysis.standard.rmst) is None:
        return []

    def row(name: str, value: float, limits: Iterable[float], p: float = np.nan) -> Row:
        low, high = limits
        numbers = {"estimate": value, "low": low, "high": high, "p": p}
        return {"horizon": result.time, "quantity": name, **numbers}

    difference, ratio = result.difference, result.log_ratio
    return [
        row("control", result.control.value, result.control.interval),
        row("treated", result.treated.value, result.treated.interval),
        row("difference", difference.value, difference.interval, difference.p),
        row("ratio", np.exp(ratio.value), np.exp(ratio.interval), ratio.p),
    ]


def _survival(milestone: Contrast) -> Row:
    return {
        "time": milestone.time,
        "control_survival": milestone.control.value,
        "treated_survival": milestone.treated.value,
        "difference": milestone.difference.value,
    }
