"""From a file of any kind to printed curves: a PDF's paths, a picture's pixels, or points."""

from collections.abc import Sequence

from nph2ph.intake.choices import listing, quoted
from nph2ph_core.errors import Nph2phError

from .geometry import Box
from .guidance import Guidance
from .picture import is_image, is_pdf, open_image
from .published import Published
from .tables.points import read_points
from .traces import Scale, named

File = tuple[str, bytes]


def read_source(files: Sequence[File], guidance: Guidance, found: Published) -> None:
    """Fills `found`, whose tables and unit stay if it has any."""
    # Imported here, since the server needs this module and none of the readers' libraries.
    from .pdf.reading import read_pdf
    from .pdf.recognised.reading import read_picture

    data = files[0][1]
    if len(files) > 1 and any(is_pdf(content) or is_image(content) for _, content in files):
        raise Nph2phError("Give one figure at a time, or else files of digitized points alone.")
    if is_image(data):
        whole = open_image(data, guidance.quarters)
        picture = whole.part(guidance.box, 10_000) if guidance.box else whole
        found.kind, found.picture = "image", whole if found.shows == "page" else picture
        found.extent = found.frame = whole.box
        read_picture(picture, guidance, found)
    elif is_pdf(data):
        read_pdf(data, guidance, found)
    else:
        for name, content in files:
            traces, unit = read_points(name, content)
            found.traces += traces
            found.unit = found.unit or unit
    if len({trace.arm for trace in found.traces}) < len(found.traces):
        raise Nph2phError(
            f"Two curves have one name among {listing(t.arm for t in found.traces)}. Name each after its arm."
        )
    if len(found.traces) < 2:
        raise Nph2phError(
            f"There is only the curve of {quoted(found.traces[0].arm)}, and a comparison needs two. "
            "Give a file for each arm together, or one table with a column for the arm."
        )


def correct(guidance: Guidance, found: Published) -> None:
    """Erase, and then add, the points that the user wants."""
    traces = {trace.arm: trace for trace in found.traces}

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
