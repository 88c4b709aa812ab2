"""Rebuilt patients against the article's own results, which didn't go into them.

A perfect overlay says nothing of which curve is whose. The article's hazard ratio does.
"""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import TypeVar

from nph2ph.intake.choices import quoted
from nph2ph.intake.meaning.arms import GUESS, SET_CONTROL, control_known, guess_control
from nph2ph_core.analysis import Analysis
from nph2ph_core.errors import Nph2phError
from nph2ph_core.messages import Message, concatenated, remedy
from nph2ph_core.trial import PublishedRatio, Trial

from .guidance import Guidance
from .overlay import name_places, rebuilt_line
from .published import MissingError, Printed, Published
from .ratios import ratio_in as ratio_in
from .rebuilding import Reconstruction
from .traces import named

T = TypeVar("T")
_INVERSE_MARGIN = 0.1  # of log ratios, as is
_FAR = 0.2
_EVENTS_SHARE, _EVENTS = 0.2, 5
_MEDIAN_SHARE = 0.15
_WIDER = 1.3  # strata or covariates widen an interval by less; it takes 1.7 times the events
_UNNAMED_LEVELS = 90.0, 99.0  # per cent, between which an interval without a level may be


@dataclass(frozen=True, eq=False)
class Checked:
    trial: Trial
    article: Printed  # by the rebuilt arms' names, with at most one ratio: treated over control


class InverseError(MissingError):
    """Our hazard ratio is nearer the inverse of the article's."""

    checked: Checked  # for the page to show

    @property
    def message(self) -> Message:
        return Message(self.text, " ", self.how)


def nearer_the_inverse(ours: float, theirs: float) -> bool:
    """Of two log hazard ratios."""
    return abs(ours - theirs) > abs(ours + theirs) + _INVERSE_MARGIN


def check(
    build: Callable[[str | None], Trial],
    result: Reconstruction,
    guidance: Guidance,
    found: Published,
) -> Checked:
    """`build` gives the trial with this arm as its control, or with the user's or a guessed one."""
    trial, ratio = build(None), None
    clue = guess_control(list(result.arms))
    named_control = list(result.arms)[clue[0]] if clue and clue[1] != GUESS else None
    printed = _only_ratio(result.printed, found)
    if guidance.hazard_ratio:
        ratio, named_control = _typed(guidance.hazard_ratio, printed), None
    elif ratio := printed:
        if named_control == _names(result, trial)[1]:
            ratio = ratio.inverse
        elif not (clue or guidance.control or guidance.treated):
            trial = _control_by_ratio(build, trial, result, ratio)
    article = Printed(
        (ratio,) if ratio else (),
        _by_arm(result.printed.events, result),
        _by_arm(result.printed.medians, result),
        result.printed.subhazard,
    )
    analysis, warnings = Analysis(trial), []
    if ratio and analysis.breslow.estimable:
        ours, theirs = analysis.breslow.beta, math.log(ratio.value)
        both = (
            f"The rebuilt patients give a hazard ratio of {_short(math.exp(ours))} for "
            f"{quoted(trial.treated)} over {quoted(trial.control)}, and the article's is "
            f"{_short(ratio.value)}"
        )
        # Where neither the user nor the names give its direction, only the patients can.
        directed = guidance.hazard_ratio or named_control or nearer_the_inverse(-ours, theirs)
        if directed and not (article.subhazard or nearer_the_inverse(ours, theirs)):
            trial = replace(trial, source=replace(trial.source, published=ratio))
        if nearer_the_inverse(ours, theirs):
            text = (
                f"{both}: ours is nearer its inverse. Either the curves have each other's names, "
                "or the article's control is the other arm."
            )
            if not _vouched_for(result, guidance):
                error = _question(text, ratio, not named_control, result, trial, guidance, found)
                error.checked = Checked(trial, article)
                raise error
            warnings.append(f"{text} Check the names on the overlay against the figure.")
        elif abs(ours - theirs) > _FAR:
            warnings.append(
                f"{both}, which is far off. The article's may be adjusted, or of another endpoint, "
                "other patients or longer follow-up; or a curve, an axis or the numbers at risk "
                "were misread. Check the overlay and the numbers at risk."
            )
        warnings += _other_width(analysis.breslow.low, analysis.breslow.high, ratio)
    for name, curve in zip(_names(result, trial), analysis.standard.curves, strict=True):
        events = len(result.arms[name].exits.events)
        warnings += _doubts(name, events, curve.median[0], article)
    return Checked(_warned(trial, *warnings), article)


def _only_ratio(printed: Printed, found: Published) -> PublishedRatio | None:
    """With more ratios or more arms, nothing says which arms a ratio compares."""
    if len(printed.hazard_ratios) != 1 or max(len(found.traces), len(found.tables)) > 2:
        return None
    return printed.hazard_ratios[0] if printed.hazard_ratios[0].value > 0 else None


def _other_width(low: float, high: float, ratio: PublishedRatio) -> list[str]:
    """An interval's width tells the number of events. `low` and `high` are our limits, in logs."""
    if not (ratio.low and ratio.high):
        return []

    def z(level: float) -> float:
        return NormalDist().inv_cdf(0.5 + level / 200)

    limits = ratio.low, ratio.high
    half_digit = 0.05 if all(round(x, 1) == x for x in (ratio.value, *limits)) else 0.005
    # The ratio may have been printed the other way round.
    rounding = sum(half_digit * max(limit, 1 / limit) for limit in limits)
    least, most = (ratio.level, ratio.level) if ratio.level else _UNNAMED_LEVELS
    ours, theirs = (high - low) / z(95), math.log(ratio.high / ratio.low)
    if (theirs - rounding) / z(most) / _WIDER <= ours <= (theirs + rounding) / z(least) * _WIDER:
        return []
    width, events = ("narrower", "more") if ours < theirs / z(most) else ("wider", "fewer")
    level = f"{ratio.level:g}% interval" if ratio.level else "interval"
    return [
        f"The rebuilt patients give a 95% interval of {_short(math.exp(low))} to "
        f"{_short(math.exp(high))}, much {width} than the article's {level} of {_short(ratio.low)} "
        f"to {_short(ratio.high)}, so they seem to have {events} events than the trial had. Check "
        "the numbers at risk, and that the article's ratio is of these patients."
    ]


def _typed(given: float | PublishedRatio, printed: PublishedRatio | None) -> PublishedRatio:
    """The printed ratio, typed either way round, keeps its interval."""
    if isinstance(given, PublishedRatio) and given.high:
        return given
    value = given.value if isinstance(given, PublishedRatio) else given
    same = (
        [r for r in (printed, printed.inverse) if _short(r.value) == _short(value)]
        if printed
        else []
    )
    return same[0] if len(same) == 1 else PublishedRatio(value)


def _names(result: Reconstruction, trial: Trial) -> list[str]:
    """The control first. The trial's rows come arm by arm, and its labels may be escaped."""
    return list(result.arms)[:: -1 if trial.arm[0] else 1]


def _by_arm(values: Mapping[str, T], result: Reconstruction) -> dict[str, T]:
    """A third arm's name may hold another's, so a loose match counts only if it is the only one."""
    matches: dict[str, list[T]] = {}
    for name, value in values.items():
        with suppress(Nph2phError):
            matches.setdefault(named(name, result.arms, ""), []).append(value)
    loose = {arm: some[0] for arm, some in matches.items() if len(some) == 1}
    return loose | {arm: values[arm] for arm in result.arms if arm in values}


def _control_by_ratio(
    build: Callable[[str | None], Trial],
    trial: Trial,
    result: Reconstruction,
    ratio: PublishedRatio,
) -> Trial:
    effect, theirs = Analysis(trial).breslow, math.log(ratio.value)
    turned = nearer_the_inverse(effect.beta, theirs)
    if not effect.estimable or not (turned or nearer_the_inverse(-effect.beta, theirs)):
        return trial  # too near 1 to tell
    trial = build(_names(result, trial)[turned])
    warning = Message(
        f"The arms' names don't say which is the control. {quoted(trial.control)} was taken, "
        f"because that agrees with the printed hazard ratio of {_short(ratio.value)}, which "
        "therefore can't confirm that each curve has the right name. Check both against the "
        "article, and set the ",
        SET_CONTROL,
        " if it is the other.",
    )
    return control_known(trial, "by the printed hazard ratio", warning)


def _vouched_for(result: Reconstruction, guidance: Guidance) -> bool:
    """Whether the arms rest on more than a ratio that was read from the figure's text."""
    chosen = bool(guidance.control or guidance.treated)
    sure = len(guidance.curve) > 1 or (chosen and result.ties >= 2)
    return sure and not guidance.hazard_ratio


def _question(
    text: str,
    ratio: PublishedRatio,
    control_helps: bool,
    result: Reconstruction,
    trial: Trial,
    guidance: Guidance,
    found: Published,
) -> InverseError:
    """A ratio that goes by the arms' names turns with the control, so that answer isn't offered."""
    control, treated = _names(result, trial)
    inverse = _short(ratio.inverse.value)
    ways = {
        "If the names are exchanged": Message(
            "correct them in the files of points and numbers at risk"
        )
    }
    if found.x and found.y:
        lines = [rebuilt_line(arm, result.scale) for arm in result.arms.values()]
        now = " and ".join(
            f"{quoted(name)} at {found.x.place(at.time):.0f},{found.y.place(at.level):.0f}"
            for name, at in zip(result.arms, name_places(lines), strict=True)
        )
        ways["If the names are exchanged"] = Message(
            "give ",
            remedy("curve", "ARM=X,Y"),
            f" for each arm (now {now})",
            on_page=["press each name under “Curves” and click its curve"],
        )
    if control_helps:
        both = (" and ", remedy("treated", control)) if guidance.treated else ()
        ways[f"If {quoted(treated)} is the control"] = Message(
            "give ", remedy("control", treated), *both, on_page=["choose it as the control arm"]
        )
    ways[f"If the article's ratio is of {quoted(control)} over {quoted(treated)}"] = Message(
        "give ",
        remedy("hazard_ratio", float(inverse)),
        on_page=[f"type {inverse} as the article's hazard ratio"],
    )
    said = (Message(f"{case}, ", how, ".") for case, how in ways.items())
    return InverseError("arms", text, concatenated(" ", said))


def _doubts(name: str, events: int, median: float, article: Printed) -> list[str]:
    doubts = []
    stated = article.events.get(name, events)
    if abs(events - stated) > max(_EVENTS_SHARE * stated, _EVENTS):
        doubts.append(
            f"{quoted(name)} has {events:,} rebuilt events, and the figure prints {stated:,}. Its "
            "count may cover longer follow-up than the curves show; or the curve or the numbers at "
            "risk were misread, or are the other arm's. Check the overlay and the numbers at risk."
        )
    ours = math.inf if math.isnan(median) else median
    theirs = article.medians.get(name, ours)
    if not (1 - _MEDIAN_SHARE) * theirs <= ours <= (1 + _MEDIAN_SHARE) * theirs:
        rebuilt, printed = ("not reached" if math.isinf(m) else f"{m:.4g}" for m in (ours, theirs))
        doubts.append(
            f"The rebuilt median of {quoted(name)} is {rebuilt}, and the printed one is {printed}. "
            "That may be in another unit, or the curve may be nearly flat at one half; or the "
            "curve was misread, or is the other arm's. Check the overlay."
        )
    return doubts


def _warned(trial: Trial, *warnings: str) -> Trial:
    source = replace(trial.source, warnings=(*trial.source.warnings, *warnings))
    return replace(trial, source=source)


def _short(ratio: float) -> str:
    return f"{ratio:.2f}" if ratio >= 0.1 else f"{ratio:.2g}"
