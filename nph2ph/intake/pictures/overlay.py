"""Rebuilt curves and their names, in the places of the figure that they came from."""

import io
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageChops, ImageDraw

from nph2ph_core.arrays import Array
from nph2ph_core.reconstruction.patients import RebuiltArm

from .geometry import Axis, Box
from .picture import Picture
from .rebuilding import Reconstruction
from .traces import Scale

COLOURS = ("#e6007e", "#00a13a", "#e07000", "#007bd9")  # unlike those that journals print
Lettering = Callable[[str, str, float], Image.Image]  # of a text, its colour and its size in pixels


class NamePlace(NamedTuple):
    """A point of a curve, and the corner of it in which the name goes."""

    time: float
    level: float
    above: bool
    leftwards: bool


def rebuilt_line(arm: RebuiltArm, scale: Scale) -> Array:
    """The patients' Kaplan-Meier curve, as times and printed levels."""
    exits = arm.exits
    times = np.append(0.0, np.unique(exits.events))
    levels = np.append(1.0, exits.survival_at(times[1:]))
    end = np.append(exits.events, exits.censored).max()
    steps = np.append(np.repeat(times, 2)[1:], end), scale.printed(np.repeat(levels, 2))
    return np.column_stack(steps)


def name_places(
    lines: Sequence[Array], ink: Callable[[NamePlace], float] = lambda _: 0
) -> list[NamePlace]:
    """Where the curves are well apart, on their outer sides, and over as little `ink` as can be."""
    lines = [line[np.argsort(line[:, 0], kind="stable")] for line in lines]
    times = np.linspace(0.25, 0.85, 25) * min(line[-1, 0] for line in lines)
    levels = np.array([np.interp(times, *line.T) for line in lines])
    gaps = np.diff(np.sort(levels, axis=0), axis=0).min(axis=0, initial=np.inf)
    rising = bool(sum(line[-1, 1] - line[0, 1] for line in lines) > 0)

    def places(index: int) -> list[NamePlace]:
        above = (np.arange(len(lines)) != levels[:, index].argmin()).tolist()
        return [
            NamePlace(float(times[index]), level, up, up == rising)
            for level, up in zip(levels[:, index].tolist(), above, strict=True)
        ]

    apart = [index for index in np.argsort(-gaps).tolist() if gaps[index] >= 0.4 * gaps.max()]
    return min(map(places, apart), key=lambda some: round(sum(map(ink, some)), 2))


def ink_at(picture: Picture, x: Axis, y: Axis) -> Callable[[NamePlace], float]:
    """The share of a name's room that is printed on. The figure's own names must stay legible."""
    size = max(picture.image.size) / 60

    def ink(at: NamePlace) -> float:
        place = np.subtract((x.place(at.time), y.place(at.level)), picture.box[:2]) * picture.zoom
        way = size * np.where([at.leftwards, at.above], -1, 1)
        room = Box.around(*(place + way * (0.5, 0.8)), *(place + way * (9, 3)))
        grey = np.asarray(picture.image.crop(room).convert("L"))  # black beyond the edge
        return float(np.mean(grey < 160)) if grey.size else 0

    return ink


def overlay_png(
    picture: Picture, x: Axis, y: Axis, result: Reconstruction, lettering: Lettering
) -> bytes:
    enlarged = max(1, round(1600 / picture.image.width))
    image = picture.image.resize((enlarged * picture.image.width, enlarged * picture.image.height))
    image = Image.blend(image, Image.new("RGB", image.size, "white"), 0.35)
    pen, size = ImageDraw.Draw(image), max(image.size) / 60

    def pixels(points: Array) -> list[int]:
        places = np.column_stack([x.place(points[:, 0]), y.place(points[:, 1])]) - picture.box[:2]
        return list(map(round, (places * picture.zoom * enlarged - 0.5).ravel().tolist()))

    lines = [rebuilt_line(arm, result.scale) for arm in result.arms.values()]
    for line, colour in zip(lines, COLOURS, strict=False):
        pen.line(pixels(line), colour, 2)
    places = name_places(lines, ink_at(picture, x, y))
    for name, at, colour in zip(result.arms, places, COLOURS, strict=False):
        label, (across, down) = lettering(name, colour, size), pixels(np.array([at[:2]]))
        end = (across + (-size if at.leftwards else size), down + (-size if at.above else size))
        pen.line([(across, down), end], colour, 2)
        pen.circle((across, down), size / 6, colour)
        left = end[0] - label.width if at.leftwards else end[0]
        top = end[1] - label.height if at.above else end[1]
        corner = np.clip((left, top), 0, np.subtract(image.size, label.size).clip(0))
        left, top = corner.round().astype(int).tolist()
        under = image.crop((left, top, left + label.width, top + label.height))
        image.paste(ImageChops.multiply(under, label), (left, top))  # which hides nothing
    content = io.BytesIO()
    image.save(content, "PNG")
    return content.getvalue()
