"""Tables for reading, with rounded numbers. The CSV files have every digit."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from nph2ph.figures import formats
from nph2ph.figures.formats import NONE, TITLES, fixed, hazard_ratio, interval, p_value, significant
from nph2ph.figures.periods import search_limits
from nph2ph_core.analysis import Analysis
from nph2ph_core.cox import Effect, two_sided_p
from nph2ph_core.standard.contrasts import Estimate, Milestone
from nph2ph_core.standard.kaplan_meier import FEW_AT_RISK
from nph2ph_core.standard.logrank import FLEMING_HARRINGTON, ChiSquare
from nph2ph_core.transform.legendre import paper_coefficients
from nph2ph_core.transform.models import Model, Piece

from .words.allowances import allowed, ignored
from .words.cautions import UNSOUND
from .words.phrases import EFRON, heaps_removed, joined, listed, resampled, simulated_p

_SWITCHING = "Doesn't apply: patients switch arms, so the curves describe no fixed groups."


@dataclass(frozen=True)
class TextTable:
    title: str
    answers: str  # one line on what the table is for
    header: tuple[str, ...]
    rows: list[tuple[str, ...]]
    note: str = ""


Builder = Callable[[Analysis], TextTable | None]  # None where the table would mislead


def built(analysis: Analysis, builders: Iterable[Builder]) -> list[TextTable]:
    return [table for build in builders if (table := build(analysis))]


def ratio_cells(effect: Effect) -> tuple[str, str]:
    value = hazard_ratio(effect.beta) if effect.estimable else "not estimable"
    return value, interval((effect.low, effect.high), hazard_ratio)


def _p(test: ChiSquare | None) -> str:
    return p_value(test.p) if test else NONE


def _endpoint(analysis: Analysis) -> str:
    return f" ({analysis.trial.endpoint})" if analysis.trial.endpoint else ""


def from_curves(analysis: Analysis) -> str:
    if analysis.trial.switches_arms:
        return _SWITCHING
    notes = [ignored(analysis, "This table")]
    if analysis.trial.stratum is not None:
        notes.append("Strata don't apply here: this is read from curves that ignore them.")
    if analysis.standard.recurs:
        notes.append("The curves take each patient's first event.")
    return joined(*notes)


def arms(analysis: Analysis) -> TextTable:
    trial = analysis.trial
    rows: list[tuple[str, ...]] = [
        (f"{label} ({role})", *(f"{n:,}" for n in counts))
        for label, role, counts in zip(
            trial.labels, ("control", "treated"), trial.arm_counts, strict=True
        )
    ]
    more: list[tuple[str, ...]]
    if trial.competing is None:
        titles: tuple[str, ...] = (formats.time_title(trial.unit, "Median"), "95% interval")
        more, note = _medians(analysis), from_curves(analysis)
    else:
        titles = ("Competing events",)
        more = [(f"{trial.competing[own].sum():,}",) for own in (~trial.arm, trial.arm)]
        note = "Medians, restricted means and survival assume a single cause, and are left out."
    rows = [row + cells for row, cells in zip(rows, more, strict=True)]
    header = ("Arm", "Patients", "Events", *titles)
    return TextTable(f"Arms{_endpoint(analysis)}", "Who is compared?", header, rows, note)


def _medians(analysis: Analysis) -> list[tuple[str, ...]]:
    def reached(time: float) -> str:
        return "not reached" if math.isnan(time) else formats.time(time)

    if analysis.standard.medians is None:
        return [(NONE, NONE)] * 2
    return [
        (middle, low if low == high == "not reached" else f"{low} to {high}")
        for middle, low, high in (map(reached, median) for median in analysis.standard.medians)
    ]


def overall(analysis: Analysis) -> TextTable:
    rows: list[tuple[str, ...]] = [
        (name, *ratio_cells(effect), fixed(effect.beta, 4), fixed(effect.se, 4), p_value(effect.p))
        for name, effect in (
            ("Breslow's ties (the paper, SAS)", analysis.breslow),
            ("Efron's ties (R, lifelines)", analysis.efron),
        )
    ]
    header = ("Cox model", "Hazard ratio", "95% interval", "β", "Standard error", "Wald p")
    note = allowed(analysis)
    if analysis.ties == "efron":
        note = joined(
            note,
            "The answer quotes Efron's, because ties put the two more than a quarter of a standard "
            "error apart. Ties pull Breslow's towards 1.",
        )
    return TextTable(
        "One hazard ratio", "What does the usual Cox model report?", header, rows, note
    )


def _title(model: Model) -> str:
    return f"{TITLES[model.name]}, chosen" if model.chosen else TITLES[model.name]


def models(analysis: Analysis) -> TextTable:
    rows: list[tuple[str, ...]] = []
    for name in ("ph", "changepoint", "two_changepoints", "legendre"):
        model = analysis.models.get(name)
        if model is None:
            rows.append((TITLES[name], "not fitted", *[NONE] * 7))
            continue
        concordance, result = analysis.concordances[name], resampled(analysis, model)
        kappa = concordance.kappa
        mark = " (in the answer)" if name == analysis.answer_model else ""
        rows.append(
            (
                _title(model) + mark,
                model.fit if analysis.models[name].usable else "unusable",
                fixed(model.r2),
                fixed(result.r2_corrected) if result else NONE,
                fixed(model.bridge_max, 2),
                fixed(model.bridge_standardized_max, 2),
                fixed(concordance.within),
                fixed(kappa) + ("*" if concordance.extrapolated > 0.5 else ""),
                significant(kappa / (1 - kappa)) if kappa < 0.999 else NONE,
            )
        )
    header: tuple[str, ...] = (
        "Model",
        "Fit",
        "R²",
        "R², corrected",
        "Bridge maximum",
        "Standardized",
        "κ within follow-up",
        "κ",
        "ψ",
    )
    note = (
        f"A fit is adequate up to a standardized maximum of {analysis.bands.inner:.2f}, and poor "
        f"beyond {analysis.bands.outer:.2f}. The corrected R² takes off the optimism that the "
        "bootstrap finds."
    )
    trial = analysis.trial
    if trial.covariates:
        note += " The models allow for the covariates."
    if trial.cluster is not None:
        note += " The bands ignore the clusters; the bridge test doesn't."
    if trial.covariates or trial.competing is not None:  # there is no concordance
        header, rows = header[:-3], [row[:-3] for row in rows]
    else:
        note += (
            " κ is the chance that a treated patient stays event-free longer than a control, if the "
            "last hazard ratio goes on for ever; ψ is the same as odds. Within follow-up, it counts "
            "only the pairs in which one has had the event."
        )
    beyond = [c.extrapolated for c in analysis.concordances.values() if c.extrapolated > 0.5]
    if beyond:
        note += (
            f" * Mostly extrapolation: in {min(beyond):.0%} of pairs, both patients are still "
            "event-free at the last event."
        )
    if (smooth := analysis.models.get("legendre")) and smooth.curve is not None:
        terms = ", ".join(map(significant, smooth.beta0 * paper_coefficients(smooth.curve)[1:]))
        note += f" The Legendre β(u) has the coefficients {terms} on P₁′, P₂′, …"
        if not analysis.models["legendre"].usable:
            note += f" That curve is unusable: {UNSOUND}"
    answers = "Which is the simplest description that fits?"
    return TextTable("Models side by side", answers, header, rows, note)


def _period(piece: Piece) -> str:
    start, end = formats.time(piece.start), formats.time(piece.end)
    if math.isinf(piece.end):
        return f"from {start}"
    return f"before {end}" if piece.start == 0 else f"{start} to {end}"


def _piece_rows(analysis: Analysis, model: Model) -> list[tuple[str, ...]]:
    quoted = analysis.periods(model)
    title = _title(model)
    labels = [(f"{title}: {_period(piece)}", f"{piece.events:,}") for piece in model.pieces]
    labels += [(f"{title}: period {i + 1} over {i}", "") for i in range(1, len(model.pieces))]
    betas = [piece.beta for piece in model.pieces]
    rows: list[tuple[str, ...]] = []
    for label, effect, limits, beta in zip(
        labels,
        (*quoted.effects, *quoted.ratios),
        search_limits(analysis, model),
        (*betas, *np.diff(betas)),
        strict=True,
    ):
        ratio, ordinary = ratio_cells(effect)
        searched = NONE if limits is None else interval(limits, hazard_ratio)
        rows.append(
            (*label, ratio, searched, ordinary, hazard_ratio(beta) if effect.estimable else NONE)
        )
    return rows


def _periods_note(analysis: Analysis, model: Model) -> list[str]:
    title, result, notes = TITLES[model.name], resampled(analysis, model), []
    if result and not model.chosen:
        limits = " and ".join(interval(pair, formats.time) for pair in result.time)
        notes.append(f"{title}: the 95% interval of the time is {limits}.")
    elif analysis.bootstrap and not result:
        notes.append(f"{title} are only resampled when that model is in view.")
    if analysis.periods(model).ties == "efron":
        notes.append(f"{title}: periods are fitted by {EFRON}.")
    return notes


def periods(analysis: Analysis) -> TextTable:
    piecewise = [model for model in analysis.models.values() if model.pieces]
    rows = [row for model in piecewise for row in _piece_rows(analysis, model)]
    header = (
        formats.time_title(analysis.trial.unit, "Period"),
        "Events",
        "Hazard ratio",
        "95% interval",
        "Ignoring the search",
        "Under the transform",
    )
    notes = [allowed(analysis)]
    if not analysis.change.claimed:
        notes.append("The answer reports no change, so these differences may be chance.")
    notes.append(
        "The first interval comes from the bootstrap and allows for the search for the changepoint. "
        "The ordinary one beside it is too narrow, unless the changepoint was fixed beforehand. "
        "Events are those with both arms at risk."
    )
    notes += [note for model in piecewise for note in _periods_note(analysis, model)]
    answers = "What is the effect before and after each changepoint?"
    return TextTable(
        "Hazard ratio by period", answers, header, rows, joined(*notes) if rows else "None fitted."
    )


def landmark(analysis: Analysis) -> TextTable:
    result = analysis.landmark
    rows: list[tuple[str, ...]] = []
    note = "There is no landmark."
    if result:
        patients = " and ".join(f"{count:,}" for count in result.patients)
        rows = [
            (formats.time(result.time), patients, *ratio_cells(result.quoted), _p(result.logrank))
        ]
        note = "At an estimated changepoint, the interval and p ignore the search for it."
        if result.quoted is not result.effect:
            note += f" The hazard ratio is by {EFRON}."
        if analysis.trial.switches_arms:
            note += " Patients stay in the arm that they are in at the landmark."
        if analysis.standard.recurs:
            note += " Only first events count."
        note = joined(note, allowed(analysis), ignored(analysis, "The log-rank test"))
    title = formats.time_title(analysis.trial.unit, "Landmark")
    header = (title, "Patients (control and treated)", "Hazard ratio", "95% interval", "Log-rank p")
    answers = "Do the arms differ among patients still at risk at the landmark?"
    return TextTable("Landmark analysis", answers, header, rows, note)


def _design(analysis: Analysis) -> str:
    trial = analysis.trial
    parts = _present({"the strata": trial.stratum, "the start-stop rows": trial.start})
    return joined(
        f"These tests honour {parts}." if parts else "",
        "" if trial.competing is None else "The hazards tested are cause-specific.",
    )


def _present(parts: dict[str, object]) -> str:
    names = [name for name, part in parts.items() if part is not None]
    return listed(names) if names else ""


def proportionality(analysis: Analysis) -> TextTable:
    rows: list[tuple[str, ...]] = []
    if test := analysis.change.test:
        ph = analysis.models.get("ph")
        statistic = fixed(ph.bridge_standardized_max, 2) if ph else NONE
        name = f"Bridge, against {test.simulations:,} simulated ones"
        rows.append((name, f"maximum {statistic}", simulated_p(test)))
    for check in analysis.change.heap_checks:
        name = f"Bridge, {heaps_removed(analysis, check)}"
        rows.append((name, "", simulated_p(check.test) if check.test else NONE))
    if score := analysis.standard.schoenfeld:
        rows.append(("Schoenfeld, as R's cox.zph", f"χ² {fixed(score.chisq, 2)}", _p(score)))
    note = _design(analysis) if rows else "There is too little information for these tests."
    trial = analysis.trial
    if rows and (parts := _present({"covariates": trial.covariates, "clusters": trial.cluster})):
        bridge = f"The bridge test allows for the {parts}."
        note = joined(note, bridge, ignored(analysis, "Schoenfeld's"))
    if analysis.change.heap_checks:
        note = f"Heaped times can pass for a change, so the test is repeated without them. {note}".strip()
    answers = "Could a constant hazard ratio give data like these? A small p says no."
    return TextTable(
        "Tests of proportional hazards", answers, ("Test", "Statistic", "p"), rows, note
    )


def comparisons(analysis: Analysis) -> TextTable:
    rows: list[tuple[str, ...]] = []
    if test := analysis.standard.logrank:
        rows.append(("Log-rank", "all times alike", f"χ² {fixed(test.chisq, 2)}", _p(test)))
    if combo := analysis.standard.maxcombo:
        stresses = ("all times alike", "late", "early", "middle")
        for (rho, gamma), stress, z in zip(FLEMING_HARRINGTON, stresses, combo.z, strict=True):
            name = f"Fleming-Harrington ({rho},{gamma})"
            rows.append((name, stress, f"z {fixed(z, 2)}", p_value(two_sided_p(z))))
        largest = f"|z| {fixed(max(map(abs, combo.z)), 2)}"
        rows.append(("MaxCombo", "the strongest of the four", largest, p_value(combo.p)))
    answers = "Do the arms differ at all? MaxCombo allows for having tried four weightings."
    note = joined(
        "A negative z means fewer events on treatment.",
        _design(analysis),
        ignored(analysis, "All of them", plural=True),
    )
    header = ("Test", "Stresses", "Statistic", "Two-sided p")
    return TextTable("Weighted log-rank tests", answers, header, rows, note)


def rmst(analysis: Analysis) -> TextTable | None:
    if analysis.trial.competing is not None:
        return None
    result, unit = analysis.standard.rmst, analysis.trial.unit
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
    return TextTable(title + _endpoint(analysis), answers, header, rows, from_curves(analysis))


def milestones(analysis: Analysis) -> TextTable | None:
    if analysis.trial.competing is not None:
        return None
    incidence = analysis.style.incidence
    rows = [milestone_cells(each, complement=incidence) for each in analysis.standard.milestones]
    header = milestone_header(analysis)
    title = (
        f"{'Cumulative incidence' if incidence else 'Survival'} at milestones{_endpoint(analysis)}"
    )
    state = "have had the event by" if incidence else "are event-free at"
    answers = f"How many more of the treated patients {state} a given time?"
    note = joined(milestone_note(analysis.standard.milestones), from_curves(analysis))
    return TextTable(title, answers, header, rows, note)


def milestone_header(analysis: Analysis) -> tuple[str, ...]:
    arms = (f"{label} (95% interval)" for label in analysis.trial.labels)
    time = formats.time_title(analysis.trial.unit)
    return time, "At risk", *arms, "Difference (points)", "95% interval", "p"


def milestone_cells(milestone: Milestone, complement: bool = False) -> tuple[str, ...]:
    sign, difference = -1 if complement else 1, milestone.difference

    def points(share: float) -> str:
        return fixed(100 * sign * share, 1)

    def height(share: Estimate) -> str:
        limits = interval(share.interval[::sign], lambda s: fixed(100 * (complement + sign * s), 1))
        value = formats.percent(complement + sign * share.value)
        return value if limits == NONE else f"{value} ({limits})"

    return (
        formats.time(milestone.time),
        " and ".join(f"{count:,}" for count in milestone.at_risk),
        height(milestone.control),
        height(milestone.treated),
        points(difference.value),
        interval(difference.interval[::sign], points),
        NONE if milestone.thin else p_value(difference.p),
    )


def milestone_note(milestones: Iterable[Milestone]) -> str:
    thin = f"With under {FEW_AT_RISK} at risk in an arm, the intervals are rough and there is no p."
    return joined(
        "Counts are of control and treated.", thin if any(m.thin for m in milestones) else ""
    )


MODEL_TABLES = (models, periods, overall, arms)
COMPANION_TABLES = (proportionality, comparisons, rmst, milestones)
