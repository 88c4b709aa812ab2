"""The results that a figure prints, against which its rebuilt patients are checked."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Ratio:
    value: float
    low: float | None = None
    high: float | None = None

    @property
    def inverse(self) -> "Ratio":
        low, high = (1 / limit if limit else None for limit in (self.high, self.low))
        return Ratio(1 / self.value, low, high)


@dataclass(frozen=True)
class Printed:
    hazard_ratios: tuple[Ratio, ...] = ()  # with several, nothing says which is the overall one
    events: dict[str, int] = field(default_factory=dict)  # by arm
    medians: dict[str, float] = field(default_factory=dict)  # infinite if not reached
