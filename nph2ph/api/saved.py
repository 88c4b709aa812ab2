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
from nph2ph.saved.plans import Typed, saved_plan
from nph2ph.saved.settled import as_settled, exact_choices, with_origin
from nph2ph.saved.shapes import declared, values_of
from nph2ph.saved.subjects import (
    COLUMNS,
    READING,
    Chosen,
    facts_in,
    facts_of,
    setting_texts,
)
from nph2ph_core.messages import Message, of_kind
from nph2ph_core.trial import Source, Trial

P = ParamSpec("P")
T = TypeVar("T")
Keywords = dict[str, Any]


@dataclass(frozen=True, eq=False)
class SavedSource(Source):
    analysis: Keywords = field(default_factory=dict)  # of `analyze`
    plan: Typed | None = None


def saved_source(trial: object) -> SavedSource | None:
    source = trial.source if isinstance(trial, Trial) else None
    return source if isinstance(source, SavedSource) else None


def saved_trial(saved: Saved, given: Choices, read: Callable[[Choices], Trial]) -> Trial:
    """`given` overrides the saved reading. Each other choice applies while its subject is there."""
    settled = saved.analysis["reading"]
    before = settled["choices"]
    changes = values_of(given)
    same = all(v == before.get(n) and n not in settled["guessed"] for n, v in changes.items())
    trial = (
        as_settled(read(exact_choices(settled)), settled)
        if same
        else _revised(saved, changes, read)
    )
    then, now = facts_in(declared(Choices, before).flags(), trial.source.figure), facts_of(trial)
    settings = Chosen.of(Choices(), setting_texts(saved.settings)).tied_to(then).settings(now)
    source = SavedSource(
        **vars(trial.source),
        analysis=settings | {"bootstrap": saved.analysis["resamples"]},
        plan=saved_plan(saved, then),
    )
    return replace(trial, source=source)


def _revised(saved: Saved, changes: Keywords, read: Callable[[Choices], Trial]) -> Trial:
    settled = saved.analysis["reading"]
    before, warnings = settled["choices"], restored(settled["warnings"])
    choices = declared(Choices, before)
    if changes.get("unit", choices.unit) != choices.unit and any(
        "file_unit" in w.remedies for w in of_kind(warnings, "kept")
    ):
        choices = replace(choices, file_unit=None)  # nobody chose it: it stood for a mere name
    chosen, texts = Chosen.of(choices), {name: _texts(name, v) for name, v in changes.items()}
    for name in READING:  # a column before its values
        if name in texts:
            chosen = chosen.choose(name, texts[name], values_of(chosen.reading))
    given: Keywords = {name: changes[name] for name in changes if texts[name]}
    choices = Choices.among(values_of(chosen.reading) | given)
    trial = read(choices)
    if settled["guessed"] and changes.keys().isdisjoint(("control", "treated")) and choices.control:
        trial = still_guessed(trial)
    kept = {name for name in KEPT if getattr(choices, name) and name not in changes}
    said = of_kind(warnings, "corrected") + [
        w for w in of_kind(warnings, "kept") if w.remedies & kept
    ]
    if said:
        source = replace(trial.source, warnings=(*trial.source.warnings, *said))
        trial = replace(trial, source=source)
    if saved.patients is not None:
        trial = _with_the_figures_doubts(with_origin(trial, settled), warnings)
    return trial


def _texts(name: str, value: Any) -> list[str]:
    """An empty value clears a choice. For a role or the codes of `missing`, it says "none"."""
    texts = list(map(str, value if isinstance(value, list) else [value]))
    says_none = name == "missing" or (name in COLUMNS and name not in ("time", "arm"))
    return texts if says_none else list(filter(None, texts))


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
