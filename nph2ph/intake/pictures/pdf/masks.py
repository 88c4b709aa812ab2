"""The size of images' masks, which PDFium decodes but doesn't tell.

A stream's dictionary is never compressed, so it can be read from the file's own bytes.
"""

import re

Size = tuple[int, int]
_IMAGE = re.compile(rb"/Subtype\s*/Image\b")
_OBJECT = re.compile(rb"(\d{1,9})\s+\d{1,5}\s+obj\b")
_PLAIN_NUMBER = re.compile(rb"(?<!\d)(\d{1,9}) 0 obj\s*(\d{1,9})\s*endobj")
_MASK = re.compile(rb"/S?Mask\s+(\d{1,9})\s+\d+\s+R")
_REACH = 2000  # bytes of a dictionary on either side of its type


def mask_pixels(data: bytes) -> dict[Size, int]:
    """For each size of image that has a mask, the pixels of the largest one."""
    if not _MASK.search(data):
        return {}
    numbers = dict(_PLAIN_NUMBER.findall(data))

    def side(name: bytes, entries: bytes) -> int:
        found = re.search(rb"/%b\s+(\d{1,9})(\s+\d+\s+R)?" % name, entries)
        return int(numbers.get(found[1], 0) if found[2] else found[1]) if found else 0

    sizes: dict[bytes, Size] = {}
    masked: list[tuple[Size, bytes]] = []
    for image in _IMAGE.finditer(data):
        heads = list(_OBJECT.finditer(data, max(image.start() - _REACH, 0), image.start()))
        if heads:
            entries = data[heads[-1].end() : image.end() + _REACH].partition(b"stream")[0]
            size = sizes[heads[-1][1]] = side(b"Width", entries), side(b"Height", entries)
            masked += [(size, mask) for mask in _MASK.findall(entries)]
    pixels: dict[Size, int] = {}
    for size, mask in masked:
        width, height = sizes.get(mask, (0, 0))
        pixels[size] = max(pixels.get(size, 0), width * height)
    return pixels
