"""The hazard ratios that the answer quotes over time, their pattern, and the sentence that names it."""

from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import Literal

import numpy as np

from nph2ph.figures import formats
from nph2ph.figures.periods import search_limits
from nph2ph_core.analysis import Analysis
from nph2ph_core.arrays import Array
from nph2ph_core.transform.models import Model

from .phrases import arm_name, listed, resampled

Pattern = Literal["early", "late", "weakens", "strengthens", "reverses"]


@dataclass(frozen=True, eq=False)
class Stage:
    """A period of the answer's model, or a point of its smooth curve."""

    when: str  # "before 8.5 months"
    beta: float
    limits: Array | None  # None where no interval is printed
    estimable: bool = True

    @property
    def side(self) -> int | None:
        """-1 if the interval lies below a ratio of 1, 1 if above, and 0 if it includes 1."""
        if self.limits is None:
            return None
        low, high = self.limits
        if high < 0:
            return -1
        return 1 if low > 0 else 0


def pattern(analysis: Analysis) -> Pattern | None:
    """By the printed intervals of the first and last stage, if those differ and the model fits."""
    course, model, ends = stages(analysis), changing_model(analysis), last_over_first(analysis)
    if not analysis.change.claimed or analysis.bootstrap is None or model is None or ends is None:
        return None
    if not ends.side or model.fit == "poor":
        return None
    return pattern_of(course[0], course[-1])


def pattern_of(first: Stage, last: Stage) -> Pattern | None:
    """Of two stages that are known to differ."""
    if first.side is None or last.side is None or first.side == last.side == 0:
        return None
    if last.side == 0:
        return "early"
    if first.side == 0:
        return "late"
    if first.side != last.side:
        return "reverses"
    return "weakens" if abs(last.beta) < abs(first.beta) else "strengthens"


def changing_model(analysis: Analysis) -> Model | None:
    """The answer's model, unless the answer is one hazard ratio."""
    if not analysis.overall.estimable or analysis.answer_model == "ph":
        return None
    return analysis.models[analysis.answer_model]


def stages(analysis: Analysis) -> list[Stage]:
    model = changing_model(analysis)
    if model is None:
        return []
    return _periods(analysis, model) if model.pieces else _points(analysis, model)


def last_over_first(analysis: Analysis) -> Stage | None:
    """The last stage's hazard ratio over the first's: the one test of whether they differ."""
    course, model = stages(analysis), changing_model(analysis)
    if model is None or len(course) < 2 or not (course[0].estimable and course[-1].estimable):
        return None
    result = resampled(analysis, model)
    limits = result.ends[0] if result else None
    if model.chosen:
        limits = search_limits(analysis, model)[-1]
    return Stage("last over first", course[-1].beta - course[0].beta, printable(limits))


def printable(limits: Array | None) -> Array | None:
    return limits if limits is not None and np.isfinite(limits).all() else None


def about(*times: float) -> list[float]:
    """Estimated times to two digits, or to as many more as keep them apart."""
    for digits in (2, 3, 4):
        rounded = [float(f"{time:.{digits}g}") for time in times]
        if len(set(rounded)) == len(set(times)):
            break
    return rounded


def stage_times(analysis: Analysis, model: Model) -> list[float]:
    """The changepoints, or a curve's points, as the answer writes them."""
    if not model.pieces:
        job = analysis.resampling
        return about(*model.times[job.band_times[job.quoted_points]])
    return list(model.changepoints) if model.chosen else about(*model.changepoints)


def can_be_placed(analysis: Analysis, model: Model) -> bool:
    """Not if a changepoint's interval spans most of the follow-up.

    That is counted in patient-time, so that a few patients followed for long don't decide it.
    """
    result, trial = resampled(analysis, model), analysis.trial
    if model.chosen or result is None:
        return True
    start = np.zeros_like(trial.time) if trial.start is None else trial.start
    return all(
        np.sum(trial.time.clip(low, high) - start.clip(low, high)) <= np.sum(trial.time - start) / 2
        for low, high in result.time
    )


def _periods(analysis: Analysis, model: Model) -> list[Stage]:
    unit, times = analysis.trial.unit, stage_times(analysis, model)
    names = [f"before {formats.moment(times[0], unit)}"]
    for start, end in pairwise(times):
        since = formats.time(start) if unit else formats.moment(start, None)
        names.append(f"from {since} to {formats.time(end, unit)}")
    names.append(f"from {formats.moment(times[-1], unit)} on")
    effects, limits = analysis.periods(model).effects, search_limits(analysis, model)
    return [
        Stage(name, effect.beta, printable(pair) if effect.estimable else None, effect.estimable)
        for name, effect, pair in zip(names, effects, limits[: len(names)], strict=True)
    ]


def _points(analysis: Analysis, model: Model) -> list[Stage]:
    job, result = analysis.resampling, resampled(analysis, model)
    return [
        Stage(
            f"at {formats.moment(time, analysis.trial.unit)}",
            float(model.beta0 * model.shape[job.band_times[i]]),
            printable(result.band[i]) if result else None,
        )
        for i, time in zip(job.quoted_points, stage_times(analysis, model), strict=True)
    ]


# Of "the difference", where the change is clear and where it is only possible.
VERBS: dict[Pattern, tuple[str, str]] = {
    "early": ("comes early", "may come early"),
    "late": ("comes late", "may come late"),
    "weakens": ("weakens over time", "may weaken over time"),
    "strengthens": ("grows over time", "may grow over time"),
    "reverses": ("reverses over time", "may reverse over time"),
}
SIZES = {"weakens": ", but by less than at first", "strengthens": ", and by more than at first"}


def pattern_sentence(analysis: Analysis) -> str | None:
    """It speaks of event rates, since the event may be a good one."""
    name, model = pattern(analysis), changing_model(analysis)
    if name is None or model is None or model.chosen:  # a chosen split is no finding
        return None
    sides = [stage.side for stage in stages(analysis)]
    clear, possible = VERBS[name]
    if name != "reverses" and {-1, 1} <= set(sides):  # the middle belies what the ends say
        clear, possible = "varies over time", "may vary over time"
    size, last = SIZES.get(name, ""), len(sides) - 1
    control, treated = map(arm_name, analysis.trial.labels)
    clauses, compared = [], False
    # Neighbours on one side make one clause, unless it is their sizes that differ.
    for (side, _), run in groupby(range(len(sides)), lambda i: (sides[i], size and i == last)):
        when = _when(analysis, model, list(run), last)
        direction = "lower" if side == -1 else "higher"
        if side is None:
            clauses.append(f"the arms can't be compared {when}")
        elif side == 0:
            clauses.append(f"there is no clear difference {when}")
        elif compared:
            clauses.append(f"it is {direction} on {treated} {when}")
        else:
            clauses.append(f"the event rate is {direction} on {treated} than on {control} {when}")
            compared = True
    verb = clear if analysis.change.verdict == "clear" else possible
    return f"the difference {verb}: {', '.join(clauses[:-1])}, and {clauses[-1]}{size}."


def _when(analysis: Analysis, model: Model, run: list[int], last: int) -> str:
    times, unit = stage_times(analysis, model), analysis.trial.unit
    if not model.pieces:
        return f"at about {listed(formats.moment(times[i], unit) for i in run)}"
    if not can_be_placed(analysis, model):
        if run[0] == 0:
            return "at first"
        return "later" if run[-1] == last else "in between"
    if run[-1] == last:
        return "after that"
    since = "" if run[0] == 0 else "from then "
    return f"{since}until about {formats.moment(times[run[-1]], unit)}"
