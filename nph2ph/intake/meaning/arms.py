"""Which two arms are compared, and which of them is the control."""

from collections.abc import Sequence

import numpy as np

from nph2ph.intake.cells import key_of, vocabulary, words_of
from nph2ph.intake.choices import Choices, Findings, QuestionError, counted, listing, quoted
from nph2ph.intake.table import MOST_CATEGORIES, Column, Table
from nph2ph_core.arrays import Array
from nph2ph_core.errors import Nph2phError

from .status import NO, YES, captions

CHOSEN, GUESS = "as you chose", "only a guess"
_CONTROL = vocabulary(
    "placebo pbo plac control controls ctrl ctl comparator reference sham vehicle untreated "
    "kontrolle kontrollgruppe kontrollarm plazebo contrôle témoin controle controllo плацебо "
    "контроль 安慰剂 对照 对照组 対照 対照群 プラセボ 대조군 위약"
)
_LIKELY_CONTROL = vocabulary(
    "standard soc usual observation bsc supportive none no without conventional surveillance"
)
_TREATED = vocabulary(
    "treatment treated experimental active intervention test drug new investigational verum"
)
_CHEMOTHERAPY = vocabulary("chemo chemotherapy")


def read_arms(
    table: Table, column: Column, rows: Array, choices: Choices, found: Findings
) -> tuple[Array, str, str]:
    """For each row 0 (control), 1 (treated), 2 (another arm) or NaN; and the two arms' labels."""
    levels, name = column.levels, quoted(column.name)
    present = levels.present(rows)
    if len(present) > MOST_CATEGORIES:
        raise Nph2phError(
            f"Column {name} has {len(present):,} different values, so it isn't the arm. "
            "Choose the column that holds each patient's treatment."
        )
    # "NA" may name an arm, so it is offered, but only the user can make it one.
    offered = np.flatnonzero(levels.missing & (levels.counts(rows) > 0)).tolist()
    offered = present + [i for i in offered if levels.keys[i] == "na" and len(present) < 2]
    options = found.values["control"] = captions(table, column, offered, rows)

    def level_of(role: str) -> int | None:
        value = getattr(choices, role)
        level = None if value is None else levels.find(value)
        if value is not None and (level is None or not levels.counts(rows)[level]):
            text = f"Column {name} has no arm {quoted(value)}. Which is the {role} arm?"
            raise QuestionError(text, role, options)
        return level

    control, treated = level_of("control"), level_of("treated")
    if control is not None and control == treated:
        raise Nph2phError(
            "The control and the treated arm are the same. Choose two different arms."
        )
    others = [level for level in present if level not in (control, treated)]
    wanted = [control, treated].count(None)
    if len(others) < wanted:
        raise Nph2phError(
            f"Column {name} holds {'only ' + listing(options) if options else 'no arm'}, and a "
            "comparison needs two arms. Check the arm column and any filter. If a value that looks "
            "missing is an arm, name it as the control or the treated arm."
        )
    if len(others) > wanted > 0:
        role = "control" if control is None else "treated"
        raise QuestionError(
            f"Column {name} has {len(present)} arms: {'; '.join(options.values())}. Correct any "
            f"typo, or choose the control and the treated arm. Which is the {role} arm?",
            role,
            {levels.texts[i]: options[levels.texts[i]] for i in others},
        )
    how = CHOSEN
    if control is None and treated is None:
        texts = [levels.texts[i] for i in others]
        index, how = guess_control(texts, column.name, column.order) or (0, GUESS)
        control = others.pop(index)
    control = others[0] if control is None else control
    treated = others[0] if treated is None else treated
    labels = levels.texts[control], levels.texts[treated]
    found.settled |= {"control": labels[0], "treated": labels[1]}
    found.notes.append(
        f"Arms: in column {name}, {quoted(labels[0])} is the control ({how}) and "
        f"{quoted(labels[1])} is treated."
    )
    if how == GUESS:
        found.guessed.add("control")
        found.warnings.append(
            f"That {quoted(labels[0])} is the control arm is only a guess. If it is wrong, every "
            "hazard ratio is upside down: set the control arm."
        )
    if respelt := [levels.texts[i] for i in levels.respelt if i in (control, treated)]:
        found.notes.append(f"Spellings of {listing(respelt)} that differ in case count as one arm.")
    meaning = np.where(levels.missing, np.nan, 2)
    meaning[[control, treated]] = 0, 1
    arm = meaning[levels.index]
    if left_out := int(np.sum(rows & (arm == 2))):
        names = listing(levels.texts[i] for i in present if i not in (control, treated))
        found.notes.append(f"Left out {counted(left_out, 'row')} of other arms: {names}.")
    return arm, *labels


def names_a_control(column: Column) -> bool:
    return any(_CONTROL.intersection(words_of(text)) for text in column.categories)


def guess_control(
    texts: Sequence[str], heading: str = "", order: Sequence[str] = ()
) -> tuple[int, str] | None:
    """Which of two arms is the control, and how that is known. None if there is no clue."""
    words = [set(words_of(text)) for text in texts]
    for no, yes in ((0, 1), (1, 0)):
        if " ".join(words_of(texts[no])) in NO and " ".join(words_of(texts[yes])) in YES:
            if _CONTROL.intersection(words_of(heading)):
                return yes, GUESS
            return no, "by the usual coding"
    own = words[0] - words[1], words[1] - words[0]
    # Levels that aren't in the order of the alphabet were put so by someone, the reference first.
    is_ordered = list(order) not in (sorted(order), sorted(order, key=key_of))
    clues = (
        ([bool(w & _CONTROL) for w in own], "by its name"),
        ([bool(w) and w <= _LIKELY_CONTROL | {"care", "of", "best"} for w in words], "by its name"),
        ([w == {"alone"} and bool(other) for w, other in (own, own[::-1])], "by its name"),
        ([is_ordered and text == order[0] for text in texts], GUESS),
        ([bool(w & _LIKELY_CONTROL) for w in own], GUESS),
        ([not w for w in own], GUESS),  # the other arm adds something to it
        ([bool(w & _TREATED) for w in reversed(own)], GUESS),
        ([bool(w & _CHEMOTHERAPY) for w in own], GUESS),
        (["alone" in w for w in own], GUESS),  # but a new drug is given alone too
    )
    return next(((marks.index(True), how) for marks, how in clues if sum(marks) == 1), None)
