"""The answer: of a pool as of one trial, and otherwise a sentence for each comparison."""

import numpy as np

from nph2ph.figures import formats
from nph2ph.report.words.course import SIZES, VERBS, Pattern, Stage, about, pattern_of
from nph2ph.report.words.phrases import capitalised, listed, short_limits, short_p, short_p_among
from nph2ph_core.change import POSSIBLE
from nph2ph_core.messages import Message
from nph2ph_core.pooling.comparisons import Comparisons
from nph2ph_core.pooling.estimate import Pooled
from nph2ph_core.pooling.pool import Pool, PooledChange
from nph2ph_core.uncertainty.bridge_test import SIMULATIONS

from .cautions import warnings_of
from .each import sentences_by_name
from .phrases import (
    common_arms,
    common_endpoint,
    common_ratio_name,
    cut_words,
    named,
    whole_percent,
    with_limits,
)

__all__ = ["EXPLORATORY", "answer", "pattern", "pooled_sentences", "warnings_of"]

EXPLORATORY = (
    "This analysis is exploratory: the shape of an effect is read from the same data, so it "
    "replaces neither the trials' planned analyses nor a systematic review."
)
_ALIKE = "don't clearly differ"


def answer(c: Comparisons) -> list[str]:
    if c.pooled:
        return pooled_sentences(c, c.pooled)
    return [Message(f"{name}: ", said) for name, said in sentences_by_name(c).items()]


def pooled_sentences(c: Comparisons, pool: Pool, with_ratios: bool = True) -> list[str]:
    """Without the ratios, they stand beside a table of those. Only a clear change leads."""
    assert pool.overall
    shape, change = _shape(c, pool), _change(c, pool, with_ratios)
    overall = _overall(c, pool.overall, with_ratios)
    if shape and pool.change and pool.change.verdict == "clear":
        parts = [shape, *([overall] if with_ratios else []), *change]
    else:
        parts = [overall, *change, *([shape] if shape else [])]
    endpoint = common_endpoint(c)
    opening = f"for {endpoint} in" if endpoint else "in"
    parts[0] = f"{opening} the {pool.overall.trials} trials together, {parts[0]}"
    return list(map(capitalised, [*parts, _differences(pool), *_new_trial(pool)]))


def pattern(pool: Pool) -> Pattern | None:
    """By the printed intervals of a shared change. A chosen split is no finding."""
    change = pool.change
    if not (change and change.shared and change.early and change.late and change.ratio):
        return None
    early, late = _stage(change.early), _stage(change.late)
    # Other weights, or other trials, can put the periods in the opposite order to their ratio.
    agrees = (late.beta - early.beta) * change.ratio.effect.beta > 0
    return pattern_of(early, late) if agrees and not change.chosen else None


def _stage(estimate: Pooled) -> Stage:
    effect = estimate.effect
    return Stage("", effect.beta, np.array([effect.low, effect.high]))


def _rate(c: Comparisons, side: int) -> str:
    control, treated = common_arms(c)
    return f"event rate is {'lower' if side < 0 else 'higher'} on {treated} than on {control}"


def _overall(c: Comparisons, overall: Pooled, with_ratios: bool) -> str:
    control, treated = common_arms(c)
    verdict = f"there is no clear overall difference between {treated} and {control}"
    if side := _stage(overall).side:
        verdict = f"the overall {_rate(c, side)}"
    ratio = f": pooled {common_ratio_name(c)} {with_limits(overall, '95% CI ')}"
    return f"{verdict}{ratio if with_ratios else ''}."


def _shape(c: Comparisons, pool: Pool) -> str | None:
    name, change = pattern(pool), pool.change
    if not (name and change and change.early and change.late):
        return None
    early, late = _stage(change.early).side, _stage(change.late).side
    first, then = (
        f"the {_rate(c, side)}" if side else "there is no clear difference"
        for side in (early, late)
    )
    if early and late:
        then = f"it is {'lower' if late < 0 else 'higher'}"
    return (
        f"the difference {VERBS[name][change.verdict != 'clear']}: {first} until about "
        f"{cut_words(change, c.unit)}, and {then} after that{SIZES.get(name, '')}."
    )


def _change(c: Comparisons, pool: Pool, with_ratios: bool) -> list[str]:
    if (change := pool.change) is None:
        return ["The trials' events leave no time at which a change could be tested."]
    p = f"({short_p_among(change.p, SIMULATIONS)})"
    ratios = _ratios(c, change) if with_ratios else ""
    if change.chosen:
        differ = "differ" if change.ratio and _stage(change.ratio).side else _ALIKE
        split = (
            f"With the changepoint chosen at {cut_words(change, c.unit)}, the two periods {differ}"
            f"{ratios}; the intervals assume that it was chosen beforehand."
        )
        return [split, *_at_any_time(c, pool, p)]
    if not change.claimed:
        return [
            f"There is no evidence of a change over time that the trials share {p}, though that "
            "doesn't prove each one's effect constant."
        ]
    changes = "changes" if change.verdict == "clear" else "may change"
    if change.shared:
        when = f", at about {cut_words(change, c.unit)}"
        joint = "and" if change.verdict == "clear" else "and if so"
        when = when if with_ratios or not pattern(pool) else ""
        return [f"The effect {changes} over time {p}, {joint} the change is shared{when}{ratios}."]
    said = f"The effect {changes} over time in some of the trials {p}"
    if change.ratio and with_ratios:
        ratios = (
            f": from about {cut_words(change, c.unit)} on, the {common_ratio_name(c)} is "
            f"{with_limits(change.ratio)} times the earlier one"
        )
    return [f"{said}, but they don't clearly share one change{ratios}.", _on_their_own(c)]


def _ratios(c: Comparisons, change: PooledChange) -> str:
    if not (change.early and change.late and change.ratio):
        return ""
    return (
        f": the {common_ratio_name(c)} is {with_limits(change.early)} before and "
        f"{with_limits(change.late)} after, and within a trial the later is "
        f"{with_limits(change.ratio)} times the earlier"
    )


def _at_any_time(c: Comparisons, pool: Pool, p: str) -> list[str]:
    """What the search finds, whatever time was chosen."""
    found, test = pool.at(None).change, "A separate test, for a change at any time,"
    if not (found and found.claimed):
        return [f"{test} finds no evidence of one {p}."]
    finds = f"{test} {'finds' if found.verdict == 'clear' else 'suggests'} one {p}"
    if found.shared:
        return [f"{finds}, and puts it at about {formats.moment(about(found.time)[0], c.unit)}."]
    return [f"{finds} in some of the trials.", _on_their_own(c)]


def _on_their_own(c: Comparisons) -> str:
    clear = [name for name, analysis in c.analyses.items() if analysis.change.verdict == "clear"]
    if not clear:
        return "No trial shows a clear change on its own."
    if len(clear) == 1:
        return f"On its own, only {named(clear)} shows a clear change."
    return f"On their own, {named(clear)} show a clear change."


def _quoted(pool: Pool) -> dict[str, Pooled]:
    """What a new trial would be planned on: the two periods of a shared change, or else one."""
    change = pool.change
    if change and change.shared and change.early and change.late:
        when = cut_words(change, pool.unit)
        return {f"before {when}": change.early, "after that": change.late}
    assert pool.overall
    return {"overall": pool.overall}


def _differences(pool: Pool) -> str:
    """Cochran's test has little power, so a p below 10% is worth a word."""
    whens: dict[str, list[str]] = {}
    for when, estimate in _quoted(pool).items():
        p = estimate.heterogeneity_p
        verb = "differ" if p < 0.05 else "may differ" if p < POSSIBLE else _ALIKE
        whens.setdefault(verb, []).append(
            f"{when} (I² = {whole_percent(estimate.i2)}, {short_p(p)})"
        )
    clauses = (
        f"{verb}{'' if later else ' from each other'} {listed(of, 'or' if verb == _ALIKE else 'and')}"
        for later, (verb, of) in enumerate(whens.items())
    )
    return f"The trials' ratios {', and '.join(clauses)}."


def _new_trial(pool: Pool) -> list[str]:
    estimates, said = _quoted(pool), []
    ranges = [
        f"{short_limits(each.prediction)} {when}"
        for when, each in estimates.items()
        if each.prediction
    ]
    if ranges:
        searched = any(each.widening != (1, 1) for each in estimates.values())
        said.append(
            f"A new trial like these should expect a true ratio of {listed(ranges)} (95% "
            f"prediction{', which takes the time of the change as known' if searched else ''})."
        )
    few = {when: each.trials for when, each in estimates.items() if not each.prediction}
    if few and pool.overall and pool.overall.prediction:
        said.append(
            f"Fewer than five trials give a ratio {listed(few, 'or')}, so there the estimate "
            "speaks of those trials only."
        )
    elif few:
        said.append(
            "With fewer than five trials, the common estimate speaks of these trials only, and "
            "doesn't say what a new one should expect."
        )
    return said
