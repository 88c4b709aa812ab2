"""A figure as pixels."""

import io
import warnings
from dataclasses import dataclass

from PIL import Image, ImageOps

from nph2ph.intake import limits
from nph2ph_core.errors import Nph2phError

from .geometry import Box

_FORMATS = ("PNG", "JPEG", "GIF", "WEBP", "TIFF", "BMP")
_SIGNATURES = (b"\x89PNG", b"\xff\xd8\xff", b"GIF8", b"II*\0", b"MM\0*")


@dataclass(frozen=True, eq=False)
class Picture:
    image: Image.Image  # RGB
    box: Box  # the places that it shows

    @property
    def zoom(self) -> tuple[float, float]:
        """Pixels for each unit of place, across and down."""
        return self.image.width / self.box.width, self.image.height / self.box.height

    def part(self, box: Box, most: int) -> "Picture":
        """What lies in `box`, in no more than `most` pixels a side."""
        box, (across, down) = box.within(self.box), self.zoom
        left, right = (round((x - self.box.left) * across) for x in (box.left, box.right))
        top, bottom = (round((y - self.box.top) * down) for y in (box.top, box.bottom))
        if min(right - left, bottom - top) < 30:
            raise Nph2phError(
                "The plot would lie outside the picture, or be too small to read. Check the "
                "region, and the places and values of the axes' ticks."
            )
        image = self.image.crop((left, top, right, bottom))
        if (shrink := max(image.size) / most) > 1:
            size = (max(round(image.width / shrink), 1), max(round(image.height / shrink), 1))
            image = image.resize(size, Image.Resampling.HAMMING)
        x, y = self.box[:2]
        shown = Box(x + left / across, y + top / down, x + right / across, y + bottom / down)
        return Picture(image, shown)


def is_pdf(data: bytes) -> bool:
    return b"%PDF-" in data[:1024]


def is_image(data: bytes) -> bool:
    bitmap = data.startswith(b"BM") and data[6:10] == bytes(4)
    return data.startswith(_SIGNATURES) or data[8:15] == b"WEBPVP8" or bitmap


def open_image(data: bytes, quarters: int = 0) -> Picture:
    """Turned clockwise by so many quarters."""
    try:
        with warnings.catch_warnings(action="ignore"):  # about metadata, and Pillow's own limit
            image: Image.Image = Image.open(io.BytesIO(data), formats=_FORMATS)
            limits.PIXELS.check(image.width * image.height)
            image = _on_white(ImageOps.exif_transpose(image))
    except Nph2phError:
        raise
    except Image.DecompressionBombError as error:
        raise Nph2phError(limits.PIXELS.refusal) from error
    except (OSError, ValueError, SyntaxError, EOFError) as error:
        raise Nph2phError(
            "The image can't be opened: it is damaged or cut short. Save it again as PNG, or take "
            "a screenshot of it."
        ) from error
    image = image.rotate(-90 * quarters, expand=True) if quarters else image
    return Picture(image, Box(0, 0, *image.size))


def _on_white(image: Image.Image) -> Image.Image:
    if image.mode.startswith("I"):  # 16 bits of grey
        image = image.convert("I").point(lambda level: level * (1 / 257)).convert("L")
    if not image.has_transparency_data:
        return image.convert("RGB")
    paper, image = Image.new("RGB", image.size, "white"), image.convert("RGBA")
    paper.paste(image, mask=image)
    return paper
