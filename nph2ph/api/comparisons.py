"""Several comparisons side by side, and different trials pooled."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd
from tqdm import tqdm

from nph2ph.intake.cells import text_of
from nph2ph.intake.choices import Choices, listing, quoted
from nph2ph.intake.meaning.times import unit_spelt
from nph2ph.report.comparisons import dictionary, exports, outline, tables, terminal
from nph2ph.report.outline import Supplement, Warnings
from nph2ph.report.tables import frames
from nph2ph.report.words.commands import flag_words
from nph2ph.report.writers import notebook
from nph2ph.report.writers.bundle import Bundle
from nph2ph.report.writers.terminal import bullets
from nph2ph.saved.notes import Notes
from nph2ph.saved.shapes import declared
from nph2ph_core import analysis as one
from nph2ph_core.declaration import Declared
from nph2ph_core.errors import Nph2phError
from nph2ph_core.messages import Message, concatenated, flag, remedy, typed
from nph2ph_core.options import Options
from nph2ph_core.pooling import comparisons as core
from nph2ph_core.pooling.comparisons import Common, choices_in, common_unit, trial_in
from nph2ph_core.pooling.member import Member
from nph2ph_core.style import Style
from nph2ph_core.trial import Trial
from nph2ph_core.uncertainty.bootstrap import run_bootstrap
from nph2ph_core.units import DAYS

from .analysis import Analysis, Outputs, usual_resamples
from .files import PathLike, write_files
from .gathering import Gathered, Item, Items, arms_in_file, gather, listed, trial_of
from .reading import choices_of, reading_of, texts_of
from .saved import analysis_defaults
from .trial import public

D = TypeVar("D", bound=Declared)
Keywords = Mapping[str, Any]


@dataclass(frozen=True, eq=False, repr=False)
class Comparisons(core.Comparisons):
    """The result of `compare`. It prints itself, and `analyses` has each comparison by its name."""

    full: bool = False
    remarks: tuple[str, ...] = ()  # on what was given, and belongs to no one comparison
    command: tuple[str, ...] = ()  # the words of one that repeats it, if all came from files
    notes: Notes = field(default_factory=Notes)  # of a saved file: the pool's plan

    def to_dict(self) -> dict[str, Any]:
        """Every result as strict JSON: None stands for what is missing or unbounded."""
        content = dictionary.as_dictionary(self)
        remarks = [typed(remark, "terminal") for remark in self.remarks]
        return content | {"warnings": [*content["warnings"], *remarks]}

    def tables(self) -> dict[str, pd.DataFrame]:
        """The report's tables by name, with every digit. One that doesn't apply is left out."""
        return frames(tables.tables_of(self))

    def __repr__(self) -> str:
        remarks = bullets("About what was given", list(self.remarks))
        return "\n\n".join(filter(None, [remarks, terminal.summary(self, self.full)]))

    def _repr_markdown_(self) -> str:
        return notebook.cell_markdown(repr(self))

    def _repr_html_(self) -> str:
        return notebook.cell_html([*_remarks(self), *outline.notebook_blocks(self)])


def compare(
    comparisons: Items,
    *,
    pool: bool | None = None,
    each: str | Iterable[str] | None = None,
    criterion: str | None = None,
    changepoint: float | None = None,
    legendre_order: int | None = None,
    curvature_bound: float | None = None,
    epsilon: float | None = None,
    model: str | None = None,
    landmark: float | None = None,
    horizon: float | None = None,
    milestones: Iterable[float] | None = None,
    split: Iterable[float] | None = None,
    modest_time: float | None = None,
    visits: float | None = None,
    bootstrap: int | None = None,
    seed: int | None = None,
    endpoint: str | None = None,
    control_name: str | None = None,
    treated_name: str | None = None,
    time_end: float | None = None,
    time_step: float | None = None,
    incidence: bool | None = None,
    column: str | None = None,
    greyscale: bool | None = None,
    annotate: bool | None = None,
    full: bool = False,
    report: PathLike | None = None,
    export: PathLike | None = None,
    **reading: Any,
) -> Comparisons:
    """Put comparisons side by side. With `pool` they are different trials of one question.

    `comparisons` are trials, analyses, DataFrames or paths: one, a list, or a dictionary by name.
    The keywords are those of `analyze`, with times in the unit that all share; one that is left out
    stays as each analysis or saved file has it. Tables are read with the keywords of `read_trial`,
    where `control` and `treated` may be lists, and `each` makes a comparison for each value of a
    column. One that can't be analysed is in the result's `failed`, with the reason.
    """
    given = {name: value for name, value in locals().items() if value is not None}
    if unknown := reading.keys() - Choices.options().keys():
        raise TypeError(f"compare() got an unexpected keyword argument {min(unknown)!r}")
    result = compared(comparisons, given, reading)
    if report or export:
        write_files(files_of(result), report, export)
    return result


def compared(comparisons: Items, given: Keywords, reading: Keywords) -> Comparisons:
    """All of `compare` but writing the files."""
    outputs = Outputs.among(given)
    for choices in (Common, Options, Style):  # refused before anything is read
        choices.among(given)
    items, unit = listed(comparisons), choices_of(_only(reading, "unit")).unit
    gathered = gather(items, texts_of(given.get("each")), reading)
    result = _side_by_side(gathered, given, unit_spelt(unit))
    if result.options.pool:
        _check_pool(result)
    result = _with_bootstraps(result, outputs.bootstrap, bool(outputs.report or outputs.export))
    return _with(result, full=outputs.full, command=_command(items, given, reading))


def files_of(result: Comparisons, *supplements: Supplement) -> Bundle:
    return exports.Exports(result, [Supplement(_remarks(result)), *supplements], result.command)


def _remarks(result: Comparisons) -> tuple[Warnings, ...]:
    return (Warnings(result.remarks),) if result.remarks else ()


def _only(keywords: Keywords, *names: str) -> dict[str, Any]:
    return {name: value for name, value in keywords.items() if name in names}


def _with(result: Comparisons, **changes: Any) -> Comparisons:
    """A copy that keeps all that has been computed."""
    copy = object.__new__(Comparisons)
    vars(copy).update(vars(result), **changes)
    return copy


def _side_by_side(gathered: Gathered, given: Keywords, unit: str | None) -> Comparisons:
    failed, remarks, saved = gathered.failed, gathered.remarks, gathered.saved
    if not gathered.read:
        raise _nothing_left(failed, remarks)
    units = {name: trial_of(own).unit or unit for name, own in gathered.read.items()}
    unit = unit or common_unit(units)
    for name, own in units.items():
        if own != unit and not {own, unit} <= DAYS.keys():
            raise Nph2phError(
                f"The times of {quoted(name)} are in {own}, which can't be converted to {unit}. "
                "Use hours, days, weeks, months or years for both."
            )
    before = common_unit({n: units[n] for n in gathered.of_saved}) if gathered.of_saved else unit
    common = _chosen(declared(Common, saved.options if saved else {}), before, unit, given)
    style = _chosen(declared(Style, saved.look if saved else {}), before, unit, given)
    if common.split:
        given = {**given, "split": common.split}
    members = {}
    for name, source in gathered.read.items():
        try:
            members[name] = Member(_analysis(source, unit, given))
        except Nph2phError as error:
            failed[name] = error.message
        if name in failed and common.pool and "changepoint" in given:
            with suppress(Nph2phError):  # a short trial still counts, in the early period
                members[name] = Member(_analysis(source, unit, {**given, "changepoint": None}))
                why = failed.pop(name)
                remarks.append(
                    Message(f"{quoted(name)} is pooled, but alone ignores the changepoint. ", why)
                )
    if not members:
        raise _nothing_left(failed, remarks)
    if len(members) == 1 and not failed and not common.pool:
        more = " Add another file, or make one for each value of a column with "
        remarks.append(Message("There is only one comparison.", more, remedy("each"), "."))
    converted = {name: own for name in members if (own := units[name]) and own != unit}
    notes = saved.notes if saved else Notes()
    return Comparisons(
        members, common, failed, converted, style, remarks=tuple(remarks), notes=notes
    )


def _chosen(own: D, before: str | None, unit: str | None, given: Keywords) -> D:
    """What was chosen in the unit `before`, and over it what is given now."""
    now = type(own).among(given)
    changes = {name: getattr(now, name) for name in own.options() if given.get(name) is not None}
    return replace(choices_in(own, before, unit), **changes)


def _analysis(source: Trial | one.Analysis, unit: str | None, given: Keywords) -> Analysis:
    trial, full = trial_of(source), Outputs.among(given).full
    if isinstance(source, one.Analysis):
        own_options, own_style = source.options, source.style
    else:
        saved = analysis_defaults(trial)
        own_options, own_style = Options.among(saved), Style.among(saved)
    options, style = (
        _chosen(own_options, trial.unit, unit, given),
        _chosen(own_style, trial.unit, unit, given),
    )
    is_unchanged = (replace(options, split=own_options.split), style) == (own_options, own_style)
    if isinstance(source, Analysis) and trial.unit == unit and is_unchanged:
        return source.with_split(options.split)
    grouped = isinstance(source, one.Analysis) and choices_in(own_options, trial.unit, unit).visits
    if grouped and options.visits != grouped:
        raise Nph2phError(
            "Its times are grouped to visits already. Give its trial in place of its analysis."
        )
    trial = trial if trial.unit == unit else replace(trial_in(trial, unit), unit=unit)
    return Analysis(public(trial), options, style, full=full)


def _nothing_left(failed: Mapping[str, str], remarks: Sequence[str]) -> Nph2phError:
    if not failed:
        return Nph2phError(
            concatenated(" ", ["There is no comparison. Give two or more.", *remarks])
        )
    return Nph2phError(
        concatenated("\n", ["No comparison can be analysed.", *_causes(failed), *remarks])
    )


def _causes(failed: Mapping[str, str]) -> list[Message]:
    """Each cause once, after the names of those that have it."""
    names: dict[str, list[str]] = {}
    for name, cause in failed.items():
        names.setdefault(cause, []).append(name)
    return [Message(f"{listing(own)}: ", cause) for cause, own in names.items()]


def _check_pool(result: Comparisons) -> None:
    """One trial upside down spoils a pool, so a guessed control is never taken on trust."""
    others = [*_causes(result.failed), *result.remarks]
    try:
        assert result.pooled
    except Nph2phError as error:
        raise Nph2phError(concatenated("\n", [error.message, *others])) from None
    if any(own.source.control_is_guessed for own in result.trials.values()):
        raise Nph2phError(concatenated("\n", [*_guesses(result.trials), *others]))


def _guesses(trials: Mapping[str, Trial]) -> Iterator[str]:
    arms = {name: arms_in_file(own) for name, own in trials.items()}
    guessed = {name: own for name, own in arms.items() if trials[name].source.control_is_guessed}
    yield "One trial upside down would spoil the pool, and these controls are only guesses:"
    for name, (control, treated) in guessed.items():
        yield f"  {quoted(name)}: {quoted(control)} as the control, {quoted(treated)} as treated"
    both = {control for control, _ in arms.values()} & {treated for _, treated in arms.values()}
    if clashing := sorted(both.intersection(chain(*guessed.values()))):
        yield Message(
            f"They disagree on {listing(clashing)}: the control in one trial, and treated in "
            "another. Name each trial's control arm with ",
            remedy("control"),
            ".",
        )
        return
    controls = dict.fromkeys(control for control, _ in guessed.values())
    yield Message("If they are right, add ", remedy("control", *controls), ".")
    yield "Where one is wrong, name the other arm in its place."


def _with_bootstraps(result: Comparisons, asked: int | None, for_files: bool) -> Comparisons:
    """Only those that are asked for or that a report needs. No pooled estimate uses them."""
    wanted = {}
    for name, own in result.analyses.items():
        has = own.bootstrap.resamples if own.bootstrap else 0
        usual = has or (usual_resamples(own.trial) if for_files else 0)
        if (resamples := usual if asked is None else asked) not in (0, has):
            wanted[name] = resamples
    if not wanted:
        return result
    analyses = dict(result.analyses)
    # disable=None shows the bar in a terminal only.
    with tqdm(total=sum(wanted.values()), desc="Bootstrap", unit=" resamples", disable=None) as bar:
        for name, resamples in wanted.items():
            bootstrap = run_bootstrap(analyses[name].resampling, resamples, bar.update)
            analyses[name] = analyses[name].with_bootstrap(bootstrap)
    members = {name: replace(own, analysis=analyses[name]) for name, own in result.members.items()}
    return _with(result, members=members, analyses=analyses)


def _command(
    items: Sequence[tuple[str, Item]], given: Keywords, reading: Keywords
) -> tuple[str, ...]:
    """With the files' names alone, since a report is passed on."""
    paths = [Path(item) for _, item in items if isinstance(item, str | os.PathLike)]
    if len(paths) < len(items) or isinstance(reading.get("join"), pd.DataFrame):
        return ()
    names = [path.name for path in paths]
    files = map(text_of, names if len(set(names)) == len(set(paths)) else paths)
    flags: list[tuple[str, str | None]] = [
        (flag(name), value)
        for name, values in {
            "each": given.get("each"),
            **_only(reading, "control", "treated"),
        }.items()
        for value in texts_of(values)
    ]
    choices = reading_of({**reading, "control": None, "treated": None, "join": None})[0]
    flags += replace(choices, join=Path(j).name if (j := reading.get("join")) else None).flags()
    for kind in (Common, Options, Style, Outputs):
        own = kind.among(given)
        for name, option in kind.options().items():
            if name in given and name not in ("full", "report", "export"):
                value = getattr(own, name)
                if option.kind is bool:
                    flags.append((flag(name) + ("" if value else "="), None))
                else:
                    flags.append((flag(name), "" if value is None else option.write(value)))
    words = (f"./{file}" if file.startswith("-") else file for file in files)
    return ("nph2ph", "compare", *words, *flag_words(dict.fromkeys(flags)))
