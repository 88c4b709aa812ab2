"""The answer: whether the arms differ, whether the effect changes, and if so when and how."""

import numpy as np

from nph2ph.figures import formats
from nph2ph.figures.formats import short_ratio
from nph2ph.figures.periods import search_limits
from nph2ph_core.analysis import Analysis
from nph2ph_core.arrays import Array
from nph2ph_core.standard.logrank import FLEMING_HARRINGTON, MaxCombo
from nph2ph_core.transform.models import Model

from .allowances import by_cluster, kind_of_analysis, ratio_name
from .cautions import REASONS
from .course import (
    about,
    can_be_placed,
    changing_model,
    last_over_first,
    pattern_sentence,
    printable,
    stage_times,
    stages,
)
from .evidence import change_sentence, interaction_sentences, why_sentence
from .phrases import (
    EFRON,
    arm_name,
    capitalised,
    listed,
    published_ratio,
    resampled,
    short_limits,
    short_p,
)

EXPLORATORY = (
    "This analysis is exploratory: the shape of the effect is read from the same data, so it "
    "doesn't replace the trial's planned analysis."
)
SEPARATED = (
    "The arm and the covariates together separate those with the event from the others, so adjust "
    "for fewer columns."
)
_WEIGHED = {(0, 0): "overall", (1, 0): "early on", (1, 1): "midway", (0, 1): "late in follow-up"}


def sentences(analysis: Analysis) -> list[str]:
    """The whole answer, with its numbers."""
    return _sentences(analysis, with_ratios=True)


def brief_sentences(analysis: Analysis) -> list[str]:
    """To stand beside the table of the ratios: without those, and without the checks that held."""
    return _sentences(analysis, with_ratios=False)


def _sentences(analysis: Analysis, with_ratios: bool) -> list[str]:
    """A pattern leads only where the change is clear. Otherwise the overall result does."""
    if not analysis.overall.estimable:
        return finished(analysis, *_unbounded(analysis), _article(analysis))
    shape, model = pattern_sentence(analysis), changing_model(analysis)
    overall = overall_sentence(analysis, with_ratios)
    article = _article(analysis) if with_ratios and not _article_differs(analysis) else None
    change = change_sentence(analysis, with_held=with_ratios)
    course = _course(analysis, with_ratios)
    if model and model.chosen:
        parts = [overall, article, course, _fit_of_split(model), change]
    elif shape and analysis.change.verdict == "clear":
        needed = with_ratios or _article_differs(analysis)
        parts = [shape, overall if needed else None, article, change, course]
    else:
        parts = [overall, article, change, shape, course]
    return finished(
        analysis, *parts, *interaction_sentences(analysis, with_ratios), why_sentence(analysis)
    )


def finished(analysis: Analysis, *parts: str | None) -> list[str]:
    first, *rest = filter(None, parts)
    if kind := kind_of_analysis(analysis):
        first = f"{kind}, {first}"
    if endpoint := analysis.trial.endpoint:
        first = f"for {endpoint}, {first}"
    return [capitalised(sentence) for sentence in (first, *rest)]


def overall_sentence(analysis: Analysis, with_ratios: bool) -> str:
    ratio = f": {_overall_ratio(analysis)}" if with_ratios else ""
    ours = f"{_verdict(analysis)}{ratio}{_other_tests(analysis)}"
    if (published := analysis.trial.source.published) and _article_differs(analysis):
        theirs = "shows no clear difference" if _differs(analysis) else "does show a difference"
        return (
            f"among the rebuilt patients {ours}, but the article's own analysis {theirs}, with "
            f"{published_ratio(published)}; go by the article for the trial's result."
        )
    return f"{ours}."


def _article(analysis: Analysis) -> str | None:
    published = analysis.trial.source.published
    return f"the article's own hazard ratio is {published_ratio(published)}." if published else None


def _article_differs(analysis: Analysis) -> bool:
    """Whether its interval gives the other verdict. A limit printed as 1.00 gives none."""
    published = analysis.trial.source.published
    if not (published and published.low and published.high) or 1 in (published.low, published.high):
        return False
    return (published.low < 1 < published.high) == _differs(analysis)


def _unbounded(analysis: Analysis) -> list[str]:
    overall, names = analysis.overall, [arm_name(label) for label in analysis.trial.labels]
    first = f"the {ratio_name(analysis)} is not estimable"
    if overall.reason == "flat":
        return [f"{first}.", f"That is because {REASONS['flat']}; check the cluster column."]
    if analysis.adjustment and (analysis.adjustment.unadjusted.estimable or np.isnan(overall.beta)):
        return [f"{first}{_unadjusted(analysis)}.", SEPARATED]
    if np.isnan(overall.beta):
        return [f"{first}.", f"That is because {REASONS[overall.reason]}."]
    side, limit = ("below", overall.high) if overall.beta < 0 else ("above", overall.low)
    name = "unadjusted log-rank" if analysis.adjustment else "log-rank"
    test = f" ({name} {short_p(analysis.standard.logrank.p)})" if analysis.standard.logrank else ""
    clusters = "" if analysis.trial.cluster is None else ", if the clusters are ignored"
    return [
        f"{first}.",
        f"Every event that compares the arms is on {names[overall.beta > 0]}{test}.",
        f"The data only put the hazard ratio of {names[1]} against {names[0]} {side} "
        f"{short_ratio(limit)}{clusters}.",
    ]


def _differs(analysis: Analysis) -> bool:
    return not analysis.overall.low <= 0 <= analysis.overall.high


def _verdict(analysis: Analysis) -> str:
    control, treated = map(arm_name, analysis.trial.labels)
    if not _differs(analysis):
        return f"there is no clear overall difference between {treated} and {control}"
    direction = "lower" if analysis.overall.beta < 0 else "higher"
    return f"the overall event rate is {direction} on {treated} than on {control}"


def _overall_ratio(analysis: Analysis) -> str:
    effect = analysis.overall
    limits = short_limits((effect.low, effect.high))
    if analysis.trial.cluster is not None:
        few = ", the wider of the robust and the ordinary one, as an arm has few clusters"
        limits += few if analysis.trial.few_clusters else f", {by_cluster(analysis)}"
    if analysis.ties == "efron":
        limits += f"; {EFRON}"
    ratio = f"{ratio_name(analysis)} {short_ratio(effect.beta)} (95% CI {limits})"
    return f"{ratio}{_unadjusted(analysis)}"


def _unadjusted(analysis: Analysis) -> str:
    if analysis.adjustment is None:
        return ""
    effect = analysis.adjustment.unadjusted_quoted
    if not effect.estimable:
        return "; unadjusted, it is not estimable"
    return f"; unadjusted, {_with_limits(effect.beta, np.array([effect.low, effect.high]))}"


def _other_tests(analysis: Analysis) -> str:
    """A clause if a test in the tables falls on the other side of 5%."""
    if (
        analysis.multivariable
    ):  # they ignore the covariates and the clusters, so they ask something else
        return ""
    logrank, combo, differs = (
        analysis.standard.logrank,
        analysis.standard.maxcombo,
        _differs(analysis),
    )
    if logrank and (logrank.p < 0.05) != differs:
        return f", though the log-rank test gives {short_p(logrank.p)}"
    if not differs and combo and combo.p < 0.05 and analysis.change.verdict != "timing":
        return f", though MaxCombo finds {_found_by(analysis, combo)} ({short_p(combo.p)})"
    return ""


def _found_by(analysis: Analysis, combo: MaxCombo) -> str:
    """The direction of its largest statistic, and the time that this one weighs most."""
    z, weights = max(zip(combo.z, FLEMING_HARRINGTON, strict=True), key=lambda pair: abs(pair[0]))
    direction = "lower" if z < 0 else "higher"
    return f"a {direction} event rate on {arm_name(analysis.trial.treated)} {_WEIGHED[weights]}"


def _course(analysis: Analysis, with_ratios: bool) -> str | None:
    chosen, unit, model = (
        analysis.options.changepoint,
        analysis.trial.unit,
        changing_model(analysis),
    )
    if chosen is not None and "changepoint" not in analysis.models:
        when = f"{chosen:g} {unit}" if unit else f"time {chosen:g}"
        return f"The changepoint chosen at {when} can't be fitted, so no periods are given."
    if model is None:
        return "No model of the change could be fitted." if analysis.change.claimed else None
    if model.chosen:
        return _split(analysis, model, with_ratios)
    if model.pieces:
        course, ratios = _when(analysis, model), _periods(analysis, model)
    else:
        course, ratios = "a smooth curve fits where one changepoint doesn't", _points(analysis)
    if with_ratios:
        course += f": {ratios}"
    if (ends := last_over_first(analysis)) and ends.side == 0:
        compared = {0: "its start and end", 2: "the two periods", 3: "the first and last period"}
        course += (
            f"{';' if with_ratios else ','} but {compared[len(model.pieces)]} don't clearly differ"
        )
    return f"{course}." if analysis.change.verdict == "clear" else f"if so, {course}."


def _split(analysis: Analysis, model: Model, with_ratios: bool) -> str:
    """What the user's own changepoint shows, by the one interval that compares its periods."""
    at = f"the changepoint chosen at {formats.moment(model.changepoints[0], analysis.trial.unit)}"
    ends = last_over_first(analysis)
    shows = "the two periods can't be compared"
    if ends and ends.side is not None:
        shows = "the two periods differ" if ends.side else "the two periods don't clearly differ"
    if with_ratios:
        shows += f": {_periods(analysis, model)}"
    return f"With {at}, {shows}; the intervals assume that it was chosen beforehand."


def _fit_of_split(model: Model) -> str | None:
    if model.fit == "poor":
        return (
            "That split fits poorly: the effect changes within a period, so its hazard ratio is "
            "only an average."
        )
    if model.fit == "doubtful":
        return "The fit of that split is doubtful: the effect may change within a period."
    return None


def _when(analysis: Analysis, model: Model) -> str:
    result, unit = resampled(analysis, model), analysis.trial.unit
    times = [formats.moment(time, unit) for time in stage_times(analysis, model)]
    if result and np.isfinite(result.time).all():
        limits = [formats.interval(about(*pair), formats.time) for pair in result.time]
        times = [f"{time} ({pair})" for time, pair in zip(times, limits, strict=True)]
    at, guess = f"at about {listed(times)}", f"can't be placed; the best guess is {listed(times)}"
    placed = can_be_placed(analysis, model)
    if len(times) > 1:
        return f"two changes fit where one doesn't, {at if placed else f'but they {guess}'}"
    where = f"is {at}" if placed else guess
    if model.fit != "adequate":
        return f"no model fits well, {'but' if placed else 'and'} the best single change {where}"
    return f"the change {where}"


def _with_limits(beta: float, limits: Array | None) -> str:
    limits = printable(limits)
    return short_ratio(beta) if limits is None else f"{short_ratio(beta)} ({short_limits(limits)})"


def _periods(analysis: Analysis, model: Model) -> str:
    words = ("before", "after") if len(model.pieces) == 2 else ("before", "between", "after")
    parts = []
    effects = analysis.periods(model).effects
    for stage, piece, own, when in zip(stages(analysis), model.pieces, effects, words, strict=True):
        if stage.estimable:
            parts.append(f"{_with_limits(stage.beta, stage.limits)} {when}")
        elif np.isnan(stage.beta):
            parts.append(f"not estimable {when} ({REASONS[own.reason]})")
        else:
            arm = arm_name(analysis.trial.labels[stage.beta > 0])
            parts.append(f"not estimable {when} (all {piece.events} events on {arm})")
    ties = "" if analysis.periods(model).ties == analysis.ties else f" by {EFRON}"
    return (
        f"the {ratio_name(analysis)}{ties} is {listed(parts)}{_ratios_of_ratios(analysis, model)}"
    )


def _ratios_of_ratios(analysis: Analysis, model: Model) -> str:
    ratios = analysis.periods(model).ratios
    if not all(ratio.estimable for ratio in ratios):
        return ""
    limits = search_limits(analysis, model)[len(model.pieces) :]
    values = listed(map(_with_limits, (ratio.beta for ratio in ratios), limits))
    if len(ratios) == 1:
        return f", which is {values} times the earlier value"
    return f", the last two being {values} times the one before{_ends(analysis, 'and the last')}"


def _ends(analysis: Analysis, joint: str) -> str:
    ends = last_over_first(analysis)
    return f", {joint} {_with_limits(ends.beta, ends.limits)} times the first" if ends else ""


def _points(analysis: Analysis) -> str:
    points = listed(f"{_with_limits(s.beta, s.limits)} {s.when}" for s in stages(analysis))
    return f"on it, the {ratio_name(analysis)} is {points}{_ends(analysis, 'the last being')}"


def transform_note(analysis: Analysis) -> str | None:
    """Where a figure has to depart from the answer's hazard ratios."""
    model = changing_model(analysis)
    if model is None:
        return None
    if not model.pieces:
        efron = analysis.ties == "efron"
        return "The smooth curve uses Breslow's method for ties." if efron else None
    if not all(piece.effect.estimable for piece in model.pieces):
        return (
            "Where a period has no estimate of its own, the fitted survival takes the transform's."
        )
    if analysis.periods(model).ties == "efron":
        return "The fitted survival uses Breslow's method for ties."
    return None


def arms_line(analysis: Analysis) -> str:
    trial = analysis.trial
    arms = "; ".join(
        f"{label} ({role}): {patients:,} patients, {events:,} events"
        for role, label, (patients, events) in zip(
            ("control", "treated"), trial.labels, trial.arm_counts, strict=True
        )
    )
    both = " Those who switch count in both arms." if trial.switches_arms else ""
    counts = [f"{trial.patients:,} patients", f"{trial.event.sum():,} events"]
    if trial.competing is not None:
        counts.append(f"{trial.competing.sum():,} competing events")
    clusters = f", in {trial.clusters:,} clusters" if trial.clusters else ""
    return f"{listed(counts)}{clusters}. {arms}.{both}"
