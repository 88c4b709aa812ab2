"""Each comparison's answer in one sentence."""

from nph2ph.figures.formats import short_ratio
from nph2ph.report.words import answer
from nph2ph.report.words.course import (
    VERBS,
    can_be_placed,
    changing_model,
    last_over_first,
    pattern,
    stages,
)
from nph2ph.report.words.evidence import explained
from nph2ph.report.words.phrases import FEW_EVENTS, listed, short_simulated_p
from nph2ph_core.analysis import Analysis
from nph2ph_core.messages import Message
from nph2ph_core.pooling.comparisons import Comparisons

_UNPLACED = {2: ("at first", "later"), 3: ("at first", "in between", "later")}


def sentences_by_name(c: Comparisons) -> dict[str, str]:
    """Those that failed come last, and say why."""
    said = {name: sentence_of(analysis) for name, analysis in c.analyses.items()}
    return said | {name: Message("Not analysed. ", why) for name, why in c.failed.items()}


def sentence_of(analysis: Analysis) -> str:
    if not analysis.overall.estimable:
        return " ".join(answer.sentences(analysis)[:2])
    overall = answer.overall_sentence(analysis, with_ratios=True).removesuffix(".")
    return answer.finished(analysis, f"{overall}; {_change(analysis)}{_course(analysis)}.")[0]


def _change(analysis: Analysis) -> str:
    change = analysis.change
    if change.test is None:
        return "a change over time can't be tested"
    p = f"({short_simulated_p(change.test)})"
    if change.verdict == "none":
        few = ", but the events are too few to tell" if analysis.sets.k[0] < FEW_EVENTS else ""
        return f"there is no evidence that the effect changes over time {p}{few}"
    if change.verdict == "timing":
        return f"an apparent change over time {p} {explained(analysis)}"
    clear, name = change.verdict == "clear", pattern(analysis)
    if name and analysis.options.changepoint is None and len(stages(analysis)) == 2:
        return f"the difference {VERBS[name][not clear]} {p}"
    return f"the effect {'changes' if clear else 'may change'} over time {p}"


def _course(analysis: Analysis) -> str:
    if not analysis.change.claimed and analysis.options.changepoint is None:
        return ""  # and no model need be fitted
    if (model := changing_model(analysis)) is None:
        return ""
    course = stages(analysis)
    placed = not model.pieces or can_be_placed(analysis, model)
    whens = [stage.when for stage in course] if placed else _UNPLACED[len(course)]
    ratios = listed(
        f"{short_ratio(stage.beta) if stage.estimable else 'not estimable'} {when}"
        for stage, when in zip(course, whens, strict=True)
    )
    ends = last_over_first(analysis)
    alike = ", though the first and last don't clearly differ" if ends and ends.side == 0 else ""
    if model.chosen:
        return f"; with the chosen changepoint, the ratio is {ratios}{alike}"
    return f", with a ratio estimated at {ratios}{alike}"
