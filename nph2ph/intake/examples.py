"""Example trials. Each is a CSV file that goes through the same reader as an upload."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd

from nph2ph_core.simulation import Design, simulate

from .choices import Choices


@dataclass(frozen=True)
class Example:
    title: str
    about: str
    frame: Callable[[], pd.DataFrame]
    choices: Choices = field(default_factory=Choices)  # with which it opens

    def csv(self) -> bytes:
        return str(self.frame().to_csv(index=False, lineterminator="\n")).encode()


def _frame(
    unit: str, time: object, event: object, treated: object, arms: list[str]
) -> pd.DataFrame:
    arm = np.array(arms)[np.asarray(treated, dtype=int)]
    return pd.DataFrame({f"time_{unit}": time, "event": np.asarray(event, dtype=int), "arm": arm})


def _simulated(design: Design, seed: int) -> pd.DataFrame:
    trial = simulate(design, np.random.default_rng(seed))
    return _frame("months", trial.time, trial.event, trial.arm, ["Control", "Treatment"])


def _mixture(seed: int) -> pd.DataFrame:
    """Only the mutation matters. Age and sex are there to be tried."""
    rng = np.random.default_rng(seed)
    levels = [
        _simulated(d, seed + n).assign(mutation=name) for n, (name, d) in enumerate(MIXTURE.items())
    ]
    frame = pd.concat(levels).sample(frac=1, random_state=rng)
    frame["age"] = np.clip(rng.normal(58, 10, len(frame)), 25, 85).astype(int)
    frame["sex"] = rng.choice(["female", "male"], len(frame), p=[0.8, 0.2])
    return frame


def _real(name: str, unit: str, columns: str, treated: object, arms: list[str]) -> pd.DataFrame:
    from lifelines import datasets

    data = getattr(datasets, f"load_{name}")()
    time, event, arm = (data[column] for column in columns.split())
    return _frame(unit, time, event, arm == treated, arms)


def _heart() -> pd.DataFrame:
    from lifelines.datasets import load_stanford_heart_transplants

    data = load_stanford_heart_transplants()
    arm = np.where(data["transplant"] == 1, "Transplanted", "Waiting (control)")
    rows = data[["id", "start", "stop", "event"]].assign(arm=arm)
    return rows.rename(columns={"stop": "stop_days"})


def _shaped_on(trial: str, figures: str) -> str:
    return f"Not real patients. Shaped on {trial}: {figures}."


# The paper prints the sizes, changepoints and hazard ratios. The control hazards and follow-up are
# set so that the share of events before each changepoint is near the paper's τ. The seeds are
# picked for trials that resemble their design.
DESIGNS = {
    "ends": Design((435, 435), (0, 8.5), (0.058, 0.0165), (0.125, 1.05), (24, 48), 0.01),
    "crossing": Design((154, 153), (0, 4.2), (0.085, 0.1), (1.51, 0.165), (18, 46), 0.01),
    "delayed": Design((285, 287), (0, 1.92), (0.43, 0.62), (0.91, 0.63), (6, 18), 0.01),
    "proportional": Design((476, 475), (0,), (0.0098,), (0.71,), (48, 80), 0.01),
}
MIXTURE = {
    "positive": Design((200, 200), (0,), (0.11,), (0.48,), (14, 26), 0.01),
    "negative": Design((140, 140), (0,), (0.14,), (2.85,), (14, 26), 0.01),
}

EXAMPLES = {
    "ends": Example(
        "Simulated: an effect that ends",
        _shaped_on("Long 2017", "870 patients, hazard ratio 0.125 for 8.5 months and then 1.05"),
        partial(_simulated, DESIGNS["ends"], 1),
    ),
    "crossing": Example(
        "Simulated: curves that cross",
        _shaped_on("André 2020", "307 patients, hazard ratio 1.51 for 4.2 months and then 0.165"),
        partial(_simulated, DESIGNS["crossing"], 1),
    ),
    "delayed": Example(
        "Simulated: a delayed effect",
        _shaped_on("Jonker 2007", "572 patients, hazard ratio 0.91 for 1.92 months and then 0.63"),
        partial(_simulated, DESIGNS["delayed"], 7),
    ),
    "proportional": Example(
        "Simulated: proportional hazards",
        _shaped_on("Eggermont 2016", "951 patients, hazard ratio 0.71 throughout"),
        partial(_simulated, DESIGNS["proportional"], 4),
    ),
    "mixture": Example(
        "Simulated: a subgroup explains crossing curves",
        "Not real patients. Like IPASS, it mixes two groups with constant effects: of 680 "
        "patients, the hazard ratio is 0.48 in those with a mutation and 2.85 in the others.",
        partial(_mixture, 1),
        Choices(subgroup=("mutation",)),
    ),
    "breast": Example(
        "Real: breast cancer (GBSG2)",
        "Recurrence-free survival of 686 women with and without hormonal therapy, which not all "
        "were randomised to (Schumacher et al. 1994). From lifelines.",
        partial(_real, "gbsg2", "days", "time cens horTh", "yes", ["Control", "Hormonal therapy"]),
    ),
    "leukaemia": Example(
        "Real: leukaemia remission",
        "Remission times of 42 patients on 6-mercaptopurine or placebo. From lifelines.",
        partial(_real, "leukemia", "weeks", "t status Rx", 0, ["Placebo", "6-MP"]),
    ),
    "recidivism": Example(
        "Real: financial aid and re-arrest",
        "432 released prisoners, randomised to financial aid (Rossi et al. 1980). From lifelines.",
        partial(_real, "rossi", "weeks", "week arrest fin", 1, ["Control", "Financial aid"]),
    ),
    "heart": Example(
        "Real: heart transplants (cross-over)",
        "103 patients who change arm when they get a heart, as start-stop rows; not a randomised "
        "trial (Crowley and Hu 1977). From lifelines.",
        _heart,
    ),
}
ABOUT_THE_TRIALS = (
    "Not real patients. In each trial the hazard ratio is about 1.3 for three months and then 0.65."
)
# Each arm's size, the control's hazard, the two ratios, and the longest follow-up.
_TRIALS = (
    (290, 0.075, 1.45, 0.6, 26),
    (135, 0.11, 1.05, 0.55, 24),
    (420, 0.07, 1.2, 0.7, 30),
    (180, 0.13, 1.3, 0.62, 18),
    (310, 0.06, 1.5, 0.72, 36),
    (120, 0.09, 1.1, 0.65, 20),
    (250, 0.1, 1.35, 0.58, 28),
    (200, 0.08, 1.25, 0.75, 22),
)
SIMULATED_TRIALS = {
    f"Simulated trial {number}": Example(
        f"Simulated trial {number}",
        ABOUT_THE_TRIALS,
        partial(
            _simulated,
            Design((n, n), (0, 3), (hazard,) * 2, tuple(ratios), (end / 2, end), 0.01),
            number,
        ),
    )
    for number, (n, hazard, *ratios, end) in enumerate(_TRIALS, start=1)
}
TRIALS_EXAMPLE = "example_trials.nph2ph"  # holds them all
FIRST_EXAMPLE = "ends"
FIGURE_EXAMPLE = "crossing"  # its curves are drawn as the example of a published figure
