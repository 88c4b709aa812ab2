"""The frames that www/panels.js fills with figures."""

from collections.abc import Iterable

from htmltools import Tag, TagChild, tags

from nph2ph.figures.catalogue import PANELS, PROFILES
from nph2ph.report.exports import FORMATS
from nph2ph.report.markup import panel_title

from . import controls

_DRAGGABLE = ("kaplan_meier", "process_changepoint", *PROFILES)


def frame(name: str, title: Tag, reading: str, *tools: TagChild, extra: TagChild = None) -> Tag:
    enlarge = tags.button("Enlarge", type="button", class_="enlarge")
    return tags.figure(
        tags.div(title, tags.div(*tools, enlarge, class_="tools"), class_="panel-top"),
        tags.div(class_="canvas"),
        tags.figcaption(reading, extra),
        id=f"panel-{name}",
        class_="panel",
        data_chart=name,
        data_draggable=name in _DRAGGABLE,
    )


def _panel(name: str) -> Tag:
    panel, extra = PANELS[name], None
    files = [
        controls.download(kind.upper(), f"{name}.{kind}", f"{kind.upper()} of {panel.title}")
        for kind in FORMATS
    ]
    if name == "bridge_ph":
        extra = controls.ticks("chance", {"on": "Show what chance looks like"}, ())
    return frame(name, panel_title(name), panel.reading, files, extra=extra)


def panels(names: Iterable[str]) -> Tag:
    return tags.div([_panel(name) for name in names], class_="panels")
