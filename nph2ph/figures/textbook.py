"""The paper's four textbook shapes of the effect process, from simulated trials."""

from functools import cache

import numpy as np

from nph2ph_core.analysis import Analysis
from nph2ph_core.simulation import Design, simulate

from .chart import Chart, Line, linear_axis
from .clocks import EVENTS_AXIS
from .process_charts import ZERO

# name: title, how to read it, when the effect changes, and the hazard ratio before and after
SHAPES = {
    "shape_none": ("No effect", "The process wanders about zero.", 1.0, (1.0, 1.0)),
    "shape_constant": ("A constant effect", "It falls along one straight line.", 1.0, (0.5, 0.5)),
    "shape_delayed": ("A delayed effect", "It is flat at first, then falls.", 0.35, (1.0, 0.35)),
    "shape_early": ("An effect that ends", "It falls, then flattens.", 0.85, (0.35, 1.0)),
}


@cache
def textbook_charts() -> dict[str, Chart]:
    charts = {}
    for name, (title, reading, change, ratios) in SHAPES.items():
        design = Design((500, 500), (0, change), (1, 1), ratios, (1, 3))
        analysis = Analysis(simulate(design, np.random.default_rng(13)))
        lines = (ZERO, Line(analysis.sets.u, analysis.process))
        y = linear_axis("Effect process", -10, 2)
        charts[name] = Chart(EVENTS_AXIS, y, f"{title}, simulated. {reading}", lines=lines)
    return charts
