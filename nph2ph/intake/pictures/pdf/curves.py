"""Which of a plot's lines are arms that a reader sees: no hidden ink, limits or fitted curves."""

import numpy as np

from nph2ph_core.arrays import Array

from ..picture import Picture
from .lines import StepLine
from .page import Page
from .paths import same_colour

_CONTRAST = 18  # of 255
_COVERED = 10.0  # points without ink at a line's end, which no dash leaves


def inked(picture: Picture, places: Array, reach: int = 2) -> Array:
    """Whether there is ink within `reach` pixels of each place."""
    pixels = np.asarray(picture.image.convert("L"))
    x, y = ((places - picture.box[:2]) * picture.zoom).astype(np.intp).T
    near = np.arange(-reach, reach + 1)
    rows = np.clip(y[:, None, None] + near[:, None], 0, pixels.shape[0] - 1)
    columns = np.clip(x[:, None, None] + near, 0, pixels.shape[1] - 1)
    around = pixels[rows, columns].reshape(len(places), -1)
    return np.asarray((np.ptp(around, axis=1) > _CONTRAST) | (around.min(axis=1) < 170))


def as_seen(page: Page, line: StepLine) -> StepLine | None:
    """Checked against the rendered page: a mask or a shape on top may hide its end, or all of it."""
    x = np.linspace(line.box.left, line.box.right, 300)
    seen = inked(page.glance, np.column_stack([x, line.height_at(x)]))
    if not seen.any() or (
        seen.mean() < 0.98 and not page.shows([part.item for part in line.parts])
    ):
        return None
    end = x[np.flatnonzero(seen)[-1]]
    return line if line.box.right - end < _COVERED else line.until(end)


def arms_among(lines: list[StepLine], rows: int) -> list[StepLine]:
    """Without what goes with an arm: its fitted curve, or its confidence limits."""
    if len(lines) <= rows:
        return lines
    stepped = [line for line in lines if line.is_stepped]
    if len(stepped) > 1:
        lines = [line for line in lines if line.is_stepped or not _is_fitted(line, stepped)]
    if len(lines) < max(4, rows + 1):
        return lines
    ink = sorted(map(_ink, lines), reverse=True)
    if rows > 1 and ink[rows - 1] > 1.5 * ink[rows]:
        return [line for line in lines if _ink(line) > ink[rows]]
    families = [
        [other for other in lines if same_colour(line.style.colour, other.style.colour)]
        for line in lines
    ]
    solid = [line for line in lines if not line.dashed]
    single = [line for line in lines if sum(line.style == o.style for o in lines) == 1]
    for kept in (single, solid):
        if len(kept) > 1 and len(lines) == 3 * len(kept):
            return kept
    if all(len(family) == 2 == 2 * len(set(family) & set(solid)) for family in families):
        return solid
    if all(len(family) == 3 for family in families):
        x = np.linspace(lines[0].box.left, min(line.box.right for line in lines), 20)
        middles = [sorted(f, key=lambda line: line.height_at(x).sum())[1] for f in families]
        return [line for line in lines if line in middles]
    return lines


def _ink(line: StepLine) -> float:
    """Limits are drawn thinner, paler or in dashes."""
    return line.style.width * (255 - min(line.style.colour)) / (2 if line.dashed else 1)


def _is_fitted(line: StepLine, stepped: list[StepLine]) -> bool:
    """A smooth line in an arm's colour, or one that hugs an arm and is no bolder."""
    return any(
        same_colour(line.style.colour, arm.style.colour)
        or (line.apart_from(arm) < 0.06 * arm.box.height and _ink(line) <= _ink(arm))
        for arm in stepped
    )
