"""From the text in the page's fields to an analysis. A refused value says why, at its field."""

from typing import Any

from nph2ph.intake.choices import quoted
from nph2ph.saved.subjects import SETTINGS
from nph2ph_core.analysis import Analysis
from nph2ph_core.errors import Nph2phError
from nph2ph_core.options import Options
from nph2ph_core.style import Style
from nph2ph_core.trial import Trial

_LONGEST_LIST = 20


def analysis_for(trial: Trial, settings: dict[str, str]) -> tuple[Analysis, dict[str, str]]:
    """The analysis under every usable setting, and the refusal of each other one."""
    values: dict[str, Any] = {}
    refusals: dict[str, str] = {}

    def analysis_with(values: dict[str, Any]) -> Analysis:
        return Analysis(trial, Options.among(values), Style.among(values))

    for name, text in settings.items():
        try:
            values[name] = SETTINGS[name].parse(text)
        except ValueError:
            refusals[name] = f"{quoted(text)} is not a number that fits here."
        if isinstance(values.get(name), tuple) and len(values[name]) > _LONGEST_LIST:
            refusals[name] = f"Give at most {_LONGEST_LIST} times."
            del values[name]
    try:
        analysis = analysis_with(values)
    except Nph2phError:  # find the ones at fault, keeping the earlier of two that clash
        analysis = analysis_with({})
        usable: dict[str, Any] = {}
        for name, value in values.items():
            try:
                analysis = analysis_with(usable | {name: value})
                usable[name] = value
            except Nph2phError as error:
                refusals[name] = str(error)
    refusals = {name: f"{text} The default is shown." for name, text in refusals.items()}
    for name in ("changepoint", "landmark"):
        if getattr(analysis.options, name) is not None and name in analysis.unfitted:
            refusals[name] = f"Not fitted, because {analysis.unfitted[name]}."
    return analysis, refusals
