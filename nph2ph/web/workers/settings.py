"""From the text in the page's fields to Options. A value that is refused says why, at its field."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from nph2ph.intake.choices import quoted
from nph2ph_core.analysis import Analysis
from nph2ph_core.errors import Nph2phError
from nph2ph_core.options import Options
from nph2ph_core.trial import Trial


def _times(text: str) -> tuple[float, ...] | None:
    return tuple(map(float, text.replace(",", " ").replace(";", " ").split()[:20])) or None


PARSERS: dict[str, Callable[[str], Any]] = {
    "model": str,
    "criterion": str,
    "changepoint": float,
    "legendre_order": int,
    "curvature_bound": float,
    "epsilon": float,
    "landmark": float,
    "horizon": float,
    "milestones": _times,
    "seed": int,
}
TIMES = ("changepoint", "landmark", "horizon", "milestones")


def analysis_for(trial: Trial, settings: dict[str, str]) -> tuple[Analysis, dict[str, str]]:
    """The analysis under every usable setting, and the refusal of each other one."""
    analysis, refusals = Analysis(trial), {}
    options = Options()
    for name, text in settings.items():
        try:
            candidate = replace(options, **{name: PARSERS[name](text)})
            analysis.check_follow_up(candidate)
            options = candidate
        except Nph2phError as error:
            refusals[name] = f"{error} The default is shown."
        except ValueError:
            refusals[name] = f"{quoted(text)} is not a number that fits here. The default is shown."
    if settings:
        analysis = Analysis(trial, options)
    for name in ("changepoint", "landmark"):
        if getattr(options, name) is not None and name in analysis.unfitted:
            refusals[name] = f"Not fitted, because {analysis.unfitted[name]}."
    return analysis, refusals
