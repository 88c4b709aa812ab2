"""A fixed end of follow-up, which the user states."""

from dataclasses import replace

import numpy as np

from nph2ph.intake.choices import counted
from nph2ph_core.arrays import Array
from nph2ph_core.errors import Nph2phError
from nph2ph_core.messages import Message, remedy
from nph2ph_core.trial import TIE_TOLERANCE

from .draft import Draft

Tallies = tuple[Array, Array] | None  # each row's numbers of events and of censored patients


def watched_to_the_end(draft: Draft, competes: Array) -> Draft:
    """Those with no event and no time are censored at the end."""
    times, ids = draft.times, draft.roles.id
    if (end := times.end_in_file) is None:
        return draft
    these = draft.rows & times.blank & (draft.ends == 0) & ~competes
    if ids is not None and times.start is None:  # a visit without a time extends no follow-up
        timed = draft.rows & ~times.blank & ~ids.levels.blank[ids.levels.index]
        for arm in (0, 1):
            own = draft.arm == arm
            these &= ~(own & np.isin(ids.levels.index, ids.levels.index[timed & own]))
    if these.any():
        draft.found.notes.append(
            f"Censored {counted(these.sum(), 'row')} with no event and no time at {_end(draft)}."
        )
    return replace(draft, times=replace(times, stop=np.where(these, end, times.stop)))


def cut_at_the_end(draft: Draft, tallies: Tallies) -> tuple[Draft, Tallies]:
    """An event at the end itself still counts."""
    times, rows = draft.times, draft.rows
    if (end := times.end_in_file) is None:
        return draft, tallies
    slack = TIE_TOLERANCE * max(end, 1)
    late = times.stop > end + slack
    if times.start is not None:
        rows = rows & (times.start < end - slack)
    events = draft.event if tallies is None else tallies[0]
    note = f"Follow-up ends at {_end(draft)}."
    if (draft.rows & late).any():
        lost = counted(int(events[draft.rows & late].sum()), "later event")
        note += (
            f" That cuts {counted(int(np.sum(rows & late)), 'row')} short, and leaves out {lost}."
        )
    if unseen := int(np.sum(draft.rows & ~rows)):
        note += f" Left out {counted(unseen, 'row')} that would begin then or later."
    draft.found.notes.append(note)
    if events[draft.rows].any() and not (
        events[rows & ~late].any() and len(np.unique(draft.arm[rows])) == 2
    ):
        raise Nph2phError(
            Message(
                f"By {_end(draft)}, there is no event yet or an arm is still empty. Give a later "
                "time in ",
                remedy("censor_at"),
                ".",
            )
        )
    if tallies is not None:
        tallies = np.where(late, 0, tallies[0]), tallies[1] + np.where(late, tallies[0], 0)
    cut = replace(times, stop=np.minimum(times.stop, end))
    event, competes = np.where(late, 0, draft.event), draft.competes & ~late
    return replace(draft, rows=rows, times=cut, event=event, competes=competes), tallies


def _end(draft: Draft) -> str:
    return f"{draft.times.end:,.10g} {draft.times.unit or ''}".strip()
