"""A plan in sentences: the answer, and what it assumes."""

import math
from itertools import pairwise

import numpy as np

from nph2ph.figures import formats
from nph2ph.figures.plan_charts import power_text
from nph2ph_core.arrays import Array
from nph2ph_core.planning.basis import PRINTED, Basis
from nph2ph_core.planning.benefit import no_benefit, nothing_to_plan_on
from nph2ph_core.planning.notation import PER_YEAR
from nph2ph_core.planning.plan import Plan
from nph2ph_core.planning.pooled import PoolBasis
from nph2ph_core.planning.sequential import ratios_if_stopped

from . import pool_words

_MILLION = 1_000_000
_COST_WORTH_SAYING = 0.02  # of power
_SEEMS_POWERED = 2  # times the level
_OVERSTATED = 0.9  # of the final hazard ratio
_MOST_EDITS_LISTED = 3  # in one column
_RATIO, _CONTROL = "hazard ratio", "control hazard"
TEST_WORDS = {
    "logrank": "the log-rank test",
    "fh01": "the Fleming-Harrington (0,1) test",
    "fh10": "the Fleming-Harrington (1,0) test",
    "fh11": "the Fleming-Harrington (1,1) test",
    "maxcombo": "the MaxCombo test",
    "modest": "the modestly weighted log-rank test",
    "rmst": "the test of restricted means",
    "milestone": "the milestone test",
    "shape": "the shape-weighted log-rank test",
}
MODEL_WORDS = {
    "ph": "one hazard ratio",
    "changepoint": "one changepoint",
    "two_changepoints": "two changepoints",
    "legendre": "a Legendre curve",
}


def length(plan: Plan, time: float) -> str:
    return formats.time(time, plan.unit or "time units")


def about_length(plan: Plan, time: float) -> str:
    return length(plan, float(f"{time:.3g}"))


def about_moment(plan: Plan, time: float) -> str:
    """A time that is only expected, to three digits."""
    return formats.moment(float(f"{time:.3g}"), plan.unit)


def share(value: float) -> str:
    """A share that the user gave: 90%, or 2.5%."""
    return f"{100 * value:.6g}%"


def count(number: float) -> str:
    return "over a million" if number > _MILLION else f"{number:,.0f}"


def counted(number: float, noun: str) -> str:
    return f"{count(number)} {noun}{'' if count(number) == '1' else 's'}"


def listed(items: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def ratio_text(ratio: float) -> str:
    return formats.short_ratio(math.log(ratio) if ratio else -math.inf)


def sentences(plan: Plan) -> list[str]:
    """What this design needs, and what one on a single hazard ratio would have come to."""
    if no_benefit(plan):
        said = [*why_no_plan(plan), _power_without_benefit(plan), _invitation(plan)]
    else:
        said = [
            doubt_of_benefit(plan),
            _more_events(plan),
            _needs(plan),
            futility_cost(plan),
            overstatement(plan),
            _one_ratio(plan),
            _pooled_from(plan),
        ]
    return list(filter(None, said))


def _pooled_from(plan: Plan) -> str:
    return pool_words.in_brief(plan.pool) if plan.pool and plan.has_fitted_effect else ""


def doubt_of_benefit(plan: Plan) -> str:
    """For an effect that is fitted to a trial whose interval doesn't lie below 1; otherwise empty."""
    basis = plan.basis
    hope = "" if no_benefit(plan) else ", and the true benefit may be far lower than planned"
    if plan.pool and plan.has_fitted_effect:
        return pool_words.doubt_of_benefit(plan.pool, hope)
    if basis is None or not plan.has_fitted_effect or basis.overall.high < 0:
        return ""
    overall, answered = basis.overall, basis.answered
    kind = "unadjusted" if answered.trial.covariates else "overall"
    ratio = (
        f"The completed trial's {kind} hazard ratio{' for first events' if answered.standard.recurs else ''} "
        f"was {formats.short_ratio(overall.beta)} (95% CI "
        f"{formats.interval((overall.low, overall.high), formats.short_ratio)})"
    )
    shows = "it did not establish an overall benefit"
    if _shows_when_adjusted(basis):
        shows = "it showed a benefit only after adjustment"
    elif overall.low > 0:
        shows = f"“{answered.trial.treated}” had the higher event rate"
    return f"{ratio}, so {shows}{hope}."


def why_no_plan(plan: Plan) -> list[str]:
    """Where there is no benefit to size a trial for; otherwise empty."""
    if plan.basis and nothing_to_plan_on(plan):
        trial, overall = plan.basis.analysis.trial, plan.basis.overall
        which = (
            "unadjusted hazard ratio" if plan.basis.answered.trial.covariates else "hazard ratio"
        )
        if plan.basis.answered.standard.recurs:
            which += " for first events"
        if _shows_when_adjusted(plan.basis):
            return [
                "There is nothing to plan on: plans are unadjusted, and the completed trial showed a "
                f"benefit only after adjustment. Its {which} was {formats.ratio_with_interval(overall)}."
            ]
        return [
            f"There is nothing to plan on: “{trial.treated}” was no better than “{trial.control}” in "
            f"the completed trial, where the {which} was {formats.ratio_with_interval(overall)}."
        ]
    if not no_benefit(plan):
        return []
    return [
        "The assumed treatment is no better than control over the follow-up, so there is no benefit "
        "to plan for, whatever the test.",
        f"Up to the analysis at {about_moment(plan, plan.design.duration)} it gains no time free of "
        f"the event, and its average hazard ratio is {ratio_text(plan.formula.sets.average_ratio)}.",
    ]


def _power_without_benefit(plan: Plan) -> str:
    """Where hazards cross, the table can show much power beside a refusal."""
    name = max(plan.power, key=lambda test: np.nan_to_num(plan.power[test]))
    if plan.is_proportional or not plan.power[name] > _SEEMS_POWERED * plan.design.alpha:
        return ""
    return (
        f"The table's highest power, {power_text(plan.power[name])} for {TEST_WORDS[name]}, comes "
        "from a part of the follow-up that favours the treatment, which the rest outweighs."
    )


def _invitation(plan: Plan) -> str:
    invitation = "To size a trial, type the hazard ratio that it should be able to detect."
    if plan.basis and plan.has_fitted_effect and _arms_may_be_swapped(plan.basis):
        return f"Check first which arm is the control, as that was only guessed. {invitation}"
    return invitation


def _shows_when_adjusted(basis: Basis) -> bool:
    return basis.answered.trial.covariates is not None and basis.answered.overall.high < 0


def _arms_may_be_swapped(basis: Basis) -> bool:
    """Whether a guessed control arm did clearly better."""
    return basis.analysis.trial.source.control_is_guessed and basis.overall.low > 0


def _when(plan: Plan) -> str:
    design, events = plan.design, plan.inputs.events
    analysis = "the analysis"
    if design.has_looks:
        analysis = f"{counted(len(plan.inputs.looks), 'interim look')} and the final analysis"
    if events is None:
        return f"With {analysis} at {formats.moment(design.duration, plan.unit)}"
    return f"With {analysis} expected at {about_moment(plan, design.duration)}"


def futility_cost(plan: Plan) -> str:
    stopping, looks = plan.stopping, plan.looks
    if not (
        stopping
        and looks
        and stopping.power_ignoring_futility - stopping.power > _COST_WORTH_SAYING
    ):
        return ""
    worst = int(stopping.futility.argmax())
    expected, final = map(ratio_text, looks.hazard_ratios[[worst, -1]])
    why = ""
    if looks.hazard_ratios[worst] * _OVERSTATED > looks.hazard_ratios[-1]:
        why = f", where the hazard ratio to expect is {expected}, against {final} at the end"
    return (
        f"The futility rule cuts the power from {power_text(stopping.power_ignoring_futility)} to "
        f"{power_text(stopping.power)}: it stops {power_text(stopping.futility[worst])} of trials at "
        f"{_look(plan, worst)}{why}."
    )


def overstatement(plan: Plan) -> str:
    """Of the looks that flatter the effect, the one that most often stops the trial."""
    stopping, looks = plan.stopping, plan.looks
    if not (stopping and looks and math.isfinite(stopping.power)):
        return ""
    ratios = looks.hazard_ratios
    flattering = np.flatnonzero(ratios < _OVERSTATED * ratios[-1])
    if not len(flattering):
        return ""
    look = int(flattering[stopping.efficacy[flattering].argmax()])
    shows = (
        f"the hazard ratio to expect at {_look(plan, look)} is {ratio_text(ratios[look])}, against "
        f"{ratio_text(ratios[-1])} at the end"
    )
    if math.isinf(looks.bounds(plan.inputs.test)[look]):
        return f"An early look would flatter the effect: {shows}."
    stopped = ratios_if_stopped(looks, plan.inputs.test)[look]
    seen = f", and would report about {ratio_text(stopped)}" if math.isfinite(stopped) else ""
    return (
        f"An early stop would overstate the effect: {shows}; {power_text(stopping.efficacy[look])} "
        f"of trials stop there for benefit{seen}."
    )


def _look(plan: Plan, index: int) -> str:
    return "the look" if len(plan.inputs.looks) == 1 else f"look {index + 1}"


def _more_events(plan: Plan) -> str:
    """Waiting is often cheaper than recruiting, so it is said first."""
    if (more := plan.more_events) is None:
        return ""
    patients, wanted = f"{plan.design.patients:,} patients", share(plan.inputs.power)
    when = f"expected at {about_moment(plan, more.duration)}"
    if more.power >= plan.inputs.power:
        return (
            f"The same {patients} reach {wanted} power if the trial waits for "
            f"{counted(more.events, 'event')}, {when}."
        )
    if more.events == plan.inputs.events:
        return f"Waiting for more events would add little or no power with {patients}."
    return (
        f"More events alone fall short of {wanted} power with {patients}: "
        f"{count(more.events)}, {when}, would give {power_text(more.power)}."
    )


def _needs(plan: Plan) -> str:
    name, design = plan.inputs.test, plan.design
    test, needed = TEST_WORDS[name], plan.patients_needed[name]
    when = _when(plan)
    if math.isnan(needed):
        return f"{when}, {test} can't be made, because {why_not_made(plan, name)}."
    planned = f" ({counted(plan.inputs.events, 'event')})" if plan.inputs.events else ""
    has = f"the planned {design.patients:,}{planned} give {power_text(plan.power[name])}"
    if plan.assurance and math.isfinite(plan.assurance.power[name]):
        assurance = power_text(plan.assurance.power[name])
        unsure = pool_words.allowance(plan.pool) if plan.pool else "the fit's uncertainty"
        has += f", or {assurance} allowing for {unsure} (the assurance)"
    wanted = f"{share(plan.inputs.power)} power"
    if math.isinf(needed):
        why = "because of the futility rule" if plan.futility_bars_size else "as it sees no benefit"
        return f"{when}, no number of patients gives {test} {wanted}, {why}; {has}."
    events = f" ({counted(plan.events_needed[name], 'event')})" if needed <= _MILLION else ""
    return f"{when}, {test} needs {count(needed)} patients{events} for {wanted}; {has}."


def why_not_made(plan: Plan, name: str) -> str:
    if name in ("rmst", "milestone"):
        horizon = f"the horizon of {length(plan, plan.design.horizon)}"
        if plan.design.reaches_horizon:
            return f"no event is expected before {horizon}"
        return f"an arm has nobody followed to {horizon}"
    return "no event is expected where it puts its weight"


def _one_ratio(plan: Plan) -> str:
    usual = plan.one_ratio
    ratio = ratio_text(usual.hazard_ratio)
    looks = " with these looks" if plan.design.has_looks else ""
    if plan.is_proportional:
        asks = f"asks for {count(usual.patients)} patients"
        if plan.inputs.test == "logrank":
            asks = "comes to the same"
        elif math.isinf(usual.patients):
            asks = "finds no size that reaches the power"
        return (
            f"The hazard ratio is {ratio} throughout, so the usual log-rank design{looks} {asks}."
        )
    whose = "this design's average"
    if plan.pool and usual.reported:
        whose = "the pooled one" + (", scaled down" if plan.inputs.effect_scale < 1 else "")
    elif plan.basis and usual.reported:
        whose = "the completed trial's"
        if plan.basis.answered.standard.recurs:
            whose += " for first events"
        if plan.basis.answered.trial.covariates:
            whose += ", unadjusted"
        if plan.inputs.effect_scale < 1:
            whose += ", scaled down"
    start = f"A log-rank design on one hazard ratio ({ratio}, {whose}){looks}"
    if math.isinf(usual.patients) and usual.hazard_ratio < 1:
        return f"{start} would have found no size that reaches the power."
    if math.isinf(usual.patients):
        return f"{start} would have seen no benefit to plan for."
    return (
        f"{start} would have asked for {count(usual.patients)} patients, which give "
        f"{power_text(usual.power)} power if the effect changes as assumed here."
    )


def _differing(plan: Plan, basis: Basis | PoolBasis) -> dict[str, tuple[Array, Array, Array]]:
    """For each column: the plan's values, the fit's, and where they differ."""
    own, fit = plan.hazards, basis.over(plan.hazards.starts)
    pairs = {_RATIO: (own.ratio, fit.ratio), _CONTROL: (own.control, fit.control)}
    return {
        noun: (typed, fitted, ~np.isclose(typed, fitted, rtol=PRINTED, atol=0))
        for noun, (typed, fitted) in pairs.items()
        if np.isfinite(fitted).all()  # a pool has no control arm of its own
    }


def edits(plan: Plan) -> str:
    """Where the plan departs from its trial's fit; empty if it doesn't."""
    if plan.source is None:
        return ""
    said, starts = [], plan.hazards.starts
    for noun, (typed, fitted, differs) in _differing(plan, plan.source).items():
        changes = np.flatnonzero(np.append(True, (np.diff(typed) != 0) | (np.diff(fitted) != 0)))
        spans = [(i, j) for i, j in pairwise([*changes, len(starts)]) if differs[i]]
        if noun == _RATIO and plan.has_fitted_effect:
            continue
        if differs.all() or len(spans) > _MOST_EDITS_LISTED:
            how_many = "" if differs.all() else f" in {len(spans)} periods"
            said.append(f"the {noun} is typed{how_many} in place of the fitted one")
            continue
        if noun == _RATIO and not spans:
            said.append("the fitted hazard ratio is averaged over other periods")
        for first, after in spans:
            span = f"from {formats.moment(starts[first], plan.unit)} on"
            if after < len(starts):
                span = f"from {formats.time(starts[first])} to {length(plan, starts[after])}"
            new, old = (formats.significant(values[first]) for values in (typed, fitted))
            said.append(f"the {noun} {span} is {new}, not the fitted {old}")
    return f"The plan is edited: {'; '.join(said)}." if said else ""


def origin(plan: Plan) -> str:
    """Where the hazards come from."""
    basis, scale = plan.basis, plan.inputs.effect_scale
    said = "The hazards are assumed, not fitted to a trial."
    columns = _differing(plan, plan.source) if plan.source else {}
    fitted = {noun for noun, (_, _, differs) in columns.items() if not differs.all()}
    if plan.pool and fitted:
        own = plan.pool.control_trial if _CONTROL in fitted else None
        said = pool_words.evidence(plan.pool) if _RATIO in fitted else "The effect is assumed."
        said += f" The control hazard {f'follows {pool_words.control_arm(own)}' if own else 'is assumed'}."
    elif basis and fitted:
        trial, first = basis.analysis.trial, "first " if basis.answered.standard.recurs else ""
        source = (
            f"a completed trial of {trial.treated} against {trial.control} "
            f"({trial.patients:,} patients, {trial.event.sum():,} {first}events)"
        )
        model = MODEL_WORDS[basis.name]
        if _RATIO not in fitted:
            said = f"The control hazard follows the control arm of {source}; the effect is assumed."
        elif _CONTROL in fitted:
            said = (
                f"The effect was fitted with {model} to {source}, and the control hazard follows "
                "that trial's Kaplan-Meier curve."
            )
        else:
            said = f"The effect was fitted with {model} to {source}; the control hazard is assumed."
        if basis.answered.trial.covariates and _RATIO in fitted:
            said += " That fit is unadjusted."
        if basis.answered.trial.cluster is not None:
            said += " That trial had clusters, and this design takes patients as independent."
        if basis.answered.trial.competing is not None:
            said += " Competing events were treated as censoring."
    if edited := edits(plan):
        said += f" {edited}"
    if scale < 1:
        said += f" Each log hazard ratio is scaled to {share(scale)} of itself."
    return said


def medians(plan: Plan) -> str:
    control, treated = (
        length(plan, float(f"{median:.3g}") if median < 1000 else round(median, 0))
        if median <= max(plan.design.duration, plan.follow_up if plan.source else 0)
        else "not reached"
        for median in plan.design.hazards.medians
    )
    if control == treated == "not reached":
        return "Neither arm reaches its median time to the event."
    return f"The median time to the event is {control} on control and {treated} on treatment."


def dropout_share(plan: Plan) -> str:
    """The drop-out hazard as people think of it."""
    year = PER_YEAR.get(plan.unit or "")
    span = year or float(f"{plan.design.duration:.3g}")
    lost = formats.percent(-math.expm1(-plan.design.dropout * span))
    return f"{lost} a year" if year else f"{lost} in {length(plan, span)}"
