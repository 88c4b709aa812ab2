"""Commands as this system's shell reads them. No word is ever expanded or run."""

import os
import re
import shlex
from collections.abc import Sequence

WINDOWS = os.name == "nt"
_BARE = re.compile(r"(--[\w-]+|\w[\w./\\:=+-]*|\.[/\\][\w./\\-]+)", re.ASCII)
# What cmd or PowerShell acts on even between double quotes.
_LIVE = re.compile(r'["“”„$`\n]|%[^\W\d].*%|!.+!|\s.*\\$')


def for_a_shell(words: Sequence[str]) -> str:
    """On Windows, for both cmd and PowerShell, unless only PowerShell can quote it."""
    if not WINDOWS:
        return " ".join(map(quote, words))
    joined: list[str] = []
    for word in words:
        if word or not joined:
            joined.append(word)
        else:
            joined[-1] += "="  # Windows PowerShell drops an empty argument
    if any(map(_LIVE.search, joined)):
        return "& " + " ".join(map(_literal, joined))  # cmd refuses a line that starts with &
    return " ".join(map(quote, joined))


def quote(word: str) -> str:
    if not WINDOWS:
        # zsh expands a word that starts with =, which shlex leaves bare.
        return f"'{word}'" if word[:1] == "=" and shlex.quote(word) == word else shlex.quote(word)
    if _BARE.fullmatch(word) or _LIVE.search(word):
        return _literal(word)
    return '"' + re.sub(r"(\\+)$", r"\1\1", word) + '"'


def _literal(word: str) -> str:
    return word if _BARE.fullmatch(word) else "'" + re.sub("(['‘’‚‛])", r"\1\1", word) + "'"


def which_shell() -> str:
    """For a report, which may be read on another system than it was made on."""
    if WINDOWS:
        return (
            "The command is for Windows: cmd or PowerShell, or only PowerShell if it starts with &."
        )
    return (
        "The command is for bash or zsh, as on Linux and macOS. "
        "In Windows' cmd, write double quotes for its single ones."
    )
