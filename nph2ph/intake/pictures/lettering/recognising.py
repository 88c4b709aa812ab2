"""The words of a picture, each with its place and with how far it can be trusted."""

import hashlib
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from PIL import Image, ImageOps

from ..geometry import Box
from .blots import LETTER_GAP, Blots, Line
from .engine import Character, read_line
from .likeness import Look, looks_of
from .strokes import Mark, keys_beside, ticks_at

_HEIGHTS = (30, 22, 40)  # pixels to which a digit is scaled, for a first reading and for others
_MARGIN = 12  # pixels of paper around a line, once it is scaled
_SURE, _LEGIBLE = 95, 75  # of Tesseract's 100: a number that needs no second reading, and a word
_CLEAR_DIGIT = 11  # pixels high: under it Tesseract slips though it is sure
_MOST_WORK = 4000  # in letters' widths, with three more for each word: about six full panels
_POINT_ROOM = 0.22  # of a digit's height: no decimal mark fits into a narrower gap
_DIGITS = "0123456789.,()%"
_LIKE_DIGITS = re.compile(r"[\dOoQDlI|iSsBZzgGT.,·:;%()\[\]{}°'‘’\"-]+")
_NUMBER = re.compile(r"(\d*[.,])?\d+%?|(\d[\d,]*)?\([\d.,%]+\)|\d{1,3}(,\d{3})+")


@dataclass(frozen=True)
class Recognised:
    text: str
    box: Box
    base: float
    height: float  # of its line's digits and capitals
    upright: bool
    colour: tuple[int, ...]
    others: tuple[str, ...] = ()  # what else it was read as
    is_sure: bool = True


@dataclass(frozen=True)
class Lettering:
    """In a picture's pixels."""

    words: list[Recognised]
    marks: list[Mark]  # ticks, and legends' keys
    unread: list[Box]

    @cached_property
    def usual(self) -> float:
        """The height of most of its letters."""
        heights = [word.height for word in self.words for _ in word.text]
        return float(np.median(heights or [_CLEAR_DIGIT]))


_last: dict[bytes, Lettering] = {}


def lettering_of(image: Image.Image) -> Lettering:
    """The page asks again after every click, so the last answer is kept, without its picture."""
    key = hashlib.sha256(b"%d " % image.width + image.tobytes()).digest()
    if (lettering := _last.get(key)) is None:
        lettering = _recognise(Blots(image))
        _last.clear()
        _last[key] = lettering
    return lettering


def _recognise(blots: Blots) -> Lettering:
    words, parts, unread, work = list[Recognised](), list[Line](), [], 0.0
    # Numbers are short and prose is long, so prose is what the limit leaves out.
    for line in sorted(blots.lines(), key=lambda line: line.box.width / line.height):
        is_read = work < _MOST_WORK and not blots.are_bars(line)
        for part, word in _words_of(blots, line) if is_read else [(line, None)]:
            readings = 1 if word and word.is_sure else 1 + len(_HEIGHTS)
            work += is_read * readings * (3 + part.box.width / line.height)
            if word:
                words.append(word)
                parts.append(part)
            else:
                unread.append(blots.place_of(part))
    short = [at for at, w in enumerate(words) if _NUMBER.fullmatch(w.text) or len(w.text) == 1]
    for at, look in looks_of(blots, [(parts[at], words[at].text) for at in short]):
        words[short[at]] = _judged(words[short[at]], look)
    lettered = [blot for part in parts for blot in part.blots.tolist()]
    level = [word for word in words if not word.upright]
    keys = keys_beside(blots, lettered, [(word.box, word.height) for word in level])
    numbers = [(word.box, word.height) for word in words if _NUMBER.fullmatch(word.text)]
    return Lettering(words, [*ticks_at(blots, lettered, numbers), *keys], unread)


def _judged(word: Recognised, look: Look) -> Recognised:
    """Its likeness to the figure's other digits is evidence that owes nothing to this reading."""
    if _count(look.text) == _count(word.text):
        return replace(word, is_sure=word.is_sure or (look.is_clear and not word.others))
    if look.is_clear and set(word.others) <= {look.text}:
        return replace(word, text=look.text, others=(), is_sure=True)
    return replace(word, others=tuple(dict.fromkeys([*word.others, look.text])), is_sure=False)


def _read(blots: Blots, line: Line, height: float, to: int, only: str = "") -> list[Character]:
    """With places along the line."""
    ink, scale = blots.alone(line), to / height
    image = Image.fromarray((255 - 255 * ink).astype(np.uint8))
    size = max(round(image.width * scale), 1), max(round(image.height * scale), 1)
    image = ImageOps.expand(image.resize(size, Image.Resampling.BICUBIC), _MARGIN, 255)

    def place(x: float) -> float:
        return line.box.left - 1 + (x - _MARGIN) / scale

    return [c._replace(left=place(c.left), right=place(c.right)) for c in read_line(image, only)]


def _words_of(blots: Blots, line: Line) -> Iterator[tuple[Line, Recognised | None]]:
    height = line.height
    characters = _read(blots, line, height, _HEIGHTS[0])
    whole = "".join(character.text for character in characters)
    is_text = bool(re.search(r"[^\W\d]{2}", whole)) and not _LIKE_DIGITS.fullmatch(whole)
    is_text |= whole.isalpha() and len(whole) > 2 and min(c.sure for c in characters) > _SURE
    # A name with one word misread is better than that name without the word.
    is_legible = is_text and np.mean([character.sure for character in characters]) > _LEGIBLE
    if re.fullmatch(r"[acemnopqrsuvwxyzg]{2,}", whole):
        height /= 0.73  # it has only short letters, which are so high beside a capital
    for part, own in _parted(line, characters):
        text = "".join(character.text for character in own)
        sure = [character.sure for character in own] or [0]
        numeric = _NUMBER.fullmatch(text) if is_text else _LIKE_DIGITS.fullmatch(text or "0")
        if re.search(
            r"\d\.\d+[-–—,]\d+\.\d|%.|\(.*%$", text
        ):  # a ratio's interval, on its own line
            yield (
                part,
                _word(blots, part, line, height, [_mended(text, part.raised_dots(height))], True),
            )
        elif numeric or (not is_text and len(text) < 3 and min(sure) < _SURE):
            pieces = [piece.without_dashes() for piece in part.numbers(height)]
            for piece in pieces:
                first = (text, min(sure)) if len(pieces) == 1 else ("", 0)
                readings, is_sure = _as_number(blots, piece, height, *first)
                word = readings and _word(blots, piece, line, height, readings, is_sure)
                yield piece, word or None
        elif is_legible or (np.mean(sure) > _LEGIBLE and re.search(r"\w", text)):
            yield (
                part,
                _word(blots, part, line, height, [_mended(text, part.raised_dots(height))], True),
            )
        else:
            yield part, None


def _mended(text: str, raised_dots: int) -> str:
    """Without serifs, an I looks like an l; and a raised decimal point is read as a hyphen."""
    text = re.sub(
        r"(?<![\d.·-])(\d)-(\d\d)[-–](\d)-(\d\d)(?![\d-])", r"\1·\2–\3·\4", text
    )  # an interval
    pointed, count = re.subn(r"(?<![\d.])(\d\d?)[-–:](?=\d)(\d+)", r"\1·\2", text)
    text = re.sub("[-–—]{2,}", "-", pointed if count == raised_dots else text)
    return re.sub(r"(?<![A-Za-z])C[l1|](?![a-z\d])", "CI", text).replace("—", "–")


def _parted(line: Line, characters: list[Character]) -> Iterator[tuple[Line, list[Character]]]:
    """Tesseract says which words there are, and the gaps in the ink say where."""
    gaps, starts = line.gaps(line.height), line.boxes[1:, 0]
    cuts, words = list[int](), [characters[:1]]
    for character in characters[1:]:
        if character.starts_word and len(gaps):
            cut = int(np.argmax(gaps - np.abs(starts - character.left) / line.height / 2)) + 1
            in_number = character.text.isdigit() and re.match(r"[\d.]", words[-1][-1].text)
            if cut > max(cuts, default=0) and not (in_number and gaps[cut - 1] < LETTER_GAP):
                cuts.append(cut)
                words.append([])
        words[-1].append(character)
    return zip(line.cut(cuts), words, strict=True)


def _as_number(
    blots: Blots, line: Line, height: float, first: str, sure: float
) -> tuple[list[str], bool]:
    """Its readings, the likeliest first, and whether that one can be trusted."""
    if not 0.7 * height < line.box.height < 1.7 * height:
        return [], False
    first = _with_its_point(first, line, height)
    votes = Counter[str]()
    if _fits(first, line, height):
        if sure >= _SURE and height >= _CLEAR_DIGIT:
            return [first], True
        votes[first] += 1
    best = {first: sure}
    for to in _HEIGHTS[::-1]:
        characters = _read(blots, line, height, to, _DIGITS)
        text = _with_its_point("".join(c.text for c in characters), line, height)
        if _fits(text, line, height):
            votes[text] += 1
            best[text] = max(best.get(text, 0), min(c.sure for c in characters))
            if len(votes) == 1 and votes[text] > 1 and best[text] >= _SURE:
                break
    readings = sorted(votes, key=lambda text: (-votes[text], -best[text]))
    if not readings or best[readings[0]] < _LEGIBLE:
        return [], False
    return readings, len(set(map(_count, readings))) == 1 and votes.total() > 1


def _count(text: str) -> str:
    """What follows in brackets isn't used."""
    return text.partition("(")[0]


def _fits(text: str, line: Line, height: float) -> bool:
    """Whether the ink has room for just so many digits. Two may touch, or one be broken."""
    if not _NUMBER.fullmatch(text):
        return False
    tall = line.boxes[line.is_tall]
    # A digit is at most as wide as it is high, and at least 0.55 as wide with the gap beside it.
    widths = (tall[:, 2] - tall[:, 0]) / height
    apart = np.append(True, tall[1:, 0] >= np.maximum.accumulate(tall[:-1, 2]) - 1)
    least = np.ceil(widths[apart] / 1.05).sum()
    most = np.maximum((widths + 0.2) // 0.55, 1).sum()
    count = len(re.sub(r"[.,]", "", text))
    return bool(least <= count <= most + text.count("(") * 2 or "%" in text)


def _with_its_point(text: str, line: Line, height: float) -> str:
    """Tesseract drops decimal marks, but they are in the ink; and no whole number starts with 0."""
    text = re.sub(r"(?<=\d)[·:-](?=\d)", ".", text).rstrip(".,-")
    left, top, right, bottom = line.boxes.T
    tall = line.is_tall
    is_apart = re.fullmatch(r"[1-9]\d*\.?\d+", text) and tall.sum() == len(text.replace(".", ""))
    if is_apart and np.max(left[tall][1:] - right[tall][:-1]) < _POINT_ROOM * height:
        return text.replace(".", "")  # it was a speck, or a grid line
    if not text.isdigit():
        return text
    between = (left >= right[tall][0] - 1) & (right <= left[tall][-1] + 1)
    is_dot = ~tall & between & (right - left < 0.45 * height) & (top > line.base - 0.7 * height)
    is_dot &= ((left[:, None] + 1 < right[tall]) & (right[:, None] - 1 > left[tall])).sum(
        axis=1
    ) == 0
    if is_dot.sum() == 1 and tall.sum() == len(text):
        before = int(tall[: is_dot.argmax()].sum())
        is_comma = bottom[is_dot][0] > line.base + 1
        return f"{text[:before]}{',' if is_comma else '.'}{text[before:]}"
    return f"0.{text[1:]}" if re.match(r"0\d", text) else text


def _word(
    blots: Blots, part: Line, line: Line, height: float, readings: list[str], is_sure: bool
) -> Recognised:
    place, colour = blots.place_of(part), blots.colour_of(part)
    text, *others = readings
    return Recognised(text, place, line.base, height, line.upright, colour, tuple(others), is_sure)
