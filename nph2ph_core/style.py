"""How results are labelled and drawn. None of it changes a number."""

from dataclasses import dataclass, replace

from .declaration import Declared, option
from .errors import Nph2phError
from .trial import Trial

COLUMN_INCHES = {"single": 89 / 25.4, "double": 183 / 25.4}
MOST_STEPS = 20


def _time(help: str, noun: str) -> float | None:
    return option(None, float, help, noun, metavar="TIME", holds="time", above_low=True)  # type: ignore[no-any-return]


@dataclass(frozen=True)
class Style(Declared):
    endpoint: str | None = option(None, str, "its name, such as 'Overall survival'", metavar="TEXT")
    control_name: str | None = option(None, str, "what to call the control arm", metavar="TEXT")
    treated_name: str | None = option(None, str, "what to call the treated arm", metavar="TEXT")
    time_end: float | None = _time("where the time axis ends", "The end of the time axis")
    time_step: float | None = _time("between its ticks", "The step of the time axis")
    incidence: bool = option(False, bool, "show cumulative incidence (1 - survival)")
    column: str | None = option(
        None, str, "a journal's width: 89 or 183 mm", "The column", choices=tuple(COLUMN_INCHES)
    )
    greyscale: bool = option(False, bool, "draw without colour")
    annotate: bool = option(False, bool, "put the hazard ratio and medians on the curves")

    def named(self, trial: Trial) -> Trial:
        """The trial under the user's names. Raises Nph2phError if this style doesn't suit it."""
        given = {
            "endpoint": self.endpoint,
            "control": self.control_name,
            "treated": self.treated_name,
        }
        names = {key: text for key, name in given.items() if (text := printable(name))}
        if names.get("control", trial.control) == names.get("treated", trial.treated) and names:
            raise Nph2phError("Both arms would have the same name. Give each its own.")
        end = self.time_end or float(trial.time.max())
        if self.time_step and not 1 <= end / self.time_step < MOST_STEPS + 1:
            raise Nph2phError(
                f"A step of {self.time_step:g} doesn't suit a time axis that ends at {end:g}. "
                f"Choose one from {_short(end / MOST_STEPS)} to {_short(end)}."
            )
        return replace(trial, **names) if names else trial  # type: ignore[arg-type]


def _short(time: float) -> str:
    return f"{round(time) if time >= 1000 else float(f'{time:.4g}'):.10g}"


def printable(name: object) -> str:
    """On one line, and without the control characters that SVG and Word forbid."""
    words = ("" if name is None else str(name)).split()
    return " ".join("".join(filter(str.isprintable, word)) for word in words).strip()
