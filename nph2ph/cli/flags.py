"""Flags, derived from the declared options."""

import argparse
from collections.abc import Callable, Container
from typing import Any

from nph2ph_core.declaration import Declared, Option, flag


def add_flags(
    parser: argparse.ArgumentParser,
    title: str,
    declared: type[Declared],
    only: Container[str] = (),
    as_text: bool = False,
    repeated: Container[str] = (),
) -> None:
    """`as_text` leaves the reading to `declared`, so a flag is refused just as a keyword is."""
    group = parser.add_argument_group(title)
    for name, option in declared.options().items():
        if only and name not in only:
            continue
        default, text = getattr(declared, name), option.help
        if option.kind is bool:
            group.add_argument(flag(name), action="store_true", help=text)
            # An empty value clears a saved analysis's choice, and a switch takes it so.
            group.add_argument(
                f"{flag(name)}=", dest=name, action="store_false", help=argparse.SUPPRESS
            )
            continue
        repeats = name in repeated or (option.several and option.kind is str)
        if repeats:
            text += "; may be repeated"
        if default is not None and not isinstance(default, tuple):
            text += f" (default: {default})"
        group.add_argument(
            flag(name),
            action="append" if repeats else "store",
            type=str if as_text or repeats else _parser_of(option),
            choices=_OrEmpty(option.choices) or None,
            metavar=option.metavar,
            help=text.replace("%", "%%"),
        )


class _OrEmpty(tuple[str, ...]):
    def __contains__(self, value: object) -> bool:
        return value == "" or super().__contains__(value)


def taken(declared: type[Declared], given: dict[str, Any]) -> dict[str, Any]:
    """Removes these options from the parsed flags, and gives them as keywords."""
    return {name: given.pop(name) for name in declared.options() if name in given}


def _parser_of(option: Option) -> Callable[[str], Any]:
    def parse(text: str) -> Any:
        return option.parse(text) if text.strip() else text

    parse.__name__ = option.kind.__name__  # argparse names the type by this in its refusal
    return parse
