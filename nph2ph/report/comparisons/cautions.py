"""The warnings of several comparisons together, the gravest first."""

from collections.abc import Iterator

from nph2ph.report.words.allowances import covariate_names
from nph2ph.report.words.cautions import of_few_clusters
from nph2ph.report.words.controls import in_words
from nph2ph.report.words.phrases import EFRON, capitalised, joined, listed
from nph2ph_core.analysis import Analysis
from nph2ph_core.messages import Message, as_message, aside, of_kind
from nph2ph_core.pooling.comparisons import Comparisons
from nph2ph_core.pooling.overlap import same_sizes
from nph2ph_core.pooling.pool import Pool

from .estimates import estimates_of
from .phrases import grouped, named, shown_change, some_named

_MOST_OF_THEIR_OWN = 6  # warnings; beyond these, the comparisons are only named
_HEAPS = {"scans": "at scans", "digitizing": "by the digitizing of a curve"}


def warnings_of(c: Comparisons) -> list[str]:
    found = [*_of_guesses(c), *_of_failures(c)]
    if pool := c.pooled:
        found += [*_of_roles(c), *_of_the_question(c)]
    found += [*_of_their_own(c), *_of_units(c), *_of_rebuilding(c)]
    if pool:
        found += [*_of_the_terms(pool), *_of_the_times(c, pool)]
    return list(map(as_message, found))


def _typing(option: str) -> Message:
    """The page's control would be that of whichever comparison is open."""
    return Message(aside(option), on_page=[])


def _of_guesses(c: Comparisons) -> Iterator[str]:
    guesses = grouped(c, lambda a: a.trial.control if a.trial.source.control_is_guessed else None)
    if guesses:
        which = "; ".join(f"“{arm}” in {named(of, len(c.members))}" for arm, of in guesses.items())
        harm = ", which spoils the pool" if c.options.pool else ""
        yield Message(
            f"The control arm is only a guess: {which}. Where it is wrong, every hazard ratio is "
            f"upside down{harm}. Confirm or change each control",
            _typing("control"),
            ".",
            kind="guessed_control",
        )


def _of_failures(c: Comparisons) -> Iterator[str]:
    if c.options.pool:
        for name, why in c.failed.items():
            yield _of_one(f"“{name}” could not be analysed, and is not in the pool. ", why)
    elif c.failed:  # each one's sentence says why
        yield f"No table or figure holds {named(c.failed)}, which could not be analysed."


def _of_one(opening: str, text: str) -> Message:
    """A comparison's own message. Its remedies are no links, which would lead to another's."""
    return Message(opening, text, kind=as_message(text).kind, on_page=[opening, in_words(text)])


def _of_roles(c: Comparisons) -> Iterator[str]:
    controls = grouped(c, lambda a: a.trial.control.casefold())
    for arm, treated in grouped(c, lambda a: a.trial.treated.casefold()).items():
        if arm in controls:
            yield Message(
                f"“{c.trials[treated[0]].treated}” is the treated arm in {some_named(treated)}, but "
                f"the control in {some_named(controls[arm])}. If one of them is upside down, it "
                "spoils the pool: check their controls",
                _typing("control"),
                ".",
            )


def _allowance(analysis: Analysis) -> str:
    covariates = analysis.trial.covariates
    return f"adjusted for {covariate_names(analysis)}" if covariates else "unadjusted"


def _by_group(groups: dict[str, list[str]]) -> str:
    return "; ".join(f"{value} in {some_named(names)}" for value, names in groups.items())


def _of_the_question(c: Comparisons) -> Iterator[str]:
    """What suggests that these aren't different trials of one question."""
    endpoints = grouped(c, lambda a: a.trial.endpoint)
    if len({endpoint.casefold() for endpoint in endpoints}) > 1:
        yield (
            f"The pool mixes endpoints: {_by_group(endpoints)}. Unless those are names for one "
            "thing, pool each endpoint by itself."
        )
    if alike := same_sizes(c.trials):
        sizes = listed(f"{patients:,}" for patients, _ in c.trials[alike[0][0]].arm_counts)
        first, others = some_named(alike[0], len(c.members)), "; ".join(map(some_named, alike[1:]))
        yield joined(
            f"{capitalised(first)} have arms of the same sizes ({sizes}).",
            others and f"So have {others}.",
            "If they are reports of one trial, its patients count more than once: keep only the "
            "latest.",
        )
    adjusted = {frozenset(t.covariates.columns if t.covariates else ()) for t in c.trials.values()}
    if len(adjusted) > 1:
        yield (
            f"The hazard ratios are not adjusted alike: {_by_group(grouped(c, _allowance))}. "
            "Adjusting tends to move a ratio away from 1, so the trials may seem to differ. Adjust "
            "all for the same columns, or none."
        )
    competing = [name for name, trial in c.trials.items() if trial.competing is not None]
    if 0 < len(competing) < len(c.members):
        yield (
            f"Only in {some_named(competing)} do other events compete, so the hazard ratio there "
            "is cause-specific. Check that the event means the same in every trial."
        )
    if switching := [name for name, trial in c.trials.items() if trial.switches_arms]:
        yield (
            f"Patients switch arms in {some_named(switching, len(c.members))}, so the hazard ratio "
            "there compares time spent in each arm, not randomised groups."
        )


def _of_their_own(c: Comparisons) -> Iterator[str]:
    """Those of reading each file, with its doubts first, and of too few clusters."""
    owners: dict[str, list[str]] = {}
    for name, analysis in c.analyses.items():
        source = analysis.trial.source
        for text in dict.fromkeys([*source.doubts, *of_few_clusters(analysis), *source.warnings]):
            if not of_kind([text], "guessed_control", "reconstructed"):
                owners.setdefault(text, []).append(name)
    doubts = {text for trial in c.trials.values() for text in trial.source.doubts}
    texts = sorted(owners, key=lambda text: text not in doubts)
    for text in texts[:_MOST_OF_THEIR_OWN]:
        yield _of_one(f"In {some_named(owners[text], len(c.members))}: ", text)
    if rest := dict.fromkeys(name for text in texts[_MOST_OF_THEIR_OWN:] for name in owners[text]):
        yield f"There are more warnings in the own results of {named(rest, len(c.members))}."


def _of_units(c: Comparisons) -> Iterator[str]:
    units: dict[str, list[str]] = {}
    for name, unit in c.converted.items():
        units.setdefault(f"from {unit}", []).append(name)
    if units:
        yield f"Times were converted to {c.unit}: {_by_group(units)}."
    files = {trial.source.sha256 or name for name, trial in c.trials.items()}
    if c.unit is None and len(files) > 1:
        yield Message(
            "No comparison states its unit of time, so all are taken to have the same. If one "
            "counts days and another months, nothing over time is right: give each one's unit",
            _typing("unit"),
            ".",
        )


def _of_rebuilding(c: Comparisons) -> Iterator[str]:
    rebuilt = [n for n, t in c.trials.items() if of_kind(t.source.warnings, "reconstructed")]
    if rebuilt:
        yield Message(
            f"The patients of {some_named(rebuilt, len(c.members))} were reconstructed from "
            "published curves, so their results approximate the trial's own.",
            kind="reconstructed",
        )


def _of_the_terms(pool: Pool) -> Iterator[str]:
    assert pool.overall
    if lost := pool.overall.left_out:
        yield (
            f"The pooled ratio leaves out {named(lost)}, where no hazard ratio can be estimated. "
            "Check the covariates and clusters there."
        )
    missing, by_score = [], []
    for each in estimates_of(pool):
        if each.kind == "ratio":
            continue
        if each.pooled is None:
            yield (
                f"Fewer than two trials have events that compare the arms {each.when}, so there is "
                "no pooled ratio. Choose longer periods."
            )
            continue
        if names := [name for name in each.pooled.left_out if name not in lost]:
            missing.append(f"{some_named(names)} {each.when}")
        if names := [name for name, term in each.pooled.terms.items() if term.by_score]:
            by_score.append(f"{some_named(names)} {each.when}")
    if missing:
        yield (
            "A trial is left out of a period in which it has no ratio, as when none of its events "
            f"compares the arms: {'; '.join(missing)}."
        )
    if by_score:
        yield (
            "Where one arm has all of a trial's events, its ratio is Peto's approximation, which "
            f"understates a large effect: {'; '.join(by_score)}."
        )


def _of_the_times(c: Comparisons, pool: Pool) -> Iterator[str]:
    heaps: dict[str, list[str]] = {}
    for name, member in pool.members.items():
        if member.heaps:
            heaps.setdefault(_HEAPS[member.heaps], []).append(name)
    if heaps:
        where = "; ".join(f"{how} in {some_named(of, len(c.members))}" for how, of in heaps.items())
        ratios = " and for the ratios before and after it" if shown_change(pool) else ""
        yield (
            f"Event times are heaped {where}. Heaps can pass for a change, so they were removed for "
            f"the test of one{ratios}. The other periods keep them, so their ratios may be off by "
            "more than their intervals allow. Divide periods midway between two heaps."
        )
    efron = [name for name, analysis in c.analyses.items() if analysis.ties == "efron"]
    if 0 < len(efron) < len(c.members):
        yield (
            f"Many events are tied in {some_named(efron)}, so the pool takes {EFRON} in every "
            "trial. The others' ratios may differ a little from those in the overview."
        )
