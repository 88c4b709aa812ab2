"""Do the arms come from the same patients? Nothing but the treatment should tell them apart."""

import numpy as np

from nph2ph.intake import names
from nph2ph.intake.choices import QuestionError, counted, listing, quoted
from nph2ph.intake.table import Column
from nph2ph_core.arrays import Array
from nph2ph_core.messages import Message, aside, remedy

from .draft import Draft
from .pairs import SAME, kinship
from .rivals import is_named_as_time, name_points
from .sample import kinds
from .selection import ANY, filtered_columns, filters_on, select_rows
from .studies import Crossing, fellow_arms, groupings


def doubt_overlap(draft: Draft) -> None:
    filtered = filtered_columns(draft.table, draft.choices.where)
    fellows = fellow_arms(draft)
    for column in fellows:
        if column not in (*filtered, *draft.roles.strata):
            _doubt_third_arm(draft, column)
    selected, seen = select_rows(draft.table, draft.choices.where, []), list(draft.roles.strata)
    # A study's name and its number part the rows alike, and one word on them is enough.
    for column in sorted(groupings(draft), key=lambda column: column not in filtered):
        if column in fellows or names.is_later(column.name):
            continue
        if any(_part_alike(draft, column, other) for other in seen):
            continue
        compared, whole = (Crossing.of(column, draft.roles.arm, r) for r in (draft.rows, selected))
        is_settled = column in filtered or _doubt_one_sided(draft, compared, whole)
        is_stacked = compared.comparing.sum() > 1 and whole.holds_trials
        if is_stacked:
            said = draft.found.warnings if column in filtered else draft.found.alerts
            said.append(_stacked(draft, compared))
        if is_settled or is_stacked:
            seen.append(column)
    _doubt_status(draft)
    _doubt_outcome(draft)


def _part_alike(draft: Draft, first: Column, second: Column) -> bool:
    a, b = draft.sample.groups(first), draft.sample.groups(second)
    return kinds(a) == kinds(b) == kinds(a, b)


def _ask(draft: Draft, text: str, column: Column, options: dict[str, str]) -> None:
    everyone = f"{column.name}={ANY}"
    options = options | {everyone: f"All ({counted(int(draft.rows.sum()), 'row')})"}
    question = QuestionError(f"{text} Which rows are to be analysed?", "where", options)
    draft.found.doubt(question, everyone)


def _doubt_third_arm(draft: Draft, column: Column) -> None:
    no, yes = column.categories
    marked = draft.rows & (column.levels.index == column.levels.find(yes))
    if count := int(marked.sum()):
        text = (
            f"Columns {listing([draft.roles.arm.name, column.name])} are never both {yes}, as if "
            f"each marked an arm. The {counted(count, 'row')} of {quoted(column.name)} would then "
            "be a third arm, which is now pooled with another."
        )
        left = counted(int(draft.rows.sum()) - count, "row")
        _ask(draft, text, column, {f"{column.name}={no}": f"Without {column.name} ({left})"})


def _doubt_one_sided(draft: Draft, compared: Crossing, whole: Crossing) -> bool:
    """A study with only one of the two arms. `whole` has the arms that were left out too."""
    column, counts, shared = compared.column, compared.counts, compared.comparing
    name, is_study = quoted(column.name), names.is_study(column.name)
    one_sided = compared.lacking.any(axis=1)
    if is_study:
        one_sided = (np.sum(counts > 0, axis=1) == 1) & (counts.sum(axis=1) >= 5)
    if not shared.any():
        if are_apart := is_study and np.count_nonzero(counts[one_sided].sum(axis=0)) > 1:
            text = (
                f"No value of column {name} has patients in both arms, so a difference between the "
                "arms may be one between studies. Check the arms"
            )
            draft.found.alerts.append(Message(text, aside("control"), "."))
        return bool(are_apart)
    # An arm that was left out shows that a value is a comparison of its own.
    is_a_design = is_study or names.is_setting(column.name) or whole.comparing[one_sided].all()
    if not one_sided.any() or not (is_a_design or _comes_in_blocks(column, draft.rows)):
        return False
    values = listing((column.levels.texts[i] for i in np.flatnonzero(one_sided)), "or", 4)
    text = (
        f"Where column {name} is {values}, only one of the two arms has patients "
        f"({counted(int(counts[one_sided].sum()), 'row')}). If that is another study or "
        "experiment, they aren't comparable with the other arm."
    )
    _ask(draft, text, column, _with_both_arms(draft, compared))
    return True


def _with_both_arms(draft: Draft, compared: Crossing) -> dict[str, str]:
    column = compared.column
    return filters_on(column, draft.rows & compared.comparing[column.levels.index])


def _stacked(draft: Draft, compared: Crossing) -> Message:
    name = compared.column.name
    return Message(
        f"Column {quoted(name)} seems to hold {compared.comparing.sum()} studies with both arms, "
        "which are analysed as one trial. Compare the arms within each",
        aside("strata", name),
        ", or keep one of them",
        aside("where", next(iter(_with_both_arms(draft, compared)))),
        ".",
        Message(
            " To see them side by side, use compare with ", remedy("each", name), ".", on_page=[]
        ),
    )


def _comes_in_blocks(column: Column, rows: Array) -> bool:
    """As when one study was pasted under another. What happens to patients is scattered."""
    index = column.levels.index[rows]
    return int(np.sum(np.diff(index) != 0)) < kinds(index)


def _doubt_status(draft: Draft) -> None:
    """A status that repeats the arm, such as infected or not."""
    roles, choices, rows = draft.roles, draft.choices, draft.rows
    if roles.event is None or roles.censored or (choices.event and choices.arm):
        return
    event, arm = draft.event[rows], draft.arm[rows]
    if not (np.all(event == arm) or np.all(event != arm)) or min(arm.sum(), np.sum(arm == 0)) < 5:
        return
    # A whole arm may well live to the end of an experiment, but then it is censored at that end.
    if kinds(draft.times.stop[rows][event == 0]) < 3:
        return
    role, taken = ("arm", roles.arm) if choices.event else ("event", roles.event)
    used = {column.name for column in roles.columns if column is not taken}
    offered = [item for item in draft.found.candidates[role].items() if item[0] not in used]
    options = {taken.name: draft.sample.caption(taken)} | dict(offered[:4])
    if role == "event":
        options[""] = "None: everyone had the event"
    text = (
        f"Column {quoted(roles.event.name)} says the same as {quoted(roles.arm.name)}: one arm "
        "would have only events, and the other none. Which column holds the "
        f"{'arm' if role == 'arm' else 'status'}?"
    )
    draft.found.doubt(QuestionError(text, role, options), taken.name)


def _doubt_outcome(draft: Draft) -> None:
    """An arm with a time of its own, within the follow-up, wasn't known at the start."""
    arm, sample = draft.roles.arm, draft.sample
    if draft.times.start is not None or name_points(arm, "arm") or len(arm.categories) != 2:
        return
    marked, end = np.equal(sample.flag(arm), 1), sample.numbers(draft.roles.time)  # type: ignore[arg-type]
    for column in draft.unused:
        if not is_named_as_time(column) or kinship(column.name, arm.name) != SAME:
            continue
        own = sample.numbers(column)
        if marked.any() and np.mean(((own > 0) & (own <= end))[marked]) > 0.9:
            why = (
                f"{quoted(arm.name)} has a time of its own, {quoted(column.name)}, so it looks like "
                "something that happened during follow-up. Comparing by it favours those who "
                "lasted long enough to have it (immortal-time bias)."
            )
            draft.found.against.setdefault("arm", []).append(why)
            draft.found.alerts.append(Message(f"{why} Check ", remedy("arm"), "."))
            return
