"""A saved plan outside the page: what applies of it gives the defaults of `plan`."""

from dataclasses import replace

from nph2ph.saved.plans import Typed, facts_of_fit
from nph2ph_core.analysis import Analysis
from nph2ph_core.declaration import is_given
from nph2ph_core.messages import Message, aside
from nph2ph_core.planning.basis import Basis
from nph2ph_core.planning.edits import COLUMNS, CONSTANT, as_inputs, column_of, offer_of
from nph2ph_core.planning.inputs import IN_PLACE_OF, Inputs

from .saved import Keywords, saved_source

_RULES = ("efficacy", "futility")  # which have a value for each look


def _as_saved(analysis: object) -> Typed | None:
    source = saved_source(analysis.trial) if isinstance(analysis, Analysis) else None
    return source.plan if source else None


def _now(saved: Typed, analysis: Analysis) -> Typed:
    return replace(saved, facts=facts_of_fit(analysis.trial, analysis.options))


def plans_alone(analysis: Analysis | None) -> bool:
    """Whether its plan was typed, and takes nothing from the trial."""
    saved = _as_saved(analysis)
    return saved is not None and saved.source == "none"


def plan_defaults(analysis: Analysis, given: Keywords) -> Keywords:
    """A keyword also overrides what says the same in another way. An empty one only clears."""
    if not (saved := _as_saved(analysis)) or not saved.notes:
        return {}
    alone, texts = plans_alone(analysis), _now(saved, analysis).texts
    gone = {*(() if alone else ["unit"]), *(() if saved.notes.get("simulate") else ["simulations"])}
    if "looks" in saved.texts and not is_given(given.get("looks")):
        ends_otherwise = is_given(given.get("duration" if "events" in texts else "events"))
        if "looks" in given or "looks" not in texts or ends_otherwise:
            gone |= {"looks", *_RULES}
    cleared = {name for name, value in given.items() if not is_given(value)}
    gone |= cleared
    for column in COLUMNS:
        if cleared & {column, "periods"}:
            gone |= {name for name in texts if column_of(name) == column}
    texts = {name: text for name, text in texts.items() if name not in gone}
    if alone or any(map(column_of, texts)):
        said = {*texts, *map(column_of, texts)}
        texts = as_inputs(texts, offer_of(None if alone else Basis(analysis)))
        # Only the page proposes hazards.
        unsaid = {column for column in COLUMNS if said.isdisjoint((column, CONSTANT[column]))}
        texts = {name: text for name, text in texts.items() if name not in unsaid}
    for pair in IN_PLACE_OF.items():
        if any(is_given(given.get(name)) for name in pair):
            texts = {name: text for name, text in texts.items() if name not in pair}
    return texts


def set_aside(analysis: Analysis | None, inputs: Inputs) -> tuple[str, ...]:
    """What was saved, is left out although the user didn't clear it, and wouldn't be missed."""
    if analysis is None or not (saved := _as_saved(analysis)):
        return ()
    then, now, notes = saved.texts, _now(saved, analysis).texts, list[str]()
    if "looks" in then and not inputs.looks:
        kind = "numbers of events" if "events" in then else "times"
        why = "" if "looks" in now else "are times on another clock"
        if ("events" in then) != (inputs.events is not None):
            end = "a number of events" if inputs.events else "a time"
            why = f"are {kind}, and this plan ends at {end}"
        if why:
            notes.append(
                Message(
                    f"The saved interim looks ({then['looks']}) {why}, so they are left out with "
                    "their stopping rules. To have looks, give them again",
                    aside("looks", "50%") if inputs.events else aside("looks"),
                    ".",
                )
            )
    if any(column_of(name) or name in CONSTANT.values() for name in then.keys() - now.keys()):
        notes.append(
            "The saved plan had hazards that were typed for another endpoint, other arms or another "
            "fit. They are left out."
        )
    return tuple(notes)
