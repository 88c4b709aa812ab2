"""Curves traced in a picture from what the user marked on it."""

from nph2ph_core.messages import remedy

from .geometry import Box
from .guidance import Guidance
from .image.tracing import Seed, trace_curves
from .lettering import why_not
from .picture import Picture
from .published import MissingError, Published
from .traces import named


def no_axes(why: str) -> MissingError:
    return MissingError(
        "axes",
        f"{why} Two ticks of each axis are needed, with their values.",
        "Give ",
        remedy("x_axis"),
        " and ",
        remedy("y_axis"),
        " as PIXEL:VALUE,PIXEL:VALUE and ",
        remedy("curve", "ARM=X,Y"),
        " for each arm, or upload the figure to the page of “nph2ph serve” and click them.",
        *([" ", off] if (off := why_not()) else []),
    )


def _unread() -> str:
    return "numbers aren't read" if why_not() else "axes weren't recognised"


def trace_clicks(picture: Picture, guidance: Guidance, found: Published) -> None:
    x = found.x = guidance.axis("x_axis") or found.x
    y = found.y = guidance.axis("y_axis") or found.y
    if x is None or y is None:
        raise no_axes(f"The figure is an image, whose {_unread()}.")
    found.percent = found.percent or y.full == 100
    clicks = dict(guidance.by_arm("curve", 2))
    added, erased = guidance.by_arm("add", 2), guidance.by_arm("erase", 4)
    seeds = []
    for arm, (left, top) in clicks.items():
        tables = {} if found.nameless else found.tables
        table = tables and tables[named(arm, tables, "the numbers at risk")]
        seeds.append(
            Seed(
                arm,
                (left, top),
                [(at[0], at[1]) for name, at in added if named(name, clicks, "the curves") == arm],
                [
                    Box.around(*at)
                    for name, at in erased
                    if named(name, clicks, "the curves") == arm
                ],
                float(table.occupied.time[-1]) if table else 0,
            )
        )
    if seeds:
        found.traces = trace_curves(picture, x, y, seeds, found.warnings)
    if len(seeds) < 2:
        raise MissingError(
            "curves",
            "A place on each of the two curves is needed.",
            "Give ",
            remedy("curve", "ARM=X,Y"),
            " for each.",
        )
