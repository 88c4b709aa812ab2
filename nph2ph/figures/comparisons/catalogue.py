"""Every figure of several comparisons: its name, its title, how to read it, and its chart."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from nph2ph_core.errors import Nph2phError
from nph2ph_core.pooling.comparisons import Comparisons
from nph2ph_core.pooling.pool import Pool

from ..catalogue import Figure
from ..chart import Chart
from ..lattice import Lattice
from ..layouts import Sheet
from . import forests, multiples, over_time
from .shared import competes

PAGE_WIDTH = 1100  # pixels
_USUAL_HEIGHT, _REASON_HEIGHT = 440, 170


@dataclass(frozen=True)
class Panel:
    title: str
    reading: str
    build: Callable[[Comparisons], Chart | str]


def _of_the_pool(build: Callable[[Comparisons, Pool], Chart | str], c: Comparisons) -> Chart | str:
    try:
        pool = c.pooled
    except Nph2phError as error:
        return f"Not drawn, because these can't be pooled. {error}"
    return build(c, pool) if pool else "Not drawn, because the comparisons aren't pooled."


PANELS = {
    "all_curves": Panel(
        "Curves of each comparison",
        "Each arm's Kaplan-Meier estimate, or its cumulative incidence, on common axes.",
        multiples.all_curves,
    ),
    "all_processes": Panel(
        "Effect process of each comparison",
        "Each falls while the treated arm has the lower event rate. A straight line is a constant "
        "effect, and a bend is a change. A larger trial moves further for the same effect.",
        multiples.all_processes,
    ),
    "all_forest": Panel(
        "Hazard ratio of each comparison",
        "Below 1, the treated arm has the lower event rate. Where the effect changes, the overall "
        "ratio is an average that depends on the length of follow-up.",
        forests.all_forest,
    ),
    "pooled_forest": Panel(
        "Pooled hazard ratios",
        "Each trial's ratio, and the pooled one as a diamond. Below 1, the treated arm has the lower "
        "event rate.",
        partial(_of_the_pool, forests.pooled_forest),
    ),
    "pooled_hazard_ratio": Panel(
        "Pooled hazard ratio over time",
        "The pooled ratio in each period, with its 95% interval, over each trial's own. Below 1, the "
        "treated arm has the lower event rate. Any dashed line is the pooled ratio either side of "
        "the changepoint.",
        partial(_of_the_pool, over_time.pooled_hazard_ratio),
    ),
    "pooled_rmst": Panel(
        "Pooled difference in restricted means",
        "Event-free time gained on treatment, up to a horizon that all the trials reach. It doesn't "
        "assume that the hazard ratio is constant.",
        partial(_of_the_pool, forests.pooled_rmst),
    ),
}
SIDE_BY_SIDE = ("all_curves", "all_processes", "all_forest")
POOLED = ("pooled_forest", "pooled_hazard_ratio", "pooled_rmst")


def names_of(c: Comparisons) -> tuple[str, ...]:
    return SIDE_BY_SIDE + (POOLED if c.options.pool else ())


def build_chart(c: Comparisons, name: str) -> Chart | str:
    """The chart, or why there is none."""
    if name not in PANELS:
        raise Nph2phError(f"There is no figure “{name}”. Use {', '.join(names_of(c))}.")
    chart = PANELS[name].build(c)
    return chart.greyed() if c.style.greyscale and isinstance(chart, Chart) else chart


def figure_of(c: Comparisons, name: str) -> Figure:
    chart, title, reading = build_chart(c, name), PANELS[name].title, PANELS[name].reading
    if name == "all_curves" and not (c.style.incidence or competes(c)):
        title = "Kaplan-Meier curves of each comparison"
        reading = "Each arm's Kaplan-Meier estimate, on common axes."
    return Figure(name, title, reading, chart)


def figures_named(c: Comparisons, name: str) -> tuple[Figure, ...]:
    """As a `Bundle` and `render.draw` take them."""
    return (figure_of(c, name),)


def height(c: Comparisons, name: str) -> int:
    return height_of(build_chart(c, name))


def height_of(chart: Chart | str) -> int:
    """The pixels that it needs on a page of `PAGE_WIDTH`."""
    if isinstance(chart, Lattice):
        chart = chart.sheet(PAGE_WIDTH)
    if isinstance(chart, Sheet):
        return math.ceil(chart.size[1] * PAGE_WIDTH / chart.size[0])
    return _REASON_HEIGHT if isinstance(chart, str) else _USUAL_HEIGHT
