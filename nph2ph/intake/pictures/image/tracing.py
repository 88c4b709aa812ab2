"""Curves traced in a picture, from its axes and a click on each."""

from dataclasses import dataclass, field
from itertools import combinations

import numpy as np
from scipy import ndimage

from nph2ph.intake.choices import listing, quoted, roughly
from nph2ph_core.arrays import Array
from nph2ph_core.errors import Nph2phError
from nph2ph_core.messages import Message

from ..geometry import Axis, Box
from ..picture import Picture
from ..traces import PlaceError, Trace
from . import following
from .following import footprint, gaps_in
from .panel import Plot
from .pens import Pen, leaves_a_rule, pens_at, reach_from, snapped
from .walk import Pixel, Walk, best_walk

_LONG = 0.12  # of the shorter line


@dataclass(frozen=True, eq=False)
class Followed:
    click: Pixel
    pen: Pen
    share: Array  # of each pixel of the plot, in its pen's ink
    walk: Walk


def clicked_on(line: Followed, other: Followed) -> bool:
    """Whether the click meant for `line` is on `other`, and not clearly nearer its own ink.

    A walk is drawn to its click, so that it passes there is no evidence.
    """
    x, y = np.array(line.click)[:, None]
    to_other = other.walk.distance_from(x, y)[0]
    own = ndimage.maximum_filter(line.share, 3)[line.walk.x, line.walk.y] > 0.35
    to_own = np.hypot(line.walk.x[own] - x, line.walk.y[own] - y).min(initial=np.inf)
    return bool(to_other <= min(other.pen.width / 2 + 2, to_own + 1.5))


def doubtful_stretch(one: Followed, other: Followed, lines: list[Followed]) -> range | None:
    """The columns in which two walks are one, while a line in their ink is left for neither."""
    walk, width = one.walk, max(one.pen.width, other.pen.width)
    apart = other.walk.distance_from(walk.x, walk.y) > width / 2 + 1
    starts, lengths = gaps_in(ndimage.minimum_filter1d(apart, 5))
    if not len(starts):
        return None
    first, last = walk.x[starts[lengths.argmax()] + np.array([0, lengths.max() - 1])]
    if last - first < _LONG * min(np.ptp(walk.x), np.ptp(other.walk.x)):
        return None
    left = np.maximum(one.share, other.share)
    for line in lines:
        left[footprint(line.walk, line.pen.width + 2, left.shape)] = 0
    left = left[first : last + 1]
    rest = best_walk(left - 0.5, (0, None), [], range(len(left) - 1, len(left)))
    inked = ndimage.maximum_filter1d(left[rest.x, rest.y] > 0.5, round(3 * width) + 3)
    # A level line is a guide or a grid.
    return range(first, last) if inked.mean() > 0.75 and np.ptp(rest.y) > 2 * width else None


@dataclass(frozen=True)
class Seed:
    """What is known of a curve before it is traced."""

    arm: str
    click: tuple[float, float]
    added: list[tuple[float, float]] = field(default_factory=list)
    erased: list[Box] = field(default_factory=list)
    lasts: float = 0  # until this time by its numbers at risk, though it may be drawn shorter


def trace_curves(
    picture: Picture, x: Axis, y: Axis, seeds: list[Seed], warnings: list[str]
) -> list[Trace]:
    places = [at[0] for seed in seeds for at in (seed.click, *seed.added)]
    panel = Plot(picture, x, y, [*places, *(x.place(seed.lasts) for seed in seeds)])
    falling = _reach(panel, seeds)
    panel.turn_over()
    if _reach(panel, seeds) <= falling:
        panel.turn_over()
    ink, clicks = panel.ink, [(panel.pixel(*seed.click), _snapped(panel, seed)) for seed in seeds]
    pens = dict(zip((seed.arm for seed in seeds), pens_at(ink, clicks, panel.origin), strict=True))
    shares = {
        arm: ink.share_of(pen.colour, [p.colour for p in pens.values() if p is not pen])
        for arm, pen in pens.items()
    }
    traces, lines = {}, dict[str, Followed]()
    # Of two lines in one colour the bolder goes first, and the other takes the ink that it leaves.
    for seed in sorted(seeds, key=lambda seed: -(pens[seed.arm].duty ** 3) * pens[seed.arm].width):
        pen, share = pens[seed.arm], shares[seed.arm].copy()
        for line in lines.values():
            apart, darker = ink.compare(pen.colour, line.pen.colour)
            if apart <= 0.1 and 0.8 <= darker <= 1.25:
                share[following.footprint(line.walk, line.pen.width, share.shape)] = 0
        others = [shares[arm] for arm in shares if arm != seed.arm]
        taken = np.max([np.zeros_like(share), *others], axis=0)
        traces[seed.arm], walk = _trace(panel, seed, pen, share, taken, warnings)
        lines[seed.arm] = Followed(panel.pixel(*seed.click), pen, share, walk)
    _check_apart(panel, {seed.arm: lines[seed.arm] for seed in seeds}, warnings)
    return [traces[seed.arm] for seed in seeds]


def _reach(panel: Plot, seeds: list[Seed]) -> float:
    # Falling curves that start outside the picture are traced all the same: a tick is wrong.
    if panel.rising and not panel.shows_start:
        return -1
    return sum(reach_from(panel.ink, panel.origin, _snapped(panel, seed)) for seed in seeds)


def _snapped(panel: Plot, seed: Seed) -> Pixel:
    inside = panel.part.box.holds(*seed.click)
    click = panel.pixel(*seed.click)
    found = snapped(panel.ink.depth, click) if inside else None
    if found is None or found[0] <= panel.origin[0] or leaves_a_rule(panel.ink, click, found):
        raise PlaceError(seed.arm, *seed.click)
    return found


def _trace(
    panel: Plot, seed: Seed, pen: Pen, share: Array, taken: Array, warnings: list[str]
) -> tuple[Trace, Walk]:
    cover = panel.ink.cover.copy()
    for box in seed.erased:
        corners = *panel.pixel(*box[:2]), *panel.pixel(*box[2:])
        left, top, right, bottom = map(int, Box.around(*corners))
        erased = slice(left, right + 1), slice(top, bottom + 1)
        share[erased] = cover[erased] = 0
    stops = [pen.at, *(panel.pixel(*point) for point in seed.added)]
    ends = range(panel.pixel(panel.x.place(seed.lasts), 0)[0], len(share))
    walk, inked = following.follow(share, cover, taken, pen, panel.origin, stops, ends)
    if inked.mean() < 0.6 * pen.duty:
        raise Nph2phError(
            Message(
                "No line leads from the start of the plot to the ",
                Message("place given", on_page=["mark"]),
                f" for {quoted(seed.arm)}. "
                "Check the values of the axes' ticks, and that it is on the curve.",
            )
        )
    if _comes_from_beyond(panel, walk, inked, share, pen):
        warnings.append(
            f"The curve of {quoted(seed.arm)} starts {'below 0' if panel.rising else 'above 100%'} "
            "by the vertical axis, so its first events are lost. Check the values of that axis' ticks."
        )
    starts, lengths = following.gaps_in(inked)
    if len(starts) and lengths.max() > 0.04 * np.ptp(walk.x) + 4 * pen.width and not seed.erased:
        first, last = walk.x[starts[lengths.argmax()] + np.array([0, lengths.max() - 1])]
        warnings.append(
            f"No line was found for {quoted(seed.arm)} {_span(panel, first, last)}, so the trace "
            "is a guess there. Check the axes, or add points."
        )
    time, level = panel.values(following.corners(walk, inked, share, pen))
    time, level = np.append(0.0, time), np.append(panel.y.value(panel.start[1]), level)
    across, down = panel.part.zoom
    blur = max(0.75, pen.width / 3)
    errors = blur * panel.x.slope / across, -blur * panel.y.slope / down
    return Trace(seed.arm, time, level, np.empty(0), *errors), walk


def _comes_from_beyond(panel: Plot, walk: Walk, inked: Array, share: Array, pen: Pen) -> bool:
    """Whether the walk sets out over bare paper, while the line comes down from the plot's edge."""
    level = panel.origin[1]
    bare = walk.x[(walk.y <= level + pen.width) & ~inked]
    if level <= pen.width or len(bare) < 2:
        return False
    return bool((share[bare[0] : bare[-1] + round(pen.width) + 2, 0] > 0.5).any())


def _check_apart(panel: Plot, lines: dict[str, Followed], warnings: list[str]) -> None:
    for arms in combinations(lines, 2):
        one, other = (lines[arm] for arm in arms)
        if clicked_on(one, other) or clicked_on(other, one):
            raise Nph2phError(
                Message(
                    Message("The places given", on_page=["The marks"]),
                    f" for {listing(arms)} are on one and the same curve, or one is where the two "
                    "meet. ",
                    Message("Choose a place on", on_page=["Click"]),
                    " each arm's own curve where it runs alone.",
                )
            )
        if shared := doubtful_stretch(one, other, list(lines.values())):
            warnings.append(
                f"The traces of {listing(arms)} follow one line "
                f"{_span(panel, shared.start, shared.stop)}, where the figure has another that "
                "neither follows. Check the overlay, and add a point on the curve that was missed."
            )


def _span(panel: Plot, first: int, last: int) -> str:
    start, end = panel.values(np.array([[first, 0], [last, 0]]))[0]
    return f"from time {roughly(max(start, 0))} to {roughly(end)}"
