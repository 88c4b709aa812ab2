"""From a comparison to its patients: a table, a figure, or either as it was saved.

It shows nothing, and keeps its last result only to spare the work.
"""

import copy
import json
from contextlib import suppress
from dataclasses import replace
from typing import Any

from nph2ph.intake.choices import Choices, listing, quoted
from nph2ph.intake.examples import EXAMPLES
from nph2ph.intake.meaning.summaries import CurveTableError
from nph2ph.intake.pictures.sorting import is_figure
from nph2ph.intake.pictures.sources import File
from nph2ph.intake.provenance import PATIENTS_FILE
from nph2ph.saved.archive import JOINED, MAIN, MOST_FILES, Saved, is_saved
from nph2ph.saved.settled import fingerprint, open_choices
from nph2ph.saved.several import SavedComparisons, Unfinished
from nph2ph.saved.shapes import declared
from nph2ph.saved.subjects import Chosen, setting_texts
from nph2ph_core.errors import Nph2phError

from .comparison import Announced, Comparison, Files
from .examples import Examples
from .inbox import Inbox
from .tasks import Tasks
from .workers import figure_reading, open_tables
from .workers.bounds import MemoryLimitError
from .workers.figure_guess import Guess
from .workers.figure_reading import Outcome
from .workers.pool import Pool, Priority
from .workers.proposing import read_table
from .workers.reading import Reading
from .workers.saving import settled_reading
from .workspace import Entry, Workspace

TABLE_SLOT = "at_risk"
_MOST_POINTS = 50_000  # a longer table isn't searched for curves
_REBUILT_OTHERWISE = (
    "These are the patients that were saved. This release of nph2ph reads the figure differently, "
    "and will rebuild them once you change a mark."
)


class AwaitingVisitorError(Nph2phError):
    """A step of its own has something to ask, so the answer's card says nothing."""


def as_saved(saved: Saved | Unfinished, archive: Announced, place: int | None = None) -> Comparison:
    slots = {slot: (archive[0], name, len(data)) for slot, (name, data) in saved.files.items()}
    files = Files(saved.files[MAIN][0], None, slots, archive, place)
    if isinstance(saved, Unfinished):
        chosen = Chosen.of(declared(Choices, saved.so_far["choices"]), saved.so_far["settings"])
        return Comparison(files, chosen, copy.deepcopy(saved.so_far["notes"]))
    choices = open_choices(saved.analysis["reading"]) if saved.patients is None else Choices()
    chosen = Chosen.of(choices, setting_texts(saved.settings))
    return Comparison(files, chosen, copy.deepcopy(saved.analysis["notes"]), "confirmed")


def _as_workspace(saved: SavedComparisons, archive: Announced) -> Workspace:
    entries = [
        Entry(as_saved(each.saved, archive, place), each.name * each.named, None, each.left_out)
        for place, each in enumerate(saved.comparisons)
    ]
    options = dict(saved.options)
    pool = bool(options.pop("pool", False))
    chosen = Chosen.of(Choices(), setting_texts(options | saved.look))
    common = Comparison(chosen=chosen, notes=copy.deepcopy(saved.notes))
    return Workspace(common=common, pool=pool).adding(entries)


def inputs_of(comparison: Comparison) -> tuple[object, ...]:
    """All that decides the patients."""
    marks = json.dumps(comparison.notes.get("figure", {}).get("marks"), sort_keys=True)
    return comparison.files, comparison.chosen.reading, marks


def is_plain_example(comparison: Comparison) -> bool:
    example = comparison.files.example
    alone = example is not None and not comparison.files.slots
    return alone and comparison.chosen.reading == EXAMPLES[str(example)].choices


class Reader:
    def __init__(
        self, owner: str, pool: Pool, tasks: Tasks, inbox: Inbox, examples: Examples
    ) -> None:
        self._owner, self._pool, self._tasks = owner, pool, tasks
        self._inbox, self._examples = inbox, examples
        self._last: tuple[Comparison, Reading] | None = None
        self._figure: tuple[object, Outcome | MemoryLimitError] | None = None
        self._sheet: tuple[object, dict[str, Any]] | None = None  # the picture of which file
        self._guess: tuple[object, Guess] | None = None  # and what was recognised in it
        self._table: object = None  # a file that turned out to hold no curves
        self._table_is_kept = False  # by a worker, perhaps

    async def unpacked(self, comparison: Comparison) -> Comparison | Workspace | None:
        """What its file holds, if that is a saved analysis."""
        files = comparison.files
        if len(files.slots) > MOST_FILES:
            raise Nph2phError(f"One trial may have {MOST_FILES} files at most. Upload fewer.")
        if files.example or files.archive or not is_saved((await self._inbox.file(files, MAIN))[1]):
            return None
        if len(files.slots) > 1:
            raise Nph2phError("A saved analysis holds all its files. Upload it alone.")
        saved = await self._inbox.opened(archive := files.slots[MAIN])
        return (
            as_saved(saved, archive) if isinstance(saved, Saved) else _as_workspace(saved, archive)
        )

    def known(self, comparison: Comparison) -> Reading | None:
        """Its reading, if that takes no work."""
        if self._last is None:
            return None
        last, reading = self._last
        same = inputs_of(last) == inputs_of(comparison) and _accepted(last) == _accepted(comparison)
        return reading if same and comparison.card in (last.card, "open") else None

    async def read(self, comparison: Comparison) -> Reading:
        if known := self.known(comparison):
            return known
        self._last = None
        reading = await self._read(comparison)
        self._last = comparison, reading
        if not reading.needs(comparison.card):
            self.forget_table()
        return reading

    def forget_table(self) -> None:
        if self._table_is_kept:
            self._table_is_kept = False
            self._pool.tell_all(open_tables.forget, self._owner)

    def end(self) -> None:
        self.forget_table()
        self._last = self._figure = self._sheet = self._guess = None

    async def _read(self, comparison: Comparison) -> Reading:
        if is_plain_example(comparison):
            return (await self._examples.worked(str(comparison.files.example))).reading
        reading, saved = await self._propose(comparison), await self._unchanged(comparison)
        if saved and saved.patients is None:
            return await self._as_settled(saved, reading)
        if saved and _accepted(comparison):
            return await self._saved_figure(comparison, saved)
        if await self._shows_curves(comparison, reading):
            return await self._rebuilt(comparison)
        return _with_unread_files(comparison.files, reading)

    async def main_file(self, files: Files) -> File:
        if files.example:
            return files.name, (await self._examples.worked(files.example)).data
        return await self._inbox.file(files, MAIN)

    async def _propose(self, comparison: Comparison) -> Reading:
        files, was_kept = comparison.files, self._table_is_kept
        main, second = await self.main_file(files), None
        try:
            second = await self._inbox.file(files, JOINED) if JOINED in files.slots else None
        except Nph2phError as error:
            second = str(error)  # type: ignore[assignment]
        owner = self._owner, files.identity
        arguments = (*main, comparison.chosen.reading, comparison.card, owner, second)
        self._table_is_kept = True
        reading = await self._tasks.run(Priority.ANSWER, read_table, *arguments)
        self._table_is_kept = was_kept or reading.needs(comparison.card)
        return reading

    async def _unchanged(self, comparison: Comparison) -> Saved | None:
        """The saved analysis, while its reading and its marks are as they were saved."""
        files = comparison.files
        if files.archive is None or not isinstance(saved := await self._inbox.saved(files), Saved):
            return None
        then = as_saved(saved, files.archive, files.place)
        return saved if inputs_of(then) == inputs_of(comparison) else None

    async def _as_settled(self, saved: Saved, shown: Reading | None) -> Reading:
        arguments = (saved.table, saved.analysis["reading"], shown, saved.second)
        reading = await self._tasks.run(Priority.ANSWER, settled_reading, *arguments)
        return replace(reading, was_resampled=saved.analysis["resamples"] > 0)

    async def _saved_figure(self, comparison: Comparison, saved: Saved) -> Reading:
        """The figure is read for its step to show, but the patients are the saved ones."""
        rebuilt = Reading()
        with suppress(Nph2phError):
            rebuilt = await self._rebuilt(comparison)
        reading, view = await self._as_settled(saved, None), rebuilt.figure
        trial = reading.trial
        if trial and rebuilt.trial:  # the subject of names and times, which outlast a new mark
            trial = replace(trial, source=replace(trial.source, figure=rebuilt.trial.source.figure))
        if trial and (rebuilt.trial is None or fingerprint(rebuilt.trial) != fingerprint(trial)):
            warnings = tuple(dict.fromkeys([*trial.source.warnings, _REBUILT_OTHERWISE]))
            trial = replace(trial, source=replace(trial.source, warnings=warnings))
            view = view and view | {"saved_patients": True}
        files = rebuilt.files | {PATIENTS_FILE: saved.patients or b""}
        return replace(reading, trial=trial, figure=view, files=files)

    async def _figure_files(self, files: Files) -> tuple[list[File], File | None]:
        found = {slot: await self._inbox.file(files, slot) for slot in files.slots}
        table = found.pop(TABLE_SLOT, None)
        return list(found.values()), table

    async def _shows_curves(self, comparison: Comparison, reading: Reading) -> bool:
        files = comparison.files
        if files.example or self._table == files.identity:
            return False
        if reading.problem or reading.questions:
            sources = (await self._figure_files(files))[0]
            if isinstance(reading.problem, CurveTableError) or any(
                is_figure(f[1]) for f in sources
            ):
                return True
            small = 0 < reading.rows <= _MOST_POINTS and len(reading.columns) <= 12
            if small and await self._tasks.run(Priority.ANSWER, figure_reading.any_curves, sources):
                return True
        self._table = files.identity
        return False

    async def figure_outcome(self, comparison: Comparison, overlay: bool = False) -> Outcome:
        files, marks = comparison.files, comparison.notes.get("figure", {}).get("marks", {})
        known = self._sheet[1] if self._sheet and self._sheet[0] == files.identity else {}
        arguments = (*await self._figure_files(files), marks, known.get("key"), overlay)
        guess = self._guess[1] if self._guess and self._guess[0] == files.identity else None
        outcome = await self._tasks.run(
            Priority.ANSWER,
            figure_reading.read_figure,
            *arguments,
            guess,
            bounds=self._pool.figure_bounds,
        )
        if outcome.guess:
            self._guess = files.identity, outcome.guess
        if sheet := outcome.view["sheet"]:  # a picture that we have isn't drawn again
            outcome.view["sheet"] = known if sheet["key"] == known.get("key") else sheet
            self._sheet = files.identity, outcome.view["sheet"]
        return outcome

    async def _rebuilt(self, comparison: Comparison) -> Reading:
        if self._figure is None or self._figure[0] != inputs_of(comparison):
            self._figure = None
            try:
                self._figure = inputs_of(comparison), await self.figure_outcome(comparison)
            except MemoryLimitError as error:  # it would only take another worker with it
                self._figure = inputs_of(comparison), error.with_traceback(None)
        if isinstance(outcome := self._figure[1], MemoryLimitError):
            raise outcome
        reading = outcome.reading if _accepted(comparison) else None
        view = outcome.view | {"accepted": reading is not None}
        waiting = Reading(problem=AwaitingVisitorError("The figure's step isn't finished."))
        return replace(reading or waiting, figure=view, files=outcome.files)


def _accepted(comparison: Comparison) -> bool:
    return bool(comparison.notes.get("figure", {}).get("accepted"))


def _with_unread_files(files: Files, reading: Reading) -> Reading:
    """Several files at once are for a figure and its numbers, and a table takes none of them."""
    unread = [file[1] for slot, file in files.slots.items() if slot not in (MAIN, JOINED)]
    if not unread or reading.trial is None:
        return reading
    warning = (
        f"Only {quoted(files.name)} was read, not {listing(unread, 'or')}. Compare them side by side, "
        "or upload the table with the times alone, then add a second table to it in the sidebar."
    )
    source = replace(reading.trial.source, warnings=(warning, *reading.trial.source.warnings))
    return replace(reading, trial=replace(reading.trial, source=source))
