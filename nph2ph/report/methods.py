"""What a paper needs to say, and a reader to repeat: methods, citation, versions and the command."""

import platform
import shlex
from collections.abc import Sequence
from importlib.metadata import version

from nph2ph.version import __version__
from nph2ph_core.analysis import Analysis
from nph2ph_core.trial import Source

CITATION = (
    "Devlin SM, O'Quigley J. The nph2ph-transform: applications to the statistical analysis of "
    "completed clinical trials. arXiv:2407.18905, 2024."
)


def methods_paragraph(analysis: Analysis) -> str:
    options, trial, models = analysis.options, analysis.trial, analysis.models
    parts = [
        trial.source.methods,
        f"The treatment effect{f' on {trial.endpoint}' if trial.endpoint else ''} over time was "
        "explored with the nph2ph transform (Devlin and "
        f"O'Quigley 2024) in nph2ph {__version__}. Cox models{', stratified,' * (trial.stratum is not None)} "
        f"were fitted{' to start-stop rows' * (trial.start is not None)} with Breslow's method for "
        "ties. Fit was judged by the bridged treatment effect process against 90% and 99.9% "
        f"Miller-Siegmund bands on [{options.epsilon:g}, {1 - options.epsilon:g}] of transformed "
        "time, and predictive strength by R².",
    ]
    if model := models.get("changepoint"):
        how = {
            "process": "estimated by least squares between the process and a broken line",
            "likelihood": "estimated by maximum partial likelihood",
        }[options.criterion]
        how = f"fixed at {model.changepoints[0]:g}" if model.chosen else how
        parts.append(f"The changepoint was {how}, and a hazard ratio was fitted in each period.")
    if "legendre" in models:
        bound = options.curvature_bound
        parts.append(
            f"A smooth effect was taken from a Legendre polynomial of order {options.legendre_order}"
            + ("." if bound is None else f" with its second derivative bounded by {bound:g}.")
        )
    if analysis.bootstrap:
        parts.append(
            f"Percentile intervals come from {analysis.bootstrap.resamples:,} bootstrap resamples of "
            f"patients within arm{' and stratum' * (trial.stratum is not None)} (seed {options.seed}), "
            "with every estimated changepoint and curve estimated again in each."
        )
    if test := analysis.bridge_test:
        parts.append(
            f"The bridge's p-value comes from {test.simulations:,} simulations under proportional hazards."
        )
    parts.append("Kaplan-Meier curves have log-log intervals, and all tests are two-sided.")
    return " ".join(filter(None, parts))


def versions() -> str:
    libraries = ("numpy", "scipy", "pandas", "lifelines", "plotnine", "matplotlib")
    named = ", ".join(f"{name} {version(name)}" for name in libraries)
    return f"nph2ph {__version__}, Python {platform.python_version()}, {named}"


def command(analysis: Analysis) -> str:
    resamples = analysis.bootstrap.resamples if analysis.bootstrap else 0
    flags = [*analysis.options.flags(), ("--bootstrap", str(resamples))]
    return command_line("analyze", analysis.trial.source, flags)


def command_line(verb: str, source: Source | None, flags: Sequence[tuple[str, str | None]]) -> str:
    """For a POSIX shell. Guesses are spelt out, so that a later release reads the file alike."""
    words = ["nph2ph", verb]
    if source:
        words.append("./" * source.name.startswith("-") + source.name)
        flags = [*source.flags, *flags]
    for flag, value in flags:
        if value is None:
            words.append(flag)
        else:
            words += [f"{flag}={value}"] if value.startswith(("-", "=")) else [flag, value]
    return "\n".join(_for_a_shell(line) for line in (source and source.made_by, words) if line)


def _for_a_shell(words: Sequence[str]) -> str:
    # zsh expands a word that starts with =, which shlex leaves bare.
    return " ".join(
        f"'{w}'" if w[:1] == "=" and shlex.quote(w) == w else shlex.quote(w) for w in words
    )
