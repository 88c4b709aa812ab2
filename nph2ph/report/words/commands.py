"""The command that repeats an analysis."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from nph2ph_core.analysis import Analysis
from nph2ph_core.shell import for_a_shell
from nph2ph_core.trial import Source

__all__ = ["command", "command_line", "flag_words", "for_a_shell", "style_flags"]


def style_flags(analysis: Analysis) -> tuple[tuple[str, str | None], ...]:
    """With the endpoint that a figure's title proposed, which the patients' file doesn't hold."""
    style = analysis.style
    return replace(style, endpoint=style.endpoint or analysis.trial.endpoint).flags()


def command(analysis: Analysis) -> str:
    resamples = analysis.bootstrap.resamples if analysis.bootstrap else 0
    flags = [*analysis.options.flags(), *style_flags(analysis), ("--bootstrap", str(resamples))]
    return command_line("analyze", analysis.trial.source, flags)


def command_line(verb: str, source: Source | None, flags: Sequence[tuple[str, str | None]]) -> str:
    """Guesses are spelt out, so that a later release reads the file alike."""
    words = ["nph2ph", verb]
    if source:
        words.append(f"./{source.name}" if source.name.startswith("-") else source.name)
        flags = [*source.flags, *flags]
    words += flag_words(flags)
    return "\n".join(for_a_shell(line) for line in (source and source.made_by, words) if line)


def flag_words(flags: Iterable[tuple[str, str | None]]) -> list[str]:
    words = []
    for flag, value in flags:
        if value is None:
            words.append(flag)
        else:
            words += [f"{flag}={value}"] if value.startswith(("-", "=")) else [flag, value]
    return words
