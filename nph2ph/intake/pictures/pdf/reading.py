"""From a PDF to one figure's curves and numbers, with the questions on the way."""

import math
from dataclasses import replace
from time import monotonic

from nph2ph.intake import limits
from nph2ph_core.errors import Nph2phError
from nph2ph_core.messages import remedy

from ..clicks import no_axes
from ..geometry import Box
from ..guidance import Guidance
from ..picture import Picture
from ..published import Listed, MissingError, Published
from .article import Entry, embedded, held_by, image_in, images_on
from .axes import Plot
from .contents import read_panel
from .page import Document, Page, opened
from .panels import Panel, Sheet
from .recognised.listing import IN_OUTLINES, figures_on
from .recognised.pages import Move
from .recognised.reading import ask_for_a_turn, read_outlines, read_picture
from .titles import UNTITLED

_SHOWN_PIXELS = 1800
_THUMBNAIL_PIXELS = 840  # across: twice the width at which the gallery shows it
_GALLERY_PIXELS = 12e6  # of all thumbnails, which as JPEG are then about 3 MB
_SEARCH_SHARE = 0.5  # of a figure's time; the rest is for the last page, and thumbnails or curves


def read_pdf(data: bytes, guidance: Guidance, found: Published) -> None:
    with opened(data, guidance.quarters) as document:
        found.kind, found.pages = "drawn", len(document)
        if (guidance.page or 1) > found.pages:
            raise Nph2phError(
                f"The PDF has no page {guidance.page or 1}: it ends at page {found.pages}."
            )
        page, panel, region, listed = _choose(document, guidance, found)
        x, y = guidance.axis("x_axis"), guidance.axis("y_axis")
        found.title, found.extent, found.frame = f"page {page.number}", page.box, page.box
        if panel is None and (inside := image_in(page, region or page.box)):
            image = embedded(page, inside, region or page.box)
            found.title = _title(
                page, inside[0], "image", [box for box, *_ in images_on(page)], listed
            )
            found.extent, found.frame = inside[0], Box(0, 0, *inside[1:])
            found.kind, found.picture = "image", found.picture or image
            return read_picture(image, guidance, found, (page, Move(inside[0], found.frame)))
        view = panel.extent if panel else region or page.box
        if panel:
            found.axes_read, found.extent, found.frame = True, panel.plot.frame, None
            frames = [each.plot.frame for each in panel.sheet.panels]
            found.title = _title(page, panel.plot.frame, "plot", frames, listed)
            plot = replace(panel.plot, x=x or panel.plot.x, y=y or panel.plot.y, exact=False)
        elif x and y:
            plot = Plot(x, y, exact=False)
        if (panel and (x or y)) or (x and y):
            panel = Sheet(page, plot).panels[0]
        if found.shows == "figure":
            found.picture = _rendered(page, view)
        if not found.axes_read and read_outlines(page, view.within(page.box), guidance, found):
            return None
        if panel is None:
            ask_for_a_turn(page, guidance)
            raise no_axes("No plot with numbered axes was found on this page.")
        return read_panel(panel, guidance, found)


def _title(page: Page, box: Box, kind: str, boxes: list[Box], listed: list[Entry]) -> str:
    """Its number among the page's `boxes` serves where a title is lacking, or is another's too."""
    titles = {
        entry.box: entry.title for entry in listed if entry.page is page and entry.title != UNTITLED
    }
    title, number = titles.get(box, ""), f"{kind} {boxes.index(box) + 1}"
    if title and list(titles.values()).count(title) == 1:
        return f"“{title}” on page {page.number}"
    return f"{number}{f' (“{title}”)' if title else ''} on page {page.number}"


def _choose(
    document: Document, guidance: Guidance, found: Published
) -> tuple[Page, Panel | None, Box | None, list[Entry]]:
    """The page, and the panel or else the region that is meant; and the figures it is among."""
    region, panels = guidance.box, list[Panel]()
    if guidance.page or found.pages == 1:
        found.page = guidance.page or 1
        sheet = Sheet(page := Page(document, found.page))
        listed = entries = figures_on(sheet)
        panels = sheet.panels
        if region:
            entries = [entries[i] for i in held_by(region, [entry.box for entry in entries])]
            panels = [panels[i] for i in held_by(region, [p.plot.frame for p in panels])]
    else:
        # Those in outlines come last, so that the others' numbers don't depend on them.
        listed = entries = sorted(_search(document, found), key=lambda e: IN_OUTLINES in e.title)
        page = entries[0].page if entries else Page(document, 1)
    if guidance.figure:
        if guidance.figure > max(len(entries), 1):
            raise _which_figure(
                entries, found, f"There is no figure {guidance.figure} in the list."
            )
        entries = entries[guidance.figure - 1 : guidance.figure]
        page = entries[0].page if entries else page
    found.page = page.number
    undecided = len(entries) > 1 or (not entries and not guidance.page and found.pages > 1)
    if found.shows == "page" or (undecided and found.shows == "figure"):
        found.shows, found.picture = "page", _rendered(page, page.box)
    if undecided:
        raise _which_figure(entries, found, f"This PDF has {len(entries)} Kaplan-Meier figures.")
    if entries:
        return page, entries[0].panel, region or entries[0].extent, listed
    return page, max(panels, key=lambda panel: len(panel.lines), default=None), region, listed


def _search(document: Document, found: Published) -> list[Entry]:
    """In the pages' order, so that a figure's number doesn't depend on how far the search got."""
    entries = []
    seconds = math.inf if found.shows == "nothing" else _SEARCH_SHARE * limits.figure_seconds()
    deadline = monotonic() + seconds
    for number in range(1, found.pages + 1):
        if number > 1 and monotonic() > deadline:
            pages = f"pages {number} to " if number < found.pages else "page "
            found.warnings.append(
                f"There was no time to search {pages}{found.pages} for figures. If yours is there, "
                "give its page."
            )
            break
        try:
            if not (page := Page(document, number)).is_only_text:
                entries += figures_on(Sheet(page))
                vars(page).pop("glance", None)  # 8 MB for each page that is kept
        except Nph2phError:
            found.warnings.append(
                f"Page {number} draws too much, and was not searched for figures."
            )
    return entries


def _which_figure(entries: list[Entry], found: Published, text: str) -> MissingError:
    unsearched = [f"{warning} " for warning in found.warnings]
    if not entries:
        where = "the pages that were searched" if found.warnings else "this PDF"
        return MissingError(
            "figure",
            f"No Kaplan-Meier figure was found in {where}; it may be there as an image. "
            "Which page has it?",
            *unsearched,
            "Give ",
            remedy("page"),
            ".",
        )
    most = 0 if found.shows == "nothing" else _GALLERY_PIXELS / len(entries)
    found.figures = [
        Listed(entry.page.number, _region(entry, entries), entry.title, _thumbnail(entry, most))
        for entry in entries
    ]
    lines = (f"\n{n:4}  {f.title} (page {f.page})" for n, f in enumerate(found.figures, start=1))
    how = *unsearched, "Give its number as ", remedy("figure"), ":", *lines
    return MissingError("figure", f"{text} Which one do you want?", *how)


def _region(entry: Entry, entries: list[Entry]) -> Box:
    """One that means this figure alone."""
    boxes = [other.box for other in entries if other.page is entry.page]
    return entry.extent if len(held_by(entry.extent, boxes)) == 1 else entry.box


def _thumbnail(entry: Entry, most: float) -> Picture | None:
    """In no more than `most` pixels in all."""
    if not (most and (box := entry.extent).area):
        return None
    zoom = min(_THUMBNAIL_PIXELS / box.width, math.sqrt(min(most, _THUMBNAIL_PIXELS**2) / box.area))
    try:
        return entry.page.picture(box, round(zoom * max(box.size)))
    except Nph2phError:  # it is refused when it is chosen
        return None


def _rendered(page: Page, box: Box) -> Picture:
    box = box.within(page.box)
    if min(box.size) < max(10, max(box.size) / 50):
        raise Nph2phError("The region is outside the page, or too small. Choose it again.")
    return page.picture(box, _SHOWN_PIXELS)
