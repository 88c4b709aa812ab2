"""From a picture, or a page of outlines, to one figure. What the user gives wins, part by part."""

import math
import re
from collections import Counter
from dataclasses import replace
from difflib import SequenceMatcher

from nph2ph.intake.cells import key_of
from nph2ph_core.messages import remedy

from ...clicks import no_axes, trace_clicks
from ...geometry import Axis, Box
from ...guidance import Guidance
from ...lettering.engine import is_ready
from ...picture import Picture
from ...published import Listed, MissingError, Published
from ..article import held_by
from ..axes import Plot
from ..contents import take_curves, take_unmarked, take_words
from ..figures import Figure
from ..page import Page
from ..panels import Panel, Sheet
from ..rows import Row
from ..titles import Titles
from ..words import Word
from .doubting import doubtful_cells, has_lost_a_point, rising_counts, specked_counts
from .pages import Lettered, Move, Outlined, Scan

_THUMBNAIL_PIXELS = 840  # twice the width at which the gallery shows it
_LEAST_DIGITS = 8  # on two axes
_MISREAD = 0.8  # of a name's letters are still right, where it was only misread


def read_picture(
    picture: Picture, guidance: Guidance, found: Published, around: tuple[Page, Move] | None = None
) -> None:
    """`around` is the PDF page that holds it, with the move from there to the picture's places."""
    if _is_wanted(guidance, found):
        scan = Scan(picture, around)
        to_region = around[1].back if around else Move(picture.box, picture.box)
        if panel := _panel(scan, to_region, guidance, found):
            figure = _figure(scan, panel, guidance)
            rows = _take_words(scan, figure, guidance, found)
            if not guidance.curve:
                take_unmarked(figure, rows, found)
                found.recognised |= bool(found.traces)
        else:
            ask_for_a_turn(scan, guidance)
    if not found.traces:
        trace_clicks(picture, guidance, found)
        found.clues = [] if found.nameless else None


def read_outlines(page: Page, region: Box, guidance: Guidance, found: Published) -> bool:
    """Whether the region has a plot whose lettering is drawn as shapes."""
    if min(region.size) <= 0 or page.is_only_text or not _is_wanted(guidance, found):
        return False
    outlined = Outlined(page, region)
    panel = _panel(outlined, outlined.to_marks, guidance, found) if outlined.recognised else None
    if panel and not any(map(outlined.behind, (*panel.plot.x_labels, *_cells(panel)))):
        return False  # the page's own text says all that there is
    if panel:
        figure = Figure(panel)
        take_curves(figure, _take_words(outlined, figure, guidance, found), guidance, found)
        if found.nameless and found.clues is None:
            found.clues = []
    else:
        ask_for_a_turn(outlined, guidance)
    return panel is not None


def _cells(panel: Panel) -> list[Word]:
    return [cell for row in panel.rows for cell in row.cells]


def ask_for_a_turn(page: Page, guidance: Guidance) -> None:
    """Where no plot was found, and most of the digits don't stand upright."""
    turns = Counter(c.turn for c in page.letters for letter in c.text if letter.isdigit())
    for turn, count in turns.most_common(1):
        if turn and count >= _LEAST_DIGITS:
            degrees = 90 * ((guidance.quarters - turn) % 4)
            text = "The figure seems to lie on its side, and has to be turned."
            raise MissingError("axes", text, "Give ", remedy("turn", str(degrees)), ".")


def _is_wanted(guidance: Guidance, found: Published) -> bool:
    all_given = guidance.x_axis and guidance.y_axis and guidance.curve and found.tables
    return not all_given and is_ready()


def _panel(page: Lettered, to_region: Move, guidance: Guidance, found: Published) -> Panel | None:
    """The one that is meant, on the user's axes where there are any."""
    panels = _panels(page)
    x, y = guidance.axis("x_axis"), guidance.axis("y_axis")
    to_page = page.to_marks.back
    x, y = x and to_page.across(x), y and to_page.down(y)
    places = [(to_page.x(at[0]), to_page.y(at[1])) for _, at in guidance.by_arm("curve", 2)]
    if x and y:
        middle = Plot(x, y).frame
        panels = [p for p in panels if p.plot.frame.holds(middle.x, middle.y)]
    elif places and len(panels) > 1:
        panels = [p for p in panels if p.plot.frame.grown(p.plot.size).holds(*places[0])] or panels
    if len(panels) > 1:
        panels = [panel for panel in panels if len(panel.rows) > 1] or panels
    if len(panels) > 1 and guidance.box:
        region = to_page.box(to_region.back.box(guidance.box))
        panels = [panels[i] for i in held_by(region, [p.plot.frame for p in panels])] or panels
    if len(panels) > 1:
        raise _which_panel(page, panels, to_region, found)
    if not panels:
        return Sheet(page, Plot(x, y, exact=False)).panels[0] if x and y else None
    plot = panels[0].plot
    if not (x and y) and has_lost_a_point(plot, panels[0].sheet.words):
        raise no_axes("The figure's lettering was recognised, but its decimal marks are in doubt.")
    if start := None if x or plot.ticked[0] else page.start_of_colour(plot):
        plot = plot.starting_at(start, math.inf)
    elif not (x or y):
        return panels[0]
    plot = replace(plot, x=_like(x, plot.x), y=_like(y, plot.y), exact=False)
    return Sheet(page, plot).panels[0]


def _panels(page: Lettered) -> list[Panel]:
    def on_picture() -> list[Panel]:
        frames = {panel: panel.plot.frame for panel in Sheet(page).panels}
        return [panel for panel, box in frames.items() if page.place.holds(box.x, box.y)]

    panels = on_picture()
    if specked := {at: text for panel in panels for at, text in specked_counts(panel).items()}:
        page.respell(specked)
        panels = on_picture()
    if rising := {word.index for panel in panels for word in rising_counts(panel)}:
        page.leave_out(rising)
        return on_picture()
    return panels


def _like(given: Axis | None, read: Axis) -> Axis:
    """The user's two ticks say where the axis is, and the labels that agree say what else it has."""
    if given is None:
        return read
    factor = float(f"{given.slope / read.slope:.1g}")  # as when the user mends a decimal mark
    ticks = tuple(round(factor * tick, 9) for tick in read.ticks)
    misses = [abs(given.value(read.place(t)) - factor * t) for t in read.ticks]
    return replace(given, ticks=ticks) if max(misses) < (ticks[1] - ticks[0]) / 4 else given


def _which_panel(
    page: Lettered, panels: list[Panel], to_region: Move, found: Published
) -> MissingError:
    found.figures, how = [], []
    for panel in panels:
        extent = panel.extent.within(page.place)
        region = to_region.box(page.to_marks.box(extent))
        shown = None if found.shows == "nothing" else page.picture(extent, _THUMBNAIL_PIXELS)
        found.figures.append(Listed(page.number, region, title := Titles(panel).title, shown))
        how += [f"\n  {title}: ", remedy("region", ",".join(f"{edge:.0f}" for edge in region))]
    on_page = [remedy("page", str(page.number)), " and "] if found.pages > 1 else []
    text = f"This picture has {len(panels)} plots. Which one do you want?"
    return MissingError("figure", text, "Give ", *on_page, "its region:", *how)


def _take_words(
    page: Lettered, figure: Figure, guidance: Guidance, found: Published
) -> dict[str, Row]:
    panel, is_typed = figure.panel, bool(found.tables)
    said = [guidance.control, guidance.treated, *dict(guidance.by_arm("curve", 2)), *found.tables]
    panel.rows = _spelled(panel.rows, [name for name in said if name])
    rows = take_words(figure, found)
    plot = figure.plot
    x, y = page.to_marks.across(plot.x), page.to_marks.down(plot.y)
    found.x, found.y = x, y
    used = [phrase for phrase in panel.phrases if phrase.is_worded]
    for name, axis, labels in (("x", x, plot.x_labels), ("y", y, plot.y_labels)):
        if not guidance.axis(f"{name}_axis"):
            first, last = axis.ticks[0], axis.ticks[-1]
            found.ticks[name] = (axis.place(first), first), (axis.place(last), last)
            used += labels
    cells = [] if is_typed else [cell for row in rows.values() for cell in row.cells]
    found.rows_recognised = any(map(page.behind, cells))
    found.recognised = bool(found.ticks) or found.rows_recognised
    found.words = [(page.to_marks.box(w.box), w.text) for w in (*used, *cells) if page.behind(w)]
    if cells:
        found.doubtful += doubtful_cells(page, panel, rows)
    return rows


def _figure(scan: Scan, panel: Panel, guidance: Guidance) -> Figure:
    """In an inset that was clicked in, or that shows the curves larger and for as long."""
    places = [at for _, at in guidance.by_arm("curve", 2)]
    for inset in panel.insets:
        figure = Figure(panel, inset)
        if places and all(scan.to_marks.box(inset.frame).holds(*at) for at in places):
            return figure
        is_whole = inset.x.ticks[-1] == panel.plot.x.ticks[-1]
        if not places and is_whole and len(figure.curves) >= max(len(panel.rows), 2):
            return figure
    return Figure(panel)


def _spelled(rows: list[Row], names: list[str]) -> list[Row]:
    """A name that is a letter or two off the user's takes that spelling, if it is no other row's."""

    def likeness(one: str, other: str) -> float:
        marks = [re.findall(r"[\d<>≤≥+]|\b\w\b|\bno[nt]?\b", n.lower()) for n in (one, other)]
        if other[:1].islower() and one.endswith(f" {other}"):  # its first word was lost at the edge
            return _MISREAD
        return SequenceMatcher(None, key_of(one), key_of(other)).ratio() * (marks[0] == marks[1])

    rows = list(rows)
    for name in names if rows else ():
        alike = [likeness(name, row.name) for row in rows]
        best = alike.index(max(alike))
        label, is_clear = rows[best].label, alike.count(alike[best]) == 1
        is_others = any(likeness(other, rows[best].name) > alike[best] for other in names)
        if label and is_clear and alike[best] >= _MISREAD and not is_others:
            rows[best] = replace(rows[best], label=replace(label, text=name))
    return rows
