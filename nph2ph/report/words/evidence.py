"""The answer's sentences on whether the effect changes, on subgroups, and on why."""

from collections.abc import Iterator
from dataclasses import replace

from nph2ph.figures.formats import short_ratio
from nph2ph_core.analysis import Analysis
from nph2ph_core.change import CLEAR, POSSIBLE
from nph2ph_core.standard.logrank import ChiSquare
from nph2ph_core.why.explanation import Explanation

from .allowances import covariate_names, ratio_name
from .phrases import FEW_EVENTS, FEW_TIMES, listed, short_limits, short_p, short_simulated_p

_ENOUGH_EVENTS = 100  # with fewer, even a large change is missed more often than not
_ANYWHERE = "A separate test, for a change at any time,"
_CAUSES = {"scans": "the timing of scans", "digitizing": "the digitizing of a curve"}


def change_sentence(analysis: Analysis, with_held: bool = True) -> str:
    if analysis.change.test is None:
        return "The events all fall at one time, so a change in the effect can't be tested."
    p = f"(bridge test {short_simulated_p(analysis.change.test)})"
    model = analysis.models.get(analysis.answer_model)
    split = model is not None and model.chosen  # the test isn't of the user's split
    if analysis.change.verdict == "none":
        if split:
            return f"{_ANYWHERE} finds no evidence of one {p}{_doubts_of_none(analysis)}."
        return f"There is no evidence that the effect changes over time {p}{_doubts_of_none(analysis)}."
    if analysis.change.verdict == "timing":
        start = "Apart from that split, the" if split else "The"
        return f"{start} apparent change over time {p} {explained(analysis)}."
    clear = analysis.change.verdict == "clear"
    held = _held(analysis) if with_held or analysis.change.weakening_checks else ""
    evidence = f"{p}{held}{_though(_against(analysis))}"
    if split:
        verb = "finds" if clear else "suggests"
        return f"{_ANYWHERE} {verb} one {evidence}; it doesn't test the chosen time."
    return f"The effect {'changes' if clear else 'may change'} over time {evidence}."


def _though(clauses: list[str]) -> str:
    return f", though {listed(clauses)}" if clauses else ""


def _schoenfeld(analysis: Analysis) -> ChiSquare | None:
    """It ignores covariates and clusters, so with them it is no second opinion."""
    return None if analysis.multivariable else analysis.standard.schoenfeld


def _within_bands(analysis: Analysis) -> bool | None:
    """None with clusters, which the bands ignore."""
    ph = analysis.models.get("ph")
    return ph.fit == "adequate" if ph and analysis.trial.cluster is None else None


def _schoenfeld_for(analysis: Analysis) -> list[str]:
    test = _schoenfeld(analysis)
    if test is None or test.p >= POSSIBLE:
        return []
    verb = "finds" if test.p < CLEAR else "suggests"
    return [f"the Schoenfeld test {verb} a change ({short_p(test.p)})"]


def _doubts_of_none(analysis: Analysis) -> str:
    events, clauses = int(analysis.sets.k[0]), _schoenfeld_for(analysis)
    if _within_bands(analysis) is False:
        clauses.append("the bridge leaves its 90% band")
    if events < FEW_EVENTS:
        clauses.append(f"{events} events are too few to tell")
    elif len(analysis.sets.times) < FEW_TIMES:
        clauses.append(f"{len(analysis.sets.times)} distinct event times are too few to tell")
    elif events < _ENOUGH_EVENTS and not clauses:
        clauses.append(f"as few as {events} events could easily hide a change")
    return _though(clauses or ["that doesn't prove it constant"])


def explained(analysis: Analysis) -> str:
    failed = [check for check in analysis.change.heap_checks if check.p >= POSSIBLE]
    causes = " or ".join(_CAUSES[check.kind] for check in failed)
    weakest = max(failed, key=lambda check: check.p)
    after = f" ({short_p(weakest.p)} without the heaped times)" if weakest.test else ""
    return f"can't be told from {causes}{after}{_though(_schoenfeld_for(analysis))}"


def _held(analysis: Analysis) -> str:
    if weakening := analysis.change.weakening_checks:
        p = max(check.p for check in weakening)
        return f"; this held only weakly without the heaped times ({short_p(p)})"
    return "; this held after allowing for heaped times" if analysis.change.heap_checks else ""


def _against(analysis: Analysis) -> list[str]:
    events, test, clauses = int(analysis.sets.k[0]), _schoenfeld(analysis), []
    if _within_bands(analysis):
        clauses.append("the bridge stays within its bands")
    if test and test.p >= (0.05 if analysis.change.verdict == "clear" else POSSIBLE):
        clauses.append(f"the Schoenfeld test doesn't show it ({short_p(test.p)})")
    if events < FEW_EVENTS:
        clauses.append(f"{events} events are few to judge by")
    return clauses


_VARYING = "be the covariates' effects that change; stratify by them."


def interaction_sentences(analysis: Analysis, with_ratios: bool) -> Iterator[str]:
    """For each column whose interaction is clear, at 5% shared among those that were asked for."""
    for each in analysis.subgroups:
        if each.interaction_p < 0.05 / len(analysis.subgroups):
            levels = listed(
                f"{short_ratio(level.quoted.beta)} "
                f"({short_limits((level.quoted.low, level.quoted.high))}) for {level.name}"
                for level in each.levels
                if level.quoted.estimable
            )
            yield (
                f"The effect differs by {each.column} (interaction {short_p(each.interaction_p)})"
                + (f": the {ratio_name(analysis)} is {levels}." if with_ratios else ".")
            )


def why_sentence(analysis: Analysis) -> str | None:
    """What explains the change comes before what doesn't. The table has every comparison."""
    adjustment = analysis.adjustment
    if adjustment and (found := adjustment.explanation) and found.verdict == "explains":
        return _goes_when_adjusted(analysis, found)
    varies = adjustment is not None and _verdict(adjustment.varying) == "explains"
    if columns := _columns(analysis, "explains"):
        names, covariates = listed(columns, "or"), analysis.trial.covariates
        how = f"once {names} is allowed for"
        if covariates and set(columns) & set(covariates.columns):  # and adjusting wasn't enough
            how = f"within subgroups of {names}"
        goes = (
            f"The change goes {how}, provided "
            f"{'it' if len(columns) > 1 else columns[0]} was known at randomisation"
        )
        return f"{goes}, but it may also {_VARYING}" if varies else f"{goes}."
    return f"It may {_VARYING}" if varies else _remains(analysis)


def _verdict(explanation: Explanation | None) -> str | None:
    return explanation.verdict if explanation else None


def _columns(analysis: Analysis, verdict: str) -> list[str]:
    return [each.column for each in analysis.subgroups if _verdict(each.explanation) == verdict]


def _several(analysis: Analysis) -> bool:
    covariates = analysis.trial.covariates
    return covariates is not None and len(covariates.columns) > 1


def _allowed_for(analysis: Analysis) -> str:
    return f"{covariate_names(analysis)} {'are' if _several(analysis) else 'is'} allowed for"


def _goes_when_adjusted(analysis: Analysis, found: Explanation) -> str:
    """The adjusted answer claims no change, so this has to say which change is meant."""
    assert analysis.change.test
    p = short_simulated_p(replace(analysis.change.test, p=found.p_before))
    return (
        f"Unadjusted, the effect appears to change ({p}), but the change goes once "
        f"{_allowed_for(analysis)}, provided {'they were' if _several(analysis) else 'it was'} "
        "known at randomisation."
    )


def _remains(analysis: Analysis) -> str | None:
    adjustment, clauses = analysis.adjustment, []
    if adjustment and _verdict(adjustment.explanation) == "remains":
        clauses.append(f"once {_allowed_for(analysis)}")
    elif adjustment and _verdict(adjustment.varying) == "remains":
        clauses.append("once the covariates' own effects are allowed to change")
    if columns := _columns(analysis, "remains"):
        names = listed(columns, "or")  # each is examined on its own
        clauses.append(
            f"within subgroups of {names}" if clauses else f"once {names} is allowed for"
        )
    change = "change" if analysis.change.claimed else "apparent change"
    return f"The {change} remains {', and '.join(clauses)}." if clauses else None


def explanations_of(analysis: Analysis) -> Iterator[tuple[str, Explanation]]:
    """Each richer model that the rule for "why" was applied to."""
    if adjustment := analysis.adjustment:
        if adjustment.explanation:
            yield "Covariates", adjustment.explanation
        if adjustment.varying:
            yield "Covariates' effects by quarter", adjustment.varying
    for each in analysis.subgroups:
        if each.explanation:
            yield f"Subgroups by {each.column}", each.explanation
