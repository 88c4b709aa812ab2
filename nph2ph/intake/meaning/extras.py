"""The columns that the user names beyond the roles: covariates, subgroups and clusters."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from nph2ph.intake.cells import key_of, text_of
from nph2ph.intake.choices import (
    Choices,
    ExtraError,
    Findings,
    QuestionError,
    counted,
    listing,
    quoted,
    split_lists,
)
from nph2ph.intake.names import name_score
from nph2ph.intake.table import Column, Table
from nph2ph_core.arrays import Array
from nph2ph_core.columns import MOST_LEVELS, MOST_TERMS, Covariates, Grouping, Term, check_design
from nph2ph_core.errors import Nph2phError
from nph2ph_core.messages import Message, aside, remedy

from .codes import stray_codes
from .dates import holds_dates
from .draft import Draft
from .numbers import parse_number
from .sample import Sample
from .variables import Variable, at_baseline, read_variable

_AS = {"adjust": "a covariate", "subgroup": "a subgroup", "cluster": "the cluster"}
ROLES = {
    "time": "the time",
    "event": "the status",
    "arm": "the arm",
    "start": "the start of each row",
    "event_time": "the time of the event",
    "censored": "the count of the censored",
    "frequency": "the number of patients",
}


@dataclass(frozen=True)
class Extras:
    """Each has a value for every row of the table."""

    covariates: list[Variable]
    subgroups: list[Variable]
    cluster: Variable | None
    factors: set[str]
    references: dict[str, tuple[str, str]]  # by column: the level, and the choice as it was given

    @property
    def needed(self) -> dict[str, tuple[str, Array]]:
        """By column: the choice that needs it, and the rows that lack it."""
        lacking = {each.name: ("adjust", np.isnan(each.values)) for each in self.covariates}
        if self.cluster:
            lacking.setdefault(self.cluster.name, ("cluster", np.isnan(self.cluster.values)))
        return lacking


@contextmanager
def _blaming(choice: str, column: str | None = None) -> Iterator[None]:
    try:
        yield
    except (ExtraError, QuestionError):
        raise
    except Nph2phError as error:
        raise ExtraError(error.message, choice, column) from None


def named_columns(table: Table, choices: Choices) -> dict[str, list[Column]]:
    """By choice, in the order given and each once."""
    named = {}
    for choice in ("adjust", "factor", "subgroup", "cluster"):
        given = getattr(choices, choice) or ()
        columns = []
        for name in [given] if isinstance(given, str) else split_lists(given, table.find):
            if name.strip():
                with _blaming(choice, name):
                    columns.append(table.column(name))
        named[choice] = list(dict.fromkeys(columns))
    return named


def read_extras(draft: Draft) -> Extras:
    named = named_columns(draft.table, draft.choices)
    for column in named["factor"]:
        if column not in named["adjust"] + named["subgroup"]:
            raise ExtraError(
                Message(
                    f"Column {quoted(column.name)} is to be taken as levels, but it isn't a covariate. "
                    "Name it in ",
                    remedy("adjust"),
                    " too.",
                ),
                "factor",
                column.name,
            )
    read = {choice: [_read(draft, column, choice) for column in named[choice]] for choice in _AS}
    cluster = next(iter(read["cluster"]), None)
    factors, references = {c.name for c in named["factor"]}, _references(draft, named["adjust"])
    return Extras(read["adjust"], read["subgroup"], cluster, factors, references)


def _references(draft: Draft, covariates: list[Column]) -> dict[str, tuple[str, str]]:
    references: dict[str, tuple[str, str]] = {}
    for given in filter(None, draft.choices.reference):
        # The name and the level may each hold an equals sign, as in "pdl1=>=50%".
        splits = ((given[:at], given[at + 1 :]) for at, sign in enumerate(given) if sign == "=")
        named = ((draft.table.find(name), text_of(level)) for name, level in splits)
        column, level = next((pair for pair in named if pair[0] in covariates), (None, ""))
        if column is None:
            raise ExtraError(
                Message(
                    f"The reference {quoted(given)} names no covariate. Write it as COL=LEVEL, and "
                    "name that column in ",
                    remedy("adjust"),
                    " too.",
                ),
                "reference",
                given,
            )
        if (known := column.levels.find(level)) is not None:  # also by the code behind a label
            level = column.levels.texts[known]
        if references.setdefault(column.name, (level, given))[0] != level:
            text = f"Covariate {quoted(column.name)} is given two references. Keep one."
            raise ExtraError(text, "reference", given)
    return references


def _unfitness(draft: Draft, column: Column, choice: str) -> str | None:
    """Why a column's role or kind rules it out, whatever its values."""
    name, what = quoted(column.name), _AS[choice]
    for role, called in ROLES.items():
        if column is getattr(draft.roles, role):
            return f"Column {name} is {called}, so it can't be {what} too. Choose another column."
    if column.name in draft.found.competing_columns:
        return (
            f"Column {name} marks the competing event, so it can't be {what} too. Choose another."
        )
    if choice == "cluster":
        return None
    if column is draft.roles.id or names_patients(column, draft.sample):
        return Message(
            f"Column {name} names the patients, so it can't be {what}. Leave it out; if a patient "
            "has several rows, make it the cluster",
            aside("cluster", column.name),
            ".",
        )
    if holds_dates(column):
        return f"Column {name} holds dates, so it can't be {what}. Give a year or an age instead."
    return None


def names_patients(column: Column, sample: Sample) -> bool:
    if name_score(column.name, "id"):
        return True
    return len(sample.index) >= 30 and sample.numbers_the_rows(column)


def _read(draft: Draft, column: Column, choice: str) -> Variable:
    with _blaming(choice, column.name):
        if why := _unfitness(draft, column, choice):
            raise Nph2phError(why)
        rows, previous = draft.rows, draft.previous
        if previous is not None:
            rows = rows | np.isin(np.arange(len(rows)), previous)
        if choice == "cluster":
            variable = _labels(column)
        else:
            decimal, order = draft.choices.decimal, draft.choices.level_order
            variable = read_variable(draft.table, column, rows, decimal, draft.found, order)
        if variable.is_flag:
            note = f"Column {quoted(column.name)} is a flag, so blank is its other level."
            draft.found.say(choice, note)
        if variable.words:
            _say_what_is_missing(column, variable, rows, choice, draft.found)
        if previous is not None:
            own, variable = variable.values, at_baseline(variable, previous)
            if not np.array_equal(own[rows], variable.values[rows], equal_nan=True):
                note = f"Column {quoted(column.name)} gives each patient's first value."
                draft.found.say(choice, note)
        if np.isnan(variable.values[draft.rows]).all():
            raise Nph2phError(
                f"Column {quoted(column.name)} has no value for these patients. Choose another."
            )
        return variable


def _say_what_is_missing(
    column: Column, variable: Variable, rows: Array, choice: str, found: Findings
) -> None:
    """Among words, NA may be North America."""
    levels = column.levels
    absent = np.flatnonzero(levels.missing & (levels.counts(rows & np.isnan(variable.values)) > 0))
    if worded := [levels.texts[i] for i in absent if levels.texts[i]]:
        found.say(
            choice,
            f"In column {quoted(column.name)}, {listing(worded, 'or')} "
            "counts as no value. If it is a level, rename it in the file.",
        )


def _labels(column: Column) -> Variable:
    """Numbered by value, so that the order of the rows doesn't matter to a seeded bootstrap."""
    levels = column.levels
    rank = np.argsort(np.argsort(np.array(levels.keys, dtype=object)))
    return Variable(column.name, np.where(levels.missing, np.nan, rank)[levels.index])


def covariates_of(extras: Extras, index: Array, events: int, found: Findings) -> Covariates | None:
    """`index` holds the table's row for each of the trial's."""
    if not extras.covariates:
        return None
    variables = [variable.at(index) for variable in extras.covariates]
    constant = [variable.name for variable in variables if len(variable.distinct) == 1]
    same = "has the same value for everyone, so there is nothing to adjust for. Leave it out."
    if len(constant) == len(variables):
        raise ExtraError(f"Column {quoted(constant[0])} {same}", "adjust", constant[0])
    terms: list[Term] = []
    values: list[Array] = []
    for variable in variables:
        name = variable.name
        if name in constant:  # its term stays, and the fit says that it adds nothing
            terms.append(Term(name))
            values.append(np.zeros(len(index)))
            found.say("adjust", f"Covariate {quoted(name)} {same}")
        elif variable.words is None and name not in {*extras.factors, *extras.references}:
            terms.append(Term(name))
            values.append(variable.values)
            found.say("adjust", _as_a_line(variable))
            found.warnings += [
                f"Covariate {quoted(name)} has {code}, far from its other values, and it counts as "
                "a number. If it is a code for “not known”, empty those cells."
                for code in stray_codes(variable.distinct)
            ]
        else:
            levels, level = _few_levels(variable)
            found.levels[name] = levels
            reference = _reference(name, levels, extras)
            others = [each for each in levels if each != reference]
            terms += [Term(name, each, reference) for each in others]
            values += [level == levels.index(each) for each in others]
            found.say(
                "adjust",
                f"Covariate {quoted(name)} is taken as levels: {listing(others, most=8)} "
                f"against {quoted(reference)}.",
            )
    covariates = Covariates(tuple(terms), np.column_stack(values).astype(float))
    with _blaming("adjust"):
        check_design(covariates, events, None)
    return covariates


def _reference(name: str, levels: tuple[str, ...], extras: Extras) -> str:
    if name not in extras.references:
        return levels[0]
    wanted, given = extras.references[name]
    for spelling in (wanted, text_of(parse_number(wanted, None))):
        if same := [level for level in levels if key_of(level) == key_of(spelling)]:
            return same[0]
    raise ExtraError(
        f"None of these patients has {quoted(wanted)} in column {quoted(name)}, so it can't be the "
        f"reference. Use {listing(levels, 'or')}.",
        "reference",
        given,
    )


def _as_a_line(variable: Variable) -> str:
    distinct = variable.distinct
    note = (
        f"Covariate {quoted(variable.name)} is taken as a line, from {distinct[0]:,.6g} to "
        f"{distinct[-1]:,.6g}."
    )
    if variable.may_be_codes:
        tick = remedy("factor", variable.name)
        how = Message("as levels (", tick, ")", on_page=[tick])
        return Message(f"{note} If its {len(distinct)} values are codes, take them ", how, ".")
    return note


def _few_levels(variable: Variable) -> tuple[tuple[str, ...], Array]:
    if (count := len(variable.distinct)) > MOST_TERMS + 1:
        raise ExtraError(
            f"Column {quoted(variable.name)} has {count:,} different values, and the limit is "
            f"{MOST_TERMS} terms. If it names the patients, leave it out; if it names centres, "
            "stratify or cluster by it.",
            "adjust" if variable.words else "factor",
            variable.name,
        )
    return variable.levels()


def subgroups_of(extras: Extras, index: Array, found: Findings) -> tuple[Grouping, ...]:
    groupings = []
    for variable in (each.at(index) for each in extras.subgroups):
        with _blaming("subgroup", variable.name):
            grouping, how = grouping_of(variable, variable.name in extras.factors)
            if extras.cluster:
                _check_clusters(grouping, extras.cluster.at(index))
        note = f"Subgroups by {quoted(variable.name)}{how}: {listing(grouping.levels)}."
        if lacking := int(np.sum(grouping.level < 0)):
            note += f" They leave out {counted(lacking, 'row')} without a value."
        found.say("subgroup", note)
        groupings.append(grouping)
    return tuple(groupings)


def _check_clusters(grouping: Grouping, cluster: Variable) -> None:
    """Within one cluster the robust variance is 0."""
    if alone := [name for name, n in grouping.clusters(cluster.values).items() if n == 1]:
        raise Nph2phError(
            f"In column {quoted(grouping.column)}, everyone with {listing(alone, 'or')} is in one "
            f"cluster of {quoted(cluster.name)}, so that subgroup can have no robust interval. "
            "Merge it with another level, or leave out the subgroups or the clusters."
        )


def grouping_of(variable: Variable, is_factor: bool = False) -> tuple[Grouping, str]:
    name, values, count = variable.name, variable.values, len(variable.distinct)
    if count < 2:
        raise Nph2phError(
            f"Column {quoted(name)} has the same value for everyone who has one, so it makes no "
            "subgroups. Choose another."
        )
    if count <= MOST_LEVELS:
        return Grouping(name, *variable.levels()), ""
    if variable.words or is_factor:
        raise Nph2phError(
            f"Column {quoted(name)} has {count:,} levels, and subgroups may have {MOST_LEVELS}. "
            "Merge some of them in the file."
        )
    median = float(np.nanmedian(values))
    if median == np.nanmax(values):
        raise Nph2phError(
            f"In column {quoted(name)} nobody is above the median, {median:,.6g}, so that makes no "
            "subgroups. Add a column with the groups that you mean."
        )
    level = np.where(np.isnan(values), -1, values > median)
    return Grouping(name, (f"≤ {median:.6g}", f"> {median:.6g}"), level), ", split at the median"


def clusters_of(extras: Extras, index: Array, found: Findings) -> Array | None:
    if extras.cluster is None:
        return None
    names, cluster = np.unique(extras.cluster.values[index], return_inverse=True)
    with _blaming("cluster", extras.cluster.name):
        check_design(None, 0, len(names))
    found.say("cluster", f"Clusters: {len(names):,}, by {quoted(extras.cluster.name)}.")
    return cluster
