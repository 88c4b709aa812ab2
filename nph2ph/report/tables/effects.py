"""Tables of hazard ratios: overall, by model, by period and from a landmark."""

import math
from collections.abc import Iterator

import numpy as np

from nph2ph.figures import formats
from nph2ph.figures.formats import NONE, TITLES, fixed, interval, p_value, significant
from nph2ph.figures.periods import search_limits
from nph2ph.report.words.allowances import ignored, of_bands, of_ratios
from nph2ph.report.words.cautions import UNUSABLE
from nph2ph.report.words.phrases import EFRON, joined, resampled
from nph2ph_core.analysis import Analysis
from nph2ph_core.transform.legendre import paper_coefficients
from nph2ph_core.transform.models import Model

from .table import (
    RATIO,
    WALD,
    Column,
    Place,
    Row,
    Table,
    both_arms,
    by_arm,
    counts,
    digits,
    effect_row,
    exp,
    limits,
    ratio,
)

MODEL_ORDER = ("ph", "changepoint", "two_changepoints", "legendre")


def overall(analysis: Analysis) -> Iterator[Table]:
    rows = [
        effect_row(effect, ties) | {"in_answer": ties == analysis.ties, "_name": name}
        for ties, effect, name in (
            ("breslow", analysis.breslow, "Breslow's ties (the paper, SAS)"),
            ("efron", analysis.efron, "Efron's ties (R, lifelines)"),
        )
    ]
    errors: list[Column] = [("β", digits(4), "beta"), ("Standard error", digits(4), "se"), WALD]
    note = joined(
        of_ratios(analysis),
        analysis.ties == "efron"
        and "The answer quotes Efron's, because ties put the two more than a quarter of a standard "
        "error apart. Ties pull Breslow's towards 1.",
    )
    columns: list[Column] = [("Cox model", str, "_name"), *RATIO, *errors]
    question = "What does the usual Cox model report?"
    yield Table("overall", Place.MODELS, "One hazard ratio", question, rows, columns, note)


def _title(model: Model) -> str:
    return TITLES[model.name] + (", chosen" if model.chosen else "")


def model_row(analysis: Analysis, model: Model) -> Row:
    concordance, result = analysis.concordances[model.name], resampled(analysis, model)
    kappa, in_answer = concordance.kappa, model.name == analysis.answer_model
    return {
        "model": model.name,
        "in_answer": in_answer,
        "fit": model.verdict,
        "r2": model.r2,
        "r2_corrected": result.r2_corrected if result else np.nan,
        "bridge_max": model.bridge_max,
        "bridge_standardized_max": model.bridge_standardized_max,
        "concordance_within": concordance.within,
        "concordance": kappa,
        "concordance_odds": kappa / (1 - kappa) if kappa < 1 else np.nan,
        "concordance_extrapolated": concordance.extrapolated,
        "usable": model.usable,
        "_name": _title(model) + (" (in the answer)" if in_answer else ""),
    }


def models(analysis: Analysis) -> Iterator[Table]:
    rows = {name: model_row(analysis, model) for name, model in analysis.models.items()}
    columns: list[Column] = [
        ("Model", str, "_name"),
        ("Fit", str, "fit"),
        ("R²", fixed, "r2"),
        ("R², corrected", fixed, "r2_corrected"),
        ("Bridge maximum", digits(2), "bridge_max"),
        ("Standardized", digits(2), "bridge_standardized_max"),
    ]
    notes = [
        f"A fit is adequate up to a standardized maximum of {analysis.bands.inner:.2f}, and poor "
        f"beyond {analysis.bands.outer:.2f}. The corrected R² takes off the optimism that the "
        "bootstrap finds.",
        of_bands(analysis),
    ]
    if any(math.isfinite(row["concordance"]) for row in rows.values()):
        columns += [
            ("κ within follow-up", fixed, "concordance_within"),
            (
                "κ",
                lambda k, far: fixed(k) + "*" * (far > 0.5),
                "concordance",
                "concordance_extrapolated",
            ),
            ("ψ", lambda odds: significant(odds) if odds < 999 else NONE, "concordance_odds"),
        ]
        notes.append(
            "κ is the chance that a treated patient stays event-free longer than a control, if the "
            "last hazard ratio goes on for ever; ψ is the same as odds. Within follow-up, it counts "
            "only the pairs in which one has had the event."
        )
    if beyond := [c.extrapolated for c in analysis.concordances.values() if c.extrapolated > 0.5]:
        notes.append(
            f"* Mostly extrapolation: in {min(beyond):.0%} of pairs, both patients are still "
            "event-free at the last event."
        )
    if (smooth := analysis.models.get("legendre")) and smooth.curve is not None:
        terms = ", ".join(map(significant, smooth.beta0 * paper_coefficients(smooth.curve)[1:]))
        notes.append(f"The Legendre β(u) has the coefficients {terms} on P₁′, P₂′, …")
        notes.append("" if smooth.usable else f"That curve is unusable: {UNUSABLE}")
    printed = [rows.get(name, {"_name": TITLES[name], "fit": "not fitted"}) for name in MODEL_ORDER]
    about = "Models side by side", "Which is the simplest description that fits?"
    yield Table("models", Place.MODELS, *about, [*rows.values()], columns, joined(*notes), printed)


def period_name(start: float, stop: float) -> str:
    if math.isinf(stop):
        return f"from {formats.time(start)}"
    return (
        f"{formats.time(start)} to {formats.time(stop)}"
        if start
        else f"before {formats.time(stop)}"
    )


def period_rows(analysis: Analysis, model: Model) -> Iterator[Row]:
    """Each period, and then each period's ratio to the one before."""
    quoted, betas = analysis.periods(model), [piece.beta for piece in model.pieces]
    places: list[Row] = [
        {"period": str(number), "from": piece.start, "before": piece.end, "events": piece.events}
        | {"_name": f"{_title(model)}: {period_name(piece.start, piece.end)}"}
        for number, piece in enumerate(model.pieces, start=1)
    ]
    places += [
        {"period": f"{i + 1} over {i}", "_name": f"{_title(model)}: period {i + 1} over {i}"}
        for i in range(1, len(betas))
    ]
    effects, searched = (*quoted.effects, *quoted.ratios), search_limits(analysis, model)
    for place, effect, pair, beta in zip(
        places, effects, searched, (*betas, *np.diff(betas)), strict=True
    ):
        ordinary, (low, high) = (
            effect_row(effect, quoted.ties),
            exp(*([np.nan] * 2 if pair is None else pair)),
        )
        yield {"model": model.name, **place} | {
            "hazard_ratio": ordinary["hazard_ratio"],
            "low": low,
            "high": high,
            "ordinary_low": ordinary["low"],
            "ordinary_high": ordinary["high"],
            "transform_hazard_ratio": exp(beta if effect.estimable else np.nan)[0],
            "ties": quoted.ties,
        }


def periods(analysis: Analysis) -> Iterator[Table]:
    piecewise = [model for model in analysis.models.values() if model.pieces]
    rows = [row for model in piecewise for row in period_rows(analysis, model)]
    columns: list[Column] = [
        (formats.time_title(analysis.trial.unit, "Period"), str, "_name"),
        ("Events", counts, "events"),
        *RATIO,
        ("Ignoring the search", limits(ratio), "ordinary_low", "ordinary_high"),
        (
            "Under the transform",
            lambda r: NONE if math.isnan(r) else ratio(r),
            "transform_hazard_ratio",
        ),
    ]
    notes = [
        of_ratios(analysis),
        not analysis.change.claimed
        and "The answer reports no change, so these differences may be chance.",
        "The first interval comes from the bootstrap and allows for the search for the changepoint. "
        "The ordinary one beside it is too narrow, unless the changepoint was fixed beforehand. "
        "Events are those with both arms at risk.",
    ]
    for model in piecewise:
        title, result = TITLES[model.name], resampled(analysis, model)
        if result and not model.chosen:
            times = " and ".join(interval(pair, formats.time) for pair in result.time)
            notes.append(f"{title}: the 95% interval of the time is {times}.")
        elif analysis.bootstrap and not result:
            notes.append(f"{title} are only resampled when that model is in view.")
        if analysis.periods(model).ties == "efron":
            notes.append(f"{title}: periods are fitted by {EFRON}.")
    about = "Hazard ratio by period", "What is the effect before and after each changepoint?"
    yield Table(
        "periods", Place.MODELS, *about, rows, columns, joined(*notes) if rows else "None fitted."
    )


def split(analysis: Analysis) -> Iterator[Table]:
    if not analysis.split:
        return
    rows = [
        {"start": each.start, "stop": each.stop}
        | by_arm("patients", each.patients)
        | by_arm("events", each.events)
        | effect_row(each.quoted, each.ties)
        for each in analysis.split
    ]
    period: Column = (
        formats.time_title(analysis.trial.unit, "Period"),
        period_name,
        "start",
        "stop",
    )
    columns = [period, both_arms("Patients", "patients"), both_arms("Events", "events"), *RATIO]
    note = joined(
        "Counts are of control and treated, and a period includes its start. The intervals assume "
        "that the periods were named beforehand. That one excludes 1 and another doesn't is no "
        "evidence that they differ.",
        not all(each.quoted.estimable for each in analysis.split)
        and "A ratio needs events in both arms, with both at risk: join such a period to the next.",
        analysis.split[0].ties == "efron" and f"The ratios are by {EFRON}.",
        of_ratios(analysis),
    )
    about = "Hazard ratio in your periods", "What is the effect in each period that you named?"
    yield Table("split", Place.OVER_TIME, *about, rows, columns, note, asked=True, csv=True)


def landmark(analysis: Analysis) -> Iterator[Table]:
    if (result := analysis.landmark) is None:
        return
    ties = "breslow" if result.quoted is result.effect else "efron"
    row = (
        {"time": result.time}
        | by_arm("patients", result.patients)
        | effect_row(result.quoted, ties)
    )
    row["logrank_p"] = result.logrank.p if result.logrank else np.nan
    columns: list[Column] = [
        (formats.time_title(analysis.trial.unit, "Landmark"), formats.time, "time"),
        both_arms("Patients (control and treated)", "patients"),
        *RATIO,
        ("Log-rank p", p_value, "logrank_p"),
    ]
    note = joined(
        "At an estimated changepoint, the interval and p ignore the search for it.",
        ties == "efron" and f"The hazard ratio is by {EFRON}.",
        analysis.trial.switches_arms
        and "Patients stay in the arm that they are in at the landmark.",
        analysis.standard.recurs and "Only first events count.",
        of_ratios(analysis),
        ignored(analysis, "The log-rank test"),
    )
    about = "Landmark analysis", "Do the arms differ among patients still at risk at the landmark?"
    asked = analysis.options.landmark is not None
    yield Table("landmark", Place.OVER_TIME, *about, [row], columns, note, asked=asked)
