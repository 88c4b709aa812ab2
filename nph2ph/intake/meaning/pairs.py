"""Which time and which status belong together, by their names and by their values."""

import re
from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from nph2ph.intake.cells import words_of
from nph2ph.intake.names import ENDPOINTS, is_negative, spelt_out, subject_of
from nph2ph.intake.table import Column
from nph2ph_core.arrays import Array

_UNITS = "times?|days?|weeks?|wks?|months?|mos?|mths?|years?|yrs?|dur|fu"
_MARKS = "status|stat|event|evt|censor|cens|cnsr|ind|flag|fl|yn"
# What a name may have before and after its subject: in full, and as one letter.
_AFFIXES = {
    "time": (rf"^(?:(?:{_UNITS})(?:to)?|tte?)|(?:{_UNITS})$", "^t|[tdmy]$"),
    "event": (rf"^(?:{_MARKS})|(?:{_MARKS})$", "^[de]|[cdes]$"),
}
_DEATH = re.compile("os|death|dead|died|dth|deceased|mort|mortality")
SAME, ALIKE = 2, 1


@lru_cache(maxsize=4096)
def stem(name: str, role: str) -> str:
    """What a time or a status is of: hosp for hospdays, and nothing for follow_up or status."""
    whole = "".join(subject_of(spelt_out(name), role))
    bare = whole if whole in ENDPOINTS else re.sub(_AFFIXES[role][0], "", whole)
    if not bare and len(words := words_of(name)) > 1 and len(words[-1]) == 1:
        return words[-1]  # the T of timeT is no word for time
    is_survival = not bare and "surv" in name.lower()
    return "death" if _DEATH.fullmatch(bare) else "surv" if is_survival else bare


def is_marked_as_time(name: str) -> bool:
    """By an affix without a space, as in hospdays, TIMECVD and ttr."""
    return re.search(_AFFIXES["time"][0], "".join(words_of(name))) is not None


@lru_cache(maxsize=4096)
def kinship(time: str, status: str) -> int:
    """SAME for hospdays and hosp, ALIKE for an abbreviation such as rtime and recur, or else 0."""
    of_time, of_status = stem(time, "time"), stem(status, "event")
    if not (of_time and of_status):
        return 0
    if of_time == of_status:
        return SAME
    if {of_time, of_status} <= ENDPOINTS:
        return 0
    clipped = [
        {whole, re.sub(_AFFIXES[role][1], "", whole)} - {""}
        for whole, role in ((of_time, "time"), (of_status, "event"))
    ]
    if any(shared.isdigit() for shared in clipped[0] & clipped[1]):  # t2 and d2
        return SAME
    short, long = sorted((of_time, of_status), key=len)
    letters = iter(long)
    abbreviates = short[0] == long[0] and all(letter in letters for letter in short)
    contained = len(short) > 2 and short in long
    may_be_short = is_marked_as_time(time) and (short == of_time or len(short) > 2)
    return ALIKE * bool(clipped[0] & clipped[1] or contained or (abbreviates and may_be_short))


def lateness(time: Array, flag: Array) -> float:
    """The chance that a censored time exceeds an event's. A covariate has about 1/2."""
    censored, ended = np.sort(time[(flag == 0) & (time >= 0)]), time[(flag == 1) & (time >= 0)]
    if min(len(censored), len(ended)) < 5:
        return 0.5
    return 1 - float(np.searchsorted(censored, ended, "right").mean()) / len(censored)


def share_a_follow_up(first: Array, second: Array) -> bool:
    """Two endpoints' times: equal in many rows, and in the others one is always the earlier."""
    fewer, more = sorted((np.sum(first < second), np.sum(first > second)))
    tied = np.sum(first == second)
    return bool(fewer <= 0.03 * more and min(more, tied) >= 5 + len(first) / 25)


def ends_early(time: Array, others: Iterable[Array], flags: dict[Column, Array]) -> list[Column]:
    """The flags that are set wherever `time` ends before a longer time of the same follow-up."""
    found = []
    for longer in others:
        early, tied, late = time < longer, time == longer, time > longer
        if late.sum() <= 0.03 * early.sum() and min(early.sum(), tied.sum()) >= 5 + len(time) / 25:
            for column, flag in flags.items():
                for mark in (1, 0) if is_negative(column.name) else (1,):
                    share = np.mean(flag[early] == mark)
                    if share >= 0.93 and np.mean(flag[tied] == mark) <= share - 0.25:
                        found.append(column)
    return found
