"""Which rows are events. A flipped status gives a believable wrong answer, so doubt is a question."""

import re
from collections.abc import Callable

import numpy as np

from nph2ph.intake.cells import is_blank, is_missing, key_of, vocabulary, words_of
from nph2ph.intake.choices import (
    Choices,
    Findings,
    QuestionError,
    counted,
    listing,
    quoted,
    split_lists,
)
from nph2ph.intake.names import ALIVE, CENSORING
from nph2ph.intake.table import MOST_CATEGORIES, Column, Table
from nph2ph_core.arrays import Array
from nph2ph_core.errors import Nph2phError
from nph2ph_core.messages import Message, aside, remedy

from .dates import days_of, refuse_bad_dates

_EVENT = vocabulary(
    "event events dead died death deceased expired relapse relapsed recurred recurrence progressed "
    "progression recurred_progressed progressed_or_died progression_or_death failed failure "
    "observed uncensored not_censored event_occurred tot verstorben gestorben ereignis rezidiv "
    "décédé décédée décès mort événement muerto muerte fallecido evento morto deceduto óbito "
    "overleden умер 死亡 사망"
)
_CENSORED = (
    ALIVE
    | CENSORING
    | vocabulary(
        "right_censored no_event non_event event_free disease_free "
        "progression_free relapse_free no_relapse no_recurrence no_progression not_progressed "
        "not_dead still_alive alive_or_censored lost lost_to_follow_up ltfu ongoing "
        "kein_ereignis am_leben lebendig censurato vivante viva levend жив 存活 生存 "
        "생존"
    )
)
YES = vocabulary("1 true t yes y ja j wahr oui vrai si sim verdadero vero да 是 はい")
NO = vocabulary("0 false f no n nein falsch non faux não nee falso нет 否 いいえ")
# Too short to settle anything, but they order what is proposed.
_INITIALS = dict.fromkeys(("d", "e", "r", "p", "dod", "doc", "dwd"), 0.5)
_INITIALS |= dict.fromkeys(("a", "c", "l", "w", "ned", "awd", "ltf"), -0.5)
_DIGITS = {"zero": "0", "one": "1", "two": "2"}
_CODE, _MEANS = r"(zero|one|two|\d+)", "(?:if|is|means|when|for|equals)"
_SPELT_LEGEND = re.compile(
    rf"\b{_CODE} {_MEANS} ((?:not? )?\w+)|((?:not? )?\w+) {_MEANS} {_CODE}\b"
)
_LEGEND = re.compile(r"(\d+)\s*[=:]\s*([^\W\d]+(?: [^\W\d]+)*)|([^\W\d]+)\s*=\s*(\d+)")


def word_meaning(text: str) -> bool | None:
    """True for words such as Dead or 1:DECEASED, False for Alive, None for anything else."""
    words = " ".join(word for word in words_of(text) if not word.isdigit())
    return True if words in _EVENT else False if words in _CENSORED else None


def is_status_like(column: Column) -> bool:
    texts = column.categories
    return 0 < len(texts) <= 2 and (
        all(_truth(text) is not None for text in texts) or set(texts) == {"1", "2"}
    )


def read_status(
    table: Table,
    column: Column,
    rows: Array,
    competing: list[int],
    choices: Choices,
    sure: bool,
    found: Findings,
) -> Array:
    """1 for an event, 0 for censored, NaN for missing. `sure` is whether this is known as a status."""
    levels, name = column.levels, quoted(column.name)
    # The coding is read from all rows: a subgroup with only 1s must not turn 1/2 into 0/1.
    present = levels.present()
    if not present:
        raise Nph2phError(f"The status column {name} is empty. Fill it in, or choose another.")
    if len(present) > MOST_CATEGORIES:
        raise Nph2phError(
            f"Column {name} has {len(present):,} different values, so it isn't a status. Choose the "
            "column that says for each patient whether the event happened."
        )
    found.values["event_value"] = captions(table, column, present, rows)
    own = [level for level in present if level not in competing] or present
    ranked = sorted(own, key=lambda i: _event_likeness(column, levels.texts[i]), reverse=True)
    options = captions(table, column, ranked, rows)
    events = []
    for value in split_lists(choices.event_value, levels.find):
        if (level := levels.find(value)) is None:
            text = f"Column {name} has no value {quoted(value)}. Which is the event?"
            raise QuestionError(text, "event_value", options)
        events.append(level)
    events = events or _guess_events(column, own, options, sure, found)
    found.settled["event_value"] = tuple(event_texts := [levels.texts[i] for i in events])
    if both := [levels.texts[i] for i in competing if i in events]:
        raise Nph2phError(
            f"In column {name}, {listing(both)} can't be both the event and a competing event. "
            "Choose another value for one of them."
        )
    blank = levels.missing & np.isin(np.arange(len(levels.keys)), events + competing, invert=True)
    if len(present) == 1 and blank[levels.index[rows]].any():
        raise table.fault(
            column,
            rows & blank[levels.index],
            f"and no value but {quoted(levels.texts[present[0]])} anywhere. If an empty status has "
            "a meaning, write it in (0 for censored, 1 for the event); if not, remove those rows.",
        )
    others = [levels.texts[i] for i in own if i not in events]
    rivals = [levels.texts[i] for i in competing]
    sides = (event_texts, "the event"), (rivals, "a competing event"), (others, "censored")
    meanings = [f"{listing(texts, 'or')} is {side}" for texts, side in sides if texts]
    said = " and ".join(filter(None, [", ".join(meanings[:-1]), meanings[-1]]))
    found.notes.append(f"Status: in column {name}, {said}.")
    if len(others) > 1 and not competing and not (_is_cnsr(column) and event_texts == ["0"]):
        found.warn(
            "event_value",
            f"In column {name}, {listing(others)} all count as censored.",
            Message(
                "If one is a competing event, the hazard ratios are cause-specific and the curves "
                "overstate the risk. Name it ",
                Message(
                    "(as in ",
                    remedy("competing", others[-1]),
                    ")",
                    on_page=["under ", remedy("competing")],
                ),
                " to get the cumulative incidence.",
            ),
        )
    return np.where(blank[levels.index], np.nan, np.isin(levels.index, events))


def read_dated_status(table: Table, column: Column, rows: Array, found: Findings) -> Array:
    """A date is the event, and an empty cell is censored. A word such as Unknown is neither."""
    index, texts = column.distinct
    days = days_of(column)
    unknown = np.array([is_missing(key_of(t)) and not is_blank(key_of(t)) for t in texts])[index]
    says_none = np.array([word_meaning(text) is False for text in texts])[index]
    refuse_bad_dates(table, column, rows & np.isinf(days) & ~says_none)
    found.notes.append(
        f"Status: in column {quoted(column.name)}, a date is the event and an empty cell is censored."
    )
    if np.isfinite(days[rows]).all():
        found.warn(
            "event",
            f"Every row has a date in column {quoted(column.name)}, so everyone counts as having "
            "had the event.",
            "If some were censored, choose another status.",
        )
    return np.where(unknown, np.nan, np.isfinite(days))


def likely_events(column: Column) -> list[int]:
    """The levels that would be the event, as far as that shows without asking."""
    present = column.levels.present()
    for meaning in (word_meaning, _truth):
        marks = [meaning(column.levels.texts[level]) for level in present]
        if not _is_cnsr(column) and (
            None not in marks or (meaning is word_meaning and False in marks)
        ):
            return [level for level, mark in zip(present, marks, strict=True) if mark is not False]
    return present[:1] if _is_cnsr(column) else present[1:]


def captions(table: Table, column: Column, levels: list[int], rows: Array) -> dict[str, str]:
    """Each value with its count in `rows`, and with its line if it is rare enough to be a typo."""
    result, counts = {}, column.levels.counts(rows)
    for level in levels:
        text, place = column.levels.texts[level], ""
        if 0 < counts[level] <= 3:
            first = int((rows & (column.levels.index == level)).argmax())
            place = f", first on {table.place(first)}"
        result[text] = f"{text} ({counted(counts[level], 'row')}{place})"
    return result


def _event_likeness(column: Column, text: str) -> tuple[float, bool, bool]:
    """By the value's words, then by a yes; by a no if the column is named for the others."""
    words = set(words_of(text))
    by_words = {True: 2, False: -1, None: int(bool(words & _EVENT and not words & _CENSORED))}
    legend, title = _legend(column)
    is_turned = _marks_the_rest(title)
    meaning = word_meaning(legend.get(text, text))
    is_yes = text == "2" if column.categories == ["1", "2"] else _truth(text)
    likeness = by_words[meaning] or _INITIALS.get(text.casefold(), 0)
    return likeness, is_yes is (not is_turned), text != "0"


def _legend(column: Column) -> tuple[dict[str, str], str]:
    """What the name says of each code, as in "1=dead" or "zero_if_censored"; and the rest of it."""
    title = f"{column.name} {column.label}"
    if legend := {a or d: b or c for a, b, c, d in _LEGEND.findall(title)}:
        return legend, _LEGEND.sub("", title)
    words = " ".join(words_of(title))
    legend = {_DIGITS.get(a or d, a or d): b or c for a, b, c, d in _SPELT_LEGEND.findall(words)}
    if legend and None not in map(word_meaning, legend.values()):
        return legend, _SPELT_LEGEND.sub("", words)
    return {}, title


def _marks_the_rest(title: str) -> bool:
    """Whether a status is named after those without the event. R's "cens" mostly isn't."""
    words = words_of(title)
    is_negated = not (ALIVE | {"no", "not", "non", "censored", "cnsr"}).isdisjoint(words)
    return is_negated or "event free" in " ".join(words)


def _is_cnsr(column: Column) -> bool:
    """CDISC's flag: 0 is the event, and each positive code is a reason for censoring."""
    return words_of(column.name) == ["cnsr"]


def _truth(text: str) -> bool | None:
    """In "1. Yes" and "No (2)" the word counts, and not its number."""
    parts = words_of(text) if text[:1] != "-" else []
    named = [word for word in parts if not word.isdigit()]
    words = " ".join(named if len(named) == 1 and len(named[0]) > 1 else parts)
    return True if words in YES else False if words in NO else None


def _by_legend(
    legend: dict[str, str], codes: list[str], meaning: Callable[[str], bool | None]
) -> list[bool | None]:
    """What a name such as "Status (1=dead)" says of each code. Naming one of two is enough."""
    marks = [meaning(legend[code]) if code in legend else None for code in codes]
    known = [mark for mark in marks if mark is not None]
    if len(legend) == len(known) == 1:
        return [not known[0] if mark is None else mark for mark in marks]
    return marks


def _guess_events(
    column: Column, present: list[int], options: dict[str, str], sure: bool, found: Findings
) -> list[int]:
    texts, name = [column.levels.texts[i] for i in present], quoted(column.name)
    held = "; ".join(options[text] for text in texts)
    legend, title = _legend(column)

    def ask(why: str) -> QuestionError:
        text = f"{why} Which value means that the event happened?"
        return QuestionError(text, "event_value", options)

    def marked(marks: list[bool | None]) -> list[int] | None:
        if None in marks or len(set(marks)) < len(marks):
            return None
        return [level for level, mark in zip(present, marks, strict=True) if mark]

    codes = [column.levels.codes[i] for i in present]
    if _is_cnsr(column) and all(code.isdigit() for code in codes):
        return [level for level, code in zip(present, codes, strict=True) if code == "0"]
    if len(present) > 2:
        raise ask(
            f"Column {name} has {len(present)} codes: {held}. Correct any "
            "typo. You may choose several codes, and those not chosen count as censored."
        )
    if (events := marked([word_meaning(text) for text in texts])) is not None:
        return events
    truths = [_truth(text) for text in texts]
    if legend:
        if (events := marked(_by_legend(legend, codes, word_meaning))) is not None:
            return events
        truths = _by_legend(legend, codes, _truth)
        if marked(truths) is None:
            raise ask(f"The name of column {name} explains its codes in words that aren't known.")
    if CENSORING.intersection(words_of(title)):
        raise ask(f"A column like {name} is used both ways: 1 may be the event, or censored.")
    if _marks_the_rest(title):
        raise ask(f"The name of column {name} suggests that it may mark those without the event.")
    if not sure:
        raise ask(f"Column {name} looks like the status, but its name doesn't say how it is coded.")
    if (events := marked(truths)) is not None:
        return events
    if texts == ["1", "2"]:
        found.warn(
            "event_value",
            f"Column {name} holds 1 and 2, read as in R: 2 is the event and 1 is censored.",
            Message(
                "If your file means the opposite, set the event value to 1",
                aside("event_value", "1"),
                ".",
            ),
        )
        return present[1:]
    raise ask(f"Column {name} holds {held}.")
