"""The hazard ratio, events and medians that a panel prints."""

import math
import re
from collections.abc import Iterator, Sequence

from nph2ph.intake.pictures.published import Printed
from nph2ph_core.trial import PublishedRatio

from .legends import Mention, mentions_in
from .panels import Panel
from .words import Word, stack_from, wrapped

_NUMBER = r"(\d*[.·∙]\d+|\d+)"
_RATIO_WORD = re.compile(r"hazard ratio|(?-i:\b[a-z]?HR\b)", re.I)
_LEVEL = re.compile(
    r"\d\d([.·∙]\d+)? ?% ?(CI|conf\w+ int\w+)?\W*?(?=[\d(\[ ]|$)|\bp ?[=<>] ?[\d.·]+", re.I
)
_PER_CENT = r"(?<![\d.·∙])([5-9]\d(?:[.·∙]\d+)?) ?%"
_CONFIDENCE = re.compile(rf"{_PER_CENT}[ -]?(?:C\.?I\b|conf)|\bCI ?{_PER_CENT}", re.I)
_LOPSIDED = 4  # one side over the other; rounding and profile limits stay well under it
_SUBHAZARD = re.compile(r"\bs(d\W?)?HR\b", re.I)
_RATIO = re.compile(
    rf"(?<![\d.·])(\d*[.·∙]\d+)(?![\d%])(?:[^\w]{{1,6}}{_NUMBER} ?(?:[-–—,;]|to) ?{_NUMBER})?"
)
_NOT_REACHED = r"not (?:yet )?(?:reached|estimable)|(?-i:\bN[RE]\b)"
_VALUE = re.compile(
    rf"({_NOT_REACHED})|(?<![\w.·-])(\d\d?,\d{{3}}|{_NUMBER})(?![\d.·]* ?%|\d|-\w)", re.I
)
_MEDIAN = re.compile(r"\bmedian\b(?! (follow|age|time to cross))", re.I)
_EVENTS = re.compile(r"^((no|number)\W* of |patients with )?(events?|deaths)\b(?!-)", re.I)


def printed_in(panel: Panel, arms: Sequence[str]) -> Printed:
    phrases = [phrase for phrase in panel.phrases if not phrase.turn]
    labels = [row.label.box for row in panel.rows if row.label]
    names = [
        mention
        for mention in mentions_in(phrases, arms)
        if not any(mention.first.box.within(label).area for label in labels)
    ]
    events = _by_arm(_EVENTS, phrases, names)
    return Printed(
        tuple(dict.fromkeys(_ratios(phrases))),
        {arm: int(count) for arm, count in events.items() if count < math.inf and not count % 1},
        _by_arm(_MEDIAN, phrases, names),
        any(_SUBHAZARD.search(phrase.text) for phrase in phrases),
    )


def _value(text: str) -> float:
    return float(re.sub(r"\D", ".", text.replace(",", "")))


def _ratios(phrases: list[Word]) -> Iterator[PublishedRatio]:
    """After the words for it, to their right, or under them."""
    for phrase in phrases:
        for word in _RATIO_WORD.finditer(phrase.text):
            beside = [
                p for p in phrases if p.is_level_with(phrase) and p.box.left > phrase.box.right
            ]
            under = [p for p in _under(phrase, phrases) if p.base - phrase.base < 5 * phrase.size]
            rest = phrase.text[word.end() :]
            lines = (" ".join([rest, *(p.text for p in near[:2])]) for near in (beside, under))
            found = [ratio for text in (rest, *lines) if (ratio := _first_ratio(text))]
            found = [ratio for ratio in found if ratio.value == found[0].value]
            if found:
                ratio = max(found, key=lambda ratio: ratio.high is not None)
                within = (ratio.low or 0) <= ratio.value <= (ratio.high or math.inf)
                if 0.01 < ratio.value < 50 and within:
                    yield ratio


def _first_ratio(text: str) -> PublishedRatio | None:
    match = _RATIO.search(_LEVEL.sub(" ", text))
    if match is None or not match[2]:
        return PublishedRatio(_value(match[1])) if match else None
    value, low, high = map(_value, match.groups()[:3])
    # An interval of a ratio is about even on the log scale, so a lopsided one was misread.
    if (
        0 < low < value < high
        and not 1 / _LOPSIDED < math.log(high / value) / math.log(value / low) < _LOPSIDED
    ):
        return PublishedRatio(value)
    named = _CONFIDENCE.search(text)
    level = _value(named[1] or named[2]) if named else None
    return PublishedRatio(value, low, high, level)


def _under(head: Word, phrases: list[Word]) -> list[Word]:
    return [
        phrase
        for phrase in phrases
        if phrase.base > head.base + 0.5 * head.size
        and phrase.box.within(head.box).width > 0.4 * min(head.box.width, phrase.box.width)
    ]


def _spans_two(phrase: Word, names: list[Mention]) -> bool:
    """Two cells that nearly touch are one phrase, whose first value isn't both arms'."""
    above = [name for name in names if _under(name.first, [phrase])]
    return any(a.arm != b.arm and a.first.is_level_with(b.first) for a in above for b in above)


def _by_arm(word: re.Pattern[str], phrases: list[Word], names: list[Mention]) -> dict[str, float]:
    """Values in a sentence with the arm's name, or in a table that has the arms down or across."""
    found: dict[str, set[float]] = {}
    heads = [phrase for phrase in phrases if word.search(phrase.text)]
    others = [phrase for phrase in phrases if all(phrase is not name.first for name in names)]
    for name in names:
        sentence = wrapped(stack_from(name.first, others, 3)).text
        said = word.search(sentence)
        lead = sentence[: said.start()].strip() if said else ""
        direct = lead == name.text.text or lead.endswith((":", "(", ","))
        cells = [sentence[said.end() :]] if said and direct else []
        for head in heads:
            for row, column in ((name.first, head), (head, name.first)):
                if 0 < row.base - column.base < 9 * row.size and row.box.left < column.box.left:
                    cells += [
                        phrase.text
                        for phrase in _under(column, others)
                        if phrase.is_level_with(row)
                        and phrase is not row
                        and not (column is name.first and _spans_two(phrase, names))
                        and _VALUE.match(phrase.text)
                    ][:1]
        for value in filter(None, map(_VALUE.search, cells)):
            found.setdefault(name.arm, set()).add(math.inf if value[1] else _value(value[2]))
    return {arm: values.pop() for arm, values in found.items() if len(values) == 1}
