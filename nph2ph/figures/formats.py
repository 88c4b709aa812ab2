"""How numbers are written, in figures, sentences and tables alike."""

import math
from collections.abc import Callable, Iterable

from nph2ph_core.cox import Effect
from nph2ph_core.transform.models import Model

NONE = "–"
TITLES = {
    "ph": "Proportional hazards",
    "changepoint": "One changepoint",
    "two_changepoints": "Two changepoints",
    "legendre": "Legendre curve",
    "landmark": "Landmark analysis",
}


def model_title(model: Model) -> str:
    """Wherever its fit is drawn, a model that describes nothing says so."""
    return TITLES[model.name] + ("" if model.usable else f" ({model.verdict})")


def fixed(value: float, digits: int = 3) -> str:
    if not math.isfinite(value):
        return NONE
    return f"{round(value, digits) + 0.0:.{digits}f}".replace("-", "−")


def significant(value: float, digits: int = 3) -> str:
    """At least `digits` digits, and never an exponent."""
    if not math.isfinite(value) or value == 0:
        return fixed(value, 0)
    exponent = int(f"{value:.{digits - 1}e}".partition("e")[2])
    return fixed(value, max(0, digits - 1 - exponent))


def time(value: float, unit: str | None = None) -> str:
    if math.isinf(value):
        return "unbounded"
    text = significant(value, 4)
    text = text.rstrip("0").rstrip(".") if "." in text else text
    return f"{text} {unit.removesuffix('s') if text == '1' else unit}" if unit else text


def moment(value: float, unit: str | None) -> str:
    """A time in a sentence: "8.5 months", or "time 8.5" if the unit isn't known."""
    return time(value, unit) if unit else f"time {time(value)}"


def hazard_ratio(beta: float) -> str:
    """From its logarithm. Beyond a thousandfold the digits would mean nothing."""
    if math.isinf(beta):
        return "∞" if beta > 0 else "0"
    if abs(beta) > math.log(1000):
        return ">1000" if beta > 0 else "<0.001"
    return significant(math.exp(beta))


def short_ratio(beta: float) -> str:
    """A hazard ratio at a journal's precision: 0.47, 0.058, 12."""
    if not abs(beta) <= math.log(1000):
        return hazard_ratio(beta)
    ratio = math.exp(beta)
    return fixed(ratio, 2) if 0.0995 <= ratio < 9.995 else significant(ratio, 2)


def interval(limits: Iterable[float], write: Callable[[float], str]) -> str:
    low, high = limits
    return NONE if math.isnan(low) or math.isnan(high) else f"{write(low)} to {write(high)}"


def ratio_with_interval(effect: Effect) -> str:
    if not effect.estimable:
        return "not estimable"
    return f"{short_ratio(effect.beta)} (95% CI {interval((effect.low, effect.high), short_ratio)})"


def percent(share: float) -> str:
    return f"{fixed(100 * share, 1)}%" if math.isfinite(share) else NONE


def p_value(p: float) -> str:
    return "<0.0001" if p < 0.0001 else significant(p, 2 if p < 0.01 else 3)


def p_equals(p: float) -> str:
    return "p < 0.0001" if p < 0.0001 else f"p = {p_value(p)}"


def time_title(unit: str | None, what: str = "Time") -> str:
    return f"{what} ({unit or 'units of the file'})"
