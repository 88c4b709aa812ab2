"""The figures of an article, drawn or embedded as images, with their titles."""

import re
from dataclasses import dataclass, replace

from ..geometry import Box
from ..picture import Picture
from .captions import ADJOINING, caption_near, first_sentence
from .page import INCH, Page
from .panels import Panel, Sheet
from .titles import IN_DOUBT, Titles, shortened

_OF_SURVIVAL = re.compile(
    r"kaplan|surviv|cumulative (incidence|risk|hazard|prob|mort|event)|time.to.|freedom from", re.I
)
_OF_ANOTHER_KIND = re.compile(
    r"forest plot|sub-?groups|flow ?(chart|diagram)|consort|trial profile", re.I
)
Embedded = tuple[Box, int, int]  # with its width and height in pixels


@dataclass(frozen=True, eq=False)
class Entry:
    page: Page
    box: Box  # the plot or the image: a region chooses it by holding this
    extent: Box
    title: str
    panel: Panel | None = None


def entries_on(sheet: Sheet) -> list[Entry]:
    """Panels with two curves or two rows at risk, and images whose caption speaks of survival."""
    page = sheet.page
    entries = [
        Entry(page, panel.plot.frame, panel.extent, Titles(panel).title, panel)
        for panel in sheet.panels
        if len(panel.rows) > 1 or _shows_survival(panel)
    ]
    titles = [entry.title for entry in entries]
    entries = [_with_arms(entry) if titles.count(entry.title) > 1 else entry for entry in entries]
    for box, *_ in images_on(page):
        if min(box.size) < INCH or any(box.within(e.box).area for e in entries):
            continue
        if not (near := caption_near(sheet, box)):
            continue
        caption, words = near.paragraph, first_sentence(near.paragraph.text)
        adjoins = caption.box.gap_to(box) < ADJOINING
        if adjoins and _OF_SURVIVAL.search(caption.text) and not _OF_ANOTHER_KIND.search(words):
            title = f"{caption.figure}. {shortened(words)} (an image)"
            title += "" if near.is_sure else IN_DOUBT
            entries.append(Entry(page, box, box.within(page.box), title))
    return [_with_place(entry, entries) for entry in entries]


def _with_place(entry: Entry, entries: list[Entry]) -> Entry:
    """For those that still have one title: their row and column among them."""
    alike = [other.box for other in entries if other.title == entry.title]
    if len(alike) == 1:
        return entry
    box = entry.box
    level = sorted(other for other in alike if other.top <= box.y <= other.bottom)
    rows = {min(o.y for o in alike if o.top <= each.y <= o.bottom) for each in alike}
    places = [
        _place(sum(y < box.top for y in rows), len(rows), "top", "bottom", "row"),
        _place(level.index(box), len(level), "left", "right", "column"),
    ]
    return replace(entry, title=f"{entry.title} ({', '.join(filter(None, places))})")


def _place(index: int, count: int, first: str, last: str, word: str) -> str:
    return "" if count == 1 else {0: first, count - 1: last}.get(index, f"{word} {index + 1}")


def _with_arms(entry: Entry) -> Entry:
    """For panels that have one title."""
    names = " vs ".join(row.name for row in entry.panel.rows if row.name) if entry.panel else ""
    return replace(entry, title=f"{entry.title}: {shortened(names)}") if names else entry


def _shows_survival(panel: Panel) -> bool:
    """Without numbers at risk, only steps or words tell it from any other graph."""
    lines = max([panel.lines, *panel.inset_lines], key=len)
    titles = Titles(panel)
    named = _OF_SURVIVAL.search(f"{titles.title} {titles.upright}")
    if len(lines) < 2:  # the curves may be an image under drawn axes
        images = panel.sheet.page.images
        return bool(named) and any(box.within(panel.plot.frame).area for box, *_ in images)
    return bool(named or titles.unit) or sum(line.is_stepped for line in lines) > 1


def held_by(region: Box, boxes: list[Box]) -> list[int]:
    """Those that the region means: it may cut into a neighbour, or miss an edge of its own."""
    shares = [box.within(region).area / max(box.area, 1) for box in boxes]
    best = max(shares, default=0)
    return [index for index, share in enumerate(shares) if share > max(0.3, best - 0.1)]


def images_on(page: Page) -> list[Embedded]:
    """Those large enough to hold a plot. Strips of one image are joined."""
    images: list[Embedded] = []
    for box, width, height in sorted(page.images, key=lambda image: (image[1], image[0].top)):
        if images and images[-1][1] == width and abs(images[-1][0].bottom - box.top) < 0.5:
            above, _, rows = images.pop()
            box, height = above.joined(box), rows + height
        images.append((box, width, height))
    return [image for image in images if min(image[1:]) >= 150 and image[0].area]


def image_in(page: Page, region: Box) -> Embedded | None:
    """The largest, unless that is a speck."""
    largest = max(images_on(page), key=lambda image: image[0].within(region).area, default=None)
    return largest if largest and largest[0].within(region).area >= 0.04 * region.area else None


def embedded(page: Page, image: Embedded, region: Box) -> Picture:
    """What the region holds of it, in its own pixels."""
    box, width, height = image
    picture = Picture(page.render(box, width, height), Box(0, 0, width, height))
    across, down = width / box.width, height / box.height
    left, right = ((x - box.left) * across for x in (region.left, region.right))
    top, bottom = ((y - box.top) * down for y in (region.top, region.bottom))
    return picture.part(Box(left, top, right, bottom), 10_000)
