"""What the page's steps and tabs note, as it stands in a visit's state and in a saved analysis."""

from typing import Literal, TypedDict

Point = tuple[float, float]
Box = tuple[float, float, float, float]


class Tick(TypedDict, total=False):
    at: Point
    value: str


class Printed(TypedDict):
    """What was recognised in a picture and has no field of its own."""

    endpoint: str | None
    cautions: list[str]
    events: dict[str, int]
    medians: dict[str, float | None]  # None if not reached
    subhazard: bool


class FigureMarks(TypedDict, total=False):
    """As www/figure_marks.js keeps them. Places are on the figure, and inner keys are arms."""

    page: int | None
    region: Box | None
    turn: int  # clockwise, in degrees; places count on the turned page
    area: Box  # where on the page its figure is
    framing: bool
    ticks: dict[Literal["x1", "x2", "y1", "y2"], Tick]
    percent: bool
    hazard: bool
    table: str | None
    names: list[str]
    detached: bool
    curve: dict[str, Point]
    add: dict[str, list[Point]]
    erase: dict[str, list[Box]]
    events: dict[str, str]
    ratio: str
    printed: Printed
    control: str
    treated: str
    controls: list[tuple[str, str]]  # each control set in this file, with its treated arm
    unit: str


class Marks(FigureMarks, total=False):
    others: list[FigureMarks]  # of the figures that were looked at before, the latest last


class FigureNotes(TypedDict, total=False):
    marks: Marks
    accepted: bool


PlanSource = Literal["fit", "none"]


class PlanEntry(TypedDict):
    source: PlanSource
    name: str
    text: str
    subject: list[str]


class PlanNotes(TypedDict, total=False):
    """See plans.py. A saved file has each source's texts, and the page has `typed`."""

    source: PlanSource
    fit: dict[str, str]
    none: dict[str, str]
    proposed: list[str]  # the names in `fit` that were left as the page proposed them
    typed: list[PlanEntry]  # the oldest first
    simulate: bool
    leave_out: bool


class Caption(TypedDict):
    title: str
    about: str


class Notes(TypedDict, total=False):
    seen: list[tuple[str, str | None]]  # in files of 0.3.0, whose choices hold the same
    codes: list[str]  # the times that may mean "not known", as COLUMN=TIME
    figure: FigureNotes
    plan: PlanNotes
    example: Caption  # of an example that was saved
