"""An unused column that looks like the time at which patients came under observation."""

import numpy as np

from nph2ph.intake.cells import vocabulary, words_of
from nph2ph.intake.choices import QuestionError, quoted
from nph2ph.intake.names import is_plain, name_score
from nph2ph.intake.table import Column

from .dates import holds_dates
from .draft import Draft
from .pairs import SAME, kinship, stem
from .sample import Sample

_ENTRY = vocabulary(
    "start tstart entry enter entered begin left trunc truncation enrol enroll enrolment "
    "enrollment enrolled eintritt beginn entrée début entrada inicio"
)
# Such a span ends before follow-up does, too.
_UNDER_WAY = vocabulary(
    "response remission recovery discharge stay dose doses cycles visits exposure"
)


def doubt_entry(draft: Draft) -> None:
    roles = draft.roles
    if roles.start or draft.choices.start is not None or not draft.unused:
        return
    sample, previous, is_dated = draft.sample, draft.previous, holds_dates(roles.time)
    if previous is not None:  # a period is late only if it begins after the one before has ended
        sample = Sample.across(draft.rows | np.isin(np.arange(len(previous)), previous))
    stop = sample.numbers(roles.time)
    origin = follows_on = sample.numbers(roles.origin) if roles.origin else 0
    if previous is not None:
        before = previous[sample.index]
        follows_on = np.where(before < 0, origin, Sample(before).numbers(roles.time))
    likely = []
    for column in sorted(draft.unused, key=lambda column: not _is_named(column)):
        start = sample.numbers(column)
        is_late = np.mean(start > follows_on) > 0.02 and not np.any(start < origin)
        if not is_late or np.mean(np.isnan(start)) > 0.1 or holds_dates(column) != is_dated:
            continue
        # How many rows would begin after their end, if the column had nothing to do with the time.
        by_chance = np.searchsorted(np.sort(stop), start[~np.isnan(start)], "right").sum()
        if _is_named(column):
            if np.mean(start > stop) < 0.03 and np.mean(start == stop) < 0.3:
                likely.append(column)
            elif name_score(column.name, "start"):
                draft.found.warn(
                    "start",
                    f"Column {quoted(column.name)} isn't used: everyone is at risk from time 0.",
                    "If rows begin later, set it as the start.",
                )
        elif by_chance > 6 * len(stop) and not (
            is_dated or np.any(start >= stop) or _is_another(column, draft)
        ):
            likely.append(column)
    if likely:
        first, time = likely[0].name, roles.time.name
        question = QuestionError(
            f"Column {quoted(first)} looks like the time of entry: it lies before {quoted(time)} in "
            "each row. Ignoring late entry biases the result. From when is a patient at risk?",
            "start",
            {"": "From time 0"} | {c.name: f"From {sample.caption(c)}" for c in likely[:5]},
        )
        if roles.origin is None:
            question.or_else(f"From time 0, but follow-up is {time} minus {first}", origin=first)
        draft.found.doubt(question, "")


def _is_named(column: Column) -> bool:
    words = words_of(column.name)
    is_treatment = any(name_score(word, "arm") for word in words)
    has_word = not _ENTRY.isdisjoint(words) or any("entry" in word for word in words)
    return bool(name_score(column.name, "start")) or (
        has_word and not is_treatment and "age" not in words
    )


def _is_another(column: Column, draft: Draft) -> bool:
    """Named as the time to an endpoint, or as the length of a treatment."""
    words = words_of(column.name)
    return (
        (is_plain(column.name, "time") and not stem(column.name, "time").isdigit())
        or not _UNDER_WAY.isdisjoint(words)
        or any(name_score(word, "arm") for word in words)
        or any(kinship(column.name, c.name) == SAME for c in draft.unused if c is not column)
    )
