"""The results that a figure prints, against which its rebuilt patients are checked."""

from dataclasses import dataclass, field

from nph2ph_core.trial import PublishedRatio


@dataclass(frozen=True)
class Printed:
    hazard_ratios: tuple[PublishedRatio, ...] = ()  # nothing says which of several is overall
    events: dict[str, int] = field(default_factory=dict)  # by arm
    medians: dict[str, float] = field(default_factory=dict)  # infinite if not reached
    subhazard: bool = False  # the ratios may be Fine and Gray's
