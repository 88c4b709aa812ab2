"""Patient ids: they join start-stop rows, and show up rows that belong together."""

import numpy as np

from nph2ph.intake.cells import vocabulary, words_of
from nph2ph.intake.choices import Findings, counted, quoted
from nph2ph.intake.table import Column, Table
from nph2ph_core.arrays import Array
from nph2ph_core.messages import Message, aside
from nph2ph_core.trial import TIE_TOLERANCE

from .draft import Draft
from .sample import determines, kinds
from .times import Times

_GROUPS = vocabulary(
    "id no nr code cluster site centre center clinic hospital ward practice school village "
    "household family litter cage tank vial plate"
)


def doubt_clusters(draft: Draft) -> None:
    """Many small groups that each keep to one arm weren't randomised row by row."""
    if draft.choices.cluster or draft.roles.frequency or draft.roles.censored or draft.roles.start:
        return
    arm = draft.arm[draft.head.index]
    for column in draft.unused:
        groups = draft.head.groups(column)
        if groups.min() < 0:
            continue
        repeated = (np.sum(np.bincount(groups[arm == each]) > 1) for each in (0, 1))
        if min(repeated) >= 8 and determines(groups, arm) and not _is_cut(draft, column, arm):
            draft.found.warn(
                "where",
                f"The rows that share a value in column {quoted(column.name)} are always in one "
                "arm, as if they were one patient's events or were randomised together.",
                Message(
                    "Each row counts as a patient, so the intervals may be too narrow. To allow for it, ",
                    _as_cluster(column),
                ),
            )
            return


def _is_cut(draft: Draft, column: Column, arm: Array) -> bool:
    """Whether the arms are a measurement's low and high values. Clusters may be numbered so too."""
    values = draft.head.numbers(column)
    low, high = sorted((values[arm == 0], values[arm == 1]), key=np.min)
    if not low.max() < high.min():
        return False
    if np.any(values % 1):
        return True
    # Numbered clusters stand together, or count from 1, or are named as such.
    is_scattered = np.mean(np.diff(values) != 0) > 0.8
    counts_up = values.min() == 1 and values.max() == kinds(values)
    return bool(is_scattered and not counts_up and _GROUPS.isdisjoint(words_of(column.name)))


def _as_cluster(column: Column) -> Message:
    return Message(f"make {quoted(column.name)} the cluster", aside("cluster", column.name), ".")


def join_patients(
    table: Table,
    ids: Column | None,
    times: Times,
    event: Array,
    arm: Array,
    rows: Array,
    cluster: Array | None,
    found: Findings,
) -> Array | None:
    """The patient of each of `rows`, or None if each row is a patient. `cluster` is by row."""
    if ids is None:
        if times.start is not None:
            found.warn(
                "id",
                "Without a patient id, each start-stop row counts as a patient who stays in one arm.",
                Message(
                    "The fits hold either way. If patients have several rows, set the id column",
                    aside("id"),
                    ": counts, medians, restricted means and the bootstrap depend on it.",
                ),
            )
        return None
    known = np.flatnonzero(rows & ~ids.levels.blank[ids.levels.index])
    order = known[np.lexsort((times.stop[known], ids.levels.index[known]))]
    same = ids.levels.index[order[1:]] == ids.levels.index[order[:-1]]
    earlier, later = order[:-1][same], order[1:][same]
    is_allowed_for = cluster is not None and np.array_equal(cluster[earlier], cluster[later])
    if times.start is None:
        if len(later) and is_allowed_for:
            found.say("cluster", f"Ids repeat in {quoted(ids.name)}; each row counts as a patient.")
        # Each id has at most one row in each arm: two eyes, or a matched pair.
        elif (
            len(later) and np.all(arm[earlier] != arm[later]) and not np.isin(later, earlier).any()
        ):
            found.warn(
                "where",
                f"The rows are paired: column {quoted(ids.name)} has {counted(len(later), 'id')} in "
                f"both arms, as on {table.place(earlier[0])} and {table.place(later[0])}.",
                Message(
                    "Each row counts as a patient, so the standard errors, intervals and p-values "
                    "ignore the pairing. To allow for it, ",
                    _as_cluster(ids),
                ),
            )
        elif len(later):
            found.warn(
                "where",
                f"Patient ids are repeated in column {quoted(ids.name)}: {counted(len(later), 'row')} "
                f"with an id seen before, such as {table.place(earlier[0])} and "
                f"{table.place(later[0])}. Each row counts as a patient.",
                Message(
                    "Remove duplicates, filter to one endpoint",
                    aside("where"),
                    ", or set the start column",
                    aside("start"),
                    " if these are start-stop rows. If they are repeated events, ",
                    _as_cluster(ids),
                ),
            )
        return None
    overlap = np.zeros(len(rows), dtype=bool)
    ended = times.stop[earlier]
    overlap[later] = times.start[later] < ended - TIE_TOLERANCE * np.maximum(ended, 1)
    if overlap.any():
        raise table.fault(
            ids, overlap, "a row that overlaps another of that patient. Correct its start or stop."
        )
    if (after_event := later[event[earlier] == 1]).size and not is_allowed_for:
        found.warn(
            "event_value",
            f"Some patients have rows after an event, as on {table.place(after_event[0])}.",
            Message(
                "The method is for one event a patient, and its intervals don't allow for repeated "
                "events unless you ",
                _as_cluster(ids),
            ),
        )
    return np.asarray(ids.levels.index[rows])
