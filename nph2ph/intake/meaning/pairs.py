"""Which time and which status belong together, by their names and by their values."""

import re
from functools import lru_cache

import numpy as np
import pandas as pd

from nph2ph.intake.cells import words_of
from nph2ph.intake.names import ENDPOINTS, subject_of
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
    whole = "".join(subject_of(name, role))
    bare = whole if whole in ENDPOINTS else re.sub(_AFFIXES[role][0], "", whole)
    return "death" if _DEATH.fullmatch(bare) else "" if bare in ("surv", "e") else bare


def is_marked_as_time(name: str) -> bool:
    """By an affix without a space, as in hospdays, TIMECVD and ttr."""
    return re.search(_AFFIXES["time"][0], "".join(words_of(name))) is not None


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
    short, long = sorted((of_time, of_status), key=len)
    letters = iter(long)
    abbreviates = short[0] == long[0] and all(letter in letters for letter in short)
    contained = len(short) > 2 and short in long
    may_be_short = is_marked_as_time(time) and (short == of_time or len(short) > 2)
    return ALIKE * bool(clipped[0] & clipped[1] or contained or (abbreviates and may_be_short))


def lateness(time: Array, flag: Array) -> tuple[float, float]:
    """The chance that a censored time exceeds an event's, and its z. A covariate has about 1/2."""
    known = ~np.isnan(time + flag)
    ranks, censored = pd.Series(time[known]).rank().to_numpy(), flag[known] == 0
    m, n = int(censored.sum()), int((~censored).sum())
    if not m * n:
        return 0.5, 0.0
    chance = float(ranks[censored].mean() - (m + 1) / 2) / n
    return chance, (chance - 0.5) / ((m + n + 1) / (12 * m * n)) ** 0.5


def cut_short(time: Array, longer: Array) -> tuple[Array, Array] | None:
    """The rows where `time` ends first and where both end together, if they share one follow-up."""
    early, tied, late = time < longer, time == longer, time > longer
    is_nested = late.sum() <= 0.03 * early.sum() and tied.sum() >= 0.05 * len(time)
    return (early, tied) if is_nested and min(early.sum(), tied.sum()) >= 5 else None


def explains(flag: Array, early: Array, tied: Array) -> float:
    """Above 0 if the flag could be what ended the shorter time: the higher, the better it fits."""
    on_early, on_tied = (np.mean(flag[rows] == 1) for rows in (early, tied))
    return float(on_early - on_tied) if on_early >= 0.93 and on_tied <= on_early - 0.25 else 0.0
