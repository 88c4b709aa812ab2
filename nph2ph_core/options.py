"""The choices of an analysis, checked once."""

import math
from dataclasses import dataclass
from numbers import Integral, Real

from .errors import Nph2phError
from .transform.legendre import MAX_ORDER

MODELS = ("ph", "changepoint", "legendre", "two_changepoints")  # in order of recommendation
CRITERIA = ("process", "likelihood")


@dataclass(frozen=True)
class Options:
    criterion: str = "process"
    changepoint: float | None = None
    legendre_order: int = 4
    curvature_bound: float | None = None
    epsilon: float = 0.05
    model: str | None = None
    landmark: float | None = None
    horizon: float | None = None
    milestones: tuple[float, ...] | None = None
    seed: int = 1

    def __post_init__(self) -> None:
        if self.criterion not in CRITERIA:
            raise Nph2phError(
                f"There is no criterion “{self.criterion}”. Use process or likelihood."
            )
        if self.model is not None and self.model not in MODELS:
            raise Nph2phError(f"There is no model “{self.model}”. Use one of {', '.join(MODELS)}.")
        check_number("The Legendre order", self.legendre_order, 1, MAX_ORDER, whole=True)
        check_number("The seed", self.seed, 0, whole=True)
        check_number("ε, the margin that isn't judged,", self.epsilon, 0.001, 0.4)
        optional = [
            ("The changepoint", self.changepoint),
            ("The bound on the second derivative", self.curvature_bound),
            ("The landmark", self.landmark),
            ("The horizon", self.horizon),
            *(("A milestone", time) for time in self.milestones or ()),
        ]
        for name, value in optional:
            if value is not None:
                check_number(name, value, 0)
        if self.horizon == 0:
            raise Nph2phError(
                "The horizon is 0, which leaves no time to average. Give a later one."
            )


def check_number(
    name: str, value: object, low: float, high: float = math.inf, *, whole: bool = False
) -> None:
    number = float(value) if isinstance(value, Real) else math.nan
    if (
        low <= number <= high
        and math.isfinite(number)
        and (isinstance(value, Integral) or not whole)
    ):
        return
    span = f"of {low:g} or more" if high == math.inf else f"from {low:g} to {high:,.7g}"
    raise Nph2phError(f"{name} can't be {value}. Give a {'whole ' * whole}number {span}.")
