"""One-page PDFs of a known trial, written operator by operator. Places count from the bottom left."""

from itertools import pairwise

import numpy as np

from benchmarks import drawings
from nph2ph_core.trial import Trial

WIDTH, HEIGHT = 595, 842
LEFT, BOTTOM, ACROSS, UP = 170, 420, 300, 200  # the plot
COLOURS = ("0.8 0.1 0.1", "0.1 0.3 0.7")
STROKES = (
    "one path",
    "reversed",
    "in pieces",
    "doubled back",
    "dashed in pieces",
    "filled outline",
)
PROSE = (
    "patients in the Placebo group were seen every 12 weeks for 2 years",
    "and those achieving a response with Drug stopped after 28 days, as",
    "Drug was compared with Placebo in 14 centres (weeks 6, 12 and 24)",
)


def document(content):
    """`/OC /Hidden BDC ... EMC` is a layer that is switched off."""
    objects = [
        "<</Type/Catalog/Pages 2 0 R/OCProperties<</OCGs[6 0 R]/D<</OFF[6 0 R]>>>>>>",
        "<</Type/Pages/Kids[3 0 R]/Count 1>>",
        f"<</Type/Page/Parent 2 0 R/MediaBox[0 0 {WIDTH} {HEIGHT}]/Contents 4 0 R"
        "/Resources<</Font<</F 5 0 R>>/Properties<</Hidden 6 0 R>>>>>>",
        f"<</Length {len(content)}>>\nstream\n{content}\nendstream",
        "<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>",
        "<</Type/OCG/Name(Draft)>>",
    ]
    body, offsets = "%PDF-1.5\n", ""
    for number, each in enumerate(objects, 1):
        offsets += f"{len(body):010} 00000 n \n"
        body += f"{number} 0 obj\n{each}\nendobj\n"
    table = f"xref\n0 7\n0000000000 65535 f \n{offsets}"
    return f"{body}{table}trailer\n<</Size 7/Root 1 0 R>>\nstartxref\n{len(body)}\n%%EOF".encode()


def text(x, y, words, size=8):
    return f"BT 0 g /F {size} Tf {x:.2f} {y:.2f} Td ({words}) Tj ET"


def centred(x, y, number):
    return text(x - 2.22 * len(str(number)), y, number)  # Helvetica's digits are 0.556 wide


def path(points):
    return " ".join(f"{x:.3f} {y:.3f} {'l' if i else 'm'}" for i, (x, y) in enumerate(points))


def line(points, colour="0 0 0", width=0.6):
    return f"{colour} RG {width} w {path(points)} S"


def corners(trial, end):
    """Each arm's Kaplan-Meier curve by lifelines, on a time axis that ends at `end`."""
    curves = []
    for fit in drawings.fitted(trial):
        time, level = fit.timeline, fit.survival_function_.to_numpy()[:, 0]
        kept = np.append(True, np.diff(level) < 0)
        x, y = np.append(np.repeat(time[kept], 2)[1:], time[-1]), np.repeat(level[kept], 2)
        curves.append(np.column_stack([LEFT + ACROSS * x / end, BOTTOM + UP * y]))
    return curves


def stroked(points, how, colour):
    """The operators of each separate piece."""
    if how == "filled outline":
        outline = np.vstack([points + 0.5, points[::-1] - 0.5])
        return [f"{colour} rg {path(outline)} h f"]
    if how == "in pieces":
        pieces = [points[start : start + 8] for start in range(0, len(points) - 1, 7)]
    elif how == "dashed in pieces":
        along = np.append(0, np.abs(np.diff(points, axis=0)).sum(axis=1).cumsum())
        pieces = []
        for start, after in pairwise([*np.arange(0, along[-1], 6), along[-1] + 2]):
            at = [start, *along[(along > start) & (along < after - 2)], after - 2]
            pieces.append(np.column_stack([np.interp(at, along, side) for side in points.T]))
    else:
        back = points[::-1]
        whole = {
            "one path": points,
            "reversed": back,
            "doubled back": np.vstack([points, back[1:]]),
        }
        pieces = [whole[how]]
    return [line(piece, colour, 1) for piece in pieces]


def axes_and_table(trial, end):
    parts = [
        line([(LEFT, BOTTOM + UP), (LEFT, BOTTOM)]),
        line([(LEFT, BOTTOM), (LEFT + ACROSS, BOTTOM)]),
    ]
    for level in np.linspace(0, 1, 6):
        y = BOTTOM + UP * level
        parts += [line([(LEFT - 3, y), (LEFT, y)]), text(LEFT - 17, y - 2.8, f"{level:.1f}")]
    for time in range(0, end + 1, 6):
        x = LEFT + ACROSS * time / end
        parts += [line([(x, BOTTOM - 3), (x, BOTTOM)]), centred(x, BOTTOM - 13, time)]
        for row, rows in enumerate((~trial.arm, trial.arm)):
            parts.append(centred(x, BOTTOM - 52 - 11 * row, np.sum(trial.time[rows] >= time)))
    parts += [text(LEFT - 55, BOTTOM - 52 - 11 * i, arm) for i, arm in enumerate(drawings.ARMS)]
    return [
        *parts,
        text(LEFT - 55, BOTTOM - 40, "No. at risk"),
        text(LEFT + 100, BOTTOM - 26, "Months since randomisation"),
    ]


def legend(order):
    parts = []
    for row, arm in enumerate(order):
        x, y = LEFT + ACROSS - 70, BOTTOM + UP - 10 - 12 * row
        parts += [
            line([(x, y), (x + 18, y)], COLOURS[arm], 1),
            text(x + 23, y - 2.8, drawings.ARMS[arm]),
        ]
    return parts


def unnamed(trial):
    """No legend, and two curves that meet at each time of the table: either row fits either curve."""
    whole, part = np.divmod(trial.time[~trial.arm], 6)
    time = np.concatenate(
        [whole * 6 + 6 * (0.02 + 0.96 * (part / 6) ** power) for power in (2, 0.5)]
    )
    twins = Trial(time, np.tile(trial.event[~trial.arm], 2), np.repeat([0, 1], len(part)))
    curves = (line(points, c, 1) for points, c in zip(corners(twins, 48), COLOURS, strict=True))
    return document("\n".join([*axes_and_table(twins, 48), *curves]))


def prose(rng):
    """Above the panel, below it, and in a narrow column on its right."""
    parts = []
    for row in range(8):
        above, below, beside = rng.choice(PROSE, 3)
        parts += [
            text(LEFT - 55, BOTTOM + UP + 22 + 11 * row, above, 9),
            text(LEFT - 55, BOTTOM - 85 - 11 * row, below, 9),
            text(LEFT + ACROSS + 18, BOTTOM + 20 + 11 * row, " ".join(beside.split()[:4]), 9),
        ]
    return parts
