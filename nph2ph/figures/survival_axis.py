"""The y axis of survival curves, as survival or incidence, and the room on it for text."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from nph2ph_core.analysis import Analysis
from nph2ph_core.arrays import Array
from nph2ph_core.standard.kaplan_meier import KaplanMeier
from nph2ph_core.style import Style

from .chart import (
    Axis,
    Chart,
    Note,
    tick,
)

_SPANS = (0.02, 0.04, 0.08, 0.2, 0.4, 1.0)  # each leaves four round steps


def shows_incidence(analysis: Analysis) -> bool:
    """Where events compete, the share without one cause is no survival."""
    return analysis.style.incidence or analysis.trial.competing is not None


def heights(analysis: Analysis, survival: Array | float) -> Array:
    """Survival as it is shown: itself, or the cumulative incidence."""
    return np.asarray(1 - survival if shows_incidence(analysis) else survival)


def height_words(analysis: Analysis) -> str:
    """What follows a percentage of `heights`."""
    if analysis.trial.competing is not None:
        return "cumulative incidence"
    return "with the event" if analysis.style.incidence else "event-free"


def survival_axis(analysis: Analysis, headroom: float, curves: Sequence[KaplanMeier] = ()) -> Axis:
    """All of 0 to 100%, unless events are so rare that the curves would lie flat along an edge."""
    style = replace(analysis.style, incidence=shows_incidence(analysis))
    return share_axis(curves or analysis.standard.curves, style, analysis.trial.endpoint, headroom)


def share_axis(
    curves: Sequence[KaplanMeier], style: Style, endpoint: str | None, headroom: float
) -> Axis:
    lowest = min(
        np.nan_to_num(curve.lower[curve.time <= (style.time_end or np.inf)]).min(initial=1)
        for curve in curves
    )
    span = next(span for span in _SPANS if 1 - span <= lowest)
    low = 0 if style.incidence else 1 - span
    title = f"{endpoint[0].upper()}{endpoint[1:]} (%)" if endpoint else "Event-free (%)"
    if style.incidence:
        # One minus "overall survival" is no incidence of survival, but of its events.
        events = " events" if re.search("(?i)surviv|free|^[a-z]{0,3}[of]s$", endpoint or "") else ""
        of = f" of {_within_a_phrase(endpoint)}{events}" if endpoint else ""
        title = f"Cumulative incidence{of} (%)"
    breaks = np.linspace(low, low + span, 5)
    limits = (low - 0.02 * span, low + (1 + headroom) * span)
    labels = tuple(map(tick, 100 * breaks))
    return Axis(f"{title}, axis cut" if low > 0 else title, limits, tuple(breaks.tolist()), labels)


def _within_a_phrase(name: str) -> str:
    """Lower-cased, unless it starts with an abbreviation or a name such as Crohn's."""
    return name[0].lower() + name[1:] if re.match(r"[A-Z][a-z]+($|[ -][a-z])", name) else name


def headed(
    chart: Chart,
    analysis: Analysis,
    text: str,
    headroom: float = 0.16,
    curves: Sequence[KaplanMeier] = (),
) -> Chart:
    y = survival_axis(analysis, headroom, (*analysis.standard.curves, *curves))
    note = Note(chart.x.limits[1], (y.breaks[-1] + y.limits[1]) / 2, text, "right")
    return replace(chart, y=y, notes=(note,))
