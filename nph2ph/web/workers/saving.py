"""The jobs that write a saved analysis, and read its patients again."""

from contextlib import suppress
from dataclasses import replace
from typing import Any, cast

from nph2ph.intake.choices import Choices
from nph2ph.saved.archive import Choosing, File, Saved, pack
from nph2ph.saved.notes import Notes
from nph2ph.saved.plans import Typed, facts_of_fit
from nph2ph.saved.settled import Settled, as_settled, exact_choices, fingerprint, settle
from nph2ph.saved.shapes import values_of
from nph2ph_core.errors import Nph2phError
from nph2ph_core.planning.edits import OPENING, as_inputs
from nph2ph_core.planning.inputs import InputError

from .planning import Fit, Request
from .proposing import read_table
from .reading import Reading


def saved_file(
    files: dict[str, File],
    patients: bytes | None,
    fit: Fit,
    chosen: Choices,
    resamples: int,
    notes: dict[str, Any],
) -> bytes:
    notes = dict(notes)
    if "plan" in notes:  # with the fields that were left at what we proposed
        typed = Typed(notes["plan"], facts_of_fit(fit.trial, fit.options)).tied()
        shown = Request(fit if typed.source == "fit" else None, typed.texts).read()[1]["values"]
        if typed.source == "none":  # and with the hazards that we proposed
            with suppress(InputError):
                shown = as_inputs(shown, OPENING)
        notes["plan"] = typed.to_save(shown)
    analysis = Choosing(
        reading=settle(fit.trial, chosen),
        options=values_of(fit.options),
        look=values_of(fit.style),
        resamples=resamples,
        notes=cast(Notes, notes),
    )
    return pack(Saved(files, patients, analysis))


def settled_reading(
    table: File, settled: Settled, shown: Reading | None, second: File | None = None
) -> Reading:
    """`shown` is what the card would make of the table. It serves if it has the same patients."""
    reading = shown
    if not (reading and reading.trial and fingerprint(reading.trial) == settled["fingerprint"]):
        reading = read_table(*table, exact_choices(settled), "confirmed", second=second)
    if reading.trial is None:
        if shown is None:
            raise reading.problem or Nph2phError("The saved patients can't be read.")
        return reading
    return replace(reading, trial=as_settled(reading.trial, settled), has_card=shown is not None)
