"""What a paper needs to say of how the comparisons were set side by side, and pooled."""

from collections.abc import Iterator

from nph2ph.figures import formats
from nph2ph.report.words.allowances import kind_of_analysis
from nph2ph.report.words.phrases import by_ties, capitalised, listed
from nph2ph.version import __version__
from nph2ph_core.change import CLEAR, POSSIBLE
from nph2ph_core.pooling.comparisons import Comparisons
from nph2ph_core.pooling.pool import Pool
from nph2ph_core.pooling.search import MARGIN
from nph2ph_core.uncertainty.bridge_test import SIMULATIONS

from .estimates import estimates_of
from .phrases import grouped, named


def methods_paragraph(c: Comparisons) -> str:
    said = list(_of_each(c))
    if pool := c.pooled:
        said += [*_of_the_pool(pool), *_of_the_search(pool), *_of_the_rest(pool)]
    return " ".join([*said, "All intervals are 95%, and all tests two-sided."])


def _of_each(c: Comparisons) -> Iterator[str]:
    count = len(c.members)
    for how, names in grouped(c, lambda a: a.trial.source.methods).items():
        yield f"For {named(names, count)}: {how}"
    yield (
        "Each comparison was analysed by itself, with a Cox model and the nph2ph transform (Devlin "
        f"and O'Quigley 2024) in nph2ph {__version__}."
    )
    for kind, names in grouped(c, kind_of_analysis).items():
        yield f"{capitalised(named(names, count))}: {kind.removeprefix('in an analysis ')}."
    if c.converted:
        yield f"Times were converted to {c.unit}."
    yield (
        "A change in each effect was tested by the standardized maximum of the bridged treatment "
        "effect process, against simulations under proportional hazards, and taken as possible at "
        f"p < {POSSIBLE:g} and clear at p < {CLEAR:g}. Follow-up was estimated by reverse "
        "Kaplan-Meier, and nothing was corrected for multiplicity."
    )
    yield (
        "Where a comparison's effect changed, it was described by the first that fitted of one "
        "changepoint, a smooth curve, and two changepoints."
    )
    if resampled := grouped(c, lambda a: f"{a.bootstrap.resamples:,}" if a.bootstrap else None):
        times = listed(f"{n} for {named(names, count)}" for n, names in resampled.items())
        yield f"Intervals that allow for that search came from bootstrap resamples ({times})."
    if competing := [name for name, trial in c.trials.items() if trial.competing is not None]:
        yield f"In {named(competing, count)}, hazard ratios are cause-specific."
    if c.options.split:
        *first, last = sorted(set(c.options.split))
        times = listed([*map(formats.time, first), formats.time(last, c.unit)])
        yield f"Hazard ratios were also fitted in periods divided at {times}."


def _of_the_pool(pool: Pool) -> Iterator[str]:
    yield (
        f"The {len(pool.members)} trials were taken as independent, and pooled in two stages: each "
        "gave a log hazard ratio and its variance from its own risk sets, with "
        f"{by_ties(pool.ties)}."
    )
    estimates = [each.pooled for each in estimates_of(pool) if each.pooled]
    if any(term.by_score for each in estimates for term in each.terms.values()):
        yield "Where one arm had all the events, Peto's one-step estimate was taken."
    kinds = {each.quoted for each in [*estimates, pool.rmst] if each}
    if "random" in kinds:
        yield (
            "These were combined with random effects, with the variance between trials (τ²) by "
            "restricted maximum likelihood (REML), and Hartung-Knapp intervals with the ad hoc "
            "correction that keeps the standard error from shrinking. Prediction intervals are for "
            "a new trial's true value, on t with one degree of freedom fewer than there are trials."
        )
    if "common" in kinds:
        start = "Where" if "random" in kinds else "As"
        yield (
            f"{start} there were fewer than five trials, the common-effect (inverse-variance) "
            "estimate was quoted, which speaks of those trials only."
        )
    yield "Heterogeneity was described by I², from the REML τ², and tested by Cochran's Q."


def _of_the_search(pool: Pool) -> Iterator[str]:
    if (change := pool.change) is None:
        return
    yield (
        "A change common to the trials was sought by summing their scores for a change, each at "
        f"the trial's own hazard ratio, at every event time with {MARGIN:.0%} to {1 - MARGIN:.0%} "
        "of the events before it. The largest standardized sum was compared with "
        f"{SIMULATIONS:,} simulations (seed {pool.seed}), at the same levels."
    )
    if any(member.unheaped.trial.cluster is not None for member in pool.members.values()):
        yield "In a trial with clusters, each simulation gave every cluster's score a random sign."
    if any(member.heaps for member in pool.members.values()):
        yield "Heaped event times were first spread out, or grouped to the scans."
    if change.chosen:
        yield (
            f"The changepoint was fixed at {formats.moment(change.time, pool.unit)}, and the ratios "
            "before and after it, and each trial's ratio of the two, were pooled."
        )
    elif change.claimed:
        factor = max(change.early.widening) if change.early else 1
        yield (
            "At the time of that sum, the ratios before and after, and each trial's ratio of the "
            "two, were pooled; the change was called shared if the last one's interval excluded 1."
        )
        if factor > 1:
            yield (
                "To allow for the search, each of these intervals was extended on the side of no "
                f"change, by a factor of {factor:.2f}."
            )


def _of_the_rest(pool: Pool) -> Iterator[str]:
    if pool.rmst and pool.horizon is not None:
        yield (
            "Unadjusted differences in restricted mean survival time were pooled in the same way, "
            f"up to {formats.moment(pool.horizon, pool.unit)}, the shortest of the trials' horizons."
        )
