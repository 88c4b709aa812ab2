"""Form controls that report to the visit through www/controls.js.

The server holds every choice, and these only display it. Shiny's own inputs keep their last value
by id, which would let one file's choices leak into the next.
"""

from collections.abc import Iterable, Mapping

from htmltools import Tag, TagAttrs, TagChild, tags

UNBOUND: TagAttrs = {"data-shiny-no-bind-input": ""}


def field(kind: str, name: str, label: str, control: Tag, hint: str = "", place: str = "") -> Tag:
    """`place` tells apart the fields of one choice."""
    own = f"{place or kind}-{name}"
    control.attrs.update(
        UNBOUND, id=own, data_kind=kind, data_name=name, aria_describedby=f"{own}-hint"
    )
    return tags.div(
        tags.label(label, for_=own),
        control,
        tags.div(
            tags.span(hint),
            tags.span(class_="refusal", role="alert"),
            id=f"{own}-hint",
            class_="hint",
        ),
        class_="field",
    )


def select(
    kind: str, name: str, label: str, options: Mapping[str, str], selected: str | None = None
) -> Tag:
    items = [
        tags.option(text, value=value, selected=value == selected)
        for value, text in options.items()
    ]
    return field(kind, name, label, tags.select(items, class_="form-select form-select-sm"))


def entry(
    name: str, label: str, default: str, hint: str = "", kind: str = "number", place: str = ""
) -> Tag:
    """A setting that is typed. Left empty, it has its `default`."""
    limits: TagAttrs = {"step": "any", "min": "0"} if kind == "number" else {}
    box = tags.input(limits, type=kind, placeholder=default, class_="form-control form-control-sm")
    return field("setting", name, label, box, hint, place)


def switch(name: str, label: str) -> Tag:
    """A setting that is on or off."""
    box = tags.input(
        UNBOUND, type="checkbox", id=f"setting-{name}", data_kind="setting", data_name=name
    )
    return tags.label(box, label, class_="tick")


def ticks(name: str, options: Mapping[str, str], ticked: Iterable[str]) -> list[Tag]:
    on = set(ticked)
    return [
        tags.label(
            tags.input(
                UNBOUND,
                type="checkbox",
                name=name,
                value=value,
                id=f"{name}-{i}",
                checked=value in on,
            ),
            text,
            class_="tick",
        )
        for i, (value, text) in enumerate(options.items())
    ]


def button(label: str, kind: str, name: str = "", **attributes: str) -> Tag:
    """Sends `kind` for `name` with no value, which returns a setting to its default."""
    style = "btn btn-sm btn-outline-primary"
    return tags.button(
        dict(attributes), label, type="button", class_=style, data_send=kind, data_name=name
    )


def fold(title: str, *children: TagChild, is_open: bool = False) -> Tag:
    return tags.details(tags.summary(title), *children, open=is_open)


def offer(title: str, about: str, *links: Tag) -> Tag:
    return tags.section(
        tags.h3(title),
        tags.p(about, class_="small-print"),
        tags.div(*links, class_="links"),
        class_="table-block",
    )


def download(label: str, file: str, described: str | None = None) -> Tag:
    return tags.a(label, href="#", download=file, data_file=file, aria_label=described)
