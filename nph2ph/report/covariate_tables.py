"""Tables of covariates, subgroups and competing events. A plain trial has none."""

from dataclasses import astuple, replace

import numpy as np

from nph2ph.figures import formats
from nph2ph.figures.formats import NONE, fixed, p_value, percent, significant
from nph2ph.figures.survival_axis import heights
from nph2ph.report.words.evidence import explanations_of
from nph2ph_core.analysis import Analysis
from nph2ph_core.change import POSSIBLE
from nph2ph_core.cox import Effect
from nph2ph_core.standard.contrasts import Contrast
from nph2ph_core.why.adjustment import Adjustment, TermEffect
from nph2ph_core.why.subgroups import Level, Subgroups

from .tables import (
    TextTable,
    from_curves,
    milestone_cells,
    milestone_header,
    milestone_note,
    ratio_cells,
)
from .words.allowances import allowed, by_cluster, competing_events, term_name
from .words.cautions import few_clusters
from .words.phrases import arm_name, joined, short_limits, simulated_p

_REASONS = {"redundant": "redundant", "infinite": "not estimable"}


def tables_of(analysis: Analysis) -> list[TextTable]:
    found = []
    if adjustment := analysis.adjustment:
        found += [_cox(analysis, adjustment), _standardised(analysis, adjustment)]
    found += [_subgroups(analysis, each) for each in analysis.subgroups]
    found.append(_explanations(analysis))
    if analysis.trial.competing is not None:
        found += [_incidence(analysis), _causes(analysis)]
    return [table for table in found if table.rows]


def _ties(ties: str) -> str:
    return f"{ties.capitalize()}'s method for ties"


def round_step(analysis: Analysis, each: TermEffect) -> float:
    """1, unless a ratio per unit would be unreadable: then a power of ten near the column's spread."""
    covariates = analysis.trial.covariates
    if covariates is None or each.term.level is not None or not each.quoted.estimable:
        return 1
    spread = 2 * float(covariates.values[:, covariates.terms.index(each.term)].std())
    step = float(10 ** np.floor(np.log10(spread)))
    rounds_to_one = each.quoted.high - each.quoted.low < 0.01
    return step if step < 0.1 or (step > 1 and rounds_to_one) else 1


def _cox(analysis: Analysis, adjustment: Adjustment) -> TextTable:
    def cells(effect: Effect) -> tuple[str, ...]:
        numbers = significant(effect.beta), significant(effect.se), p_value(effect.p)
        return *ratio_cells(effect), *(numbers if effect.estimable else [NONE] * 3)

    def term_row(each: TermEffect) -> tuple[str, ...]:
        term = each.term
        step = round_step(analysis, each)
        line = (
            "per unit"
            if step == 1
            else f"per {f'{step:,.0f}' if step > 1 else formats.time(step)} units"
        )
        taken = f"a line, {line}" if term.level is None else f"a level, against {term.reference}"
        stepped = Effect(*(step * value for value in astuple(each.quoted)[:4]))
        numbers = (_REASONS[each.reason], *[NONE] * 4) if each.reason else cells(stepped)
        return term_name(term), taken, *numbers

    control, treated = map(arm_name, analysis.trial.labels)
    rows = [
        (treated, f"against {control}", *cells(analysis.overall)),
        *map(term_row, adjustment.terms),
        (f"{treated}, unadjusted", f"against {control}", *cells(adjustment.unadjusted_quoted)),
    ]
    notes = [
        f"All but the last row are one fit. It uses {_ties(analysis.ties)}, as the answer does.",
        "The last row has the same patients and no covariates. An adjusted ratio compares patients "
        "with the same covariates, so the two differ in meaning even in a randomised trial.",
    ]
    if any(each.term.level is None for each in adjustment.terms):
        notes.append("If a line's numbers are codes, take the column as levels (--factor).")
    if analysis.trial.competing is not None:
        notes.append("Hazard ratios are cause-specific.")
    if analysis.trial.cluster is not None:
        notes.append(f"Standard errors are {by_cluster(analysis)}.")
    header = ("Term", "Taken as", "Hazard ratio", "95% interval", "β", "Standard error", "Wald p")
    answers = "What is each term's effect, with the others held fixed?"
    return TextTable("Cox model with covariates", answers, header, rows, joined(*notes))


def _standardised(analysis: Analysis, adjustment: Adjustment) -> TextTable:
    def row(milestone: Contrast) -> tuple[str, ...]:
        arms = (milestone.control, milestone.treated)
        control, treated = (float(heights(analysis, arm.value)) for arm in arms)
        difference = fixed(100 * (treated - control), 1)
        return formats.time(milestone.time), percent(control), percent(treated), difference

    trial = analysis.trial
    what = "cumulative incidence" if analysis.style.incidence else "survival"
    note = joined(
        "Each arm is averaged over all patients' covariates, and no shape is "
        "assumed for the effect. No intervals are computed.",
        "The strata are ignored." if trial.stratum is not None else "",
        "Only first events count." if analysis.standard.recurs else "",
    )
    return TextTable(
        f"Standardised {what} at milestones",
        "What if all patients had been in one arm, or all in the other?",
        (formats.time_title(trial.unit), *trial.labels, "Difference (points)"),
        [row(milestone) for milestone in adjustment.milestones],
        note,
    )


def _with_interval(effect: Effect) -> str:
    if not effect.estimable:
        return "not estimable"
    return f"{formats.short_ratio(effect.beta)} ({short_limits((effect.low, effect.high))})"


def _subgroups(analysis: Analysis, subgroups: Subgroups) -> TextTable:
    cut, column, levels = subgroups.changepoint, subgroups.column, subgroups.levels

    def row(level: Level) -> tuple[str, ...]:
        patients, events = (
            " and ".join(f"{count:,}" for count in counts)
            for counts in zip(*level.arm_counts, strict=True)
        )
        ratios = map(_with_interval, (level.quoted, *level.quoted_pieces))
        return level.name, patients, events, *ratios

    header: tuple[str, ...] = (column, "Patients", "Events", "Hazard ratio (95% interval)")
    p = subgroups.interaction_p
    notes = [
        f"Interaction {formats.p_equals(p)}, for the overall hazard ratios."
        if p >= 0
        else "There is no interaction p, since fewer than two levels are estimable."
    ]
    if subgroups.missing:
        notes.append(f"Patients left out for want of a value: {subgroups.missing:,}.")
    notes += [
        few_clusters(analysis, column),
        "Counts are of control and treated.",
        allowed(analysis),
    ]
    ties = f"The fit uses {_ties(analysis.ties)}"
    if cut is not None:
        when = formats.moment(cut, analysis.trial.unit)
        header += (f"Before {when}", f"From {when}")
        if levels and levels[0].piece_ties != analysis.ties:
            ties += f", and the periods {_ties(levels[0].piece_ties)}"
    notes.append(f"{ties}.")
    if cut is not None and analysis.options.changepoint is None:
        notes.append("The changepoint is the whole trial's, and the intervals ignore its search.")
        if not analysis.change.claimed:
            notes.append("The answer reports no change, so the periods may differ by chance.")
        elif analysis.answer_model != "changepoint":
            notes.append("It is that of the model with one change, which is not the answer's.")
    answers = "Is the effect the same in each level? A small interaction p says no."
    return TextTable(f"Subgroups by {column}", answers, header, [*map(row, levels)], joined(*notes))


def _explanations(analysis: Analysis) -> TextTable:
    def simulated(p: float) -> str:
        return simulated_p(replace(analysis.change.test, p=p)) if analysis.change.test else NONE

    compared = list(explanations_of(analysis))
    if all(min(found.p_before, found.p_after) >= POSSIBLE for _, found in compared):
        compared = []  # the share of a bridge that is only noise means nothing
    verdicts = {"explains": "the change goes", "remains": "it remains", None: "none"}
    rows: list[tuple[str, ...]] = [
        (
            name,
            simulated(found.p_before),
            simulated(found.p_after),
            *(f"{fixed(100 * share, 0)}%" for share in (found.share, found.kept)),
            verdicts[found.verdict],
        )
        for name, found in compared
    ]
    header = ("Allowing for", "p before", "p after", "Predicted", "Information kept", "Verdict")
    note = (
        "Each p is a bridge test's. Predicted is the share of the bridge that the richer model gives "
        "with constant effects of treatment; it can leave 0 to 100%. A verdict needs a change to "
        "explain and 75% of the information. The change goes if half is predicted and p after is 0.1 "
        "or more, and remains if neither holds."
    )
    if count := len(analysis.subgroups):
        note += f" To explain it, subgroups also need an interaction p below {0.05 / count:.3g}."
    answers = "Does the evidence of a change go once more is allowed for?"
    return TextTable("What accounts for a change", answers, header, rows, note)


def _named_causes(analysis: Analysis) -> list[tuple[str, Analysis]]:
    ours = (analysis.trial.endpoint or "The event", analysis)
    return [ours, ("Competing events", analysis.competing)] if analysis.competing else [ours]


def _incidence(analysis: Analysis) -> TextTable:
    rows = [
        (name, *milestone_cells(risk))
        for name, cause in _named_causes(analysis)
        for risk in cause.standard.incidence
    ]
    note = f"Aalen-Johansen estimates, which allow for the {competing_events(analysis)}."
    return TextTable(
        "Cumulative incidence at milestones",
        "How many more of the treated patients have had each kind of event by a given time?",
        ("Cause", *milestone_header(analysis)),
        rows,
        joined(note, milestone_note(analysis.standard.incidence), from_curves(analysis)),
    )


def _causes(analysis: Analysis) -> TextTable:
    def row(name: str, cause: Analysis) -> tuple[str, ...]:
        effect = cause.efron if analysis.ties == "efron" else cause.breslow
        return (
            name,
            " and ".join(f"{events:,}" for _, events in cause.trial.arm_counts),
            *ratio_cells(effect),
            p_value(effect.p) if effect.estimable else NONE,
            simulated_p(cause.change.test) if cause.change.test else NONE,
        )

    header = ("Cause", "Events", "Hazard ratio", "95% interval", "Wald p", "Bridge test p")
    note = joined(
        allowed(analysis),
        f"Each cause is fitted with the other as censoring, by {_ties(analysis.ties)}. Such a ratio "
        "compares rates among those who have had neither, and not the risks by a given time. A small "
        "bridge test p says that the effect on that cause changes. Counts are of control and treated.",
    )
    rows = [row(*each) for each in _named_causes(analysis)] if analysis.competing else []
    return TextTable(
        "Each cause's own fit", "Does treatment act on both causes?", header, rows, note
    )
