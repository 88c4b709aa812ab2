"""What a plan from pooled trials rests on, and what may not hold of it."""

import math
from collections.abc import Iterator

from nph2ph.figures import formats
from nph2ph_core.planning.pooled import Estimate, PoolBasis, PooledTrial

_MOST_NAMED = 3
# What it means for a plan if some trials, which are named, have the trait.
_TRAITS = {
    "adjusted": "The hazard ratios are adjusted for covariates in {}, but the plan's power is that "
    "of unadjusted tests, which may see a weaker effect.",
    "clusters": "The patients were clustered in {}, but the plan takes every patient as "
    "independent. If the next trial has clusters, allow for their design effect.",
    "competing": "Competing events in {} are treated as censoring. The plan expects none, so it "
    "counts on too many events. Add their hazard to the dropout.",
    "recurrent": "The hazard ratios count repeated events in {}, but the plan is for the time to a "
    "first event.",
    "switching": "Patients switched arms in {}, so the effect is not one between randomised groups.",
}


def _named(names: list[str] | tuple[str, ...]) -> str:
    *others, last = [f"“{name}”" for name in names]
    if len(names) > _MOST_NAMED:
        others, last = others[:2], f"{len(names) - 2} more"
    return " and ".join(filter(None, [", ".join(others), last]))


def _having(pool: PoolBasis, trait: str) -> list[str]:
    return [trial.name for trial in pool.trials if trait in trial.traits]


def _interval(limits: tuple[float, float]) -> str:
    return formats.interval(limits, formats.short_ratio)


def _spans(pool: PoolBasis) -> list[str]:
    if len(pool.starts) == 1:
        return [""]
    return [f" before {formats.moment(pool.starts[1], pool.unit)}", " from then on"]


def _ratio(estimate: Estimate, span: str, trials: int) -> str:
    effect = estimate.effect
    more = f"; 95% prediction interval {_interval(p)}" if (p := estimate.prediction) else ""
    if estimate.trials != trials:
        more += f"; {estimate.trials} trials"
    limits = _interval((effect.low, effect.high))
    return f"{formats.short_ratio(effect.beta)}{span} (95% CI {limits}{more})"


def evidence(pool: PoolBasis) -> str:
    trials = [trial for trial in pool.trials if trial.name not in pool.without_ratio]
    patients, events = sum(t.patients for t in trials), sum(t.events for t in trials)
    pairs = zip(pool.estimates, _spans(pool), strict=True)
    ratios = " and ".join(_ratio(estimate, span, len(trials)) for estimate, span in pairs)
    how = {"with random effects" if e.prediction else "as a common effect" for e in pool.estimates}
    chosen = " That time was chosen, not estimated." if pool.difference and pool.chosen else ""
    return (
        f"The effect is pooled from {len(trials)} trials ({patients:,} patients, {events:,} "
        f"events){f' {how.pop()}' if len(how) == 1 else ''}: a hazard ratio of {ratios}.{chosen}"
    )


def in_brief(pool: PoolBasis) -> str:
    said = f"The effect is pooled from {pool.overall.trials} trials"
    pairs = zip(pool.estimates, _spans(pool), strict=True)
    expected = [f"{_interval(p)}{span}" for each, span in pairs if (p := each.prediction)]
    if not pool.allows_for_differences:
        return f"{said}, and takes the next one to be just like them."
    return (
        f"{said}, and the 95% prediction interval of a new one's hazard ratio is "
        f"{' and '.join(expected)}."
    )


def control_arm(trial: PooledTrial) -> str:
    return f"the Kaplan-Meier curve of the control arm ({trial.control}) of “{trial.name}”"


def offer(pool: PoolBasis) -> str:
    """What there is to go on while the plan has no control arm."""
    curves = (trial.curve.survival for trial in pool.trials)
    medians = [float(time[s <= 0.5 + 1e-9][0]) for time, s in curves if (s <= 0.5 + 1e-9).any()]
    if len(medians) < 2:
        return in_brief(pool)
    low, high = (float(f"{median:.3g}") for median in (min(medians), max(medians)))
    where = "" if len(medians) == len(pool.trials) else ", where they are reached,"
    return (
        f"The trials' control medians{where} run from {formats.time(low)} to "
        f"{formats.time(high, pool.unit)}. {in_brief(pool)}"
    )


def allowance(pool: PoolBasis) -> str:
    """What the assurance allows for."""
    if pool.allows_for_differences:
        return "the pooled effect's uncertainty and the differences between trials"
    return "the pooled effect's uncertainty alone"


def assurance_note(pool: PoolBasis) -> str:
    ratios = "early and late log hazard ratios" if pool.difference else "log hazard ratio"
    return (
        f"Assurance is the power averaged over a normal distribution of a new trial's {ratios}, "
        f"which allows for {allowance(pool)}. The control hazard is taken as known."
    )


def doubt_of_benefit(pool: PoolBasis, hope: str) -> str:
    overall = pool.overall.effect
    if overall.high < 0:
        return ""
    shows = "the trials do not establish an overall benefit"
    if overall.low > 0:
        shows = "the treated arms had the higher event rate"
    return (
        f"The pooled overall hazard ratio is {formats.short_ratio(overall.beta)} (95% CI "
        f"{_interval((overall.low, overall.high))}), so {shows}{hope}."
    )


def doubts(pool: PoolBasis) -> Iterator[str]:
    """Of the effect, in sentences that can stand in a protocol."""
    fewest = min(estimate.trials for estimate in pool.estimates)
    if not pool.allows_for_differences:
        which = "The effect" if fewest == pool.overall.trials else "One period's effect"
        yield (
            f"{which} rests on {fewest} trials, and fewer than five can't show how much trials "
            "differ. The assurance ignores differences between trials, so it may be too high."
        )
    best, span = min(zip(pool.estimates, _spans(pool), strict=True), key=lambda p: p[0].effect.beta)
    if best.prediction and best.effect.beta < 0 <= best.prediction[1]:
        span = span.replace("then", formats.moment(pool.starts[-1], pool.unit))
        yield (
            f"A new trial may have no benefit: the 95% prediction interval of its true hazard "
            f"ratio{span} is {_interval(best.prediction)}."
        )
    if pool.difference is None and pool.verdict != "none":
        changes = "changes" if pool.verdict == "clear" else "may change"
        yield (
            f"The effect {changes} over time in some of the trials, but they aren't shown to share "
            "that change, so the plan assumes one hazard ratio throughout."
        )
    elif pool.verdict == "possible":
        yield "The plan assumes that the effect changes over time, which the trials don't clearly show."
    for names in pool.same_sizes:
        yield (
            f"{_named(names)} have arms of the same sizes. If they report one trial, the pool "
            "counts it more than once."
        )


def guess(pool: PoolBasis, uses_effect: bool) -> str:
    names = [n for n in _having(pool, "guessed") if uses_effect or n == pool.control_from]
    if not names:
        return ""
    return f"Which arm is the control was guessed in {_named(names)}, and has not been confirmed."


def left_out(pool: PoolBasis) -> Iterator[str]:
    for names, why in ((pool.failed, "be analysed"), (pool.without_ratio, "give a hazard ratio")):
        if names:
            yield f"The pooled effect leaves out {_named(names)}, which could not {why}."
    for trait, sentence in _TRAITS.items():
        if having := _having(pool, trait):
            yield sentence.format(_named(having))


def followed(pool: PoolBasis) -> str:
    """Who set the pool's follow-up."""
    if math.isclose(pool.follow_up, pool.effect_follow_up):
        return "at least two of the trials"
    return f"“{pool.control_from}”"
