"""An arm's name as pixels, to paste on a published figure."""

import io

from PIL import Image

_WIDEST = 20  # times the size of the letters


def name_tag(name: str, colour: str, pixels: float) -> Image.Image:
    from matplotlib.figure import Figure  # slow to import

    from .lettering import families_for, literal

    figure, content = Figure(dpi=72), io.BytesIO()  # a point is a pixel
    text = literal(name, _WIDEST * pixels, pixels, any_glyph=False)
    figure.text(0, 0, text, color=colour, size=pixels, family=families_for(name))
    figure.savefig(content, format="png", dpi=72, bbox_inches="tight", pad_inches=pixels / 400)
    return Image.open(content).convert("RGB")
