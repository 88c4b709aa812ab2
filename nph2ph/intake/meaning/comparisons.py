"""What else could be compared: a file's other endpoints, pairs of arms and trials."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Any

import numpy as np

from nph2ph.intake.alternative import Alternative
from nph2ph.intake.choices import listing
from nph2ph.intake.names import is_study, name_score
from nph2ph.intake.table import Column
from nph2ph_core.arrays import Array

from .arms import guess_control
from .draft import Draft
from .selection import filtered_columns, filters_on, names_endpoints, select_rows, split_filter
from .studies import Crossing, fellow_arms, groupings

_MOST_NAMED = 4
_NOUNS = {"endpoint": "the endpoint", "arms": "the comparison", "trials": "the trial"}


def list_alternatives(draft: Draft) -> None:
    trials = _trials(draft)
    found = [*_in_columns(draft), *_in_rows(draft), *_pairs(draft, trials), *_indicated(draft)]
    draft.found.alternatives = [*found, *(_each_trial(draft, trials) if trials else ())]
    if line := in_a_line(draft.found.alternatives):
        draft.found.notes.append(line)


def in_a_line(alternatives: Sequence[Alternative]) -> str:
    parts = []
    for kind, noun in _NOUNS.items():
        if own := [each.name for each in alternatives if each.kind == kind]:
            named = listing(own, most=_MOST_NAMED + (len(own) == _MOST_NAMED + 1))
            parts.append(f"{noun}{'s' * (len(own) > 1)} {named}")
    return f"Also in this file: {'; '.join(parts)}." if parts else ""


def _in_columns(draft: Draft) -> Iterator[Alternative]:
    # What was said of one time or status doesn't hold for another.
    blank: dict[str, Any] = {"event_value": (), "competing": (), "missing": ()}
    blank |= {"file_unit": None, "censor_at": None}
    for each in draft.roles.endpoints:
        changes = {"time": each.time.name, "event": each.status.name}
        of_event = {"event_time": each.event_time and each.event_time.name}
        name = f"{each.status.name} at {(each.event_time or each.time).name}"
        yield Alternative("endpoint", name, blank | changes | of_event)


def _without(draft: Draft, *columns: Column) -> tuple[tuple[str, ...], Array]:
    """The filters on other columns, and the rows that they keep."""
    table = draft.table
    where = tuple(w for w in draft.choices.where if split_filter(table, w)[0] not in columns)
    return where, select_rows(table, where, [])


def _in_rows(draft: Draft) -> Iterator[Alternative]:
    filtered = dict.fromkeys(filtered_columns(draft.table, draft.choices.where))
    columns = [c for c in filtered if names_endpoints(c) or _names_outcomes(draft, c)]
    if not columns:
        return
    (where, rows), column = _without(draft, *columns), columns[0]
    levels = column.levels
    for condition in filters_on(column, rows & (levels.counts(draft.rows) == 0)[levels.index]):
        value = split_filter(draft.table, condition)[1]
        name = f"{column.name} {value}" if value.isdigit() else value
        yield Alternative("endpoint", name, {"where": (*where, condition)}, column.name)


def _names_outcomes(draft: Draft, column: Column) -> bool:
    """A column such as "outcome", for whose values the same patients come again."""
    if not name_score(column.name, "event") or column in draft.roles.columns:
        return False
    if draft.roles.id is None:
        return len(set(column.levels.counts())) == 1
    ids = draft.roles.id.levels.index
    others = (column.levels.counts(draft.rows) == 0)[column.levels.index]
    return bool(np.mean(np.isin(ids[draft.rows], ids[others])) > 0.5)


def _trials(draft: Draft) -> Crossing | None:
    filtered = filtered_columns(draft.table, draft.choices.where)
    rows = _without(draft)[1]
    for column in sorted(groupings(draft), key=lambda column: not is_study(column.name)):
        own = _without(draft, column)[1] if column in filtered else rows
        crossing = Crossing.of(column, draft.roles.arm, own)
        if crossing.holds_trials and not names_endpoints(column):
            return crossing
    return None


def _each_trial(draft: Draft, trials: Crossing) -> Iterator[Alternative]:
    column, arms = trials.column, draft.roles.arm.levels
    where, analysed = _without(draft, column)[0], column.levels.present(draft.rows)
    is_kept = len(analysed) == 1 and where != draft.choices.where
    for level in column.levels.present():
        if not trials.comparing[level] or (is_kept and level in analysed):
            continue
        name = column.levels.texts[level]
        changes: dict[str, Any] = {"where": (*where, f"{column.name}={name}")}
        for role in ("control", "treated"):  # one that this trial doesn't have is found anew
            arm = arms.find(value) if (value := getattr(draft.choices, role)) else None
            changes[role] = value if arm is not None and trials.counts[level, arm] else None
        yield Alternative("trials", name, changes, column.name)


def _pairs(draft: Draft, trials: Crossing | None) -> Iterator[Alternative]:
    """With our control first. Arms of different trials are no pair, and two alone are the trial."""
    column = draft.roles.arm
    levels, rows = column.levels, _without(draft)[1]
    control, treated = (levels.find(draft.found.settled[role]) for role in ("control", "treated"))
    counts = levels.counts(rows)
    present = sorted((i for i in levels.present(rows) if counts[i] > 1), key=lambda i: i != control)
    within = None if trials is None else trials.counts[np.sum(trials.counts > 1, axis=1) > 2] > 1
    for a, b in combinations(present, 2):
        if {a, b} == {control, treated}:
            continue
        if within is not None and not np.any(within[:, a] & within[:, b]):
            continue
        pair = [levels.texts[a], levels.texts[b]]
        if a != control and (clue := guess_control(pair)) and clue[0]:
            pair.reverse()
        changes = {"control": pair[0], "treated": pair[1]}
        yield Alternative("arms", f"{pair[1]} against {pair[0]}", changes, column.name)


def _indicated(draft: Draft) -> Iterator[Alternative]:
    """Each other arm that has a 0/1 column, against those who are in none."""
    if not (fellows := fellow_arms(draft)):
        return
    columns = [draft.roles.arm, *fellows]
    where = _without(draft, *columns)[0]
    for column in fellows:
        rest = (f"{c.name}={c.categories[0]}" for c in columns if c is not column)
        control, treated = column.categories
        changes = {"arm": column.name, "control": control, "treated": treated}
        name = f"{column.name} against the controls"
        yield Alternative("arms", name, changes | {"where": (*where, *rest)})
