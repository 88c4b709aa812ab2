"""A figure prints each digit many times in one font, so a misread one looks like its true kind."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from string import digits
from typing import NamedTuple

import numpy as np
from PIL import Image
from scipy import ndimage

from nph2ph_core.arrays import Array

from .blots import Blots, Line

_SIDE = 16  # pixels of the square in which digits are compared
_ALIKE = 0.9  # correlation: two prints of one digit have more, and most other pairs less
_NEARER = 0.03  # by so much, another digit casts doubt: more than two prints of one digit differ
_FAR_NEARER = 0.2  # by so much, it is that other digit: as a 1 beside a 4, and no 3 beside an 8
_SAME = 0.96  # enough to doubt a digit that the figure has too seldom to compare
_OTHER_FONT = 0.14  # between the logarithms of two heights: more than a pixel in eight


class Look(NamedTuple):
    """What a number's digits look like."""

    text: str
    is_clear: bool  # each has close likenesses, and none is nearly as like another digit


def looks_of(blots: Blots, numbers: Sequence[tuple[Line, str]]) -> Iterator[tuple[int, Look]]:
    """For those of the numbers whose digits don't touch. A letter in one may be a digit too."""
    owners, places, shapes, heights = [], [], [], []
    for owner, (line, text) in enumerate(numbers):
        at = [place for place, letter in enumerate(text) if letter not in ".,"]
        if len(at) == line.is_tall.sum():
            each = line.cut(list(range(1, len(line.blots))))
            for place, one in zip(at, np.flatnonzero(line.is_tall), strict=True):
                if text[place].isalnum():
                    owners.append(owner)
                    places.append(place)
                    shapes.append(_shape(blots.alone(each[one])))
                    heights.append(each[one].box.height)
    if not shapes:
        return
    read = np.array([numbers[owner][1][place] for owner, place in zip(owners, places, strict=True)])
    alike = np.array(shapes) @ np.transpose(shapes)
    alike[np.abs(np.log(np.divide.outer(heights, heights))) > _OTHER_FONT] = -1
    np.fill_diagonal(alike, -1)
    # To the second likest of each digit, since one other may be misread in the same way.
    padded = (np.pad(alike[:, read == d], ((0, 0), (2, 0)), constant_values=-1) for d in digits)
    scores = np.transpose([np.sort(kind, axis=1)[:, -2] for kind in padded])
    for owner, indices in groupby(range(len(owners)), key=owners.__getitem__):
        letters, is_clear = list(numbers[owner][1]), True
        for index in indices:
            letter, best = str(read[index]), int(scores[index].argmax())
            own, top = scores[index, int(letter)] if letter.isdigit() else -1, scores[index, best]
            if top > (max(_ALIKE, own + _NEARER) if own > 0 else _SAME):
                letters[places[index]] = digits[best]
                is_clear &= top > own + _FAR_NEARER and (own > 0 or not letter.isdigit())
            else:
                is_clear &= own == top > _ALIKE
        yield owner, Look("".join(letters), bool(is_clear))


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
    shape = np.asarray(square).ravel()
    shape = shape - shape.mean()
    return np.asarray(shape / max(float(np.linalg.norm(shape)), 1e-6))
