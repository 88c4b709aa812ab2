"""Rebuilt curves in the places of the figure that they came from."""

import io

import numpy as np
from PIL import Image, ImageDraw

from nph2ph_core.arrays import Array
from nph2ph_core.reconstruction.patients import RebuiltArm

from .geometry import Axis
from .picture import Picture
from .rebuilding import Reconstruction
from .traces import Scale

COLOURS = ("#e6007e", "#00a13a", "#e07000", "#007bd9")  # unlike those that journals print


def rebuilt_line(arm: RebuiltArm, scale: Scale) -> Array:
    """The patients' Kaplan-Meier curve, as times and printed levels."""
    exits = arm.exits
    times = np.append(0.0, np.unique(exits.events))
    levels = np.append(1.0, exits.survival_at(times[1:]))
    end = np.append(exits.events, exits.censored).max()
    steps = np.append(np.repeat(times, 2)[1:], end), scale.printed(np.repeat(levels, 2))
    return np.column_stack(steps)


def overlay_png(picture: Picture, x: Axis, y: Axis, result: Reconstruction) -> bytes:
    enlarged = max(1, round(1600 / picture.image.width))
    image = picture.image.resize((enlarged * picture.image.width, enlarged * picture.image.height))
    image = Image.blend(image, Image.new("RGB", image.size, "white"), 0.35)
    for arm, colour in zip(result.arms.values(), COLOURS, strict=False):
        time, level = rebuilt_line(arm, result.scale).T
        places = np.column_stack([x.place(time), y.place(level)]) - picture.box[:2]
        pixels = places * picture.zoom * enlarged - 0.5
        ImageDraw.Draw(image).line(pixels.round().ravel().tolist(), colour, 2)
    content = io.BytesIO()
    image.save(content, "PNG")
    return content.getvalue()
