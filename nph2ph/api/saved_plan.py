"""A saved plan outside the page: what applies of it gives the defaults of `plan`."""

from dataclasses import replace

from nph2ph.saved.plans import Typed, facts_of_fit, facts_of_pool, saved_pool_plan
from nph2ph.saved.subjects import Facts
from nph2ph_core.analysis import Analysis
from nph2ph_core.declaration import is_given
from nph2ph_core.errors import Nph2phError
from nph2ph_core.messages import Message, aside
from nph2ph_core.planning.basis import Basis
from nph2ph_core.planning.edits import COLUMNS, CONSTANT, CONTROL, as_inputs, column_of, offer_of
from nph2ph_core.planning.inputs import IN_PLACE_OF, Inputs
from nph2ph_core.planning.pooled import PoolBasis
from nph2ph_core.pooling.comparisons import Comparisons

from .saved import Keywords, saved_source

_RULES = ("efficacy", "futility")  # which have a value for each look


def _as_saved(subject: object) -> Typed | None:
    if isinstance(subject, Comparisons):
        notes = getattr(subject, "notes", {})  # of those that were read from a saved file
        return saved_pool_plan(notes["plan"], _facts(subject)) if "plan" in notes else None
    source = saved_source(subject.trial) if isinstance(subject, Analysis) else None
    return source.plan if source else None


def _facts(subject: Analysis | Comparisons) -> Facts:
    if isinstance(subject, Analysis):
        return facts_of_fit(subject.trial, subject.options)
    return facts_of_pool(PoolBasis.of(subject)) if subject.pooled else frozenset()


def _now(saved: Typed, subject: Analysis | Comparisons) -> Typed:
    return replace(saved, facts=_facts(subject))


def source_of(subject: Analysis | Comparisons | None) -> Basis | PoolBasis | None:
    """None too if its saved plan was typed, and takes nothing from the data."""
    saved = _as_saved(subject)
    if subject is None or (saved and saved.source == "none"):
        return None
    if isinstance(subject, Analysis):
        return Basis(subject)
    if subject.pooled is None:
        raise Nph2phError(
            Message(
                "These comparisons aren't pooled, so they have no one effect to plan on. If they "
                "are different trials of one question, pool them",
                aside("pool"),
                ". Otherwise plan from one of them.",
            )
        )
    return PoolBasis.of(subject)


def plan_defaults(analysis: Analysis | Comparisons, given: Keywords) -> Keywords:
    """A keyword also overrides what says the same in another way. An empty one only clears."""
    if not (saved := _as_saved(analysis)) or not saved.notes:
        return {}
    source, texts = source_of(analysis), _now(saved, analysis).texts
    alone = source is None
    gone = {*(() if alone else ["unit"]), *(() if saved.notes.get("simulate") else ["simulations"])}
    if "looks" in saved.texts and not is_given(given.get("looks")):
        ends_otherwise = is_given(given.get("duration" if "events" in texts else "events"))
        if "looks" in given or "looks" not in texts or ends_otherwise:
            gone |= {"looks", *_RULES}
    cleared = {name for name, value in given.items() if not is_given(value)}
    gone |= cleared
    if is_given(given.get("control_from")) and given["control_from"] != texts.get("control_from"):
        cleared.add(CONTROL)
        gone.add(CONSTANT[CONTROL])
    elif is_given(given.get(CONSTANT[CONTROL])):
        gone.add("control_from")
    for column in COLUMNS:
        if cleared & {column, "periods"}:
            gone |= {name for name in texts if column_of(name) == column}
    texts = {name: text for name, text in texts.items() if name not in gone}
    if alone or any(map(column_of, texts)):
        said = {*texts, *map(column_of, texts)}
        if isinstance(source, PoolBasis):
            source = source.with_control_from(
                given.get("control_from") or texts.get("control_from")
            )
        texts = as_inputs(texts, offer_of(source))
        # Only the page proposes hazards.
        unsaid = {column for column in COLUMNS if said.isdisjoint((column, CONSTANT[column]))}
        texts = {name: text for name, text in texts.items() if name not in unsaid}
    for pair in IN_PLACE_OF.items():
        if any(is_given(given.get(name)) for name in pair):
            texts = {name: text for name, text in texts.items() if name not in pair}
    return texts


def set_aside(analysis: Analysis | Comparisons | None, inputs: Inputs) -> tuple[str, ...]:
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
