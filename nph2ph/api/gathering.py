"""The trials of several comparisons, from whatever the caller has. One that fails stops no other."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from nph2ph.intake import limits
from nph2ph.intake.cells import text_of
from nph2ph.intake.choices import Choices, QuestionError, listing, quoted
from nph2ph.intake.comparison_names import distinct, names_of
from nph2ph.intake.joining import Second
from nph2ph.intake.meaning.arms import CHOSEN, control_known
from nph2ph.intake.pictures.sorting import is_figure
from nph2ph.saved.archive import MAIN, SAVED_FILE, Saved, is_saved
from nph2ph.saved.several import SavedComparisons, Unfinished, open_any
from nph2ph_core.analysis import Analysis
from nph2ph_core.declaration import is_list
from nph2ph_core.errors import Nph2phError
from nph2ph_core.messages import Message, as_message, aside, concatenated, flag, of_kind, remedy
from nph2ph_core.pooling.comparisons import TooManyError, check_size
from nph2ph_core.trial import Trial

from .each import NamedArms, Part, parts_of, read_part
from .files import PathLike
from .questions import UnsettledError
from .reading import Opened, content_of, reading_of, texts_of
from .saved import saved_trial

Item: TypeAlias = Trial | Analysis | PathLike | pd.DataFrame
Items: TypeAlias = Mapping[Any, Item] | Iterable[Item] | Item
_UNFINISHED = "It was saved before its patients were read. Finish it on the page, and save again."


@dataclass
class Gathered:
    read: dict[str, Trial | Analysis] = field(default_factory=dict)
    failed: dict[str, str] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)
    saved: SavedComparisons | None = None  # the first file of several, whose choices are defaults
    of_saved: list[str] = field(default_factory=list)  # the names of its comparisons


@dataclass(frozen=True)
class _Job:
    file: str
    read: Callable[[], Trial | Analysis]
    name: str = ""  # without one, it is named after its file
    part: str = ""  # of that file
    saved: SavedComparisons | None = None


def trial_of(own: Trial | Analysis) -> Trial:
    return own.trial if isinstance(own, Analysis) else own


def arms_in_file(trial: Trial) -> tuple[str, str]:
    """Whatever they were renamed to."""
    flags = dict(trial.source.flags)
    return flags.get(flag("control")) or trial.control, flags.get(flag("treated")) or trial.treated


def listed(items: Items) -> list[tuple[str, Item]]:
    """Each with the caller's name for it, or with none."""
    if isinstance(items, Mapping):
        found = [(text_of(name), item) for name, item in items.items()]
    else:
        several: Any = items if is_list(items) and not isinstance(items, pd.DataFrame) else [items]
        found = [("", item) for item in several]
    for _, item in found:
        if not isinstance(item, Trial | Analysis | str | os.PathLike | pd.DataFrame):
            raise Nph2phError(
                f"A comparison can't be {quoted(type(item).__name__)}. Give trials, analyses, "
                "DataFrames or paths, in a list or in a dictionary by name."
            )
    return found


def gather(
    items: Sequence[tuple[str, Item]], each: Sequence[str], reading: Mapping[str, Any]
) -> Gathered:
    """`reading` has the keywords of `read_trial`, and may name several arms for each role."""
    _check_totals([item for _, item in items])
    named = NamedArms(texts_of(reading.get("control")), texts_of(reading.get("treated")))
    choices, second = reading_of({**reading, "control": None, "treated": None})
    reader = _Reader(choices, second, each, named)
    jobs: list[_Job] = []
    for name, item in items:
        jobs += reader.jobs(name, item)
        check_size([0] * len(jobs))
    results: list[Trial | Analysis | Message] = []
    for job in jobs:
        try:
            results.append(job.read())
        except Nph2phError as error:
            results.append(_cause(error))
        check_size(len(trial_of(own).time) for own in results if not isinstance(own, str))
    gathered = Gathered(remarks=[*reader.remarks, *named.unmet()])
    gathered.saved = next((job.saved for job in jobs if job.saved), None)
    for name, job, result in zip(_names(jobs, results), jobs, results, strict=True):
        if isinstance(result, str):
            gathered.failed[name] = result
            continue
        gathered.read[name] = result
        if job.saved and job.saved is gathered.saved:
            gathered.of_saved.append(name)
    return gathered


def _check_totals(items: Sequence[Item]) -> None:
    """Before any file is read."""
    check_size(len(trial_of(i).time) if isinstance(i, Trial | Analysis) else 0 for i in items)
    size = 0
    for item in items:
        if isinstance(item, str | os.PathLike):
            with suppress(OSError, ValueError):  # reading it says why
                size += Path(item).stat().st_size
    if size > (most := limits.UPLOAD.most):
        raise Nph2phError(
            f"The files have {size / limits.MB:,.1f} MB together, and the most is "
            f"{most / limits.MB:,.10g} MB. Leave some out, keep only the columns that the analysis "
            f"needs, or set a larger {limits.UPLOAD.variable}."
        )


def _cause(error: Nph2phError) -> Message:
    """Without the call that would read it alone."""
    if not isinstance(error, UnsettledError):
        return error.message
    points = list(map(as_message, error.points))
    if any("control" in point.remedies for point in points):  # the other arm follows from it
        points = [point for point in points if "treated" not in point.remedies]
    if any(point.remedies & {"where", "treated"} for point in points):
        points.append(Message("To compare them all, name that column with ", remedy("each"), "."))
    return concatenated(" ", points)


def _names(jobs: Sequence[_Job], results: Sequence[Trial | Analysis | str]) -> list[str]:
    trials = [
        None if job.name or job.part or isinstance(own, str) else trial_of(own)
        for job, own in zip(jobs, results, strict=True)
    ]
    files = [job.file for job in jobs]
    names = []
    for job, name in zip(jobs, names_of(files, trials), strict=True):
        whole = job.name or ("" if job.part and len(set(files)) == 1 else name)
        names.append(": ".join(filter(None, [whole, job.part])))
    return distinct(names)


def _refusing(error: Nph2phError) -> Trial:
    raise error


@dataclass(frozen=True)
class _Reader:
    choices: Choices
    second: Second | None
    each: Sequence[str]
    named: NamedArms
    remarks: list[str] = field(default_factory=list)
    _tables: dict[object, Opened] = field(default_factory=dict)  # of saved files

    def jobs(self, name: str, item: Item) -> list[_Job]:
        if isinstance(item, Trial | Analysis):
            source = trial_of(item).source
            self._ignoring(name or source.name, "was read already")
            return [_Job(source.name, partial(self._confirmed, item), name)]
        file = "data" if isinstance(item, pd.DataFrame) else text_of(Path(item))
        try:
            return list(self._opened(name, file, item))
        except TooManyError:
            raise
        except Nph2phError as error:
            return [_Job(file, partial(_refusing, error), name)]

    def _opened(self, name: str, file: str, item: PathLike | pd.DataFrame) -> Iterator[_Job]:
        if isinstance(item, pd.DataFrame):
            opened = Opened.of_frame(item, self.second)
        elif is_saved(data := content_of(path := Path(item))):
            yield from self._saved(name, file, open_any(data))
            return
        elif is_figure(data):
            self._ignoring(file, "is a figure")
            yield _Job(file, partial(self._rebuilt, path), name)
            return
        else:
            opened = Opened.of_file(path.name, data, repr(file), self.second)
        parts = [Part(self.choices)]
        if self.each:
            parts = parts_of(opened, self.choices, self.each, self.named, self.remarks)
        for part in parts:
            yield _Job(file, partial(read_part, opened, part.choices, self.named), name, part.name)

    def _ignoring(self, name: str, why: str, only: Sequence[str] = ()) -> None:
        """Says which of the choices of a reading don't reach this one."""
        given = [n for n in Choices.options() if getattr(self.choices, n) != getattr(Choices, n)]
        idle = [n for n in ["each"] * bool(self.each) + given if n != "unit"]
        if idle := [n for n in idle if n in only or not only]:
            options = concatenated(", ", map(remedy, idle))
            self.remarks.append(Message(f"{quoted(name)} {why}, so it ignores ", options, "."))

    def _saved(self, name: str, file: str, saved: Saved | SavedComparisons) -> Iterator[_Job]:
        self._ignoring(file, "is a saved analysis", ["each"])
        if isinstance(saved, Saved):
            is_unnamed = Path(file).name == SAVED_FILE
            called = saved.files[MAIN][0] if is_unnamed else file
            yield _Job(called, partial(self._reopened, saved, file), name)
            return
        if out := [own.name for own in saved.comparisons if own.left_out]:
            self.remarks.append(
                f"Left out, as in {quoted(file)}: {listing(out, most=60)}. "
                "That can be changed on the page."
            )
        for own in saved.comparisons:
            if not own.left_out:
                called = f"{name}: {own.name}" if name else own.name
                yield _Job(file, partial(self._reopened, own.saved, file), called, saved=saved)

    def _reopened(self, saved: Saved | Unfinished, file: str) -> Trial:
        """In the unit that it was saved in, which is that of its choices."""
        if isinstance(saved, Unfinished):
            raise Nph2phError(_UNFINISHED)
        choices, before = replace(self.choices, unit=None), saved.analysis["reading"]["choices"]
        arms = [str(before[role]) for role in ("control", "treated") if role in before]
        choices = self.named.chosen(choices, arms)
        if (key := (saved.table, saved.second)) not in self._tables:
            self._tables[key] = Opened.of_saved(saved, repr(file), self.second)
        return saved_trial(saved, choices, self._tables[key].read)

    def _rebuilt(self, path: Path) -> Trial:
        from .reconstruction import reconstructed  # slow to import

        try:
            try:
                trial = reconstructed(path)[0]
            except QuestionError as question:
                own = self.named.chosen(Choices(), list(question.options))
                if question.choice not in ("control", "treated") or own == Choices():
                    raise
            else:
                if (own := self.named.chosen(Choices(), trial.labels)) == Choices():
                    return trial
            return reconstructed(path, control=own.control, treated=own.treated)[0]
        except Nph2phError as error:
            if not error.message.remedies:
                raise
            how = "Rebuild its patients with “nph2ph reconstruct” first, and compare those. "
            raise Nph2phError(Message(how, error.message)) from error

    def _confirmed(self, own: Trial | Analysis) -> Trial | Analysis:
        """Naming an arm confirms a guess, but doesn't turn a trial round."""
        trial = trial_of(own)
        control, treated = arms_in_file(trial)
        chosen = self.named.chosen(Choices(), [control, treated])
        if treated == chosen.control or control == chosen.treated:
            raise Nph2phError(
                Message(
                    f"It was read with {quoted(control)} as the control. Read it again",
                    aside("control", treated),
                    ".",
                )
            )
        if chosen == Choices() or not trial.source.control_is_guessed:
            return own
        guesses = of_kind(trial.source.warnings, "guessed_control")
        kept = tuple(warning for warning in trial.source.warnings if warning not in guesses)
        trial = replace(
            trial, source=replace(trial.source, warnings=kept, control_is_guessed=False)
        )
        trial = control_known(trial, CHOSEN)
        return replace(own, trial=trial) if isinstance(own, Analysis) else trial
