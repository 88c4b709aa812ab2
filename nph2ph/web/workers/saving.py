"""The jobs that write a saved file, and read its patients again."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, cast

from nph2ph.intake.choices import Choices
from nph2ph.intake.examples import SIMULATED_TRIALS
from nph2ph.saved.archive import MAIN, Choosing, File, Saved, pack
from nph2ph.saved.notes import Notes
from nph2ph.saved.settled import Settled, as_settled, exact_choices, fingerprint, settle
from nph2ph.saved.several import Listed, SavedComparisons, SoFar, Unfinished, pack_several
from nph2ph.saved.shapes import values_of
from nph2ph.saved.subjects import SETTINGS
from nph2ph_core.errors import Nph2phError
from nph2ph_core.planning.pooled import PoolBasis
from nph2ph_core.pooling.comparisons import Common
from nph2ph_core.style import Style
from nph2ph_core.trial import Trial

from .planning import Fit, notes_to_save
from .proposing import read_table
from .reading import Reading
from .settings import analysis_for


def saved_file(
    files: dict[str, File],
    patients: bytes | None,
    fit: Fit,
    chosen: Choices,
    resamples: int,
    notes: dict[str, Any],
) -> bytes:
    return pack(Saved(files, patients, _choosing(fit, chosen, resamples, notes)))


def saved_without_files(
    patients: bytes | None,
    trial: Trial,
    settings: dict[str, str],
    chosen: Choices,
    resamples: int,
    notes: dict[str, Any],
) -> Saved:
    analysis = analysis_for(trial, settings)[0]
    fit = Fit(trial, analysis.options, analysis.style)
    return Saved({}, patients, _choosing(fit, chosen, resamples, notes))


def _choosing(fit: Fit, chosen: Choices, resamples: int, notes: Mapping[str, Any]) -> Choosing:
    return Choosing(
        reading=settle(fit.trial, chosen),
        options=values_of(fit.options),
        look=values_of(fit.style),
        resamples=resamples,
        notes=_with_its_plan(notes, fit),
    )


def _with_its_plan(notes: Mapping[str, Any], fit: Fit | PoolBasis | None) -> Notes:
    plan = {"plan": notes_to_save(notes["plan"], fit)} if "plan" in notes else {}
    return cast(Notes, {**notes, **plan})


def saved_comparisons(
    listed: Sequence[Listed],
    settings: dict[str, str],
    pool: bool,
    notes: Mapping[str, Any],
    fit: PoolBasis | None,
) -> bytes:
    """A refused setting isn't saved, as it isn't in use."""
    values: dict[str, Any] = {"pool": pool}
    for name, text in settings.items():
        with suppress(Nph2phError):
            values[name] = SETTINGS[name].read(text)
    options, look = values_of(Common.among(values)), values_of(Style.among(values))
    return pack_several(SavedComparisons(tuple(listed), options, look, _with_its_plan(notes, fit)))


def example_trials() -> bytes:
    listed = []
    for name, example in SIMULATED_TRIALS.items():
        notes = Notes(example={"title": example.title, "about": example.about})
        files = {MAIN: (f"{name.lower().replace(' ', '_')}.csv", example.csv())}
        so_far = SoFar(choices={}, settings={}, notes=notes)
        listed.append(Listed(name, Unfinished(files, so_far), named=True))
    return pack_several(SavedComparisons(tuple(listed), {"pool": True}))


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
