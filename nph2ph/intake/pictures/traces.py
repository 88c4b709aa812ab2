"""Curves as a figure prints them, before they are survival."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from nph2ph.intake.cells import key_of, words_of
from nph2ph.intake.choices import listing, quoted, roughly
from nph2ph_core.arrays import Array
from nph2ph_core.errors import Nph2phError
from nph2ph_core.messages import Message
from nph2ph_core.reconstruction.curve import Curve, tidy

from .geometry import Box


@dataclass(frozen=True, eq=False)
class Trace:
    """One arm's points, in the values of the axes."""

    arm: str
    time: Array
    level: Array
    marks: Array = field(default_factory=lambda: np.empty(0))  # times of censoring marks
    time_error: float = 0.0
    level_error: float = 0.0

    def without(self, box: Box) -> "Trace":
        kept = ~box.holds_each(self.time, self.level)
        return replace(self, time=self.time[kept], level=self.level[kept])

    def through(self, time: float, level: float, rising: bool) -> "Trace":
        """With this point, and without those that contradict it."""
        kept = (self.time - time) * (self.level - level) * (1 if rising else -1) >= 0
        times, levels = np.append(self.time[kept], time), np.append(self.level[kept], level)
        return replace(self, time=times, level=levels)


class PlaceError(Nph2phError):
    """The place that was given for an arm's curve is on none. The page marks it in the picture."""

    def __init__(self, arm: str, x: float, y: float) -> None:
        how = "Choose a place on the curve where it runs alone, and check the axes."
        text = (
            f"No curve of the plot is near ({x:g}, {y:g}), the place given for {quoted(arm)}. {how}"
        )
        on_page = f"The red mark for {quoted(arm)} is on no curve of the plot. {how}"
        super().__init__(Message(text, on_page=[on_page]))
        self.arm = arm


class Clue(NamedTuple):
    """One piece of evidence that a curve is an arm's."""

    source: str  # as a sentence names it
    curve: int
    arm: str


@dataclass(frozen=True)
class Scale:
    """How printed levels stand for survival."""

    full: float  # 1 or 100
    rising: bool
    hazard: bool = False  # the levels are -log survival

    @classmethod
    def of(cls, traces: Iterable[Trace], percent: bool, hazard: bool = False) -> "Scale":
        traces = list(traces)
        level = np.concatenate([trace.level for trace in traces])
        rising = bool(sum((t.time - t.time.mean()) @ t.level for t in traces if len(t.time)) > 0)
        if hazard and not rising:
            raise Nph2phError(
                "These curves fall, and a cumulative hazard can only rise. Leave out that setting."
            )
        return cls(
            100.0 if percent or level.max() > (10 if hazard else 1.1) else 1.0, rising, hazard
        )

    def printed(self, survival: Array) -> Array:
        if self.hazard:
            return np.asarray(-self.full * np.log(np.maximum(survival, 1e-3)))
        return np.asarray(self.full * (1 - survival if self.rising else survival))

    def curve(self, trace: Trace) -> Curve:
        share = trace.level / self.full
        survival = np.exp(-share) if self.hazard else 1 - share if self.rising else share
        if len(share) < 2 or trace.time.max() <= 0:
            raise Nph2phError(
                f"The curve of {quoted(trace.arm)} has too few points. Give its whole length."
            )
        if survival.min() < -0.05 or survival.max() > 1.05 or survival.max() < 0.6:
            raise Nph2phError(
                f"The curve of {quoted(trace.arm)} runs from {roughly(trace.level.min())} to "
                f"{roughly(trace.level.max())}. Survival falls from 1 (or 100) and cumulative incidence "
                "rises from 0, within that range. Check the values on the vertical axis."
            )
        error = trace.level_error / self.full
        survival = np.where(survival <= 2 * error, 0, np.where(survival >= 1 - error, 1, survival))
        curve = tidy(trace.time, survival, trace.time_error, error)
        return replace(curve, marks=np.sort(np.clip(trace.marks, 0, curve.end)))


def likeness(name: str, other: str) -> float:
    """2 for the same name, and otherwise the share of their words that they have in common."""
    if key_of(name) == key_of(other):
        return 2
    ours, theirs = set(words_of(name)), set(words_of(other))
    return len(ours & theirs) / max(len(ours | theirs), 1)


def named(name: str, names: Iterable[str], where: str) -> str:
    """The one of `names` that `name` stands for: the same, or it with more or fewer words."""
    names = list(names)
    words = set(words_of(name))
    same = [n for n in names if likeness(name, n) == 2] or [
        n for n in names if likeness(name, n) == 1
    ]
    same = same or [n for n in names if words <= set(words_of(n)) or words >= set(words_of(n))]
    if len(same) != 1:
        raise Nph2phError(
            f"There is no arm {quoted(name)} in {where}, only {listing(names)}. "
            "Give each arm the same name everywhere."
        )
    return same[0]
