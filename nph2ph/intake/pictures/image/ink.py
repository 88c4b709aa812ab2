"""How much of each pixel is a line of a given colour, whatever band or grid lies behind it."""

from itertools import product

import numpy as np
from scipy import ndimage

from nph2ph_core.arrays import Array

from ..geometry import Box

_FAINT = 14  # of 255: less is noise
_DARKEST_BAND = 120
_HUE_SPREAD = 0.22  # radians
_GAPS = 0.1  # of a rule's length, which labels and curves may hide
_OFF = 2  # pixels by which a marked tick may miss its place
_LUMA = np.array([0.299, 0.587, 0.114])


class Ink:
    """The pixels that are darker than the paper around them. Arrays are indexed [x, y]."""

    def __init__(self, pixels: Array, plot: Box) -> None:
        """Lines that cross all of `plot` are axes or a grid."""
        paper = np.median(pixels[::7, ::7].reshape(-1, 3), axis=0)
        self._negative = paper.mean() < 100
        if self._negative:
            pixels, paper = 255 - pixels, 255 - paper
        # Closing wipes out whatever is narrower than the window, and so leaves the bands.
        window = max(15, round(0.03 * len(pixels))) | 1
        behind = ndimage.grey_closing(pixels, size=(window, window, 1))
        behind = np.maximum(behind, np.maximum(paper - _DARKEST_BAND, 0).astype(np.uint8))
        darker = behind - pixels
        depth = np.maximum(np.maximum(darker[..., 0], darker[..., 1]), darker[..., 2])
        left, top, right, bottom = (max(round(edge), 0) for edge in plot)
        # A grid line reaches back to time 0. A plateau, however long, begins at an event.
        outset = depth[left + _OFF : left + _OFF + max(round(_GAPS * (right - left)), 1)]
        of_rows = np.minimum(_throughout(depth[left : right + 1 : 3]), _throughout(outset))
        of_columns = _throughout(depth[:, top : bottom + 1 : 3].T)
        ruled = np.maximum(of_rows[None, :], of_columns[:, None]).astype(np.float32)
        self.pixels = pixels
        self.depth = np.where(depth > 1.25 * ruled + _FAINT, depth, 0).astype(np.float32)
        # Whatever is dark enough to hide a curve, the axes included.
        self.cover = np.minimum(depth / np.float32(110), 1) * (depth > 50)
        self._where: tuple[Array, ...] = np.nonzero(self.depth)
        self._behind = behind[self._where].astype(np.float32)
        self._darker = darker[self._where].astype(np.float32)
        self._paper = paper
        self._let_through = (self._behind / np.maximum(paper, 1)).min(axis=1, keepdims=True)

    def turn_over(self) -> None:
        """Upside down, so that rising curves fall."""
        self.pixels, self.depth, self.cover = (
            values[:, ::-1] for values in (self.pixels, self.depth, self.cover)
        )
        self._where = (self._where[0], self.depth.shape[1] - 1 - self._where[1])

    def as_printed(self, colour: Array) -> Array:
        return 255 - colour if self._negative else colour

    @property
    def is_paper(self) -> Array:
        return np.asarray((self._paper - self.pixels).max(axis=-1) < _FAINT)

    def is_pale(self, colour: Array) -> bool:
        """Enough to be a band's."""
        return bool(np.max(self._paper - colour) < _DARKEST_BAND)

    def compare(self, colour: Array, other: Array) -> tuple[float, float]:
        """The angle between two colours' hues, and how many times darker the second is."""
        share, angle = _against(self._paper - other, self._paper - colour)
        return float(angle), float(share)

    def share_of(self, colour: Array, rivals: list[Array]) -> Array:
        """From 0 to 1 at each pixel. `rivals` are the colours of the other curves."""
        share, amount = self._amount(colour, rivals)
        # JPEG keeps a thin line's darkness but only half its colour, which is still not grey.
        grey = np.full(3, colour @ _LUMA)
        if self.compare(dull := (colour + grey) / 2, grey)[0] > _HUE_SPREAD:
            amount = np.maximum(amount, self._amount(dull, [*rivals, grey])[1])
        too_dark = 1.9
        for apart, darker in (self.compare(colour, rival) for rival in rivals):
            if apart <= 0.1 and darker > 1.25:
                too_dark = min(too_dark, (1 + darker) / 2)
        result = np.zeros(self.depth.shape, dtype=np.float32)
        result[self._where] = amount
        width, height = self.depth.shape
        if (dark := share > too_dark).any():
            # The soft edge of a black line is as grey as a grey line.
            columns, rows = (index[dark] for index in self._where)
            for dx, dy in product(range(3), repeat=2):
                x = np.clip(columns + dx - 1, 0, width - 1)
                result[x, np.clip(rows + dy - 1, 0, height - 1)] = 0
        return result

    def _amount(self, colour: Array, rivals: list[Array]) -> tuple[Array, Array]:
        """How dark each inked pixel is beside this colour, and how much of it has this hue."""
        share, angle = self._match(colour)
        like = np.exp(-0.5 * (angle / _HUE_SPREAD) ** 2)
        for rival in rivals:
            if (apart := self.compare(colour, rival)[0]) > 0.1:
                like *= np.clip(0.5 + 2.5 * (self._match(rival)[1] - angle) / apart, 0, 1)
        return share, np.clip((share - 0.12) / 0.88, 0, 1) * like

    def _match(self, colour: Array) -> tuple[Array, Array]:
        """As `_against`, for a line over the band at each pixel or under it, whichever fits."""
        over = _against(self._darker, self._behind - colour.astype(np.float32))
        under = _against(
            self._darker, self._let_through * (self._paper - colour).astype(np.float32)
        )
        share, angle = np.where(under[1] < over[1], under, over)
        return share, angle

    def colours_in(self, region: Box, most: int = 4) -> list[Array]:
        """Those at the cores of the lines there, the commonest first."""
        left, top, right, bottom = (max(round(edge), 0) for edge in region)
        box = (slice(left, right), slice(top, bottom))
        depth = self.depth[box]
        is_core = (depth > 50) & (depth >= 0.9 * ndimage.maximum_filter(depth, 3))
        colours, found = self.pixels[box][is_core].astype(float), list[Array]()
        colours = colours[:: len(colours) // 400 + 1]
        least = max(4, 0.015 * len(colours))
        while len(colours) >= least and len(found) < most:
            darker = self._paper - colours
            share, angle = _against(darker[None], darker[:, None])
            alike = (angle < 0.15) & (share > 0.75) & (share < 1.15)
            group = alike[alike.sum(axis=1).argmax()]
            if group.sum() < least:
                break
            found.append(np.median(colours[group], axis=0))
            colours = colours[~group]
        return found

    def colour_along(self, x: Array, y: Array) -> Array:
        """The colour at the core of the line that these pixels follow, its marks aside."""
        rows = np.clip(y[:, None] + np.arange(-1, 2), 0, self.depth.shape[1] - 1)
        y = rows[np.arange(len(x)), self.depth[x[:, None], rows].argmax(axis=1)]
        depth = self.depth[x, y]
        inked = depth >= 0.4 * np.quantile(depth, 0.8)
        colours = self.pixels[x[inked], y[inked]].astype(float)
        darker = self._paper - colours
        hues = darker / np.maximum(np.linalg.norm(darker, axis=1, keepdims=True), 1)
        angle = _against(darker, np.median(hues, axis=0))[1]
        colours = colours[angle <= max(0.12, np.median(angle))]
        ordered = colours[np.argsort(-colours.sum(axis=1))]
        return np.asarray(
            ordered[int(0.7 * len(ordered)) : int(0.9 * len(ordered)) + 1].mean(axis=0)
        )


def _throughout(depth: Array) -> Array:
    """The ink that nearly all of the first axis has."""
    if not len(depth):
        return np.zeros(depth.shape[1])
    return np.asarray(np.quantile(depth, _GAPS, axis=0, method="lower"))


def _against(darker: Array, wanted: Array) -> tuple[Array, Array]:
    """How much of `wanted` is in `darker`, and the angle between them."""
    along, square = np.vecdot(darker, wanted), np.maximum(np.vecdot(wanted, wanted), 1e-6)
    cosine = along / np.sqrt(square * np.maximum(np.vecdot(darker, darker), 1e-6))
    return along / square, np.arccos(np.clip(cosine, -1, 1))
