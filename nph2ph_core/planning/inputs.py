"""The inputs of a plan, declared once."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, Self

from ..declaration import Declared, Option, is_given
from ..errors import Nph2phError
from .design import MOST_RATIO, SPENDINGS, TESTS
from .notation import (
    Looks,
    Loss,
    NameOrNumber,
    Numbers,
    Pairs,
    Ratio,
    Share,
    Switches,
    Thresholds,
    Yearly,
)
from .power import FEWEST_PATIENTS

MOST_PATIENTS = 200_000
MOST_SIMULATIONS = 1_000_000
MOST_SIMULATED_PATIENTS = 200_000_000  # in all the trials of one simulation
# Two ways to say one thing, of which a plan takes one.
IN_PLACE_OF = {"events": "duration", "rate": "accrual", "control_median": "control_hazard"}
_LONGEST = 1e9
_TIME: dict[str, Any] = {"metavar": "TIME", "above_low": True, "high": _LONGEST}


class InputError(Nph2phError):
    """An impossible input. `name` is the one to correct."""

    def __init__(self, message: str, name: str = "") -> None:
        super().__init__(message)
        self.name = name


def most_simulations(patients: int) -> int:
    return min(MOST_SIMULATIONS, MOST_SIMULATED_PATIENTS // patients)


def _entry(default: Any, declared: Option) -> Any:
    return field(default=default, metadata={"option": declared})


def _before(declared: Option, final: float | None) -> Option:
    return replace(declared, final=final or 0) if isinstance(declared, Looks) else declared


def _by_period(help: str, noun: str, metavar: str, high: float) -> Any:
    return _entry(None, Numbers(float, help, noun, metavar, high=high, several=True))


@dataclass(frozen=True)
class Inputs(Declared):
    """Make these with `read`. None stands for what the fit or a default will supply."""

    periods: tuple[float, ...] | None = _by_period(
        "the starts of the periods of constant hazard", "A period's start", "0,T1,T2", _LONGEST
    )
    control_hazard: tuple[float, ...] | None = _by_period(
        "events per unit of time, in each period", "A control hazard", "H1,H2", 1e6
    )
    control_median: float | None = _entry(
        None,
        Option(
            float,
            "in place of a control hazard, which is then constant",
            "The control median",
            "TIME",
            low=1e-6,
            high=_LONGEST,
        ),
    )
    control_from: str | None = _entry(
        None,
        Option(str, "the pooled trial whose control arm gives the hazard", "The trial", "NAME"),
    )
    hazard_ratio: tuple[float, ...] | None = _by_period(
        "treated over control, in each period", "A hazard ratio", "R1,R2", MOST_RATIO
    )
    effect_scale: float = _entry(
        1.0,
        Share(
            float, "the share of each log hazard ratio to keep", "The effect kept", "SHARE", high=1
        ),
    )
    patients: int = _entry(
        None,
        Option(
            int,
            "in all",
            "The number of patients",
            "N",
            low=FEWEST_PATIENTS,
            high=MOST_PATIENTS,
            required=True,
        ),
    )
    allocation: float = _entry(
        1.0, Ratio(float, "treated per control patient", "The allocation", "R", low=0.05, high=20)
    )
    accrual: tuple[tuple[float, float], ...] | None = _entry(
        None,
        Pairs(
            str,
            "its length, or LENGTH:RATE pairs with relative rates, as 3:1,3:2,12:4",
            "The accrual",
            "LENGTH",
            high=_LONGEST,
            several=True,
            required=True,
        ),
    )
    rate: float | None = _entry(
        None,
        Option(
            float,
            "patients per unit of time, in place of the accrual's length",
            "The rate of accrual",
            "N",
            low=1e-6,
            high=_LONGEST,
        ),
    )
    dropout: float | Yearly = _entry(  # noqa: RUF009 (it gives a field)
        0.0,
        Loss(
            float,
            "a constant hazard, or a share a year such as 5%",
            "The drop-out",
            "HAZARD",
            high=1e6,
        ),
    )
    duration: float | None = _entry(
        None, Option(float, "from the first entry to the final analysis", "The duration", **_TIME)
    )
    events: int | None = _entry(
        None,
        Option(
            int,
            "at the final analysis, in place of a duration",
            "The number of events",
            "N",
            low=1,
            high=MOST_PATIENTS,
        ),
    )
    looks: tuple[float | str, ...] = _entry(
        (),
        Looks(
            float,
            "interim analyses: counts or shares of --events, or else times",
            "A look",
            "50%,75%",
            above_low=True,
            high=_LONGEST,
            several=True,
        ),
    )
    spending: str | float = _entry(
        SPENDINGS[0],
        NameOrNumber(
            float,
            "of alpha: obrien-fleming, pocock, or Hwang-Shih-DeCani's gamma",
            "The spending function",
            "NAME",
            low=-40,
            high=40,
            names=SPENDINGS,
        ),
    )
    efficacy: tuple[bool, ...] = _entry(
        (True,),
        Switches(
            float,
            "whether a look may stop for benefit; one value, or one each (default: yes)",
            "Stopping for benefit",
            "yes,no",
            several=True,
        ),
    )
    futility: tuple[float | None, ...] = _entry(
        (None,),
        Thresholds(
            float,
            "stop if the hazard ratio is above this; one value, or one each with none for no rule",
            "A futility bound",
            "R1,R2",
            above_low=True,
            high=MOST_RATIO,
            several=True,
        ),
    )
    horizon: float | None = _entry(
        None, Option(float, "of the restricted mean and the milestone", "The horizon", **_TIME)
    )
    modest_time: float | None = _entry(
        None,
        Option(
            float,
            "when the modest test's weight stops rising",
            "The modest test's time",
            "TIME",
            high=_LONGEST,
        ),
    )
    test: str = _entry(
        "logrank",
        Option(str, "the primary one, which the answer quotes", "The test", choices=TESTS),
    )
    alpha: float = _entry(
        0.025, Share(float, "one-sided", "The one-sided level", "LEVEL", low=0.0001, high=0.25)
    )
    power: float = _entry(
        0.9, Share(float, "that the size is found for", "The power", "POWER", low=0.5, high=0.999)
    )
    simulations: int = _entry(
        0,
        Option(int, "trials to simulate", "The number of simulations", "N", high=MOST_SIMULATIONS),
    )
    seed: int = _entry(
        1, Option(int, "of the simulation and the assurance", "The seed", high=2**32)
    )

    @staticmethod
    def check_periods(starts: Sequence[float]) -> None:
        if starts[0] != 0:
            raise InputError(
                f"The first period can't start at {starts[0]:g}. "
                "Give each period's start, beginning with 0.",
                "periods",
            )
        for early, late in pairwise(starts):
            if late <= early:
                raise InputError(
                    f"A period that starts at {late:g} can't follow one that starts at "
                    f"{early:g}. Give the starts in rising order.",
                    "periods",
                )

    def __post_init__(self) -> None:
        if self.periods is not None:
            self.check_periods(self.periods)
        # A plan's JSON has both, and they agree.
        if not all(map(self._is_of_the_median, self.control_hazard or ())):
            raise InputError(
                "The control arm has both a hazard and a median. Give only one.", "control_median"
            )
        if self.control_from is not None and self.control_median is not None:
            raise InputError(
                "The control arm has both a trial to follow and a median. Give only one.",
                "control_median",
            )
        if self.accrual is not None and self.rate is not None:
            raise InputError("The accrual has both a length and a rate. Give only one.", "rate")
        if (self.duration is None) == (self.events is None):
            said = "The duration is missing" if self.duration is None else "Both end the trial"
            raise InputError(
                f"{said}. Give either the duration or the events of the final analysis.", "duration"
            )
        most = most_simulations(self.patients)
        if self.simulations > most:
            raise InputError(
                f"{self.simulations:,} simulations of {self.patients:,} patients pass the limit of "
                f"{MOST_SIMULATED_PATIENTS:,} simulated patients. Ask for {most:,} or fewer.",
                "simulations",
            )

    def _is_of_the_median(self, hazard: float) -> bool:
        median = self.control_median
        return median is None or math.isclose(hazard * median, math.log(2), rel_tol=1e-12)

    @property
    def accrual_pairs(self) -> tuple[tuple[float, float], ...]:
        if self.rate is not None:
            return ((self.patients / self.rate, 1.0),)
        assert self.accrual is not None
        return self.accrual

    @property
    def typed_control(self) -> tuple[float, ...] | None:
        """The control hazard, in whichever way it was given."""
        median = self.control_median
        return self.control_hazard if median is None else (math.log(2) / median,)

    def flags(self) -> tuple[tuple[str, str | None], ...]:
        looks = _before(self.options()["looks"], self.events or self.duration).write(self.looks)
        return tuple((name, looks if name == "--looks" else text) for name, text in super().flags())

    @classmethod
    def read(cls, given: Mapping[str, Any]) -> Self:
        """From texts or values by name. Raises the first InputError."""
        values, errors = cls.read_each(given)
        if errors:
            raise errors[0]
        return cls(**values)

    @classmethod
    def read_each(cls, given: Mapping[str, Any]) -> tuple[dict[str, Any], list[InputError]]:
        """The values that can be read on their own, and what is wrong with the others."""
        values: dict[str, Any] = {}
        errors = []
        for name, declared in cls.options().items():
            entry = _before(declared, values.get("events") or values.get("duration"))
            try:
                if is_given(given.get(name)):
                    values[name] = entry.read(given[name])
                elif entry.required and not (name == "accrual" and is_given(given.get("rate"))):
                    raise Nph2phError(
                        f"{entry.noun} is missing. A plan needs patients, accrual or its rate, and "
                        "a duration or events."
                    )
            except Nph2phError as error:
                errors.append(InputError(str(error), name))
        return values, errors
