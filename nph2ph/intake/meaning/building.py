"""From a table and the user's choices to a Trial that says how it was read."""

from dataclasses import replace
from itertools import chain

import numpy as np

from nph2ph.intake.choices import Choices, Findings, counted, listing, quoted
from nph2ph.intake.table import Table
from nph2ph_core.arrays import Array
from nph2ph_core.trial import Source, Trial

from . import counts
from .arms import read_arms
from .comparisons import list_alternatives
from .competing import Causes, causes_of, competing_of, with_own_columns
from .dates import holds_dates
from .draft import Draft
from .ending import cut_at_the_end, watched_to_the_end
from .entry import doubt_entry
from .extras import Extras, clusters_of, covariates_of, named_columns, read_extras, subgroups_of
from .gaps import doubt_event_time, drop_incomplete, drop_lacking
from .overlap import doubt_overlap
from .patients import doubt_clusters, join_patients
from .populations import doubt_population, doubt_second_records, refuse_stacked_patients
from .records import follow_periods, join_records
from .roles import Roles, assign_roles
from .selection import filtered_columns, offer_filters, refuse_pooled_endpoints, select_rows
from .status import read_dated_status, read_status
from .times import Times, read_times


def build_trial(table: Table, choices: Choices, found: Findings, source: Source) -> Trial:
    found.notes.extend(table.notes)
    found.warnings.extend((*source.warnings, *table.warnings))
    table, roles, rows = _roles_and_rows(table, choices, found)
    arm, control, treated = read_arms(table, roles.arm, rows, choices, found)
    rows = rows & (arm != 2)
    times = read_times(table, roles, rows, choices, found)
    causes = causes_of(table, roles, choices)
    tallies, frequency = None, None
    if roles.censored:
        tallies = counts.read_tallies(table, roles, rows, choices, found)
        event = np.minimum(tallies[0], 1)
        rows = rows & (tallies[0] + tallies[1] > 0)
    else:
        counts.doubt_counts(table, roles, rows, choices)
        event = _events(table, roles, times, rows, causes, choices, found)
    if roles.frequency:
        frequency = counts.read_counts(table, roles.frequency, rows, choices, found)
        tallies = frequency * event, frequency * (1 - event)
    competes = causes.marks([causes.status] if causes.status else [], len(rows))
    times = times.ended_by(event, competes)
    draft = Draft(table, roles, choices, found, rows, times, event, competes, arm)
    doubt_event_time(draft)
    draft = watched_to_the_end(draft, causes.marks(causes.columns, len(rows)))
    complete, dropped = drop_incomplete(draft, frequency)
    draft = with_own_columns(_checked(replace(draft, rows=complete), rows), causes)
    draft, tallies = cut_at_the_end(draft, tallies)
    extras = read_extras(draft)
    complete, lacking = drop_lacking(draft, extras.needed)
    dropped |= {why: these | dropped.get(why, False) for why, these in lacking.items()}
    source = replace(source, dropped={why: table.lines[these] for why, these in dropped.items()})
    trial = _trial(
        replace(draft, rows=complete), extras, causes, tallies, (control, treated), source
    )
    return times.converted(trial)


def _roles_and_rows(table: Table, choices: Choices, found: Findings) -> tuple[Table, Roles, Array]:
    filters: list[str] = []
    rows = select_rows(table, choices.where, filters)
    roles = assign_roles(table, rows, choices, found)
    if table.unsettled:
        raise table.unsettled
    filtered = [c for c in filtered_columns(table, choices.where) if c is not table.visibility]
    causes = causes_of(table, roles, choices).columns
    named = dict.fromkeys(chain(filtered, causes, *named_columns(table, choices).values()))
    if joined := join_records(table, roles, list(named), choices, found):
        table, roles, filters = joined, roles.of(joined), []
        rows = select_rows(table, choices.where, filters)
    found.notes.extend(filters)
    offer_filters(table, choices.where, found)
    refuse_pooled_endpoints(table, rows, [roles.time, roles.event, roles.arm])
    return table, roles, rows


def _events(
    table: Table,
    roles: Roles,
    times: Times,
    rows: Array,
    causes: Causes,
    choices: Choices,
    found: Findings,
) -> Array:
    if roles.event is None:
        if times.of_event is not None and roles.event_time:
            name = quoted(roles.event_time.name)
            found.notes.append(
                f"Status: a value in column {name} is the event, and none is censored."
            )
            return np.where(np.isnan(times.of_event), 0.0, 1.0)
        if times.end is not None and not times.plus.any() and times.blank[rows].any():
            found.notes.append("Status: there is none, so a time is the event.")
            return np.where(times.blank, 0.0, 1.0)
        found.notes.append(
            "Status: a time with + is censored, and every other time is an event."
            if times.plus.any()
            else "Status: there is none, so everyone counts as having had the event."
        )
        return np.where(times.plus, 0.0, 1.0)
    if holds_dates(roles.event):
        event = read_dated_status(table, roles.event, rows, found)
    else:
        is_known = roles.event_is_known
        event = read_status(table, roles.event, rows, causes.codes, choices, is_known, found)
    if (clash := rows & times.plus & (event == 1)).any():
        problem = f"which means censored, but {quoted(roles.event.name)} says event. Correct one."
        raise table.fault(roles.time, clash, problem)
    return event


def _checked(draft: Draft, selected: Array) -> Draft:
    """Whether the complete rows are patients, and all of them those that are meant."""
    draft = follow_periods(draft)
    refuse_stacked_patients(draft, selected)
    doubt_second_records(draft)
    counts.doubt_frequency(draft)
    doubt_clusters(draft)
    doubt_entry(draft)
    doubt_population(draft)
    doubt_overlap(draft)
    list_alternatives(draft)
    for doubt in draft.found.doubts:
        if doubt.choice == "where":
            draft.found.values["where"] = draft.found.values.get("where", {}) | doubt.options
    return draft


def _trial(
    draft: Draft,
    extras: Extras,
    causes: Causes,
    tallies: tuple[Array, Array] | None,
    labels: tuple[str, str],
    source: Source,
) -> Trial:
    table, roles, times, found = draft.table, draft.roles, draft.times, draft.found
    if tallies is None:
        index = np.flatnonzero(draft.rows)
        event, ids = (
            draft.event[index],
            (table.lines if roles.id is None else roles.id.cells)[index],
        )
        cluster = extras.cluster.values if extras.cluster else None
        patient = join_patients(
            table, roles.id, times, draft.event, draft.arm, draft.rows, cluster, found
        )
    else:
        (index, event), ids, patient = counts.one_for_each_patient(draft, *tallies), None, None
    stratum = _strata(roles, index, found)
    covariates = covariates_of(extras, index, int(event.sum()), found)
    subgroups, cluster = subgroups_of(extras, index, found), clusters_of(extras, index, found)
    competing = competing_of(draft, causes, index)
    settled = {name: value for name, value in found.settled.items() if value}
    doubts = (*(doubt.warning for doubt in found.doubts), *found.alerts)
    return Trial(
        time=times.stop[index],
        event=event,
        arm=draft.arm[index],
        control=labels[0],
        treated=labels[1],
        unit=times.unit,
        start=None if times.start is None else times.start[index],
        patient=patient,
        stratum=stratum,
        ids=ids,
        covariates=covariates,
        subgroups=subgroups,
        cluster=cluster,
        cluster_name=extras.cluster.name if extras.cluster else "",
        competing=competing,
        competing_name=causes.name,
        source=replace(
            source,
            notes=tuple(found.notes),
            warnings=(*doubts, *found.warnings),
            doubts=doubts,
            control_is_guessed="control" in found.guessed,
            flags=replace(draft.choices, **settled).flags(),
        ),
    )


def _strata(roles: Roles, index: Array, found: Findings) -> Array | None:
    if not roles.strata:
        return None
    stratum = np.zeros(len(index), dtype=np.int64)
    for column in roles.strata:
        # Numbered by value, so that the order of the rows doesn't matter to a seeded bootstrap.
        rank = np.argsort(np.argsort(np.array(column.levels.keys, dtype=object)))
        codes = stratum * len(rank) + rank[column.levels.index[index]]
        stratum = np.unique(codes, return_inverse=True)[1]
    count = int(stratum.max(initial=0)) + 1
    found.notes.append(f"Strata: {count:,}, by {listing(c.name for c in roles.strata)}.")
    if count > len(stratum) / 10:
        found.warn(
            "strata",
            f"There are {count:,} strata for {counted(len(stratum), 'row')}.",
            "Small strata hold little information; check that no continuous column is among them.",
        )
    return stratum
