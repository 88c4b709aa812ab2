"""Figures whose lettering is in outlines, told by their captions before anything is recognised."""

import re

from ..article import Entry, entries_on
from ..captions import ADJOINING, caption_near, first_sentence
from ..panels import Sheet
from ..titles import shortened
from ..words import around

IN_OUTLINES = " (lettering in outlines)"
_LARGEST_LETTER = 14  # points
_LEAST_LETTERS = 40  # on two axes with their titles
_LEAST_CORNERS = 12  # of a curved letter's outline; a censoring mark has fewer


def figures_on(sheet: Sheet) -> list[Entry]:
    """The page's others if it has any, or else the one in outlines."""
    if (entries := entries_on(sheet)) or sheet.panels:
        return entries
    page = sheet.page
    captions = [p for p in sheet.paragraphs if p.figure and re.search("(?i)kaplan|surviv", p.text)]
    letters = [
        stroke.box
        for stroke in (page.strokes if captions else ())
        if not stroke.style.width
        and len(stroke.points) > _LEAST_CORNERS
        and max(stroke.box.size) < _LARGEST_LETTER
    ]
    if len(letters) < _LEAST_LETTERS:
        return []
    box = around(letters).grown(_LARGEST_LETTER).within(page.box)
    near = caption_near(sheet, box)
    has_text = sum(w.number is not None and box.holds(w.box.x, w.box.y) for w in sheet.words) > 9
    if has_text or not near or near.paragraph not in captions:
        return []
    caption = near.paragraph
    title = f"{caption.figure}. {shortened(first_sentence(caption.text))}{IN_OUTLINES}"
    return [Entry(page, box, box, title)] if caption.box.gap_to(box) < ADJOINING else []
