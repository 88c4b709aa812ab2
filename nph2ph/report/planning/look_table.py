"""The table of a plan's analyses: a column for each, since most plans have two or three."""

from collections.abc import Iterable, Iterator

import numpy as np
from scipy.special import ndtr

from nph2ph.figures import formats
from nph2ph.figures.formats import NONE, fixed
from nph2ph.figures.plan_charts import power_text, time_title
from nph2ph.report.tables import TextTable
from nph2ph_core.arrays import Array
from nph2ph_core.planning.plan import Plan
from nph2ph_core.planning.sequential import (
    Sequential,
    Stopping,
    bounds_as_ratios,
    ratios_if_stopped,
)

from . import words


def looks(plan: Plan) -> TextTable | None:
    if plan.looks is None or not plan.design.has_looks:
        return None
    count = len(plan.looks.times)
    header = ("Analysis", *(f"Look {k}" for k in range(1, count)), "Final")
    rows = [(title, *cells) for title, cells in _rows(plan, plan.looks)]
    about = f"The bounds of {words.TEST_WORDS[plan.inputs.test]}, and the chance that the trial ends at each."
    shown = [row for row in rows if set(row[1:]) != {NONE}]
    return TextTable("Interim looks", about, header, shown, " ".join(_notes(plan)))


def _rows(plan: Plan, looks: Sequential) -> Iterator[tuple[str, Iterable[str]]]:
    test = plan.inputs.test
    z = looks.bounds(test)
    has_bound, has_rule = np.isfinite(z), np.isfinite(looks.futility_z)
    yield time_title(plan, "Expected time"), (formats.significant(t) for t in looks.times)
    yield "Events", map(words.count, looks.events)
    yield "Patients entered", map(words.count, looks.patients)
    yield "Hazard ratio to expect", map(fixed, looks.hazard_ratios)
    yield "Benefit: z above", map(fixed, z)
    if test == "maxcombo":  # the largest of four has no normal p-value
        z = np.append(z[:-1], np.nan)
    yield "Benefit: one-sided p below", (_p(bound) for bound in z)
    yield "Benefit: hazard ratio below", map(fixed, bounds_as_ratios(looks, test))
    yield "Futility: hazard ratio above", map(fixed, np.exp(-looks.futility_z / looks.z_per_beta))
    yield "Alpha spent so far", (formats.p_value(a) if a else "0" for a in looks.spent(test))
    yield "Hazard ratio seen if stopped for benefit", map(fixed, ratios_if_stopped(looks, test))
    for name, way in _ways(plan):
        yield f"Stops for benefit, {name}", _chances(way.efficacy, has_bound)
        yield f"Stops for futility, {name}", _chances(way.futility, has_rule)


def _p(z: float) -> str:
    return formats.p_value(float(ndtr(-z))) if np.isfinite(z) else NONE


def _chances(chances: Array, possible: Array) -> list[str]:
    return [
        power_text(p) if can else NONE
        for p, can in zip(chances, possible & np.isfinite(chances), strict=True)
    ]


def _ways(plan: Plan) -> list[tuple[str, Stopping]]:
    ways = {
        "fitted effect" if plan.has_fitted_effect else "assumed effect": plan.stopping,
        "simulated": plan.simulated_stopping,
        "no effect": plan.stopping_without_effect,
    }
    return [(name, way) for name, way in ways.items() if way and np.isfinite(way.power)]


def _notes(plan: Plan) -> Iterator[str]:
    yield "The hazard ratio to expect is what Cox's model would find in a very large trial cut then."
    if plan.inputs.test == "maxcombo":
        yield "The looks use the log-rank test, and the final analysis MaxCombo."
    for name, way in _ways(plan):
        start = (
            "The simulated trials end"
            if name == "simulated"
            else f"With {name if name == 'no effect' else 'the ' + name}, the trial ends"
        )
        yield (
            f"{start} on average at {words.about_moment(plan, way.expected_duration)}, with "
            f"{words.counted(way.expected_events, 'event')} and "
            f"{words.counted(way.expected_patients, 'patient')}."
        )
