"""The frames that www/panels.js fills with figures."""

from collections.abc import Iterable

from htmltools import Tag, TagChild, tags

from nph2ph.figures.catalogue import PANELS, PROFILES
from nph2ph.report.writers.bundle import FORMATS
from nph2ph.report.writers.html import panel_title

from . import controls

_DRAGGABLE = ("kaplan_meier", "process_changepoint", "pooled_hazard_ratio", *PROFILES)


def figure_links(name: str, title: str) -> list[Tag]:
    return [controls.download(k.upper(), f"{name}.{k}", f"{k.upper()} of {title}") for k in FORMATS]


def frame(
    name: str,
    title: str,
    reading: str,
    letter: str = "",
    files: bool = True,
    extra: TagChild = None,
) -> Tag:
    """The links to its files show once the panel is enlarged."""
    enlarge = tags.button(
        type="button",
        class_="enlarge",
        aria_label=f"Enlarge: {title}",
        title="Enlarge and download" if files else "Enlarge",
    )
    links = tags.span("Download", figure_links(name, title), class_="files") if files else None
    return tags.figure(
        tags.div(panel_title(title, letter), extra, links, enlarge, class_="panel-top"),
        tags.div(class_="canvas"),
        tags.figcaption(reading),
        id=f"panel-{name}",
        class_="panel",
        data_chart=name,
        data_draggable=name in _DRAGGABLE,
    )


def _panel(name: str) -> Tag:
    panel, extra = PANELS[name], None
    if name == "bridge_ph":
        (extra,) = controls.ticks("chance", {"on": "Show chance"}, ())
    figure = frame(name, panel.title, panel.reading, panel.letter, extra=extra)
    figure.attrs["data-worded"] = ""  # each result brings the words that suit it
    return figure


def panels(names: Iterable[str], **attributes: str) -> Tag:
    return tags.div(dict(attributes), [_panel(name) for name in names], class_="panels")
