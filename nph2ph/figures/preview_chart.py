"""Bare Kaplan-Meier curves, quick enough to follow each change of a table's reading."""

from nph2ph_core.analysis import Analysis

from .chart import ARM_COLOURS, ARM_LINES, Chart, Line, stepped
from .clocks import time_axis
from .survival_axis import survival_axis
from .survival_charts import curves_footnote


def bare_curves(analysis: Analysis) -> Chart:
    lines = tuple(
        Line(*stepped(curve.time, curve.survival, (0, 1), curve.follow_up), colour, style, 0.7)
        for curve, colour, style in zip(
            analysis.standard.curves, ARM_COLOURS, ARM_LINES, strict=True
        )
    )
    x, y = time_axis(analysis), survival_axis(analysis, headroom=0.03)
    alt = "Kaplan-Meier curves of the two arms under this reading."
    return Chart(x, y, alt, lines=lines, footnote=curves_footnote(analysis)).thinned()
