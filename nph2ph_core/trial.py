"""A two-arm trial, checked once so that nothing after it has to."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from .arrays import Array
from .columns import FEWEST_CLUSTERS, Covariates, Grouping, clusters_by_arm
from .errors import Nph2phError

TIE_TOLERANCE = float(np.sqrt(np.finfo(float).eps))  # 1.5e-8, as in R's aeqSurv
_BY_ROW = (
    "time",
    "event",
    "arm",
    "start",
    "patient",
    "stratum",
    "ids",
    "cluster",
    "competing",
    "risk",
)


@dataclass(frozen=True)
class PublishedRatio:
    """A hazard ratio as an article prints it."""

    value: float
    low: float | None = None
    high: float | None = None
    level: float | None = None  # per cent; None if the article names none

    @property
    def inverse(self) -> Self:
        low, high = (1 / limit if limit else None for limit in (self.high, self.low))
        return replace(self, value=1 / self.value, low=low, high=high)


@dataclass(frozen=True, eq=False)
class Source:
    """Where a trial came from and how it was read. Any note or warning may be a `Message`."""

    name: str = "data"
    sha256: str | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    dropped: dict[str, Array] = field(default_factory=dict)  # reason -> lines of the file
    flags: tuple[tuple[str, str | None], ...] = ()  # those that repeat this reading
    methods: str = ""  # how the patients were obtained; the methods paragraph starts with it
    made_by: tuple[str, ...] = ()  # the words of a command that made the file
    figure: str = ""  # which figure of which file the patients were rebuilt from
    doubts: tuple[str, ...] = ()  # the first `warnings`: another column could play a role
    reading: str = ""  # in one line, if a role was guessed among several columns
    control_is_guessed: bool = False  # neither chosen by the user nor plain from the arms' names
    published: PublishedRatio | None = None  # of rebuilt patients: this treated over this control
    frame: str | None = None  # tells one table in memory from another, as `sha256` does files

    @property
    def dropped_rows(self) -> int:
        return sum(len(lines) for lines in self.dropped.values())


@dataclass(frozen=True, eq=False, repr=False)
class Trial:
    """Follow-up of two arms: a row a patient or, with `start`, rows at risk on (start, time]."""

    time: Array
    event: Array
    arm: Array  # True for treated
    control: str = "control"
    treated: str = "treated"
    unit: str | None = None
    start: Array | None = None
    patient: Array | None = None  # integer codes that join a patient's start-stop rows
    stratum: Array | None = None  # integer codes
    ids: Array | None = None  # what an export calls each row's patient
    source: Source = field(default_factory=Source)
    endpoint: str | None = None  # the user's name for it, such as "overall survival"
    covariates: Covariates | None = None
    subgroups: tuple[Grouping, ...] = ()
    cluster: Array | None = None  # integer codes
    cluster_name: str = ""  # of its column
    competing: Array | None = None  # True where a competing event ended the row
    competing_name: str = ""  # the status codes that compete
    risk: Array | None = None  # γ'x, which an analysis sets from its covariates

    def __post_init__(self) -> None:
        columns = [getattr(self, name) for name in _BY_ROW]
        columns += [self.covariates and self.covariates.values, *(g.level for g in self.subgroups)]
        if any(c is not None and len(c) != len(self.time) for c in columns):
            raise Nph2phError("The columns differ in length. Give one value of each for every row.")
        time = np.asarray(self.time, dtype=float)
        if not np.all(np.isfinite(time) & (time >= 0)):
            raise Nph2phError("A time is negative or not finite. Give times of 0 or more.")
        for name in ("event", "arm"):
            values = np.asarray(getattr(self, name))
            if not np.all((values == 0) | (values == 1)):
                raise Nph2phError(f"The {name} has a value other than 0 and 1. Recode it.")
            object.__setattr__(self, name, values.astype(bool))
        if self.arm.all() or not self.arm.any():
            raise Nph2phError("There are patients in one arm only. Give both arms of the trial.")
        if not self.event.any():
            raise Nph2phError(
                "There are no events: every patient is censored. "
                "Check the status column, and which of its values is the event."
            )
        if self.start is None:
            time = merge_near_ties(time)
        else:
            start, time = np.split(merge_near_ties(np.append(self.start, time)), 2)
            if not np.all(np.isfinite(start) & (start < time)):
                raise Nph2phError("A row doesn't end after its start. Correct or remove it.")
            object.__setattr__(self, "start", start)
        object.__setattr__(self, "time", time)

    def __repr__(self) -> str:
        return f"<Trial of {self.treated!r} against {self.control!r}>"

    @property
    def labels(self) -> tuple[str, str]:
        return self.control, self.treated

    @cached_property
    def patients(self) -> int:
        return self.count_patients(np.ones(len(self.time), dtype=bool))

    def count_patients(self, rows: Array) -> int:
        return int(rows.sum()) if self.patient is None else len(np.unique(self.patient[rows]))

    @cached_property
    def arm_counts(self) -> list[tuple[int, int]]:
        """The patients and events of the control arm, and of the treated."""
        arms = (~self.arm, self.arm)
        return [(self.count_patients(rows), int(self.event[rows].sum())) for rows in arms]

    @cached_property
    def switches_arms(self) -> bool:
        return sum(patients for patients, _ in self.arm_counts) > self.patients

    @cached_property
    def continues(self) -> Array:
        """The rows that the same patient's next row carries on, without a gap and in one arm."""
        carried = np.zeros(len(self.time), dtype=bool)
        if self.start is not None and self.patient is not None:
            order = np.lexsort((self.time, self.patient))
            this, after = order[:-1], order[1:]
            carried[this] = (
                (self.patient[this] == self.patient[after])
                & (self.time[this] == self.start[after])
                & (self.arm[this] == self.arm[after])
            )
        return carried

    @cached_property
    def has_late_entry(self) -> bool:
        """Whether anyone joins an arm after time 0."""
        return self.start is not None and bool((self.start > 0).sum() > self.continues.sum())

    def snap(self, time: float) -> float:
        """The trial's own time that `time` ties with, or else `time`."""
        nearest = float(self.time[np.abs(self.time - time).argmin()])
        tied = abs(nearest - time) <= TIE_TOLERANCE * max(1.0, float(self.time.mean()))
        return nearest if tied else time

    def subset(self, rows: Array) -> Self:
        columns = {name: getattr(self, name) for name in _BY_ROW}
        kept = {name: column[rows] for name, column in columns.items() if column is not None}
        if self.covariates:
            kept["covariates"] = replace(self.covariates, values=self.covariates.values[rows])
        subgroups = tuple(replace(each, level=each.level[rows]) for each in self.subgroups)
        return replace(self, **kept, subgroups=subgroups)

    @property
    def clusters(self) -> int | None:
        return None if self.cluster is None else len(np.unique(self.cluster))

    @cached_property
    def arm_clusters(self) -> tuple[int, int] | None:
        """How many clusters the control arm lies in, and how many the treated."""
        return None if self.cluster is None else clusters_by_arm(self.cluster, self.arm)

    @property
    def few_clusters(self) -> bool:
        """Whether an arm has so few that the wider of the robust and the ordinary error is quoted."""
        return self.arm_clusters is not None and min(self.arm_clusters) < FEWEST_CLUSTERS

    @property
    def is_plain(self) -> bool:
        """Whether it has no more than times, events, arms and strata."""
        extras = (self.covariates, self.subgroups or None, self.cluster, self.competing)
        return all(extra is None for extra in extras)


def merge_near_ties(times: Array) -> Array:
    """Give times that differ by rounding noise the smallest of their values, as R does."""
    distinct, index = np.unique(times, return_inverse=True)
    apart = np.diff(distinct) > TIE_TOLERANCE * max(1.0, float(np.abs(distinct).mean()))
    first = np.append(True, apart)
    return np.asarray(distinct[first][np.cumsum(first) - 1][index])
