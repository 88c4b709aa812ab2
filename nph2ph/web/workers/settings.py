"""From the text in the page's fields to Options. A value that is refused says why, at its field."""

from typing import Any

from nph2ph.intake.choices import quoted
from nph2ph_core.analysis import Analysis
from nph2ph_core.errors import Nph2phError
from nph2ph_core.options import Options
from nph2ph_core.trial import Trial

SETTINGS = Options.options()
_LONGEST_LIST = 20
TIMES = tuple(name for name, option in SETTINGS.items() if option.metavar in ("TIME", "T1,T2"))


def analysis_for(trial: Trial, settings: dict[str, str]) -> tuple[Analysis, dict[str, str]]:
    """The analysis under every usable setting, and the refusal of each other one."""
    analysis, refusals = Analysis(trial), {}
    options = Options()
    for name, text in settings.items():
        try:
            value: Any = SETTINGS[name].parse(text)
            if isinstance(value, tuple):
                value = value[:_LONGEST_LIST]
            candidate = Options.among(vars(options) | {name: value})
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
