"""Each comparison's own curves or effect process, small and on common axes. Nothing is fitted."""

from dataclasses import replace

import numpy as np

from nph2ph_core.arrays import Array
from nph2ph_core.pooling.comparisons import Comparisons
from nph2ph_core.standard.kaplan_meier import KaplanMeier

from .. import formats
from ..chart import ARM_COLOURS, ARM_LINES, Chart, Line, linear_axis, stepped
from ..clocks import EVENTS_AXIS, axis_up_to
from ..lattice import Lattice
from ..layouts import Cell
from ..process_charts import ZERO
from ..survival_axis import share_axis
from ..survival_charts import curves_footnote
from .shared import arm_titles, common_arms, competes, listed

_POINTS, _FEWEST_POINTS = 4000, 240  # of a line: shared among the cells, and at least
_ARM_NAMES = 12  # comparisons, up to which a footnote names the arms of each


def all_curves(c: Comparisons) -> Chart:
    # One axis can't be both survival and incidence.
    style = replace(c.style, incidence=c.style.incidence or competes(c))
    curves = {name: own.standard.curves for name, own in c.analyses.items()}
    endpoints = {trial.endpoint for trial in c.trials.values()}
    endpoint = endpoints.pop() if len(endpoints) == 1 else None
    every = [curve for pair in curves.values() for curve in pair]
    x = axis_up_to(max(curve.follow_up for curve in every), c.unit, style)
    y = share_axis(every, style, endpoint, 0.02)
    labels = [title[0].upper() + title[1:] for title in arm_titles(c)]
    keys = tuple(
        Line(np.zeros(0), np.zeros(0), colour, dashes, 0.6, label)
        for colour, dashes, label in zip(ARM_COLOURS, ARM_LINES, labels, strict=True)
    )

    def line(key: Line, curve: KaplanMeier) -> Line:
        time, survival = _steps(curve, x.limits[1])
        return replace(key, x=time, y=1 - survival if style.incidence else survival, label=None)

    cells = [
        Cell(name, Chart(x, y, "", lines=tuple(map(line, keys, pair))))
        for name, pair in curves.items()
    ]
    kind = "Cumulative incidence" if style.incidence else "Kaplan-Meier curves"
    shares = []
    for name, pair in curves.items():
        end = min(x.limits[1], *(curve.follow_up for curve in pair))
        free = [float(curve.survival_at(end)) for curve in pair]
        control, treated = (formats.percent(1 - s if style.incidence else s) for s in free)
        when = formats.moment(end, c.unit)
        shares.append(f"{name}: {treated} treated and {control} control at {when}.")
    alt = " ".join([f"{kind} of each comparison, on common axes.", *shares])
    return _thinned(Lattice(x, y, alt, lines=keys, footnote=_footnote(c), cells=tuple(cells)))


def _steps(curve: KaplanMeier, end: float) -> tuple[Array, Array]:
    seen = curve.time <= end
    return stepped(curve.time[seen], curve.survival[seen], (0, 1), min(curve.follow_up, end))


def _footnote(c: Comparisons) -> str:
    remarks: dict[str, list[str]] = {}
    for name, own in c.analyses.items():
        if own.trial.competing is not None:
            remarks.setdefault("Aalen-Johansen's, since events compete.", []).append(name)
        if remark := curves_footnote(own):
            remarks.setdefault(remark, []).append(name)
    parts = [
        remark if len(names) == len(c.members) else f"{remark[:-1]} ({listed(names)})."
        for remark, names in remarks.items()
    ]
    if len(c.members) <= _ARM_NAMES and not common_arms(c):
        pairs = (f"{name}, {t.treated} vs {t.control}" for name, t in c.trials.items())
        parts.insert(0, f"Treated vs control: {'; '.join(pairs)}.")
    return " ".join(parts)


def all_processes(c: Comparisons) -> Chart | str:
    known = {name: own for name, own in c.analyses.items() if len(own.sets.time)}
    if not known:
        return "Not drawn, because no comparison has an event with both arms at risk."
    values = np.concatenate([own.process for own in known.values()])
    x = replace(EVENTS_AXIS, breaks=(0, 0.5, 1), labels=("0", "0.5", "1"))
    y = linear_axis("Effect process", values.min(), values.max())
    charts = {
        name: Chart(x, y, "", lines=(ZERO, Line(own.sets.u, own.process, size=0.5)))
        for name, own in known.items()
    }
    cells = (Cell(n, charts.get(n, "No event with both arms at risk")) for n in c.members)
    ends = (f"{name} ends at {formats.fixed(own.process[-1], 2)}." for name, own in known.items())
    alt = " ".join(["The effect process of each comparison, on common axes.", *ends])
    return _thinned(Lattice(x, y, alt, cells=tuple(cells)))


def _thinned(lattice: Lattice) -> Chart:
    return lattice.thinned(max(_FEWEST_POINTS, _POINTS // len(lattice.cells)))
