"""A saved analysis outside the page. Its choices travel with the trial, as defaults."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from nph2ph.intake.choices import Choices
from nph2ph.intake.proposal import still_guessed
from nph2ph.saved.archive import Saved
from nph2ph.saved.messages import restored
from nph2ph.saved.migration import KEPT
from nph2ph.saved.revising import ARM_NAMES, TIMES, choose, conversion, outdated_settings
from nph2ph.saved.settled import as_settled, exact_choices, open_choices, with_origin
from nph2ph.saved.shapes import values_of
from nph2ph_core.messages import Message, of_kind
from nph2ph_core.planning.inputs import IN_PLACE_OF
from nph2ph_core.trial import Source, Trial

P = ParamSpec("P")
T = TypeVar("T")
Keywords = dict[str, Any]
_OF_THE_ARMS = ("sheet", "encoding", "arm", "control", "treated")


@dataclass(frozen=True, eq=False)
class SavedSource(Source):
    analysis: Keywords = field(default_factory=dict)  # of `analyze`
    plan: Keywords = field(default_factory=dict)
    plans_alone: bool = False  # the plan was typed, and takes nothing from the trial


def saved_source(trial: object) -> SavedSource | None:
    source = trial.source if isinstance(trial, Trial) else None
    return source if isinstance(source, SavedSource) else None


def saved_trial(saved: Saved, given: Choices, read: Callable[[Choices], Trial]) -> Trial:
    """`given` overrides the saved reading, and outdates what it would on the card."""
    settled, settings = saved.analysis["reading"], saved.settings
    before = settled["choices"]
    changes = {
        name: value
        for name, value in values_of(given).items()
        if value != before.get(name) or name in settled["guessed"]
    }
    if changes:
        trial, settings = _revised(saved, given, changes, read)
    else:
        trial = as_settled(read(exact_choices(settled)), settled)
    notes = saved.analysis["notes"].get("plan", {})
    alone = notes.get("source") == "none"
    unused = {*(() if alone else ["unit"]), *(() if notes.get("simulate") else ["simulations"])}
    texts_of_plan = notes.get("none", {}) if alone else notes.get("fit", {})
    if not alone and (before.get("unit") not in (None, trial.unit) or _is_rescaled(trial, before)):
        texts_of_plan = {}  # its times are on the old clock
    source = SavedSource(
        **vars(trial.source),
        analysis=settings | {"bootstrap": saved.analysis["resamples"]},
        plan={name: text for name, text in texts_of_plan.items() if text and name not in unused},
        plans_alone=alone,
    )
    return replace(trial, source=source)


def _is_rescaled(trial: Trial, before: Keywords) -> bool:
    now = {"file_unit": dict(trial.source.flags).get("--file-unit"), "unit": trial.unit}
    return conversion(now) != conversion(before)


def _revised(
    saved: Saved, given: Choices, changes: Keywords, read: Callable[[Choices], Trial]
) -> tuple[Trial, Keywords]:
    settled, outdated = saved.analysis["reading"], set[str]()
    before, choices = settled["choices"], open_choices(settled)
    has_origin, filters = bool(choices.origin), choices.where
    warnings = restored(settled["warnings"])
    if "unit" in changes and any("file_unit" in w.remedies for w in of_kind(warnings, "kept")):
        choices = replace(choices, file_unit=None)  # nobody chose it: it stood for a mere name
    for name, value in changes.items():
        texts = list(map(str, value if isinstance(value, list) else [value]))
        choices = choose(choices, before, name, texts)
        if value != before.get(name):
            outdated.update(outdated_settings(name, texts, filters, has_origin))
    keeps_guess = settled["guessed"] and changes.keys().isdisjoint(_OF_THE_ARMS)
    if keeps_guess:
        choices = replace(choices, control=str(before["control"]), treated=str(before["treated"]))
    trial = read(replace(choices, **{name: getattr(given, name) for name in values_of(given)}))
    if keeps_guess:
        trial = still_guessed(trial)
    if trial.labels != (before.get("control"), before.get("treated")):
        outdated.update(ARM_NAMES)
    if _is_rescaled(trial, before):
        outdated.update(TIMES)
    kept = {name for name in KEPT if getattr(choices, name) and name not in values_of(given)}
    said = of_kind(warnings, "corrected") + [
        w for w in of_kind(warnings, "kept") if w.remedies & kept
    ]
    if said:
        source = replace(trial.source, warnings=(*trial.source.warnings, *said))
        trial = replace(trial, source=source)
    if saved.patients is not None:
        trial = _with_the_figures_doubts(with_origin(trial, settled), warnings)
    return trial, {name: v for name, v in saved.settings.items() if name not in outdated}


def _with_the_figures_doubts(trial: Trial, warnings: list[Message]) -> Trial:
    """They hold for any reading of its patients, except those about which arm is the control."""
    kept = [*trial.source.warnings, *(w for w in warnings if w.kind != "guessed_control")]
    return replace(trial, source=replace(trial.source, warnings=tuple(dict.fromkeys(kept))))


def with_defaults(
    defaults_of: Callable[[Any, Keywords], Mapping[str, Any]],
) -> Callable[[Callable[P, T]], Callable[P, T]]:
    """Keywords that the caller leaves out come from the first argument. The signature stays."""

    def decorate(function: Callable[P, T]) -> Callable[P, T]:
        first = next(iter(inspect.signature(function).parameters))

        @wraps(function)
        def call(*arguments: P.args, **keywords: P.kwargs) -> T:
            subject = arguments[0] if arguments else keywords.get(first)
            for name, value in defaults_of(subject, keywords).items():
                keywords.setdefault(name, value)
            return function(*arguments, **keywords)

        return call

    return decorate


def analysis_defaults(trial: object, given: Keywords | None = None) -> Keywords:
    return source.analysis if (source := saved_source(trial)) else {}


def plan_defaults(analysis: object, given: Keywords) -> Keywords:
    """A keyword also overrides a saved input that says the same thing in another way."""
    source = saved_source(getattr(analysis, "trial", None))
    saved = dict(source.plan) if source else {}
    for pair in IN_PLACE_OF.items():
        if "events" in pair and "looks" in saved and "looks" not in given:
            continue  # saved times would be read as counts of events, or the reverse
        if any(given.get(name) is not None for name in pair):
            saved = {name: text for name, text in saved.items() if name not in pair}
    return saved
