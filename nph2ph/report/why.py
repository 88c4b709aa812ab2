"""The answer's sentences on subgroups, and on why the effect changes."""

from collections.abc import Iterator
from dataclasses import replace

from nph2ph.figures.formats import short_ratio
from nph2ph_core.analysis import Analysis
from nph2ph_core.why.explanation import Explanation

from .allowances import covariate_names, ratio_name
from .phrases import listed, short_limits, short_p, short_simulated_p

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
