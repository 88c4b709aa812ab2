"""A warning or a note as it is stored: a plain sentence, or its kind and its parts."""

from collections.abc import Iterable
from typing import TypedDict

from nph2ph_core.messages import Kind, Message, Part, Remedy, as_message

_Part = str | tuple[str, list[str | float]]  # words, or an option and its values


class _Fact(TypedDict):
    kind: Kind
    parts: list[_Part]
    on_page: list[_Part]


Stored = str | _Fact


def stored(texts: Iterable[str]) -> list[Stored]:
    def written(parts: Iterable[Part]) -> list[_Part]:
        return [p if isinstance(p, str) else (p.option, list(p.values)) for p in parts]

    return [
        _Fact(kind=each.kind, parts=written(each.parts), on_page=written(each.on_page))
        if each.kind != "remark" or each.parts != each.on_page or each.remedies
        else str(each)
        for each in map(as_message, texts)
    ]


def restored(items: Iterable[Stored]) -> list[Message]:
    def read(parts: Iterable[_Part]) -> list[Part]:
        return [p if isinstance(p, str) else Remedy(p[0], tuple(p[1])) for p in parts]

    return [
        as_message(item)
        if isinstance(item, str)
        else Message(*read(item["parts"]), kind=item["kind"], on_page=read(item["on_page"]))
        for item in items
    ]
