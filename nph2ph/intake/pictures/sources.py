"""From a file of any kind to printed curves: a PDF's paths, a picture's pixels, or points."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from nph2ph.intake.choices import listing, quoted
from nph2ph_core.errors import Nph2phError

from .geometry import Axis, Box
from .guidance import Guidance
from .image.tracing import Seed, trace_curves
from .pdf.axes import Plot
from .pdf.figures import Figure, figures_on
from .pdf.page import Page, opened
from .picture import Picture, is_image, is_pdf, open_image
from .printed import Printed
from .tables.points import read_points
from .tables.risk_table import Tables, table_of
from .traces import Scale, Trace, named

File = tuple[str, bytes]
Step = Literal["figure", "axes", "table", "curves", "arms"]
_SEARCHED_PAGES = 60
_SHOWN_PIXELS = 1800


class MissingError(Nph2phError):
    """Something that only the user can give. The page asks for it; elsewhere the flags are named."""

    def __init__(self, step: Step, text: str, flags: str) -> None:
        super().__init__(step, text, flags)
        self.step, self.text, self.flags = step, text, flags

    def __str__(self) -> str:
        return f"{self.text} {self.flags}"


@dataclass(frozen=True, eq=False)
class Listed:
    """One of an article's figures. Its `page` and `box`, given as a region, choose it."""

    page: int
    box: Box
    title: str
    picture: Picture | None = None  # small, and only if pictures are wanted


@dataclass
class Published:
    """What has been read so far. It outlives a refusal, so that the page can show it."""

    shows: Literal["nothing", "figure", "page"] = "nothing"  # what `picture` is wanted for
    kind: Literal["points", "drawn", "image"] = "points"
    pages: int = 0
    page: int = 0
    figures: list[Listed] = field(default_factory=list)
    picture: Picture | None = None
    x: Axis | None = None
    y: Axis | None = None
    axes_read: bool = False  # from the file's text
    unit: str | None = None
    percent: bool = False
    hazard: bool = False  # the vertical axis is of cumulative hazard
    endpoint: str | None = None
    printed: Printed = field(default_factory=Printed)
    traces: list[Trace] = field(default_factory=list)
    tables: Tables = field(default_factory=dict)
    names_read: bool = False  # from the file's text, and not given by the user
    tied: bool = True  # the figure says which curve has which name
    warnings: list[str] = field(default_factory=list)


def read_source(files: Sequence[File], guidance: Guidance, found: Published) -> None:
    """Fills `found`, whose tables and unit stay if it has any."""
    data = files[0][1]
    if len(files) > 1 and any(is_pdf(content) or is_image(content) for _, content in files):
        raise Nph2phError("Give one figure at a time, or else files of digitized points alone.")
    if is_image(data):
        picture = open_image(data)
        found.kind = "image"
        found.picture = picture if found.shows == "page" else _cropped(picture, guidance.box)
        _trace(_cropped(picture, guidance.box), guidance, found)
    elif is_pdf(data):
        with opened(data) as document:
            _read_pdf(document, guidance, found)
    else:
        for name, content in files:
            traces, unit = read_points(name, content)
            found.traces += traces
            found.unit = found.unit or unit
    _correct(guidance, found)


def _cropped(picture: Picture, box: Box | None) -> Picture:
    return picture.part(box, 10_000) if box else picture


def _read_pdf(document: Sequence[object], guidance: Guidance, found: Published) -> None:
    found.kind, found.pages = "drawn", len(document)
    if (guidance.page or 1) > found.pages:
        raise Nph2phError(
            f"The PDF has no page {guidance.page or 1}: it ends at page {found.pages}."
        )
    page, figures = _search(document, guidance, found)
    found.page = page.number
    drawn = [figure for figure in figures if len(figure.curves) > 1]
    found.figures = [Listed(f.page.number, f.extent, f"Page {f.page.number}") for f in drawn]
    undecided = len(drawn) > 1 or (not drawn and not guidance.page and found.pages > 1)
    if found.shows == "page" or (undecided and found.shows == "figure"):
        found.shows, found.picture = "page", _rendered(page, page.box)
    if undecided:
        raise _which_figure(found.figures)
    figure = next(iter(drawn or figures), None)
    x, y = guidance.axis("x_axis"), guidance.axis("y_axis")
    if figure is None and (embedded := _embedded(page, guidance.box)):
        found.kind, found.picture = "image", found.picture or embedded
        return _trace(embedded, guidance, found)
    if figure is not None:
        found.axes_read = True
        x, y = x or figure.plot.x, y or figure.plot.y
    view = guidance.box or (figure.extent if figure else page.box)
    if x and y and (figure is None or guidance.x_axis or guidance.y_axis):
        figure = figures_on(page, Plot(x, y, exact=False))[0]
    if found.shows == "figure":
        found.picture = _rendered(page, view)
    if figure is None:
        raise _no_axes("No plot with numbered axes was found on this page.")
    found.x, found.y, found.percent = x, y, figure.percent
    found.unit = found.unit or figure.unit
    traces, rows, tied = figure.named_traces()
    if not found.tables:
        found.tables = {
            n: table_of(n, r.time, r.count) for n, r in zip(rows, figure.rows, strict=True)
        }
    if len(traces) < 2:  # outlines, or an image under drawn axes
        found.kind = "image"
        return _trace(_rendered(page, view), guidance, found)
    clicks = dict(guidance.by_arm("curve", 2))
    if len(clicks) > 1:
        found.traces = [figure.trace_near(arm, *place) for arm, place in clicks.items()]
    else:
        found.traces, found.tied, found.names_read = traces, tied, True
    return None


def _search(
    document: Sequence[object], guidance: Guidance, found: Published
) -> tuple[Page, list[Figure]]:
    """The figures of the chosen page or else of all, and the page of the first."""
    if guidance.page or found.pages == 1:
        page, box = Page(document, guidance.page or 1), guidance.box
        found.page = page.number
        return page, [
            f for f in figures_on(page) if not box or box.holds(f.plot.frame.x, f.plot.frame.y)
        ]
    figures = []
    for number in range(1, found.pages + 1) if found.pages <= _SEARCHED_PAGES else ():
        try:
            figures += [f for f in figures_on(Page(document, number)) if len(f.curves) > 1]
        except Nph2phError:
            found.warnings.append(
                f"Page {number} draws too much, and was not searched for figures."
            )
    return (figures[0].page if figures else Page(document, 1)), figures


def _which_figure(figures: list[Listed]) -> MissingError:
    if not figures:
        return MissingError(
            "figure",
            "No drawn Kaplan-Meier figure was found in this PDF; it may be there as an image. "
            "Which page has it?",
            "Give --page.",
        )
    flags = (
        f"--page {f.page} --region {','.join(f'{edge:.0f}' for edge in f.box)}" for f in figures
    )
    text = f"This PDF has {len(figures)} Kaplan-Meier figures. Which one do you want?"
    return MissingError("figure", text, f"Give {listing(flags, 'or')}.")


def _no_axes(why: str) -> MissingError:
    return MissingError(
        "axes",
        f"{why} Two ticks of each axis are needed, with their values.",
        "Give --x-axis and --y-axis as PIXEL:VALUE,PIXEL:VALUE and --curve ARM=X,Y for each arm, "
        "or upload the figure to the page of “nph2ph serve” and click them.",
    )


def _rendered(page: Page, box: Box) -> Picture:
    box = box.within(page.box)
    if min(box.width, box.height) < max(10, box.width / 50, box.height / 50):
        raise Nph2phError("The region is outside the page, or too small. Choose it again.")
    zoom = _SHOWN_PIXELS / max(box.width, box.height)
    return Picture(page.render(box, round(box.width * zoom), round(box.height * zoom)), box)


def _embedded(page: Page, region: Box | None) -> Picture | None:
    """The largest image in the region, in its own pixels. Strips of one image are joined."""
    images: list[tuple[Box, int, int]] = []
    for box, width, height in sorted(page.images, key=lambda image: (image[1], image[0].top)):
        if images and images[-1][1] == width and abs(images[-1][0].bottom - box.top) < 0.5:
            above, _, rows = images.pop()
            box, height = above.joined(box), rows + height
        images.append((box, width, height))
    region = region or page.box

    def area(image: tuple[Box, int, int]) -> float:
        part = image[0].within(region)
        return max(part.width, 0) * max(part.height, 0) * (min(image[1:]) >= 150)

    if not images or area(largest := max(images, key=area)) < 0.04 * region.width * region.height:
        return None
    box, width, height = largest
    picture = Picture(page.render(box, width, height), Box(0, 0, width, height))
    across, down = width / box.width, height / box.height
    left, right = ((x - box.left) * across for x in (region.left, region.right))
    top, bottom = ((y - box.top) * down for y in (region.top, region.bottom))
    return _cropped(picture, Box(left, top, right, bottom))


def _trace(picture: Picture, guidance: Guidance, found: Published) -> None:
    x = found.x = guidance.axis("x_axis") or found.x
    y = found.y = guidance.axis("y_axis") or found.y
    if x is None or y is None:
        raise _no_axes("The figure is an image, whose numbers aren't read.")
    found.percent = found.percent or y.full == 100
    clicks = dict(guidance.by_arm("curve", 2))
    added, erased = guidance.by_arm("add", 2), guidance.by_arm("erase", 4)
    seeds = []
    for arm, (left, top) in clicks.items():
        table = found.tables and found.tables[named(arm, found.tables, "the numbers at risk")]
        seeds.append(
            Seed(
                arm,
                (left, top),
                [(at[0], at[1]) for name, at in added if named(name, clicks, "the curves") == arm],
                [
                    Box.around(*at)
                    for name, at in erased
                    if named(name, clicks, "the curves") == arm
                ],
                float(table.occupied.time[-1]) if table else 0,
            )
        )
    if seeds:
        found.traces = trace_curves(picture, x, y, seeds, found.warnings)
    if len(seeds) < 2:
        raise MissingError(
            "curves",
            "A place on each of the two curves is needed.",
            "Give --curve ARM=X,Y for each.",
        )


def _correct(guidance: Guidance, found: Published) -> None:
    """Erase, and then add, the points that the user wants."""
    traces = {trace.arm: trace for trace in found.traces}
    if len(traces) < len(found.traces):
        raise Nph2phError(
            f"Two curves have one name among {listing(t.arm for t in found.traces)}. Name each after its arm."
        )
    if len(traces) < 2:
        raise Nph2phError(
            f"There is only the curve of {quoted(found.traces[0].arm)}, and a comparison needs two. "
            "Give a file for each arm together, or one table with a column for the arm."
        )

    def values(x: float, y: float) -> tuple[float, float]:
        return (found.x.value(x), found.y.value(y)) if found.x and found.y else (x, y)

    rising = Scale.of(found.traces, False).rising
    for name, (x0, y0, x1, y1) in guidance.by_arm("erase", 4):
        arm = named(name, traces, "the curves")
        traces[arm] = traces[arm].without(Box.around(*values(x0, y0), *values(x1, y1)))
    for name, (x, y) in guidance.by_arm("add", 2):
        arm = named(name, traces, "the curves")
        traces[arm] = traces[arm].through(*values(x, y), rising)
    found.traces = list(traces.values())
