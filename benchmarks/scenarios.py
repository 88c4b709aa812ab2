"""The calibration study's trials: a true effect, and a way in which its times are recorded."""

from dataclasses import dataclass, replace

import numpy as np

from nph2ph_core.arrays import Array, step_value
from nph2ph_core.simulation import Design, simulate
from nph2ph_core.trial import Trial

_STEPS = np.arange(0, 18.1, 0.25)
# From which month each hazard ratio holds.
EFFECTS: dict[str, tuple[tuple[float, ...], tuple[float, ...]]] = {
    "no effect": ((0,), (1.0,)),
    "PH": ((0,), (0.7,)),
    "strong PH": ((0,), (0.5,)),
    "delayed": ((0, 6), (1.0, 0.5)),
    "waning": ((0, 9), (0.4, 1.0)),
    "crossing": ((0, 6), (1.6, 0.5)),
    "gradual": (tuple(_STEPS), tuple(0.4 ** (_STEPS / 18))),
}
WEEK = 12 * 7 / 365.25  # in months
SCANS = WEEK * np.append(np.arange(6, 48, 6), np.arange(48, 300, 12))
COARSE = 3.0
CLICKS = 30


@dataclass(frozen=True)
class Recording:
    patients: int
    effects: tuple[str, ...]
    hazard: float = 0.06  # on control, a month
    grid: float | None = None
    visits: float | None = None  # given to the analysis


_ALL_SHAPES = ("PH", "delayed", "waning", "crossing", "gradual")
_HARD_TO_TELL = ("PH", "delayed", "gradual")
RECORDINGS = {
    "150 patients": Recording(150, _ALL_SHAPES),
    "600 patients": Recording(600, _ALL_SHAPES),
    "coarse visits": Recording(600, ("strong PH", *_HARD_TO_TELL), 0.12, COARSE),
    "late scans": Recording(600, ("no effect", *_HARD_TO_TELL), 0.12),
    "late scans, grouped": Recording(600, ("no effect", *_HARD_TO_TELL), 0.12, visits=6 * WEEK),
    "clicked curves": Recording(600, ("no effect", *_HARD_TO_TELL)),
}


@dataclass(frozen=True, eq=False)
class Simulated:
    trial: Trial
    faultless: Trial  # the same patients, scanned on time or never digitized
    effect: str
    rebuilt: bool  # then the truth is that of the original patients

    def log_hazard_ratio(self, time: Array) -> Array:
        """The true β(t) just before each time, since that is when a recorded event happened."""
        starts, ratios = EFFECTS[self.effect]
        return np.log(step_value(np.array(starts), np.array(ratios), time - 1e-9, ratios[0]))


def simulated(recording: str, effect: str, rng: np.random.Generator) -> Simulated:
    how, (starts, ratios) = RECORDINGS[recording], EFFECTS[effect]
    hazards = (how.hazard,) * len(starts)
    design = Design((how.patients // 2,) * 2, starts, hazards, ratios, (18, 36), how.grid)
    trial = faultless = simulate(design, rng)
    if recording.startswith("late scans"):
        seed = int(rng.integers(2**32))
        trial, faultless = (scanned(trial, days * WEEK / 7, seed) for days in (3, 0))
    elif recording == "clicked curves":
        trial = clicked(trial, rng)
    return Simulated(trial, faultless, effect, rebuilt=recording == "clicked curves")


def scanned(trial: Trial, lag: float, seed: int) -> Trial:
    """Progression is found at the next scan, give or take two days; the treated are `lag` later.

    One event in seven is a death, whose day is known. Follow-up without one ends at the last scan.
    """
    rng, count = np.random.default_rng(seed), len(trial.time)
    scans = SCANS + rng.normal(0, 2 * WEEK / 7, (count, len(SCANS))) + lag * trial.arm[:, None]
    scans = np.column_stack([np.zeros(count), scans])
    time = scans[np.arange(count), (scans < trial.time[:, None]).sum(axis=1) - ~trial.event]
    return replace(
        trial, time=np.where(trial.event & (rng.random(count) < 1 / 7), trial.time, time)
    )


def clicked(trial: Trial, rng: np.random.Generator) -> Trial:
    """As Guyot's method rebuilds a curve from clicks: a drop's events all fall on its one point.

    The censored are spread evenly between the times of an at-risk table, every six months.
    """
    time = trial.time.copy()
    for arm in (~trial.arm, trial.arm):
        events = arm & trial.event
        step = time[events].max() / CLICKS
        clicks = step * (np.arange(1, CLICKS + 1) + rng.uniform(-0.4, 0.4, CLICKS))
        clicks[-1] = time[events].max()
        time[events] = clicks[np.searchsorted(clicks, time[events])]
        for start in range(0, 36, 6):
            censored = arm & ~trial.event & (trial.time // 6 == start // 6)
            time[censored] = np.linspace(start, start + 6, censored.sum() + 2)[1:-1]
    return replace(trial, time=time)
