"""The public functions."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd
from tqdm import tqdm

from nph2ph_core.analysis import Analysis
from nph2ph_core.bootstrap import DEFAULT_RESAMPLES, MAX_RESAMPLES, UNASKED_UP_TO, run_bootstrap
from nph2ph_core.errors import Nph2phError
from nph2ph_core.options import Options, check_number
from nph2ph_core.trial import Source, Trial

from .intake.cells import text_of
from .intake.choices import Choices, Findings, quoted
from .intake.frames import from_frame
from .intake.reader import build_trial, one_row_a_patient, open_table, source_of
from .intake.unpack import read_all
from .report import exports, transformed

PathLike = str | os.PathLike[str]
Value = str | float | bool


def read_trial(
    source: PathLike | pd.DataFrame,
    *,
    time: str | None = None,
    event: str | None = None,
    event_value: Value | Iterable[Value] | None = None,
    arm: str | None = None,
    control: Value | None = None,
    treated: Value | None = None,
    where: Mapping[str, Value | Iterable[Value]] | str | Iterable[str] | None = None,
    origin: str | None = None,
    start: str | None = None,
    id: str | None = None,
    strata: str | Iterable[str] | None = None,
    sheet: str | int | None = None,
    unit: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Trial:
    """Read a two-arm trial from a file or a DataFrame.

    What isn't given is guessed where that is safe. Otherwise Nph2phError names the keyword to set.
    """
    if isinstance(where, Mapping):
        where = [f"{name}={value}" for name, values in where.items() for value in _texts(values)]
    choices = Choices(
        time=_text(time),
        event=_text(event),
        event_value=_texts(event_value),
        arm=_text(arm),
        control=_text(control),
        treated=_text(treated),
        where=_texts(where),
        origin=_text(origin),
        start=_text(start),
        id=_text(id),
        strata=_texts(strata),
        sheet=_text(sheet),
        unit=_text(unit),
        date_order=date_order,
        decimal=decimal,
        encoding=encoding,
    )
    found = Findings()
    if isinstance(source, pd.DataFrame):
        return build_trial(
            one_row_a_patient(from_frame(source)), choices, found, Source("data.csv")
        )
    path = Path(source)
    with _explained("read", path), path.open("rb") as file:
        data = read_all(file)
    return build_trial(open_table(data, choices, found), choices, found, source_of(path.name, data))


def analyze(
    trial: Trial,
    *,
    criterion: str = Options.criterion,
    changepoint: float | None = None,
    legendre_order: int = Options.legendre_order,
    curvature_bound: float | None = None,
    epsilon: float = Options.epsilon,
    model: str | None = None,
    landmark: float | None = None,
    horizon: float | None = None,
    milestones: Iterable[float] | None = None,
    bootstrap: int | None = None,
    seed: int = Options.seed,
    report: PathLike | None = None,
    export: PathLike | None = None,
) -> Analysis:
    """Fit the four models and the standard analyses. Times are in the trial's own unit.

    `bootstrap` is a number of resamples. `report` names an HTML file to write and `export` a folder
    for all files; with either, 1,000 resamples are the default unless the trial is very large.
    """
    if not isinstance(trial, Trial):
        raise Nph2phError("analyze() needs a Trial. Read the data with nph2ph.read_trial() first.")
    options = Options(
        criterion=criterion,
        changepoint=changepoint,
        legendre_order=legendre_order,
        curvature_bound=curvature_bound,
        epsilon=epsilon,
        model=model,
        landmark=landmark,
        horizon=horizon,
        milestones=None if milestones is None else tuple(milestones) or None,
        seed=seed,
    )
    if bootstrap is None:
        bootstrap = (
            DEFAULT_RESAMPLES if (report or export) and len(trial.time) <= UNASKED_UP_TO else 0
        )
    check_number("The number of resamples", bootstrap, 0, MAX_RESAMPLES, whole=True)
    analysis = Analysis(trial, options)
    if bootstrap:
        # disable=None shows the bar in a terminal only.
        with tqdm(total=bootstrap, desc="Bootstrap", unit=" resamples", disable=None) as bar:
            analysis = analysis.with_bootstrap(run_bootstrap(analysis, bootstrap, bar.update))
    if report is not None:
        with _explained("written", Path(report)):
            Path(report).parent.mkdir(parents=True, exist_ok=True)
            Path(report).write_bytes(exports.FILES["report.html"](analysis))
    if export is not None:
        _write_folder(analysis, Path(export))
    return analysis


def figure(analysis: Analysis, name: str) -> Any:
    """One figure as a plotnine `ggplot`, or "six_panels" as a plotnine composition."""
    from .figures import render  # plotnine is slow to import

    return render.figure(analysis, name)


def transformed_data(analysis: Analysis, model: str = "changepoint") -> pd.DataFrame:
    """Start-stop rows whose covariate z = Z·b(t) gives the model's β₀ in an ordinary Cox fit."""
    return transformed.transformed_data(analysis, model)


def _write_folder(analysis: Analysis, folder: Path) -> None:
    with _explained("written", folder):
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in exports.all_files(analysis):
            if content is None:  # an earlier export's file must not pass for one of this analysis
                (folder / name).unlink(missing_ok=True)
            else:
                (folder / name).write_bytes(content)


@contextmanager
def _explained(verb: str, path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise Nph2phError(
            f"{quoted(text_of(path))} can't be {verb}: {error.strerror or 'it is not a file'}. "
            "Check the path and its permissions."
        ) from error


def _text(value: object) -> str | None:
    return None if value is None else text_of(value)


def _texts(values: object) -> tuple[str, ...]:
    if isinstance(values, Iterable) and not isinstance(values, str):
        return tuple(map(text_of, values))
    return () if values is None else (text_of(values),)
