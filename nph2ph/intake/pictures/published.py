"""What has been read of a published figure, and the questions that only its reader can answer."""

from dataclasses import dataclass, field
from typing import Literal

from nph2ph_core.errors import Nph2phError
from nph2ph_core.messages import Message
from nph2ph_core.trial import PublishedRatio

from .geometry import Axis, Box
from .picture import Picture
from .tables.doubts import Cell as Cell
from .tables.risk_table import Tables
from .traces import Clue, Trace


@dataclass(frozen=True)
class Printed:
    hazard_ratios: tuple[PublishedRatio, ...] = ()  # nothing says which of several is overall
    events: dict[str, int] = field(default_factory=dict)  # by arm
    medians: dict[str, float] = field(default_factory=dict)  # infinite if not reached
    subhazard: bool = False  # the ratios may be Fine and Gray's


Step = Literal["figure", "axes", "table", "curves", "names", "arms"]


class MissingError(Nph2phError):
    """Something that only the user can give. The page asks for it; elsewhere `how` names options."""

    def __init__(self, step: Step, text: str, *how: str) -> None:
        super().__init__(step, text, *how)
        self.step, self.text, self.how = step, text, Message(*how)

    @property
    def message(self) -> Message:
        return Message(self.text, " ", self.how, on_page=[self.text])

    def __str__(self) -> str:
        return str(self.message)


@dataclass(frozen=True, eq=False)
class Listed:
    """One of an article's figures. Its `page` and `box`, given as a region, choose it."""

    page: int
    box: Box
    title: str
    picture: Picture | None = None  # small, and only if pictures are wanted


Tick = tuple[float, float]  # its place along the axis, and its value


@dataclass
class Published:
    """What has been read so far. It outlives a refusal, so that the page can show it."""

    shows: Literal["nothing", "figure", "page"] = "nothing"  # what `picture` is wanted for
    kind: Literal["points", "drawn", "image"] = "points"
    pages: int = 0
    page: int = 0
    figures: list[Listed] = field(default_factory=list)
    title: str = ""  # tells the figure from all others of a PDF
    extent: Box | None = None  # on the page: its plot, or else the image or page that holds it
    frame: Box | None = None  # that image or page, in the places of marks
    picture: Picture | None = None
    x: Axis | None = None
    y: Axis | None = None
    axes_read: bool = False  # from the file's text
    recognised: bool = False  # an axis, a row or a name comes from lettering in pixels or outlines
    rows_recognised: bool = False
    ticks: dict[str, tuple[Tick, Tick]] = field(default_factory=dict)  # recognised, of "x" and "y"
    doubtful: list[Cell] = field(default_factory=list)
    words: list[tuple[Box, str]] = field(default_factory=list)  # those recognised that were used
    unit: str | None = None
    percent: bool = False
    hazard: bool = False  # the vertical axis is of cumulative hazard
    endpoint: str | None = None
    printed: Printed = field(default_factory=Printed)
    traces: list[Trace] = field(default_factory=list)
    tables: Tables = field(default_factory=dict)
    clues: list[Clue] | None = None  # to the curves' arms; None if the user named the curves
    nameless: bool = False  # the table's rows, which then take their curves' names
    warnings: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)  # those of them that its own words give
