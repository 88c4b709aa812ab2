"""The choices of an analysis."""

from dataclasses import dataclass

from .declaration import Declared, option
from .errors import Nph2phError

MODELS = ("ph", "changepoint", "legendre", "two_changepoints")  # in order of recommendation
PIECEWISE = ("changepoint", "two_changepoints")
CRITERIA = ("process", "likelihood")
MAX_ORDER = 8
MOST_PERIODS = 50


def piecewise_of(model: str) -> str:
    """The changepoint model that panels C and D and the landmark follow, with `model` in view."""
    return model if model in PIECEWISE else "changepoint"


@dataclass(frozen=True)
class Options(Declared):
    criterion: str = option(
        "process", str, "places the changepoint", "The criterion", choices=CRITERIA
    )
    changepoint: float | None = option(
        None,
        float,
        "fix it; early means before TIME",
        "The changepoint",
        metavar="TIME",
        holds="time",
    )
    legendre_order: int = option(
        4, int, "of the smooth curve", "The Legendre order", metavar="M", low=1, high=MAX_ORDER
    )
    curvature_bound: float | None = option(
        None,
        float,
        "on the curve's second derivative",
        "The bound on the second derivative",
        metavar="M",
    )
    epsilon: float = option(
        0.05,
        float,
        "the margin of the bridge that isn't judged",
        "ε, the margin that isn't judged,",
        low=0.001,
        high=0.4,
    )
    model: str | None = option(
        None, str, "for before-and-after figures (default: automatic)", "The model", choices=MODELS
    )
    landmark: float | None = option(
        None,
        float,
        "default: the changepoint, if the effect changes",
        "The landmark",
        metavar="TIME",
        holds="time",
    )
    horizon: float | None = option(
        None,
        float,
        "of the restricted mean",
        "The horizon",
        metavar="TIME",
        holds="time",
        above_low=True,
    )
    milestones: tuple[float, ...] | None = option(
        None,
        float,
        "times at which to compare survival",
        "A milestone",
        metavar="T1,T2",
        holds="time",
        several=True,
    )
    split: tuple[float, ...] | None = option(
        None,
        float,
        "times between periods of your own, beside the search",
        "The end of a period",
        metavar="T1,T2",
        holds="time",
        several=True,
        above_low=True,
    )
    modest_time: float | None = option(
        None,
        float,
        "when the modest test's weight stops rising (default: the median)",
        "The modest test's time",
        metavar="TIME",
        holds="time",
    )
    visits: float | None = option(
        None,
        float,
        "group times to the nearest multiple, as of scans",
        "The spacing of visits",
        metavar="SPACING",
        holds="time",
        above_low=True,
    )
    seed: int = option(1, int, "of the bootstrap and the bridge test", "The seed")

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(self.split or ()) >= MOST_PERIODS:
            raise Nph2phError(f"There can be {MOST_PERIODS} periods at most. Give fewer times.")
