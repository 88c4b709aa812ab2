"""What the user has typed for a plan, and how much of it applies to the trial at hand."""

from dataclasses import dataclass

from .notes import PlanNotes
from .subjects import CLOCK, Facts, among


@dataclass(frozen=True)
class SavedPlan:
    texts: dict[str, str]
    alone: bool  # it was typed, and takes nothing from the trial


def saved_plan(notes: PlanNotes, then: Facts, now: Facts) -> SavedPlan:
    alone = notes.get("source") == "none"
    unused = {*(() if alone else ["unit"]), *(() if notes.get("simulate") else ["simulations"])}
    texts = notes.get("none", {}) if alone else notes.get("fit", {})
    if not alone and not among(then, CLOCK) <= now:
        texts = {}  # its times are on the old clock
    return SavedPlan({n: text for n, text in texts.items() if text and n not in unused}, alone)
