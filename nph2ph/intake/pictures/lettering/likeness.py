"""A figure prints each digit many times in one font, so a misread one looks like its true kind."""

from collections.abc import Iterator, Sequence

import numpy as np
from PIL import Image
from scipy import ndimage

from nph2ph_core.arrays import Array

from .blots import Blots, Line

_SIDE = 16  # pixels of the square in which digits are compared
_ALIKE = 0.9  # correlation: two prints of one digit have more, and most other pairs less
_NEARER = 0.03  # by so much, another digit casts doubt: more than two prints of one digit differ
_FAR_NEARER = 0.2  # by so much, it is that other digit: as a 1 beside a 4, and no 3 beside an 8
_WITNESSES = 2


def unlike_their_kind(
    blots: Blots, numbers: Sequence[tuple[Line, str]]
) -> Iterator[tuple[int, str, bool]]:
    """Which of the numbers look like another, that other, and whether it clearly is that."""
    owners, places, digits, shapes, heights = [], [], [], [], []
    for owner, (line, text) in enumerate(numbers):
        at = [place for place, letter in enumerate(text) if letter not in ".,"]
        if len(at) == line.is_tall.sum():  # no two touch
            each = line.cut(list(range(1, len(line.blots))))
            for place, one in zip(at, np.flatnonzero(line.is_tall), strict=True):
                if text[place].isdigit():
                    owners.append(owner)
                    places.append(place)
                    digits.append(text[place])
                    shapes.append(_shape(blots.alone(each[one])))
                    heights.append(each[one].box.height)
    if not shapes:
        return
    alike = np.array(shapes) @ np.transpose(shapes)
    alike[np.abs(np.log(np.divide.outer(heights, heights))) > np.log(1.15)] = -1  # another font
    np.fill_diagonal(alike, -1)
    kinds = sorted(set(digits))
    by_kind = [np.sort(alike[:, np.equal(digits, kind)], axis=1)[:, ::-1] for kind in kinds]
    for index, (owner, place, digit) in enumerate(zip(owners, places, digits, strict=True)):
        # The second likest, since one other may be misread in the same way.
        scores = [kind[index, :_WITNESSES].min() if kind.shape[1] > 1 else -1 for kind in by_kind]
        own, best = scores[kinds.index(digit)], int(np.argmax(scores))
        is_rare = own < 0  # it can then only be shown to be another by a near-perfect match
        if scores[best] > max(_ALIKE + 2 * _NEARER * is_rare, own + _NEARER):
            text = numbers[owner][1]
            other = f"{text[:place]}{kinds[best]}{text[place + 1 :]}"
            yield owner, other, not is_rare and scores[best] > own + _FAR_NEARER


def _shape(ink: Array) -> Array:
    """Scaled by its height alone, and centred on its weight, which pixels' edges don't shift."""
    step = len(ink) / (_SIDE - 2)
    down, across = ndimage.center_of_mass(ink)
    left, top = (middle + 0.5 - step * _SIDE / 2 for middle in (across, down))
    blurred = Image.fromarray(ndimage.gaussian_filter(ink.astype(np.float32), 0.4 * step))
    square = blurred.transform(
        (_SIDE, _SIDE),
        Image.Transform.AFFINE,
        (step, 0, left, 0, step, top),
        Image.Resampling.BILINEAR,
    )
    shape = np.ravel(square) - np.mean(square)
    return np.asarray(shape / max(float(np.linalg.norm(shape)), 1e-6))
