"""The numbers of covariates, subgroups and competing events as CSV, with every digit."""

from collections.abc import Callable
from dataclasses import asdict
from functools import partial

import numpy as np
import pandas as pd

from nph2ph.report.words.evidence import explanations_of
from nph2ph_core.analysis import Analysis
from nph2ph_core.cox import Effect
from nph2ph_core.why.adjustment import Adjustment

from .writers.spreadsheets import curves_table, process_table


def sheets_of(analysis: Analysis) -> dict[str, Callable[[], pd.DataFrame]]:
    """By file name. A plain trial has none."""
    sheets: dict[str, Callable[[], pd.DataFrame]] = {}
    if adjustment := analysis.adjustment:
        sheets["covariates.csv"] = partial(_terms, analysis, adjustment)
        if analysis.standard.has_survival:
            sheets["standardised_curves.csv"] = partial(_standardised, analysis, adjustment)
    if analysis.trial.subgroups:
        sheets["subgroups.csv"] = partial(_subgroups, analysis)
    if adjustment or analysis.trial.subgroups:
        sheets["explanations.csv"] = partial(_explanations, analysis)
    if analysis.standard.incidence:
        sheets["incidence.csv"] = partial(_incidence, analysis)
    if other := analysis.competing:
        sheets["causes.csv"] = partial(_fits, analysis)
        sheets["competing_curves.csv"] = partial(curves_table, other)
        sheets["competing_process.csv"] = partial(process_table, other)
    return sheets


def effect_numbers(effect: Effect, ties: str) -> dict[str, object]:
    beta = effect.beta if effect.estimable else np.nan
    with np.errstate(over="ignore"):  # a line in tiny units
        ratio, low, high = np.exp([beta, effect.low, effect.high])
    return {
        "beta": beta,
        "se": effect.se,
        "hazard_ratio": ratio,
        "low": low,
        "high": high,
        "p": effect.p if effect.estimable else np.nan,
        "ties": ties,
    }


def _terms(analysis: Analysis, adjustment: Adjustment) -> pd.DataFrame:
    trial, ties = analysis.trial, analysis.ties
    arm = {"column": None, "level": trial.treated, "reference": trial.control}
    return pd.DataFrame(
        [
            {"term": "arm", **arm, **effect_numbers(analysis.overall, ties)},
            *(
                {"term": "covariate", **asdict(each.term), **effect_numbers(each.quoted, ties)}
                | {"reason": each.reason}
                for each in adjustment.terms
            ),
            {
                "term": "arm, unadjusted",
                **arm,
                **effect_numbers(adjustment.unadjusted_quoted, ties),
            },
        ]
    )


def _standardised(analysis: Analysis, adjustment: Adjustment) -> pd.DataFrame:
    """A row for each arm and event time, within that arm's follow-up."""
    times, survival = adjustment.times, adjustment.survival
    assert times is not None and survival is not None
    frames = (
        pd.DataFrame({"arm": curve.label, "time": times, "survival": own})[times <= curve.follow_up]
        for curve, own in zip(analysis.standard.curves, survival, strict=True)
    )
    return pd.concat(frames, ignore_index=True)


def _subgroups(analysis: Analysis) -> pd.DataFrame:
    """A row for each level and period. The counts are the level's, over all follow-up."""
    rows = []
    for each in analysis.subgroups:
        for level in each.levels:
            (control, control_events), (treated, treated_events) = level.arm_counts
            shared = {
                "control_patients": control,
                "treated_patients": treated,
                "control_events": control_events,
                "treated_events": treated_events,
                "changepoint": each.changepoint,
                "interaction_p": each.interaction_p,
                "missing": each.missing,
            }
            periods = {"overall": effect_numbers(level.quoted, level.ties)}
            for period, effect in zip(("early", "late"), level.quoted_pieces, strict=False):
                periods[period] = effect_numbers(effect, level.piece_ties)
            rows += [
                {"column": each.column, "level": level.name, "period": period, **numbers, **shared}
                for period, numbers in periods.items()
            ]
    return pd.DataFrame(rows)


def _explanations(analysis: Analysis) -> pd.DataFrame:
    rows = [{"allowing_for": name, **asdict(found)} for name, found in explanations_of(analysis)]
    columns = ["allowing_for", "share", "kept", "p_before", "p_after", "verdict"]
    return pd.DataFrame(rows, columns=columns)


def _causes(analysis: Analysis) -> list[tuple[str, Analysis]]:
    causes = {"event": analysis, "competing": analysis.competing}
    return [(name, cause) for name, cause in causes.items() if cause]


def _incidence(analysis: Analysis) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "cause": name,
            "time": risk.time,
            "control": risk.control.value,
            "control_se": risk.control.se,
            "treated": risk.treated.value,
            "treated_se": risk.treated.se,
            "difference": risk.difference.value,
            "se": risk.difference.se,
            "low": risk.difference.interval[0],
            "high": risk.difference.interval[1],
            "p": np.nan if risk.thin else risk.difference.p,
            "control_at_risk": risk.at_risk[0],
            "treated_at_risk": risk.at_risk[1],
        }
        for name, cause in _causes(analysis)
        for risk in cause.standard.incidence
    )


def _fits(analysis: Analysis) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "cause": name,
            "events": cause.trial.event.sum(),
            **effect_numbers(
                cause.efron if analysis.ties == "efron" else cause.breslow, analysis.ties
            ),
            "bridge_p": cause.change.test.p if cause.change.test else np.nan,
        }
        for name, cause in _causes(analysis)
    )
