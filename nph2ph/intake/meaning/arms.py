"""Which two arms are compared, and which of them is the control."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from nph2ph.intake.cells import key_of, vocabulary, words_of
from nph2ph.intake.choices import Choices, Findings, QuestionError, counted, listing, quoted
from nph2ph.intake.table import MOST_CATEGORIES, Column, Table
from nph2ph_core.arrays import Array
from nph2ph_core.errors import Nph2phError
from nph2ph_core.messages import Message, as_message, flag, remedy
from nph2ph_core.trial import Trial

from .status import NO, YES, captions

CHOSEN, BY_NAME, GUESS = "as you chose", "by its name", "only a guess"
SET_CONTROL = Message("control arm", on_page=[remedy("control")])
_CONTROL = vocabulary(
    "placebo pbo plac control controls ctrl ctl comparator reference sham vehicle untreated "
    "kontrolle kontrollgruppe kontrollarm plazebo contrôle témoin controle controllo плацебо "
    "контроль 安慰剂 对照 对照组 対照 対照群 プラセボ 대조군 위약"
)
_LIKELY_CONTROL = vocabulary(
    "standard soc usual observation bsc supportive none no without conventional surveillance less"
)
_TREATED = vocabulary(
    "treatment treated experimental active intervention test drug new investigational verum "
    "intensive intensified tight strict"
)
_FILLERS = vocabulary("arm group the active negative historical concurrent care of best")
_KINDS_OF_CONTROL = vocabulary("waitlist wait waiting list attention saline solvent")
_NEGATION = re.compile(r"(no|without|ohne|keine?|sans|sin) |(non|not|un|nicht) ?")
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
    blank, empty = _blank_name(column), levels.find("")
    if empty is not None and (count := levels.counts(rows)[empty]):
        is_chosen = not {"", blank}.isdisjoint((choices.control, choices.treated))
        if is_chosen or len(present) == 1:  # as in a column with "Y" or nothing
            found.values["control"] = options | {blank: f"{blank} ({counted(count, 'row')})"}

    def ask(text: str, role: str) -> QuestionError:
        # Of equally likely names the commoner comes first: the other may be a typo.
        ranked = [levels.texts[i] for i in sorted(offered, key=(-levels.counts(rows)).__getitem__)]
        ranked.sort(key=_control_likeness, reverse=role == "control")
        free = {t: options[t] for t in ranked if levels.find(t) not in (control, treated)}
        return QuestionError(f"{text} Which is the {role} arm?", role, free)

    chosen = {"control": choices.control, "treated": choices.treated}
    control, treated = (
        None if value is None else empty if value == blank else levels.find(value)
        for value in chosen.values()
    )
    for (role, value), level in zip(chosen.items(), (control, treated), strict=True):
        if value is not None and (level is None or not levels.counts(rows)[level]):
            raise ask(f"Column {name} has no arm {quoted(value)}.", role)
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
    how = CHOSEN
    named = [level for level in others if _is_a_control(levels.texts[level])]
    if control is None and len(others) > wanted and len(named) == 1:
        control, how = others.pop(others.index(named[0])), BY_NAME
    if len(others) > [control, treated].count(None) > 0:
        text = f"Column {name} has {len(present)} arms: {'; '.join(options.values())}."
        role = "control" if control is None else "treated"
        raise ask(f"{text} Correct any typo, or choose the control and the treated arm.", role)
    if control is None and treated is None:
        texts = [levels.texts[i] for i in others]
        index, how = _likely_control(column, texts)
        control = others.pop(index)
    control = others[0] if control is None else control
    treated = others[0] if treated is None else treated
    labels = levels.texts[control] or blank, levels.texts[treated] or blank
    found.settled |= {"control": labels[0], "treated": labels[1]}
    found.notes.append(_arms_note(column.name, labels, how))
    if how == GUESS:
        found.guessed.add("control")
        found.warnings.append(
            Message(
                f"That {quoted(labels[0])} is the control arm is only a guess. If it is wrong, every "
                "hazard ratio is upside down: set the ",
                SET_CONTROL,
                ".",
                kind="guessed_control",
            )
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


def _likely_control(column: Column, texts: list[str]) -> tuple[int, str]:
    index, how = guess_control(texts, column.name, column.order) or (0, GUESS)
    recorded = [i for i, text in enumerate(texts) if key_of(text) == key_of(column.control or "")]
    if not recorded or (recorded == [index] and how != GUESS):
        return index, how
    return recorded[0], GUESS if column.control_is_guessed else "as the file records"


def _arms_note(column: str, labels: tuple[str, str], how: str) -> Message:
    return Message(
        f"Arms: in column {quoted(column)}, {quoted(labels[0])} is the control ({how}) and "
        f"{quoted(labels[1])} is treated.",
        kind="arms",
    )


def control_known(trial: Trial, how: str, warning: str = "") -> Trial:
    """For a control that was passed on as chosen, though we chose it. A `warning` makes it a guess."""
    source = trial.source
    note = _arms_note(dict(source.flags)[flag("arm")] or "", trial.labels, how)
    notes = (note if as_message(old).kind == "arms" else old for old in source.notes)
    source = replace(source, notes=tuple(notes))
    if warning:
        warnings = (*source.warnings, Message(warning, kind="guessed_control"))
        source = replace(source, warnings=warnings, control_is_guessed=True)
    return replace(trial, source=source)


def _blank_name(column: Column) -> str:
    """What the arm of empty cells is called. It chooses that arm too, as "" does."""
    name = f"{column.name} blank"
    while column.levels.find(name) is not None:
        name += " cell"
    return name


def names_a_control(column: Column) -> bool:
    return any(_CONTROL.intersection(words_of(text)) for text in column.categories)


def _is_a_control(text: str) -> bool:
    """In "Tight control" or "Glucose control" the word names what a treatment does."""
    kind = re.search(r"([^\W\d_]{3,})[ _-]?control", text, re.I)
    is_a_kind = kind and not {*words_of(kind[1])} <= _FILLERS | _LIKELY_CONTROL | _KINDS_OF_CONTROL
    return bool(_CONTROL.intersection(words_of(text)) - ({"control"} if is_a_kind else set()))


def _control_likeness(text: str) -> tuple[bool, bool]:
    return _is_a_control(text), text.casefold() in NO or bool(_LIKELY_CONTROL & {*words_of(text)})


def guess_control(
    texts: Sequence[str], heading: str = "", order: Sequence[str] = ()
) -> tuple[int, str] | None:
    """Which of two arms is the control, and how that is known. None if there is no clue."""
    names = [" ".join(words_of(text)) for text in texts]
    for no, yes in ((0, 1), (1, 0)):
        if names[no] in NO and names[yes] in YES:
            is_turned = _CONTROL.intersection(words_of(heading))
            return (yes, GUESS) if is_turned else (no, "by the usual coding")
        if (negation := _NEGATION.match(names[no])) and names[no][negation.end() :] == names[yes]:
            if any(_control_likeness(texts[yes])):
                return no if negation[1] else yes, GUESS
            # "Non-invasive" may well be the new treatment.
            return no, BY_NAME if negation[1] or names[yes] in _TREATED else GUESS
    # Levels that aren't in the order of the alphabet were put so by someone, the reference first.
    first = order[0] if list(order) not in (sorted(order), sorted(order, key=key_of)) else None
    clues = zip(_clues(texts[0], texts[1], first), _clues(texts[1], texts[0], first), strict=True)
    return next(((0, one) if a else (1, two) for (a, one), (b, two) in clues if a != b), None)


def _clues(text: str, rival: str, first: str | None) -> list[tuple[bool, str]]:
    """That this arm is the control, the strongest first."""
    words, others = set(words_of(text)), set(words_of(rival))
    own, other = words - others, others - words
    is_usual_care = words <= _LIKELY_CONTROL | _FILLERS | _CONTROL
    rival_may_be = "control" in other and not other & _TREATED  # "Diet control"
    return [
        (_is_a_control(text) and bool(own & _CONTROL), BY_NAME),
        (is_usual_care and bool(words & _LIKELY_CONTROL), GUESS if rival_may_be else BY_NAME),
        (own == {"alone"} and bool(other), BY_NAME),
        (text == first, GUESS),
        (bool(own & _LIKELY_CONTROL), GUESS),
        (bool(own & _CONTROL) and not own & _TREATED, GUESS),
        (not own, GUESS),  # the other arm adds something to it
        (bool(other & _TREATED), GUESS),
        (bool(own & _CHEMOTHERAPY), GUESS),
        ("alone" in own, GUESS),  # but a new drug is given alone too
    ]
