"""The sentence that names a pattern: what happened, with no ratio in it."""

from itertools import groupby

from nph2ph.figures import formats
from nph2ph_core.analysis import Analysis
from nph2ph_core.transform.models import Model

from .course import Pattern, can_be_placed, changing_model, pattern, stage_times, stages
from .phrases import arm_name, listed

# Of "the difference", where the change is clear and where it is only possible.
_VERBS: dict[Pattern, tuple[str, str]] = {
    "early": ("comes early", "may come early"),
    "late": ("comes late", "may come late"),
    "weakens": ("weakens over time", "may weaken over time"),
    "strengthens": ("grows over time", "may grow over time"),
    "reverses": ("reverses over time", "may reverse over time"),
}
_SIZES = {"weakens": ", but by less than at first", "strengthens": ", and by more than at first"}


def pattern_sentence(analysis: Analysis) -> str | None:
    """It speaks of event rates, since the event may be a good one."""
    name, model = pattern(analysis), changing_model(analysis)
    if name is None or model is None or model.chosen:  # a chosen split is no finding
        return None
    sides = [stage.side for stage in stages(analysis)]
    clear, possible = _VERBS[name]
    if name != "reverses" and {-1, 1} <= set(sides):  # the middle belies what the ends say
        clear, possible = "varies over time", "may vary over time"
    size, last = _SIZES.get(name, ""), len(sides) - 1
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
