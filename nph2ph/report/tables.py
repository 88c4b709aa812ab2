"""Tables for reading, with rounded numbers. The CSV files have every digit."""

import math
from dataclasses import dataclass

import numpy as np

from nph2ph.figures import formats
from nph2ph.figures.formats import NONE, TITLES, fixed, hazard_ratio, interval, p_value, significant
from nph2ph_core.analysis import Analysis
from nph2ph_core.cox import Effect, two_sided_p
from nph2ph_core.standard.logrank import FLEMING_HARRINGTON, ChiSquare
from nph2ph_core.transform.legendre import paper_coefficients
from nph2ph_core.transform.models import Model, Piece

from .answer import bridge_p, resampled

_SWITCHING = "Doesn't apply: patients switch arms, so the curves describe no fixed groups."


@dataclass(frozen=True)
class TextTable:
    title: str
    answers: str  # one line on what the table is for
    header: tuple[str, ...]
    rows: list[tuple[str, ...]]
    note: str = ""


def _ratio(effect: Effect) -> tuple[str, str]:
    value = hazard_ratio(effect.beta) if effect.estimable else "not estimable"
    return value, interval((effect.low, effect.high), hazard_ratio)


def _p(test: ChiSquare | None) -> str:
    return p_value(test.p) if test else NONE


def _from_curves(analysis: Analysis) -> str:
    if analysis.trial.switches_arms:
        return _SWITCHING
    stratified = analysis.trial.stratum is not None
    return "Strata don't apply here: this is read from curves that ignore them." * stratified


def arms(analysis: Analysis) -> TextTable:
    def reached(time: float) -> str:
        return "not reached" if math.isnan(time) else formats.time(time)

    rows: list[tuple[str, ...]] = []
    for index, curve in enumerate(analysis.curves):
        median = (NONE, NONE)
        if analysis.medians:
            middle, low, high = map(reached, analysis.medians[index])
            median = (middle, low if low == high == "not reached" else f"{low} to {high}")
        name = f"{curve.label} ({('control', 'treated')[index]})"
        rows.append((name, f"{curve.patients:,}", f"{curve.events.sum():,.0f}", *median))
    median_title = formats.time_title(analysis.trial.unit, "Median")
    header = ("Arm", "Patients", "Events", median_title, "95% interval")
    return TextTable("Arms", "Who is compared?", header, rows, _from_curves(analysis))


def overall(analysis: Analysis) -> TextTable:
    rows: list[tuple[str, ...]] = [
        (name, *_ratio(effect), fixed(effect.beta, 4), fixed(effect.se, 4), p_value(effect.p))
        for name, effect in (
            ("Breslow's ties (the paper, SAS)", analysis.breslow),
            ("Efron's ties (R, lifelines)", analysis.efron),
        )
    ]
    header = ("Cox model", "Hazard ratio", "95% interval", "β", "Standard error", "Wald p")
    return TextTable("One hazard ratio", "What does the usual Cox model report?", header, rows)


def models(analysis: Analysis) -> TextTable:
    rows: list[tuple[str, ...]] = []
    for name in ("ph", "changepoint", "two_changepoints", "legendre"):
        model = analysis.models.get(name)
        if model is None:
            rows.append((TITLES[name], "not fitted", *[NONE] * 6))
            continue
        kappa, result = analysis.concordances[name].kappa, resampled(analysis, model)
        marks = ", chosen" * model.chosen + " (recommended)" * (name == analysis.recommended)
        rows.append(
            (
                TITLES[name] + marks,
                model.fit,
                fixed(model.r2),
                fixed(result.r2_corrected) if result else NONE,
                fixed(model.bridge_max, 2),
                fixed(model.bridge_standardized_max, 2),
                fixed(kappa),
                significant(kappa / (1 - kappa)) if kappa < 0.999 else NONE,
            )
        )
    header = ("Model", "Fit", "R²", "R², corrected", "Bridge maximum", "Standardized", "κ", "ψ")
    note = (
        f"A fit is adequate up to a standardized maximum of {analysis.bands.inner:.2f}, and poor "
        f"beyond {analysis.bands.outer:.2f}. The corrected R² takes off the optimism that the "
        "bootstrap finds. κ is the chance that a treated patient stays event-free longer than a "
        "control, if the last hazard ratio goes on for ever; ψ is the same as odds."
    )
    if (smooth := analysis.models.get("legendre")) and smooth.curve is not None:
        terms = ", ".join(map(significant, smooth.beta0 * paper_coefficients(smooth.curve)[1:]))
        note += f" The Legendre β(u) has the coefficients {terms} on P₁′, P₂′, …"
    answers = "Which is the simplest description that fits?"
    return TextTable("Models side by side", answers, header, rows, note)


def _period(piece: Piece) -> str:
    start, end = formats.time(piece.start), formats.time(piece.end)
    if math.isinf(piece.end):
        return f"from {start}"
    return f"before {end}" if piece.start == 0 else f"{start} to {end}"


def _piece_rows(analysis: Analysis, model: Model) -> list[tuple[str, ...]]:
    result = resampled(analysis, model)
    rows: list[tuple[str, ...]] = []
    for index, piece in enumerate(model.pieces):
        ratio, ordinary = _ratio(piece.effect)
        rows.append(
            (
                f"{TITLES[model.name]}{', chosen' * model.chosen}: {_period(piece)}",
                f"{piece.events:,}",
                ratio,
                interval(result.beta[index], hazard_ratio) if result else NONE,
                ordinary,
                hazard_ratio(piece.beta) if piece.effect.estimable else NONE,
            )
        )
    return rows


def periods(analysis: Analysis) -> TextTable:
    rows = [row for model in analysis.models.values() for row in _piece_rows(analysis, model)]
    header = (
        formats.time_title(analysis.trial.unit, "Period"),
        "Events",
        "Hazard ratio",
        "95% bootstrap interval",
        "Ordinary 95% interval",
        "Under the transform",
    )
    note = (
        "Ordinary intervals ignore the search for the changepoint and are too narrow, unless it was "
        "fixed beforehand. Events are those with both arms at risk. A limit of 0 or ∞ is unbounded."
    )
    pair = analysis.models.get("two_changepoints")
    if analysis.bootstrap and pair and not resampled(analysis, pair):
        note += " Two changepoints are only resampled when that model is in view."
    if analysis.recommended == "ph":
        note += " One hazard ratio fits this trial, so these differences may well be chance."
    answers = "What is the effect before and after each changepoint?"
    return TextTable(
        "Hazard ratio by period", answers, header, rows, note if rows else "None fitted."
    )


def landmark(analysis: Analysis) -> TextTable:
    result = analysis.landmark
    rows: list[tuple[str, ...]] = []
    note = "There is no landmark."
    if result:
        patients = " and ".join(f"{curve.patients:,}" for curve in result.curves)
        rows = [(formats.time(result.time), patients, *_ratio(result.effect), _p(result.logrank))]
        note = "At an estimated changepoint, the interval and p ignore the search for it."
    title = formats.time_title(analysis.trial.unit, "Landmark")
    header = (title, "Patients (control and treated)", "Hazard ratio", "95% interval", "Log-rank p")
    answers = "Do the arms differ among patients still at risk at the landmark?"
    return TextTable("Landmark analysis", answers, header, rows, note)


def _design(analysis: Analysis) -> str:
    trial = analysis.trial
    parts = ["the strata"] * (trial.stratum is not None)
    parts += ["the start-stop rows"] * (trial.start is not None)
    return f"These tests honour {' and '.join(parts)}." if parts else ""


def proportionality(analysis: Analysis) -> TextTable:
    rows: list[tuple[str, ...]] = []
    if test := analysis.bridge_test:
        statistic = fixed(analysis.models["ph"].bridge_standardized_max, 2)
        name = f"Bridge, against {test.simulations:,} simulated ones"
        rows.append((name, f"maximum {statistic}", bridge_p(analysis)))
    if score := analysis.schoenfeld:
        rows.append(("Schoenfeld, as R's cox.zph", f"χ² {fixed(score.chisq, 2)}", _p(score)))
    note = _design(analysis) if rows else "There is too little information for these tests."
    answers = "Could a constant hazard ratio give data like these? A small p says no."
    return TextTable(
        "Tests of proportional hazards", answers, ("Test", "Statistic", "p"), rows, note
    )


def comparisons(analysis: Analysis) -> TextTable:
    rows: list[tuple[str, ...]] = []
    if test := analysis.logrank:
        rows.append(("Log-rank", "all times alike", f"χ² {fixed(test.chisq, 2)}", _p(test)))
    if combo := analysis.maxcombo:
        stresses = ("all times alike", "late", "early", "middle")
        for (rho, gamma), stress, z in zip(FLEMING_HARRINGTON, stresses, combo.z, strict=True):
            name = f"Fleming-Harrington ({rho},{gamma})"
            rows.append((name, stress, f"z {fixed(z, 2)}", p_value(two_sided_p(z))))
        largest = f"|z| {fixed(max(map(abs, combo.z)), 2)}"
        rows.append(("MaxCombo", "the strongest of the four", largest, p_value(combo.p)))
    answers = "Do the arms differ at all? MaxCombo allows for having tried four weightings."
    note = f"A negative z means fewer events on treatment. {_design(analysis)}".strip()
    header = ("Test", "Stresses", "Statistic", "Two-sided p")
    return TextTable("Weighted log-rank tests", answers, header, rows, note)


def rmst(analysis: Analysis) -> TextTable:
    result, unit = analysis.rmst, analysis.trial.unit
    rows: list[tuple[str, ...]] = []
    title = "Restricted mean survival time"
    if result:
        title += f" up to {formats.moment(result.time, unit)}"

        def mean(value: float) -> str:
            return significant(value, 4)

        names = (*analysis.trial.labels, "Difference")
        estimates = (result.control, result.treated, result.difference)
        for name, estimate in zip(names, estimates, strict=True):
            p = p_value(estimate.p) if estimate is estimates[-1] else ""
            rows.append((name, mean(estimate.value), interval(estimate.interval, mean), p))
        ratio = result.log_ratio
        limits = interval(np.exp(ratio.interval), significant)
        rows.append(("Ratio", significant(np.exp(ratio.value)), limits, p_value(ratio.p)))
    answers = "How much event-free time does treatment add, on average, up to the horizon?"
    header = ("Arm", formats.time_title(unit, "Estimate"), "95% interval", "p")
    return TextTable(title, answers, header, rows, _from_curves(analysis))


def milestones(analysis: Analysis) -> TextTable:
    def points(share: float) -> str:
        return fixed(100 * share, 1)

    rows: list[tuple[str, ...]] = [
        (
            formats.time(m.time),
            formats.percent(m.control.value),
            formats.percent(m.treated.value),
            points(m.difference.value),
            interval(m.difference.interval, points),
            p_value(m.difference.p),
        )
        for m in analysis.milestones
    ]
    trial = analysis.trial
    header = (
        formats.time_title(trial.unit),
        *trial.labels,
        "Difference (points)",
        "95% interval",
        "p",
    )
    answers = "How many more of the treated patients are event-free at a given time?"
    return TextTable("Survival at milestones", answers, header, rows, _from_curves(analysis))


MODEL_TABLES = (models, periods, overall, arms)
COMPANION_TABLES = (proportionality, comparisons, rmst, milestones)
